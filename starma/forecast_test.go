package starma_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

var lopsided = starma.Model{
	W: fixture.OneWay(9), Phi: [][]float64{{0.3, 0.5}, {0, -0.2}}, Theta: [][]float64{{0.2, -0.4}, nil, {0, 0.3}}, Intercept: 1, Sigma2: 2,
}

// densePsi returns Ψ₀ to Ψ at maxLag by dense products.
func densePsi(m starma.Model, maxLag int) []*mat.Dense {
	n, _ := m.W[0].Dims()
	combine := func(table [][]float64, lag int) *mat.Dense {
		sum := mat.NewDense(n, n, nil)
		for order := 0; lag <= len(table) && order < len(table[lag-1]); order++ {
			var term mat.Dense
			term.Scale(table[lag-1][order], m.W[order])
			sum.Add(sum, &term)
		}
		return sum
	}
	psi := []*mat.Dense{mat.DenseCopyOf(m.W[0])}
	for k := 1; k <= maxLag; k++ {
		psi = append(psi, combine(m.Theta, k))
		for i := 1; i <= k; i++ {
			var product mat.Dense
			product.Mul(combine(m.Phi, i), psi[k-i])
			psi[k].Add(psi[k], &product)
		}
	}
	return psi
}

func TestMAWeightsAndForecastVariancesEqualDenseTwin(t *testing.T) {
	want, got := densePsi(lopsided, 11), testkit.Must(lopsided.MAWeights(11))
	f := testkit.Must(lopsided.Forecast(t.Context(), fixture.Noise(1, 10, 9), 12, &starma.ForecastOptions{Level: 0.9}))
	variances := make([]float64, 9)
	for k := range want {
		testkit.AllNear(t, "Ψ", fixture.Cells(got[k]), fixture.Cells(want[k]), 1e-14)
		for i := range variances {
			variances[i] += lopsided.Sigma2 * mat.Dot(want[k].RowView(i), want[k].RowView(i))
			testkit.Near(t, "standard deviation", f.StdDev.At(k, i), math.Sqrt(variances[i]), 1e-9)
			testkit.Near(t, "upper end", f.Upper.At(k, i), f.Mean.At(k, i)+1.6448536*f.StdDev.At(k, i), 1e-6)
		}
	}
}

func TestForecastMeanIsThePathWithNoFutureShocks(t *testing.T) {
	model := lopsided
	model.Effects = map[string]float64{"rain": 0.7}
	rain := []spacetime.Covariate{{Name: "rain", Values: fixture.Noise(2, 205, 9)}}
	e := mat.NewDense(205, 9, slices.Concat(fixture.Cells(fixture.Noise(1, 200, 9)), make([]float64, 45)))
	z := testkit.Must(model.Simulate(205, nil, &starma.SimulateOptions{Innovations: e, Covariates: rain}))
	f := testkit.Must(model.Forecast(t.Context(), fixture.Rows(z, 0, 200), 5, &starma.ForecastOptions{Covariates: rain}))
	testkit.AllNear(t, "mean", fixture.Cells(f.Mean), fixture.Cells(fixture.Rows(z, 200, 205)), 1e-8)

	testkit.Fails(t, testkit.Err(model.Forecast(t.Context(), z, 5, &starma.ForecastOptions{Covariates: rain})), spacetime.ErrShape, "needs 210")
	testkit.Fails(t, testkit.Err(model.Forecast(t.Context(), z, 5, nil)), spacetime.ErrInvalid, "rain")
}

func TestInterceptAndMeanAreDifferentThings(t *testing.T) {
	model := starma.Model{W: testkit.Must(weights.Grid(1, 1, 0)), Phi: [][]float64{{0.5}}, Intercept: 5, Sigma2: 1}
	testkit.Near(t, "forecast", testkit.Must(model.Forecast(t.Context(), mat.NewDense(1, 1, []float64{12}), 1, nil)).Mean.At(0, 0), 11, 0)
	testkit.AllNear(t, "mean", testkit.Must(model.Mean()), []float64{10}, 1e-10)
	means := testkit.Must(lopsided.Mean())
	testkit.AllNear(t, "means of a linked site and an island", []float64{means[0], means[8]}, []float64{1 / 0.4, 1 / 0.7}, 1e-10)
}

func TestAGapTakesItsOneStepPrediction(t *testing.T) {
	z := testkit.Must(lopsided.Simulate(50, fixture.Seed(1), nil))
	predicted := testkit.Must(lopsided.Forecast(t.Context(), fixture.Rows(z, 0, 49), 1, nil)).Mean.At(0, 2)
	got := testkit.Must(lopsided.Forecast(t.Context(), fixture.WithCell(z, 49, 2, math.NaN()), 3, &starma.ForecastOptions{AllowMissing: true}))
	want := testkit.Must(lopsided.Forecast(t.Context(), fixture.WithCell(z, 49, 2, predicted), 3, nil))
	testkit.AllNear(t, "mean", fixture.Cells(got.Mean), fixture.Cells(want.Mean), 1e-12)
	if !testkit.Warns(got.Warnings, spacetime.MissingCells) {
		t.Error("a series that ends in a gap gives no warning")
	}
}

func TestTheoreticalCorrelationsEqualALongSimulation(t *testing.T) {
	z := testkit.Must(lopsided.Simulate(100_000, fixture.Seed(1), nil))
	bySite := &acf.Options{Centering: acf.SiteMeans}
	testkit.AllNear(t, "ACF", fixture.Cells(testkit.Must(lopsided.ACF(t.Context(), 6)).Values),
		fixture.Cells(testkit.Must(acf.SpaceTimeACF(z, lopsided.W, 6, bySite)).Values), 0.005)
	testkit.AllNear(t, "PACF", fixture.Cells(testkit.Must(lopsided.PACF(t.Context(), 6)).Values),
		fixture.Cells(testkit.Must(acf.SpaceTimePACF(z, lopsided.W, 6, bySite)).Values), 0.005)
}

func TestTheoreticalPACFOfAnAutoregressionCutsOff(t *testing.T) {
	model := starma.Model{W: grid, Phi: [][]float64{{0.6, 0.3}, {0.2, -0.15}}}
	testkit.AllNear(t, "PACF from (2,1) on", fixture.Cells(testkit.Must(model.PACF(t.Context(), 3)).Values)[4:], []float64{-0.15, 0, 0, 0, 0}, 1e-10)
	model.Phi[0][0] = 0.7
	testkit.Fails(t, testkit.Err(model.ACF(t.Context(), 3)), spacetime.ErrInvalid, "not stationary")
}

func TestProbedCorrelationsEqualExactOnes(t *testing.T) {
	testkit.MonteCarlo(t)
	// On a torus the correlations hardly depend on its size.
	table := func(side int) *acf.Table {
		return testkit.Must(starma.Model{W: testkit.Must(weights.Torus(side, side, 1)), Phi: mixed.Phi, Theta: mixed.Theta}.ACF(t.Context(), 3))
	}
	exact, probed := table(12), table(100)
	testkit.AllNear(t, "ACF", fixture.Cells(probed.Values), fixture.Cells(exact.Values), 0.002)
	if len(exact.Warnings) != 0 || len(probed.Warnings) != 1 {
		t.Errorf("warnings: exact %v, probed %v", exact.Warnings, probed.Warnings)
	}
}

func TestSimulateHonoursTheCovariance(t *testing.T) {
	g := mat.NewSymDense(3, []float64{2, 0.8, -0.3, 0.8, 1, 0, -0.3, 0, 0.5})
	e := testkit.Must(starma.Model{W: testkit.Must(weights.Grid(1, 3, 0))}.Simulate(100_000, fixture.Seed(1), &starma.SimulateOptions{Covariance: g}))
	var sum mat.Dense
	sum.Mul(e.T(), e)
	sum.Scale(1e-5, &sum)
	testkit.AllNear(t, "covariance", fixture.Cells(&sum), fixture.Cells(g), 0.03)
}

func TestSimulateRefusesBadInput(t *testing.T) {
	try := func(phi, sigma2 float64, times int, opts starma.SimulateOptions) error {
		return testkit.Err(starma.Model{W: grid, Phi: [][]float64{{phi, 0.5}}, Sigma2: sigma2}.Simulate(times, fixture.Seed(1), &opts))
	}
	testkit.Fails(t, try(0.55, 1, 10, starma.SimulateOptions{}), spacetime.ErrDiverged, "explosive", "1.05")
	testkit.Fails(t, try(0.5, 1, 10, starma.SimulateOptions{}), nil)
	testkit.Fails(t, try(math.NaN(), 1, 10, starma.SimulateOptions{}), spacetime.ErrNotFinite, "phi[1,0]")
	testkit.Fails(t, try(0, 0, 10, starma.SimulateOptions{}), spacetime.ErrInvalid, "Sigma2")
	testkit.Fails(t, try(0, 1, math.MaxInt, starma.SimulateOptions{}), spacetime.ErrTooLarge)
	testkit.Fails(t, try(0, 1, 10, starma.SimulateOptions{Covariance: mat.NewSymDense(25, nil)}), spacetime.ErrInvalid, "positive definite")
	testkit.Fails(t, try(0, 1, 10, starma.SimulateOptions{Innovations: fixture.Noise(1, 11, 25)}), spacetime.ErrShape, "11 rows")
}

func TestForecastRefusesResidualsThatExplode(t *testing.T) {
	model := starma.Model{W: grid, Theta: [][]float64{{1.5}}, Sigma2: 1}
	testkit.Fails(t, testkit.Err(model.Forecast(t.Context(), fixture.Noise(1, 40, 25), 1, nil)), spacetime.ErrDiverged, "not invertible")
	// A huge last value is an outbreak, not an explosion.
	testkit.Must(mixed.Forecast(t.Context(), fixture.WithCell(fixture.Noise(1, 40, 25), 39, 0, 1e6), 1, nil))
}
