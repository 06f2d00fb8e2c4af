package starma_test

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

// quarterly has seasonal and ordinary terms on two orders of weights that do not commute.
func quarterly() starma.Model {
	ahead := fixture.OneWay(5)[1]
	return starma.Model{
		W:   testkit.Must(weights.NewSet(ahead, testkit.Must(weights.FromDense(ahead.T(), nil)).RowStandardize())),
		Phi: [][]float64{{0.3, 0.2}}, Theta: [][]float64{{0.2, 0, -0.2}}, Intercept: 30, Sigma2: 2,
		SeasonalPhi: [][]float64{{0.3, 0, 0.2}}, SeasonalTheta: [][]float64{{0.25, 0.2}}, Period: 4,
	}
}

// writtenOut returns the model without factors, in which each dense lag matrix is an order of its own.
func writtenOut(m starma.Model) starma.Model {
	flat, twin := starma.Model{W: m.W[:1:1], Intercept: m.Intercept, Sigma2: m.Sigma2}, denseTwin(m, 1, nil)
	table := func(lags []*mat.Dense) (coefs [][]float64) {
		for _, a := range lags {
			var row []float64
			for _, sign := range []float64{1, -1} {
				part := fixture.Map(a, func(v float64) float64 { return max(0, sign*v) })
				if mat.Sum(part) > 0 {
					row = append(append(row, make([]float64, len(flat.W)-len(row))...), sign)
					flat.W = append(flat.W, (*weights.Matrix)(sparse.FromRows(5, func(i int, add func(int32, float64)) {
						for j, v := range part.RawRowView(i) {
							add(int32(j), v)
						}
					})))
				}
			}
			coefs = append(coefs, row)
		}
		return coefs
	}
	flat.Phi = table(twin.AR)
	flat.Theta = table(twin.MA)
	return flat
}

func TestSeasonalFactorsEqualTheirProduct(t *testing.T) {
	model := quarterly()
	flat, burnIn := writtenOut(model), &starma.SimulateOptions{BurnIn: 50}
	z := testkit.Must(model.Simulate(40, fixture.Seed(1), burnIn))
	testkit.AllNear(t, "path", fixture.Cells(z), fixture.Cells(testkit.Must(flat.Simulate(40, fixture.Seed(1), burnIn))), 1e-10)
	testkit.AllNear(t, "residuals", fixture.Cells(testkit.Must(model.Residuals(z, nil))),
		fixture.Cells(testkit.Must(flat.Residuals(z, nil))), 1e-10)
	testkit.AllNear(t, "mean", testkit.Must(model.Mean()), testkit.Must(flat.Mean()), 1e-8)
	got, want := testkit.Must(model.Forecast(t.Context(), z, 9, nil)), testkit.Must(flat.Forecast(t.Context(), z, 9, nil))
	testkit.AllNear(t, "forecast", fixture.Cells(got.Mean), fixture.Cells(want.Mean), 1e-10)
	testkit.AllNear(t, "its standard deviation", fixture.Cells(got.StdDev), fixture.Cells(want.StdDev), 1e-10)
	testkit.AllNear(t, "Ψ₆", fixture.Cells(testkit.Must(model.MAWeights(6))[6]),
		fixture.Cells(testkit.Must(flat.MAWeights(6))[6]), 1e-12)
	for _, own := range []float64{0, 0.3, 0.9} {
		model.SeasonalPhi[0][0] = own
		report := testkit.Must(model.Stationarity())
		testkit.Near(t, "spectral radius", report.Radius, testkit.Must(writtenOut(model).Stationarity()).Radius, 1e-6)
		if report.OK != (own < 0.8) || !report.Certain || !report.Converged {
			t.Errorf("Φ[1,0] = %v: %+v", own, report)
		}
	}
}

var quarterlyOrder = starma.Order{AR: []int{1}, MA: []int{0}, SeasonalAR: []int{2}, SeasonalMA: []int{1}, Period: 4, Intercept: true}

// The estimate must be a least-squares optimum, with the covariance σ²(JᵀJ)⁻¹ of a numerical Jacobian.
func TestSeasonalFitMinimisesTheSumOfSquares(t *testing.T) {
	truth := quarterly()
	z := testkit.Must(truth.Simulate(300, fixture.Seed(1), nil))
	bySite := starma.Order{AR: []int{1}, SeasonalAR: []int{2}, Period: 4, SiteIntercepts: true}
	for _, order := range []starma.Order{quarterlyOrder, {AR: []int{1}, SeasonalAR: []int{2}, Period: 4, Intercept: true}, bySite} {
		fit := testkit.Must(starma.Fit(t.Context(), z, truth.W, order, nil))
		m := fit.Model
		free := []*float64{&m.Phi[0][0], &m.Phi[0][1], &m.SeasonalPhi[0][0], &m.SeasonalPhi[0][1], &m.SeasonalPhi[0][2]}
		if len(order.MA) > 0 {
			free = append(slices.Insert(free, 2, &m.Theta[0][0]), &m.SeasonalTheta[0][0], &m.SeasonalTheta[0][1])
		}
		coefs := fit.Coefs
		if order.SiteIntercepts {
			coefs = append(coefs[:len(free)], fit.SiteCoefs...)
			for i := range m.SiteIntercepts {
				free = append(free, &m.SiteIntercepts[i])
			}
		} else {
			free = append(free, &m.Intercept)
		}
		residuals := func() []float64 { return fixture.Cells(testkit.Must(m.Residuals(z, nil))) }
		e := residuals()
		testkit.AllNear(t, "residuals", fixture.Cells(fit.Residuals), e, 1e-9)
		jacobian := mat.NewDense(len(e), len(free), nil)
		fd.Jacobian(jacobian, func(dst, x []float64) {
			for k, parameter := range free {
				center := *parameter
				defer func() { *parameter = center }()
				*parameter += x[k]
			}
			copy(dst, residuals())
		}, make([]float64, len(free)), &fd.JacobianSettings{Formula: fd.Central})
		var step mat.VecDense
		var information, cov mat.Dense
		information.Mul(jacobian.T(), jacobian)
		testkit.Must(0, cmp.Or(step.SolveVec(jacobian, mat.NewVecDense(len(e), e)), cov.Inverse(&information)))
		for k, c := range coefs {
			testkit.Near(t, c.Name+"'s Gauss-Newton step in standard errors", step.AtVec(k)/c.StdErr, 0, 0.01)
			testkit.Near(t, c.Name+"'s standard error", c.StdErr/math.Sqrt(m.Sigma2*cov.At(k, k)), 1, 0.005)
		}
	}
}

func TestBothEstimatorsRecoverSeasonalFactors(t *testing.T) {
	truth := quarterly()
	truth.Theta = [][]float64{{0.2}}
	z := testkit.Must(truth.Simulate(1500, fixture.Seed(2), nil))
	want := []float64{0.3, 0.2, 0.2, 0.3, 0, 0.2, 0.25, 0.2, 30}
	for name, estimate := range estimators {
		fit := testkit.Must(estimate(t.Context(), z, truth.W, quarterlyOrder, nil))
		for k, c := range fit.Coefs {
			testkit.Near(t, name+" "+c.Name, c.Estimate, want[k], 3*c.StdErr)
		}
		text := fit.String()
		if !fit.Converged || !strings.Contains(text, "STARMA(1₁,1₀)×(1₂,1₁)[4]") || !strings.Contains(text, "stheta[4,1]") {
			t.Errorf("%s:\n%v", name, fit)
		}
	}
}

func TestSearchAndBacktestKeepSeasonalFactors(t *testing.T) {
	truth := quarterly()
	truth.Theta, truth.SeasonalTheta = nil, nil
	z := testkit.Must(truth.Simulate(300, fixture.Seed(1), nil))
	order := starma.Order{AR: []int{1}, SeasonalAR: []int{2}, Period: 4, Intercept: true}
	limit := order
	limit.AR = []int{2, 1}
	found := testkit.Must(starma.Search(t.Context(), z, truth.W, limit, nil))
	same := testkit.Must(starma.Fit(t.Context(), z, truth.W, order, &starma.FitOptions{Start: 6}))
	if best := found.Candidates[0]; best.Order.String() != order.String() || math.Abs(best.BIC-same.BIC) > 0.05 {
		t.Errorf("the best is %v with BIC %v, want %v with %v", best.Order, best.BIC, order, same.BIC)
	}

	squares := 0.0
	for origin := 297; origin < 300; origin++ {
		past := fixture.Rows(z, 0, origin)
		ahead := testkit.Must(testkit.Must(starma.Fit(t.Context(), past, truth.W, order, nil)).Model.Forecast(t.Context(), past, 1, nil))
		miss := floats.Distance(ahead.Mean.RawRowView(0), z.RawRowView(origin), 2)
		squares += miss * miss / 15
	}
	scores := testkit.Must(forecast.Backtest(t.Context(), forecast.STARMA{W: truth.W, Order: order}, z, 1,
		&forecast.BacktestOptions{First: 297, Step: 1}))
	testkit.Near(t, "RMSE", scores.RMSE[0], math.Sqrt(squares), 1e-6)
}

func TestASeasonalFitWarnsOfAFactorThatIsNotStationary(t *testing.T) {
	z := mat.NewDense(60, 5, nil)
	z.Apply(func(t, _ int, v float64) float64 { return v + float64(t%4)*math.Pow(1.05, float64(t)) }, fixture.Noise(1, 60, 5))
	order := starma.Order{AR: []int{0}, SeasonalAR: []int{0}, Period: 4}
	fit := testkit.Must(starma.Fit(t.Context(), z, fixture.OneWay(5), order, nil))
	if !testkit.Warns(fit.Warnings, spacetime.NotStationary) {
		t.Errorf("no warning:\n%v", fit)
	}
}

func TestSeasonalFactorsRefuseWhatTheyCannotMultiply(t *testing.T) {
	z, w := fixture.Noise(1, 60, 5), fixture.OneWay(5)
	fails := func(order starma.Order, target error, phrase string) {
		t.Helper()
		for _, estimate := range estimators {
			testkit.Fails(t, testkit.Err(estimate(t.Context(), z, w, order, nil)), target, phrase)
		}
	}
	fails(starma.Order{SeasonalAR: []int{0}}, spacetime.ErrInvalid, "Period is 0")
	fails(starma.Order{SeasonalMA: []int{0}, Period: math.MaxInt}, spacetime.ErrTooLarge, "Period")
	fails(starma.Order{SeasonalMA: []int{2}, Period: 4}, spacetime.ErrShape, "stheta[4,2]")
	fails(starma.Order{SeasonalAR: []int{0}, Period: 4, SiteLags: []int{1}}, spacetime.ErrInvalid, "vary by site")
	fails(starma.Order{SeasonalAR: []int{1}, Period: 4, MeanLags: []int{1}}, spacetime.ErrInvalid, "phi[1,mean]")
	fails(starma.Order{AR: []int{0}, SeasonalAR: []int{0}, Period: 60}, spacetime.ErrTooFew, "62 times")

	var file bytes.Buffer
	testkit.Must(0, quarterly().Save(&file))
	if !strings.Contains(file.String(), `"version":2`) {
		t.Error("a seasonal model is not saved in format version 2")
	}
	testkit.Fails(t, testkit.Err(stbl.Load(&file)), spacetime.ErrFormat, "starma.Load")
}
