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
	"github.com/spacetime-go/spacetime/internal/model/varma"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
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
	structure  *recursion.Structure
	history    recursion.Sample
	request    paths.Request
	meanOnly   bool
	covariates series.Covariates
	// origin is nil, or holds what the scenarios' past leaves out: all of it for an exact model, and
	// otherwise the error of filling the last gaps.
	origin *varma.Origin
}

func (m *Model) newForecaster(ctx context.Context, z mat.Matrix, horizon int, opts ForecastOptions) (*forecaster, error) {
	err := parallel.Ready(ctx)
	if err != nil {
		return nil, err
	}
	f := &forecaster{Model: m, meanOnly: opts.MeanOnly}
	f.request, err = paths.Request{
		Horizon: horizon, Sites: m.W.Sites(), Level: opts.Level,
		Paths: opts.Paths, KeepPaths: opts.KeepPaths, Source: opts.Source, Progress: opts.Progress,
	}.Check()
	if err != nil {
		return nil, err
	}
	if opts.MeanOnly && opts.KeepPaths {
		return nil, fmt.Errorf("%w: set MeanOnly or KeepPaths, not both", spacetime.ErrInvalid)
	}
	if f.history, err = m.readHistory(z, opts.AllowMissing); err != nil {
		return nil, err
	}
	f.covariates, err = m.readCovariates(opts.Covariates, f.history.Times+horizon,
		"the times of z and then of the forecast")
	if err != nil {
		return nil, err
	}
	f.structure = m.layOut(f.covariates)
	return f, nil
}

// findOrigin sets the origin.
func (f *forecaster) findOrigin(ctx context.Context) (err error) {
	switch {
	case f.Exact:
		filter, err := f.runExactFilter(ctx, f.driven(f.history.Data, f.covariates))
		if err != nil {
			return err
		}
		f.origin = filter.Origin()
	case f.history.Fill != nil && !f.meanOnly && !f.IsBilinear():
		f.origin, err = f.system().FillErrors(ctx, f.history.Data)
	}
	return err
}

// Forecast checks the parameters and calls [Model.Forecast].
func (p Params) Forecast(
	ctx context.Context, z mat.Matrix, horizon int, opts ForecastOptions,
) (*spacetime.Forecast, error) {
	m, err := p.Model()
	if err != nil {
		return nil, err
	}
	return m.Forecast(ctx, z, horizon, opts)
}

// Forecast returns the distribution of the times after z. The mean is the recursion with
// future e = 0 for a linear model, and for the first step of any. Those steps are exactly
// normal if the innovations are and the coefficients are known. The rest is simulated.
func (m *Model) Forecast(
	ctx context.Context, z mat.Matrix, horizon int, opts ForecastOptions,
) (*spacetime.Forecast, error) {
	f, err := m.newForecaster(ctx, z, horizon, opts)
	if err != nil {
		return nil, err
	}
	linear, normal := f.exactSteps()
	simulated := opts.KeepPaths || linear < horizon || (normal < horizon && !opts.MeanOnly)
	if simulated {
		if err := f.request.CheckDraws(); err != nil {
			return nil, err
		}
	}
	var residuals series.Data
	if simulated && m.Innovations.Features().Has(innovation.MovingVariance) {
		residuals = series.Data{Times: f.history.Times, Sites: f.history.Sites, Values: kernel.Make(len(f.history.Values))}
	}
	own := scenario{coefs: m.Coefs, structure: f.structure}
	if !m.Exact {
		if own.past, err = f.state(ctx, f.structure.NewFilter(f.history), m.Coefs, residuals.Values); err != nil {
			return nil, err
		}
	}
	if err := f.findOrigin(ctx); err != nil {
		return nil, err
	}
	out := f.newForecast()
	if simulated {
		if residuals.Values != nil {
			residuals = residuals.Slice(m.begin, residuals.Times)
		}
		if err := f.simulate(ctx, out, own, m.law(residuals), normal); err != nil {
			return nil, err
		}
	}
	mean := out.Mean.RawMatrix().Data[:linear*f.history.Sites]
	if err := f.continuePath(ctx, f.structure.NewSimulator(), own, recursion.NoShocks, mean); err != nil {
		return nil, err
	}
	f.origin.AddMean(mean)
	if normal > 0 && !opts.MeanOnly {
		if err := f.normal(ctx, out, normal); err != nil {
			return nil, err
		}
	}
	return f.trimmed(out), nil
}

// exactSteps returns how many of the first steps are linear in the future innovations, and
// how many of those have a normal distribution whose variance is worth computing.
func (f *forecaster) exactSteps() (linear, normal int) {
	// With a lag of the mean, the variances cost sites² at each step.
	const mostSitesWithMean = 2000
	if linear = f.request.Horizon; f.IsBilinear() {
		linear = 1
	}
	hasMean := slices.ContainsFunc(f.Terms, func(t recursion.Term) bool { return t.Z.Order == recursion.AllSites })
	if f.Innovations.Features()&^(innovation.SiteVariances|innovation.Correlated) != 0 || f.Uncertainty != nil ||
		(hasMean && f.history.Sites > mostSitesWithMean) {
		return linear, 0
	}
	return linear, linear
}

// simulate fills out from paths, except for its first skip steps.
func (f *forecaster) simulate(
	ctx context.Context, out *spacetime.Forecast, own scenario, law innovation.Law, skip int,
) error {
	f.request.Source = random.OrFixed(f.request.Source)
	scenarios, err := f.scenarios(ctx, own, rand.New(f.request.Source))
	if err != nil {
		return err
	}
	return f.request.Run(ctx, out, skip, func() paths.Sampler {
		simulator := f.structure.NewSimulator()
		return func(path int, rng *rand.Rand, dst []float64) error {
			err := f.continuePath(ctx, simulator, scenarios[path%len(scenarios)], law.Shocks(rng), dst)
			f.origin.AddDraw(dst, math.Sqrt(f.Sigma2), rng)
			return err
		}
	})
}

// A Draw is one value of the parameters.
type Draw struct {
	Coefs  []float64
	Sigma2 float64
}

// Law returns the distribution of the innovations under the draw.
func (d Draw) Law() innovation.Normal { return innovation.NewNormal(d.Sigma2) }

// Predictive returns the forecast under uncertain parameters. The paths are spread
// evenly over the draws, which are values for the terms of m, and each recovers
// the residuals of z for its own.
func (m *Model) Predictive(
	ctx context.Context, z mat.Matrix, horizon int, draws []Draw, opts ForecastOptions,
) (*spacetime.Forecast, error) {
	f, err := m.newForecaster(ctx, z, horizon, opts)
	if err != nil {
		return nil, err
	}
	if err := f.request.CheckDraws(); err != nil {
		return nil, err
	}
	if err := f.findOrigin(ctx); err != nil {
		return nil, err
	}
	out := f.newForecast()
	err = f.request.Run(ctx, out, 0, func() paths.Sampler {
		filter, simulator := f.structure.NewFilter(f.history), f.structure.NewSimulator()
		return func(path int, rng *rand.Rand, dst []float64) error {
			draw := draws[int64(path)*int64(len(draws))/int64(f.request.Paths)]
			past, err := f.state(ctx, filter, draw.Coefs, nil)
			if err != nil {
				return err
			}
			err = f.continuePath(ctx, simulator, scenario{draw.Coefs, f.structure, past}, draw.Law().Shocks(rng), dst)
			f.origin.AddDraw(dst, math.Sqrt(draw.Sigma2), rng)
			return err
		}
	})
	if err != nil {
		return nil, err
	}
	return f.trimmed(out), nil
}

// trimmed drops what MeanOnly does not ask for.
func (f *forecaster) trimmed(out *spacetime.Forecast) *spacetime.Forecast {
	if f.meanOnly {
		out.Median, out.StdDev, out.Lower, out.Upper = nil, nil, nil, nil
	}
	return out
}

func (f *forecaster) newForecast() *spacetime.Forecast {
	out := f.request.NewForecast(f.history.Data)
	last := f.history.Times - 1
	if site := slices.IndexFunc(f.history.Row(last), math.IsNaN); site >= 0 && !f.Exact {
		consequence := "they take their one-step predictions, whose errors widen the intervals"
		if f.IsBilinear() {
			consequence = "their predictions are taken as known, so nearby intervals are too narrow"
		}
		out.Warnings = append(out.Warnings, report.Warningf(spacetime.MissingCells,
			"the series ends in gaps, such as %s; %s", f.history.Cell(last, site), consequence))
	}
	return out
}

// state runs the filter to the end of the history, and writes the residuals unless they are nil.
func (f *forecaster) state(
	ctx context.Context, filter *recursion.Filter, coefs, residuals []float64,
) (recursion.State, error) {
	sum, err := filter.Residuals(ctx, coefs, residuals)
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
	return size > math.Sqrt(f.Sigma2) && !slices.ContainsFunc(f.history.Values,
		func(v float64) bool { return math.Abs(v) >= size })
}

// normal fills the first steps of out from its mean and the MA(∞) weights.
func (f *forecaster) normal(ctx context.Context, out *spacetime.Forecast, steps int) error {
	cells := steps * f.history.Sites
	mean, sd := out.Mean.RawMatrix().Data[:cells], out.StdDev.RawMatrix().Data[:cells]
	if err := f.forecastVariances(ctx, sd); err != nil {
		return err
	}
	if err := f.origin.AddVariances(ctx, sd); err != nil {
		return err
	}
	copy(out.Median.RawMatrix().Data, mean)
	lower, upper := out.Lower.RawMatrix().Data, out.Upper.RawMatrix().Data
	width := -distuv.UnitNormal.Quantile((1 - out.Level) / 2)
	for i, variance := range sd {
		if sd[i] = math.Sqrt(f.Sigma2 * variance); !series.IsFinite(sd[i]) {
			return fmt.Errorf("%w: the model is explosive, and its forecast variance overflows at step %d",
				spacetime.ErrDiverged, i/f.history.Sites+1)
		}
		lower[i], upper[i] = mean[i]-width*sd[i], mean[i]+width*sd[i]
	}
	return nil
}

// continuePath writes one future of the history to dst, for as many steps as it holds.
func (f *forecaster) continuePath(
	ctx context.Context, simulator *recursion.Simulator, s scenario, shocks recursion.Shocks, dst []float64,
) error {
	now := f.history.Times
	simulator.Use(s.structure)
	_, err := simulator.Run(ctx, s.coefs, s.past, now, now+len(dst)/f.history.Sites, shocks, dst)
	return err
}
