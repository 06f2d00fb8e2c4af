//go:build !noasm

package kernel

// interleaves reports whether the products with n vectors repay interleaving them, which
// costs as much however few the rows are.
func (s *Sparse) interleaves(n int, rows Rows) bool {
	return useAVX2 && s.irregular && rows.Count >= 4*Lanes && 2*(min(n, Interleaved)-2)*rows.Count >= s.n
}

// mulInterleaved is [Sparse.MulEach] for at most [Interleaved] vectors. It first copies element
// j of them all to one cache line, so that a link takes two loads and not one per vector.
func (s *Sparse) mulInterleaved(dst, x [][]float64, rows Rows) {
	buffer := Borrow(Interleaved * s.n)
	defer Return(buffer)
	lines := *buffer
	var to, from [Interleaved]*float64
	for i := range Interleaved {
		v := min(i, len(x)-1)
		to[i], from[i] = &dst[v][:rows.Count][0], &x[v][:s.n][0]
		for j := s.n / Lanes * Lanes; j < s.n; j++ {
			lines[j*Interleaved+i] = x[v][j]
		}
	}
	interleaveAVX2(lines, &from, s.n/Lanes*Lanes)

	whole := rows.Count / Lanes * Lanes
	groups, indices, weights := s.from(rows)
	mulLinesAVX2(&to, whole, lines, groups, indices, weights)
	if whole == rows.Count {
		return
	}
	var last [Interleaved][Lanes]float64
	var ends [Interleaved]*float64
	for i := range ends {
		ends[i] = &last[i][0]
	}
	groups, indices, weights = s.from(Rows{rows.First + whole, rows.Count - whole})
	mulLinesAVX2(&ends, Lanes, lines, groups, indices, weights)
	for v := range dst {
		copy(dst[v][whole:rows.Count], last[v][:])
	}
}

//go:noescape
func interleaveAVX2(lines []float64, x *[Interleaved]*float64, n int)

//go:noescape
func mulLinesAVX2(dst *[Interleaved]*float64, rows int, lines []float64, groups []group, indices []int32, weights []float64)
