// Package krylov finds extreme eigenvalues of a matrix known only by its
// products with vectors, within a set number of products.
package krylov

import (
	"math"
	"math/rand/v2"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
)

// An Operator sets dst to the product of a matrix with x.
type Operator func(dst, x []float64)

// An Estimate is a value with an estimate of its error.
type Estimate struct{ Value, Error float64 }

// Start returns n standard normal values, the same at every call.
func Start(n int) []float64 {
	rng := rand.New(random.OrFixed(nil))
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// normalize scales x to length 1, unless it is zero, and returns the length it had.
func normalize(x []float64) float64 {
	length := math.Sqrt(kernel.Dot(x, x))
	if length > 0 {
		kernel.Affine(x, 0, 1/length, x)
	}
	return length
}

// Extremes returns the least and greatest eigenvalues of a symmetric n×n matrix
// of norm about 1, by the Lanczos method, and the number of products it took.
// Both values lie within the range of the spectrum, even if maxProducts stops
// the search before their errors reach the tolerance.
func Extremes(apply Operator, n, maxProducts int, tolerance float64) (least, greatest Estimate, products int) {
	previous, current, next := make([]float64, n), Start(n), make([]float64, n)
	normalize(current)
	least.Error, greatest.Error = math.Inf(1), math.Inf(1)
	var t tridiagonal
	for beta, check := 0.0, 16; ; {
		apply(next, current)
		products++
		kernel.AddScaled(next, next, -beta, previous)
		alpha := kernel.Dot(next, current)
		kernel.AddScaled(next, next, -alpha, current)
		beta = normalize(next)
		t.diagonal, t.beside = append(t.diagonal, alpha), append(t.beside, beta)
		previous, current, next = current, next, previous

		last := products >= maxProducts || beta < 1e-12
		if products < check && !last {
			continue
		}
		check += 4 + check/16
		least, greatest = t.improve(least, -1), t.improve(greatest, 1)
		if last || max(least.Error, greatest.Error) <= tolerance {
			return least, greatest, products
		}
	}
}

// A tridiagonal is the symmetric matrix that the Lanczos method builds. The last
// element of beside links it to the next basis vector.
type tridiagonal struct{ diagonal, beside []float64 }

// improve updates the estimate of the greatest (sign 1) or least (sign −1)
// eigenvalue. The earlier error still counts, since rounding makes copies of a
// converged value and the residual rises while each one forms.
func (t tridiagonal) improve(old Estimate, sign float64) Estimate {
	value := sign * t.greatest(sign)
	bound := old.Error + math.Abs(value-old.Value)
	if residual := t.residual(value); residual < bound {
		bound = residual
	}
	return Estimate{value, bound}
}

// greatest returns the greatest eigenvalue of sign·t, by bisection: x is above
// it when x·I − sign·t has positive pivots.
func (t tridiagonal) greatest(sign float64) float64 {
	above := func(x float64) bool {
		carry := 0.0
		for i, alpha := range t.diagonal {
			pivot := x - sign*alpha - carry
			if pivot <= 0 {
				return false
			}
			carry = t.beside[i] * t.beside[i] / pivot
		}
		return true
	}
	high := 0.0
	for i, alpha := range t.diagonal {
		high = max(high, math.Abs(alpha)+2*t.beside[i])
	}
	high *= 2
	low := -high
	for range 56 {
		if middle := (low + high) / 2; above(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

// residual returns ‖Av − value·v‖ for the unit Ritz vector v of an eigenvalue of
// t, whose coordinates it builds from the last to the first.
func (t tridiagonal) residual(value float64) float64 {
	last := len(t.diagonal) - 1
	x, after, squares := 1.0, 0.0, 1.0
	for i := last; i > 0; i-- {
		x, after = ((value-t.diagonal[i])*x-t.beside[i]*after)/t.beside[i-1], x
		squares += x * x
	}
	defect := (value-t.diagonal[0])*x - t.beside[0]*after
	if math.IsInf(squares, 0) {
		return squares
	}
	return math.Hypot(defect, t.beside[last]) / math.Sqrt(squares)
}
