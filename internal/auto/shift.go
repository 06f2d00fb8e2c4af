package auto

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/auto/screen"
	"github.com/spacetime-go/spacetime/internal/forecaster"
)

// observeHeld advances the members past the held rows, and on the way tests their forecasts of the last. A member
// has not followed a shift of level if it lost to the last value by far at one site, or at all sites with a larger
// loss than any in the backtest. It returns the share of each member's weight that then passes to the last value at
// each site, and the weight that passes at all sites.
func (m *Model) observeHeld(
	ctx context.Context, current members, past *screen.State, held forecaster.Rows, ahead forecaster.Ahead,
) (shares [][]float64, shifted float64, err error) {
	last := held.Slice(held.Times-1, held.Times)
	if err := current.observe(ctx, held.Slice(0, held.Times-1)); err != nil {
		return nil, 0, err
	}
	ahead.Horizon, ahead.Known, ahead.Related = 1, last.Known, maps.Clone(ahead.Related)
	for name, rows := range ahead.Related {
		ahead.Related[name] = rows.Slice(0, rows.Times-1)
	}
	fans, err := current.fans(ctx, past, ahead, []int{1}, trialPaths)
	if err != nil {
		return nil, 0, err
	}
	shares = make([][]float64, len(fans))
	for k, f := range fans {
		if k > 0 && f != nil {
			c, limit := m.compare(f, fans[0], last.Values), m.Surprises[k]
			everywhere := ramp(c.loss/max(c.rival, 1), 1.05, 1.25) * ramp(c.loss, limit, 1.2*limit)
			for _, ratio := range c.bySite {
				shares[k] = append(shares[k], max(ramp(ratio, 4, 8), everywhere))
			}
			shifted += m.Blend.Weights[k] * everywhere
		}
	}
	return shares, shifted, current.observe(ctx, last)
}

// A comparison holds losses on one row, each in units of what the last value expected at its site.
type comparison struct {
	// loss is the mean of a member's over the sites, and rival that of the last value's.
	loss, rival float64
	// bySite holds the member's over the last value's, or over 1 if that is more.
	bySite []float64
}

func (m *Model) compare(member, lastValue fan.Fan, row []float64) comparison {
	const largest = 8 // so that no one site decides for all
	c, sites := comparison{bySite: make([]float64, len(row))}, 0.0
	for i, y := range row {
		expected := lastValue[i].ExpectedLoss()
		if math.IsNaN(y) || member[i].IsNone() || !(expected > 0) {
			continue
		}
		loss, rival := m.Domain.Loss(&member[i], y, i)/expected, m.Domain.Loss(&lastValue[i], y, i)/expected
		c.bySite[i], sites = loss/max(rival, 1), sites+1
		c.loss, c.rival = c.loss+(min(loss, largest)-c.loss)/sites, c.rival+(min(rival, largest)-c.rival)/sites
	}
	return c
}

// largestLosses returns each member's on a first step of the backtest, within bounds. It leaves out the last rows,
// where a shift may have begun.
func (m *Model) largestLosses(trials []trial, times int) []float64 {
	const most = 3
	largest := slices.Repeat([]float64{1 + 1/float64(m.Sites.Count)}, len(trials[0].fans))
	for _, tr := range trials {
		for k, f := range tr.fans {
			if f != nil && tr.origin < times-2*screen.Hold {
				largest[k] = min(max(largest[k], m.compare(f, tr.fans[0], tr.actual[:m.Sites.Count]).loss), most)
			}
		}
	}
	return largest
}

func ramp(x, from, to float64) float64 { return min(max((x-from)/(to-from), 0), 1) }
