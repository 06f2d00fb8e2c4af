// Package simulated forecasts fans from the paths of a recursive model: a count model, or STARMA on a scale.
package simulated

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/harmonic"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/archive"
)

func init() {
	archive.Register[*Model]("simulated")
	archive.Register[*state]("simulated state")
}

// A Model gives a recursive model its series and its regressors, and summarises its paths.
type Model struct {
	Inner forecaster.Model
	Scale *scale.Scale
	// Units is nil if the model takes the counts. Else it takes (x − Centers[i])/Units[i], for x on the scale.
	Centers, Units []float64
	// Serves marks the sites that had enough values for their own coefficients. The others are gaps to the model.
	Serves     []bool
	Covariates []scale.Covariate
	Waves      []Waves
}

// Waves are the harmonics of a period.
type Waves struct {
	Period float64
	Pairs  int
}

func newModel(rows forecaster.Rows, s *scale.Scale) *Model {
	const leastValues = 8
	m := &Model{Scale: s, Covariates: scale.NewCovariates(rows), Serves: make([]bool, rows.Sites)}
	values := make([]int, rows.Sites)
	for cell, y := range rows.Values {
		if !math.IsNaN(y) {
			values[cell%rows.Sites]++
		}
	}
	for i, n := range values {
		m.Serves[i] = n >= min(leastValues, rows.Times/2+1)
	}
	return m
}

// rows returns the rows as the inner model takes them, and the names of its covariates.
func (m *Model) rows(given forecaster.Rows) (rows forecaster.Rows, names []string) {
	rows.Data = series.Data{Times: given.Times, Sites: given.Sites, Values: make([]float64, len(given.Values))}
	rows.Known, names = m.known(given.Known, given.Times)
	for t := range given.Times {
		x := rows.Row(t)
		for i, y := range given.Row(t) {
			switch {
			case !m.Serves[i]:
				x[i] = math.NaN()
			case m.Units == nil:
				x[i] = math.Round(y)
			default:
				x[i] = (m.Scale.At(given, t, i) - m.Centers[i]) / m.Units[i]
			}
		}
	}
	return rows, names
}

func (m *Model) known(given forecaster.Known, times int) (known forecaster.Known, names []string) {
	known = forecaster.Known{First: given.First, Covariates: series.Covariates{}}
	if m.Units == nil {
		known.Exposure = given.Exposure
	}
	add := func(name string, sites int, fill func(dst []float64, t int)) {
		x := series.Data{Times: times, Sites: sites, Values: make([]float64, times*sites)}
		for t := range times {
			fill(x.Row(t), t)
		}
		known.Covariates[name], names = x, append(names, name)
	}
	for _, c := range m.Covariates {
		add(c.Name, c.Sites, func(dst []float64, t int) { c.Row(dst, given, t) })
	}
	for _, w := range m.Waves {
		for k := range 2 * w.Pairs {
			wave := func(dst []float64, t int) { dst[0] = harmonic.At(k, given.First+t, w.Period) }
			add(harmonic.Name(k, w.Period), 1, wave)
		}
	}
	return known, names
}

type state struct {
	Model *Model
	Inner forecaster.Member
}

// Start returns the state after the rows.
func (m *Model) Start(ctx context.Context, rows forecaster.Rows) (fan.State, error) {
	s := &state{m, forecaster.Member{Model: m.Inner}}
	return s, s.Observe(ctx, rows)
}

func (s *state) Observe(ctx context.Context, rows forecaster.Rows) error {
	if rows.Times == 0 {
		return nil
	}
	rows, _ = s.Model.rows(rows)
	return s.Inner.Observe(ctx, rows)
}

func (s *state) Clone() fan.State {
	c := *s
	if c.Inner.State != nil {
		c.Inner.State = c.Inner.State.Clone()
	}
	return &c
}

// Fan draws as many paths as are asked for, from a fixed seed. If the model fails it forecasts no cell.
func (s *state) Fan(ctx context.Context, ahead forecaster.Ahead, steps []int) (fan.Fan, error) {
	m, n, inner := s.Model, ahead.Sites, ahead
	inner.Known, _ = m.known(ahead.Known, ahead.Horizon)
	inner.Source, inner.Progress = rand.NewPCG(uint64(ahead.First), 0), nil
	inner.Quick = true
	futures, _, err := forecaster.Paths(ctx, &s.Inner, inner)
	out := fan.Empty(len(steps) * n)
	if err != nil {
		return out, ctx.Err()
	}
	return out, parallel.For(ctx, parallel.Workers(len(steps)), len(steps), func(_, k int) error {
		const block = 8 // sites, whose draws share a cache line
		draws := make([]float64, block*len(futures))
		for first := 0; first < n; first += block {
			width := min(block, n-first)
			for p, future := range futures {
				for j, v := range future[(steps[k]-1)*n+first:][:width] {
					draws[j*len(futures)+p] = v
				}
			}
			for i := first; i < first+width; i++ {
				if m.Serves[i] {
					m.summarize(&out[k*n+i], draws[(i-first)*len(futures):][:len(futures)], ahead.Known, steps[k], i)
				}
			}
		}
		return nil
	})
}

// summarize sets the quantiles of a cell from its draws, which it overwrites.
func (m *Model) summarize(q *fan.Quantiles, draws []float64, known forecaster.Known, step, site int) {
	for _, v := range draws {
		if !series.IsFinite(v) {
			return
		}
	}
	sample.Sort(draws)
	if m.Units == nil {
		spreadTies(draws)
	}
	for k, level := range fan.Levels {
		q[k] = sample.Quantile(draws, sample.PredictiveLevel(level, len(draws)))
	}
	if m.Units != nil {
		for k, v := range q {
			q[k] = m.Centers[site] + m.Units[site]*v
		}
		m.Scale.Restore(q, known, step-1, site)
	}
}

// spreadTies spreads each run of equal counts evenly between −½ and ½ of its value.
func spreadTies(sorted []float64) {
	for from, to := 0, 0; from < len(sorted); from = to {
		for to < len(sorted) && sorted[to] == sorted[from] {
			to++
		}
		for k := from; k < to; k++ {
			sorted[k] += (float64(k-from)+0.5)/float64(to-from) - 0.5
		}
	}
}
