package gee

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

func row(values ...float64) *mat.Dense { return mat.NewDense(1, len(values), values) }

func mustWarn(t *testing.T, r *Result, kind spacetime.WarningKind, phrase string) {
	t.Helper()
	if !testkit.Warns(r.Warnings, kind) || !strings.Contains(r.String(), phrase) {
		t.Errorf("want a warning of kind %d that says %q:\n%v", kind, phrase, r)
	}
}

func TestOffsetReachesResidualsQSTICAndPrediction(t *testing.T) {
	model, counts, offset := Model{Family: Poisson{}}, row(2, 20, 6), fixture.Map(row(1, 10, 3), math.Log)
	for _, data := range []Data{{Y: counts, Offset: offset}, {Y: counts.T(), Offset: offset.T()}} {
		r := converged(FitGEE(t.Context(), model, data, nil))
		testkit.AllNear(t, "fitted", fixture.Cells(r.Fitted), []float64{2, 20, 6}, 1e-9)
		testkit.AllNear(t, "residuals and QSTIC",
			slices.Concat(fixture.Cells(r.Pearson), fixture.Cells(r.SignedDeviance), fixture.Cells(r.Whitened), []float64{r.QSTIC}), make([]float64, 10), 1e-6)
		mustWarn(t, r, spacetime.Unreliable, "fits exactly")
	}
	r := converged(FitGEE(t.Context(), model, Data{Y: counts, Offset: offset}, nil))
	at := testkit.Must(r.Predict(t.Context(), Data{Y: row(math.NaN()), Offset: row(math.Log(7))}, nil))
	testkit.Near(t, "prediction", at[0].Mean, 14, 1e-9)
	testkit.Fails(t, testkit.Err(r.Predict(t.Context(), Data{Y: row(math.NaN())}, nil)), spacetime.ErrInvalid, "Offset")
}

func TestLagLeavesTheOffsetAlone(t *testing.T) {
	d := smallDesign()
	rates := d.draw(1)
	exposure := filled(1, d.sites, func(_, i int) float64 { return float64(1 + i) })
	counts := Data{X: rates.X, Offset: fixture.Map(exposure, math.Log),
		Y: filled(d.periods, d.sites, func(t, i int) float64 { return (rates.Y.At(t, i) + 1) * float64(1+i) })}
	rates.Y, rates.PriorWeights = fixture.Map(rates.Y, func(y float64) float64 { return y + 1 }), exposure
	for _, estimator := range []Estimator{ReducedForm, PlugIn} {
		opts := &Options{Estimator: estimator}
		got, want := testkit.Must(FitGEE(t.Context(), d.model, counts, opts)), testkit.Must(FitGEE(t.Context(), d.model,
			rates, opts))
		testkit.AllNear(t, "coefficients and QSTIC", append(values(got.Coefs), got.QSTIC),
			append(values(want.Coefs), want.QSTIC), 1e-5)
	}
}

func TestRepairIsReported(t *testing.T) {
	data, _ := crime()
	r := converged(FitGEE(t.Context(), Model{Family: Poisson{}, Correlation: Banded{}}, data, nil))
	mustWarn(t, r, spacetime.Repaired, "not positive definite")
	// A tridiagonal correlation over 7 periods has the least eigenvalue 1 − 2α·cos(π/8).
	testkit.Near(t, "least eigenvalue", 1-2*r.Alpha[0]*math.Cos(math.Pi/8), repairFloor, 1e-9)
}

func TestSeparationIsAnError(t *testing.T) {
	x := filled(3, 40, func(t, i int) float64 { return float64(i-20) + float64(t)/4 + 0.1 })
	group := fixture.Map(x, func(v float64) float64 { return max(0, math.Copysign(1, v)) })
	mixed := filled(3, 40, func(t, i int) float64 { return group.At(t, i) * float64((t+i)%2) })
	for _, c := range []struct {
		family Family
		link   Link
		y, x   mat.Matrix
	}{
		{Binomial{}, nil, group, x}, {Binomial{}, Probit{}, group, x}, {Binomial{}, CLogLog{}, group, x},
		{Binomial{}, nil, group, group}, {Binomial{}, nil, mixed, group}, {Poisson{}, nil, mixed, group},
	} {
		for _, correlation := range correlations[:3] {
			model, data := Model{Family: c.family, Link: c.link, Correlation: correlation}, Data{Y: c.y,
				X: []Covariate{{Values: c.x}}}
			testkit.Fails(t, testkit.Err(FitGEE(t.Context(), model, data, nil)), spacetime.ErrDiverged, "separation",
				"site")
			testkit.Fails(t, testkit.Err(FitML(t.Context(), model, data, nil)), spacetime.ErrDiverged, "separation")
		}
	}
	// One overlap is enough for a finite answer, however steep.
	group.Set(0, 19, 1)
	converged(FitGEE(t.Context(), Model{Family: Binomial{}}, Data{Y: group, X: []Covariate{{Values: x}}}, nil))
}

func TestFailureIsNeverShownAsConverged(t *testing.T) {
	d := smallDesign()
	data := d.draw(1)
	var reports [][2]int
	progress := func(done, total int) { reports = append(reports, [2]int{done, total}) }
	joint := testkit.Must(FitJoint(t.Context(), d.model, data, Dispersion{X: data.X}, &Options{MaxIterations: 2}))
	for _, r := range []*Result{
		testkit.Must(FitGEE(t.Context(), d.model, data, &Options{MaxIterations: 2, Progress: progress})),
		testkit.Must(FitML(t.Context(), d.model, data, &MLOptions{MaxIterations: 2})),
		joint.Mean,
	} {
		mustWarn(t, r, spacetime.NotConverged, "NOT CONVERGED")
		testkit.Fails(t, testkit.Err(r.Wald(row(0, 1, 0))), spacetime.ErrDiverged, "did not converge")
	}
	if joint.Converged || !testkit.Warns(joint.Warnings, spacetime.NotConverged) ||
		!slices.Equal(reports, [][2]int{{1, 2}, {2, 2}}) {
		t.Errorf("progress %v, joint fit:\n%v", reports, joint)
	}

	// A chequerboard is what π or ψ gives as it tends to −1.
	w, x := grid(8), filled(1, 64, func(_, i int) float64 { return math.Sin(float64(i * i)) })
	rough := filled(1, 64, func(_, i int) float64 { return float64((i+i/8)%2*2-1)*5000 + x.At(0, i) })
	for _, model := range []Model{{Family: Gaussian{}, Lag: w}, {Family: Gaussian{}, Error: w}} {
		r := testkit.Must(FitGEE(t.Context(), model, Data{Y: rough, X: []Covariate{{Values: x}}}, nil))
		mustWarn(t, r, spacetime.Boundary, "NOT CONVERGED")
		ml := testkit.Must(FitML(t.Context(), model, Data{Y: rough, X: []Covariate{{Values: x}}}, nil))
		for _, r := range []*Result{r, ml} {
			mustWarn(t, r, spacetime.Boundary, "on the boundary of its range, -1 to 1")
			if c := slices.Concat(r.Coefs, r.Psi)[2]; !math.IsInf(c.StdErr, 1) || c.P != 1 {
				t.Errorf("on the boundary: %+v", c)
			}
		}
	}
}

func TestAMeanOnTheBoundaryIsNamed(t *testing.T) {
	model, data := Model{Family: Binomial{}, Link: Log{}}, readCase("logbinomial_false_collinear")
	testkit.Fails(t, testkit.Err(FitGEE(t.Context(), model, data, nil)), spacetime.ErrDiverged, "boundary", "s027",
		"Poisson")
	testkit.Fails(t, testkit.Err(FitML(t.Context(), model, data, nil)), spacetime.ErrDiverged, "boundary")

	// Each fit either solves its equations with every mean inside the range, or names the boundary.
	for _, model := range []Model{model, {Family: Binomial{}, Link: Identity{}},
		{Family: Poisson{}, Link: Identity{}}} {
		named := 0
		for seed := range 40 {
			steep := Parameters{Beta: []float64{0, 1.2}}
			data := design{model: Model{Family: model.Family}, truth: steep, periods: 2, sites: 30}.draw(seed)
			r, err := FitGEE(t.Context(), model, data, nil)
			if err != nil {
				testkit.Fails(t, err, spacetime.ErrDiverged, "boundary")
				named++
			} else if !r.Converged || mat.Min(r.Fitted) < 1e-7 || math.Abs(mat.Max(r.Fitted)-1) < 1e-7 {
				t.Errorf("seed %d: the means run from %v to %v in\n%v", seed, mat.Min(r.Fitted), mat.Max(r.Fitted), r)
			}
		}
		testkit.Between(t, "fits on the boundary", float64(named), 5, 40)
	}
}

// Plain Fisher scoring oscillates for ever on this heavy-tailed response.
func TestOscillationIsDamped(t *testing.T) {
	data, w := crime()
	r := testkit.Must(FitJoint(t.Context(), Model{Family: Poisson{}, Lag: w, Error: w}, data, Dispersion{X: data.X},
		nil))
	if !r.Converged {
		t.Error(r)
	}
}

func TestMLReportsAVanishedError(t *testing.T) {
	y := filled(3, 30, func(t, i int) float64 { return float64(9 + (t+i)%3) })
	r := converged(FitML(t.Context(), Model{Family: Poisson{}, Correlation: AR1{}}, Data{Y: y}, nil))
	mustWarn(t, r, spacetime.Boundary, "sigma2 is near zero")
	testkit.AllNear(t, "intercept", []float64{r.Coefs[0].Estimate, r.Coefs[0].StdErr}, []float64{math.Log(10), 1.0 / 30},
		3e-4)
}

func TestMissingCellsAreCountedAndEqualOmission(t *testing.T) {
	d := design{model: Model{Family: Poisson{}, Correlation: AR1{}}, truth: smallDesign().truth, periods: 4, sites: 100}
	d.truth.Pi, d.truth.Psi = nil, nil
	whole := d.draw(1)
	half := func(m mat.Matrix) mat.Matrix { return mat.DenseCopyOf(m).Slice(0, 4, 0, 50) }
	want := converged(FitGEE(t.Context(), d.model,
		Data{Y: half(whole.Y), X: []Covariate{{Values: half(whole.X[0].Values)}}}, nil))
	later := func(_, i int) bool { return i >= 50 }
	for name, data := range map[string]Data{
		"Y":  hide(whole, later),
		"x1": {Y: whole.Y, X: []Covariate{{Values: hide(Data{Y: whole.X[0].Values}, later).Y}}},
		"PriorWeights": {Y: whole.Y, X: whole.X,
			PriorWeights: filled(1, 100, func(_, i int) float64 { return float64(1 - i/50) })},
	} {
		testkit.Fails(t, testkit.Err(FitGEE(t.Context(), d.model, data, nil)), spacetime.ErrMissing, name,
			"time 0, site 50", "AllowMissing")
		got := converged(FitGEE(t.Context(), d.model, data, &Options{AllowMissing: true}))
		mustWarn(t, got, spacetime.MissingCells, "200 of 400 cells, and 50 of 100 sites")
		summary := func(r *Result) []float64 {
			return slices.Concat(values(r.Coefs), stdErrs(r.Coefs), r.Alpha, fixture.Cells(half(r.Whitened)),
				[]float64{r.Scale, r.QSTIC, r.PseudoR2, float64(r.Observations), float64(r.Sites)})
		}
		testkit.AllNear(t, name, summary(got), summary(want), 1e-8)
		if !math.IsNaN(got.Pearson.At(0, 50)) || math.IsNaN(got.Fitted.At(0, 50)) != (name == "x1") {
			t.Errorf("%s: at a missing cell the residual is %v and the fit %v",
				name, got.Pearson.At(0, 50), got.Fitted.At(0, 50))
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	y, x := mat.NewDense(2, 4, []float64{1, 0, 7, 2, 3, 1, 0, 4}), mat.NewDense(2, 4, []float64{1, 2, 3, 5, 4, 1, 2, 2})
	named := func(ids ...string) mat.Matrix { return testkit.Must(panel.New(y, ids, []string{"2001", "2002"})) }
	with := func(covariates ...Covariate) Data { return Data{Y: y, X: covariates} }
	poisson, path := Model{Family: Poisson{}}, testkit.Must(weights.FromDense(testkit.Must(weights.Grid(1, 4, 1))[1],
		[]string{"A", "B", "C", "D"}))
	for _, c := range []struct {
		model  Model
		data   Data
		target error
		phrase string
	}{
		{Model{Family: Binomial{}}, Data{Y: named("A", "B", "C", "D")}, spacetime.ErrInvalid,
			`7 at time 2001, site "C"; without Trials`},
		{Model{Family: Binomial{}}, Data{Y: y, Trials: row(5)}, spacetime.ErrInvalid, "only 5 trials"},
		{poisson, Data{Y: row(1, -2, 3)}, spacetime.ErrInvalid, "-2 at time 0, site 1"},
		{Model{Family: Gamma{}}, with(), spacetime.ErrInvalid, "must be positive"},
		{poisson, Data{Y: row(1, math.Inf(1), 3)}, spacetime.ErrNotFinite, "site 1"},
		{poisson, Data{Y: row(1, math.NaN(), 3, 4)}, spacetime.ErrMissing, "AllowMissing"},
		{poisson, Data{Y: row(0, 0, 0), Offset: row(1, 2, 3)}, spacetime.ErrConstant, "0 in every"},
		{poisson, Data{Y: row(3)}, spacetime.ErrTooFew, "1 usable cells for 1"},
		{poisson, Data{}, spacetime.ErrInvalid, "Y is nil"},
		{poisson, Data{Y: y, Trials: y}, spacetime.ErrInvalid, "not Binomial"},
		{poisson, Data{Y: y, PriorWeights: row(-1)}, spacetime.ErrInvalid, "PriorWeights is -1"},
		{poisson, Data{Y: mat.NewDense(1001, 1, nil)}, spacetime.ErrTooLarge, "1001 periods"},
		{poisson, with(Covariate{Name: "a", Values: x}, Covariate{Name: "b", Values: x}), spacetime.ErrCollinear,
			"b is a combination of a"},
		{poisson, with(Covariate{Name: "year", Values: row(1), PerPeriod: true}), spacetime.ErrCollinear,
			"year[1] is a combination of intercept, year[0]"},
		{poisson, with(Covariate{Values: x.T()}), spacetime.ErrShape, "transpose"},
		{poisson, with(Covariate{}), spacetime.ErrInvalid, `"x1" is nil`},
		{poisson, Data{Y: named("A", "B", "C", "D"), Offset: named("A", "C", "B", "D")}, spacetime.ErrIDs, `"C"`},
		{Model{Family: Poisson{}, Error: path}, Data{Y: named("A", "C", "B", "D")}, spacetime.ErrIDs, "Align"},
		{Model{Family: Poisson{}, Lag: path}, Data{Y: y.T()}, spacetime.ErrShape, "transpose"},
		{Model{Family: Poisson{}, Lag: path}, with(), spacetime.ErrCollinear, "pi is a combination of intercept"},
		{Model{Family: Poisson{}, Lag: testkit.Must(weights.FromDense(mat.NewDense(4, 4, nil), nil))}, with(),
			spacetime.ErrInvalid, "no site a neighbor"},
		{Model{Family: Poisson{}, LagPerPeriod: true}, with(), spacetime.ErrInvalid, "Lag is nil"},
		{Model{Family: Poisson{}, NoIntercept: true}, with(), spacetime.ErrInvalid, "neither"},
		{Model{Family: (*Poisson)(nil)}, with(), spacetime.ErrInvalid, "no Family"},
		{Model{Family: &NegativeBinomial{Size: -1}}, with(), spacetime.ErrInvalid, "Size"},
		{Model{Family: Poisson{}, Link: BoxCox{Lambda: math.NaN()}}, with(), spacetime.ErrNotFinite, "Lambda"},
		{Model{Family: Poisson{}, Correlation: Fixed{}}, with(), spacetime.ErrInvalid, "Fixed.R is nil"},
		{Model{Family: Poisson{}, Correlation: Fixed{mat.NewDense(2, 2, []float64{1, 2, 2, 1})}}, with(),
			spacetime.ErrInvalid, "positive definite"},
	} {
		testkit.Fails(t, testkit.Err(FitGEE(t.Context(), c.model, c.data, nil)), c.target, "gee: ", c.phrase)
	}
	gappy := Data{Y: y, X: []Covariate{{Values: row(1, math.NaN(), 2, 3)}}}
	testkit.Fails(t, testkit.Err(FitGEE(t.Context(), Model{Family: Poisson{}, Lag: path}, gappy,
		&Options{AllowMissing: true})), spacetime.ErrMissing, `site "B"`)
}

func TestWaldDegreesOfFreedom(t *testing.T) {
	data, _ := crime()
	r := converged(FitGEE(t.Context(), Model{Family: Poisson{}}, data, nil))
	c := r.Coefs[2]
	for _, l := range []mat.Matrix{row(0, 0, 1, 0), mat.NewDense(2, 4, []float64{0, 0, 1, 0, 0, 0, -3, 0})} {
		test := testkit.Must(r.Wald(l))
		testkit.AllNear(t, "test", []float64{test.Statistic, test.DF, test.P},
			[]float64{c.Estimate * c.Estimate / r.Cov.At(2, 2), 1, c.P}, 1e-9)
	}
	testkit.Fails(t, testkit.Err(r.Wald(row(0, 0, 0, 0))), spacetime.ErrInvalid, "no degrees of freedom")
	testkit.Fails(t, testkit.Err(r.Wald(row(1))), spacetime.ErrShape)
	testkit.Fails(t, testkit.Err(r.SameInAllPeriods("arrest")), spacetime.ErrInvalid, "not fitted per period")
	testkit.Fails(t, testkit.Err(r.SameInAllPeriods("psi")), spacetime.ErrInvalid, "no term")
	testkit.Fails(t, testkit.Err(new(Result).Wald(row(1))), spacetime.ErrInvalid)

	few := design{model: Model{Family: Gaussian{}}, truth: Parameters{Beta: []float64{1, 1}, Scale: 1}, periods: 8,
		sites: 4}.draw(1)
	few.X[0].PerPeriod = true
	r = converged(FitGEE(t.Context(), Model{Family: Gaussian{}}, few, nil))
	mustWarn(t, r, spacetime.FewClusters, "4 sites are few for 9")
	testkit.Fails(t, testkit.Err(r.SameInAllPeriods("x1")), spacetime.ErrTooFew, "singular")
}
