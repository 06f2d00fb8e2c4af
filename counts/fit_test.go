package counts_test

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// A family of models lists its coefficients in the order of a result's.
type family struct {
	order counts.Order
	truth []float64
	model func(x []float64) counts.Model
}

func families(sites int) map[string]family {
	w := testkit.Must(weights.Orders(fixture.OneWay(sites)[1], 3))
	return map[string]family{
		"lags, seasons and growth": {
			counts.Order{
				AR: []int{1, 0}, Total: true, Period: 13.5, Endemic: counts.Part{Harmonics: 1},
				Own: counts.Part{Level: true, Growth: 1}, Neighbor: counts.Part{Covariates: []string{"x"}},
			},
			[]float64{0.2, 0.45, 0.2, 0.2, 0.15, 0.6, -0.4, -0.05, 0.3, 0.4, 1.5},
			func(x []float64) counts.Model {
				return counts.Model{
					W: w, Endemic: counts.Predictor{Intercept: x[0], Season: x[5:7], Exposed: true}, Period: 13.5,
					Lambda: [][]float64{{x[1], x[2]}, {x[3]}}, Total: x[4:5],
					Own:      counts.Predictor{Level: x[7], Growth: x[8:9]},
					Neighbor: counts.Predictor{Effects: map[string]float64{"x": x[9]}}, Size: []float64{math.Exp(x[10])},
				}
			},
		},
		"a memory under a power law": {
			counts.Order{AR: []int{0}, Memory: []int{3}, PowerLaw: true, Neighbor: counts.Part{Covariates: []string{"x"}}},
			[]float64{0, 0.15, 0.3, 0.4, 0.6, 1.5, 0.4, 2.5},
			func(x []float64) counts.Model {
				return counts.Model{
					W: w, Endemic: counts.Predictor{Intercept: x[0], Exposed: true}, Lambda: [][]float64{{x[1]}},
					Kappa:  [][]float64{x[2:4]},
					Decays: x[4:5], Power: x[5], Neighbor: counts.Predictor{Effects: map[string]float64{"x": x[6]}},
					Size: []float64{math.Exp(x[7])},
				}
			},
		},
	}
}

// simulate returns counts of the true model, with the options that fit them.
func (f family) simulate(times, sites, seed int) (*mat.Dense, *counts.FitOptions) {
	x := fixture.Map(fixture.Noise(1000+seed, times, sites), func(v float64) float64 { return 0.1 + v/2 })
	opts := &counts.FitOptions{Covariates: []spacetime.Covariate{{Name: "x", Values: x}}, Exposure: unequal(sites)}
	return testkit.Must(f.model(f.truth).Simulate(times, fixture.Seed(seed),
		&counts.SimulateOptions{Covariates: opts.Covariates, Exposure: opts.Exposure})), opts
}

func TestFitIsTheMaximumOfASlowLikelihoodAndCovItsCurvature(t *testing.T) {
	const times, sites = 400, 12
	for name, f := range families(sites) {
		t.Run(name, func(t *testing.T) {
			y, opts := f.simulate(times, sites, 1)
			fit := testkit.Must(counts.Fit(t.Context(), y, f.model(f.truth).W, f.order, opts))
			x, stdErrs := testkit.Columns(fit.Coefs)
			given := &counts.ResidualOptions{Covariates: opts.Covariates, Exposure: opts.Exposure}
			slow := func(x []float64) float64 { return logLikelihood(f.model(x), y, fit.Start, given) }
			testkit.Near(t, "the log-likelihood", fit.LogLik, slow(x), 1e-7)
			testkit.Near(t, "that of the returned model", fit.LogLik, logLikelihood(fit.Model, y, fit.Start, given), 1e-7)
			testkit.Near(t, "AIC", fit.AIC, 2*float64(len(x))-2*fit.LogLik, 1e-9)
			testkit.Near(t, "BIC", fit.BIC, math.Log(float64((times-fit.Start)*sites))*float64(len(x))-2*fit.LogLik, 1e-9)
			testkit.AllNear(t, "the residuals", fixture.Cells(fit.Residuals),
				fixture.Cells(testkit.Must(fit.Model.Residuals(y, given))), 1e-10)
			var hessian mat.SymDense
			var inverse mat.Dense
			fd.Hessian(&hessian, slow, x, &fd.Settings{Formula: fd.Central, Step: 1e-4})
			testkit.Must(0, inverse.Inverse(&hessian))
			var step mat.VecDense
			step.MulVec(fit.Cov,
				mat.NewVecDense(len(x), fd.Gradient(nil, slow, x, &fd.Settings{Formula: fd.Central, Step: 1e-5})))
			for i := range x {
				testkit.Near(t, "the scaled distance to the maximum in "+fit.Coefs[i].Name, step.AtVec(i)/stdErrs[i], 0,
					1e-4)
				for j := range x {
					testkit.Near(t, fmt.Sprint("the scaled covariance at ", i, j),
						(fit.Cov.At(i, j)+inverse.At(i, j))/stdErrs[i]/stdErrs[j], 0, 2e-3)
				}
			}
		})
	}
}

// coverage returns, for each coefficient, the share of fits whose 95% interval holds the truth.
func coverage(t *testing.T, truth []float64, seeds int, fit func(seed int) *counts.Result) []float64 {
	testkit.MonteCarlo(t)
	shares := make([]float64, len(truth))
	for seed := range seeds {
		for k, c := range fit(seed).Coefs[:len(truth)] {
			if math.Abs(c.Estimate-truth[k]) <= 1.96*c.StdErr {
				shares[k] += 1 / float64(seeds)
			}
		}
	}
	return shares
}

func TestIntervalsCoverTheTruth(t *testing.T) {
	const times, sites = 300, 16
	for name, f := range families(sites) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			shares := coverage(t, f.truth, 600, func(seed int) *counts.Result {
				y, opts := f.simulate(times, sites, seed)
				return testkit.Must(counts.Fit(t.Context(), y, f.model(f.truth).W, f.order, opts))
			})
			for k, share := range shares {
				testkit.Between(t, fmt.Sprint("the coverage of coefficient ", k), share, 0.92, 0.97)
			}
		})
	}
}

func TestClusteredIntervalsCoverUnderASharedShock(t *testing.T) {
	m := simple(20)
	m.Shock = 0.08
	truth := []float64{m.Endemic.Intercept, 0.45, 0.25}
	cover := func(clustered bool, seeds int) []float64 {
		return coverage(t, truth, seeds, func(seed int) *counts.Result {
			y := testkit.Must(m.Simulate(300, fixture.Seed(seed), nil))
			return testkit.Must(counts.Fit(t.Context(), y, m.W, counts.Order{AR: []int{1}},
				&counts.FitOptions{Clustered: clustered}))
		})
	}
	for _, share := range cover(true, 500) {
		testkit.Between(t, "clustered coverage", share, 0.92, 0.97)
	}
	testkit.Between(t, "the worst plain coverage", slices.Min(cover(false, 100)), 0, 0.88)
}

func TestAShockIsRecoveredOrElseWarnedOf(t *testing.T) {
	m := simple(30)
	fit := func(order counts.Order, opts *counts.FitOptions) *counts.Result {
		y := testkit.Must(m.Simulate(1500, fixture.Seed(1), nil))
		return testkit.Must(counts.Fit(t.Context(), y, m.W, order, opts))
	}
	if quiet := fit(counts.Order{AR: []int{1}, Shock: true}, nil); quiet.Model.Shock > 0.003 || quiet.Warnings != nil {
		t.Errorf("with no shock:\n%v", quiet)
	}
	m.Shock = 0.1
	allowed := fit(counts.Order{AR: []int{1}, Shock: true}, &counts.FitOptions{Clustered: true})
	testkit.Near(t, "the shock", allowed.Model.Shock, 0.1, 0.012)
	// Under a shock a count has the negative binomial's variance, but only nearly its shape.
	testkit.Near(t, "the size", allowed.Model.Size[0], 3, 0.3)
	ignored := fit(counts.Order{AR: []int{1}}, nil)
	if !testkit.Warns(ignored.Warnings, spacetime.Unreliable) || allowed.Warnings != nil {
		t.Errorf("only the first should warn:\n%v%v", ignored, allowed)
	}
}

func TestTheSizePowerIsRecovered(t *testing.T) {
	m := simple(30)
	m.Size, m.Period, m.Endemic.Season = []float64{0.8}, 26, []float64{2, 0}
	order := counts.Order{AR: []int{1}, Period: 26, Endemic: counts.Part{Harmonics: 1}, Family: counts.PowerNegativeBinomial}
	for _, m.SizePower = range []float64{0, 0.6, 1} {
		y := testkit.Must(m.Simulate(1000, fixture.Seed(1), nil))
		fit := testkit.Must(counts.Fit(t.Context(), y, m.W, order, nil))
		testkit.Near(t, "the power", fit.Model.SizePower, m.SizePower, 0.04)
		testkit.Near(t, "the size", fit.Model.Size[0], 0.8, 0.08)
		testkit.Near(t, "the variance of the residuals", stat.Variance(fixture.Cells(fit.Residuals), nil), 1, 0.04)
		testkit.AllNear(t, "the residuals", fixture.Cells(fit.Residuals), fixture.Cells(testkit.Must(fit.Model.Residuals(y, nil))), 1e-10)
	}
}

func TestShrunkEffectsAndTheirVariancesAreRecovered(t *testing.T) {
	const sites = 300
	m := simple(sites)
	m.Lambda = [][]float64{{0.3, 0.15}}
	effects := func(seed int, sd float64) []float64 {
		return fixture.Cells(fixture.Map(fixture.Noise(seed, 1, sites), func(v float64) float64 { return sd * v }))
	}
	m.Endemic.Sites, m.Own.Sites = effects(1, 0.7), effects(2, 0.25)
	shrunk := counts.Part{Sites: counts.Shrunk}
	y := testkit.Must(m.Simulate(300, fixture.Seed(3), nil))
	fit := testkit.Must(counts.Fit(t.Context(), y, m.W,
		counts.Order{AR: []int{1}, Endemic: shrunk, Own: shrunk, Neighbor: shrunk}, nil))
	testkit.Near(t, "the endemic variance", fit.Variances[0], stat.Variance(m.Endemic.Sites, nil), 0.05)
	testkit.Near(t, "the own variance", fit.Variances[1], stat.Variance(m.Own.Sites, nil), 0.02)
	testkit.Near(t, "the neighbour variance", fit.Variances[2], 0, 0.03)
	covered := 0.0
	for i, effect := range slices.Concat(m.Endemic.Sites, m.Own.Sites) {
		if c := fit.SiteCoefs[i]; math.Abs(c.Estimate-effect) <= 1.96*c.StdErr {
			covered += 0.5 / sites
		}
	}
	testkit.Between(t, "the coverage of the effects", covered, 0.92, 0.97)
	testkit.Between(t, "the effective parameters", fit.AIC/2+fit.LogLik, sites, 2*sites)
}

func TestScaledNeighborsFollowTheirFormula(t *testing.T) {
	m := simple(6)
	m.Endemic.Sites = fixture.Cells(unequal(6))
	y := testkit.Must(m.Simulate(300, fixture.Seed(1), nil))
	fit := testkit.Must(counts.Fit(t.Context(), y, m.W, counts.Order{AR: []int{1}, Scaled: true, Total: true}, nil))
	testkit.Near(t, "the log-likelihood", fit.LogLik, logLikelihood(fit.Model, y, 1, nil), 1e-6)
	m.Scale, m.Total = fit.Model.Scale, []float64{0.1}
	means, scale, last := testkit.Must(m.Means(y, nil)), mat.NewVecDense(6, m.Scale), y.RowView(8)
	for i, s := range m.Scale {
		testkit.Near(t, "the scale", s, stat.Mean(mat.Col(nil, i, y), nil), 0.01)
		row, want := mat.NewVecDense(6, mat.Row(nil, i, m.W[1])), 0.1*s/mat.Sum(scale)*mat.Sum(last)
		if mat.Sum(row) > 0 {
			want += 0.25 * s * mat.Dot(row, last) / mat.Dot(row, scale)
		}
		testkit.Near(t, "the neighbour part", means.Neighbor.At(9, i), want, 1e-9)
	}
}

func TestGapsLeaveTheCoefficientsUnbiased(t *testing.T) {
	m := simple(40)
	y := fixture.WithGaps(testkit.Must(m.Simulate(1000, fixture.Seed(1), nil)), 0.15, 1)
	order := counts.Order{AR: []int{1}}
	testkit.Fails(t, testkit.Err(counts.Fit(t.Context(), y, m.W, order, nil)), spacetime.ErrMissing, "AllowMissing")
	fit := testkit.Must(counts.Fit(t.Context(), y, m.W, order, &counts.FitOptions{AllowMissing: true}))
	testkit.AllNear(t, "λ", fit.Model.Lambda[0], m.Lambda[0], 0.02)
	testkit.Near(t, "the log-likelihood", fit.LogLik,
		logLikelihood(fit.Model, y, 1, &counts.ResidualOptions{AllowMissing: true}), 0.01)
	for k, v := range fixture.Cells(y)[40:] {
		if math.IsNaN(v) != math.IsNaN(fit.Residuals.At(1+k/40, k%40)) {
			t.Fatalf("cell %d is %v, and its residual %v", k, v, fit.Residuals.At(1+k/40, k%40))
		}
	}
	if !testkit.Warns(fit.Warnings, spacetime.MissingCells) {
		t.Errorf("no warning of the gaps:\n%v", fit)
	}
}

func TestEigenvaluesEqualThoseOfTheDenseMatrix(t *testing.T) {
	const sites = 40
	m := simple(sites)
	m.Kappa, m.Decays, m.Total, m.Period = [][]float64{{0.05, 0.02}}, []float64{0.5}, []float64{0.03, 0.01}, 8
	m.Own.Season = []float64{0.3, 0}
	m.Neighbor.Sites = fixture.Cells(fixture.Map(fixture.Noise(1, 1, sites), func(v float64) float64 { return v / 3 }))
	values := testkit.Must(m.Eigenvalues(t.Context(), testkit.Must(m.Simulate(9, fixture.Seed(1), nil)), nil))
	for time := 1; time < len(values); time++ {
		dense := mat.NewDense(sites, sites, nil)
		dense.Apply(func(i, j int, _ float64) float64 {
			own := math.Exp(0.3*math.Sin(2*math.Pi*float64(time)/8)) * 0.5 * m.W[0].At(i, j)
			return own + math.Exp(m.Neighbor.Sites[i])*(0.27*m.W[1].At(i, j)+0.04/sites)
		}, dense)
		var eigen mat.Eigen
		eigen.Factorize(dense, mat.EigenNone)
		largest := 0.0
		for _, v := range eigen.Values(nil) {
			largest = max(largest, real(v))
		}
		testkit.Near(t, "the eigenvalue", values[time], largest, 1e-6)
	}
}

func TestSearchFindsTheOrder(t *testing.T) {
	m := simple(15)
	m.Lambda, m.Period, m.Endemic.Season = [][]float64{{0.35, 0.2}, nil, {0.2}}, 12, []float64{0.5, 0.3}
	seasonal := counts.Part{Harmonics: 2}
	limit := counts.Order{AR: []int{1, 1, 1}, Period: 12, Endemic: seasonal, Own: counts.Part{Harmonics: 1, Growth: 1}}
	for _, opts := range []counts.SearchOptions{{}, {FitOptions: counts.FitOptions{Clustered: true}}} {
		if opts.Clustered {
			m.Shock = 0.1
		}
		found := testkit.Rate(t, 10, func(seed int) bool {
			s := testkit.Must(counts.Search(t.Context(), testkit.Must(m.Simulate(400, fixture.Seed(seed), nil)), m.W,
				limit, &opts))
			return s.Best.Order.String() == "negative binomial AR(1,-1,0) + endemic(harmonics 1)"
		})
		testkit.Between(t, "the share found", found, 0.9, 1)
	}
}

func TestSearchRanksByItsCriterionOverSharedTimes(t *testing.T) {
	y, w := disease("measles", 1)
	limit := counts.Order{AR: []int{1, 0}, Memory: []int{0}, Decays: []float64{0.7}, Total: true}
	s := testkit.Must(counts.Search(t.Context(), y, w, limit, &counts.SearchOptions{Criterion: starma.AIC}))
	for i, c := range s.Candidates {
		testkit.Near(t, c.Order.String(), c.AIC,
			testkit.Must(counts.Fit(t.Context(), y, w, c.Order, &counts.FitOptions{Start: 2})).AIC, 1e-6)
		if i > 0 && c.AIC < s.Candidates[i-1].AIC {
			t.Errorf("candidate %d is out of order:\n%v", i, s)
		}
	}
}

func TestResultsDoNotDependOnTheCores(t *testing.T) {
	y, w := disease("flu", 1)
	run := func(cores int) (coefs []spacetime.Coef, upper []float64) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		fit := testkit.Must(counts.Fit(t.Context(), y, w, shrunkParts, &counts.FitOptions{Clustered: true}))
		return slices.Concat(fit.Coefs, fit.SiteCoefs),
			fixture.Cells(testkit.Must(fit.Model.Forecast(t.Context(), y, 3, &counts.ForecastOptions{Paths: 50})).Upper)
	}
	coefs, upper := run(1)
	moreCoefs, moreUpper := run(3)
	if difference := cmp.Diff(coefs, moreCoefs) + cmp.Diff(upper, moreUpper); difference != "" {
		t.Error(difference)
	}
}
