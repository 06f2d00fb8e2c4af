package gmrf

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

func TestFieldEqualsDense(t *testing.T) {
	// The narrow bands number the cells by period, and the full one by site.
	for _, band := range []int{0, 1, 5} {
		t.Run(fmt.Sprint("band ", band), func(t *testing.T) { checkField(t, band) })
	}
}

func checkField(t *testing.T, band int) {
	const periods, n, cells = 6, 15, 90
	rng := rand.New(rand.NewPCG(1, 2))
	p := Precision{Rho: [][]float64{{0.3, -0.2, 0, 0.1, 0.4, 0.2}, {0.5, 0.1, 0.3, -0.4, 0, 0.2}}}
	for st := range periods * periods {
		entry := 0.0
		if apart := max(st/periods-st%periods, st%periods-st/periods); apart <= band {
			entry = 2 * math.Pow(-0.3, float64(apart))
		}
		p.Time = append(p.Time, entry)
	}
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
		b.Kronecker(mat.NewDiagDense(periods, slices.Repeat([]float64{1}, periods)), identity)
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
	structure := Structure{Periods: periods, Sites: n, Weights: factors, Band: band, Free: free}
	f := testkit.Must(New(t.Context(), structure, 1e6))
	if inverse.Inverse(h) != nil || !f.Factorize(p, extra) {
		t.Fatal("singular")
	}
	if byPeriod := slices.IsSortedFunc(f.cells, func(a, b int) int { return a/n - b/n }); byPeriod != (band < 5) {
		t.Errorf("numbered by period: %v", byPeriod)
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
	testkit.Fails(t, testkit.Err(New(t.Context(), structure, 100)), spacetime.ErrTooLarge)
}
