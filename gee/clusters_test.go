package gee

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

// marked returns 60 sites of Poisson counts, and a covariate without effect that marks the first few.
func marked(count, seed int) Data {
	d := design{model: Model{Family: Poisson{}}, periods: 4, sites: 60}
	data := Data{Y: mat.NewDense(d.periods, d.sites, nil)}
	data.Y = testkit.Must(Simulate(d.model, data, Parameters{Beta: []float64{1.6}}, fixture.Seed(seed)))
	data.X = []Covariate{{Name: "x", Values: filled(1, d.sites,
		func(_, i int) float64 { return float64(min(1, max(0, count-i))) })}}
	return data
}

func TestACoefficientOnOneSiteIsWarnedOf(t *testing.T) {
	model, data := Model{Family: Poisson{}}, readCase("one_site_sandwich")
	mustWarn(t, byGEE(t, model, data)(true), spacetime.FewClusters,
		"only 1.0 for x, so the sandwich standard errors may be too small; use ModelBased")
	mustWarn(t, byML(t, model, data)(true), spacetime.FewClusters,
		"only 1.0 for x, so the sandwich standard errors may be too small; leave Robust unset")
	// R's quasi-Poisson glm has the standard error 0.252 and the p-value 0.50.
	remedied := byGEE(t, model, data)(false)
	testkit.AllNear(t, "the remedy", []float64{remedied.Coefs[1].StdErr, remedied.Coefs[1].P}, []float64{0.252, 0.50},
		5e-3)
	testkit.Fails(t, testkit.Err(FitGEE(t.Context(), model, data, &Options{Covariance: ManclDeRouen})), spacetime.ErrTooFew,
		"use ModelBased")

	// Few sites in all would call for ManclDeRouen, if it existed on this design.
	data = Data{Y: mat.DenseCopyOf(data.Y).Slice(0, 4, 0, 20),
		X: []Covariate{{Values: mat.DenseCopyOf(data.X[0].Values).Slice(0, 4, 0, 20)}}}
	mustWarn(t, byGEE(t, model, data)(true), spacetime.FewClusters, "use ModelBased")
}

func TestEffectiveSitesEqualTheirDefinition(t *testing.T) {
	// Under a Gaussian fit, m marked sites of n each carry 1/m² of the variance, and the others 1/(n − m)².
	const m, rest = 7.0, 53.0
	s := testkit.Must(solveGEE(t.Context(), Model{Family: Gaussian{}}, marked(m, 1), Options{}))
	testkit.AllNear(t, "effective sites", s.effectiveSites(),
		[]float64{rest, (1/m + 1/rest) * (1/m + 1/rest) / (1/(m*m*m) + 1/(rest*rest*rest))}, 1e-9)
}

// Whoever follows the warnings ends with a test of about the right size.
func TestAdvisedCovarianceHoldsItsSize(t *testing.T) {
	seeds := replicates(t, 300, 4000)
	for count, advice := range map[int]Covariance{1: ModelBased, 2: ModelBased, 3: ModelBased, 6: ManclDeRouen,
		20: Sandwich} {
		var byDefault, advised float64
		for seed := range seeds {
			fit := func(c Covariance) *Result {
				return converged(FitGEE(t.Context(), Model{Family: Poisson{}}, marked(count, seed),
					&Options{Covariance: c}))
			}
			first, second := fit(Sandwich), fit(advice)
			if phrase := map[Covariance]string{ModelBased: "use ModelBased",
				ManclDeRouen: "use ManclDeRouen"}[advice]; phrase != "" {
				mustWarn(t, first, spacetime.FewClusters, phrase)
			}
			if len(second.Warnings) > 0 {
				t.Fatalf("after the advice:\n%v", second)
			}
			byDefault, advised = byDefault+rejects(first.Coefs[1].P, 0.05), advised+rejects(second.Coefs[1].P, 0.05)
		}
		t.Logf("%d marked sites: the default rejects %.3f", count, byDefault/float64(seeds))
		nearRate(t, fmt.Sprint("size after the advice for ", count), advised, seeds, 0.05, 0.025)
	}
}

// papersSize returns a panel of the size of Melo, Mateu and Melo's: 32 sites, 7 years and 50 coefficients.
func papersSize(seed int) (Model, Data, Parameters) {
	w := testkit.Must(weights.Grid(4, 8, 1))[1]
	model := Model{Family: Poisson{}, Lag: w, Error: w, LagPerPeriod: true, ErrorPerPeriod: true}
	yearly := func(v float64) []float64 { return slices.Repeat([]float64{v}, 7) }
	truth := Parameters{Beta: []float64{2.1}, Pi: yearly(0.3), Psi: yearly(0.3), Sigma2: 0.09}
	var data Data
	for j, slope := range []float64{0.2, -0.2, 0.2, -0.2, 0.2, -0.2} {
		data.X = append(data.X, Covariate{Name: fmt.Sprint("x", j), Values: fixture.Noise(10*seed+j, 7, 32), PerPeriod: true})
		truth.Beta = append(truth.Beta, yearly(slope)...)
	}
	data.Y = testkit.Must(Simulate(model, data, truth, fixture.Seed(-1-seed)))
	return model, data, truth
}

func TestManclDeRouenIsAdvisedAndCoversAtThePapersSize(t *testing.T) {
	seeds := replicates(t, 8, 200)
	slopes, lags, fits := map[Covariance]float64{}, map[Covariance]float64{}, 0.0
	for seed := range seeds {
		model, data, truth := papersSize(seed)
		s, err := solveGEE(t.Context(), model, data, Options{})
		if errors.Is(err, spacetime.ErrDiverged) {
			continue
		}
		testkit.Must(s, err)
		results := map[Covariance]*Result{}
		for _, c := range []Covariance{Sandwich, ModelBased, ManclDeRouen} {
			results[c] = testkit.Must(s.result(model, data, Options{Covariance: c}))
		}
		if seed == 0 {
			mustWarn(t, results[Sandwich], spacetime.FewClusters, "use ManclDeRouen")
			mustWarn(t, results[ManclDeRouen], spacetime.FewClusters, "32 sites are few for 50 coefficients")
		}
		if !results[Sandwich].Converged {
			continue
		}
		fits++
		for c, r := range results {
			covered := func(coefs []spacetime.Coef, values []float64) (share float64) {
				for j, v := range values {
					if math.Abs(coefs[j].Estimate-v) < 1.96*coefs[j].StdErr {
						share += 1 / float64(len(values))
					}
				}
				return share
			}
			slopes[c] += covered(r.Coefs[1:], truth.Beta[1:])
			lags[c] += covered(r.Coefs[len(truth.Beta):], truth.Pi)
		}
	}
	testkit.Between(t, "share of fits that converge", fits/float64(seeds), 0.85, 1)
	t.Logf("π is covered in %.3f by default, %.3f model-based and %.3f corrected",
		lags[Sandwich]/fits, lags[ModelBased]/fits, lags[ManclDeRouen]/fits)
	testkit.Between(t, "slopes covered by default", slopes[Sandwich]/fits, 0.7, 0.88)
	testkit.Between(t, "slopes covered, model-based", slopes[ModelBased]/fits, 0.8, slopes[ManclDeRouen]/fits)
	testkit.Between(t, "slopes covered, corrected", slopes[ManclDeRouen]/fits, 0.9, 0.98)
}

func TestWarningsNameOnlyOptionsOfTheirCall(t *testing.T) {
	model, data := Model{Family: Poisson{}}, hide(marked(1, 1), scattered)
	joint := testkit.Must(FitJoint(t.Context(), model, data, Dispersion{}, &Options{AllowMissing: true}))
	ml := byML(t, model, data)(true)
	gee, likelihood := reflect.TypeFor[Options](), reflect.TypeFor[MLOptions]()
	lacks := func(call reflect.Type, results ...fmt.Stringer) {
		for word, owner := range map[string]reflect.Type{"ModelBased": gee, "ManclDeRouen": gee, "Robust": likelihood,
			"Noise": likelihood, "AllowMissing": call} {
			if text := fmt.Sprint(results); (call == nil || owner != call) && strings.Contains(text, word) {
				t.Errorf("%s is named in\n%s", word, text)
			}
		}
	}
	lacks(gee, byGEE(t, model, data)(true), joint)
	lacks(likelihood, ml)
	lacks(nil, testkit.Must(ml.Diagnose(t.Context(), lopsided(60, 1))), testkit.Must(ml.Impacts(t.Context())))
}
