package kernel

const (
	// batchVectors is how many vectors share one reading of a sparse matrix.
	batchVectors = 4
	// Interleaved is that number for a matrix that [Sparse.IsIrregular].
	Interleaved = 8
)

// Vectors are equally spaced in Data: vector i starts at Data[i·Stride].
type Vectors struct {
	Data   []float64
	Stride int
}

// rest returns the vectors after the first [Interleaved].
func (v Vectors) rest() Vectors {
	return Vectors{v.Data[min(Interleaved*v.Stride, len(v.Data)):], v.Stride}
}

// list puts the first n vectors, or as many as fit, in an array, and returns them.
func (v Vectors) list(n int, array *[Interleaved][]float64) [][]float64 {
	list := array[:min(n, Interleaved)]
	for i := range list {
		list[i] = v.Data[i*v.Stride:]
	}
	return list
}

// A Gain multiplies a vector element by element: by Values or, if they are nil,
// by Constant.
type Gain struct {
	Constant float64
	Values   []float64
}

// Rows is a range of rows of a matrix. First is a multiple of [Lanes].
type Rows struct{ First, Count int }

// MulEach is [Sparse.MulMany] for vectors that lie anywhere. It suits an irregular matrix.
func (s *Sparse) MulEach(dst, x [][]float64, rows Rows) {
	for s.interleaves(len(x), rows) {
		n := min(len(x), Interleaved)
		s.mulInterleaved(dst[:n], x[:n], rows)
		dst, x = dst[n:], x[n:]
	}
	for i := range x {
		s.Mul(dst[i][:rows.Count], x[i], rows.First)
	}
}

// MulMany is [Sparse.Mul] for n vectors.
func (s *Sparse) MulMany(dst, x Vectors, n int, rows Rows) {
	for ; s.interleaves(n, rows); n -= Interleaved {
		var to, from [Interleaved][]float64
		s.mulInterleaved(dst.list(n, &to), x.list(n, &from), rows)
		dst, x = dst.rest(), x.rest()
	}
	for i := s.batches(dst, x, n, rows, nil); i < n; i++ {
		s.Mul(dst.Data[i*dst.Stride:][:rows.Count], x.Data[i*x.Stride:], rows.First)
	}
}

// AddMany adds, to each of n vectors in dst, gain times the given rows of the
// product with its vector in x. scratch must hold rows.Count values.
func (s *Sparse) AddMany(dst, x Vectors, n int, rows Rows, gain Gain, scratch []float64) {
	for ; s.interleaves(n, rows); n -= Interleaved {
		buffer, some := Borrow(Interleaved*rows.Count), min(n, Interleaved)
		s.MulMany(Vectors{*buffer, rows.Count}, x, some, rows)
		for i := range some {
			gain.Add(dst.Data[i*dst.Stride:][:rows.Count], (*buffer)[i*rows.Count:])
		}
		Return(buffer)
		dst, x = dst.rest(), x.rest()
	}
	for i := s.batches(dst, x, n, rows, &gain); i < n; i++ {
		s.Mul(scratch[:rows.Count], x.Data[i*x.Stride:], rows.First)
		gain.Add(dst.Data[i*dst.Stride:][:rows.Count], scratch)
	}
}

// Add adds g times x to dst.
func (g Gain) Add(dst, x []float64) {
	if g.Values == nil {
		AddScaled(dst, dst, g.Constant, x)
	} else {
		AddProduct(dst, dst, g.Values, x)
	}
}
