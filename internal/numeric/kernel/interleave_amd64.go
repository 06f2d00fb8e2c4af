//go:build !noasm

package kernel

// halfLine is the most vectors that are interleaved in half a cache line, at about half the cost.
const halfLine = Interleaved / 2

// interleaves reports whether the products with n vectors repay interleaving them, which
// costs as much however few the rows are.
func (s *Sparse) interleaves(n int, rows Rows) bool {
	return useAVX2 && s.irregular && rows.Count >= 4*Lanes && 2*(min(n, Interleaved)-2)*rows.Count >= s.n
}

// mulInterleaved is [Sparse.MulEach] for at most [Interleaved] vectors. It first copies element
// j of them all to one cache line, so that a link takes two loads and not one per vector.
func (s *Sparse) mulInterleaved(dst, x [][]float64, rows Rows) {
	if len(x) == halfLine+1 {
		s.Mul(dst[halfLine][:rows.Count], x[halfLine], rows.First)
		dst, x = dst[:halfLine], x[:halfLine]
	}
	width := Interleaved
	if len(x) <= halfLine {
		width = halfLine
	}
	buffer := Borrow(width * s.n)
	defer Return(buffer)
	lines := *buffer
	var to, from [Interleaved]*float64
	for i := range width {
		v := min(i, len(x)-1)
		to[i], from[i] = &dst[v][:rows.Count][0], &x[v][:s.n][0]
		for j := s.n / Lanes * Lanes; j < s.n; j++ {
			lines[j*width+i] = x[v][j]
		}
	}
	if width == halfLine {
		interleaveHalfAVX2(lines, &from, s.n/Lanes*Lanes)
	} else {
		interleaveAVX2(lines, &from, s.n/Lanes*Lanes)
	}

	whole := rows.Count / Lanes * Lanes
	s.mulLines(&to, Rows{rows.First, whole}, lines)
	if whole == rows.Count {
		return
	}
	var last [Interleaved][Lanes]float64
	var ends [Interleaved]*float64
	for i := range ends {
		ends[i] = &last[i][0]
	}
	s.mulLines(&ends, Rows{rows.First + whole, rows.Count - whole}, lines)
	for v := range dst {
		copy(dst[v][whole:rows.Count], last[v][:])
	}
}

// mulLines writes the products with interleaved vectors, rounded up to whole groups of rows.
func (s *Sparse) mulLines(dst *[Interleaved]*float64, rows Rows, lines []float64) {
	groups, indices, weights := s.from(rows)
	if len(lines) == halfLine*s.n {
		mulHalfLinesAVX2(dst, rows.Count, lines, groups, indices, weights)
	} else {
		mulLinesAVX2(dst, rows.Count, lines, groups, indices, weights)
	}
}

//go:noescape
func interleaveHalfAVX2(lines []float64, x *[Interleaved]*float64, n int)

//go:noescape
func mulHalfLinesAVX2(
	dst *[Interleaved]*float64, rows int, lines []float64, groups []group, indices []int32, weights []float64,
)

//go:noescape
func interleaveAVX2(lines []float64, x *[Interleaved]*float64, n int)

//go:noescape
func mulLinesAVX2(dst *[Interleaved]*float64, rows int, lines []float64, groups []group, indices []int32, weights []float64)
