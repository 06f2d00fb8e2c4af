package lattice

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func refit(t *testing.T, m Model) *Result {
	t.Helper()
	return testkit.Must(FitCorrelations(t.Context(), testkit.Must(m.Correlations()), m.Psi, nil))
}

func TestExactCorrelationsGiveBackTheModel(t *testing.T) {
	for name, m := range worked {
		r := refit(t, m)
		testkit.AllNear(t, name, coefs(r.Model), coefs(m), 1e-10)
		testkit.Near(t, name+" variance", testkit.Must(r.Model.Autocovariance(make([]int, m.dimensions()), 0)), 1, 1e-12)
		if !r.Converged || len(r.Warnings) > 0 {
			t.Errorf("%s gives %v", name, r)
		}
	}
}

// The erratum (2.1.10) solves MA(1;1,0) from ρ01 and ρ11, and has two roots.
func TestTwoCorrelationsGiveTheInvertibleRootOfTheErratum(t *testing.T) {
	for _, rho := range [][2]float64{{-0.37, -0.22}, {0.1, -0.4}, {0.3, 0.25}, {-0.05, 0.02}} {
		squares := rho[0]*rho[0] + rho[1]*rho[1]
		root := func(sign float64) Model {
			theta2 := rho[1] * (-1 + sign*math.Sqrt(1-4*squares)) / (2 * squares)
			return model(theta(theta2*rho[0]/rho[1], 1, 0), theta(theta2, 1, -1))
		}
		given := []Correlation{{Offset: []int{0}, Lag: 1, Value: rho[0]}, {Offset: []int{1}, Lag: 1, Value: rho[1]}}
		r := testkit.Must(FitCorrelations(t.Context(), given, root(1).Psi, nil))
		testkit.AllNear(t, "ψ", coefs(r.Model), coefs(root(1)), 1e-9)
		testkit.Near(t, "ρ11 of the other root", testkit.Must(root(-1).Autocorrelation([]int{1}, 1)), rho[1], 1e-12)
		if testkit.Must(root(-1).Invertibility()).OK {
			t.Errorf("ρ = %v: the other root is invertible", rho)
		}
	}
}

func TestSearchFindsTheInvertibleModel(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for tried := 0; tried < 200; {
		m := randomModel(rng, rng.IntN(3), 0.5)
		if testkit.Must(m.Invertibility()).Radius < 0.999 {
			tried++
			if r := refit(t, m); floats.Distance(coefs(r.Model), coefs(m), 2) > 1e-7 {
				t.Errorf("%v gives\n%v", m, r)
			}
		}
	}
}

func TestNonInvertibleCorrelations(t *testing.T) {
	twin := refit(t, model(theta(2, 1, -1)))
	testkit.AllNear(t, "the invertible twin", coefs(twin.Model), []float64{-0.5}, 1e-10)
	// No invertible model with these terms has these correlations.
	if r := refit(t, model(theta(0.6, 1, 0), theta(0.3, 1, -1), theta(-0.6, 1, -2))); !testkit.Warns(r.Warnings, spacetime.NotInvertible) {
		t.Errorf("no warning in\n%v", r)
	}
	// No model at all has this one.
	r := testkit.Must(FitCorrelations(t.Context(), []Correlation{{nil, 1, 0.8}}, []Term{{Lag: 1}}, nil))
	testkit.Near(t, "misfit", r.Misfit, 0.3, 1e-6)
	if len(r.Warnings) == 0 {
		t.Errorf("no warning in\n%v", r)
	}
}

func TestFitRecoversEachWorkedModel(t *testing.T) {
	worst := 0.0
	for _, name := range workedNames() {
		m := worked[name]
		z, shape := simulate(m, 1e6, 3)
		r := testkit.Must(Fit(t.Context(), z, shape, m.Psi, nil))
		testkit.AllNear(t, name, coefs(r.Model), coefs(m), 0.01)
		testkit.Near(t, name+" sigma2", r.Model.Sigma2, m.Sigma2, 0.025)
		if !r.Converged || len(r.Warnings) > 0 {
			t.Errorf("%s gives\n%v", name, r)
		}
		worst = max(worst, floats.Distance(coefs(r.Model), coefs(m), math.Inf(1)))
	}
	t.Logf("largest error %.4f", worst)
}

func TestIntervalsCover(t *testing.T) {
	if testing.Short() {
		t.Skip("Monte Carlo")
	}
	seeds, names, tolerance := 200, []string{"MA(1;1,1)", "MA(1;1,1,1,1)"}, 0.03
	if testkit.Long() {
		seeds, names, tolerance = 2000, workedNames(), 0.015
	}
	for _, name := range names {
		m, covered := worked[name], 0.0
		for seed := range uint64(seeds) {
			z, shape := simulate(m, 2e4, seed)
			for i, c := range testkit.Must(Fit(t.Context(), z, shape, m.Psi, nil)).Coefs {
				if math.Abs(c.Estimate-m.Psi[i].Coef) < 1.96*c.StdErr {
					covered += 1 / float64(seeds*len(m.Psi))
				}
			}
		}
		t.Logf("%s: %.3f", name, covered)
		testkit.Near(t, name+" coverage", covered, 0.95, tolerance)
	}
}

func TestFitIgnoresLevelAndScale(t *testing.T) {
	m := worked["MA(1;1,1)"]
	z, shape := simulate(m, 2e4, 1)
	want := testkit.Must(Fit(t.Context(), z, shape, m.Psi, nil))
	for _, scale := range []float64{1e-8, 1e8} {
		var moved mat.Dense
		moved.Apply(func(_, _ int, v float64) float64 { return scale * (v + 100) }, z)
		testkit.AllNear(t, "estimates", coefs(testkit.Must(Fit(t.Context(), &moved, shape, m.Psi, nil)).Model), coefs(want.Model), 1e-7)
	}
}

func TestFitWarns(t *testing.T) {
	z, shape := simulate(worked["MA(1;2,0)"], 2e5, 1)
	terms := worked["MA(1;1,0)"].Psi
	if r := testkit.Must(Fit(t.Context(), z, shape, terms, nil)); !testkit.Warns(r.Warnings, spacetime.Unreliable) {
		t.Errorf("a term is missing, with no warning in\n%v", r)
	}
	if r := testkit.Must(Fit(t.Context(), z, shape, terms, &FitOptions{MaxIterations: 1})); r.Converged || !testkit.Warns(r.Warnings, spacetime.NotConverged) {
		t.Errorf("one iteration gives\n%v", r)
	}
}

func TestBadFits(t *testing.T) {
	m, ctx := worked["MA(1;1,0)"], t.Context()
	rho := testkit.Must(m.Correlations())
	fit := func(rho ...Correlation) error { return testkit.Err(FitCorrelations(ctx, rho, m.Psi, nil)) }
	testkit.Fails(t, fit(rho[:2]...), spacetime.ErrTooFew, "psi[-1,1] needs the correlation at offset [1] and lag 1")
	testkit.Fails(t, fit(Correlation{[]int{0}, 1, 1.5}), spacetime.ErrInvalid, "correlation 0")
	testkit.Fails(t, fit(Correlation{[]int{0}, 1, math.NaN()}), spacetime.ErrNotFinite)
	testkit.Fails(t, fit(Correlation{[]int{0}, math.MinInt, 0}), spacetime.ErrTooLarge)
	testkit.Fails(t, fit(Correlation{nil, 1, 0}), spacetime.ErrShape)
	testkit.Fails(t, testkit.Err(FitCorrelations(ctx, rho, nil, nil)), spacetime.ErrInvalid, "no terms")
	testkit.Fails(t, testkit.Err(FitCorrelations(ctx, rho, m.Psi, &FitOptions{MaxIterations: -1})), spacetime.ErrInvalid)

	z := mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 7})
	testkit.Fails(t, testkit.Err(Fit(ctx, z, []int{3}, m.Psi, nil)), spacetime.ErrTooFew, "2 pairs")
	testkit.Fails(t, testkit.Err(Fit(ctx, z, []int{1, 3}, m.Psi, nil)), spacetime.ErrShape)
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	testkit.Fails(t, testkit.Err(Fit(cancelled, z, []int{3}, m.Psi, nil)), context.Canceled)
}

func BenchmarkFit(b *testing.B) {
	m := worked["MA(2;1,1,1,1)"]
	z, shape := simulate(m, 1e6, 1)
	for b.Loop() {
		testkit.Must(Fit(b.Context(), z, shape, m.Psi, nil))
	}
}
