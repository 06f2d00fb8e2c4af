package starma_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/densenormal"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stationarity"
	"github.com/spacetime-go/spacetime/weights"
)

type estimator func(context.Context, mat.Matrix, weights.Set, starma.Order, *starma.FitOptions) (*starma.Result, error)

var (
	estimators = map[string]estimator{"Fit": starma.Fit, "FitML": starma.FitML}
	allowGaps  = &starma.FitOptions{AllowMissing: true}
)

// denseTwin writes out the matrices of a model from its documented equation.
func denseTwin(m starma.Model, times int, covariates []spacetime.Covariate) densenormal.Process {
	sites, _ := m.W[0].Dims()
	element := func(values []float64, i int) float64 {
		if i < len(values) {
			return values[i]
		}
		return 0
	}
	tabulate := func(rows int, value func(i, j int) float64) *mat.Dense {
		table := mat.NewDense(rows, sites, nil)
		table.Apply(func(i, j int, _ float64) float64 { return value(i, j) }, table)
		return table
	}
	lags := func(table [][]float64) (list []*mat.Dense) {
		for _, coefs := range table {
			list = append(list, tabulate(sites, func(i, j int) (sum float64) {
				for order, coef := range coefs {
					sum += coef * m.W[order].At(i, j)
				}
				return sum
			}))
		}
		return list
	}
	p := densenormal.Process{AR: lags(m.Phi), MA: lags(m.Theta)}
	for k, a := range p.AR {
		a.Add(a, tabulate(sites, func(i, j int) float64 {
			if k < len(m.SitePhi) && i == j {
				return element(m.MeanPhi, k)/float64(sites) + element(m.SitePhi[k], i)
			}
			return element(m.MeanPhi, k) / float64(sites)
		}))
	}
	p.AR, p.MA = multiplied(lags(m.SeasonalPhi), p.AR, m.Period, -1), multiplied(lags(m.SeasonalTheta), p.MA, m.Period, 1)
	p.Drive = tabulate(times, func(t, i int) float64 {
		drive := m.Intercept + element(m.SiteIntercepts, i)
		for _, c := range covariates {
			_, columns := c.Values.Dims()
			drive += m.Effects[c.Name] * c.Values.At(t, i%columns)
		}
		return drive
	})
	p.Noise = tabulate(sites, func(i, j int) float64 {
		g, e := m.Sigma2*m.W[0].At(i, j), m.Innovations
		if e.Loadings != nil && i != j {
			g = m.Sigma2 * mat.Dot(e.Loadings.RowView(i), e.Loadings.RowView(j))
		}
		if e.Variances != nil {
			g *= math.Sqrt(e.Variances[i] * e.Variances[j])
		}
		return g
	})
	return p
}

// multiplied returns the lag matrices of the product of a seasonal factor and an ordinary one.
func multiplied(seasonal, ordinary []*mat.Dense, period int, sign float64) (lags []*mat.Dense) {
	add := func(time int, a mat.Matrix) {
		for len(lags) < time {
			sites, _ := a.Dims()
			lags = append(lags, mat.NewDense(sites, sites, nil))
		}
		lags[time-1].Add(lags[time-1], a)
	}
	for j, right := range ordinary {
		add(j+1, right)
	}
	for i, left := range seasonal {
		add((i+1)*period, left)
		for j, right := range ordinary {
			var product mat.Dense
			product.Mul(left, right)
			product.Scale(sign, &product)
			add((i+1)*period+j+1, &product)
		}
	}
	return lags
}

// unequalSites is a model on one-way weights with an island, whose sites differ and move together.
var unequalSites = starma.Model{
	W: fixture.OneWay(5), Phi: [][]float64{{0.3, 0.2}}, Theta: [][]float64{{0.3, -0.2}}, Intercept: 0.5, Sigma2: 2,
	Effects: map[string]float64{"shared": 0.7, "own": -0.4},
	MeanPhi: []float64{0.1}, SiteIntercepts: []float64{0.1, -0.1, 0.2, 0, -0.2}, SitePhi: [][]float64{{0.1, 0, -0.1, 0.05, -0.05}},
	Innovations: starma.Innovations{
		Variances: []float64{0.5, 1, 2, 0.8, 0.7}, Loadings: mat.NewDense(5, 1, []float64{0.8, 0.6, 0.7, -0.5, 0.3}),
	},
}

func twoCovariates(times int) []spacetime.Covariate {
	return []spacetime.Covariate{{Name: "shared", Values: fixture.Noise(2, times, 1)}, {Name: "own", Values: fixture.Noise(3, times, 5)}}
}

func TestFitMLMaximisesTheDenseLikelihood(t *testing.T) {
	const times = 30
	covariates := twoCovariates(times)
	z := testkit.Must(unequalSites.Simulate(times, fixture.Seed(1), &starma.SimulateOptions{Covariates: covariates}))
	z = fixture.WithGaps(z, 0.1, 1)
	for _, order := range []starma.Order{
		{AR: []int{1}, MA: []int{1}, Intercept: true},
		{
			AR: []int{1}, MA: []int{0}, MeanLags: []int{1}, SiteIntercepts: true, SiteLags: []int{1},
			Innovations: starma.SiteVariances | starma.Correlated,
		},
		{AR: []int{1}, MA: []int{0}, Intercept: true, SeasonalAR: []int{1}, SeasonalMA: []int{0}, Period: 3},
	} {
		t.Run(order.String(), func(t *testing.T) {
			opts := &starma.FitOptions{Covariates: covariates, AllowMissing: true}
			fit := testkit.Must(starma.FitML(t.Context(), z, unequalSites.W, order, opts))
			m := fit.Model
			want := denseTwin(m, times, covariates).Given(z)
			testkit.Near(t, "log-likelihood", fit.LogLik, want.LogLik, 1e-8)
			filled := testkit.Must(m.Impute(t.Context(), z, &starma.ImputeOptions{Covariates: covariates}))
			testkit.AllNear(t, "filled values", fixture.Cells(filled.Mean), want.Mean, 1e-8)
			testkit.AllNear(t, "their standard deviations", fixture.Cells(filled.StdDev), want.StdDev, 1e-8)

			free := []*float64{&m.Phi[0][0], &m.Phi[0][1], &m.Theta[0][0], &m.Intercept, &m.Sigma2}
			if order.SiteIntercepts {
				free = append(free, &m.MeanPhi[0], &m.SiteIntercepts[4], &m.SitePhi[0][1])
			}
			if order.Period > 0 {
				free = append(free, &m.SeasonalPhi[0][1], &m.SeasonalTheta[0][0])
			}
			for k, parameter := range free {
				const step = 1e-6
				center := *parameter
				*parameter = center + step
				above := denseTwin(m, times, covariates).Given(z).LogLik
				*parameter = center - step
				below := denseTwin(m, times, covariates).Given(z).LogLik
				testkit.Near(t, fmt.Sprint("slope of parameter ", k), (above-below)/(2*step), 0, 0.002)
				*parameter = center
			}
			if !fit.Converged || (m.Innovations.Loadings != nil) != (order.Innovations != 0) {
				t.Errorf("the fit is\n%v", fit)
			}
		})
	}
}

func TestFitMLIsUnbiasedWithGaps(t *testing.T) {
	testkit.MonteCarlo(t)
	seeds := 6
	if testkit.Long() {
		seeds = 200
	}
	truth, bias, covered := []float64{0.4, 0.3, 0.4, 0.2}, make([]float64, 4), 0.0
	change := make([]float64, len(truth))
	for seed := range seeds {
		z := testkit.Must(mixed.Simulate(300, fixture.Seed(seed), nil))
		fit := testkit.Must(starma.FitML(t.Context(), fixture.WithGaps(z, 0.1, seed), grid, firstOrder, allowGaps))
		if !fit.Converged || testkit.Warns(fit.Warnings, spacetime.MissingCells) {
			t.Fatalf("seed %d:\n%v", seed, fit)
		}
		for k, c := range fit.Coefs {
			bias[k] += (c.Estimate - truth[k]) / float64(seeds)
			if math.Abs(c.Estimate-truth[k]) < 1.96*c.StdErr {
				covered += 1 / float64(len(truth)*seeds)
			}
		}
		floats.AddScaled(change, 1/float64(seeds), estimates(fit))
		floats.AddScaled(change, -1/float64(seeds), estimates(testkit.Must(starma.FitML(t.Context(), z, grid, firstOrder, nil))))
	}
	t.Logf("bias %.4f, mean change %.4f, coverage %.3f", bias, change, covered)
	testkit.AllNear(t, "mean change from the complete data's estimate", change, make([]float64, 4), 0.01)
	if testkit.Long() {
		testkit.AllNear(t, "bias", bias, make([]float64, 4), 0.01)
		testkit.Between(t, "coverage", covered, 0.93, 0.97)
	}
}

func TestFitMLIntervalsHoldWhenSitesAreCorrelated(t *testing.T) {
	loadings := mat.NewDense(8, 1, nil)
	loadings.Apply(func(int, int, float64) float64 { return math.Sqrt(0.6) }, loadings)
	model := starma.Model{W: fixture.OneWay(8), Phi: [][]float64{{0.4, 0.3}}, Sigma2: 1}
	model.Innovations = starma.Innovations{Variances: []float64{1, 2, 0.5, 1, 1, 0.3, 1.2, 1}, Loadings: loadings}
	coverage := func(features starma.Features, clustered bool) float64 {
		return testkit.Rate(t, 200, func(seed int) bool {
			z := testkit.Must(model.Simulate(200, fixture.Seed(seed), nil))
			order, opts := starma.Order{AR: []int{1}, Intercept: true, Innovations: features}, &starma.FitOptions{Clustered: clustered}
			c := testkit.Must(starma.FitML(t.Context(), z, model.W, order, opts)).Coefs[2]
			return math.Abs(c.Estimate) < 1.96*c.StdErr
		})
	}
	testkit.Between(t, "taken as independent", coverage(0, false), 0.4, 0.8)
	testkit.Between(t, "Clustered", coverage(0, true), 0.91, 0.98)
	testkit.Between(t, "Correlated", coverage(starma.SiteVariances|starma.Correlated, false), 0.91, 0.98)
}

// Differenced noise has θ = −1, and the likelihood of one site often peaks there exactly.
func TestFitMLStaysInvertibleAndNamesTheEdge(t *testing.T) {
	for _, w := range []weights.Set{testkit.Must(weights.Grid(1, 1, 0)), fixture.OneWay(5)} {
		sites, _ := w[0].Dims()
		edges := 0
		for seed := range 10 {
			e := fixture.Noise(seed, 61, sites)
			var z mat.Dense
			z.Sub(fixture.Rows(e, 1, 61), fixture.Rows(e, 0, 60))
			fit := testkit.Must(starma.FitML(t.Context(), &z, w, starma.Order{MA: []int{len(w) - 1}}, nil))
			radius := testkit.Must(stationarity.MA(fit.Model.Theta, w)).Radius
			onEdge := testkit.Warns(fit.Warnings, spacetime.Boundary)
			if !fit.Converged || radius >= 1 || onEdge != (radius > 0.9992) {
				t.Errorf("%d sites, seed %d, radius %v:\n%v", sites, seed, radius, fit)
			}
			truth := starma.Model{W: w, Theta: [][]float64{{-1}}, Sigma2: fit.Model.Sigma2}
			testkit.Between(t, "log-likelihood over the truth's", fit.LogLik-denseTwin(truth, 60, nil).Given(&z).LogLik, -1e-4, 5)
			if onEdge {
				edges++
			}
		}
		testkit.Between(t, "estimates on the edge", float64(edges), 4, 10)
	}
}

func TestFitMLDoesNotDependOnUnits(t *testing.T) {
	z, order := fixture.WithGaps(testkit.Must(mixed.Simulate(40, fixture.Seed(1), nil)), 0.05, 1), firstOrder
	order.Intercept = true
	want, wantErrs := testkit.Columns(testkit.Must(starma.FitML(t.Context(), z, grid, order, allowGaps)).Coefs)
	for _, change := range [][2]float64{{1e6, 1}, {0, 1e-30}, {-1e32, 1e30}} {
		moved := fixture.Map(z, func(v float64) float64 { return change[0] + change[1]*v })
		fit := testkit.Must(starma.FitML(t.Context(), moved, grid, order, allowGaps))
		got, stdErrs := testkit.Columns(fit.Coefs)
		testkit.AllNear(t, "estimates", got[:4], want[:4], 1e-4)
		testkit.AllNear(t, "standard errors", stdErrs[:4], wantErrs[:4], 1e-3)
		if !fit.Converged {
			t.Errorf("shift and scale %v:\n%v", change, fit)
		}
	}
}

func TestFitMLRefusesWhatItCannotDo(t *testing.T) {
	fails := func(side, times int, order starma.Order, opts *starma.FitOptions, target error, phrases ...string) {
		t.Helper()
		z, w := fixture.Noise(1, times, side*side), testkit.Must(weights.Grid(side, side, 1))
		testkit.Fails(t, testkit.Err(starma.FitML(t.Context(), z, w, order, opts)), target, phrases...)
	}
	fails(16, 20, firstOrder, nil, spacetime.ErrTooLarge, "250 sites", "use Fit")
	fails(5, 60, starma.Order{ARTerms: seasonal}, nil, spacetime.ErrTooLarge, "25 × 52", "use Fit")
	fails(15, 700, starma.Order{AR: []int{0, 0, 0, 0}}, nil, spacetime.ErrTooLarge, "662 times", "use Fit")
	fails(15, 20, starma.Order{SiteIntercepts: true, SiteLags: []int{1}}, nil, spacetime.ErrTooLarge, "300 coefficients", "use Fit")
	fails(3, 50, starma.Order{Innovations: starma.HeavyTails}, nil, spacetime.ErrInvalid, "heavy tails", "use Fit")
	fails(3, 50, firstOrder, &starma.FitOptions{Start: 2}, spacetime.ErrInvalid, "Start")
	fails(3, 50, firstOrder, &starma.FitOptions{KeepUncertainty: true}, spacetime.ErrInvalid, "KeepUncertainty")

	z := fixture.Noise(1, 50, 5)
	z.SetCol(3, slices.Repeat([]float64{math.NaN()}, 50))
	_, err := starma.FitML(t.Context(), z, fixture.OneWay(5), starma.Order{SiteIntercepts: true}, allowGaps)
	testkit.Fails(t, err, spacetime.ErrTooFew, "0 cells", "intercept:3")
}
