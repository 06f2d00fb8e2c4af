package forecast_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// scoreOne returns the score of a forecast of one cell, for each of the values in turn.
func scoreOne(t *testing.T, f *spacetime.Forecast, values ...float64) forecast.Score {
	z := mat.NewDense(1+len(values), 1, append([]float64{0}, values...))
	return testkit.Must(forecast.Backtest(t.Context(), always(f), z, 1, &forecast.BacktestOptions{First: 1})).Overall
}

// intervalWIS is the score in its original form: the median's error and eleven interval scores.
func intervalWIS(quantile func(float64) float64, y float64) float64 {
	sum := math.Abs(y-quantile(0.5)) / 2
	for _, alpha := range []float64{.02, .05, .1, .2, .3, .4, .5, .6, .7, .8, .9} {
		lower, upper := quantile(alpha/2), quantile(1-alpha/2)
		sum += alpha / 2 * (upper - lower + 2/alpha*(max(0, lower-y)+max(0, y-upper)))
	}
	return sum / 11.5
}

func TestScoresOfANormalEqualTheirClosedForms(t *testing.T) {
	normal, one := distuv.Normal{Mu: 3, Sigma: 2}, func(v float64) *mat.Dense { return filled(1, 1, v) }
	forms := map[string]struct {
		f         *spacetime.Forecast
		tolerance float64
	}{
		"paths":    {normalGrid(20_000, 3, 2), 5e-4},
		"StdDev":   {&spacetime.Forecast{Mean: one(3), StdDev: one(2)}, 1e-12},
		"interval": {&spacetime.Forecast{Median: one(3), Lower: one(normal.Quantile(0.1)), Upper: one(normal.Quantile(0.9)), Level: 0.8}, 1e-12},
	}
	for name, form := range forms {
		for _, y := range []float64{-4, 2.5, 3, 6.5, 11} {
			got, u := scoreOne(t, form.f, y), (y-3)/2
			crps := 2 * (u*(2*distuv.UnitNormal.CDF(u)-1) + 2*distuv.UnitNormal.Prob(u) - 1/math.SqrtPi)
			covered := 0.0
			if math.Abs(u) < 1.96 {
				covered = 1
			}
			testkit.AllNear(t, fmt.Sprintf("%s at %v", name, y), []float64{got.WIS, got.CRPS, got.MAE, got.RMSE, got.Coverage},
				[]float64{intervalWIS(normal.Quantile, y), crps, math.Abs(y - 3), math.Abs(y - 3), covered}, form.tolerance)
			if y != 3 {
				testkit.Near(t, name+": the bin of the PIT", got.PIT[int(10*normal.CDF(y))], 1, 0)
			}
		}
	}
}

func TestASkewedIntervalScoresAsItsPathsWould(t *testing.T) {
	width := distuv.UnitNormal.Quantile(0.975)
	summary := &spacetime.Forecast{Median: filled(1, 1, 5), Lower: filled(1, 1, 5-width), Upper: filled(1, 1, 5+4*width)}
	drawn := quantileGrid(20_000, 1, func(p float64) float64 {
		u := distuv.UnitNormal.Quantile(p)
		return 5 + max(u, 4*u)
	})
	for _, y := range []float64{2, 4.5, 5, 9, 30} {
		got, want := scoreOne(t, summary, y), scoreOne(t, drawn, y)
		testkit.AllNear(t, fmt.Sprint("at ", y), []float64{got.WIS, got.CRPS}, []float64{want.WIS, want.CRPS}, 1e-3)
	}
}

func TestAPointForecastScoresItsAbsoluteError(t *testing.T) {
	for _, f := range []*spacetime.Forecast{{Mean: filled(1, 1, 2)}, {Paths: []*mat.Dense{filled(1, 1, 2)}}} {
		got := scoreOne(t, f, 2, 7, 1)
		testkit.AllNear(t, "scores", []float64{got.MAE, got.WIS, got.CRPS, got.Coverage, got.PIT[0]}, []float64{2, 2, 2, 1.0 / 3, 1.1 / 3}, 1e-12)
	}
}

func TestCRPSEqualsItsSumOverPairs(t *testing.T) {
	draws, f := fixture.Cells(fixture.Noise(1, 37, 1)), &spacetime.Forecast{}
	want := 0.0
	for _, x := range draws {
		f.Paths = append(f.Paths, filled(1, 1, x))
		want += math.Abs(x-0.3) / 37
		for _, other := range draws {
			want -= math.Abs(x-other) / (2 * 37 * 37)
		}
	}
	testkit.Near(t, "CRPS", scoreOne(t, f, 0.3).CRPS, want, 1e-13)
}

func negativeBinomialGrid(mu, size float64) *spacetime.Forecast {
	count, mass := 0.0, math.Pow(size/(size+mu), size)
	cdf := mass
	return quantileGrid(50_000, 1, func(p float64) float64 { // p rises from call to call
		for ; cdf < p; count++ {
			mass *= (count + size) / (count + 1) * mu / (size + mu)
			cdf += mass
		}
		return count
	})
}

func TestScoresOfCountsEqualSurveillance(t *testing.T) {
	want := reference.Load[struct {
		RPS []struct{ Y, Mu, Size, RPS float64 }
		PIT struct {
			Y, Density []float64
			Mu, Size   float64
		}
	}]("scores.json")
	// The grid of 50,000 draws rounds each probability by up to 1e-5.
	for _, c := range want.RPS {
		testkit.Near(t, fmt.Sprintf("RPS of %+v", c), scoreOne(t, negativeBinomialGrid(c.Mu, c.Size), c.Y).CRPS, c.RPS, 2e-4)
	}
	pit := scoreOne(t, negativeBinomialGrid(want.PIT.Mu, want.PIT.Size), want.PIT.Y...).PIT
	floats.Scale(10, pit[:])
	testkit.AllNear(t, "PIT", pit[:], want.PIT.Density, 1e-3)
}

func TestScoresBySiteStepOriginAndTotal(t *testing.T) {
	nan := math.NaN()
	z := mat.NewDense(4, 3, []float64{0, 0, nan, 1, 2, nan, 3, nan, nan, 5, 6, nan})
	zeros := always(&spacetime.Forecast{Paths: []*mat.Dense{mat.NewDense(2, 3, []float64{0, 0, nan, 0, 0, nan})}})
	s := testkit.Must(forecast.Backtest(t.Context(), zeros, z, 2, &forecast.BacktestOptions{First: 1}))
	testkit.AllNear(t, "by step", s.MAE, []float64{6.0 / 3, 14.0 / 3}, 1e-14)
	testkit.AllNear(t, "RMSE by step", s.RMSE, []float64{math.Sqrt(14.0 / 3), math.Sqrt(70.0 / 3)}, 1e-14)
	testkit.AllNear(t, "by site", []float64{s.BySite[0].WIS, s.BySite[1].WIS}, []float64{12.0 / 4, 8.0 / 2}, 1e-14)
	testkit.AllNear(t, "by origin", []float64{s.ByOrigin[0].CRPS, s.ByOrigin[1].CRPS}, []float64{6.0 / 3, 14.0 / 3}, 1e-14)
	testkit.AllNear(t, "totals", []float64{s.Totals[0].MAE, s.Totals[1].WIS}, []float64{(3 + 3) / 2, (3 + 11) / 2}, 1e-14)
	if s.Overall.Cells != 6 || s.BySite[2].Cells != 0 || !testkit.Warns(s.Warnings, spacetime.MissingCells) {
		t.Errorf("%d cells in all and %d at the empty site, with warnings %v", s.Overall.Cells, s.BySite[2].Cells, s.Warnings)
	}
}

func TestTheTrueModelIsCalibrated(t *testing.T) {
	s := testkit.Must(forecast.Backtest(t.Context(), star, simulate(1500), 2, &forecast.BacktestOptions{First: 500, Step: 2, Refit: -1, Paths: 200, Level: 0.8}))
	for h := range 2 {
		testkit.Near(t, "coverage", s.Coverage[h], 0.8, 0.02)                      // 3 standard errors of 4,000 cells
		testkit.Near(t, "coverage of the total", s.Totals[h].Coverage, 0.8, 0.055) // and of 500
		testkit.AllNear(t, "PIT", s.PIT[h][:], slices.Repeat([]float64{0.1}, 10), 0.017)
	}
}
