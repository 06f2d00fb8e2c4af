package sparse

import "slices"

// FromRows returns the n×n matrix whose row i is the sum of what row(i, add) adds.
func FromRows(n int, row func(i int, add func(col int32, value float64))) *Matrix {
	start, sums := make([]int32, 1, n+1), make([]float64, n)
	var cols, touched []int32
	var values []float64
	add := func(col int32, value float64) {
		sums[col] += value
		touched = append(touched, col)
	}
	for i := range n {
		touched = touched[:0]
		row(i, add)
		slices.Sort(touched)
		for _, col := range touched {
			if sums[col] != 0 {
				cols, values, sums[col] = append(cols, col), append(values, sums[col]), 0
			}
		}
		start = append(start, int32(len(cols)))
	}
	return New(nil, start, cols, values)
}

// Mul returns the product of m with a matrix on its right.
func (m *Matrix) Mul(right *Matrix) *Matrix {
	return FromRows(m.Len(), func(i int, add func(int32, float64)) {
		middles, weights := m.Row(i)
		for k, middle := range middles {
			cols, values := right.Row(int(middle))
			for link, col := range cols {
				add(col, weights[k]*values[link])
			}
		}
	})
}

// MulCost returns the number of multiplications that [Matrix.Mul] takes.
func (m *Matrix) MulCost(right *Matrix) (cost int64) {
	for _, middle := range m.cols {
		cost += int64(right.start[middle+1] - right.start[middle])
	}
	return cost
}
