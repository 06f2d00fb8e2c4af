package starma_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

var (
	firstOrder = starma.Order{AR: []int{1}, MA: []int{1}}
	seasonal   = []spacetime.Lag{{Time: 52}}
	grid       = testkit.Must(weights.Grid(5, 5, 2))
	mixed      = starma.Model{W: grid[:2], Phi: [][]float64{{0.4, 0.3}}, Theta: [][]float64{{0.4, 0.2}}, Sigma2: 1}
)

func estimates(fit *starma.Result) []float64 {
	values, _ := testkit.Columns(fit.Coefs)
	return values
}

func TestFitIsNoWorseThanRsKalmanEstimate(t *testing.T) {
	type kalman struct {
		MeanSquare float64 `json:"mean_square_residual"`
	}
	want := reference.Load[struct {
		Fits struct{ Flu, Wind kalman } `json:"starma_1_1"`
	}]("starma.json").Fits
	check := func(z mat.Matrix, w weights.Set, ceiling float64) {
		centered, _, err := panel.Apply(z, panel.Center{})
		fit := testkit.Must(starma.Fit(t.Context(), testkit.Must(centered, err), w, firstOrder, nil))
		testkit.Between(t, "mean square", fit.Model.Sigma2, 0.99*ceiling, ceiling)
	}
	flu, districts := fixture.Cases("flu", 1)
	check(flu, districts, want.Flu.MeanSquare)
	wind, stations := fixture.Wind()
	check(wind, stations, want.Wind.MeanSquare)
}

func TestAutoregressionEqualsDenseLeastSquares(t *testing.T) {
	const times, sites = 60, 9
	w, z := fixture.OneWay(sites), fixture.Noise(1, times, sites)
	var lagged mat.Dense
	lagged.Mul(z, w[1].T())
	n := (times - 1) * sites
	x, y := mat.NewDense(n, 3, nil), mat.NewVecDense(n, fixture.Cells(fixture.Rows(z, 1, times)))
	x.SetCol(0, fixture.Cells(z)[:n])
	x.SetCol(1, fixture.Cells(&lagged)[:n])
	x.SetCol(2, slices.Repeat([]float64{1}, n))
	var coefs, e mat.VecDense
	testkit.Must(0, coefs.SolveVec(x, y))
	e.MulVec(x, &coefs)
	e.SubVec(y, &e)
	var bread, sandwich mat.Dense
	bread.Mul(x.T(), x)
	testkit.Must(0, bread.Inverse(&bread))
	meat := mat.NewSymDense(3, nil)
	for from := 0; from < n; from += sites {
		var score mat.VecDense
		score.MulVec(x.Slice(from, from+sites, 0, 3).T(), e.SliceVec(from, from+sites))
		meat.SymRankOne(meat, 1, &score)
	}
	sandwich.Product(&bread, meat, &bread)
	sigma2 := mat.Dot(&e, &e) / float64(n)
	bread.Scale(sigma2, &bread)

	order := starma.Order{AR: []int{1}, Intercept: true}
	fit := testkit.Must(starma.Fit(t.Context(), z, w, order, nil))
	testkit.AllNear(t, "estimates", estimates(fit), coefs.RawVector().Data, 1e-12)
	testkit.AllNear(t, "covariance", fixture.Cells(fit.Cov), fixture.Cells(&bread), 1e-14)
	testkit.AllNear(t, "residuals", fixture.Cells(fit.Residuals), slices.Concat(make([]float64, sites), e.RawVector().Data), 1e-12)
	logLik := -float64(n) / 2 * (math.Log(2*math.Pi*sigma2) + 1)
	testkit.AllNear(t, "criteria", []float64{fit.LogLik, fit.AIC, fit.BIC}, []float64{logLik, 8 - 2*logLik, 4*math.Log(float64(n)) - 2*logLik}, 1e-9)
	clustered := testkit.Must(starma.Fit(t.Context(), z, w, order, &starma.FitOptions{Clustered: true}))
	testkit.AllNear(t, "sandwich", fixture.Cells(clustered.Cov), fixture.Cells(&sandwich), 1e-14)
}

func TestClusteredErrorsCoverUnderCorrelatedInnovations(t *testing.T) {
	testkit.MonteCarlo(t)
	const seeds = 400
	g := mat.NewSymDense(25, slices.Repeat([]float64{0.6}, 625))
	for i := range 25 {
		g.SetSym(i, i, 1)
	}
	model := starma.Model{W: grid, Phi: [][]float64{{0.5}}}
	coverage := map[bool]float64{}
	for seed := range seeds {
		z := testkit.Must(model.Simulate(300, fixture.Seed(seed), &starma.SimulateOptions{Covariance: g}))
		for _, clustered := range []bool{false, true} {
			phi := testkit.Must(starma.Fit(t.Context(), z, grid, starma.Order{AR: []int{0}}, &starma.FitOptions{Clustered: clustered})).Coefs[0]
			if math.Abs(phi.Estimate-0.5) < 1.96*phi.StdErr {
				coverage[clustered] += 1.0 / seeds
			}
		}
	}
	testkit.Between(t, "clustered coverage", coverage[true], 0.92, 0.98)
	testkit.Between(t, "plain coverage", coverage[false], 0, 0.6)
}

func TestFitDoesNotDependOnUnitsOrLevel(t *testing.T) {
	z := testkit.Must(mixed.Simulate(200, fixture.Seed(1), nil))
	order := starma.Order{AR: []int{1}, MA: []int{1}, Intercept: true}
	base := testkit.Must(starma.Fit(t.Context(), z, grid, order, nil))
	want, wantErrs := testkit.Columns(base.Coefs)
	for _, c := range [][2]float64{{1e-8, 0}, {1e8, 0}, {1, 50}, {1, 1e7}} {
		fit := testkit.Must(starma.Fit(t.Context(), fixture.Map(z, func(v float64) float64 { return c[0]*v + c[1] }), grid, order, nil))
		got, gotErrs := testkit.Columns(fit.Coefs)
		testkit.AllNear(t, "φ and θ", got[:4], want[:4], 1e-5)
		testkit.AllNear(t, "their errors", gotErrs[:4], wantErrs[:4], 1e-5)
		// The intercept becomes scale·c + shift·(1 − φ₀ − φ₁).
		change := mat.NewVecDense(5, []float64{-c[1], -c[1], 0, 0, c[0]})
		testkit.Near(t, "intercept", got[4]/(c[1]+mat.Dot(change, mat.NewVecDense(5, want))), 1, 1e-3)
		testkit.Near(t, "its error", gotErrs[4]/math.Sqrt(mat.Inner(change, base.Cov, change)), 1, 1e-3)
	}
}

func TestSeasonalTermsAndCovariatesAreRecovered(t *testing.T) {
	const times = 1200
	covariates := append(testkit.Must(starma.Harmonics(times, 52, 1)), testkit.Must(starma.Step(times, 700)), testkit.Must(starma.Pulse(times, 90)))
	model := starma.Model{
		W: fixture.OneWay(40), Phi: make([][]float64, 52), Theta: make([][]float64, 52), Sigma2: 0.04,
		Effects: map[string]float64{"sin1/52": 0.5, "cos1/52": -0.2, "step700": 0.3, "pulse90": 2},
	}
	model.Phi[0], model.Phi[51], model.Theta[51] = []float64{0.3, 0.2}, []float64{0.3}, []float64{0.2}
	z := testkit.Must(model.Simulate(times, fixture.Seed(1), &starma.SimulateOptions{Covariates: covariates}))
	order := starma.Order{AR: []int{1}, ARTerms: seasonal, MATerms: seasonal}
	fit := testkit.Must(starma.Fit(t.Context(), z, model.W, order, &starma.FitOptions{Covariates: covariates}))
	testkit.AllNear(t, "estimates", estimates(fit), []float64{0.3, 0.2, 0.3, 0.2, 0.5, -0.2, 0.3, 2}, 0.04)
}

func TestTenPercentMissingKeepsARAndShrinksMA(t *testing.T) {
	testkit.MonteCarlo(t)
	const seeds = 40
	meanChange := func(model starma.Model, order starma.Order) []float64 {
		var change []float64
		for seed := range seeds {
			z := testkit.Must(model.Simulate(300, fixture.Seed(seed), nil))
			whole := estimates(testkit.Must(starma.Fit(t.Context(), z, grid, order, nil)))
			fit := testkit.Must(starma.Fit(t.Context(), fixture.WithGaps(z, 0.1, seed), grid, order, &starma.FitOptions{AllowMissing: true}))
			if !fit.Converged || !testkit.Warns(fit.Warnings, spacetime.MissingCells) {
				t.Fatalf("seed %d:\n%v", seed, fit)
			}
			change = append(change, make([]float64, len(whole)-len(change))...)
			floats.AddScaled(change, 1.0/seeds, estimates(fit))
			floats.AddScaled(change, -1.0/seeds, whole)
		}
		t.Logf("%v: mean change %.4f", order, change)
		return change
	}
	ar := starma.Model{W: grid, Phi: [][]float64{{0.5, 0.3}, {-0.2}}, Sigma2: 1}
	testkit.AllNear(t, "change in a pure AR", meanChange(ar, starma.Order{AR: []int{1, 0}}), []float64{0, 0, 0}, 0.02)
	change := meanChange(mixed, firstOrder)
	testkit.AllNear(t, "change in φ", change[:2], []float64{0, 0}, 0.02)
	testkit.Between(t, "change in θ[1,0]", change[2], -0.08, -0.02)
}

func TestGapsAtTheFirstTimeDoNotBiasTrendingData(t *testing.T) {
	income := testkit.Must(panel.ReadCSV(dataset.Open("usjoin.csv"), &panel.CSVOptions{Layout: panel.SitesInRows, Site: "Name"}))
	w, z := testkit.Must(weights.Orders(testkit.Must(weights.ReadGAL(dataset.Open("states48.gal"))), 1)), fixture.Map(income, math.Log)
	fit := func() []float64 {
		return estimates(testkit.Must(starma.Fit(t.Context(), z, w, starma.Order{AR: []int{1}, Intercept: true}, &starma.FitOptions{AllowMissing: true})))
	}
	want := fit()
	for site := 0; site < 48; site += 9 {
		z.Set(0, site, math.NaN())
	}
	testkit.AllNear(t, "estimates", fit(), want, 0.005)
}

func TestADivergentFitIsNotCalledCollinear(t *testing.T) {
	w, warned := testkit.Must(weights.Grid(1, 1, 0)), 0
	for seed := range 100 {
		z := fixture.Noise(seed, 30, 1)
		fit, err := starma.Fit(t.Context(), z, w, starma.Order{AR: []int{0}, MA: []int{0}, Intercept: true}, nil)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		phi, theta := fit.Model.Phi[0][0], fit.Model.Theta[0][0]
		for kind, coef := range map[spacetime.WarningKind]float64{spacetime.NotStationary: phi, spacetime.NotInvertible: theta} {
			if testkit.Warns(fit.Warnings, kind) != (math.Abs(coef) >= 1) {
				t.Errorf("seed %d: the warnings do not match the estimate\n%v", seed, fit)
			}
		}
		if math.Abs(theta) >= 1 {
			warned++
		}
	}
	if warned == 0 {
		t.Error("no fit diverged, so the test has lost its subject")
	}
}

func TestFitWarns(t *testing.T) {
	fit := func(z mat.Matrix, order starma.Order, opts *starma.FitOptions) []spacetime.Warning {
		return testkit.Must(starma.Fit(t.Context(), z, grid, order, opts)).Warnings
	}
	z := testkit.Must(mixed.Simulate(100, fixture.Seed(1), nil))
	growing := fixture.Noise(1, 100, 25)
	for time := 1; time < 100; time++ {
		floats.AddScaled(growing.RawRowView(time), 1.05, growing.RawRowView(time-1))
	}
	// From e = 0 at the first time, a short path reveals a θ that is not invertible.
	overdone := starma.Model{W: grid, Theta: [][]float64{{1.2}}}
	revealing := testkit.Must(overdone.Simulate(4, nil, &starma.SimulateOptions{Innovations: fixture.Rows(growing, 50, 54)}))
	for kind, warnings := range map[spacetime.WarningKind][]spacetime.Warning{
		spacetime.NoIntercept:   fit(fixture.Map(z, func(v float64) float64 { return v + 10 }), starma.Order{AR: []int{0}}, nil),
		spacetime.NotConverged:  fit(z, starma.Order{MA: []int{1, 1}}, &starma.FitOptions{MaxIterations: 1}),
		spacetime.NotStationary: fit(growing, starma.Order{AR: []int{1}}, nil),
		spacetime.NotInvertible: fit(revealing, starma.Order{MA: []int{0}}, nil),
		spacetime.FewClusters:   fit(fixture.Rows(z, 0, 20), firstOrder, &starma.FitOptions{Clustered: true}),
	} {
		if !testkit.Warns(warnings, kind) {
			t.Errorf("no warning of kind %d in %v", kind, warnings)
		}
	}
	if warnings := fit(z, firstOrder, nil); len(warnings) > 0 {
		t.Errorf("a sound fit warns: %v", warnings)
	}
}

func TestFitRefusesBadInput(t *testing.T) {
	z := fixture.Noise(1, 40, 25)
	fit := func(z mat.Matrix, w weights.Set, order starma.Order, covariates ...spacetime.Covariate) error {
		return testkit.Err(starma.Fit(t.Context(), z, w, order, &starma.FitOptions{Covariates: covariates}))
	}
	testkit.Fails(t, fit(fixture.WithCell(z, 3, 4, math.NaN()), grid, firstOrder), spacetime.ErrMissing, "starma: ", "time 3, site 4", "AllowMissing")
	testkit.Fails(t, fit(fixture.WithCell(z, 3, 4, math.Inf(1)), grid, firstOrder), spacetime.ErrNotFinite, "time 3, site 4")
	testkit.Fails(t, fit(fixture.WithCell(z, 3, 4, 1e200), grid, firstOrder), spacetime.ErrNotFinite, "rescale")
	testkit.Fails(t, fit(mat.NewDense(40, 25, nil), grid, firstOrder), spacetime.ErrConstant)
	testkit.Fails(t, fit(fixture.Rows(z, 0, 4), grid, starma.Order{AR: []int{1, 1, 1}, MA: []int{1, 1, 1}}), spacetime.ErrTooFew, "at least 7 times")
	testkit.Fails(t, fit(z.T(), grid, firstOrder), spacetime.ErrShape, "transpose")
	testkit.Fails(t, fit(z, grid, starma.Order{AR: []int{3}}), spacetime.ErrShape, "phi[1,3]")
	testkit.Fails(t, fit(z, grid[1:], firstOrder), spacetime.ErrInvalid, "identity")

	twice := testkit.Must(weights.NewSet(grid[1], grid[1]))
	testkit.Fails(t, fit(z, twice, starma.Order{AR: []int{2}}), spacetime.ErrCollinear, "phi[1,2] is a combination of phi[1,1]")
	testkit.Fails(t, fit(z, twice, starma.Order{AR: []int{0}, MA: []int{2}}), spacetime.ErrCollinear, "theta[1,2]", "theta[1,1]")
	late := testkit.Must(starma.Step(40, 20))
	early := spacetime.Covariate{Name: "early", Values: fixture.Map(late.Values, func(v float64) float64 { return 1 - v })}
	testkit.Fails(t, fit(z, grid, starma.Order{MA: []int{0}, Intercept: true}, late, early), spacetime.ErrCollinear, "early is a combination of intercept, step20")
	testkit.Fails(t, fit(z, grid, firstOrder, late, late), spacetime.ErrInvalid, "twice")
	testkit.Fails(t, fit(z, grid, firstOrder, testkit.Must(starma.Step(41, 3))), spacetime.ErrShape, "41 rows and needs 40")
	line := testkit.Must(weights.Grid(1, 2, 2))
	testkit.Fails(t, fit(fixture.Noise(1, 40, 2), line, starma.Order{AR: []int{2}}), spacetime.ErrInvalid, "order 2, which is empty")

	measles, districts := fixture.Cases("measles", 1)
	ids := measles.Sites()
	slices.Reverse(ids)
	testkit.Fails(t, fit(testkit.Must(measles.Align(ids)), districts, firstOrder), spacetime.ErrIDs, "03462", "03401", "Align")
}

func TestFitStopsWhenCancelled(t *testing.T) {
	z := testkit.Must(mixed.Simulate(200, fixture.Seed(1), nil))
	ctx, cancel := context.WithCancel(t.Context())
	midway := &starma.FitOptions{Progress: func(int, int) { cancel() }}
	testkit.Fails(t, testkit.Err(starma.Fit(ctx, z, grid, firstOrder, midway)), context.Canceled)
	testkit.Fails(t, testkit.Err(starma.Fit(ctx, z, grid, starma.Order{AR: []int{0}}, nil)), context.Canceled)
}
