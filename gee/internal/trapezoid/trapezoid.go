// Package trapezoid integrates a density with one peak over the real line.
//
// On a smooth integrand that decays in both directions the trapezoid rule converges
// exponentially. Unlike Gauss-Hermite quadrature it does so for the very skewed
// densities of binary responses too, and halving its step checks it.
package trapezoid

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A Rule takes expectations under a density.
type Rule struct {
	Nodes   []float64
	Weights []float64 // They add up to 1.
	// LogIntegral is the log of the integral of the density as it was given.
	LogIntegral float64
}

const (
	// tolerance bounds the change on halving the step. The error that is left is about its square.
	tolerance = 1e-6
	// depth is how far below its peak the log density is followed.
	depth          = 32
	maxNodes       = 4000
	maxRefinements = 12
)

// New returns the rule for a log density, which is −Inf outside its range. start and
// width are guesses of its peak and standard deviation. It reports whether it could.
func New(logDensity func(x float64) float64, start, width float64) (Rule, bool) {
	center, top, step := findPeak(logDensity, start, width)
	if math.IsNaN(top) || math.IsInf(top, 0) {
		return Rule{}, false
	}
	r := Rule{Nodes: []float64{center}, Weights: []float64{1}}
	// walk adds the nodes at center ± (first + j·step), until the density has died away.
	walk := func(first float64) {
		for _, sign := range []float64{-1, 1} {
			for distance := first; len(r.Nodes) < maxNodes; distance += step {
				x := center + sign*distance
				drop := logDensity(x) - top
				if !(drop > -depth) {
					break
				}
				r.Nodes, r.Weights = append(r.Nodes, x), append(r.Weights, math.Exp(drop))
			}
		}
	}
	walk(step)
	total := floats.Sum(r.Weights)
	for range maxRefinements {
		walk(step / 2)
		coarse := total
		total, step = floats.Sum(r.Weights), step/2
		if math.Abs(total-2*coarse) <= tolerance*total || len(r.Nodes) > maxNodes/3 {
			break
		}
	}
	floats.Scale(1/total, r.Weights)
	r.LogIntegral = top + math.Log(total*step)
	return r, len(r.Nodes) < maxNodes && !math.IsInf(r.LogIntegral, 0)
}

// findPeak runs Newton's method on differences. It returns a point within a tenth of a
// standard deviation of the peak, the log density there, and that standard deviation.
func findPeak(f func(float64) float64, x, width float64) (peak, top, sd float64) {
	const maxSteps, maxHalvings = 100, 60
	top = f(x)
	for range maxSteps {
		h := width / 100
		below, above := f(x-h), f(x+h)
		if math.IsInf(below+above, 0) {
			width /= 4 // An end of the range is near.
			continue
		}
		before, slope, curvature := width, (above-below)/(2*h), (2*top-below-above)/(h*h)
		if curvature > 0 {
			width = min(4*width, 1/math.Sqrt(curvature))
		}
		step := slope * width * width
		if !(math.Abs(step) > width/10) && width < 2*before && width > before/2 {
			break
		}
		for range maxHalvings {
			if next := f(x + step); next >= top {
				x, top = x+step, next
				break
			}
			step /= 2
		}
	}
	return x, top, width
}
