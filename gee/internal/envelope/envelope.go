// Package envelope factorises symmetric positive definite matrices whose
// entries lie in a band of varying width about the diagonal.
package envelope

import (
	"context"
	"math"

	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// A Matrix holds the lower triangle of a symmetric matrix, or its Cholesky
// factor. Row i runs from a first column to the diagonal.
type Matrix struct {
	first []int
	rows  [][]float64
	spare [][]float64 // storage that inverseByPanels reuses from call to call
}

// Work returns the sum of the squared row widths, which is about the number of
// operations in a factorisation.
func Work(first []int) float64 {
	work := 0.0
	for i, f := range first {
		width := float64(i - f + 1)
		work += width * width
	}
	return work
}

// Size returns the number of entries in the envelope.
func Size(first []int) int {
	size := 0
	for i, f := range first {
		size += i - f + 1
	}
	return size
}

// New returns a matrix of zeros whose row i starts at column first[i]. first
// must not decrease, and is kept.
func New(first []int) *Matrix {
	values := make([]float64, Size(first))
	m := &Matrix{first: first, rows: make([][]float64, len(first))}
	for i, f := range first {
		m.rows[i], values = values[:i-f+1], values[i-f+1:]
	}
	return m
}

// Row returns the storage of row i from column j to the diagonal.
func (m *Matrix) Row(i, j int) []float64 { return m.rows[i][j-m.first[i]:] }

// Zero clears the matrix.
func (m *Matrix) Zero() {
	for _, row := range m.rows {
		clear(row)
	}
}

// Factorize replaces the matrix with its Cholesky factor, and reports whether it
// was positive definite.
func (m *Matrix) Factorize(ctx context.Context) bool {
	var scratch [][]float64
	if m.isWide() {
		scratch = newRows(panelSize, len(m.rows))
	}
	done := 0 // The current rows are complete left of this column.
	for i, row := range m.rows {
		interrupt.Check(ctx)
		if scratch != nil && i%panelSize == 0 {
			m.factorPanel(i, min(i+panelSize, len(m.rows)), scratch)
			done = i
		}
		from, last := m.first[i], len(row)-1
		for k := max(0, done-from); k < last; k++ {
			above := m.Row(from+k, from)
			row[k] = (row[k] - kernel.Dot(row[:k], above)) / above[k]
		}
		left := row[last] - kernel.Dot(row[:last], row)
		if !(left > 0) || math.IsInf(left, 0) {
			return false
		}
		row[last] = math.Sqrt(left)
	}
	return true
}

// LogDet returns the log-determinant of the factorised matrix.
func (m *Matrix) LogDet() float64 {
	sum := 0.0
	for _, row := range m.rows {
		sum += math.Log(row[len(row)-1])
	}
	return 2 * sum
}

// Solve multiplies x by the inverse of the factorised matrix.
func (m *Matrix) Solve(x []float64) {
	for i, row := range m.rows {
		x[i] = (x[i] - kernel.Dot(x[m.first[i]:i], row)) / row[len(row)-1]
	}
	for i := len(m.rows) - 1; i >= 0; i-- {
		row, earlier := m.rows[i], x[m.first[i]:i]
		x[i] /= row[len(row)-1]
		kernel.AddScaled(earlier, earlier, -x[i], row)
	}
}

// InverseTo stores the entries of the factorised matrix's inverse that lie within
// the envelope in dst, which must have the same shape. It uses Takahashi's
// recursion, in which each column follows from those after it.
func (m *Matrix) InverseTo(ctx context.Context, dst *Matrix) {
	if m.isWide() {
		m.inverseByPanels(ctx, dst)
		return
	}
	n := len(m.rows)
	column, product := make([]float64, n), make([]float64, n)
	end := n
	for j := n - 1; j >= 0; j-- {
		interrupt.Check(ctx)
		for m.first[end-1] > j {
			end--
		}
		pivot := m.Row(j, j)[0]
		below, out := column[:end-j-1], product[:end-j-1]
		for k := range below {
			below[k] = -m.Row(j+1+k, j)[0] / pivot
		}
		for k, weight := range below {
			row := dst.Row(j+1+k, j+1)
			out[k] = kernel.Dot(row, below)
			kernel.AddScaled(out[:k], out, weight, row)
		}
		for k, v := range out {
			dst.Row(j+1+k, j)[0] = v
		}
		dst.Row(j, j)[0] = 1/(pivot*pivot) + kernel.Dot(out, below)
	}
}
