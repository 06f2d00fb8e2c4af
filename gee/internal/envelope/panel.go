package envelope

import (
	"context"
	"slices"

	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// In a wide envelope most of the work is done on panels of rows or columns, whose
// products with the rest share their loads from memory.
const (
	panelSize = 12
	// wide is the mean row width from which panels pay for their copying.
	wide = 96
)

func (m *Matrix) isWide() bool { return Size(m.first) > wide*len(m.rows) }

// factorPanel computes the entries of the factor's rows from, …, to−1 that lie left of
// column from. The rows above must be done. scratch holds panelSize rows.
func (m *Matrix) factorPanel(from, to int, scratch [][]float64) {
	left, panel := m.first[from], scratch[:to-from]
	for r := range panel {
		clear(panel[r][:from-left])
		if start := m.first[from+r]; start < from {
			copy(panel[r][start-left:from-left], m.rows[from+r])
		}
	}
	var (
		above [panelSize][]float64
		sums  [panelSize * panelSize]float64
	)
	for done := 0; done < from-left; done += panelSize {
		count := min(panelSize, from-left-done)
		for c := range count {
			above[c] = m.Row(left+done+c, left)
		}
		clear(sums[:])
		kernel.Cross(sums[:], panel, above[:count], done)
		for c, factor := range above[:count] {
			near, inverse := factor[done:][:c], 1/factor[done+c]
			for r, row := range panel {
				row = row[done:][:c+1]
				value := row[c] - sums[r*count+c]
				for k, v := range near {
					value -= v * row[k]
				}
				row[c] = value * inverse
			}
		}
	}
	for r := range panel {
		if start := m.first[from+r]; start < from {
			copy(m.rows[from+r], panel[r][start-left:from-left])
		}
	}
}

// inverseByPanels is InverseTo for a wide envelope. It keeps whole rows of the inverse,
// on both sides of the diagonal, for as long as an earlier column needs them.
func (m *Matrix) inverseByPanels(ctx context.Context, dst *Matrix) {
	n := len(m.rows)
	whole, end := make([][]float64, n), n // whole[i] starts at column first[i]
	spare := dst.spare
	columns, results := newRows(panelSize, n), newRows(panelSize, n)
	products, window := make([]float64, panelSize*n), make([][]float64, 0, n)
	// release stores the rows that start at or after a column, which are complete.
	release := func(column int) {
		for ; end > 0 && m.first[end-1] >= column; end-- {
			copy(dst.rows[end-1], whole[end-1])
			spare, whole[end-1] = append(spare, whole[end-1]), nil
		}
	}
	for to := n; to > 0; to -= panelSize {
		interrupt.Check(ctx)
		from := max(0, to-panelSize)
		release(to)
		// columns holds the panel's columns of the factor, and results those of the inverse,
		// both over the rows from, …, end−1.
		count, height, below := to-from, end-from, make([][]float64, to-from)
		for c := range count {
			clear(columns[c][:height])
			for i := from + c; i < end && m.first[i] <= from+c; i++ {
				columns[c][i-from] = m.Row(i, from+c)[0]
			}
			below[c] = columns[c][count:height]
		}
		window = window[:0]
		for i := to; i < end; i++ {
			window = append(window, whole[i][to-m.first[i]:])
		}
		clear(products[:count*len(window)])
		kernel.Cross(products, below, window, len(window))
		for c := count - 1; c >= 0; c-- {
			column, out := columns[c][:height], results[c][:height]
			copy(out[count:], products[c*len(window):])
			for later := c + 1; later < count; later++ {
				kernel.AddScaled(out[count:], out[count:], column[later], results[later][count:])
				out[later] = kernel.Dot(column[c+1:], results[later][c+1:])
			}
			kernel.Affine(out[c+1:], 0, -1/column[c], out[c+1:])
			out[c] = (1/column[c] - kernel.Dot(column[c+1:], out[c+1:])) / column[c]
			for later := c + 1; later < count; later++ {
				results[later][c] = out[later]
			}
		}
		for i := from; i < end; i++ {
			first := m.first[i]
			if i < to {
				if len(spare) > 0 {
					whole[i], spare = spare[len(spare)-1][:0], spare[:len(spare)-1]
				}
				whole[i] = slices.Grow(whole[i], end-first)[:end-first]
				copy(whole[i][i-first:], results[i-from][i-from:height])
			}
			for j := max(from, first); j < min(to, i+1); j++ {
				whole[i][j-first] = results[j-from][i-from]
			}
		}
	}
	release(0)
	dst.spare = spare
}

func newRows(count, length int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, count*length), length))
}
