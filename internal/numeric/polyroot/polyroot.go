// Package polyroot finds the largest root of a scalar recursion.
package polyroot

import (
	"math"
	"math/cmplx"
)

const (
	epsilon   = 0x1p-52
	maxSweeps = 200
)

// Radius returns the largest modulus among the roots of
//
//	xᵖ − a[0]·xᵖ⁻¹ − … − a[p−1],
//
// which is the growth rate of z(t) = Σ a[i]·z(t−1−i). It takes O(p²) operations,
// where the eigenvalues of the companion matrix take O(p³). The coefficients must
// be finite and below 1e100. Rounding scatters a repeated root, so one that
// cannot be told from a root on the unit circle counts as at least 1.
func Radius(a []complex128) float64 {
	for len(a) > 0 && cmplx.Abs(a[len(a)-1]) < 1e-300 {
		a = a[:len(a)-1]
	}
	switch len(a) {
	case 0:
		return 0
	case 1:
		return cmplx.Abs(a[0])
	case 2:
		root := cmplx.Sqrt(a[0]*a[0] + 4*a[1])
		return max(cmplx.Abs(a[0]+root), cmplx.Abs(a[0]-root)) / 2
	}
	p := newPolynomial(a)
	radius := 0.0
	for _, x := range p.roots() {
		r := cmplx.Abs(x)
		if r > 0.9 && r < 1 {
			if _, residual := p.newton(x / complex(r, 0)); residual <= 4 {
				r = 1
			}
		}
		radius = max(radius, r)
	}
	return radius
}

// A polynomial lists its coefficients from the highest power down, with their moduli.
type polynomial struct {
	coefs []complex128
	sizes []float64
}

func newPolynomial(a []complex128) polynomial {
	p := polynomial{[]complex128{1}, []float64{1}}
	for _, c := range a {
		p.coefs, p.sizes = append(p.coefs, -c), append(p.sizes, cmplx.Abs(c))
	}
	return p
}

// roots runs the Ehrlich-Aberth iteration: Newton's method on all the roots at
// once, with each repelled by the others.
func (p polynomial) roots() []complex128 {
	roots := p.guesses()
	done := make([]bool, len(roots))
	for sweep, left := 0, len(roots); sweep < maxSweeps && left > 0; sweep++ {
		for i, x := range roots {
			if done[i] {
				continue
			}
			slope, residual := p.newton(x)
			for j, y := range roots {
				if j != i {
					slope -= inverse(x - y)
				}
			}
			step := inverse(slope)
			moves := residual > 1 && !cmplx.IsNaN(step) && !cmplx.IsInf(step)
			if moves {
				roots[i] -= step
			}
			if !moves || cmplx.Abs(step) <= 4*epsilon*cmplx.Abs(x) {
				done[i] = true
				left--
			}
		}
	}
	return roots
}

// guesses spreads points over circles whose radii are the slopes of the upper
// convex hull of the points (i, log |coefs[i]|).
func (p polynomial) guesses() []complex128 {
	var guesses []complex128
	for from := 0; from < len(p.sizes)-1; {
		to, steepest := from, math.Inf(-1)
		for i := from + 1; i < len(p.sizes); i++ {
			if slope := (math.Log(p.sizes[i]) - math.Log(p.sizes[from])) / float64(i-from); slope >= steepest {
				to, steepest = i, slope
			}
		}
		for k := range to - from {
			// The offset breaks the symmetry that would hold real points on the real axis.
			angle := 2*math.Pi*float64(k)/float64(to-from) + 0.7 + float64(from)
			guesses = append(guesses, cmplx.Rect(math.Exp(steepest), angle))
		}
		from = to
	}
	return guesses
}

// newton returns p′(x)/p(x), and |p(x)| in units of its rounding error. Outside
// the unit circle it works in 1/x, which cannot overflow.
func (p polynomial) newton(x complex128) (slope complex128, residual float64) {
	degree := len(p.coefs) - 1
	outside := cmplx.Abs(x) > 1
	i, stride := 0, 1
	if outside {
		x, i, stride = 1/x, degree, -1
	}
	var value, derivative complex128
	r, size := cmplx.Abs(x), 0.0
	for range degree + 1 {
		derivative = derivative*x + value
		value = value*x + p.coefs[i]
		size = size*r + p.sizes[i]
		i += stride
	}
	slope = derivative / value
	if outside {
		slope = x * (complex(float64(degree), 0) - x*slope)
	}
	return slope, cmplx.Abs(value) / (2 * epsilon * size)
}

// inverse is 1/x without the scaling that makes complex division slow.
func inverse(x complex128) complex128 {
	scale := 1 / (real(x)*real(x) + imag(x)*imag(x))
	return complex(real(x)*scale, -imag(x)*scale)
}
