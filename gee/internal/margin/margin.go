// Package margin stands a continuous distribution in for a response of which only
// the range, mean and variance are known, and maps it to and from normal scores.
package margin

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Margin is the normal distribution on the real line, the gamma on the positive
// numbers, or the beta on (0, 1).
type Margin struct {
	low, high, mean, sd float64
	// a and b are the shapes of the beta. The gamma has only a, and the normal neither.
	a, b float64
}

// New returns the margin with the given moments on (low, high), which is one of the
// three ranges. A variance too large for the beta is taken as nearly its largest.
func New(low, high, mean, variance float64) Margin {
	const nearlyNormal, leastShape = 1e-4, 1e-100
	m := Margin{low: low, high: high, mean: mean, sd: math.Sqrt(variance)}
	switch {
	case math.IsInf(low, 0) || !(m.sd > nearlyNormal*min(mean-low, high-mean)) || !(mean > low && mean < high):
	case math.IsInf(high, 0):
		m.a = max(leastShape, mean/m.sd*mean/m.sd)
	default:
		total := max(1e-3, mean*(1-mean)/variance-1)
		m.a, m.b = max(leastShape, mean*total), max(leastShape, (1-mean)*total)
	}
	return m
}

// Score returns Φ⁻¹(F(y)), for y inside the range.
func (m Margin) Score(y float64) float64 {
	switch {
	case m.a == 0:
		return (y - m.mean) / m.sd
	case m.b == 0:
		return m.scoreAt(math.Log(y / m.mean))
	}
	return m.scoreAt(math.Log(y / (1 - y)))
}

// farthest bounds the unbounded scale on which scoreAt works.
const farthest = 600

// scoreAt returns the score at u, which is log(y/mean) for the gamma and logit y for the beta.
func (m Margin) scoreAt(u float64) float64 {
	const leastTail = 1e-300
	ratio := math.Exp(min(max(u, -farthest), farthest))
	var below, above float64
	switch {
	case m.b == 0 && m.a*ratio < max(1, m.a):
		below = mathext.GammaIncReg(m.a, m.a*ratio)
		above = 1 - below
	case m.b == 0:
		above = mathext.GammaIncRegComp(m.a, m.a*ratio)
		below = 1 - above
	case ratio < (m.a+1)/(m.b+1):
		below = mathext.RegIncBeta(m.a, m.b, ratio/(1+ratio))
		above = 1 - below
	default:
		above = mathext.RegIncBeta(m.b, m.a, 1/(1+ratio))
		below = 1 - above
	}
	z := mathext.NormalQuantile(min(max(min(below, above), leastTail), 0.5))
	return math.Copysign(z, below-above)
}

// TailScore returns the mean score of the responses below y, or above it if upper is set.
func (m Margin) TailScore(y float64, upper bool) float64 {
	sign := -1.0
	if upper {
		sign = 1
	}
	cut := min(sign*m.Score(y), 37)
	return sign * distuv.UnitNormal.Prob(cut) / distuv.UnitNormal.CDF(-cut)
}

// Quantile returns the response whose score is z.
func (m Margin) Quantile(z float64) float64 {
	switch {
	case m.a == 0:
		return min(max(m.mean+z*m.sd, m.low), m.high)
	case m.b == 0:
		return m.mean * math.Exp(m.solve(z, 0, min(1, 1/math.Sqrt(m.a))))
	}
	return 1 / (1 + math.Exp(-m.solve(z, math.Log(m.a/m.b), min(1, math.Sqrt(1/m.a+1/m.b)))))
}

// solve returns the u at which scoreAt is z. It widens a bracket from start by steps
// that double, and closes it by the Illinois form of regula falsi.
func (m Margin) solve(z, start, step float64) float64 {
	const tolerance, maxSteps = 1e-9, 100
	old, oldMiss := start, m.scoreAt(start)-z
	step = -math.Copysign(step, oldMiss)
	u, miss := old, oldMiss
	for ; miss*oldMiss > 0; step *= 2 {
		if math.Abs(u) > farthest {
			return math.Copysign(farthest, u)
		}
		old, oldMiss = u, miss
		u += step
		miss = m.scoreAt(u) - z
	}
	for i := 0; i < maxSteps && math.Abs(miss) > tolerance; i++ {
		next := u - miss*(u-old)/(miss-oldMiss)
		nextMiss := m.scoreAt(next) - z
		if nextMiss*miss < 0 {
			old, oldMiss = u, miss
		} else {
			oldMiss /= 2
		}
		u, miss = next, nextMiss
	}
	return u
}
