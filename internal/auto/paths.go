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

// outcomes sets dst to a site's quantiles at the positions, as values that it can take.
func (m *Model) outcomes(dst []float64, q *fan.Quantiles, positions []fan.Position, site int) {
	low, high, whole := max(m.Range.Min, math.Ceil(m.Domain.Floor(site))+0), m.Range.Max, m.Domain.Whole[site]
	if whole {
		low, high = math.Ceil(low), math.Floor(high)
	}
	for k, p := range positions {
		v := q.At(p)
		if whole {
			v = math.Floor(v + 0.5)
		}
		switch {
		case v <= low:
			v = low
		case v > high:
			v = high
		}
		dst[k] = v
	}
}

// draw returns the forecast whose paths have evenly spaced quantiles in each cell. Its summaries need no paths.
func (m *Model) draw(ctx context.Context, cells fan.Fan, ahead forecaster.Ahead) (*spacetime.Forecast, error) {
	n, f, positions := ahead.Sites, ahead.NewForecast(), evenly(ahead.Paths)
	for cell := range cells {
		if ahead.Exposure.Values != nil && ahead.Exposure.Broadcast(cell/n, cell%n) == 0 {
			cells[cell] = fan.Quantiles{}
		}
	}
	var err error
	if f.Mean != nil {
		err = parallel.For(ctx, parallel.Workers(ahead.Horizon), ahead.Horizon, func(_, step int) error {
			values := make([]float64, ahead.Paths)
			for i := range n {
				m.outcomes(values, &cells[step*n+i], positions, i)
				m.summarize(f, values, step, i)
			}
			return nil
		})
	}
	if err == nil && ahead.KeepPaths {
		f.Paths, err = m.deal(ctx, cells, positions, ahead)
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
func (m *Model) deal(ctx context.Context, cells fan.Fan, positions []fan.Position, ahead forecaster.Ahead) ([]*mat.Dense, error) {
	n, futures := ahead.Sites, make([][]float64, ahead.Paths)
	for p := range futures {
		futures[p] = make([]float64, len(cells))
	}
	rng := rand.New(random.OrFixed(ahead.Source))
	err := m.Copula.Deal(ctx, ahead.Horizon, n, ahead.Paths, rng, func(step, first int, ranks [][]int32, scratch []float64) {
		for j := range ranks {
			m.outcomes(scratch[j*ahead.Paths:], &cells[step*n+first+j], positions, first+j)
		}
		for p, future := range futures {
			row := future[step*n+first:][:len(ranks)]
			for j := range row {
				row[j] = scratch[j*ahead.Paths+int(ranks[j][p])]
			}
		}
	})
	return ahead.Matrices(futures), err
}

// fitCopula learns from the errors of the corrected blend in the backtest.
func (m *Model) fitCopula(trials []trial, d design) *copula.Copula {
	const outcomes = 40
	n, positions, values := m.Sites.Count, evenly(outcomes), make([]float64, outcomes)
	rng := rand.New(rand.NewPCG(1, 5))
	var errors []copula.Error
	for _, tr := range trials {
		cells := m.corrected(tr.fans, tr.steps, n)
		for k, step := range tr.steps {
			e := copula.Error{Origin: tr.origin, Step: step, Scores: make([]float64, n), SDs: make([]float64, n)}
			for i, y := range tr.actual[k*n:][:n] {
				q := &cells[k*n+i]
				if e.Scores[i] = math.NaN(); math.IsNaN(y) || q.IsNone() {
					continue
				}
				m.outcomes(values, q, positions, i)
				mean, sd := stat.PopMeanStdDev(values, nil)
				if e.SDs[i], e.Total = sd, e.Total+y-mean; m.Domain.Whole[i] {
					y += rng.Float64() - 0.5
				}
				e.Scores[i] = q.NormalScore(y)
			}
			errors = append(errors, e)
		}
	}
	return copula.Fit(errors, slices.Max(d.steps), n, d.evidence)
}
