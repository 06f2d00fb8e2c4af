package stationarity

import (
	"math/cmplx"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

func grid(rows, cols, maxOrder int) weights.Set {
	return testkit.Must(weights.Grid(rows, cols, maxOrder))
}

// setOf returns the weights whose one spatial order has the links that fill adds.
func setOf(n int, fill func(i int, add func(int, float64))) weights.Set {
	var edges []weights.Edge
	ids := make([]string, n)
	for i := range ids {
		ids[i] = strconv.Itoa(i)
		fill(i, func(j int, weight float64) {
			if weight != 0 {
				edges = append(edges, weights.Edge{From: ids[i], To: strconv.Itoa(j), Weight: weight})
			}
		})
	}
	return testkit.Must(weights.NewSet(testkit.Must(weights.FromEdges(ids, edges))))
}

func oneWayRing(n int) weights.Set {
	return setOf(n, func(i int, add func(int, float64)) { add((i+1)%n, 1) })
}

// path gives each site of a line the weights ahead and behind.
func path(n int, ahead, behind float64) weights.Set {
	return setOf(n, func(i int, add func(int, float64)) {
		if i+1 < n {
			add(i+1, ahead)
		}
		if i > 0 {
			add(i-1, behind)
		}
	})
}

// randomWeights returns two orders of one of several kinds, some with islands.
func randomWeights(rng *rand.Rand, n int) weights.Set {
	kind := rng.IntN(6)
	if kind == 0 {
		return grid(3, n/3, 2)
	}
	symmetric, standardized, signed := kind <= 2, kind%2 == 1, kind == 4
	order := func() *weights.Matrix {
		a := mat.NewDense(n, n, nil)
		for k := range 2 * n {
			i, j, value := rng.IntN(n-1), rng.IntN(n), 0.1+0.3*rng.Float64()
			if !symmetric && k < n-1 {
				// A ring joins all but the last site, since chains of one-way links would defeat naiveRadius.
				i, j = k, (k+1)%(n-1)
			}
			if signed && rng.IntN(2) == 0 {
				value = -value
			}
			if i != j {
				a.Set(i, j, value)
				if symmetric {
					a.Set(j, i, value)
				}
			}
		}
		w := testkit.Must(weights.FromDense(a, nil))
		if standardized {
			return w.RowStandardize()
		}
		return w
	}
	return testkit.Must(weights.NewSet(order(), order()))
}

// randomCoefs fills the first lag, the last and some between.
func randomCoefs(rng *rand.Rand, lags, maxOrder int) [][]float64 {
	phi := make([][]float64, lags)
	for i := range phi {
		if i == 0 || i == lags-1 || rng.IntN(lags) < 2 {
			for range 1 + max(rng.IntN(maxOrder+1), rng.IntN(maxOrder+1)) {
				phi[i] = append(phi[i], 0.35*rng.NormFloat64())
			}
		}
	}
	return phi
}

// naiveRadius takes all the eigenvalues of the companion matrix, built from the definition.
func naiveRadius(phi [][]float64, w weights.Set) float64 {
	n, _ := w[0].Dims()
	companion := mat.NewDense(n*len(phi), n*len(phi), nil)
	for lag, row := range phi {
		block := companion.Slice(0, n, lag*n, (lag+1)*n).(*mat.Dense)
		for order, c := range row {
			var term mat.Dense
			term.Scale(c, w[order])
			block.Add(block, &term)
		}
		if lag > 0 {
			companion.Slice(lag*n, (lag+1)*n, (lag-1)*n, lag*n).(*mat.Dense).Copy(w[0])
		}
	}
	var eigen mat.Eigen
	if !eigen.Factorize(companion, mat.EigenNone) {
		panic("no eigenvalues")
	}
	radius := 0.0
	for _, v := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(v))
	}
	return radius
}

// withLags returns coefficients with the given rows, by time lag.
func withLags(rows map[int][]float64) [][]float64 {
	var phi [][]float64
	for lag, row := range rows {
		for len(phi) < lag {
			phi = append(phi, nil)
		}
		phi[lag-1] = row
	}
	return phi
}
