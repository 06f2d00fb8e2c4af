package spectral

import (
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/weights"
)

// denseCompanion settles the radius by all the eigenvalues of the companion matrix.
func (s *search) denseCompanion() {
	n := s.sites * s.lags()
	companion := mat.NewDense(n, n, nil)
	for site := range s.sites {
		row := companion.RawRowView(site)
		for i, own := range s.own {
			block := row[i*s.sites:]
			block[site] += own
			for _, p := range s.parts {
				cols, values := p.w.Row(site)
				for k, j := range cols {
					block[j] += p.coefs[i] * values[k]
				}
			}
		}
	}
	for i := s.sites; i < n; i++ {
		companion.Set(i, i-s.sites, 1)
	}
	s.settle(eigenvalues(companion), cmplx.Abs)
}

// denseWeights settles the radius of a recursion with one part by a scalar
// polynomial for each eigenvalue of that part.
func (s *search) denseWeights(symmetric bool) {
	w := mat.DenseCopyOf((*weights.Matrix)(s.parts[0].w))
	var values []complex128
	if !symmetric {
		values = eigenvalues(w)
	} else if eigen := new(mat.EigenSym); eigen.Factorize(mat.NewSymDense(s.sites, w.RawMatrix().Data), false) {
		for _, v := range eigen.Values(nil) {
			values = append(values, complex(v, 0))
		}
	}
	s.settle(values, func(v complex128) float64 { return s.radiusAt(v) })
}

// settle takes the largest radius over a whole spectrum, if one was found.
func (s *search) settle(spectrum []complex128, radiusOf func(complex128) float64) {
	if len(spectrum) == 0 {
		return
	}
	radius := 0.0
	for _, v := range spectrum {
		if imag(v) >= 0 { // Conjugates give the same radius.
			radius = max(radius, radiusOf(v))
		}
	}
	s.narrow(exactly(radius, Dense))
}

// eigenvalues returns nil if the QR algorithm fails.
func eigenvalues(a mat.Matrix) []complex128 {
	var eigen mat.Eigen
	if !eigen.Factorize(a, mat.EigenNone) {
		return nil
	}
	return eigen.Values(nil)
}
