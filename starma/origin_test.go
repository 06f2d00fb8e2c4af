package starma_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// endingInGaps returns a copy of z with gaps in its last three times.
func endingInGaps(z *mat.Dense) *mat.Dense {
	times, _ := z.Dims()
	for _, cell := range [][2]int{{1, 0}, {1, 2}, {2, 2}, {2, 3}, {3, 1}} {
		z = fixture.WithCell(z, times-cell[0], cell[1], math.NaN())
	}
	return z
}

// checkPaths compares the mean and the spread of a forecast's paths with its own.
func checkPaths(t *testing.T, f *spacetime.Forecast) {
	t.Helper()
	_, sites := f.Mean.Dims()
	for cell, sd := range fixture.Cells(f.StdDev) {
		var values []float64
		for _, path := range f.Paths {
			values = append(values, (path.At(cell/sites, cell%sites)-f.Mean.At(cell/sites, cell%sites))/sd)
		}
		mean, spread := stat.MeanStdDev(values, nil)
		testkit.Near(t, "standardised mean of the paths", mean, 0, 4/math.Sqrt(float64(len(values))))
		testkit.Near(t, "their standardised spread", spread, 1, 3/math.Sqrt(float64(len(values))))
	}
}

func TestAnExactForecastEqualsTheDenseTwin(t *testing.T) {
	const horizon = 3
	model := unequalSites
	model.Exact = true
	for _, times := range []int{3, 12} {
		covariates := twoCovariates(times + horizon)
		whole := testkit.Must(model.Simulate(times+horizon, fixture.Seed(1), &starma.SimulateOptions{Covariates: covariates}))
		z := endingInGaps(fixture.Rows(whole, 0, times))
		extended := append(fixture.Cells(z), slices.Repeat([]float64{math.NaN()}, 5*horizon)...)
		want := denseTwin(model, times+horizon, covariates).Given(mat.NewDense(times+horizon, 5, extended))
		opts := &starma.ForecastOptions{Covariates: covariates, AllowMissing: true, KeepPaths: true, Paths: 4000}
		got := testkit.Must(model.Forecast(t.Context(), z, horizon, opts))
		testkit.AllNear(t, "mean", fixture.Cells(got.Mean), want.Mean[5*times:], 1e-9)
		testkit.AllNear(t, "standard deviation", fixture.Cells(got.StdDev), want.StdDev[5*times:], 1e-9)
		checkPaths(t, got)
	}
	model.Innovations.DF = 5
	testkit.Fails(t, testkit.Err(model.Residuals(fixture.Noise(1, 9, 5), nil)), spacetime.ErrInvalid, "Exact", "heavy tails")
	large := starma.Model{W: testkit.Must(weights.Grid(20, 20, 1)), Phi: mixed.Phi, Exact: true}
	testkit.Fails(t, testkit.Err(large.Forecast(t.Context(), fixture.Noise(1, 9, 400), 1, nil)), spacetime.ErrTooLarge, "Exact")
}

// The error of a forecast is linear in the innovations, so its variance is a sum over impulses.
func TestIntervalsAfterGapsHaveTheVarianceOfTheErrors(t *testing.T) {
	const times, horizon = 12, 3
	model := unequalSites
	model.Effects, model.Intercept, model.SiteIntercepts = nil, 0, nil
	var cholesky mat.Cholesky
	var root mat.TriDense
	cholesky.Factorize(mat.NewSymDense(5, fixture.Cells(denseTwin(model, 1, nil).Noise)))
	cholesky.LTo(&root)
	opts, variances := &starma.ForecastOptions{AllowMissing: true}, make([]float64, 5*horizon)
	for cell := 5; cell < 5*(times+horizon); cell++ {
		e := mat.NewDense(times+horizon, 5, nil)
		e.SetRow(cell/5, mat.Col(nil, cell%5, &root))
		z := testkit.Must(model.Simulate(times+horizon, nil, &starma.SimulateOptions{Innovations: e}))
		f := testkit.Must(model.Forecast(t.Context(), endingInGaps(fixture.Rows(z, 0, times)), horizon, opts))
		for k, mean := range fixture.Cells(f.Mean) {
			variances[k] += math.Pow(mean-z.At(times+k/5, k%5), 2)
		}
	}
	opts.KeepPaths, opts.Paths = true, 4000
	got := testkit.Must(model.Forecast(t.Context(), endingInGaps(fixture.Noise(1, times, 5)), horizon, opts))
	testkit.AllNear(t, "variance", fixture.Cells(fixture.Map(got.StdDev, func(sd float64) float64 { return sd * sd })), variances, 1e-9)
	checkPaths(t, got)
}

// When the last times are missing everywhere, a forecast is the later steps of one from before them.
func TestIntervalsWidenAfterMissingTimesOnALargeMap(t *testing.T) {
	model := starma.Model{W: testkit.Must(weights.Grid(40, 40, 1)), Phi: mixed.Phi, Theta: mixed.Theta, Sigma2: 1}
	z := testkit.Must(model.Simulate(30, fixture.Seed(1), nil))
	want := fixture.Rows(testkit.Must(model.Forecast(t.Context(), fixture.Rows(z, 0, 28), 4, nil)).StdDev, 2, 4)
	for _, time := range []int{28, 29} {
		z.SetRow(time, slices.Repeat([]float64{math.NaN()}, 1600))
	}
	got := testkit.Must(model.Forecast(t.Context(), z, 2, &starma.ForecastOptions{AllowMissing: true}))
	testkit.AllNear(t, "standard deviation", fixture.Cells(got.StdDev), fixture.Cells(want), 0.03)
}
