//go:build !amd64 || noasm

package kernel

// Vectorized reports whether the AVX2/FMA kernels are in use.
func Vectorized() bool { return false }

func addScaled(dst, x []float64, alpha float64, y []float64) { addScaledGo(dst, x, alpha, y) }

func addProduct(dst, x, a, b []float64) { addProductGo(dst, x, a, b) }

func affine(dst []float64, shift, scale float64, x []float64) { affineGo(dst, shift, scale, x) }

func dot(a, b []float64) float64 { return dotGo(a, b) }

func dotBlock(sums *[blockRows * blockCols]float64, a *[blockRows][]float64, b *[blockCols][]float64, rows, cols int) {
	dotEach(sums, a, b, rows, cols)
}

func sparseMul(dst, x []float64, groups []group, indices []int32, weights []float64) {
	sparseMulGo(dst, x, groups, indices, weights)
}

func mulBlock(c *Compressed, dst, x []float64, rows, lines []int32) {
	mulBlockGo(c, dst, x, rows, lines)
}

func (*Sparse) batches(_, _ Vectors, _ int, _ Rows, _ *Gain) int { return 0 }

func (*Sparse) interleaves(int, Rows) bool { return false }

func (*Sparse) mulInterleaved(_, _ [][]float64, _ Rows) {}
