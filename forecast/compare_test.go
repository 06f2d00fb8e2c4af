package forecast_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestCompareUsesTheOriginsThatAllMethodsShare(t *testing.T) {
	z, done := simulate(200), 0
	opts := &forecast.BacktestOptions{First: 100, Paths: 50, Source: fixture.Seed(1), Progress: func(d, total int) { done = 1000*d + total }}
	c := testkit.Must(forecast.Compare(t.Context(), []forecast.Method{star, failingAt(150), forecast.LastValue{}, star}, z, 2, opts))
	if len(c.Origins) != 98 || slices.Contains(c.Origins, 150) || !testkit.Warns(c.Warnings, spacetime.Skipped) || done != 396_396 {
		t.Errorf("origins %v, warnings %v, progress %d", c.Origins, c.Warnings, done)
	}
	for _, m := range []int{0, 1, 3} {
		if r := c.Relative[m]; r.WIS != 1 || r.RMSE != 1 || r.Test.P != 1 {
			t.Errorf("method %d is the reference again, with the same random numbers, but stands at %+v", m, r)
		}
	}
	sum := func(s *forecast.Scores) (wis float64) {
		for i, origin := range s.Origins {
			if origin != 150 {
				wis += s.ByOrigin[i].WIS
			}
		}
		return wis
	}
	baseline := c.Relative[2]
	testkit.Near(t, "relative WIS", baseline.WIS, sum(c.Scores[2])/sum(c.Scores[0]), 1e-12)
	if baseline.Test.Statistic <= 0 || baseline.Test.P > 0.01 || c.Scores[3].Method == c.Scores[0].Method {
		t.Errorf("the baseline should be clearly worse, and the names distinct:\n%v", c)
	}
	testkit.Fails(t, testkit.Err(forecast.Compare(t.Context(), []forecast.Method{star, always(nil)}, z, 2, nil)), spacetime.ErrInvalid, "method 1")
}

// compareConstants compares the point forecasts 1 and −1.
func compareConstants(t *testing.T, z *mat.Dense, horizon int) *forecast.Comparison {
	_, columns := z.Dims()
	constant := func(v float64) forecast.Method { return always(&spacetime.Forecast{Mean: filled(horizon, columns, v)}) }
	return testkit.Must(forecast.Compare(t.Context(), []forecast.Method{constant(1), constant(-1)}, z, horizon, &forecast.BacktestOptions{First: 1}))
}

func TestCompareStatisticByHand(t *testing.T) {
	// The differences in absolute error are 2y. They have mean 0.4, and are otherwise the first cosine
	// alone, so Λ₁ = 0.6√(n/2), and the other terms are 0.
	const n, df = 27, 3
	z := mat.NewDense(n+1, 1, nil)
	for i := range n {
		z.Set(i+1, 0, 0.2+0.3*math.Cos(math.Pi*(float64(i)+0.5)/n))
	}
	got, statistic := compareConstants(t, z, 1).Relative[1].Test, 0.4/0.6*math.Sqrt(2*df)
	x := statistic / math.Sqrt(df)
	p := 1 - 2/math.Pi*(x/(1+x*x)+math.Atan(x)) // Student's t with 3 degrees of freedom
	testkit.AllNear(t, "test", []float64{got.Statistic, got.DF, got.P}, []float64{statistic, df, p}, 1e-12)

	if c := compareConstants(t, fixture.Rows(z, 0, 2), 1); c.Relative[1].Test.P != 1 || !testkit.Warns(c.Warnings, spacetime.FewClusters) {
		t.Errorf("one origin is no evidence:\n%v", c)
	}
}

func TestCompareHoldsItsLevelWhenSitesAndTimesAreCorrelated(t *testing.T) {
	rejects := func(shift float64) func(seed int) bool {
		return func(seed int) bool {
			z := correlatedNoise(seed, 104)
			for row := 1; row < 104; row++ {
				floats.AddScaled(z.RawRowView(row), 0.5, z.RawRowView(row-1))
			}
			floats.AddConst(shift, z.RawMatrix().Data)
			return compareConstants(t, z, 4).Relative[1].Test.P < 0.05
		}
	}
	// Forecasts of 1 and −1 are equally good for data that are symmetric about 0. The bounds are 3 standard errors.
	testkit.Between(t, "size", testkit.Rate(t, 300, rejects(0)), 0.012, 0.088)
	testkit.Between(t, "power", testkit.Rate(t, 50, rejects(3)), 0.8, 1)
}
