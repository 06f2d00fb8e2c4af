package gmrf

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

func TestFieldEqualsDense(t *testing.T) {
	const periods, n, cells = 2, 15, 30
	rng := rand.New(rand.NewPCG(1, 2))
	p := Precision{Rho: [][]float64{{0.3, -0.2}, {0.5, 0.1}}, Time: []float64{2, -0.7, -0.7, 1}}
	identity := mat.NewDiagDense(n, nil)
	for i := range n {
		identity.SetDiag(i, 1)
	}
	var q mat.Dense
	q.Kronecker(mat.NewDense(periods, periods, p.Time), identity)
	factors := make([]*sparse.Matrix, 2)
	for f := 1; f >= 0; f-- {
		w := mat.NewDense(n, n, nil)
		for i := 2; i < n; i++ { // one-way links, and two islands
			w.Set(i, i-1-rng.IntN(2), rng.Float64())
		}
		factors[f] = (*sparse.Matrix)(testkit.Must(weights.FromDense(w, nil)))
		var b, lag, next mat.Dense
		b.Kronecker(mat.NewDiagDense(periods, []float64{1, 1}), identity)
		lag.Kronecker(mat.NewDiagDense(periods, p.Rho[f]), w)
		b.Sub(&b, &lag)
		next.Product(b.T(), &q, &b)
		q = next
	}

	// Giving the fixed cells an enormous precision leaves the inverse of the free block.
	free, extra, x, h := make([]bool, cells), make([]float64, cells), make([]float64, cells), mat.DenseCopyOf(&q)
	for k := range free {
		free[k], extra[k], x[k] = k%n != 7 && rng.IntN(4) > 0, rng.Float64(), rng.NormFloat64()
		if h.Set(k, k, h.At(k, k)+extra[k]); !free[k] {
			h.Set(k, k, 1e13)
		}
	}
	var (
		inverse, product mat.Dense
		qx, solution     mat.VecDense
	)
	f := testkit.Must(New(periods, n, factors, free, 1e6))
	if inverse.Inverse(h) != nil || !f.Factorize(p, extra) {
		t.Fatal("singular")
	}
	qx.MulVec(&q, mat.NewVecDense(cells, x))
	solution.MulVec(&inverse, mat.NewVecDense(cells, x))
	product.Mul(&q, &inverse)
	spread := f.Spread()
	testkit.AllNear(t, "Q·x", f.Mul(p, x), qx.RawVector().Data, 1e-12)
	testkit.AllNear(t, "solution", f.Solve(x), solution.RawVector().Data, 1e-10)
	testkit.Near(t, "trace", spread.Trace(p), product.Trace(), 1e-9)
	for k, v := range spread.Variances {
		testkit.Near(t, "variance", v, inverse.At(k, k), 1e-10)
	}
	testkit.Fails(t, testkit.Err(New(periods, n, factors, free, 100)), spacetime.ErrTooLarge)
}
