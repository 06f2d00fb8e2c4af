package gee

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestSiteEffectsAgreeWithPLM(t *testing.T) {
	data, w := logCrime()
	within := Model{Family: Gaussian{}, SiteEffects: true}
	r := agreesWithR(t, "within", byGEE(t, within, data))
	for i, id := range slices.Sorted(slices.Values(w.IDs())) {
		testkit.Near(t, "effect of "+id, r.SiteEffects[slices.Index(w.IDs(), id)], regression.Fits["within"].Effects[i],
			1e-6)
	}
	agreesWithR(t, "twoways", byGEE(t, Model{Family: Gaussian{}, SiteEffects: true, PeriodEffects: true}, data))
	rates, _ := crime()
	agreesWithR(t, "poisson_within", byGEE(t, Model{Family: Poisson{}, SiteEffects: true}, rates))

	ml := byML(t, within, data)(true)
	testkit.AllNear(t, "effects and robust errors by ML", slices.Concat(ml.SiteEffects, stdErrs(ml.Coefs)),
		slices.Concat(r.SiteEffects, regression.Fits["within"].Robust), 1e-4)
	for name, model := range map[string]Model{"lag_within": {Lag: w}, "error_within": {Error: w}} {
		model.Family, model.SiteEffects = Gaussian{}, true
		// With a column for each county, R's σ² does not allow for the period that those use up.
		testkit.Near(t, name+": σ²", agreesWithR(t, name, byML(t, model, data)).Sigma2, regression.Fits[name].Sigma2*7/6,
			1e-6)
	}
}

func TestAbsorbedEffectsEqualAColumnPerSite(t *testing.T) {
	g := smallDesign()
	g.periods = 8
	data := hide(g.draw(2), func(t, i int) bool { return (7*i+3*t)%11 == 0 })
	data.Y = fixture.Map(data.Y, func(y float64) float64 { return y + 0.5 }) // These are not counts, so both predict alike.
	sites := Covariate{Name: "site", Factor: true,
		Values: filled(1, g.sites, func(_, i int) float64 { return float64(i) })}
	for name, model := range map[string]Model{"neither": {}, "lag": {Lag: g.model.Lag}, "both": g.model} {
		model.Family, model.Correlation = Poisson{}, AR1{}
		wide := Data{Y: data.Y, X: []Covariate{data.X[0], sites}}
		want := byGEE(t, model, wide)(false)
		model.SiteEffects = true
		got := byGEE(t, model, data)(false)
		summary := func(r *Result, coefs []spacetime.Coef) []float64 {
			return slices.Concat(values(coefs), stdErrs(coefs), values(r.Psi), r.Alpha, fixture.Cells(r.Fitted),
				[]float64{r.Scale})
		}
		testkit.AllNear(t, name, summary(got, got.Coefs),
			summary(want, slices.Concat(want.Coefs[1:2], want.Coefs[1+g.sites:])), 1e-4)
		if model.Error == nil { // Otherwise the variance of an effect is approximate.
			expected := testkit.Must(want.Predict(t.Context(), wide, nil))
			for n, c := range testkit.Must(got.Predict(t.Context(), data, nil)) {
				testkit.AllNear(t, name+": prediction", []float64{c.Mean, c.StdDev},
					[]float64{expected[n].Mean, expected[n].StdDev}, 1e-4)
			}
		}
	}
}

// The likelihood is that of orthonormal contrasts over the periods of each site.
func TestLikelihoodWithSiteEffectsEqualsDenseTwin(t *testing.T) {
	g := smallDesign()
	g.model.Family, g.periods = Gaussian{}, 5
	data := hide(g.draw(3), func(_, i int) bool { return i == 5 })
	g.model.SiteEffects = true
	d, r := newTwin(g.model, data), byML(t, g.model, data)(false)
	var contrasts mat.Dense
	contrasts.Kronecker(filled(4, 5, func(row, t int) float64 {
		weight := 1 / math.Sqrt(float64((row+1)*(row+2)))
		return weight * map[int]float64{-1: 1, 0: -float64(row + 1)}[cmp.Compare(t, row+1)]
	}), identity(g.sites-1))
	loss := func(x []float64) float64 {
		cov := part(d.latentCov(correlationMatrix(AR1{}, x[3:4], 5), x[1:2], x[2:3], x[4]), d.seen, d.seen)
		residuals := part(minus(column(d.y), column(d.trend([]float64{0, x[0], x[1]}))), d.seen, nil)
		return -logNormal(fixture.Cells(mul(&contrasts, residuals)), mul(&contrasts, cov, contrasts.T()))
	}
	at := slices.Concat(values(r.Coefs), values(r.Psi), r.Alpha, []float64{r.Sigma2})
	testkit.Near(t, "log-likelihood", r.LogLik, -loss(at), 1e-7)
	testkit.AllNear(t, "gradient", fd.Gradient(nil, loss, at, &fd.Settings{Formula: fd.Central}), make([]float64, 5),
		2e-3)
}

func TestSitesWithInfiniteEffectsAreLeftOut(t *testing.T) {
	d := design{model: Model{Family: Poisson{}}, truth: Parameters{Beta: []float64{1.5, 0.5}, Sigma2: 0.1}, periods: 4,
		sites: 60}
	data := d.draw(1)
	data.Y.(*mat.Dense).SetCol(7, make([]float64, 4))
	d.model.SiteEffects = true
	for _, by := range []func(*testing.T, Model, Data) func(bool) *Result{byGEE, byML} {
		r, want := by(t, d.model, data)(true), by(t, d.model, hide(data, func(_, i int) bool { return i == 7 }))(true)
		mustWarn(t, r, spacetime.Skipped, "left out 1 sites")
		testkit.Near(t, "slope", r.Coefs[0].Estimate, 0.5, 0.1)
		if !slices.Equal(r.Coefs, want.Coefs) || r.Sites != 59 || !math.IsNaN(r.SiteEffects[7]) ||
			!math.IsNaN(r.Fitted.At(0, 7)) {
			t.Errorf("with a site of zeros:\n%v\nwithout it:\n%v", r, want)
		}
	}
	d.model.Family, data.Y = Binomial{}, fixture.Map(data.Y, func(y float64) float64 { return min(1, math.Floor(y/5)) })
	mustWarn(t, byGEE(t, d.model, data)(true), spacetime.Unreliable, "4.0 trials a site")
}

func TestSiteEffectsRefuseWhatTheyAbsorb(t *testing.T) {
	y, arrest, zone, _ := crimeFactors()
	_, w := crime()
	for _, c := range []struct {
		model  Model
		x      Covariate
		target error
		phrase string
	}{
		{Model{}, zone, spacetime.ErrCollinear, "zone=1 does not vary within sites"},
		{Model{Error: w, Correlation: AR1{}}, zone, spacetime.ErrCollinear, "does not vary within sites"},
		{Model{Correlation: Exchangeable{}}, arrest, spacetime.ErrInvalid, "exchangeable"},
		{Model{Lag: w, LagPerPeriod: true}, arrest, spacetime.ErrInvalid, "one π"},
	} {
		c.model.Family, c.model.SiteEffects = Gaussian{}, true
		data := Data{Y: y, X: []Covariate{c.x}}
		testkit.Fails(t, testkit.Err(FitGEE(t.Context(), c.model, data, nil)), c.target, c.phrase)
		testkit.Fails(t, testkit.Err(FitML(t.Context(), c.model, data, nil)), c.target, c.phrase)
	}
}
