package counts

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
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
	if err := request.CheckDraws(); err != nil {
		return nil, err
	}
	past, err := p.filter(ctx, in, p.firstRecentGap(in), nil)
	if err != nil {
		return nil, err
	}
	f, exact := request.NewForecast(in.Data), 0
	if past.time == in.Times {
		exact = 1
	}
	var capped atomic.Bool
	if exact < horizon || o.KeepPaths {
		newSampler := func() paths.Sampler { return past.sampler(ctx, in.Data, &capped) }
		if err := request.Run(ctx, f, exact, newSampler); err != nil {
			return nil, err
		}
	}
	paths.RoundQuantiles(f)
	if exact > 0 && past.setFirstStep(f) {
		capped.Store(true)
	}
	f.Warnings, err = p.explosionWarnings(ctx, f, in, capped.Load())
	if err != nil {
		return nil, err
	}
	return f, nil
}

// firstRecentGap returns the first of the rows that a mean still sees which has a gap, or else the number of rows.
func (p *process) firstRecentGap(y series.Input) int {
	for t := max(p.depth, y.Times-p.depth); y.Missing > 0 && t < y.Times; t++ {
		if slices.ContainsFunc(y.Row(t), math.IsNaN) {
			return t
		}
	}
	return y.Times
}

// sampler returns a function that continues the state through the rest of y, and then into the future.
func (s *state) sampler(ctx context.Context, y series.Data, capped *atomic.Bool) paths.Sampler {
	path := s.newState(0)
	return func(_ int, rng *rand.Rand, future []float64) error {
		for path.restore(s); path.time < y.Times+len(future)/s.sites; {
			if err := ctx.Err(); err != nil {
				return err
			}
			if path.predict() {
				capped.Store(true)
			}
			row := future[max(0, path.time-y.Times)*s.sites:][:s.sites]
			if path.draw(row, rng); path.time < y.Times {
				for i, v := range y.Row(path.time) {
					if !math.IsNaN(v) {
						row[i] = v
					}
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

// explosionWarnings says whether the forecast grows without limit.
func (p *process) explosionWarnings(
	ctx context.Context, f *spacetime.Forecast, y series.Input, capped bool,
) ([]spacetime.Warning, error) {
	const farPast = 20
	warn := func(evidence string) []spacetime.Warning {
		return []spacetime.Warning{report.Warningf(spacetime.NotStationary,
			"the forecast is explosive: %s; nothing in the model stops an epidemic, so trust only the first steps",
			evidence)}
	}
	if capped {
		return warn(fmt.Sprintf("some means were held at %g", maxCount)), nil
	}
	largest := float64(y.Sites)
	for t := range y.Times {
		if total := floats.Sum(y.Row(t)); total > largest {
			largest = total
		}
	}
	for step := range f.Mean.RawMatrix().Rows {
		if total := floats.Sum(f.Mean.RawRowView(step)); total > farPast*max(largest, floats.Sum(f.Mean.RawRowView(0))) {
			return warn(fmt.Sprintf("the mean total is %.3g at step %d, far past any in y", total, step+1)), nil
		}
	}
	if y.Times == p.depth {
		return nil, nil
	}
	eigenvalue, err := p.typicalEigenvalue(ctx, y)
	if eigenvalue > 1 {
		return warn(fmt.Sprintf("the dominant eigenvalue is %.3f", eigenvalue)), err
	}
	return nil, err
}
