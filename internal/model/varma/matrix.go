package varma

import (
	"math"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// A matrix is a view of dense storage. Unlike gonum's, its products add to their
// destination, skip zeros, use the vector kernels and cost little when tiny.
type matrix struct {
	rows, cols int
	// down and across are the distances in data to the next row and the next column.
	down, across int
	data         []float64
}

func newMatrix(rows, cols int) matrix { return matrixOf(rows, cols, make([]float64, rows*cols)) }

func matrixOf(rows, cols int, data []float64) matrix {
	return matrix{rows, cols, cols, 1, data[:rows*cols]}
}

func identity(n int) matrix {
	m := newMatrix(n, n)
	for i := range n {
		m.row(i)[i] = 1
	}
	return m
}

func (m matrix) at(i, j int) float64 { return m.data[i*m.down+j*m.across] }

// row returns row i of a matrix that is not a transposed view.
func (m matrix) row(i int) []float64 { return m.data[i*m.down:][:m.cols] }

// transposed returns a view that can be read, but not written or used as a right factor.
func (m matrix) transposed() matrix { return matrix{m.cols, m.rows, m.across, m.down, m.data} }

// block returns the view of the given size whose first element is (i, j).
func (m matrix) block(i, j, rows, cols int) matrix {
	if rows == 0 || cols == 0 {
		return matrix{cols: cols}
	}
	return matrix{rows, cols, m.down, m.across, m.data[i*m.down+j*m.across:]}
}

func (m matrix) clone() matrix {
	c := newMatrix(m.rows, m.cols)
	c.add(1, m)
	return c
}

// add adds alpha·a to the leading block of m.
func (m matrix) add(alpha float64, a matrix) {
	for i := range a.rows {
		row := m.row(i)[:a.cols]
		if a.across == 1 {
			kernel.AddScaled(row, row, alpha, a.row(i))
			continue
		}
		for j := range row {
			row[j] += alpha * a.at(i, j)
		}
	}
}

// addProduct adds alpha·a·b to the leading block of m.
func (m matrix) addProduct(alpha float64, a, b matrix) {
	for i := range a.rows {
		row := m.row(i)[:b.cols]
		for k := range b.rows {
			if v := a.data[i*a.down+k*a.across]; v != 0 {
				kernel.AddScaled(row, row, alpha*v, b.row(k))
			}
		}
	}
}

func product(a, b matrix) matrix {
	m := newMatrix(a.rows, b.cols)
	m.addProduct(1, a, b)
	return m
}

// addMulVec adds alpha·m·x to dst.
func (m matrix) addMulVec(dst []float64, alpha float64, x []float64) {
	for i := range m.rows {
		dst[i] += alpha * kernel.Dot(m.row(i), x)
	}
}

// addVecMul adds alpha·mᵀ·x to dst.
func (m matrix) addVecMul(dst []float64, alpha float64, x []float64) {
	for i := range m.rows {
		kernel.AddScaled(dst[:m.cols], dst, alpha*x[i], m.row(i))
	}
}

// symmetrize replaces m by (m + mᵀ)/2.
func (m matrix) symmetrize() {
	for i := range m.rows {
		row := m.row(i)
		for j := range i {
			mirror := &m.data[j*m.down+i]
			row[j] = (row[j] + *mirror) / 2
			*mirror = row[j]
		}
	}
}

// sweep applies the sweep operator to a symmetric matrix at pivot k, and returns
// the pivot. Once the set o is swept from a covariance Σ, and the rest m is not,
// the blocks oo, mo and mm hold −Σₒₒ⁻¹, ΣₘₒΣₒₒ⁻¹ and the covariance of m given o.
func (m matrix) sweep(k int) float64 {
	pivotRow := m.row(k)
	pivot := pivotRow[k]
	for i := range m.rows {
		if row := m.row(i); i != k && row[k] != 0 {
			factor := row[k] / pivot
			kernel.AddScaled(row, row, -factor, pivotRow)
			row[k] = factor
		}
	}
	kernel.Affine(pivotRow, 0, 1/pivot, pivotRow)
	pivotRow[k] = -1 / pivot
	return pivot
}

// roots returns vectors c with Σ ccᵀ = m, for a covariance that may be singular.
// It is Cholesky's method, passing over pivots that are only rounding error.
func (m matrix) roots() (columns [][]float64) {
	const rounding = 1e-12
	rest := m.clone()
	for k := range m.rows {
		pivot := rest.at(k, k)
		if !(pivot > rounding*math.Abs(m.at(k, k))) {
			continue
		}
		c := make([]float64, m.rows)
		kernel.Affine(c[k:], 0, 1/math.Sqrt(pivot), rest.row(k)[k:])
		column := matrixOf(1, m.rows, c)
		rest.addProduct(-1, column.transposed(), column)
		columns = append(columns, c)
	}
	return columns
}
