// Package sparse is the storage behind weights.Matrix: an immutable square
// matrix in compressed rows, with optional site ids. Packages of this module
// reach it by the conversion (*sparse.Matrix)(w).
package sparse

import (
	"math"
	"slices"
	"sync"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// Matrix is safe for concurrent use. Slices that it returns must not be changed.
type Matrix struct {
	ids    []string
	start  []int32
	cols   []int32
	values []float64
	packed func() *kernel.Sparse
}

// New takes ownership of compressed rows: row i has the strictly ascending
// columns cols[start[i]:start[i+1]] and the matching finite, non-zero values.
// ids is nil or has one distinct entry per row.
func New(ids []string, start, cols []int32, values []float64) *Matrix {
	return &Matrix{
		ids: ids, start: start, cols: cols, values: values,
		packed: sync.OnceValue(func() *kernel.Sparse { return kernel.NewSparse(start, cols, values) }),
	}
}

// Identity returns the n×n identity.
func Identity(n int, ids []string) *Matrix {
	index := make([]int32, n+1)
	for i := range index {
		index[i] = int32(i)
	}
	return New(ids, index, index[:n], slices.Repeat([]float64{1}, n))
}

// Diagonal returns the matrix with the given diagonal, whose values are finite.
func Diagonal(diagonal []float64) *Matrix {
	start, cols, values := []int32{0}, []int32(nil), []float64(nil)
	for i, v := range diagonal {
		if v != 0 {
			cols, values = append(cols, int32(i)), append(values, v)
		}
		start = append(start, int32(len(cols)))
	}
	return New(nil, start, cols, values)
}

// Len returns the number of sites, which is 0 for a nil or zero Matrix.
func (m *Matrix) Len() int {
	if m == nil {
		return 0
	}
	return max(0, len(m.start)-1)
}

// Links returns the number of non-zero entries.
func (m *Matrix) Links() int {
	if m == nil {
		return 0
	}
	return len(m.cols)
}

// IDs returns the site ids, or nil.
func (m *Matrix) IDs() []string {
	if m == nil {
		return nil
	}
	return m.ids
}

// Row returns the columns and values of row i.
func (m *Matrix) Row(i int) ([]int32, []float64) {
	from, to := m.start[i], m.start[i+1]
	return m.cols[from:to], m.values[from:to]
}

// Compressed returns all the rows.
func (m *Matrix) Compressed() kernel.Compressed {
	return kernel.Compressed{Start: m.start, Cols: m.cols, Values: m.values}
}

// Packed returns the matrix in the form that the vector kernels read.
func (m *Matrix) Packed() *kernel.Sparse { return m.packed() }

// MulVec sets dst to the product with x, which must be finite and not overlap dst.
func (m *Matrix) MulVec(dst, x []float64) { m.packed().Mul(dst[:m.Len()], x, 0) }

// IsIdentity reports whether m is the identity.
func (m *Matrix) IsIdentity() bool {
	for i := range m.Len() {
		if cols, values := m.Row(i); len(cols) != 1 || int(cols[0]) != i || values[0] != 1 {
			return false
		}
	}
	return true
}

// MaxRowSum returns the largest sum of absolute values in a row, the ∞-norm.
func (m *Matrix) MaxRowSum() float64 {
	norm := 0.0
	for i := range m.Len() {
		_, values := m.Row(i)
		sum := 0.0
		for _, v := range values {
			sum += math.Abs(v)
		}
		norm = max(norm, sum)
	}
	return norm
}

// Squared returns the matrix of the squares of the entries.
func (m *Matrix) Squared() *Matrix {
	squares := make([]float64, len(m.values))
	kernel.AddProduct(squares, squares, m.values, m.values)
	return New(m.ids, m.start, m.cols, squares)
}

// Transpose returns the transposed matrix.
func (m *Matrix) Transpose() *Matrix {
	n := m.Len()
	start := make([]int32, n+1)
	for _, j := range m.cols {
		start[j+1]++
	}
	for j := range n {
		start[j+1] += start[j]
	}
	next := slices.Clone(start)
	cols, values := make([]int32, len(m.cols)), make([]float64, len(m.cols))
	for i := range n {
		rowCols, rowValues := m.Row(i)
		for k, j := range rowCols {
			cols[next[j]], values[next[j]] = int32(i), rowValues[k]
			next[j]++
		}
	}
	return New(m.ids, start, cols, values)
}
