package sar

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

// oneWay returns row-standardised weights with one-way links, a cycle and an island.
func oneWay(n, links int) *weights.Matrix {
	rng, w := rand.New(rand.NewPCG(1, 2)), mat.NewDense(n, n, nil)
	for i := 1; i < n; i++ {
		for k := range links {
			w.Set(i, 1+(i+2*k)%(n-1), 0.1+rng.Float64())
		}
	}
	return testkit.Must(weights.FromDense(w, nil)).RowStandardize()
}

func filter(w mat.Matrix, rho float64) *mat.Dense {
	var a mat.Dense
	a.Scale(-rho, w)
	for i := range a.RawMatrix().Rows {
		a.Set(i, i, a.At(i, i)+1)
	}
	return &a
}

func TestSolveInvertsTheFilter(t *testing.T) {
	const n = 64
	for _, w := range []*weights.Matrix{oneWay(n, 1), oneWay(n, 3), testkit.Must(weights.Grid(8, 8, 1))[1]} {
		solver := NewSolver(t.Context(), (*sparse.Matrix)(w))
		spike := make([]float64, n)
		spike[5] = 1
		for _, rho := range []float64{-0.999, 0, 0.4, 0.999} {
			for _, b := range [][]float64{spike, slices.Repeat([]float64{1}, n), floats.Span(make([]float64, n), -1, 1),
				make([]float64, n)} {
				x := slices.Clone(b)
				solver.Solve(rho, x)
				var back mat.VecDense
				back.MulVec(filter(w, rho), mat.NewVecDense(n, x))
				testkit.AllNear(t, "A·x", back.RawVector().Data, b, 1e-8)
			}
		}
	}
}

func TestRadius(t *testing.T) {
	w := testkit.Must(weights.Grid(6, 6, 1))[1]
	testkit.Near(t, "row-standardised", Radius((*sparse.Matrix)(w)), 1, 0)
	testkit.Near(t, "binary", Radius((*sparse.Matrix)(w.Binary())), 4*math.Cos(math.Pi/7), 1e-9)
}

func TestExactMomentsEqualDense(t *testing.T) {
	const rho = 0.6
	w := oneWay(30, 3)
	var inverse, cov, lagged mat.Dense
	if err := inverse.Inverse(filter(w, rho)); err != nil {
		t.Fatal(err)
	}
	cov.Mul(&inverse, inverse.T())
	lagged.Mul(w, &inverse)
	exact := testkit.Must(NewExact(t.Context(), (*sparse.Matrix)(w), exactWork))
	m, _ := exact.Moments(rho)
	testkit.AllNear(t, "trace and log-determinant", []float64{m.Trace, exact.LogDet()},
		[]float64{lagged.Trace(), math.Log(mat.Det(filter(w, rho)))}, 1e-10)
	for i, v := range m.Variances {
		testkit.Near(t, "variance", v, cov.At(i, i), 1e-10)
	}
}

func TestProbesAreCloseToExact(t *testing.T) {
	w := (*sparse.Matrix)(testkit.Must(weights.Grid(40, 40, 1))[1])
	exact, estimate := NewProcess(t.Context(), w), newProbed(t.Context(), w)
	for rho, tolerance := range map[float64]float64{0.5: 0.001, 0.9: 0.16} {
		want, _ := exact.Moments(rho)
		got, _ := estimate.Moments(rho)
		floats.Div(got.Variances, want.Variances)
		t.Logf("ρ = %v: variance ratios from %.4f to %.4f, trace ratio %.5f",
			rho, floats.Min(got.Variances), floats.Max(got.Variances), got.Trace/want.Trace)
		testkit.AllNear(t, "variance ratio", got.Variances, slices.Repeat([]float64{1}, w.Len()), tolerance)
		testkit.Near(t, "trace ratio", got.Trace/want.Trace, 1, tolerance/30)
	}
}
