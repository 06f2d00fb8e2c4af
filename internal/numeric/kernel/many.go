package kernel

// batchVectors is how many vectors share one reading of a sparse matrix.
const batchVectors = 4

// Vectors are equally spaced in Data: vector i starts at Data[i·Stride].
type Vectors struct {
	Data   []float64
	Stride int
}

// A Gain multiplies a vector element by element: by Values or, if they are nil,
// by Constant.
type Gain struct {
	Constant float64
	Values   []float64
}

// Rows is a range of rows of a matrix. First is a multiple of [Lanes].
type Rows struct{ First, Count int }

// MulMany is [Sparse.Mul] for n vectors.
func (s *Sparse) MulMany(dst, x Vectors, n int, rows Rows) {
	for i := s.batches(dst, x, n, rows, nil); i < n; i++ {
		s.Mul(dst.Data[i*dst.Stride:][:rows.Count], x.Data[i*x.Stride:], rows.First)
	}
}

// AddMany adds, to each of n vectors in dst, gain times the given rows of the
// product with its vector in x. scratch must hold rows.Count values.
func (s *Sparse) AddMany(dst, x Vectors, n int, rows Rows, gain Gain, scratch []float64) {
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
