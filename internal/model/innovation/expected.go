package innovation

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/series"
)

// expectedCorrelations returns the correlations about zero that the rows of u would have without
// their gaps, in expectation, if they were normal with the covariance g. Unlike correlations taken
// pair by pair, they are positive semidefinite. It is one step of the EM algorithm.
func expectedCorrelations(ctx context.Context, u series.Data, g *mat.SymDense) (*mat.SymDense, error) {
	n := u.Sites
	precision := mat.DenseCopyOf(lsq.Factorize(g.RawSymmetric().Data, n, n, 0).Inverse())
	sums, row, columns := make([]float64, n*n), make([]float64, n), make([][]float64, n)
	var gaps []int
	for t := range u.Times {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		gaps = gaps[:0]
		for i, v := range u.Row(t) {
			if row[i] = v; math.IsNaN(v) {
				row[i], gaps = 0, append(gaps, i)
			}
		}
		if len(gaps) == n {
			continue
		}
		fillGaps(row, gaps, precision, sums)
		for i, v := range row {
			columns[i] = append(columns[i], v)
		}
	}
	kernel.Gram(sums, columns, len(columns[0]))
	correlations := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			if size := sums[i*n+i] * sums[j*n+j]; size > 0 {
				correlations.SetSym(i, j, sums[i*n+j]/math.Sqrt(size))
			}
		}
		correlations.SetSym(i, i, 1)
	}
	return correlations, nil
}

// fillGaps replaces the zeros in the gaps of a normal row by their conditional means, and adds
// their conditional covariance to the N×N sums.
func fillGaps(row []float64, gaps []int, precision *mat.Dense, sums []float64) {
	if len(gaps) == 0 {
		return
	}
	var block, pull []float64
	for _, i := range gaps {
		pull = append(pull, -kernel.Dot(row, precision.RawRowView(i)))
		for _, j := range gaps {
			block = append(block, precision.At(i, j))
		}
	}
	covariance := lsq.Factorize(block, len(gaps), len(gaps), 0).Inverse()
	for a, i := range gaps {
		for b, j := range gaps {
			row[i] += covariance.At(a, b) * pull[b]
			sums[i*len(row)+j] += covariance.At(a, b)
		}
	}
}

// effectiveRows returns Kish's effective number of rows, with each weighted by its mean square.
// It is well below their number when a few large rows dominate the correlations.
func effectiveRows(complete series.Data) float64 {
	var sum, squares float64
	for t := range complete.Times {
		weight := kernel.Dot(complete.Row(t), complete.Row(t))
		sum, squares = sum+weight, squares+weight*weight
	}
	return sum * sum / max(squares, math.SmallestNonzeroFloat64)
}
