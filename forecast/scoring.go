package forecast

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/prediction"
	"github.com/spacetime-go/spacetime/internal/series"
)

// scoreSums holds the sums, over some cells, that a [Score] averages.
type scoreSums struct {
	squaredError, absoluteError, wis, crps, covered float64
	pit                                             PIT
	cells                                           int
}

// scoreValue scores one value y against a distribution, its mean and its interval.
func scoreValue(y float64, d sample.Distribution, mean, lower, upper float64) scoreSums {
	miss := y - mean
	s := scoreSums{
		squaredError: miss * miss, absoluteError: math.Abs(miss), wis: sample.WIS(d, y), crps: d.CRPS(y), cells: 1,
	}
	if lower <= y && y <= upper {
		s.covered = 1
	}
	const bins = len(s.pit)
	from, to := d.Below(y)
	from, to = from*float64(bins), to*float64(bins)
	if from == to {
		s.pit[min(int(from), bins-1)] = 1
		return s
	}
	for k := range s.pit {
		s.pit[k] = max(0, min(to, float64(k+1))-max(from, float64(k))) / (to - from)
	}
	return s
}

func (s *scoreSums) add(t scoreSums) {
	s.squaredError += t.squaredError
	s.absoluteError += t.absoluteError
	s.wis += t.wis
	s.crps += t.crps
	s.covered += t.covered
	floats.Add(s.pit[:], t.pit[:])
	s.cells += t.cells
}

func (s scoreSums) mean() Score {
	n := float64(s.cells)
	floats.Scale(1/n, s.pit[:])
	return Score{
		RMSE: math.Sqrt(s.squaredError / n), MAE: s.absoluteError / n, WIS: s.wis / n, CRPS: s.crps / n,
		Coverage: s.covered / n, PIT: s.pit, Cells: s.cells,
	}
}

func sumOf(parts []scoreSums) (total scoreSums) {
	for _, part := range parts {
		total.add(part)
	}
	return total
}

func meansOf(parts []scoreSums) []Score {
	means := make([]Score, len(parts))
	for k, part := range parts {
		means[k] = part.mean()
	}
	return means
}

// originSums holds the scores of one forecast, or of several. totals is nil if one had no paths.
type originSums struct{ bySite, byStep, totals []scoreSums }

// scoreForecast compares f with the times that it forecasts, at the cells that are present.
func scoreForecast(ctx context.Context, f *spacetime.Forecast, actual series.Data, level float64) (*originSums, error) {
	p, err := prediction.Read(f, actual.Times, actual.SiteList(), actual.Values)
	if err != nil {
		return nil, err
	}
	p.Level = cmp.Or(f.Level, level)
	sums := &originSums{bySite: make([]scoreSums, p.Sites), byStep: make([]scoreSums, p.Horizon)}
	step := make([]scoreSums, p.Sites)
	for h := range p.Horizon {
		clear(step)
		err := prediction.ForCells(ctx, p.Sites, func() func(int) {
			var draws []float64
			return func(site int) {
				if cell := h*p.Sites + site; !math.IsNaN(actual.Values[cell]) {
					draws = p.Draws(draws, cell)
					step[site] = scoreCell(p, cell, draws, actual.Values[cell], level)
				}
			}
		})
		if err != nil {
			return nil, err
		}
		for site, s := range step {
			sums.bySite[site].add(s)
		}
		if sums.byStep[h] = sumOf(step); p.Paths != nil {
			sums.totals = append(sums.totals, scoreTotal(p, h, withoutSums(f, actual, h), level))
		}
	}
	all, totals := sumOf(sums.byStep), sumOf(sums.totals)
	if !series.IsFinite(all.squaredError + all.wis + all.crps + totals.squaredError) {
		return nil, fmt.Errorf("%w: the errors of the forecast overflow", spacetime.ErrNotFinite)
	}
	return sums, nil
}

// scoreCell scores y against a cell, whose draws it sorts. The forecast's own mean and interval,
// which may be exact, are preferred to those of its paths.
func scoreCell(p *prediction.Prediction, cell int, draws []float64, y, level float64) scoreSums {
	var d sample.Distribution = sample.Sorted(draws)
	if sample.Sort(draws); p.Paths == nil {
		d = p.SplitNormal(cell)
	}
	var mean float64
	switch {
	case p.Mean != nil:
		mean = p.Mean[cell]
	case p.Paths != nil:
		mean = stat.Mean(draws, nil)
	default:
		mean = p.Median[cell]
	}
	if p.HasInterval() && p.Level == level {
		return scoreValue(y, d, mean, p.Lower[cell], p.Upper[cell])
	}
	return scoreValue(y, d, mean, d.Quantile((1-level)/2), d.Quantile((1+level)/2))
}

// withoutSums returns the actual values at a step, with gaps at the aggregates of f, which a total must not hold.
func withoutSums(f *spacetime.Forecast, actual series.Data, step int) []float64 {
	row, sites := slices.Clone(actual.Row(step)), series.SiteList{IDs: actual.IDs}
	for site := range row {
		if len(f.Aggregates) > 0 && slices.Contains(f.Aggregates, sites.Name(site)) {
			row[site] = math.NaN()
		}
	}
	return row
}

// scoreTotal scores the sum, at one step, over the sites whose actual value is present.
func scoreTotal(p *prediction.Prediction, step int, actual []float64, level float64) scoreSums {
	if !slices.ContainsFunc(actual, series.IsFinite) {
		return scoreSums{}
	}
	total := func(row []float64) (sum float64) {
		for site, y := range actual {
			if !math.IsNaN(y) {
				sum += row[site]
			}
		}
		return sum
	}
	draws := make(sample.Sorted, len(p.Paths))
	for k, path := range p.Paths {
		draws[k] = total(path[step*p.Sites:])
	}
	sample.Sort(draws)
	mean := stat.Mean(draws, nil)
	if p.Mean != nil {
		mean = total(p.Mean[step*p.Sites:])
	}
	return scoreValue(total(actual), draws, mean, draws.Quantile((1-level)/2), draws.Quantile((1+level)/2))
}
