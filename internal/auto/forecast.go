package auto

import (
	"context"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// forecastPaths is how many paths a recursive member draws for a forecast.
const forecastPaths = 200

// A reading is the forecast of every cell, with the latest suspects taken either as gaps or as real.
type reading struct {
	blend, lastValue fan.Fan
	// shifted is the weight that has passed to the last value at all sites.
	shifted float64
}

// fan returns the quantiles of every cell, and the weight that passed to the last value at all sites.
func (s *state) fan(ctx context.Context, ahead forecaster.Ahead) (cells fan.Fan, shifted float64, err error) {
	r, err := s.read(ctx, ahead, false)
	if err != nil {
		return nil, 0, err
	}
	s.widenAfterGaps(r.blend, ahead.Sites)
	if err := s.allowSuspects(ctx, r.blend, ahead); err != nil {
		return nil, 0, err
	}
	for cell := range r.blend {
		if past, site := s.Sitting.Screen, cell%ahead.Sites; past.TurnedNegative(site) {
			r.blend[cell] = past.Sites[site].Raw.Forecast(1 + cell/ahead.Sites)
		}
	}
	for row := range slices.Chunk(r.blend, ahead.Sites) {
		fillEmpty(row)
	}
	return r.blend, r.shifted, nil
}

func (s *state) read(ctx context.Context, ahead forecaster.Ahead, asReal bool) (r reading, err error) {
	past, current, steps := s.Sitting.Screen, s.Sitting.Members.clone(), make([]int, ahead.Horizon)
	for k := range steps {
		steps[k] = k + 1
	}
	if asReal {
		past = past.AsReal()
	}
	shares, shifted, err := s.Of.observeHeld(ctx, current, past, past.Reading(asReal), ahead)
	if err != nil {
		return r, err
	}
	fans, err := current.fans(ctx, past, ahead, steps, forecastPaths)
	if err != nil {
		return r, err
	}
	for m, f := range fans {
		for cell := 0; cell < len(f) && shares[m] != nil; cell++ {
			if share := shares[m][cell%ahead.Sites]; share > 0 {
				f[cell].MoveTowards(share, &fans[0][cell])
			}
		}
	}
	return reading{s.Of.corrected(fans, steps, ahead.Sites), fans[0], shifted}, nil
}

// corrected returns the calibrated blend of the members' fans.
func (m *Model) corrected(fans []fan.Fan, steps []int, sites int) fan.Fan {
	cells := make(fan.Fan, len(fans[0]))
	for k, step := range steps {
		factors := m.Calibration.at(step)
		for i := range sites {
			q := &cells[k*sites+i]
			*q = m.Blend.at(fans, k*sites+i, i)
			q.Stretch(&factors, m.Domain.Jitter(i))
			q.Clip(m.Domain.Floor(i), math.Inf(1))
		}
	}
	return cells
}

// widenAfterGaps treats the rows that a site has lacked as steps already gone, up to a limit.
func (s *state) widenAfterGaps(cells fan.Fan, sites int) {
	const most = 2
	for cell := range cells {
		step, gap := 1+cell/sites, s.Sitting.Screen.Sites[cell%sites].Gap
		if gap > 0 {
			factors := fan.Normal(min(fan.Beyond(step+gap, step), most), 0)
			cells[cell].Stretch(&factors, s.Of.Domain.Jitter(cell%sites))
		}
	}
}

// allowSuspects mixes, at each site whose latest value is in doubt, the forecast without it and two that take it as
// real: the blend's, and the last value's, for a level that stays there.
func (s *state) allowSuspects(ctx context.Context, cells fan.Fan, ahead forecaster.Ahead) error {
	sites := s.inDoubt()
	if sites == nil {
		return nil
	}
	r, err := s.read(ctx, ahead, true)
	if err != nil {
		return err
	}
	for _, i := range sites {
		// One value is often a slip, and a fall at all sites often a time that is not fully reported.
		chances := []float64{0.6, 0.15, 0.25}
		switch past := s.Sitting.Screen; {
		case past.Sites[i].Run > 1:
			chances = []float64{0.08, 0.72, 0.2}
		case past.RowMove > 0:
			chances = []float64{0.1, 0.1, 0.8}
		case past.RowMove < 0:
			chances = []float64{0.45, 0.1, 0.45}
		}
		for cell := i; cell < len(cells); cell += ahead.Sites {
			cells[cell] = fan.Mixture([]*fan.Quantiles{&cells[cell], &r.blend[cell], &r.lastValue[cell]}, chances)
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
