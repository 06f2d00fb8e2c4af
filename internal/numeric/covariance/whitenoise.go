package covariance

import (
	"math"

	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series/orders"
)

// PartialSpreads returns, for each order, the standard deviation of a partial
// autocorrelation of white noise over that of a plain one. The former is a
// regression coefficient, and the neighbours' mean varies less than a site does:
// the spread is 1/√d, where d is the variance of W⁽ʰ⁾e that the lower orders leave.
func PartialSpreads(w orders.Set) []float64 {
	n := len(w)
	traces := make([]float64, n*n)
	for h := range w {
		for k := h; k < n; k++ {
			sum := 0.0
			eachShared(w[h], w[k], func(_ int32, product float64) { sum += product })
			traces[h*n+k] = sum / float64(w.Sites())
		}
	}
	factor, spreads := lsq.Factorize(traces, n, n, 0), make([]float64, n)
	for h := range spreads {
		unit := make([]float64, n)
		unit[h] = 1
		spreads[h] = math.Sqrt(factor.Sequential(unit)[h])
	}
	return spreads
}

// eachShared visits the column and the product of every entry that a and b both have.
func eachShared(a, b *sparse.Matrix, visit func(col int32, product float64)) {
	for i := range a.Len() {
		aCols, aValues := a.Row(i)
		bCols, bValues := b.Row(i)
		for x, y := 0, 0; x < len(aCols) && y < len(bCols); {
			switch {
			case aCols[x] < bCols[y]:
				x++
			case aCols[x] > bCols[y]:
				y++
			default:
				visit(aCols[x], aValues[x]*bValues[y])
				x, y = x+1, y+1
			}
		}
	}
}
