package lsq

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestSequentialEqualsSolvingEachIndefiniteSystem(t *testing.T) {
	a, b := mat.NewDense(3, 3, []float64{1, 2, 0.5, 2, 1, -1, 0.5, -1, 3}), []float64{1, -2, 0.3}
	factor := testkit.Must(FactorizeIndefinite(t.Context(), a.RawMatrix().Data, 3))
	for k := 1; k <= 3; k++ {
		var x mat.VecDense
		testkit.Must(0, x.SolveVec(a.Slice(0, k, 0, k), mat.NewVecDense(k, b[:k])))
		testkit.Near(t, "last coefficient", factor.Sequential(b)[k-1], x.AtVec(k-1), 1e-12)
	}
	if factor.IsDefinite() {
		t.Error("the matrix passes as definite")
	}
}

// The residuals x + 1 and λx² + x − 1 have a least sum of squares at x = 0, where
// Gauss-Newton steps multiply the error by λ: they creep, zigzag or diverge.
func TestMinimizeCopesWithLargeResiduals(t *testing.T) {
	for _, lambda := range []float64{0.9, -0.95, -2} {
		normal := func(at []float64) (Gram, error) {
			x, gram := at[0], Gram{1, make([]float64, 4)}
			kernel.Gram(gram.Values, [][]float64{{-1, -2*lambda*x - 1}, {x + 1, lambda*x*x + x - 1}}, 2)
			return gram, nil
		}
		found := testkit.Must(Problem{Normal: normal, Observations: 2, MaxIterations: 25, Tolerance: 1e-12}.Minimize([]float64{0.3}))
		if testkit.Near(t, "x", found.X[0], 0, 1e-6); !found.Converged {
			t.Errorf("λ = %v: not converged", lambda)
		}
	}
}
