package forecast_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
)

func TestAFittedKeepsItsTransformsOnALongerHistory(t *testing.T) {
	z := fixture.Map(simulate(60), func(v float64) float64 { return 30 + v })
	floats.Scale(2, z.RawMatrix().Data[50*sites:]) // which would move any mean or scale that was estimated again
	training := fixture.Rows(z, 0, 50)
	steps := []panel.Transform{panel.Center{}, panel.Scale{}}
	fitted := testkit.Must(forecast.STARMA{W: ring, Order: firstOrder, Transforms: steps}.Fit(t.Context(), training))
	got := testkit.Must(fitted.Forecast(t.Context(), z, 2, &forecast.Options{Paths: 10, KeepPaths: true}))

	mean, sd := stat.MeanStdDev(fixture.Cells(training), nil)
	standard := fixture.Map(z, func(v float64) float64 { return (v - mean) / sd })
	model := testkit.Must(starma.Fit(t.Context(), fixture.Rows(standard, 0, 50), ring, firstOrder, nil)).Model
	want := testkit.Must(model.Forecast(t.Context(), standard, 2, &starma.ForecastOptions{Paths: 10, KeepPaths: true}))
	for k, path := range want.Paths {
		back := fixture.Map(path, func(v float64) float64 { return mean + sd*v })
		testkit.AllNear(t, "path", fixture.Cells(got.Paths[k]), fixture.Cells(back), 1e-9)
	}
	if brief := testkit.Must(fitted.Forecast(t.Context(), z, 2, &forecast.Options{Paths: 10})); brief.Paths != nil || !mat.Equal(brief.Upper, got.Upper) {
		t.Error("KeepPaths must change nothing but the paths")
	}
}

func TestMethodsKeepIDsContinueLabelsAndCheckSites(t *testing.T) {
	ids, months := strings.Split("abcdefgh", ""), []string(nil)
	for k := range 35 {
		months = append(months, fmt.Sprintf("%d-%02d", 2020+k/12, 1+k%12))
	}
	z := testkit.Must(panel.New(simulate(35), ids, months))
	reversed := testkit.Must(z.Align(strings.Split("hgfedcba", "")))
	differenced := forecast.STARMA{W: ring, Order: firstOrder, Transforms: []panel.Transform{panel.Difference{}}}
	for _, m := range []forecast.Method{star, differenced, forecast.LastValue{}, forecast.Ensemble{Methods: []forecast.Method{star}}} {
		if f := predict(t.Context(), m, z, 2, 10); !slices.Equal(f.Sites, ids) || !slices.Equal(f.Times, []string{"2022-12", "2023-01"}) {
			t.Errorf("%v gives sites %q and times %q", m, f.Sites, f.Times)
		}
		fitted := testkit.Must(m.Fit(t.Context(), z))
		testkit.Fails(t, testkit.Err(fitted.Forecast(t.Context(), reversed, 1, nil)), spacetime.ErrIDs)
		testkit.Fails(t, testkit.Err(fitted.Forecast(t.Context(), fixture.Noise(1, 40, 3), 1, nil)), spacetime.ErrShape)
		testkit.Fails(t, testkit.Err(fitted.Forecast(t.Context(), nil, 1, nil)), spacetime.ErrInvalid)
		testkit.Fails(t, testkit.Err(fitted.Forecast(t.Context(), z, 0, nil)), spacetime.ErrInvalid, "horizon")
		testkit.Fails(t, testkit.Err(fitted.Forecast(t.Context(), z, math.MaxInt, nil)), spacetime.ErrTooLarge, "horizon")
	}
}

func TestCovariatesMustReachTheLastStep(t *testing.T) {
	z, m := simulate(40), star
	m.FitOptions.Covariates = append(testkit.Must(starma.Harmonics(42, 12, 1)), testkit.Must(starma.Step(42, 41)))
	if f := predict(t.Context(), m, z, 2, 10); !testkit.Warns(f.Warnings, spacetime.Skipped) {
		t.Errorf("no warning says that the step has no effect: %v", f.Warnings)
	}
	fitted := testkit.Must(m.Fit(t.Context(), z))
	testkit.Fails(t, testkit.Err(fitted.Forecast(t.Context(), z, 3, nil)), spacetime.ErrShape, "sin1/12", "42 rows and needs 43")
}

func TestADifferenceIsUndoneAfterAGap(t *testing.T) {
	z := fixture.WithCell(fixture.WithCell(simulate(60), 58, 2, 9), 59, 2, math.NaN())
	f := predict(t.Context(), forecast.STARMA{W: ring, Transforms: []panel.Transform{panel.Difference{}}}, z, 1, 2000)
	testkit.AllNear(t, "means", []float64{f.Mean.At(0, 1), f.Mean.At(0, 2)}, []float64{z.At(59, 1), 9}, 0.1)
	if !strings.Contains(f.String(), "levels that are missing, such as time 59, site 2") {
		t.Errorf("warnings: %v", f.Warnings)
	}
}

func TestLastValueRepeatsTheSeasonAcrossGaps(t *testing.T) {
	nan := math.NaN()
	z := mat.NewDense(5, 3, []float64{1, 10, nan, 2, 20, nan, 3, 30, nan, 4, 40, nan, 5, nan, nan})
	f := predict(t.Context(), forecast.LastValue{Period: 2}, z, 3, 200)
	mean := 115.0 / 9
	testkit.AllNear(t, "means", fixture.Cells(f.Mean), []float64{4, 40, mean, 5, 30, mean, 4, 40, mean}, 1e-14)
	// Site 1 changes by ±20 a season. Its second step is two such changes from 30, and is cut off at 0.
	testkit.AllNear(t, "intervals", []float64{f.Lower.At(0, 1), f.Upper.At(0, 1), f.Lower.At(1, 1), f.Upper.At(1, 1)}, []float64{20, 60, 0, 70}, 0)
	if !testkit.Warns(f.Warnings, spacetime.MissingCells) {
		t.Error("no warning names the site without values")
	}
	testkit.Fails(t, testkit.Err(forecast.LastValue{Period: 5}.Fit(t.Context(), z)), spacetime.ErrTooFew)
	testkit.Fails(t, testkit.Err(forecast.LastValue{Period: -1}.Fit(t.Context(), z)), spacetime.ErrInvalid)
}

// correlatedNoise has a shock that all sites share, and sites of unequal variance.
func correlatedNoise(seed, times int) *mat.Dense {
	z, shared := fixture.Noise(seed, times, sites), fixture.Noise(seed+1000, times, 1)
	z.Apply(func(t, i int, v float64) float64 { return float64(1+i) * (v + shared.At(t, 0)) }, z)
	return z
}

func TestLastValueIsCalibratedOnNoiseAndOnRandomWalks(t *testing.T) {
	noise, walk := correlatedNoise(1, 2000), correlatedNoise(2, 2000)
	for row := 1; row < 2000; row++ {
		floats.Add(walk.RawRowView(row), walk.RawRowView(row-1))
	}
	for name, z := range map[string]*mat.Dense{"noise": noise, "walk": walk} {
		s := testkit.Must(forecast.Backtest(t.Context(), forecast.LastValue{}, z, 4, &forecast.BacktestOptions{First: 400, Step: 4, Paths: 100, Level: 0.8}))
		// The tolerances are about 3 standard errors of 400 origins.
		testkit.AllNear(t, name+": coverage", s.Coverage, []float64{0.8, 0.8, 0.8, 0.8}, 0.045)
		testkit.AllNear(t, name+": totals", []float64{s.Totals[0].Coverage, s.Totals[3].Coverage}, []float64{0.8, 0.8}, 0.07)
	}
}
