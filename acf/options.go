package acf

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/correlation"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/weights"
)

// Options says how a series is prepared for the space-time correlations.
type Options struct {
	// Centering is what is subtracted from the values. The default is the grand mean.
	Centering Centering
	// Squared replaces each value with its square, before centring.
	Squared bool
	// AllowMissing lets a NaN mean a gap. Covariances, bands and tests then use
	// the pairs of cells that are present.
	AllowMissing bool
	// Level is the probability of the white-noise band. The default is 0.95.
	Level float64
	// Clustered gives bands and a portmanteau test that hold when the sites are correlated
	// or differ in variance. They come from how the products behind each correlation vary
	// over the times, so each lag needs at least len(w) + 2 pairs of times.
	Clustered bool
}

// Centering is a choice of mean to remove.
type Centering int

// The means that can be removed.
const (
	GrandMean   Centering = iota // the mean over all sites and times
	SiteMeans                    // each site's own mean
	NoCentering                  // nothing
)

// estimate returns the sample covariances of z under the options, which may be nil.
func (o *Options) estimate(z mat.Matrix, w weights.Set, maxLag int, need correlation.Need) (*correlation.Estimate, error) {
	given := series.OrZero(o)
	return correlation.New(context.Background(), z, w, maxLag, correlation.Options{
		Centering: correlation.Centering(given.Centering), Squared: given.Squared, AllowMissing: given.AllowMissing,
		Clustered: given.Clustered, Level: given.Level,
	}, need)
}
