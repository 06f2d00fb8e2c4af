package starma_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
)

func TestBacktestEqualsFitsMadeOneByOne(t *testing.T) {
	z := fixture.WithCell(testkit.Must(mixed.Simulate(60, fixture.Seed(1), nil)), 49, 3, math.NaN())
	got := testkit.Must(starma.Backtest(t.Context(), z, grid, firstOrder, 2, &starma.BacktestOptions{First: 50, Step: 4, AllowMissing: true}))
	var misses, naive []float64
	inside := 0.0
	for _, origin := range []int{50, 54, 58} {
		past := fixture.Rows(z, 0, origin)
		fit := testkit.Must(starma.Fit(t.Context(), past, grid, firstOrder, &starma.FitOptions{AllowMissing: true}))
		f := testkit.Must(fit.Model.Forecast(t.Context(), past, 2, &starma.ForecastOptions{AllowMissing: true}))
		for site, v := range z.RawRowView(origin + 1) {
			last := z.At(origin-1, site)
			if math.IsNaN(last) {
				last = z.At(origin-2, site)
			}
			misses, naive = append(misses, v-f.Mean.At(1, site)), append(naive, v-last)
			if f.Lower.At(1, site) < v && v < f.Upper.At(1, site) {
				inside++
			}
		}
	}
	testkit.AllNear(t, "scores at step 2", []float64{got.RMSE[1], got.MAE[1], got.LastValueRMSE[1], got.LastValueMAE[1], got.Coverage[1]},
		[]float64{floats.Norm(misses, 2) / math.Sqrt(75), floats.Norm(misses, 1) / 75, floats.Norm(naive, 2) / math.Sqrt(75), floats.Norm(naive, 1) / 75, inside / 75}, 1e-12)
	testkit.Fails(t, testkit.Err(starma.Backtest(t.Context(), z, grid, firstOrder, 20, &starma.BacktestOptions{AllowMissing: true})), spacetime.ErrTooFew)
}

func TestBacktestUsesNothingFromTheFuture(t *testing.T) {
	z := fixture.Map(testkit.Must(mixed.Simulate(80, fixture.Seed(1), nil)), math.Exp)
	changed := mat.DenseCopyOf(z)
	floats.Scale(3, changed.RawMatrix().Data[70*25:])
	run := func(z mat.Matrix) *starma.Accuracy {
		return testkit.Must(starma.Backtest(t.Context(), z, grid, firstOrder, 3, &starma.BacktestOptions{
			First: 60, Step: 5, Paths: 50, Covariates: testkit.Must(starma.Harmonics(80, 12, 1)),
			Transforms: []panel.Transform{panel.Log1p{}, panel.Scale{BySite: true}, panel.Difference{Lag: 1}, panel.Center{}},
		}))
	}
	before, after := run(z), run(changed)
	for i, origin := range before.Origins {
		same := mat.Equal(before.Forecasts[i].Mean, after.Forecasts[i].Mean) && mat.Equal(before.Forecasts[i].Upper, after.Forecasts[i].Upper)
		if same != (origin <= 70) {
			t.Errorf("from %d times, with the data changed from row 70: unchanged is %v", origin, same)
		}
	}
}

func TestBacktestWaitsForAnIntervention(t *testing.T) {
	z := testkit.Must(mixed.Simulate(100, fixture.Seed(1), nil))
	step := []spacetime.Covariate{testkit.Must(starma.Step(100, 90))}
	with := testkit.Must(starma.Backtest(t.Context(), z, grid, firstOrder, 1, &starma.BacktestOptions{Covariates: step}))
	without := testkit.Must(starma.Backtest(t.Context(), z, grid, firstOrder, 1, nil))
	for i, origin := range with.Origins {
		if same := mat.Equal(with.Forecasts[i].Mean, without.Forecasts[i].Mean); same != (origin <= 90) {
			t.Errorf("from %d times, the forecast ignores the step: %v", origin, same)
		}
	}
	if !testkit.Warns(with.Warnings, spacetime.Skipped) {
		t.Errorf("warnings: %v", with.Warnings)
	}
}
