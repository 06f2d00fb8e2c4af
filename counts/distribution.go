package counts

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// A distribution is negative binomial, or Poisson if its size is infinite.
type distribution struct{ mean, size float64 }

func (d distribution) variance() float64 { return d.mean + d.mean*d.mean/d.size }

// tails returns P(Y ≤ k) and P(Y > k), each to its own digits.
func (d distribution) tails(k float64) (lower, upper float64) {
	// Past these sizes gonum's incomplete beta function loses its digits, and a limit takes over.
	const nearlyPoisson, nearlyGamma = 1e-7, 1e5
	switch {
	case k < 0:
		return 0, 1
	case d.mean == 0:
		return 1, 0
	case d.mean < nearlyPoisson*d.size:
		return mathext.GammaIncRegComp(k+1, d.mean), mathext.GammaIncReg(k+1, d.mean)
	case min(d.mean, d.size) > nearlyGamma || d.mean > nearlyGamma*nearlyGamma:
		scale := d.variance() / d.mean
		return mathext.GammaIncReg(d.mean/scale, (k+0.5)/scale), mathext.GammaIncRegComp(d.mean/scale, (k+0.5)/scale)
	case k < d.mean:
		lower = mathext.RegIncBeta(d.size, k+1, d.size/(d.size+d.mean))
		return lower, 1 - lower
	}
	upper = mathext.RegIncBeta(k+1, d.size, d.mean/(d.size+d.mean))
	return 1 - upper, upper
}

// quantile returns the least count k with P(Y ≤ k) ≥ p.
func (d distribution) quantile(p float64) float64 {
	reached := func(k float64) bool {
		lower, _ := d.tails(k)
		return lower >= p || k >= maxCount
	}
	below, above := -1.0, math.Floor(d.mean)
	for stride := math.Ceil(math.Sqrt(d.variance())); !reached(above); stride *= 2 {
		below, above = above, min(above+stride, maxCount)
	}
	for above-below > 1 {
		if middle := math.Floor((below + above) / 2); reached(middle) {
			above = middle
		} else {
			below = middle
		}
	}
	return above
}
