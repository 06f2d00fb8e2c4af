package auto

import (
	"context"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
	"github.com/spacetime-go/spacetime/internal/auto/screen"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
)

// A committee holds the candidates as fitted to one history, behind its screen.
type committee struct {
	Screen *screen.Model
	// Members is nil where a candidate has no model. The first is the last value, which always has one.
	Members []fan.Model
}

// screened fits a screen to a history, and returns the history with gaps for its suspect cells.
func (t *task) screened(ctx context.Context, h forecaster.History) (*screen.Model, forecaster.History, error) {
	m, err := screen.Fit(ctx, h.Rows, scale.New(h.Rows, t.domain, scale.FourthRoot), t.Periods)
	if err != nil {
		return nil, h, err
	}
	s := m.Start(h.Sites)
	settled, err := s.Observe(ctx, h.Rows)
	h.Values = slices.Concat(settled.Values, s.Reading(false).Values)
	return m, h, err
}

// fitCommittee fits the candidates that are still running, and returns the error of each that fails.
func (t *task) fitCommittee(
	ctx context.Context, list []candidate, running []bool, h forecaster.History, count func(int),
) (c committee, failures []error, err error) {
	n, f := len(list), fitting{task: t, final: h.Times == t.times}
	if c.Screen, f.History, err = t.screened(ctx, h); err != nil {
		return c, nil, err
	}
	c.Members, failures = make([]fan.Model, n), make([]error, n)
	err = parallel.For(ctx, parallel.Workers(n), n, func(_, k int) error {
		m := n - 1 - k // the slowest are last in the list, and should start first
		if running[m] {
			if c.Members[m], failures[m] = list[m].fit(ctx, f); failures[m] != nil {
				c.Members[m] = nil
			}
		}
		count(1)
		return ctx.Err()
	})
	return c, failures, err
}

// A sitting is a committee's state. Its members have seen the rows that the screen has settled.
type sitting struct {
	Screen  *screen.State
	Members members
}

// members holds the state of each member, or nil.
type members []fan.State

func (c committee) start(ctx context.Context, rows forecaster.Rows) (sitting, error) {
	s, n := sitting{c.Screen.Start(rows.Sites), make(members, len(c.Members))}, len(c.Members)
	settled, err := s.Screen.Observe(ctx, rows)
	if err != nil {
		return s, err
	}
	return s, parallel.For(ctx, parallel.Workers(n), n, func(_, m int) (err error) {
		if c.Members[m] != nil {
			s.Members[m], err = c.Members[m].Start(ctx, settled)
		}
		return err
	})
}

func (s sitting) observe(ctx context.Context, rows forecaster.Rows) error {
	settled, err := s.Screen.Observe(ctx, rows)
	if err != nil {
		return err
	}
	return s.Members.observe(ctx, settled)
}

func (s sitting) clone() sitting { return sitting{s.Screen.Clone(), s.Members.clone()} }

func (ms members) observe(ctx context.Context, rows forecaster.Rows) error {
	for _, member := range ms {
		if member == nil || rows.Times == 0 {
			continue
		}
		if err := member.Observe(ctx, rows); err != nil {
			return err
		}
	}
	return nil
}

func (ms members) clone() members {
	clone := make(members, len(ms))
	for m, member := range ms {
		if member != nil {
			clone[m] = member.Clone()
		}
	}
	return clone
}

// fans returns each member's forecast of the steps, or nil, from that many paths if it draws any. A member has none
// of a cell in which it runs away.
func (ms members) fans(
	ctx context.Context, past *screen.State, ahead forecaster.Ahead, steps []int, paths int,
) ([]fan.Fan, error) {
	const mostDraws, fewestPaths = 1 << 23, 40
	ahead.Held = 0 // the members' paths are few, and are not kept
	ahead.Paths = max(min(paths, mostDraws/(ahead.Horizon*ahead.Sites)), fewestPaths)
	fans := make([]fan.Fan, len(ms))
	err := parallel.For(ctx, parallel.Workers(len(ms)), len(ms), func(_, m int) (err error) {
		if ms[m] != nil {
			fans[m], err = ms[m].Fan(ctx, ahead, steps)
		}
		return err
	})
	if err == nil {
		restrain(fans, past, ahead, steps)
	}
	return fans, err
}

// restrain keeps each fan within its site's bounds. It drops a cell of one that reaches past the site's record with
// an interval several times as wide as most of the others'.
func restrain(fans []fan.Fan, past *screen.State, ahead forecaster.Ahead, steps []int) {
	const runaway = 4
	sc, n := past.Model.Scale, ahead.Sites
	var widths []float64
	for cell := range fans[0] {
		step, site := steps[cell/n], cell%n
		low, high := past.Bounds(ahead.Known, step, site)
		record := sc.From(past.Sites[site].High, site) * sc.Exposed(ahead.Known, step-1, site)
		widths = widths[:0]
		for _, f := range fans {
			if f != nil && !f[cell].IsNone() {
				widths = append(widths, f[cell].Width())
			}
		}
		slices.Sort(widths)
		for m, f := range fans {
			if f == nil {
				continue
			}
			q := &f[cell]
			if q.IsNone() || m > 0 && q[fan.Knots-2] > 2*math.Abs(record) && q.Width() > runaway*widths[len(widths)/2] {
				*q = fan.None
			}
			q.Clip(low, high)
		}
	}
}
