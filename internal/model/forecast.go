package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/model/varma"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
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

// Forecast returns the distribution of the times after z.
func (m *Model) Forecast(
	ctx context.Context, z mat.Matrix, horizon int, opts ForecastOptions,
) (*spacetime.Forecast, error) {
	return m.forecast(ctx, z, horizon, opts, func(f *Forecaster, rows forecaster.Rows) (forecaster.State, error) {
		return f.Start(ctx, rows)
	})
}

// forecast checks the arguments, and forecasts from the state that start gives.
func (m *Model) forecast(
	ctx context.Context, z mat.Matrix, horizon int, opts ForecastOptions,
	start func(*Forecaster, forecaster.Rows) (forecaster.State, error),
) (*spacetime.Forecast, error) {
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	request, err := paths.Request{
		Horizon: horizon, Sites: m.W.Sites(), Level: opts.Level, Paths: opts.Paths, KeepPaths: opts.KeepPaths,
		Source: opts.Source,
	}.Check()
	if err != nil {
		return nil, err
	}
	in, err := series.Read("z", z, m.W[0], opts.AllowMissing)
	if err != nil {
		return nil, err
	}
	var known forecaster.Known
	end := in.Times + horizon
	known.Covariates, err = m.readCovariates(opts.Covariates, end, "the times of z and then of the forecast")
	if err != nil {
		return nil, err
	}
	s, err := start(m.Forecaster(in.Data, opts), forecaster.Rows{Data: in.Data, Known: known.Slice(0, in.Times)})
	if err != nil {
		return nil, err
	}
	return forecaster.After(ctx, s, in.Data, forecaster.Ahead{Request: request, Known: known.Slice(in.Times, end)})
}

// A projection is a forecast in the making. Its times count from the first step.
type projection struct {
	*Model
	forecaster.Ahead
	structure *recursion.Structure
	meanOnly  bool
	warnings  []spacetime.Warning
	// origin is nil, or holds what the scenarios' past leaves out: all of it for an exact model, and
	// otherwise the error of filling the last gaps.
	origin *varma.Origin
}

func (f *Forecaster) newProjection(
	ctx context.Context, ahead forecaster.Ahead, gaps *gapRecord,
) (p *projection, err error) {
	if f.MeanOnly && ahead.KeepPaths {
		return nil, fmt.Errorf("%w: set MeanOnly or KeepPaths, not both", spacetime.ErrInvalid)
	}
	ahead.Progress = f.Progress
	structure := f.structure.WithCovariates(ahead.Covariates)
	p = &projection{f.Model, ahead, structure, f.MeanOnly, gaps.warnings(f.Model), nil}
	if !f.MeanOnly {
		p.origin, err = gaps.origin(ctx, f.Model)
	}
	return p, err
}

// Forecast implements [forecaster.State]. The mean is the recursion with future e = 0 for a linear model, and for the
// first step of any. Those steps are exactly normal if the innovations are and the coefficients are known. The rest
// is simulated.
func (s *state) Forecast(ctx context.Context, ahead forecaster.Ahead) (*spacetime.Forecast, error) {
	f, err := s.Of.newProjection(ctx, ahead, &s.Gaps)
	if err != nil {
		return nil, err
	}
	if err := f.checkResiduals(s.Past, s.Largest); err != nil {
		return nil, err
	}
	f.origin = cmp.Or(s.exact, f.origin)
	linear, normal := f.exactSteps()
	simulated := f.KeepPaths || linear < f.Horizon || (normal < f.Horizon && !f.meanOnly)
	if err := f.CheckDraws(); simulated && err != nil {
		return nil, err
	}
	own, out := scenario{f.Coefs, f.structure, s.Past}, f.NewForecast()
	if simulated {
		if err := f.simulate(ctx, out, own, s, normal); err != nil {
			return nil, err
		}
	}
	if f.PathsOnly {
		return f.finished(out), nil
	}
	mean := out.Mean.RawMatrix().Data[:linear*f.Sites]
	if err := f.continuePath(ctx, f.structure.NewSimulator(), own, recursion.NoShocks, mean); err != nil {
		return nil, err
	}
	f.origin.AddMean(mean)
	if normal > 0 && !f.meanOnly {
		if err := f.normal(ctx, out, normal); err != nil {
			return nil, err
		}
	}
	return f.finished(out), nil
}

// exactSteps returns how many of the first steps are linear in the future innovations, and
// how many of those have a normal distribution whose variance is worth computing.
func (f *projection) exactSteps() (linear, normal int) {
	// With a lag of the mean, the variances cost sites² at each step.
	const mostSitesWithMean = 2000
	linear = f.Horizon
	if f.IsBilinear() {
		linear = 1
	}
	hasMean := slices.ContainsFunc(f.Terms, func(t recursion.Term) bool { return t.Z.Order == recursion.AllSites })
	if f.Innovations.Features()&^(innovation.SiteVariances|innovation.Correlated) != 0 || f.Uncertainty != nil ||
		(hasMean && f.Sites > mostSitesWithMean) {
		return linear, 0
	}
	return linear, linear
}

// simulate fills out from paths, except for its first skip steps.
func (f *projection) simulate(ctx context.Context, out *spacetime.Forecast, own scenario, s *state, skip int) error {
	law := f.Innovations.Law(f.Sigma2, f.W, s.Variance)
	f.Source = random.OrFixed(f.Source)
	scenarios, err := f.scenarios(ctx, own, s.Recent, rand.New(f.Source))
	if err != nil {
		return err
	}
	return f.Run(ctx, out, skip, func() paths.Sampler {
		simulator := f.structure.NewSimulator()
		return func(path int, rng *rand.Rand, dst []float64) error {
			err := f.continuePath(ctx, simulator, scenarios[path%len(scenarios)], law.Shocks(rng), dst)
			f.origin.AddDraw(dst, math.Sqrt(f.Sigma2), rng)
			return err
		}
	})
}

// finished adds the warnings, and drops what MeanOnly does not ask for.
func (f *projection) finished(out *spacetime.Forecast) *spacetime.Forecast {
	if f.meanOnly {
		out.Median, out.StdDev, out.Lower, out.Upper = nil, nil, nil, nil
	}
	out.Warnings = f.warnings
	return out
}

// normal fills the first steps of out from its mean and the MA(∞) weights.
func (f *projection) normal(ctx context.Context, out *spacetime.Forecast, steps int) error {
	cells := steps * f.Sites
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
				spacetime.ErrDiverged, i/f.Sites+1)
		}
		lower[i], upper[i] = mean[i]-width*sd[i], mean[i]+width*sd[i]
	}
	return nil
}

// continuePath writes one future of the history to dst, for as many steps as it holds.
func (f *projection) continuePath(
	ctx context.Context, simulator *recursion.Simulator, s scenario, shocks recursion.Shocks, dst []float64,
) error {
	simulator.Use(s.structure)
	_, err := simulator.Run(ctx, s.coefs, s.past, 0, len(dst)/f.Sites, shocks, dst)
	return err
}
