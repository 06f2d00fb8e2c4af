package acf

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/covariance"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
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

// maxCovariances bounds (lags + 1) × orders².
const maxCovariances = 1 << 18

// need says how much of the covariance function a caller will read.
type need int

const (
	needACF need = iota
	needPACF
	needAll
)

// An estimate holds the sample covariances of a series.
type estimate struct {
	w     orders.Set
	gamma covariance.Gamma
	pairs *mat.Dense // by time lag, from 0, and spatial order
	level float64
	lags  []lagSample // by time lag, from 1; nil unless clustered
}

func newEstimate(z mat.Matrix, w weights.Set, maxLag int, o Options, what need) (e estimate, err error) {
	r := covariance.Request{MaxLag: maxLag, Full: what != needACF}
	if r.W, err = orders.Check(w); err != nil {
		return e, err
	}
	e.w = r.W
	if e.level, err = series.Level(o.Level); err != nil {
		return e, err
	}
	data, err := series.View("z", z)
	if err != nil {
		return e, err
	}
	if err := data.Match("z", r.W[0]); err != nil {
		return e, err
	}
	if err := checkLag(maxLag, data.Times, len(w), what); err != nil {
		return e, err
	}
	var missing int
	if data, r.Center, missing, err = o.prepare(data); err != nil {
		return e, err
	}
	if missing > 0 {
		e.gamma, e.pairs, err = r.SampleWithGaps(data)
	} else {
		e.gamma, e.pairs = r.Sample(data)
	}
	if slices.ContainsFunc(e.gamma.Values, func(v float64) bool { return !series.IsFinite(v) }) {
		return e, fmt.Errorf("%w: the covariances of z overflow; rescale it", spacetime.ErrNotFinite)
	}
	if err == nil && o.Clustered && what != needAll {
		e.lags, err = newLagSamples(r, data, missing > 0)
	}
	return e, err
}

func checkLag(maxLag, times, orders int, what need) error {
	switch {
	case maxLag < 0 || (maxLag == 0 && what != needAll):
		return fmt.Errorf("%w: maxLag is %d; time lags count from 1", spacetime.ErrInvalid, maxLag)
	case maxLag >= times:
		return fmt.Errorf("%w: lag %d needs more than %d times, and z has %d", spacetime.ErrTooFew, maxLag, maxLag, times)
	case maxLag >= maxCovariances/orders/orders:
		return fmt.Errorf("%w: %d lags of %d orders make more than %d covariances", spacetime.ErrTooLarge, maxLag, orders, maxCovariances)
	case what == needPACF:
		return covariance.CheckPartialSize(maxLag, orders)
	}
	return nil
}

// prepare checks the values, squares them if asked, and returns them with what
// is to be subtracted from each row and the number of gaps.
func (o Options) prepare(z series.Data) (prepared series.Data, center []float64, missing int, err error) {
	name, gaps := "z", series.Gaps{Allow: o.AllowMissing, Option: "AllowMissing"}
	mean, missing, err := z.Scan(name, gaps)
	if err == nil && o.Squared {
		squares := make([]float64, len(z.Values))
		kernel.AddProduct(squares, squares, z.Values, z.Values)
		name, z.Values = "z²", squares
		mean, missing, err = z.Scan(name, gaps)
	}
	if err == nil {
		err = z.CheckVaries(name)
	}
	if err != nil {
		return z, nil, 0, err
	}
	switch o.Centering {
	case GrandMean:
		center = slices.Repeat([]float64{mean}, z.Sites)
	case SiteMeans:
		if center = z.SiteMeans(mean); !variesInTime(z) {
			err = fmt.Errorf("%w: %s is constant at every site", spacetime.ErrConstant, name)
		}
	case NoCentering:
	default:
		err = fmt.Errorf("%w: unknown Centering %d", spacetime.ErrInvalid, o.Centering)
	}
	return z, center, missing, err
}

// variesInTime reports whether some site has two different values.
func variesInTime(z series.Data) bool {
	seen := slices.Clone(z.Row(0))
	for t := 1; t < z.Times; t++ {
		for i, v := range z.Row(t) {
			if v < seen[i] || v > seen[i] {
				return true
			}
			if series.IsFinite(v) {
				seen[i] = v
			}
		}
	}
	return false
}
