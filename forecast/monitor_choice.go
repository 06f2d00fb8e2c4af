package forecast

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast/internal/alarm"
	"github.com/spacetime-go/spacetime/internal/backtest"
	"github.com/spacetime-go/spacetime/internal/prediction"
)

// A calibrated is a fit with its record on past rows.
type calibrated struct {
	stop
	name      string
	inflation float64
	// loss is the sum over sites of the logarithm of their CRPS, so that each counts whatever its size.
	loss float64
}

// choose fits the methods to the rows before an origin, and returns the one with the least loss.
func (m *monitor) choose(ctx context.Context, origin int) (best *calibrated, err error) {
	var failure error
	for _, rivals := range m.methods(origin) {
		for _, method := range rivals {
			c, err := m.calibrate(ctx, method, origin)
			if failure = cmp.Or(failure, err); err == nil && (best == nil || c.loss < best.loss) {
				best = c
			}
		}
		if best != nil || ctx.Err() != nil {
			return best, ctx.Err()
		}
	}
	return nil, failure
}

// calibrate fits a method to the rows before an origin, and tests its one-step forecasts of some of the later half.
func (m *monitor) calibrate(ctx context.Context, method Method, origin int) (c *calibrated, err error) {
	const wantedCells, fewestRows = 4000, 4
	c = &calibrated{name: nameOf(method)}
	if c.stop, err = m.fit(ctx, method, origin); err != nil {
		return nil, err
	}
	sites, span := m.history.Sites, origin/2
	rows := min(span, max(fewestRows, wantedCells/sites))
	seed := rand.NewPCG(m.rng.Uint64(), m.rng.Uint64())
	plan := backtest.Plan{Cells: m.roughPaths() * sites, Refit: rows, Source: seed}
	for k := range rows {
		plan.Origins = append(plan.Origins, origin-span+k*span/rows)
	}
	// One goroutine visits the rows, as a user's own forecaster may not be safe for more.
	plan.Workers = 1
	var surprises []float64
	losses := make([]float64, sites)
	err = backtest.Walk[stop]{
		Fit:     func(first int) (stop, error) { return c.restart(ctx, first) },
		Advance: func(s stop, from, to int) (stop, error) { return s.advance(ctx, from, to) },
		Visit: func(k int, s stop, failure error, src rand.Source) error {
			t := plan.Origins[k]
			var futures [][]float64
			if failure == nil {
				futures, _, failure = m.simulate(ctx, s, t, m.roughPaths(), src)
			}
			if failure != nil {
				// Half the history may be too short for the method, which then cannot win on its record.
				c.loss = math.Inf(1)
				return ctx.Err()
			}
			cells, err := m.detector.Test(ctx, futures, m.history.Row(t))
			for i, cell := range cells {
				if cell == nil {
					continue
				}
				losses[i] += cell.CRPS()
				// A spike that was kept from the fit would still have raised an alarm. It counts once.
				if follows := m.observed.Row(t - 1)[i] > m.history.Row(t - 1)[i]; !follows {
					cell.Observed = m.observed.Row(t)[i]
				}
				surprises = append(surprises, cell.Surprise())
			}
			return err
		},
	}.Run(ctx, plan)
	for _, loss := range losses {
		c.loss += math.Log1p(loss)
	}
	if _, bySite := method.(STARMA); bySite {
		// It has fitted each site's mean and variance to the rows that score it, which flatters it on a short history.
		const flattery = 6
		c.loss += flattery * float64(sites) / float64(origin)
	}
	c.inflation = alarm.Inflation(surprises, m.detector.Rate)
	return c, err
}

// restart returns the same fit with its state at an earlier origin.
func (s stop) restart(ctx context.Context, origin int) (_ stop, err error) {
	defer s.fitted.guard(&err)
	s.state, err = s.fitted.Model.Start(ctx, s.history.Rows.Slice(0, origin))
	return s, err
}

// simulate returns draws of the row at an origin. A forecast without paths is read as by [Backtest], and its sites
// as independent.
func (m *monitor) simulate(
	ctx context.Context, s stop, origin, paths int, src rand.Source,
) (futures [][]float64, warnings []spacetime.Warning, err error) {
	defer s.fitted.guard(&err)
	ahead := s.history.Ahead(origin, m.request)
	ahead.Paths, ahead.Source = paths, src
	ahead.Whole = func() (mat.Matrix, error) { return m.before(s.history.Data, origin) }
	f, err := s.state.Forecast(ctx, ahead)
	if err != nil {
		return nil, nil, err
	}
	p, err := prediction.Read(f, 1, m.history.SiteList(), m.history.Row(origin))
	if err != nil {
		return nil, nil, err
	}
	if p.Paths != nil {
		return p.Paths, f.Warnings, nil
	}
	rng := rand.New(src)
	for range paths {
		future := make([]float64, p.Sites)
		for i := range future {
			future[i] = p.SplitNormal(i).Quantile(max(rng.Float64(), math.SmallestNonzeroFloat64))
		}
		futures = append(futures, future)
	}
	return futures, f.Warnings, nil
}
