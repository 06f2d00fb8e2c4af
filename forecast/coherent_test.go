package forecast_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

var coherent = forecast.Coherent{Method: forecast.LastValue{}}

// withSum returns a positive series whose site 0 is the sum of the others.
func withSum(times int) *mat.Dense {
	z := simulate(times)
	for t := range times {
		row := z.RawRowView(t)
		floats.AddConst(20, row)
		row[0] = floats.Sum(row[1:])
	}
	return z
}

func TestAnAggregateIsTheSumOfItsPartsInEveryPath(t *testing.T) {
	f := predict(t.Context(), coherent, withSum(60), 2, 50)
	if !slices.Equal(f.Aggregates, []string{"0"}) || f.Closed != nil ||
		!testkit.Warns(f.Warnings, spacetime.AggregateSite) {
		t.Fatalf("the aggregates are %v and the closed sites %v: %v", f.Aggregates, f.Closed, f.Warnings)
	}
	for _, path := range f.Paths {
		testkit.Near(t, "a path", path.At(1, 0), floats.Sum(path.RawRowView(1)[1:]), 1e-9)
	}
	total := testkit.Must(f.SumSites(nil))
	testkit.Near(t, "the total's upper end", total.Upper.At(1, 0), f.Upper.At(1, 0), 1e-9)
}

func TestABacktestCountsAnAggregateOnceInTotals(t *testing.T) {
	scores := testkit.Must(forecast.Backtest(t.Context(), coherent, withSum(60), 1,
		&forecast.BacktestOptions{Paths: 50}))
	testkit.Near(t, "the total's WIS", scores.Totals[0].WIS, scores.BySite[0].WIS, 1e-9)
}

func TestASiteClosesAfterItsLongestGapAndOpensWithAValue(t *testing.T) {
	fitted := testkit.Must(coherent.Fit(t.Context(), simulate(60)))
	for name, c := range map[string]struct {
		gaps   [][2]int
		closed []string
	}{
		"a late report":         {[][2]int{{58, 60}}, nil},
		"a tenth of the rows":   {[][2]int{{54, 60}}, []string{"2"}},
		"a usual gap":           {[][2]int{{20, 30}, {52, 60}}, nil},
		"a value after a gap":   {[][2]int{{20, 59}}, nil},
		"an unusually long gap": {[][2]int{{20, 30}, {45, 60}}, []string{"2"}},
	} {
		z := simulate(60)
		for _, gap := range c.gaps {
			for row := gap[0]; row < gap[1]; row++ {
				z.Set(row, 2, math.NaN())
			}
		}
		f := testkit.Must(fitted.Forecast(t.Context(), z, 1, &forecast.Options{Paths: 10, KeepPaths: true}))
		if !slices.Equal(f.Closed, c.closed) {
			t.Errorf("%s: the closed sites are %v", name, f.Closed)
		}
		open := mat.Sum(f.Mean) - float64(len(c.closed))*f.Mean.At(0, 2)
		testkit.Near(t, name, testkit.Must(f.SumSites(nil)).Mean.At(0, 0), open, 1e-9)
	}
}

func TestCoherentChecksItsMethod(t *testing.T) {
	z := withSum(30)
	testkit.Fails(t, testkit.Err(forecast.Coherent{}.Fit(t.Context(), z)), spacetime.ErrInvalid, "Method is nil")
	fitted := testkit.Must(forecast.Coherent{Method: always(normalGrid(5, 0, 1))}.Fit(t.Context(), z))
	testkit.Fails(t, testkit.Err(fitted.Forecast(t.Context(), z, 1, nil)), spacetime.ErrShape, "8 sites")
}
