package stbl_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/example/designs"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
)

type referenceFit struct {
	Coef, SE []float64
	Sigma2   float64
}

var referenceFits = reference.Load[struct {
	Flu, Measles struct {
		STARMA, STBL referenceFit
		Holdout      struct{ STARMA, STBL float64 }
	}
}]("least_squares.json")

var (
	linearOrder   = stbl.Order{AR: []int{1}, MA: []int{1}, Intercept: true}
	bilinearOrder = stbl.Order{AR: []int{1}, MA: []int{1}, BilinearAR: []int{1}, BilinearMA: []int{1}, Intercept: true}
)

func TestFitsEqualSciPy(t *testing.T) {
	for _, c := range []struct {
		disease string
		order   stbl.Order
		want    referenceFit
	}{
		{"flu", linearOrder, referenceFits.Flu.STARMA}, {"flu", bilinearOrder, referenceFits.Flu.STBL},
		{"measles", linearOrder, referenceFits.Measles.STARMA}, {"measles", bilinearOrder, referenceFits.Measles.STBL},
	} {
		z, w := fixture.Cases(c.disease, 1)
		fit := testkit.Must(stbl.Fit(t.Context(), z, w, c.order, nil))
		estimates, stdErrs := testkit.Columns(fit.Coefs)
		name := c.disease + " " + c.order.String()
		testkit.AllNear(t, name+" estimates", estimates, c.want.Coef, 1e-4)
		testkit.AllNear(t, name+" standard errors", stdErrs, c.want.SE, 1e-4)
		testkit.Near(t, name+" sigma2", fit.Model.Sigma2, c.want.Sigma2, 1e-8)
		if !fit.Converged || testkit.Warns(fit.Warnings, spacetime.NotStationary) || testkit.Warns(fit.Warnings, spacetime.NotInvertible) {
			t.Errorf("%s: converged %v, warnings %v", name, fit.Converged, fit.Warnings)
		}
	}
}

func TestHeldOutFluErrorsEqualSciPy(t *testing.T) {
	z, w := fixture.Cases("flu", 1)
	for want, order := range map[float64]stbl.Order{referenceFits.Flu.Holdout.STARMA: linearOrder, referenceFits.Flu.Holdout.STBL: bilinearOrder} {
		fit := testkit.Must(stbl.Fit(t.Context(), fixture.Rows(z, 0, 364), w, order, nil))
		testkit.Near(t, order.String(), heldOutError(z, fit), want, 1e-5)
	}
}

// heldOutError returns the root mean square one-step error over the last 52 weeks of flu.
func heldOutError(z mat.Matrix, fit *stbl.Result) float64 {
	errors := fixture.Cells(fixture.Rows(testkit.Must(fit.Model.Residuals(z, nil)), 364, 416))
	return floats.Norm(errors, 2) / math.Sqrt(float64(len(errors)))
}

func TestLeeKimDesignIsRecovered(t *testing.T) {
	testkit.MonteCarlo(t)
	const seeds = 200
	model, order := designs.LeeKim()
	truth := []float64{0.4, -0.3, -0.3, 0.2, 0.3, -0.2, -0.2, 0.2}
	means, coverage := make([]float64, len(truth)), make([]float64, len(truth))
	for seed := range seeds {
		z := testkit.Must(model.Simulate(200, fixture.Seed(seed), nil))
		fit := testkit.Must(stbl.Fit(t.Context(), z, model.W, order, nil))
		atTruth := fixture.Cells(fixture.Rows(testkit.Must(model.Residuals(z, nil)), fit.Start, 200))
		if ceiling := floats.Dot(atTruth, atTruth) / float64(len(atTruth)); !fit.Converged || fit.Model.Sigma2 > ceiling {
			t.Errorf("seed %d: converged %v, with σ² %.4f where the truth gives %.4f", seed, fit.Converged, fit.Model.Sigma2, ceiling)
		}
		for k, c := range fit.Coefs {
			means[k] += c.Estimate / seeds
			if math.Abs(c.Estimate-truth[k]) <= 1.644854*c.StdErr {
				coverage[k] += 1.0 / seeds
			}
		}
	}
	testkit.Between(t, "largest bias", floats.Distance(means, truth, math.Inf(1)), 0, 0.01)
	testkit.Between(t, "mean coverage", stat.Mean(coverage, nil), 0.87, 0.93)
	testkit.Between(t, "lowest coverage", floats.Min(coverage), 0.80, 1)
}

func TestWithNoBetaItIsSTARMA(t *testing.T) {
	linear := starma.Model{W: fixture.OneWay(9), Phi: [][]float64{{0.4, 0.2}, {-0.2}}, Theta: [][]float64{{0.1, 0.3}}, Intercept: 1, Sigma2: 2}
	general := stbl.Model{W: linear.W, Phi: linear.Phi, Theta: linear.Theta, Intercept: 1, Sigma2: 2, Beta: []stbl.Term{{ZLag: 1, ELag: 1}}}
	options := &stbl.SimulateOptions{BurnIn: 50}
	z := testkit.Must(linear.Simulate(300, fixture.Seed(1), options))
	testkit.AllNear(t, "path", fixture.Cells(testkit.Must(general.Simulate(300, fixture.Seed(1), options))), fixture.Cells(z), 1e-12)
	testkit.AllNear(t, "upper ends", fixture.Cells(testkit.Must(general.Forecast(t.Context(), z, 4, nil)).Upper),
		fixture.Cells(testkit.Must(linear.Forecast(t.Context(), z, 4, nil)).Upper), 1e-12)
	got, _ := testkit.Columns(testkit.Must(stbl.Fit(t.Context(), z, linear.W, linearOrder, nil)).Coefs)
	want, _ := testkit.Columns(testkit.Must(starma.Fit(t.Context(), z, linear.W, starma.Order{AR: []int{1}, MA: []int{1}, Intercept: true}, nil)).Coefs)
	testkit.AllNear(t, "estimates", got, want, 0)
}

func TestSubsetModelOnOneWayWeightsIsRecoveredInCoefOrder(t *testing.T) {
	model := stbl.Model{
		W: fixture.OneWay(30), Phi: [][]float64{nil, {0, 0.3}}, Intercept: 0.2, Sigma2: 1, Effects: map[string]float64{"rain": 0.5},
		Beta: []stbl.Term{{ZLag: 2, ELag: 1, EOrder: 1, Coef: -0.2}, {ZLag: 1, ZOrder: 1, ELag: 3, Coef: 0.25}},
	}
	rain := []spacetime.Covariate{{Name: "rain", Values: fixture.Noise(7, 1000, 30)}}
	z := testkit.Must(model.Simulate(1000, fixture.Seed(1), &stbl.SimulateOptions{Covariates: rain}))
	order := stbl.Order{ARTerms: []spacetime.Lag{{Time: 2, Order: 1}}, BilinearTerms: model.Beta, Intercept: true}
	fit := testkit.Must(stbl.Fit(t.Context(), fixture.WithGaps(z, 0.01, 1), model.W, order, &stbl.FitOptions{Covariates: rain, AllowMissing: true}))
	estimates, _ := testkit.Columns(fit.Coefs)
	testkit.AllNear(t, "estimates", estimates, []float64{0.3, 0.25, -0.2, 0.2, 0.5}, 0.02)
	if name := fit.Coefs[1].Name; name != "beta[1,1,3,0]" {
		t.Errorf("the first bilinear term is %s", name)
	}
}

func TestFitToNonInvertibleDataDoesNotLookSound(t *testing.T) {
	testkit.MonteCarlo(t)
	for _, example := range designs.BillardDai() {
		order := stbl.Order{BilinearTerms: example.Beta}
		if !example.IsPure() {
			order.AR = []int{1}
		}
		for seed := range 8 {
			z := testkit.Must(example.Simulate(100, fixture.Seed(seed), nil))
			fit := testkit.Must(stbl.Fit(t.Context(), z, example.W, order, nil))
			check := testkit.Must(acf.Portmanteau(fit.Residuals, example.W, 8, 0, &acf.Options{Squared: true}))
			if len(fit.Warnings) == 0 && check.P > 0.001 {
				t.Errorf("example %s, seed %d looks sound:\n%v", example.Name, seed, fit)
			}
		}
	}
}

func TestFitWarnsOfAnExplosiveBilinearEstimate(t *testing.T) {
	model, _ := designs.LeeKim()
	model.Phi, model.Theta, model.Beta = [][]float64{{1.03}}, nil, []stbl.Term{{ZLag: 1, ELag: 1, Coef: 0.001}}
	z := testkit.Must(model.Simulate(100, fixture.Seed(1), &stbl.SimulateOptions{BurnIn: -1}))
	fit := testkit.Must(stbl.Fit(t.Context(), z, model.W, stbl.Order{AR: []int{0}, BilinearTerms: model.Beta}, nil))
	if !testkit.Warns(fit.Warnings, spacetime.NotStationary) || testkit.Warns(fit.Warnings, spacetime.NotInvertible) {
		t.Errorf("warnings: %v", fit.Warnings)
	}
}

func TestBadOrdersAreRefused(t *testing.T) {
	z, w := fixture.Cases("measles", 1)
	fit := func(order stbl.Order) error { return testkit.Err(stbl.Fit(t.Context(), z, w, order, nil)) }
	testkit.Fails(t, fit(stbl.Order{BilinearAR: []int{1}}), spacetime.ErrInvalid, "stbl: ", "BilinearMA")
	testkit.Fails(t, fit(stbl.Order{BilinearTerms: []stbl.Term{{ZLag: 1}}}), spacetime.ErrInvalid, "time lag 0")
	testkit.Fails(t, fit(stbl.Order{BilinearAR: []int{2}, BilinearMA: []int{0}}), spacetime.ErrShape, "beta[1,2,1,0]")
	testkit.Fails(t, fit(stbl.Order{BilinearAR: make([]int, 30), BilinearMA: make([]int, 30)}), spacetime.ErrTooLarge, "900 terms")
}
