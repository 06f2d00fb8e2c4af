package main

import (
	"cmp"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

// An outcome is the forecast of one value, with the last count of its site before the origin.
type outcome struct{ last, wis, covered float64 }

// judge scores y by the draws at the ranks of the hubs' 23 levels, without the library's scoring.
func judge(draws []float64, y, last float64) outcome {
	slices.Sort(draws)
	quantile := func(p float64) float64 { return draws[int(p*float64(len(draws))+1e-9)] }
	levels := []float64{0.01, 0.025, 0.975, 0.99}
	for k := range 19 {
		levels = append(levels, float64(k+1)/20)
	}
	o := outcome{last: last}
	for _, p := range levels {
		miss := y - quantile(p)
		o.wis += 2 * max(p*miss, (p-1)*miss) / float64(len(levels))
	}
	if quantile(0.025) <= y && y <= quantile(0.975) {
		o.covered = 1
	}
	return o
}

func average(outcomes []outcome) (mean outcome) {
	for _, o := range outcomes {
		mean.wis += o.wis / float64(len(outcomes))
		mean.covered += o.covered / float64(len(outcomes))
	}
	return mean
}

// The model is fitted once to 312 weeks, and forecasts 4 weeks from each later origin.
func TestTheCountModelForecastsFluBetterThanHHH4(t *testing.T) {
	testkit.MonteCarlo(t)
	// hhh4WIS is the score of surveillance::hhh4 on the same weeks.
	const first, paths, hhh4WIS = 312, 500, 0.4787
	cases, neighbors, err := source{}.read()
	testkit.Must(0, err)
	method := forecast.Counts{W: testkit.Must(weights.Orders(neighbors, 2)), Order: countOrder(first, 2)}
	fitted := testkit.Must(method.Fit(t.Context(), testkit.Must(cases.Slice(0, first))))
	times, _ := cases.Dims()
	var cells, totals []outcome
	for origin := first; origin+horizon <= times; origin++ {
		options := &forecast.Options{Paths: paths, KeepPaths: true, Source: fixture.Seed(origin)}
		f := testkit.Must(fitted.Forecast(t.Context(), testkit.Must(cases.Slice(0, origin)), horizon, options))
		for h := range horizon {
			draws, sums, total := make([]float64, paths), make([]float64, paths), 0.0
			for i, y := range mat.Row(nil, origin+h, cases) {
				for k, path := range f.Paths {
					draws[k] = path.At(h, i)
					sums[k] += draws[k]
				}
				cells, total = append(cells, judge(draws, y, cases.At(origin-1, i))), total+y
			}
			totals = append(totals, judge(sums, total, 0))
		}
	}
	slices.SortStableFunc(cells, func(a, b outcome) int { return cmp.Compare(b.last, a.last) })
	testkit.Between(t, "the WIS", average(cells).wis, 0, hhh4WIS)
	testkit.Between(t, "the coverage of the busiest twentieth", average(cells[:len(cells)/20]).covered, 0.90, 1)
	testkit.Between(t, "the coverage of the totals", average(totals).covered, 0.85, 1)
}
