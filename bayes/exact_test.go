package bayes

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

func oneSite() weights.Set { return testkit.Must(weights.Grid(1, 1, 0)) }

// naiveSumSquares runs e(t) = z(t) − φz(t−1) − θe(t−1) − βz(t−1)e(t−1) from e(0) = 0,
// and sums the squares from start on.
func naiveSumSquares(z []float64, phi, theta, beta float64, start int) float64 {
	var e, sum float64
	for t := 1; t < len(z); t++ {
		e = z[t] - phi*z[t-1] - theta*e - beta*z[t-1]*e
		if t >= start {
			sum += e * e
		}
	}
	return sum
}

// gridMoments returns the posterior means and standard deviations of the
// coefficients and σ², by summing the joint density over the rows of grid and over τ.
func gridMoments(grid *mat.Dense, sumSquares func(coefs []float64) float64, n int, p Prior) (means, sds []float64) {
	rows, k := grid.Dims()
	taus := floats.Span(make([]float64, 80), 0.05, 6)
	var logWeights []float64
	columns := make([][]float64, k+1)
	for g := range rows {
		coefs := grid.RawRowView(g)
		offset, sum := mat.NewVecDense(k, floats.SubTo(make([]float64, k), coefs, p.Mean)), sumSquares(coefs)
		logPrior := -mat.Inner(offset, p.Precision, offset) / 2
		for _, tau := range taus {
			logWeights = append(logWeights, logPrior+(p.Shape-1+float64(n)/2)*math.Log(tau)-tau*(p.Rate+sum/2))
			for j, c := range coefs {
				columns[j] = append(columns[j], c)
			}
			columns[k] = append(columns[k], 1/tau)
		}
	}
	mass := normalize(logWeights)
	for _, column := range columns {
		mean, sd := stat.PopMeanStdDev(column, mass)
		means, sds = append(means, mean), append(sds, sd)
	}
	return means, sds
}

func TestExactMatchesIntegrationForOneCoefficient(t *testing.T) {
	truth := stbl.Model{W: oneSite(), Beta: []stbl.Term{{ZLag: 1, ELag: 1, Coef: 0.5}}, Sigma2: 1}
	z := testkit.Must(truth.Simulate(40, seed(4), nil))
	sumSquares := func(c []float64) float64 { return naiveSumSquares(z.RawMatrix().Data, 0, 0, c[0], 5) }
	grid := mat.NewDense(2001, 1, floats.Span(make([]float64, 2001), -2, 2))
	for _, belief := range []Prior{
		{Mean: []float64{0}, Precision: mat.NewDiagDense(1, []float64{vague}), Shape: vague, Rate: vague},
		{Mean: []float64{-0.2}, Precision: mat.NewDiagDense(1, []float64{100}), Shape: 4, Rate: 8},
	} {
		means, sds := gridMoments(grid, sumSquares, 35, belief)
		got := testkit.Must(FitExact(t.Context(), z, truth.W, stbl.Order{BilinearTerms: truth.Beta}, seed(1), &Options{Prior: belief, Draws: 8000}))
		matchesMoments(t, got, means, sds, 0.03)
	}
}

// On white noise φ and θ nearly cancel, and the posterior is a long ridge that
// the curvature at the optimum describes badly.
func TestExactMatchesIntegrationAlongARidge(t *testing.T) {
	const side = 121
	z, axis := noise(6, 200, 1), floats.Span(make([]float64, side), -1.2, 1.2)
	grid := mat.NewDense(side*side, 2, nil)
	for g := range side * side {
		grid.SetRow(g, []float64{axis[g/side], axis[g%side]})
	}
	belief := Prior{Mean: []float64{0, 0}, Precision: mat.NewDiagDense(2, []float64{1, 1}), Shape: 1, Rate: 1}
	means, sds := gridMoments(grid, func(c []float64) float64 { return naiveSumSquares(z.RawMatrix().Data, c[0], c[1], 0, 1) }, 199, belief)
	got := testkit.Must(FitExact(t.Context(), z, oneSite(), stbl.Order{AR: []int{0}, MA: []int{0}}, seed(1), &Options{Prior: belief, Draws: 8000}))
	matchesMoments(t, got, means, sds, 0.04)
}

func TestBurnInRepairsAPoorProposal(t *testing.T) {
	z, order := noise(1, 100, 3), stbl.Order{AR: []int{1}, MA: []int{-1, 0}}
	r := testkit.Must(method{exactSchedule, 1}.newRun(t.Context(), z, unevenWeights(), order, seed(1), nil))
	chains := testkit.Must(r.startChains(t.Context(), testkit.Must(r.problem.Fit(t.Context()))))
	shared := chains[0].proposal
	shared.center[0] += 0.5
	shared.axes.Scale(8, shared.axes)
	for _, c := range chains {
		if err := c.start(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	if err := r.tune(t.Context(), chains); err != nil {
		t.Fatal(err)
	}
	for _, c := range chains {
		placed := make([]float64, 3)
		c.place(placed, c.now.u)
		testkit.AllNear(t, "coefficients in the new frame", placed, c.now.coefs, 1e-12)
	}
	testkit.Must(collect(t.Context(), r, chains))
	if jumps, _ := takeTallies(chains); jumps.rate() < goodJumpRate {
		t.Errorf("after tuning, %.2f of the jumps are accepted", jumps.rate())
	}
}

func TestProposalThatOverflowsIsRejected(t *testing.T) {
	r := testkit.Must(method{exactSchedule, 1}.newRun(t.Context(), noise(1, 500, 1), oneSite(), stbl.Order{MA: []int{0}}, seed(1), nil))
	c := testkit.Must(r.startChains(t.Context(), testkit.Must(r.problem.Fit(t.Context()))))[0]
	c.jumpShare, c.stride = 0, 1e9
	before := c.now.coefs[0]
	for range 20 {
		if err := c.step(t.Context()); err != nil || !math.IsInf(c.next.sumSquares, 1) {
			t.Fatalf("error %v, sum of squares %v", err, c.next.sumSquares)
		}
	}
	testkit.Near(t, "theta", c.now.coefs[0], before, 0)
}

func TestExactWithGapsAndCovariatesIsNearLeastSquares(t *testing.T) {
	covariates := []spacetime.Covariate{{Name: "rain", Values: noise(2, 300, 3)}}
	w := unevenWeights()
	z := noise(3, 300, 3)
	for t := 1; t < 300; t++ {
		for i := range 3 {
			z.Set(t, i, z.At(t, i)+2+0.4*z.At(t-1, i)-covariates[0].Values.At(t, i))
		}
	}
	for cell := 7; cell < 900; cell += 31 {
		z.Set(cell/3, cell%3, math.NaN())
	}
	order, opts := stbl.Order{AR: []int{1}, MA: []int{0}, Intercept: true}, Options{Covariates: covariates, AllowMissing: true, Thin: 1}
	want := testkit.Must(stbl.Fit(t.Context(), z, w, order, &stbl.FitOptions{Covariates: covariates, AllowMissing: true}))
	got := testkit.Must(FitExact(t.Context(), z, w, order, seed(1), &opts))
	for j, c := range want.Coefs {
		if s := got.Summaries[j]; s.Name != c.Name || math.Abs(s.Mean-c.Estimate) > 0.2*c.StdErr || math.Abs(s.StdDev/c.StdErr-1) > 0.1 {
			t.Errorf("posterior %+v, least squares %+v", s, c)
		}
	}
	for _, opts := range []*Options{&opts, {Covariates: covariates}} {
		err := testkit.Err(FitGibbs(t.Context(), z, w, order, seed(1), opts))
		testkit.Fails(t, err, spacetime.ErrMissing, "time 2, site 1", "FitExact with AllowMissing")
	}

	fits := []*Posterior{got}
	testkit.Fails(t, testkit.Err(Compare(t.Context(), z, fits, &stbl.ResidualOptions{AllowMissing: true})), spacetime.ErrInvalid, `"rain"`)
	scores := testkit.Must(Compare(t.Context(), z, fits, &stbl.ResidualOptions{Covariates: covariates, AllowMissing: true}))
	testkit.Near(t, "WAIC against AIC", scores.Scores[0].WAIC, want.AIC, 2)
}
