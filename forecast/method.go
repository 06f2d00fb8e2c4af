package forecast

import (
	"context"
	"fmt"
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

// A Fitted forecasts a history of the fitted sites, on the scale of the data. What was estimated, transforms included,
// stays as it was. Forecast must not change z, and may be called from several goroutines at once.
//
// A history starts where the fitted series did, unless both have time labels. A Fitted of this package then places it
// by them, so that seasons and covariates keep in step, or refuses it.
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

type firstRowKey struct{}

// FirstRow returns the row of the whole series at which the series given to a [Method] or a
// [Fitted] starts, where ctx is the context of that call. It is 0 except under a sliding
// window. A Method of your own needs it to find the rows of its covariates.
func FirstRow(ctx context.Context) int {
	if ctx == nil {
		return 0
	}
	row, _ := ctx.Value(firstRowKey{}).(int)
	return row
}

// fit calls a method that may be the user's own, and checks that it returns a result or an error.
func fit(ctx context.Context, m Method, z mat.Matrix) (Fitted, error) {
	fitted, err := m.Fit(ctx, z)
	if err == nil && series.IsNil(fitted) {
		err = fmt.Errorf("%w: Fit of %T returned neither a result nor an error", spacetime.ErrInvalid, m)
	}
	return fitted, err
}
