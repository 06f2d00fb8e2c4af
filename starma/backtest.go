package starma

import (
	"context"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/backtest"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

// BacktestOptions holds the options of a backtest.
//
// Deprecated: Use forecast.Backtest and forecast.BacktestOptions.
type BacktestOptions struct {
	// First is the number of times in the first fit, by default three quarters of
	// them. Step is how many more each later fit has, by default 1.
	First, Step int
	// Transforms are estimated and applied afresh for each fit, and undone in its
	// forecast, so errors are on the scale of z.
	Transforms []panel.Transform
	// Covariates have a row per time of z, and are taken as known in advance. One
	// that is still zero at an origin has no effect on that forecast.
	Covariates []spacetime.Covariate
	// AllowMissing lets a NaN mean a gap, as in [FitOptions]. Gaps are not scored.
	AllowMissing bool
	// Level, Paths and Source are as in [ForecastOptions].
	Level  float64
	Paths  int
	Source rand.Source
	// Progress counts the fits.
	Progress spacetime.Progress
}

// Accuracy is the outcome of a backtest. In each list of scores, element h−1 is
// for h steps ahead, over all sites and origins.
//
// Deprecated: Use forecast.Backtest, which returns forecast.Scores.
type Accuracy struct {
	// RMSE and MAE are the errors of the forecast mean, and Coverage is the share of
	// values inside their interval.
	RMSE, MAE, Coverage []float64
	// LastValueRMSE and LastValueMAE are the errors of repeating each site's last value.
	LastValueRMSE, LastValueMAE []float64
	// Level is the probability of the intervals.
	Level float64
	// Forecasts[i] was made from the first Origins[i] times.
	Origins   []int
	Forecasts []*spacetime.Forecast
	// Warnings has one entry for each kind that any fit gave.
	Warnings []spacetime.Warning
}

// Backtest measures how well an order forecasts, from a rolling origin. At each
// origin it fits the times before it, and nothing later, and forecasts the next
// horizon times. Over the n cells that are scored at one step ahead,
//
//	RMSE = √(Σ(z − mean)²/n)        MAE = Σ|z − mean|/n
//
// The origins run in parallel, and the first that fails is the error.
//
// Deprecated: Use forecast.Backtest, which has more scores, for any model, and keeps going past an origin that fails.
func Backtest(ctx context.Context, z mat.Matrix, w weights.Set, order Order, horizon int, opts *BacktestOptions) (accuracy *Accuracy, err error) {
	defer report.Wrap("starma", &err)
	a, err := model.Backtest(ctx, z, w, order.order(), horizon, model.BacktestOptions(series.OrZero(opts)))
	return (*Accuracy)(a), err
}

// String returns the scores, a row per step ahead.
func (a *Accuracy) String() string { return (*backtest.Accuracy)(a).Table() }
