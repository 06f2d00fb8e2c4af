package counts_test

import (
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

// An answer is one fit by surveillance::hhh4.
type answer struct {
	Names                                               []string
	Estimates, StdErrs, Variances, Eigenvalues, Pearson []float64
	LogLik                                              float64
}

func hhh4[T any](data, key string) (value T) {
	var byKey map[string]json.RawMessage
	testkit.Must(0, json.Unmarshal(reference.Load[map[string]json.RawMessage]("hhh4.json")[data], &byKey))
	testkit.Must(0, json.Unmarshal(byKey[key], &value))
	return value
}

// ourName translates the name of one of hhh4's coefficients.
func ourName(name string) string {
	for _, rule := range [][2]string{
		{`^end\.(1|ri\(iid\))$`, "endemic intercept"}, {`^ar\.(1|ri\(iid\))$`, "lambda[1,0]"},
		{`^ne\.(1|ri\(iid\))$`, "lambda[1,1]"},
		{`^neweights\.d$`, "power"}, {`^-log\(overdisp\)$`, "log size"}, {`^-log\(overdisp\.(\d+)\)$`, "log size[$1]"},
		{`\.(1|ri\(iid\))\.(\d+)$`, "[$2]"}, {`\.(sin|cos)\(2 \*.*`, " ${1}1/52"}, {`\.(sin|cos)\(4 \*.*`, " ${1}2/52"},
		{`\.(t|logpop)$`, " $1"}, {`^end\b`, "endemic"}, {`^ar\b`, "own"}, {`^ne\b`, "neighbor"},
	} {
		name = regexp.MustCompile(rule[0]).ReplaceAllString(name, rule[1])
	}
	return name
}

func (a answer) compare(t *testing.T, fit *counts.Result, tolerance, logLikTolerance float64) {
	t.Helper()
	if !fit.Converged || len(a.Names) != len(fit.Coefs)+len(fit.SiteCoefs) {
		t.Fatalf("hhh4 converged with %d coefficients, and we have\n%v", len(a.Names), fit)
	}
	penalty := 0.0
	for k, name := range a.Names {
		coef := coefNamed(t, fit, ourName(name))
		if strings.HasPrefix(coef.Name, "lambda") {
			coef.Estimate, coef.StdErr = math.Log(coef.Estimate), coef.StdErr/coef.Estimate
		}
		testkit.Near(t, name, coef.Estimate, a.Estimates[k], tolerance)
		testkit.Near(t, "the standard error of "+name, coef.StdErr, a.StdErrs[k], tolerance)
		part := slices.Index([]string{"endemic", "own", "neighbor"}, strings.Split(coef.Name, "[")[0])
		if part >= 0 && fit.Variances[part] > 0 {
			penalty += coef.Estimate * coef.Estimate / fit.Variances[part] / 2
		}
	}
	testkit.Near(t, "the penalised log-likelihood", fit.LogLik-penalty, a.LogLik, logLikTolerance)
	testkit.AllNear(t, "Pearson residuals", fit.Residuals.RawRowView(59)[:3], a.Pearson, 10*tolerance)
}

func TestFitEqualsHHH4(t *testing.T) {
	for _, name := range []string{"flu", "measles"} {
		y, w := disease(name, 5)
		times, sites := y.Dims()
		population := mat.NewDense(1, sites, hhh4[[]float64](name, "population"))
		trend, logPopulation := mat.NewDense(times, 1, nil), mat.NewDense(times, sites, nil)
		ahead := mat.NewDense(sites, sites, nil)
		trend.Apply(func(t, _ int, _ float64) float64 { return float64(t) }, trend)
		logPopulation.Apply(func(_, i int, _ float64) float64 { return math.Log(population.At(0, i)) }, logPopulation)
		w[1].DoNonZero(func(i, j int, _ float64) {
			if j > i {
				ahead.Set(i, j, 1)
			}
		})
		oneWay := testkit.Must(weights.NewSet(testkit.Must(weights.FromDense(ahead, w.IDs())).RowStandardize()))
		seasonal, first := counts.Part{Harmonics: 1}, []int{1}
		for key, c := range map[string]struct {
			w     weights.Set
			order counts.Order
			opts  counts.FitOptions
		}{
			"plain": {w, counts.Order{AR: first}, counts.FitOptions{}},
			"poisson": {
				w, counts.Order{AR: first, Endemic: seasonal, Period: 52, Family: counts.Poisson},
				counts.FitOptions{Exposure: population},
			},
			"oneWay": {
				oneWay, counts.Order{AR: first, Endemic: counts.Part{Harmonics: 2}, Own: seasonal, Period: 52},
				counts.FitOptions{Exposure: population, Covariates: []spacetime.Covariate{{Name: "t", Values: trend}}},
			},
			"powerLaw": {
				w, counts.Order{
					AR: []int{5}, PowerLaw: true, Endemic: seasonal,
					Neighbor: counts.Part{Covariates: []string{"logpop"}}, Period: 52,
				},
				counts.FitOptions{
					Exposure: population, Covariates: []spacetime.Covariate{{Name: "logpop", Values: logPopulation}},
				},
			},
			"exposedNeighbors": {w, counts.Order{
				AR: first, Neighbor: counts.Part{Harmonics: 1, Exposed: true}, Period: 52,
			}, counts.FitOptions{Exposure: population}},
		} {
			t.Run(name+"/"+key, func(t *testing.T) {
				want, fit := hhh4[answer](name, key), testkit.Must(counts.Fit(t.Context(), y, c.w, c.order, &c.opts))
				want.compare(t, fit, 1e-4, 1e-3)
				if len(want.Eigenvalues) > 0 {
					testkit.Near(t, "the eigenvalue", fit.Eigenvalue, want.Eigenvalues[0], 1e-4)
				}
			})
		}
	}
}

func TestFixedEffectsAndSizesBySiteEqualHHH4(t *testing.T) {
	for _, name := range []string{"flu", "measles"} {
		all, _ := disease(name, 0)
		ids := hhh4[[]string](name, "sites")
		y, everyOther := testkit.Must(all.Align(ids)), mat.NewDense(len(ids), len(ids), nil)
		everyOther.Apply(func(i, j int, _ float64) float64 { return min(1, math.Abs(float64(i-j))) }, everyOther)
		w := testkit.Must(weights.NewSet(testkit.Must(weights.FromDense(everyOther, ids)).RowStandardize()))
		seasonal := counts.Part{Harmonics: 1, Sites: counts.Fixed}
		for key, order := range map[string]counts.Order{
			"fixed": {
				AR: []int{1}, Own: seasonal, Neighbor: counts.Part{Sites: counts.Fixed}, Period: 52,
				Family: counts.SiteNegativeBinomial,
			},
			"fixedEndemic": {AR: []int{0}, Endemic: seasonal, Period: 52},
		} {
			t.Run(name+"/"+key, func(t *testing.T) {
				hhh4[answer](name, key).compare(t, testkit.Must(counts.Fit(t.Context(), y, w, order, nil)), 1e-4, 1e-3)
			})
		}
	}
}

func TestShrunkEffectsAgreeWithHHH4(t *testing.T) {
	shrunk, seasonal := counts.Part{Sites: counts.Shrunk}, counts.Part{Harmonics: 1, Sites: counts.Shrunk}
	for name, order := range map[string]counts.Order{
		"measles": {AR: []int{5}, PowerLaw: true, Endemic: seasonal, Own: shrunk, Neighbor: shrunk, Period: 52},
		"flu":     {AR: []int{1}, Endemic: seasonal, Neighbor: shrunk, Period: 52},
	} {
		t.Run(name, func(t *testing.T) {
			y, w := disease(name, 5)
			population := hhh4[[]float64](name, "population")
			fit := testkit.Must(counts.Fit(t.Context(), y, w, order,
				&counts.FitOptions{Exposure: mat.NewDense(1, len(population), population)}))
			want := hhh4[answer](name, "shrunk")
			// Both stop when the variances have three digits.
			want.compare(t, fit, 5e-3, 0.05)
			got := slices.DeleteFunc([]float64{fit.Variances[1], fit.Variances[2], fit.Variances[0]},
				func(v float64) bool { return v == 0 })
			testkit.AllNear(t, "the variances", got, want.Variances, 0.01)
		})
	}
}
