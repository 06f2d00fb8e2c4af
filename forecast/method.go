package forecast

import (
	"context"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A Method is a recipe: it holds its weights, order, transforms and covariates, and has seen no data.
// Fit must not change z, and may be called from several goroutines at once.
type Method interface {
	Fit(ctx context.Context, z mat.Matrix) (Fitted, error)
}

// A Fitted forecasts any history that starts where the fitted series did, on the scale of the data.
// What was estimated, transforms included, stays as it was. Forecast must not change z, and may
// be called from several goroutines at once.
type Fitted interface {
	Forecast(ctx context.Context, z mat.Matrix, horizon int, opts *Options) (*spacetime.Forecast, error)
}

// Options holds the options of a forecast.
type Options struct {
	// Level is the probability of the intervals. The default is 0.95.
	Level float64
	// Paths is how many futures are simulated. The default is 1,000.
	Paths int
	// KeepPaths puts the simulated futures in the result.
	KeepPaths bool
	// Source seeds the paths. The default is a fixed seed.
	Source rand.Source
}

// request checks the options, which may be nil, and fills in their defaults.
func (opts *Options) request(horizon, sites int) (paths.Request, error) {
	o := series.OrZero(opts)
	return paths.Request{
		Horizon: horizon, Sites: sites, Level: o.Level, Paths: o.Paths, KeepPaths: o.KeepPaths, Source: o.Source,
	}.Check()
}
