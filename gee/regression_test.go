package gee

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

// An rFit is a fit in regression.json. The parts that R does not give are zero.
type rFit struct {
	Coef, SE, Robust, Effects []float64
	Names                     []string
	Sigma2, LogLik, Size      float64
	SizeSE                    float64 `json:"size_se"`
}

var regression = reference.Load[struct {
	Impacts, Fits map[string]rFit
	Tests         map[string][]float64
}]("regression.json")

// agreesWithR compares a fit with the named one to 10⁻⁴. fit returns it with model-based
// or with robust standard errors.
func agreesWithR(t *testing.T, name string, fit func(robust bool) *Result) *Result {
	t.Helper()
	want, r := regression.Fits[name], fit(false)
	k := len(want.Coef)
	if k == 0 {
		t.Fatalf("R has no fit named %q", name)
	}
	testkit.AllNear(t, name+": coefficients", values(slices.Concat(r.Coefs, r.Psi))[:k], want.Coef, 1e-4)
	if want.SE != nil {
		testkit.AllNear(t, name+": standard errors", stdErrs(r.Coefs)[:k], want.SE, 1e-4)
	}
	if want.Robust != nil {
		testkit.AllNear(t, name+": robust errors", stdErrs(fit(true).Coefs)[:k], want.Robust, 1e-4)
	}
	testkit.AllNear(t, name+": size", []float64{r.Size, r.SizeStdErr}, []float64{want.Size, want.SizeSE}, 1e-4)
	if r.Sigma2 > 0 && want.LogLik != 0 {
		testkit.AllNear(t, name+": σ² and log-likelihood", []float64{r.Sigma2, r.LogLik},
			[]float64{want.Sigma2, want.LogLik}, 1e-4)
	}
	return r
}

func byGEE(t *testing.T, model Model, data Data) func(robust bool) *Result {
	return func(robust bool) *Result {
		covariance := map[bool]Covariance{false: ModelBased, true: Sandwich}[robust]
		return converged(FitGEE(t.Context(), model, data, &Options{Covariance: covariance, AllowMissing: true}))
	}
}

func byML(t *testing.T, model Model, data Data) func(robust bool) *Result {
	return func(robust bool) *Result {
		return converged(FitML(t.Context(), model, data, &MLOptions{Robust: robust, AllowMissing: true}))
	}
}

func pairs(tests ...spacetime.Test) (list []float64) {
	for _, test := range tests {
		list = append(list, test.Statistic, test.P)
	}
	return list
}

func TestCoefficientsRangeBelowMinusOne(t *testing.T) {
	data, w := readCase("lag_below_minus_one"), queenGrid(8)
	agreesWithR(t, "lag_below", byML(t, Model{Family: Gaussian{}, Lag: w}, data))
	agreesWithR(t, "error_below", byML(t, Model{Family: Gaussian{}, Error: w}, data))

	d := design{
		model:   Model{Family: Gaussian{}, Lag: queenGrid(16)},
		truth:   Parameters{Beta: []float64{1, 1}, Pi: []float64{-1.5}, Sigma2: 0.01},
		periods: 4, sites: 256,
	}
	testkit.Near(t, "π by GEE", byGEE(t, d.model, d.draw(1))(true).Coefs[2].Estimate, -1.5, 0.02)
	d.model.Lag, d.model.Error, d.truth.Pi, d.truth.Psi = nil, d.model.Lag, nil, d.truth.Pi
	testkit.Near(t, "ψ by GEE", byGEE(t, d.model, d.draw(1))(true).Psi[0].Estimate, -1.5, 0.1)
	d.truth.Psi = []float64{-2.5}
	testkit.Fails(t, testkit.Err(Simulate(d.model, Data{Y: mat.NewDense(1, 256, nil), X: []Covariate{{Values: row(1)}}},
		d.truth, fixture.Seed(1))),
		spacetime.ErrInvalid, "between -1.9")
}

func TestNegativeBinomialAgreesWithGLMNB(t *testing.T) {
	data, _ := yearlyFlu()
	model := Model{Family: NegativeBinomial{EstimateSize: true}}
	r := agreesWithR(t, "glm_nb", byGEE(t, model, data))
	// With the right variance the penalty is about the number of parameters, as in AIC.
	penalty := r.QSTIC + 2*regression.Fits["glm_nb"].LogLik
	testkit.Between(t, "QSTIC's penalty", penalty, 6, 30)

	even := Data{Y: filled(3, 30, func(t, i int) float64 { return float64(9 + (t+i)%3) })}
	for _, r := range []*Result{byGEE(t, model, even)(true), byML(t, model, even)(false)} {
		mustWarn(t, r, spacetime.Boundary, "which is the Poisson family")
		if !math.IsInf(r.SizeStdErr, 1) {
			t.Errorf("a size on the boundary has the standard error %v", r.SizeStdErr)
		}
	}
	testkit.Fails(t, testkit.Err(FitJoint(t.Context(), model, data, Dispersion{}, nil)), spacetime.ErrInvalid,
		"EstimateSize")
}

func TestImpactsAgreeWithSpatialreg(t *testing.T) {
	data, w := lastYearOfLogCrime()
	for name, w := range map[string]*weights.Matrix{"standardised": w, "binary": w.Binary()} {
		m := testkit.Must(byML(t, Model{Family: Gaussian{}, Lag: w}, data)(false).Impacts(t.Context()))
		all := slices.Concat(m.Direct, m.Indirect, m.Total)
		testkit.AllNear(t, name+" impacts", values(all), regression.Impacts[name].Coef, 1e-4)
		testkit.AllNear(t, name+" standard errors", stdErrs(all), regression.Impacts[name].SE, 1e-4)
	}
	r := byGEE(t, Model{Family: Gaussian{}, Error: w}, data)(true)
	m := testkit.Must(r.Impacts(t.Context()))
	if !slices.Equal(m.Direct, r.Coefs[1:]) || !slices.Equal(m.Total, m.Direct) ||
		m.Indirect[0] != (spacetime.Coef{Name: "arrest", P: 1}) {
		t.Errorf("without a lag the impacts are\n%v", m)
	}
	testkit.Fails(t, testkit.Err(byGEE(t, Model{Family: Gaussian{}}, Data{Y: data.Y})(true).Impacts(t.Context())),
		spacetime.ErrInvalid, "no covariate")
}

func TestImpactsByPeriodEqualDenseTwin(t *testing.T) {
	g := smallDesign() // The weights are asymmetric, and have an island.
	data := g.draw(2)
	g.model.LagPerPeriod = true
	r := byGEE(t, g.model, data)(true)
	impacts := func(theta []float64) []float64 {
		s, list := newTwin(g.model, data).unfilter(g.model.Lag, theta[2:]), make([]float64, 9)
		for t := range 3 {
			block := s.Slice(24*t, 24*t+24, 24*t, 24*t+24)
			list[t], list[6+t] = theta[1]*mat.Trace(block)/24, theta[1]*mat.Sum(block)/24
			list[3+t] = list[6+t] - list[t]
		}
		return list
	}
	m, gradient := testkit.Must(r.Impacts(t.Context())), jacobian(impacts, 9, values(r.Coefs))
	all, cov := slices.Concat(m.Direct, m.Indirect, m.Total), mul(gradient, r.Cov, gradient.T())
	testkit.AllNear(t, "impacts", values(all), impacts(values(r.Coefs)), 1e-9)
	for j, c := range all {
		testkit.Near(t, "standard error of "+c.Name, c.StdErr, math.Sqrt(cov.At(j, j)), 1e-7)
	}
	if m.Total[2].Name != "x1[2]" {
		t.Errorf("the last impact is named %q", m.Total[2].Name)
	}
}

func TestLagrangeAgreesWithSpdep(t *testing.T) {
	panel, w := logCrime()
	last, _ := lastYearOfLogCrime()
	all := func(model Model, data Data) []float64 {
		l := testkit.Must(Lagrange(t.Context(), model, data, w, nil))
		return pairs(l.Error, l.Lag, *l.RobustError, *l.RobustLag, *l.Both)
	}
	gaussian := Model{Family: Gaussian{}}
	testkit.AllNear(t, "one year", all(gaussian, last), regression.Tests["lagrange"], 1e-6)
	testkit.AllNear(t, "pooled", all(gaussian, panel), regression.Tests["lagrange_pooled"], 1e-6)
	// R, given a column for each county, does not allow for the period that those use up.
	within := all(Model{Family: Gaussian{}, SiteEffects: true}, panel)
	for j := 0; j < len(within); j += 2 {
		testkit.Near(t, "within", within[j], regression.Tests["lagrange_within"][j]*6/7, 1e-6)
	}
	if l := testkit.Must(Lagrange(t.Context(), gaussian, Data{Y: last.Y}, w, nil)); l.Both != nil || l.Lag != l.Error {
		t.Errorf("with only an intercept the tests are\n%v", l)
	}
	testkit.Fails(t, testkit.Err(Lagrange(t.Context(), Model{Family: Gaussian{}, Lag: w}, last, w, nil)),
		spacetime.ErrInvalid, "neither")
}

func TestLikelihoodRatioAgreesWithSpatialreg(t *testing.T) {
	data, w := lastYearOfLogCrime()
	fit := func(lag, spatialError *weights.Matrix) *Result {
		return byML(t, Model{Family: Gaussian{}, Lag: lag, Error: spatialError}, data)(false)
	}
	plain, lag := fit(nil, nil), fit(w, nil)
	testkit.AllNear(t, "lag", pairs(testkit.Must(LikelihoodRatio(plain, lag))), regression.Tests["ratio_lag"], 1e-4)
	testkit.AllNear(t, "both", pairs(testkit.Must(LikelihoodRatio(plain, fit(w, w)))), regression.Tests["ratio_both"],
		1e-4)

	noise := Data{Y: data.Y}
	for seed := range 5 {
		noise.X = append(noise.X, Covariate{Values: fixture.Noise(seed, 1, 90)})
	}
	for phrase, full := range map[string]*Result{
		"must have more":      plain,
		"only FitML":          byGEE(t, Model{Family: Gaussian{}, Lag: w}, data)(true),
		"different responses": byML(t, Model{Family: Gaussian{}, Lag: w}, hide(data, scattered))(false),
		"lower likelihood":    byML(t, Model{Family: Gaussian{}}, noise)(false),
	} {
		testkit.Fails(t, testkit.Err(LikelihoodRatio(plain, full)), spacetime.ErrInvalid, phrase)
	}
}
