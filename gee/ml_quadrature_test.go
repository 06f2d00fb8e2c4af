package gee

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestQuadratureAgreesWithGlmer(t *testing.T) {
	binary := readCase("ml_binary_blowup")
	for name, link := range map[string]Link{"logit": nil, "logit_grid": nil, "probit": Probit{}, "cloglog": CLogLog{}} {
		r := agreesWithR(t, name, byML(t, Model{Family: Binomial{}, Link: link, Correlation: Exchangeable{}}, binary))
		if !slices.Equal(r.Alpha, []float64{1}) || len(r.Warnings) > 0 {
			t.Errorf("%s:\n%v", name, r)
		}
	}
	agreesWithR(t, "poisson_mixed", byML(t, Model{Family: Poisson{}, Correlation: RandomIntercept{}},
		readCase("predict_zero_mean")))
	logRates, _ := logCrime()
	agreesWithR(t, "gaussian_mixed", byML(t, Model{Family: Gaussian{}, Correlation: RandomIntercept{}}, logRates))
	flu, w := yearlyFlu()
	flu.Y = flu.Y.(*mat.Dense).Slice(0, 8, 0, 40)
	agreesWithR(t, "nb_grid", byML(t, Model{Family: NegativeBinomial{EstimateSize: true}, Correlation: RandomIntercept{}},
		flu))

	flu, _ = yearlyFlu()
	spatial := Model{Family: Poisson{}, Correlation: RandomIntercept{}, Error: w}
	testkit.Fails(t, testkit.Err(FitML(t.Context(), spatial, flu, nil)), spacetime.ErrInvalid, "no spatial terms")
}

func TestAnAlphaOfOneIsFittedByQuadrature(t *testing.T) {
	// Each site repeats one count, so nothing is left for an error of a cell's own.
	data := Data{Y: filled(4, 40, func(_, i int) float64 { return float64(i * i % 17) })}
	want := byML(t, Model{Family: Poisson{}, Correlation: RandomIntercept{}}, data)(false)
	for _, c := range []Correlation{Exchangeable{}, AR1{}} {
		r := byML(t, Model{Family: Poisson{}, Correlation: c}, data)(false)
		mustWarn(t, r, spacetime.Boundary, "alpha is on the boundary")
		testkit.AllNear(t, c.name(), []float64{r.Alpha[0], r.LogLik, r.AIC}, []float64{1, want.LogLik, want.AIC + 2},
			1e-9)
	}
}

func TestRunawayIsNeverConverged(t *testing.T) {
	r := testkit.Must(FitML(t.Context(), Model{Family: Binomial{}}, readCase("ml_binary_blowup"), nil))
	mustWarn(t, r, spacetime.NotConverged, "ran away")

	skipIfShort(t)
	for _, family := range []Family{Binomial{}, Poisson{}} {
		d := design{
			model:   Model{Family: family, Correlation: AR1{}, Error: grid(7)},
			truth:   Parameters{Beta: []float64{-4, 0.5}, Psi: []float64{0.3}, Alpha: []float64{0.7}, Sigma2: 2},
			periods: 4, sites: 49,
		}
		ranAway := 0
		for seed := range 5 {
			r := testkit.Must(FitML(t.Context(), d.model, d.draw(seed), nil))
			if r.Sigma2 > 10*d.truth.Sigma2 {
				ranAway++
				mustWarn(t, r, spacetime.NotConverged, "ran away")
			}
		}
		if ranAway == 0 {
			t.Errorf("no %s fit ran away, so nothing was checked", family.traits().name)
		}
	}
}

func TestRobustMLAgreesWithSandwich(t *testing.T) {
	data, _ := logCrime()
	want, r := regression.Fits["pooled"], byML(t, Model{Family: Gaussian{}}, data)(true)
	testkit.AllNear(t, "robust errors", stdErrs(r.Coefs), want.Robust, 1e-6)
}

// If no site's outcome ever changes, the likelihood rises without end in σ².
func TestSitesThatNeverChangeHaveNoFiniteVariance(t *testing.T) {
	y := filled(3, 40, func(_, i int) float64 { return float64(i % 3 / 2) })
	model := Model{Family: Binomial{}, Correlation: Exchangeable{}}
	testkit.Fails(t, testkit.Err(FitML(t.Context(), model, Data{Y: y}, nil)), spacetime.ErrDiverged,
		"sigma2 is infinite")
}
