package methods

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/archive"
)

// A lastValue is the model of forecast.LastValue, which takes its errors from the last Times rows.
type lastValue struct {
	Period, Times int
	Sites         series.SiteList
}

type lastValueState struct {
	Of     *lastValue
	Recent forecaster.Ring[float64]
	// Last has a row for each of the next Period steps, with the latest value at that point of the season, or NaN.
	// Stale counts the periods of gaps since each.
	Last        forecaster.Ring[float64]
	Stale       forecaster.Ring[int]
	HasNegative bool
}

func init() {
	archive.Register[*lastValue]("last value")
	archive.Register[*lastValueState]("last value state")
}

// LastValue returns the method of forecast.LastValue, for a period of 1 or more.
func LastValue(period int) forecaster.Method {
	return func(_ context.Context, h forecaster.History) (forecaster.Model, error) {
		m := &lastValue{Period: period, Sites: h.SiteList()}
		if err := m.checkLength(h.Times); err != nil {
			return nil, err
		}
		m.Times = min(max(2*h.Times, leastCells/h.Sites), m.mostTimes(h.Sites))
		return m, nil
	}
}

// The errors come from twice the fitted times, within these bounds.
const leastCells, mostCells, leastPeriods, leastTimes = 1 << 15, 1 << 22, 4, 256

func (m *lastValue) mostTimes(sites int) int {
	return max(mostCells/sites, leastPeriods*m.Period, leastTimes)
}

// Restore implements [archive.Restorer].
func (m *lastValue) Restore() error {
	if m.Period < 1 || m.Times > m.mostTimes(m.Sites.Count) {
		return archive.ErrPartsDisagree
	}
	return m.checkLength(m.Times)
}

func (m *lastValue) checkLength(times int) error {
	if times <= m.Period {
		return fmt.Errorf("%w: z has %d times, and past errors need more than %d", spacetime.ErrTooFew, times, m.Period)
	}
	return nil
}

func (m *lastValue) String() string { return LastValueName(m.Period) }

// LastValueName names the baseline of a period.
func LastValueName(period int) string {
	if period > 1 {
		return fmt.Sprintf("last value at period %d", period)
	}
	return "last value"
}

func (m *lastValue) Start(ctx context.Context, rows forecaster.Rows) (forecaster.State, error) {
	if err := cmp.Or(m.checkLength(rows.Times), m.Sites.Match("z", series.SiteList{Count: rows.Sites})); err != nil {
		return nil, err
	}
	s := &lastValueState{
		Of: m, Recent: forecaster.NewRing[float64](m.Times, rows.Sites),
		Last: forecaster.NewRing[float64](m.Period, rows.Sites), Stale: forecaster.NewRing[int](m.Period, rows.Sites),
	}
	s.Last.Push(slices.Repeat([]float64{math.NaN()}, len(s.Last.Cells)))
	s.Stale.Seen = m.Period
	return s, s.Observe(ctx, rows)
}

// Restore implements [archive.Restorer].
func (s *lastValueState) Restore() error {
	if s.Last.Len() != s.Of.Period || s.Recent.Len() <= s.Of.Period || slices.Max(s.Stale.Cells) > s.Of.Times {
		return archive.ErrPartsDisagree
	}
	return nil
}

func (s *lastValueState) Observe(_ context.Context, rows forecaster.Rows) error {
	s.Recent.Push(rows.Values)
	for t := range rows.Times {
		last, stale := s.Last.Back(s.Of.Period), s.Stale.Back(s.Of.Period)
		s.Last.Seen, s.Stale.Seen = s.Last.Seen+1, s.Stale.Seen+1
		for i, v := range rows.Row(t) {
			if math.IsNaN(v) {
				stale[i] = min(stale[i]+1, s.Of.Times)
			} else {
				last[i], stale[i], s.HasNegative = v, 0, s.HasNegative || v < 0
			}
		}
	}
	return nil
}

func (s *lastValueState) Clone() forecaster.State {
	return &lastValueState{s.Of, s.Recent.Clone(), s.Last.Clone(), s.Stale.Clone(), s.HasNegative}
}

func (s *lastValueState) Forecast(ctx context.Context, ahead forecaster.Ahead) (*spacetime.Forecast, error) {
	walk, err := s.newRandomWalk()
	if err != nil {
		return nil, err
	}
	f, err := ahead.Draw(ctx, func() paths.Sampler { return walk.sample })
	if err != nil {
		return nil, err
	}
	f.Warnings = walk.warnings
	if ahead.PathsOnly {
		return f, nil
	}
	if !series.IsFinite(mat.Sum(f.StdDev)) {
		return nil, fmt.Errorf("%w: the squares of the changes in z overflow; rescale it", spacetime.ErrNotFinite)
	}
	mean, lower, upper := f.Mean.RawMatrix().Data, f.Lower.RawMatrix().Data, f.Upper.RawMatrix().Data
	for k := range mean {
		mean[k] = walk.last[k%len(walk.last)]
		lower[k], upper[k] = min(lower[k], mean[k]), max(upper[k], mean[k])
	}
	f.Median.Copy(f.Mean)
	return f, nil
}
