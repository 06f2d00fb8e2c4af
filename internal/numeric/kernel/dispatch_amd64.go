//go:build !noasm

package kernel

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// Vectorized reports whether the AVX2/FMA kernels are in use.
func Vectorized() bool { return useAVX2 }

func addScaled(dst, x []float64, alpha float64, y []float64) {
	if useAVX2 {
		addScaledAVX2(dst, x, alpha, y)
	} else {
		addScaledGo(dst, x, alpha, y)
	}
}

func addProduct(dst, x, a, b []float64) {
	if useAVX2 {
		addProductAVX2(dst, x, a, b)
	} else {
		addProductGo(dst, x, a, b)
	}
}

func affine(dst []float64, shift, scale float64, x []float64) {
	if useAVX2 {
		affineAVX2(dst, shift, scale, x)
	} else {
		affineGo(dst, shift, scale, x)
	}
}

func dot(a, b []float64) float64 {
	if useAVX2 {
		return dotAVX2(a, b)
	}
	return dotGo(a, b)
}

func dotBlock(sums *[blockRows * blockCols]float64, a *[blockRows][]float64, b *[blockCols][]float64, rows, cols int) {
	// A block costs about as much as five single products.
	if useAVX2 && rows*cols > 4 {
		dotBlockAVX2(sums, a, b)
	} else {
		dotEach(sums, a, b, rows, cols)
	}
}

func sparseMul(dst, x []float64, groups []group, indices []int32, weights []float64) {
	if useAVX2 {
		sparseMulAVX2(dst, x, groups, indices, weights)
	} else {
		sparseMulGo(dst, x, groups, indices, weights)
	}
}

func mulBlock(c *Compressed, dst, x []float64, rows, lines []int32) {
	if useAVX2 {
		mulBlockAVX2(c, dst, x, rows, lines)
	} else {
		mulBlockGo(c, dst, x, rows, lines)
	}
}

// A batch is the arguments of sparseBatchAVX2. A vector may be repeated, since
// each is read before any is written.
type batch struct {
	dst, x   [batchVectors]*float64
	rows     int
	gain     *float64 // nil to overwrite dst with the plain product
	gainMask int      // on the row: all ones, or 0 to read the same four gains throughout
}

// batches does the products of [Sparse.MulMany], or with a gain those of
// [Sparse.AddMany], four vectors at a time, and returns how many it did.
func (s *Sparse) batches(dst, x Vectors, n int, rows Rows, gain *Gain) (done int) {
	if !useAVX2 || n < 2 || rows.Count == 0 {
		return 0
	}
	groups, indices, weights := s.from(rows)
	_, _ = dst.Data[(n-1)*dst.Stride+rows.Count-1], x.Data[(n-1)*x.Stride+s.n-1]
	b := batch{rows: rows.Count}
	var constant [Lanes]float64
	switch {
	case gain == nil:
	case gain.Values == nil:
		constant = [Lanes]float64{gain.Constant, gain.Constant, gain.Constant, gain.Constant}
		b.gain = &constant[0]
	default:
		b.gain, b.gainMask = &gain.Values[:rows.Count][0], -1
	}
	for ; done < n-1; done += batchVectors {
		for i := range batchVectors {
			v := min(done+i, n-1)
			b.dst[i], b.x[i] = &dst.Data[v*dst.Stride], &x.Data[v*x.Stride]
		}
		sparseBatchAVX2(&b, groups, indices, weights)
	}
	return done
}

//go:noescape
func sparseBatchAVX2(b *batch, groups []group, indices []int32, weights []float64)

//go:noescape
func addScaledAVX2(dst, x []float64, alpha float64, y []float64)

//go:noescape
func addProductAVX2(dst, x, a, b []float64)

//go:noescape
func affineAVX2(dst []float64, shift, scale float64, x []float64)

//go:noescape
func dotAVX2(a, b []float64) float64

//go:noescape
func dotBlockAVX2(sums *[blockRows * blockCols]float64, a *[blockRows][]float64, b *[blockCols][]float64)

//go:noescape
func sparseMulAVX2(dst, x []float64, groups []group, indices []int32, weights []float64)

//go:noescape
func mulBlockAVX2(c *Compressed, dst, x []float64, rows, lines []int32)
