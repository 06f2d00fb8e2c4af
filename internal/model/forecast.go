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
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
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
	Source       rand.Source
	Progress     spacetime.Progress
}

// Limits and defaults of a forecast.
const (
	MaxHorizon   = 100_000
	MaxPaths     = 1_000_000
	defaultPaths = 1000
	// forecastMatrices is how many matrices a spacetime.Forecast has.
	forecastMatrices = 5
)

// A forecaster is a checked request for a forecast.
type forecaster struct {
	*Model
	structure *recursion.Structure
	history   recursion.Sample
	horizon   int
	workers   int // that share the paths
	opts      ForecastOptions
}

func (m *Model) newForecaster(ctx context.Context, z mat.Matrix, horizon int, opts ForecastOptions) (*forecaster, error) {
	err := parallel.Ready(ctx)
	if err != nil {
		return nil, err
	}
	if err := checkHorizon(horizon, m.W.Sites()); err != nil {
		return nil, err
	}
	if opts.Level, err = series.Level(opts.Level); err != nil {
		return nil, err
	}
	switch {
	case opts.Paths == 0:
		opts.Paths = defaultPaths
	case opts.Paths < 2:
		return nil, fmt.Errorf("%w: Paths is %d, and must be at least 2", spacetime.ErrInvalid, opts.Paths)
	case opts.Paths > MaxPaths:
		return nil, fmt.Errorf("%w: Paths is %d, above %d", spacetime.ErrTooLarge, opts.Paths, MaxPaths)
	}
	f := &forecaster{Model: m, horizon: horizon, workers: parallel.Workers(opts.Paths), opts: opts}
	if f.history, err = m.readHistory(z, opts.AllowMissing); err != nil {
		return nil, err
	}
	f.structure, err = m.structure(opts.Covariates, f.history.Times+horizon, "the times of z and then of the forecast")
	return f, err
}

func checkHorizon(horizon, sites int) error {
	if horizon < 1 {
		return fmt.Errorf("%w: the horizon is %d, and must be at least 1", spacetime.ErrInvalid, horizon)
	}
	if horizon > MaxHorizon {
		return fmt.Errorf("%w: the horizon is %d, above %d", spacetime.ErrTooLarge, horizon, MaxHorizon)
	}
	return series.CheckSize(forecastMatrices*horizon, sites)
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
		err := f.simulate(ctx, out, exact, func(int, int) (Draw, recursion.State, error) { return Draw{m.Coefs, m.Sigma2}, past, nil })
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
	out, filters := f.newForecast(), make([]*recursion.Filter, f.workers)
	err = f.simulate(ctx, out, 0, func(worker, path int) (Draw, recursion.State, error) {
		if filters[worker] == nil {
			filters[worker] = f.structure.NewFilter(f.history)
		}
		draw := draws[int64(path)*int64(len(draws))/int64(f.opts.Paths)]
		past, err := f.state(ctx, filters[worker], draw.Coefs)
		return draw, past, err
	})
	if err != nil {
		return nil, err
	}
	return out, nil
}

func (f *forecaster) newForecast() *spacetime.Forecast {
	out := sample.NewForecast(f.horizon, f.history.Sites, f.opts.Level, f.history.IDs)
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

// simulate draws the paths, and fills out from them, leaving the first steps alone.
func (f *forecaster) simulate(ctx context.Context, out *spacetime.Forecast, skip int, start func(worker, path int) (Draw, recursion.State, error)) error {
	now, sites, n := f.history.Times, f.history.Sites, f.opts.Paths
	if err := series.CheckSize(n, f.horizon*sites); err != nil {
		return fmt.Errorf("%w: %d paths of %d steps at %d sites are more than %d cells; lower Paths",
			spacetime.ErrTooLarge, n, f.horizon, sites, series.MaxCells)
	}
	streams, paths := random.Streams(random.OrFixed(f.opts.Source), n), make([]*mat.Dense, n)
	simulators, count := make([]*recursion.Simulator, f.workers), report.Counter(f.opts.Progress, n)
	err := parallel.For(ctx, f.workers, n, func(worker, path int) error {
		defer count(1)
		if simulators[worker] == nil {
			simulators[worker] = f.structure.NewSimulator()
		}
		draw, past, err := start(worker, path)
		if err != nil {
			return err
		}
		paths[path] = mat.NewDense(f.horizon, sites, nil)
		shocks := draw.Law().Shocks(streams[path])
		_, err = simulators[worker].Run(ctx, draw.Coefs, past, now, now+f.horizon, shocks, paths[path].RawMatrix().Data)
		return err
	})
	if err != nil {
		return err
	}
	if f.opts.KeepPaths {
		out.Paths = paths
	}
	return sample.SummarizePaths(ctx, out, paths, skip)
}
