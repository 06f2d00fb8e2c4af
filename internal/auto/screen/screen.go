// Package screen finds suspect cells, so that one slip does not pass into a model's memory.
//
// A cell is suspect if it is far from its site's last value, its recent mean, and the values one and two cycles before.
// So is a whole row in which most sites move one way by far more than they ever did together. Three suspects in a row
// are a real change. Fewer are strays, and become gaps, as does a negative value in a series that has no others.
package screen

import (
	"context"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/auto/fading"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// A Model holds how far each site's values have been from the earlier ones, on a scale.
type Model struct {
	Scale      *scale.Scale
	Periods    []float64
	Covariates []scale.Covariate
	// Limits holds each site's limit on the distance from the nearer of its last value and its mean, and on that from
	// the nearest of all that are compared.
	Limits [2][]float64
	// RowLimit is that on the median over the sites of a signed distance over its limit.
	RowLimit float64
}

const (
	// leastValues is the fewest values of a site by which the next can be judged.
	leastValues = 8
	// margin is a limit over a distance that is seldom passed.
	margin = 2.5
)

// Fit sets the limits from the latest rows. It uses the periods of which they hold two cycles.
func Fit(ctx context.Context, rows forecaster.Rows, s *scale.Scale, periods []float64) (*Model, error) {
	const mostRows = 2000
	m := &Model{Scale: s, Covariates: scale.NewCovariates(rows)}
	m.Periods = fading.Within(periods, rows.Times, 2)
	rows = rows.Slice(max(0, rows.Times-mostRows-m.cycle()), rows.Times)
	past, x := m.newPast(rows.Sites), make([]float64, rows.Sites)
	var distances [2][]float64
	for t := range rows.Times {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s.Row(x, rows, t)
		recent, nearest := past.distances(x, nil), past.distances(x, m.Periods)
		for i, v := range x {
			if t < m.cycle() {
				nearest[i] = math.NaN()
			}
			past.accept(v, i)
		}
		distances[0], distances[1] = append(distances[0], recent...), append(distances[1], nearest...)
		past.Rows.Push(x)
	}
	column := make([]float64, rows.Times)
	for k := range m.Limits {
		for i := range rows.Sites {
			for t := range column {
				column[t] = distances[k][t*rows.Sites+i]
			}
			m.Limits[k] = append(m.Limits[k], limitOf(column))
		}
	}
	for t := range column {
		for i := range x {
			x[i] = distances[1][t*rows.Sites+i] / max(m.Limits[1][i], m.leastLimit(s.To(s.Mean[i], i), i))
		}
		column[t] = commonMove(x)
	}
	m.RowLimit = max(limitOf(column), 0.25)
	return m, ctx.Err()
}

// cycle returns the number of rows in the longest period.
func (m *Model) cycle() int { return int(math.Ceil(slices.Max(append([]float64{0}, m.Periods...)))) }

// leastLimit keeps a count from being suspect within six Poisson deviations of a level, or of 2 if that is more.
func (m *Model) leastLimit(level float64, site int) float64 {
	return 6 * m.Scale.Noise(max(level, m.Scale.To(2, site)), site)
}

// limitOf returns the margin times a size that a fiftieth of the distances pass, or five of them if that is more, so
// that a few strays do not hide each other. It is wider when they are few. It overwrites them.
func limitOf(distances []float64) float64 {
	sizes := slices.DeleteFunc(distances, math.IsNaN)
	n := float64(len(sizes))
	if n < leastValues-1 {
		return 0
	}
	for k, d := range sizes {
		sizes[k] = math.Abs(d)
	}
	p := 1 - min(max(0.02, 5/n), 0.3)
	sample.Select(sizes, p)
	return margin * (1 + 20/n) * sample.Quantile(sizes, p)
}

// commonMove returns the median of the finite values, or NaN if there are under three. It overwrites them.
func commonMove(moves []float64) float64 {
	moves = slices.DeleteFunc(moves, func(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) })
	if len(moves) < 3 {
		return math.NaN()
	}
	return sample.Median(moves)
}

// A past holds the values that a row is compared with.
type past struct {
	// Last is each site's latest value that was not suspect, and Mean a fading mean of those. Rows holds two cycles of
	// all values, as a stray that comes back each cycle is part of the season.
	Last, Mean []float64
	Rows       fading.Ring
}

func (m *Model) newPast(sites int) past {
	return past{fading.Missing(sites), fading.Missing(sites), fading.NewRing(2*m.cycle()+2, sites)}
}

func (p *past) accept(x float64, site int) {
	if !math.IsNaN(x) {
		p.Last[site] = x
		fading.Update(&p.Mean[site], x, 0.25, math.Inf(1))
	}
}

// distances returns each value less the nearest of those that it is compared with.
func (p *past) distances(x []float64, periods []float64) []float64 {
	nearest := make([]float64, len(x))
	for i, v := range x {
		if nearest[i] = v - p.Last[i]; math.Abs(v-p.Mean[i]) < math.Abs(nearest[i]) {
			nearest[i] = v - p.Mean[i]
		}
	}
	for _, period := range periods {
		for _, lag := range [...]float64{math.Floor(period), math.Ceil(period), math.Round(2 * period)} {
			for i, earlier := range p.Rows.Back(int(lag)) {
				if d := x[i] - earlier; math.Abs(d) < math.Abs(nearest[i]) {
					nearest[i] = d
				}
			}
		}
	}
	return nearest
}
