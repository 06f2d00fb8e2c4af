package counts

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// ForecastOptions holds the options of a forecast.
type ForecastOptions struct {
	// Level is the probability of the intervals. The default is 0.95.
	Level float64
	// Covariates, and an Exposure that has more than one row, have a row for each time of
	// y and then one for each step ahead.
	Covariates []spacetime.Covariate
	Exposure   mat.Matrix
	// AllowMissing lets a NaN in y mean a gap, as in [FitOptions]. Each path draws the
	// gaps in the last rows for itself, so the intervals after them are wider.
	AllowMissing bool
	// Paths is how many futures are simulated. The default is 1,000.
	Paths int
	// KeepPaths puts the simulated futures in the result, for totals and other quantiles.
	KeepPaths bool
	// Source seeds the paths. The default is a fixed seed.
	Source rand.Source
	// Progress counts the paths.
	Progress spacetime.Progress
}

// Forecast returns the distribution of the horizon times that follow y. Seasons count from
// the first row, so y must start where the fitted series did, or whole periods away.
//
// The first step is the model's own distribution, unless y ends in gaps. Later steps are
// summaries of simulated paths. Median, Lower and Upper are whole numbers, so an interval
// holds at least the probability Level. The coefficients are taken as known.
//
// No mean passes 10¹⁵. If the model is explosive, or the paths grow far past anything in y,
// the forecast has a [spacetime.NotStationary] warning.
func (m Model) Forecast(
	ctx context.Context, y mat.Matrix, horizon int, opts *ForecastOptions,
) (f *spacetime.Forecast, err error) {
	defer report.Wrap("counts", &err)
	o := series.OrZero(opts)
	if err := cmp.Or(parallel.Ready(ctx), paths.CheckHorizon(horizon, 1)); err != nil {
		return nil, err
	}
	p, in, err := m.open(y, horizon, ResidualOptions{o.Covariates, o.Exposure, o.AllowMissing})
	if err != nil {
		return nil, err
	}
	request, err := paths.Request{
		Horizon: horizon, Sites: p.sites, Level: o.Level, Paths: o.Paths, KeepPaths: o.KeepPaths, Source: o.Source,
		Progress: o.Progress,
	}.Check()
	if err != nil {
		return nil, err
	}
	s, err := p.start(ctx, in.Data)
	if err != nil {
		return nil, err
	}
	ahead := forecaster.Ahead{Request: request, Known: p.between(in.Times, in.Times+horizon)}
	return forecaster.After(ctx, s, in.Data, ahead)
}

func (p *progress) Forecast(ctx context.Context, ahead forecaster.Ahead) (f *spacetime.Forecast, err error) {
	gap := p.firstRecentGap()
	past, _, err := p.run(ctx, p.Recent.Slice(0, gap))
	if err := cmp.Or(ahead.CheckDraws(), err); err != nil {
		return nil, err
	}
	past.process = p.over(p.Recent.Known) // for the rows from the gap on
	future := p.over(ahead.Known)
	f, exact := ahead.NewForecast(), 0
	if gap == p.Recent.Times && !ahead.PathsOnly {
		exact = 1
	}
	var capped atomic.Bool
	if exact < ahead.Horizon || ahead.KeepPaths {
		newSampler := func() paths.Sampler {
			return past.sampler(ctx, p.Recent.Data.Slice(gap, p.Recent.Times), future, ahead.Quick, &capped)
		}
		if err := ahead.Run(ctx, f, exact, newSampler); err != nil {
			return nil, err
		}
	}
	paths.RoundQuantiles(f)
	past.process = future
	if exact > 0 && past.setFirstStep(f) {
		capped.Store(true)
	}
	if f.Warnings, err = p.explosionWarnings(ctx, meanTotals(f, ahead.Horizon), capped.Load()); err != nil {
		return nil, err
	}
	return f, nil
}

// sampler returns a function that continues the state through the rest of a history, and then by the future's process.
func (s *state) sampler(
	ctx context.Context, rest series.Data, future *process, quick bool, capped *atomic.Bool,
) paths.Sampler {
	path := s.newState(0)
	return func(_ int, rng *rand.Rand, dst []float64) error {
		path.process = s.process
		path.restore(s.memory)
		for step := -rest.Times; step < len(dst)/s.sites; step++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			if step == 0 {
				path.process = future
			}
			if path.predict() {
				capped.Store(true)
			}
			row := dst[max(0, step)*s.sites:][:s.sites]
			path.draw(row, rng, quick)
			for i := 0; step < 0 && i < len(row); i++ {
				if v := rest.Row(rest.Times + step)[i]; !math.IsNaN(v) {
					row[i] = v
				}
			}
			path.observe(row)
		}
		return nil
	}
}

// setFirstStep fills the first row of f with the distribution of the next counts, and
// reports whether a mean met its ceiling.
func (s *state) setFirstStep(f *spacetime.Forecast) (capped bool) {
	capped = s.predict()
	for i, mean := range s.mean {
		d := distribution{mean, s.size(i, mean)}
		f.Mean.Set(0, i, mean)
		f.StdDev.Set(0, i, math.Sqrt(d.variance()))
		f.Median.Set(0, i, d.quantile(0.5))
		f.Lower.Set(0, i, d.quantile((1-f.Level)/2))
		f.Upper.Set(0, i, d.quantile((1+f.Level)/2))
	}
	return capped
}

// meanTotals returns the mean of the sum over the sites at each step.
func meanTotals(f *spacetime.Forecast, horizon int) []float64 {
	totals, draws := make([]float64, horizon), f.Paths
	if f.Mean != nil {
		draws = []*mat.Dense{f.Mean}
	}
	for _, draw := range draws {
		for step := range totals {
			totals[step] += floats.Sum(draw.RawRowView(step)) / float64(len(draws))
		}
	}
	return totals
}

// explosionWarnings says whether a forecast with the given mean totals grows without limit.
func (p *progress) explosionWarnings(ctx context.Context, totals []float64, capped bool) ([]spacetime.Warning, error) {
	const farPast = 20
	warn := func(evidence string) []spacetime.Warning {
		return []spacetime.Warning{report.Warningf(spacetime.NotStationary,
			"the forecast is explosive: %s; nothing in the model stops an epidemic, so trust only the first steps",
			evidence)}
	}
	if capped {
		return warn(fmt.Sprintf("some means were held at %g", maxCount)), nil
	}
	for step, total := range totals {
		if total > farPast*max(p.Largest, float64(p.Recent.Sites), totals[0]) {
			return warn(fmt.Sprintf("the mean total is %.3g at step %d, far past any in y", total, step+1)), nil
		}
	}
	eigenvalue, err := p.typicalEigenvalue(ctx)
	if eigenvalue > 1 {
		return warn(fmt.Sprintf("the dominant eigenvalue is %.3f", eigenvalue)), err
	}
	return nil, err
}
