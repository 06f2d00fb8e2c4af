package stbl_test

import (
	"math"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/designs"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/stbl"
)

func TestKindsOfModelAreToldApart(t *testing.T) {
	leeKim, _ := designs.LeeKim()
	examples := designs.BillardDai()
	mixed := stbl.Model{Beta: []stbl.Term{{ZLag: 1, ELag: 2, Coef: 1}, {ZLag: 2, ELag: 1, Coef: 1}}, Phi: [][]float64{{0}}}
	for name, c := range map[string]struct {
		model stbl.Model
		want  [4]bool // diagonal, subdiagonal, superdiagonal, pure
	}{
		"Lee-Kim":   {leeKim, [4]bool{true, true, true, false}},
		"example 1": {examples[0].Model, [4]bool{false, false, true, true}},
		"example 2": {examples[1].Model, [4]bool{false, true, false, false}},
		"mixed":     {mixed, [4]bool{false, false, false, true}},
	} {
		if got := [4]bool{c.model.IsDiagonal(), c.model.IsSubdiagonal(), c.model.IsSuperdiagonal(), c.model.IsPure()}; got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestForecastIntervalsCover(t *testing.T) {
	testkit.MonteCarlo(t)
	bilinear, order := designs.LeeKim()
	linear := stbl.Model{W: fixture.OneWay(25), Phi: [][]float64{{0.5, 0.3}}, Theta: [][]float64{{0.3, 0.2}}, Intercept: 1, Sigma2: 2}
	check := func(model stbl.Model, order stbl.Order) {
		z := testkit.Must(model.Simulate(905, fixture.Seed(1), nil))
		scores := testkit.Must(stbl.Backtest(t.Context(), z, model.W, order, 5, &stbl.BacktestOptions{First: 300, Step: 5, Paths: 400}))
		testkit.Between(t, order.String()+" at 1 step", scores.Coverage[0], 0.93, 0.97)
		testkit.Between(t, order.String()+" at 5 steps", scores.Coverage[4], 0.93, 0.97)
	}
	check(linear, linearOrder)
	check(bilinear, order)
}

func TestBilinearForecastTendsToTheMeanAndIsRepeatable(t *testing.T) {
	model := stbl.Model{W: fixture.OneWay(8), Phi: [][]float64{{0.4}}, Beta: []stbl.Term{{ZLag: 1, ELag: 1, Coef: 0.3}}, Sigma2: 1}
	z := testkit.Must(model.Simulate(100, fixture.Seed(1), nil))
	forecast := func() *spacetime.Forecast {
		return testkit.Must(model.Forecast(t.Context(), z, 15, &stbl.ForecastOptions{Paths: 4000, KeepPaths: true}))
	}
	f := forecast()
	// With future e = 0 it would tend to 0, not to βσ²/(1−φ).
	testkit.Near(t, "mean at 15 steps", stat.Mean(f.Mean.RawRowView(14), nil), 0.5, 0.03)
	firstStep := 0.0
	for _, path := range f.Paths {
		firstStep += path.At(0, 3) / 4000
	}
	testkit.Near(t, "mean of the paths at 1 step", firstStep, f.Mean.At(0, 3), 0.06)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if again := forecast(); !mat.Equal(again.Lower, f.Lower) || !mat.Equal(again.Mean, f.Mean) {
		t.Error("the forecast depends on the number of cores")
	}
}

func TestLyapunovExponents(t *testing.T) {
	testkit.MonteCarlo(t)
	leeKim, _ := designs.LeeKim()
	// Measured independently over 20,000 steps, and rounded.
	stationarity, invertibility := []float64{-0.05, -0.04, -0.07, -0.03, -0.08, -0.36}, []float64{0.8, 0.9, 0.3, 1.4, 0.8, -0.67}
	for i, example := range append(designs.BillardDai(), designs.Example{Name: "Lee-Kim", Model: leeKim}) {
		z, e := testkit.Must(example.Stationarity(t.Context(), fixture.Seed(1), nil)), testkit.Must(example.Invertibility(t.Context(), fixture.Seed(1), nil))
		t.Log(example.Name, z, e)
		rounding := 0.05
		if example.Name == "Lee-Kim" {
			rounding = 0.005
		}
		// Both figures have a Monte Carlo error.
		testkit.Near(t, example.Name+" stationarity", z.Exponent, stationarity[i], 0.005+3*math.Sqrt2*z.StdErr)
		testkit.Near(t, example.Name+" invertibility", e.Exponent, invertibility[i], rounding+3*math.Sqrt2*e.StdErr)
		if !z.OK || e.OK != (invertibility[i] < 0) {
			t.Errorf("%s: stationary %v, invertible %v", example.Name, z.OK, e.OK)
		}
	}
}

func TestLinearExponentIsTheLogRadius(t *testing.T) {
	model := stbl.Model{W: fixture.OneWay(9), Phi: [][]float64{{0.5, 0.3}}, Sigma2: 1}
	testkit.Near(t, "stationarity", testkit.Must(model.Stationarity(t.Context(), fixture.Seed(1), nil)).Exponent, math.Log(0.8), 1e-6)
	if l := testkit.Must(model.Invertibility(t.Context(), fixture.Seed(1), nil)); !l.OK || !math.IsInf(l.Exponent, -1) {
		t.Errorf("an autoregression has %v", l)
	}
}

func TestExplosiveBilinearSimulationIsRefused(t *testing.T) {
	for _, beta := range []float64{2.5, 500} {
		model := stbl.Model{W: fixture.OneWay(9), Beta: []stbl.Term{{ZLag: 1, ELag: 1, Coef: beta}}, Sigma2: 1}
		testkit.Fails(t, testkit.Err(model.Simulate(100, fixture.Seed(1), nil)), spacetime.ErrDiverged, "explosive")
	}
}

func TestResidualsThatOverflowAreRefused(t *testing.T) {
	example := designs.BillardDai()[3]
	z := testkit.Must(example.Simulate(1000, fixture.Seed(1), nil))
	testkit.Fails(t, testkit.Err(example.Residuals(z, nil)), spacetime.ErrDiverged, "not invertible")
}
