package spectral

import (
	"math"
	"math/cmplx"
	"slices"
)

// A shape is a set known to hold the eigenvalues of the parts.
type shape int

const (
	discs   shape = iota // |λ| ≤ norm, for each part
	segment              // −norm ≤ λ ≤ norm, for a single part
)

// upperBound returns a number that the radius cannot exceed. If guess is the
// best such number that the shape allows, it returns that, up to rounding.
//
// Write c₀(x) = 1 − Σ own[i]·x⁻ⁱ⁻¹, and cₘ(x) = Σ coefs[i]·x⁻ⁱ⁻¹ for part m. At
// an eigenvalue x the matrix c₀I − Σ cₘWₘ is singular. If that cannot happen on
// a circle around the roots of c₀, then no eigenvalue crosses the circle as the
// weights grow from zero, and all are inside it.
func (r recursion) upperBound(shape shape, guess float64) float64 {
	const touch = 1 + Margin/8
	high := r.majorant()
	if high <= guess*touch {
		return max(high, guess)
	}
	low := max(guess, r.radiusAt(), high*1e-9) * touch
	if r.scaled(low).clearsUnitCircle(shape) {
		return low
	}
	// Bisect the logarithm of the excess over low, which may be of any size.
	small, large := low*Margin, high-low
	for large > small*1.001 {
		if middle := math.Sqrt(small) * math.Sqrt(large); r.scaled(low + middle).clearsUnitCircle(shape) {
			large = middle
		} else {
			small = middle
		}
	}
	return max(guess, low+large)
}

// majorant returns the radius of the scalar recursion that has every term at its
// largest. That radius is the one positive root of a monotone function.
func (r recursion) majorant() float64 {
	sizes := make([]float64, r.lags())
	low := 0.0
	for i, c := range r.own {
		sizes[i] = math.Abs(c)
		for _, p := range r.parts {
			sizes[i] += math.Abs(p.coefs[i]) * p.norm
		}
		low = max(low, math.Pow(sizes[i], 1/float64(i+1)))
	}
	high := max(2*low, 1e-200)
	for range 53 {
		x, sum := (low+high)/2, 0.0
		for _, size := range slices.Backward(sizes) {
			sum = (sum + size) / x
		}
		if sum > 1 {
			low = x
		} else {
			high = x
		}
	}
	return high
}

// A circle holds c₀, c₁, … as functions of the angle on the unit circle, each
// multiplied by the norm of its part.
type circle struct {
	shape     shape
	lags      []float64   // those with a term
	coefs     [][]float64 // by function, then by position in lags
	curvature float64     // bounds the sum of their second derivatives
	rounding  float64     // bounds the error in their values
	arcsLeft  int
	// values and slopes are scratch space, by function.
	values, slopes []complex128
}

// clearsUnitCircle reports whether it can prove that c₀ − Σ λₘcₘ is nowhere zero
// on the unit circle, for any λ in the shape.
func (r recursion) clearsUnitCircle(shape shape) bool {
	n := len(r.parts) + 1
	c := circle{shape: shape, rounding: 1e-15, coefs: make([][]float64, n), values: make([]complex128, n), slopes: make([]complex128, n)}
	for i, own := range r.own {
		terms, size := []float64{-own}, math.Abs(own)
		for _, p := range r.parts {
			terms, size = append(terms, p.coefs[i]*p.norm), size+math.Abs(p.coefs[i]*p.norm)
		}
		if size != 0 {
			lag := float64(i + 1)
			c.lags, c.curvature = append(c.lags, lag), c.curvature+lag*lag*size
			c.rounding += 4e-15 * lag * size
			for m, term := range terms {
				c.coefs[m] = append(c.coefs[m], term)
			}
		}
	}
	c.arcsLeft = min(2000+200*r.lags(), 4e6/(1+n*len(c.lags)))
	return c.clears(math.Pi/2, math.Pi/2) // The lower half mirrors the upper.
}

// clears proves the claim on an arc, halving it as needed.
func (c *circle) clears(angle, halfWidth float64) bool {
	c.arcsLeft--
	c.evaluate(angle)
	direction := c.nearestDirection()
	if c.arcsLeft < 0 || !(c.clearance(direction, 0) > c.rounding) {
		return false
	}
	// The clearance of the linearised functions is concave, so is least at an end.
	if min(c.clearance(direction, -halfWidth), c.clearance(direction, halfWidth)) > c.rounding+c.curvature*halfWidth*halfWidth/2 {
		return true
	}
	return c.clears(angle-halfWidth/2, halfWidth/2) && c.clears(angle+halfWidth/2, halfWidth/2)
}

func (c *circle) evaluate(angle float64) {
	clear(c.values)
	clear(c.slopes)
	c.values[0] = 1
	for k, lag := range c.lags {
		sin, cos := math.Sincos(lag * angle)
		for m, coefs := range c.coefs {
			c.values[m] += complex(coefs[k]*cos, coefs[k]*sin)
			c.slopes[m] += complex(-lag*coefs[k]*sin, lag*coefs[k]*cos)
		}
	}
}

// nearestDirection returns the rotation that puts the value of c₀ − Σ λₘcₘ
// nearest to zero on the positive real axis.
func (c *circle) nearestDirection() complex128 {
	nearest := c.values[0]
	if c.shape == segment && c.values[1] != 0 {
		nearest -= complex(min(max(real(nearest/c.values[1]), -1), 1), 0) * c.values[1]
	}
	return cmplx.Conj(nearest) / complex(cmplx.Abs(nearest), 0)
}

// clearance returns the least real part of direction·(c₀ − Σ λₘcₘ) over the
// shape, with each function moved by shift along its tangent.
func (c *circle) clearance(direction complex128, shift float64) float64 {
	least := 0.0
	for m, value := range c.values {
		switch value = direction * (value + complex(shift, 0)*c.slopes[m]); {
		case m == 0:
			least = real(value)
		case c.shape == segment:
			least -= math.Abs(real(value))
		default:
			least -= cmplx.Abs(value)
		}
	}
	return least
}
