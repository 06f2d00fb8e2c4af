package auto

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/auto/copula"
	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/auto/screen"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// evenly returns the positions of that many equally likely outcomes.
func evenly(n int) []fan.Position {
	positions := make([]fan.Position, n)
	for k := range positions {
		positions[k] = fan.PositionOf((float64(k) + 0.5) / float64(n))
	}
	return positions
}

// outcomes sets dst to a site's quantiles at the positions, as values that it can take within bounds.
func (m *Model) outcomes(dst []float64, q *fan.Quantiles, positions []fan.Position, bounds Range, site int) {
	low, high, whole, trace := bounds.Min, bounds.Max, m.Domain.Whole[site], m.Domain.Trace[site]
	if whole {
		low, high = math.Ceil(low)+0, math.Floor(high) // adding 0 clears the sign of −0
	}
	for k, p := range positions {
		v := q.At(p)
		if whole {
			v = math.Floor(v + 0.5)
		}
		switch {
		case v <= low, v < trace && low == 0 && 2*k <= len(positions):
			v = low
		case v > high:
			v = high
		}
		dst[k] = v
	}
}

// An outlook is the distribution of every cell of a forecast.
type outlook struct {
	*Model
	ahead     forecaster.Ahead
	cells     fan.Fan
	past      *screen.State
	positions []fan.Position
}

// values sets dst to a cell's value on each path, in rising order.
func (o *outlook) values(dst []float64, step, site int) {
	var b Range
	if o.ahead.Exposure.Values == nil || o.ahead.Exposure.Broadcast(step, site) > 0 {
		low, high := o.past.Bounds(o.ahead.Known, step+1, site)
		b = Range{max(low, o.Range.Min), min(high, o.Range.Max)}
	}
	o.outcomes(dst, &o.cells[step*o.ahead.Sites+site], o.positions, b, site)
}

// draw returns the forecast whose paths have evenly spaced quantiles in each cell. Its summaries need no paths.
func (o *outlook) draw(ctx context.Context) (*spacetime.Forecast, error) {
	ahead, f := o.ahead, o.ahead.NewForecast()
	var err error
	if f.Mean != nil {
		err = parallel.For(ctx, parallel.Workers(ahead.Horizon), ahead.Horizon, func(_, step int) error {
			values := make([]float64, ahead.Paths)
			for i := range ahead.Sites {
				o.values(values, step, i)
				o.summarize(f, values, step, i)
			}
			return nil
		})
	}
	if err == nil && ahead.KeepPaths {
		f.Paths, err = o.deal(ctx)
	}
	report.Counter(ahead.Progress, ahead.Paths)(ahead.Paths)
	return f, err
}

// summarize sets a cell of f from its outcomes, which rise.
func (m *Model) summarize(f *spacetime.Forecast, outcomes []float64, step, site int) {
	quantile := func(p float64) float64 {
		if m.Domain.Whole[site] {
			return math.Round(sample.Quantile(outcomes, p)) + 0
		}
		return sample.Quantile(outcomes, p)
	}
	mean, sd := stat.MeanStdDev(outcomes, nil)
	f.Mean.Set(step, site, min(max(mean, outcomes[0]), outcomes[len(outcomes)-1]))
	f.StdDev.Set(step, site, sd)
	f.Median.Set(step, site, quantile(0.5))
	f.Lower.Set(step, site, quantile((1-f.Level)/2))
	f.Upper.Set(step, site, quantile((1+f.Level)/2))
}

// deal returns the paths.
func (o *outlook) deal(ctx context.Context) ([]*mat.Dense, error) {
	ahead := o.ahead
	n, futures := ahead.Sites, make([][]float64, ahead.Paths)
	for p := range futures {
		futures[p] = make([]float64, len(o.cells))
	}
	rng := rand.New(random.OrFixed(ahead.Source))
	dealer := func(step, first int, ranks [][]int32, scratch []float64) {
		for j := range ranks {
			o.values(scratch[j*ahead.Paths:], step, first+j)
		}
		for p, future := range futures {
			row := future[step*n+first:][:len(ranks)]
			for j := range row {
				row[j] = scratch[j*ahead.Paths+int(ranks[j][p])]
			}
		}
	}
	return ahead.Matrices(futures), o.Copula.Deal(ctx, ahead.Horizon, n, ahead.Paths, rng, dealer)
}

// fitCopula learns from the errors of the corrected blend in the backtest.
func (m *Model) fitCopula(trials []trial, evidence float64) *copula.Copula {
	var grid []fan.Position
	for _, z := range copula.Grid() {
		grid = append(grid, fan.PositionAt(z))
	}
	n, rng := m.Sites.Count, rand.New(rand.NewPCG(1, 5))
	var errors []copula.Error
	for _, tr := range trials {
		cells := m.corrected(tr.fans, tr.steps, n)
		for k, step := range tr.steps {
			row, e := cells[k*n:][:n], copula.Error{Origin: tr.origin, Step: step, Scores: make([]float64, n)}
			e.Outcomes = func(dst []float64, site int) {
				bounds := Range{max(m.Domain.Floor(site), m.Range.Min), m.Range.Max}
				m.outcomes(dst, &row[site], grid, bounds, site)
			}
			for i, y := range tr.actual[k*n:][:n] {
				if e.Scores[i] = math.NaN(); !math.IsNaN(y) && !row[i].IsNone() {
					e.Scores[i], e.Total = row[i].NormalScore(y+m.Domain.Jitter(i)*(2*rng.Float64()-1)), e.Total+y
				}
			}
			errors = append(errors, e)
		}
	}
	return copula.Fit(errors, slices.Max(trials[0].steps), n, evidence)
}
