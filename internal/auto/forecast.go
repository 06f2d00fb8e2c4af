package auto

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// forecastPaths returns how many paths a recursive member draws for a forecast.
func forecastPaths(ahead forecaster.Ahead) int { return min(max(ahead.Paths, 200), 400) }

// fan returns the quantiles of every cell, and the weight that passed to the last value at all sites.
func (s *state) fan(ctx context.Context, ahead forecaster.Ahead) (cells fan.Fan, shifted float64, err error) {
	past, n := s.Sitting.Screen, ahead.Sites
	steps := make([]int, ahead.Horizon)
	for k := range steps {
		steps[k] = k + 1
	}
	current, held := s.Sitting.Members.clone(), past.Reading(false)
	shares, shifted, err := s.observeHeld(ctx, current, held, ahead)
	if err != nil {
		return nil, 0, err
	}
	fans, err := current.fans(ctx, past, ahead, steps, forecastPaths(ahead))
	if err != nil {
		return nil, 0, err
	}
	cells = s.Of.corrected(fans, steps, n)
	for cell := range cells {
		if share := shares[cell%n]; share > 0 {
			cells[cell].MoveTowards(share, &fans[0][cell])
		}
	}
	s.widenAfterGaps(cells, n)
	if err := s.allowSuspects(ctx, cells, ahead, steps); err != nil {
		return nil, 0, err
	}
	for row := range slices.Chunk(cells, n) {
		fillEmpty(row)
	}
	return cells, shifted, nil
}

// corrected returns the calibrated blend of the members' fans.
func (m *Model) corrected(fans []fan.Fan, steps []int, sites int) fan.Fan {
	cells := make(fan.Fan, len(fans[0]))
	for k, step := range steps {
		factors := m.Calibration.at(step)
		for i := range sites {
			q := &cells[k*sites+i]
			*q = m.Blend.at(fans, k*sites+i, i)
			q.Stretch(&factors)
			q.Clip(m.Domain.Floor(i), math.Inf(1))
		}
	}
	return cells
}

// observeHeld advances the members past the held rows, and on the way tests their forecast of the last. If that misses
// by far more than both it expected and the last value did, the level has shifted and the models have not followed.
// It returns the weight that then passes to the last value at each site, and the least of those.
func (s *state) observeHeld(
	ctx context.Context, current members, held forecaster.Rows, ahead forecaster.Ahead,
) (shares []float64, everywhere float64, err error) {
	n, last := held.Sites, held.Slice(held.Times-1, held.Times)
	if err := current.observe(ctx, held.Slice(0, held.Times-1)); err != nil {
		return nil, 0, err
	}
	ahead.Horizon, ahead.Known, ahead.Related = 1, last.Known, maps.Clone(ahead.Related)
	for name, rows := range ahead.Related {
		ahead.Related[name] = rows.Slice(0, rows.Times-1)
	}
	fans, err := current.fans(ctx, s.Sitting.Screen, ahead, []int{1}, trialPaths)
	if err != nil {
		return nil, 0, err
	}
	shares = make([]float64, n)
	var score, baseline, expected float64
	for i, q := range s.Of.corrected(fans, []int{1}, n) {
		y, unit := last.Values[i], q.ExpectedLoss()
		if math.IsNaN(y) || !(unit > 0) {
			continue
		}
		loss, lastValue := q.Loss(y)/unit, fans[0][i].Loss(y)/unit
		shares[i] = ramp(loss/max(lastValue, 1), 3.0, 6.0)
		const largest = 10 // so that no one site decides for all
		score, baseline, expected = score+min(loss, largest), baseline+min(lastValue, largest), expected+1
	}
	if expected > 0 {
		margin := 1.2 + 1.5/math.Sqrt(expected)
		everywhere = ramp(score/max(baseline, expected), margin, margin+0.5)
	}
	for i, share := range shares {
		shares[i] = max(share, everywhere)
	}
	return shares, everywhere, current.observe(ctx, last)
}

func ramp(x, from, to float64) float64 { return min(max((x-from)/(to-from), 0), 1) }

// widenAfterGaps treats the rows that a site has lacked as steps already gone, up to a limit.
func (s *state) widenAfterGaps(cells fan.Fan, sites int) {
	const most = 2
	for cell := range cells {
		step, gap := 1+cell/sites, s.Sitting.Screen.Sites[cell%sites].Gap
		if gap > 0 {
			factors := fan.Normal(min(fan.Beyond(step+gap, step), most), 0)
			cells[cell].Stretch(&factors)
		}
	}
}

// allowSuspects mixes, at each site whose latest value is in doubt, the forecast without it and two that take it as
// real: the blend's, and the last value's, for a level that stays there.
func (s *state) allowSuspects(ctx context.Context, cells fan.Fan, ahead forecaster.Ahead, steps []int) error {
	past, n := s.Sitting.Screen, ahead.Sites
	if s.inDoubt() == nil {
		return nil
	}
	current, asReal := s.Sitting.Members.clone(), past.AsReal()
	if err := current.observe(ctx, past.Reading(true)); err != nil {
		return err
	}
	fans, err := current.fans(ctx, asReal, ahead, steps, forecastPaths(ahead))
	if err != nil {
		return err
	}
	blended := s.Of.corrected(fans, steps, n)
	for _, i := range s.inDoubt() {
		stray := 0.6
		if past.Sites[i].Run > 1 {
			stray = 0.15
		}
		chances := []float64{stray, (1 - stray) / 2, (1 - stray) / 2}
		for cell := i; cell < len(cells); cell += n {
			cells[cell] = fan.Mixture([]*fan.Quantiles{&cells[cell], &blended[cell], &fans[0][cell]}, chances)
		}
	}
	return nil
}

// inDoubt lists the sites whose latest values are suspect.
func (s *state) inDoubt() (sites []int) {
	for i := range s.Sitting.Screen.Sites {
		if s.Sitting.Screen.InDoubt(i) {
			sites = append(sites, i)
		}
	}
	return sites
}

// fillEmpty gives the sites that have no forecast of a step the spread of the others' forecasts, or else 0.
func fillEmpty(row fan.Fan) {
	var pooled fan.Quantiles
	if !slices.ContainsFunc(row, func(q fan.Quantiles) bool { return q.IsNone() }) {
		return
	}
	for k, level := range fan.Levels {
		var values []float64
		for i := range row {
			if !row[i].IsNone() {
				values = append(values, row[i][k])
			}
		}
		if sample.Sort(values); len(values) > 0 {
			pooled[k] = sample.Quantile(values, level)
		}
	}
	for i := range row {
		if row[i].IsNone() {
			row[i] = pooled
		}
	}
}
