package krylov

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/series"
)

// A schur is the real Schur form z·t·zᵀ of a matrix: z is orthogonal, and t is
// triangular but for a 2×2 block per complex pair of eigenvalues.
type schur struct{ t, z *mat.Dense }

func newSchur(a mat.Matrix) (s schur, ok bool) {
	if !series.IsFinite(mat.Sum(a)) {
		return schur{}, false
	}
	var impl gonum.Implementation
	n, _ := a.Dims()
	tau, work := make([]float64, n-1), make([]float64, n)
	s.t = mat.DenseCopyOf(a)
	t := s.t.RawMatrix().Data
	impl.Dgehrd(n, 0, n-1, t, n, tau, work, n)
	s.z = mat.DenseCopyOf(s.t)
	z := s.z.RawMatrix().Data
	impl.Dorghr(n, 0, n-1, z, n, tau, work, n)
	unconverged := impl.Dhseqr(lapack.EigenvaluesAndSchur, lapack.SchurOrig, n, 0, n-1, t, n,
		make([]float64, n), make([]float64, n), z, n, work, n)
	return s, unconverged == 0
}

// block returns the width of the diagonal block at row i and its eigenvalue in the upper half plane.
func (s schur) block(i int) (width int, value complex128) {
	t := s.t
	if n, _ := t.Dims(); i+1 < n && t.At(i+1, i) != 0 {
		return 2, complex(t.At(i, i), math.Sqrt(-t.At(i, i+1)*t.At(i+1, i)))
	}
	return 1, complex(t.At(i, i), 0)
}

// sort moves the largest eigenvalues to the front until they fill at least count
// rows, and returns how many they fill.
func (s schur) sort(count int) (filled int) {
	n, _ := s.t.Dims()
	work := make([]float64, n)
	for filled < count {
		best, largest := filled, 0.0
		for i := filled; i < n; {
			width, value := s.block(i)
			if modulus := cmplx.Abs(value); modulus > largest {
				best, largest = i, modulus
			}
			i += width
		}
		// A swap is refused only between eigenvalues too close for their order to matter.
		gonum.Implementation{}.Dtrexc(lapack.UpdateSchur, n, s.t.RawMatrix().Data, n, s.z.RawMatrix().Data, n, best, filled, work)
		width, _ := s.block(filled)
		filled += width
	}
	return filled
}

// crowded reports whether an eigenvalue from row i on is nearly as large as the
// first and lies in another direction.
func (s schur) crowded(i int) bool {
	_, top := s.block(0)
	for n, _ := s.t.Dims(); i < n; {
		width, value := s.block(i)
		if cmplx.Abs(value) > 0.8*cmplx.Abs(top) && math.Abs(cmplx.Phase(value)-cmplx.Phase(top)) > 0.3 {
			return true
		}
		i += width
	}
	return false
}
