package model

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// ForecastOptions has the fields of starma.ForecastOptions, which converts to it.
type ForecastOptions struct {
	Level        float64
	Covariates   []spacetime.Covariate
	AllowMissing bool
	Paths        int
	KeepPaths    bool
	MeanOnly     bool
	Source       rand.Source
	Progress     spacetime.Progress
}

// A forecaster is a checked request for a forecast.
type forecaster struct {
	*Model
	structure *recursion.Structure
	history   recursion.Sample
	request   paths.Request
}

func (m *Model) newForecaster(ctx context.Context, z mat.Matrix, horizon int, opts ForecastOptions) (*forecaster, error) {
	err := parallel.Ready(ctx)
	if err != nil {
		return nil, err
	}
	f := &forecaster{Model: m}
	f.request, err = paths.Request{
		Horizon: horizon, Sites: m.W.Sites(), Level: opts.Level,
		Paths: opts.Paths, KeepPaths: opts.KeepPaths, Source: opts.Source, Progress: opts.Progress,
	}.Check()
	if err != nil {
		return nil, err
	}
	if f.history, err = m.readHistory(z, opts.AllowMissing); err != nil {
		return nil, err
	}
	f.structure, err = m.structure(opts.Covariates, f.history.Times+horizon, "the times of z and then of the forecast")
	return f, err
}

// Forecast checks the parameters and calls [Model.Forecast].
func (p Params) Forecast(ctx context.Context, z mat.Matrix, horizon int, opts ForecastOptions) (*spacetime.Forecast, error) {
	m, err := p.Model()
	if err != nil {
		return nil, err
	}
	return m.Forecast(ctx, z, horizon, opts)
}

// Forecast returns the distribution of the times after z. It is exact and normal
// for a linear model, and for the first step of any. The rest is simulated.
func (m *Model) Forecast(ctx context.Context, z mat.Matrix, horizon int, opts ForecastOptions) (*spacetime.Forecast, error) {
	f, err := m.newForecaster(ctx, z, horizon, opts)
	if err != nil {
		return nil, err
	}
	past, err := f.state(ctx, f.structure.NewFilter(f.history), m.Coefs)
	if err != nil {
		return nil, err
	}
	exact := horizon
	if m.IsBilinear() {
		exact = 1
	}
	out := f.newForecast()
	if exact < horizon || opts.KeepPaths {
		err := f.request.Run(ctx, out, exact, func() paths.Sampler {
			simulator := f.structure.NewSimulator()
			return func(_ int, rng *rand.Rand, dst []float64) error {
				return f.continuePath(ctx, simulator, Draw{m.Coefs, m.Sigma2}, past, rng, dst)
			}
		})
		if err != nil {
			return nil, err
		}
	}
	if err := f.normal(ctx, out, past, exact); err != nil {
		return nil, err
	}
	return out, nil
}

// A Draw is one value of the parameters.
type Draw struct {
	Coefs  []float64
	Sigma2 float64
}

// Law returns the distribution of the innovations under the draw.
func (d Draw) Law() innovation.Law { return innovation.NewNormal(d.Sigma2) }

// Predictive returns the forecast under uncertain parameters. The paths are spread
// evenly over the draws, which are values for the terms of m, and each recovers
// the residuals of z for its own.
func (m *Model) Predictive(ctx context.Context, z mat.Matrix, horizon int, draws []Draw, opts ForecastOptions) (*spacetime.Forecast, error) {
	f, err := m.newForecaster(ctx, z, horizon, opts)
	if err != nil {
		return nil, err
	}
	out := f.newForecast()
	err = f.request.Run(ctx, out, 0, func() paths.Sampler {
		filter, simulator := f.structure.NewFilter(f.history), f.structure.NewSimulator()
		return func(path int, rng *rand.Rand, dst []float64) error {
			draw := draws[int64(path)*int64(len(draws))/int64(f.request.Paths)]
			past, err := f.state(ctx, filter, draw.Coefs)
			if err != nil {
				return err
			}
			return f.continuePath(ctx, simulator, draw, past, rng, dst)
		}
	})
	if err != nil {
		return nil, err
	}
	return out, nil
}

func (f *forecaster) newForecast() *spacetime.Forecast {
	out := f.request.NewForecast(f.history.Data)
	last := f.history.Times - 1
	if site := slices.IndexFunc(f.history.Row(last), math.IsNaN); site >= 0 {
		out.Warnings = append(out.Warnings, report.Warningf(spacetime.MissingCells,
			"the series ends in gaps, such as %s; their predictions are taken as known, so nearby intervals are too narrow",
			f.history.Cell(last, site)))
	}
	return out
}

// state runs the filter to the end of the history.
func (f *forecaster) state(ctx context.Context, filter *recursion.Filter, coefs []float64) (recursion.State, error) {
	sum, err := filter.SumSquares(ctx, coefs)
	if err != nil {
		return recursion.State{}, err
	}
	if !math.IsInf(sum, 1) {
		if past := filter.State(); !f.exploded(past.E) {
			return past, nil
		}
	}
	return recursion.State{}, errResidualsOverflow
}

// exploded reports whether the last residuals dwarf both σ and every value of z.
func (f *forecaster) exploded(e []float64) bool {
	const factor = 20
	size := floats.Norm(e, math.Inf(1)) / factor
	return size > math.Sqrt(f.law().Variance()) && !slices.ContainsFunc(f.history.Values, func(v float64) bool { return math.Abs(v) >= size })
}

// normal fills the first steps of out from the recursion with future e = 0 and
// the MA(∞) weights.
func (f *forecaster) normal(ctx context.Context, out *spacetime.Forecast, past recursion.State, steps int) error {
	now, cells := f.history.Times, steps*f.history.Sites
	mean, sd := out.Mean.RawMatrix().Data[:cells], out.StdDev.RawMatrix().Data[:cells]
	if _, err := f.structure.NewSimulator().Run(ctx, f.Coefs, past, now, now+steps, recursion.NoShocks, mean); err != nil {
		return err
	}
	if err := f.forecastVariances(ctx, sd); err != nil {
		return err
	}
	copy(out.Median.RawMatrix().Data, mean)
	lower, upper := out.Lower.RawMatrix().Data, out.Upper.RawMatrix().Data
	width := -distuv.UnitNormal.Quantile((1 - out.Level) / 2)
	sigma2 := f.law().Variance()
	for i, variance := range sd {
		if sd[i] = math.Sqrt(sigma2 * variance); !series.IsFinite(sd[i]) {
			return fmt.Errorf("%w: the model is explosive, and its forecast variance overflows at step %d", spacetime.ErrDiverged, i/f.history.Sites+1)
		}
		lower[i], upper[i] = mean[i]-width*sd[i], mean[i]+width*sd[i]
	}
	return nil
}

// continuePath writes one future of the history to dst.
func (f *forecaster) continuePath(
	ctx context.Context, simulator *recursion.Simulator, draw Draw, past recursion.State, rng *rand.Rand, dst []float64,
) error {
	now := f.history.Times
	_, err := simulator.Run(ctx, draw.Coefs, past, now, now+f.request.Horizon, draw.Law().Shocks(rng), dst)
	return err
}
