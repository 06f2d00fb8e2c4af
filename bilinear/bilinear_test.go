package bilinear_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/bilinear"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

func TestARMAEqualsRsArima(t *testing.T) {
	want := reference.Load[struct {
		Phi, Forecast []float64
		Theta, Sigma2 float64
		StdDev        []float64 `json:"forecast_se"`
	}]("arima.json")
	wind, _ := fixture.Wind()
	z := mat.Col(nil, slices.Index(wind.Sites(), "DUB"), wind)[:2000]
	floats.AddConst(-stat.Mean(z, nil), z)
	fit := testkit.Must(bilinear.Fit(t.Context(), z, bilinear.Order{AR: 2, MA: 1}, nil))
	testkit.AllNear(t, "φ, θ and σ²", slices.Concat(fit.Model.Phi, fit.Model.Theta, []float64{fit.Model.Sigma2}), append(want.Phi, want.Theta, want.Sigma2), 1e-4)
	f := testkit.Must(fit.Model.Forecast(t.Context(), z, 5, nil))
	testkit.AllNear(t, "forecast", fixture.Cells(f.Mean), want.Forecast, 1e-4)
	testkit.AllNear(t, "its standard deviation", fixture.Cells(f.StdDev), want.StdDev, 1e-4)
}

func TestItIsSTBLAtOneSite(t *testing.T) {
	single := bilinear.Model{Phi: []float64{0.4, 0, -0.2}, Theta: []float64{0.3}, Beta: []bilinear.Term{{ZLag: 2, ELag: 1, Coef: 0.25}}, Intercept: 0.1, Sigma2: 1}
	general := stbl.Model{
		W: testkit.Must(weights.Grid(1, 1, 1)), Phi: [][]float64{{0.4}, nil, {-0.2}}, Theta: [][]float64{{0.3}},
		Beta: []stbl.Term{{ZLag: 2, ELag: 1, Coef: 0.25}}, Intercept: 0.1, Sigma2: 1,
	}
	z, column := testkit.Must(single.Simulate(20_000, fixture.Seed(1), nil)), testkit.Must(general.Simulate(20_000, fixture.Seed(1), nil))
	testkit.AllNear(t, "path", z, fixture.Cells(column), 1e-10)
	fit := testkit.Must(bilinear.Fit(t.Context(), z, bilinear.Order{AR: 1, MA: 1, ARTerms: []int{3}, BilinearTerms: single.Beta, Intercept: true}, nil))
	got, _ := testkit.Columns(fit.Coefs)
	order := stbl.Order{AR: []int{0, -1, 0}, MA: []int{0}, BilinearAR: []int{-1, 0}, BilinearMA: []int{0}, Intercept: true}
	want, _ := testkit.Columns(testkit.Must(stbl.Fit(t.Context(), column, general.W, order, nil)).Coefs)
	testkit.AllNear(t, "estimates", got, want, 1e-9)
	testkit.AllNear(t, "recovery", got, []float64{0.4, -0.2, 0.3, 0.25, 0.1}, 0.03)
	testkit.AllNear(t, "residuals", testkit.Must(fit.Model.Residuals(z, nil)), fit.Residuals, 1e-12)
}

func TestClosedFormsEqualALongSimulation(t *testing.T) {
	model := bilinear.Model{Phi: []float64{0.4}, Theta: []float64{-0.2}, Beta: []bilinear.Term{{ZLag: 1, ELag: 1, Coef: 0.25}}, Intercept: 0.3, Sigma2: 2}
	got := testkit.Must(model.Moments())
	mean, variance := stat.MeanVariance(testkit.Must(model.Simulate(1_000_000, fixture.Seed(1), nil)), nil)
	testkit.Near(t, "mean", got.Mean, mean, 0.01)
	testkit.Near(t, "variance", got.Variance/variance, 1, 0.015)
	if !got.Invertible || !testkit.Must(model.Invertibility(t.Context(), fixture.Seed(1), nil)).OK {
		t.Errorf("not invertible: %+v", got)
	}
	model.Phi = []float64{0.4, 0.1}
	testkit.Fails(t, testkit.Err(model.Moments()), spacetime.ErrInvalid, "phi[2,0]")
}

func TestStationaryWithoutAVariance(t *testing.T) {
	model := bilinear.Model{Beta: []bilinear.Term{{ZLag: 1, ELag: 1, Coef: 1.5}}, Sigma2: 1}
	l := testkit.Must(model.Stationarity(t.Context(), fixture.Seed(1), nil))
	const eulerGamma = 0.5772156649
	testkit.Near(t, "E log|βe|", l.Exponent, math.Log(1.5)-(eulerGamma+math.Ln2)/2, 3*l.StdErr)
	if !l.OK || testkit.Must(model.Moments()).FiniteVariance {
		t.Errorf("%v, %v", l, testkit.Must(model.Moments()))
	}
}

func TestBadInputIsRefused(t *testing.T) {
	fit := func(z []float64, order bilinear.Order) error {
		return testkit.Err(bilinear.Fit(t.Context(), z, order, nil))
	}
	testkit.Fails(t, fit(nil, bilinear.Order{AR: 1}), spacetime.ErrInvalid, "bilinear: ", "empty")
	testkit.Fails(t, fit([]float64{1, 2, 4, 3}, bilinear.Order{AR: 3, MA: 3}), spacetime.ErrTooFew, "at least 13 times")
	testkit.Fails(t, fit([]float64{1, math.NaN(), 3, 4}, bilinear.Order{AR: 1}), spacetime.ErrMissing, "time 1")
	testkit.Fails(t, fit([]float64{1, 2, 4, 8}, bilinear.Order{AR: 1}), spacetime.ErrConstant, "exactly")
	testkit.Fails(t, fit([]float64{1, 2, 4, 3}, bilinear.Order{MA: -1}), spacetime.ErrInvalid, "negative")
}

func BenchmarkFitARMA(b *testing.B) {
	z := testkit.Must(bilinear.Model{Phi: []float64{0.6}, Theta: []float64{0.3}, Sigma2: 1}.Simulate(100_000, fixture.Seed(1), nil))
	for b.Loop() {
		testkit.Must(bilinear.Fit(b.Context(), z, bilinear.Order{AR: 1, MA: 1}, nil))
	}
}
