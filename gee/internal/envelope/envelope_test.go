package envelope

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestAgreesWithDenseCholesky(t *testing.T) {
	rng, narrow, broad := rand.New(rand.NewPCG(1, 2)), make([]int, 40), make([]int, 410)
	for i := 1; i < len(narrow); i++ {
		narrow[i] = min(i, narrow[i-1]+rng.IntN(2)*rng.IntN(4))
	}
	for i := 170; i < len(broad); i++ {
		if broad[i] = broad[i-1] + rng.IntN(2)*rng.IntN(4); i >= 389 { // The last rows are a block apart.
			broad[i] = max(389, i-5)
		}
	}
	if New(narrow).isWide() || !New(broad).isWide() {
		t.Fatal("the envelopes do not take both paths")
	}
	checkAgainstDense(t, narrow, rng)
	checkAgainstDense(t, broad, rng)
}

func checkAgainstDense(t *testing.T, first []int, rng *rand.Rand) {
	n := len(first)
	m, inverse, dense, x := New(first), New(first), mat.NewSymDense(n, nil), make([]float64, n)
	for i, from := range first {
		for j := from; j <= i; j++ {
			m.Row(i, j)[0] = rng.NormFloat64()
		}
		m.Row(i, i)[0] += 50
		for j := from; j <= i; j++ {
			dense.SetSym(i, j, m.Row(i, j)[0])
		}
		x[i] = rng.NormFloat64()
	}
	var (
		cholesky mat.Cholesky
		want     mat.SymDense
		solution mat.VecDense
	)
	if !m.Factorize(t.Context()) || !cholesky.Factorize(dense) || cholesky.InverseTo(&want) != nil {
		t.Fatal("not positive definite")
	}
	solution.MulVec(&want, mat.NewVecDense(n, x))
	m.Solve(x)
	m.InverseTo(t.Context(), inverse)
	m.InverseTo(t.Context(), inverse) // This reuses the storage of the first.
	testkit.Near(t, "log-determinant", m.LogDet(), cholesky.LogDet(), 1e-10)
	testkit.AllNear(t, "solution", x, solution.RawVector().Data, 1e-12)
	for i, from := range first {
		testkit.AllNear(t, "inverse", inverse.Row(i, from), mat.Row(nil, i, &want)[from:i+1], 1e-12)
	}
	if m.Zero(); m.Factorize(t.Context()) {
		t.Error("a matrix of zeros was factorised")
	}
}

func TestOrderStraightensPaths(t *testing.T) {
	// The paths 3-0-5-1 and 6-2, and the island 4.
	got := Order([][]int32{{3, 5}, {5}, {6}, {0}, nil, {0, 1}, {2}})
	if want := []int32{3, 0, 5, 1, 2, 6, 4}; !slices.Equal(got, want) {
		t.Errorf("order = %v, want %v", got, want)
	}
}
