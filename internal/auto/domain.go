package auto

import (
	"math"

	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/panel"
)

// A domain is the narrowest kind of number that all of a series' values are.
type domain int

const (
	counted domain = iota
	positive
	nonNegative
	anyReal
)

// largestCount is the largest whole number that is taken for a count.
const largestCount = 1e15

func domainOf(values []float64) domain {
	whole, zero := true, false
	for _, v := range values {
		if v < 0 {
			return anyReal
		}
		whole, zero = whole && !(v > math.Trunc(v) || v > largestCount), zero || v == 0
	}
	switch {
	case whole:
		return counted
	case zero:
		return nonNegative
	}
	return positive
}

func (d domain) String() string {
	return [...]string{"counts", "positive values", "values from zero up", "real values"}[d]
}

// A scale is one on which a linear model is fitted.
type scale struct {
	name       string
	transforms []panel.Transform
}

// scales returns the two scales that suit the domain: that on which changes are relative, as
// far as the domain allows, and a milder one.
func (d domain) scales() (strong, mild scale) {
	plain, roots := scale{"the values", nil}, scale{"square roots", []panel.Transform{panel.Sqrt{}}}
	switch d {
	case counted:
		return scale{"log(1 + count)", []panel.Transform{panel.Log1p{}}}, roots
	case positive:
		return scale{"logarithms", []panel.Transform{panel.BoxCox{}}}, plain
	case nonNegative:
		return roots, plain
	}
	return plain, plain
}

// limits keep simulated values to what the data can be. They hold the range of a history, and the domain of both it and
// the fitted one.
type limits struct {
	Least, Most float64
	Domain      domain
}

func newLimits(fitted domain) limits { return limits{math.Inf(1), math.Inf(-1), fitted} }

func (l *limits) observe(values []float64) {
	for _, v := range values {
		if !math.IsNaN(v) {
			l.Least, l.Most = min(l.Least, v), max(l.Most, v)
		}
	}
	l.Domain = max(l.Domain, domainOf(values))
}

// apply allows a thousand times the range of the history on either side of it, within the
// domain. That stops only a path whose way back from a logarithm would swamp the mean or overflow.
func (l *limits) apply(future []float64, ahead forecaster.Ahead) {
	const ranges = 1000
	low, high := l.Least-ranges*(l.Most-l.Least), l.Most+ranges*(l.Most-l.Least)
	if l.Domain != anyReal {
		low = max(low, 0)
	}
	for k, v := range future {
		future[k] = min(max(v, low), high)
		if l.Domain == counted {
			future[k] = math.Round(future[k])
		}
		if ahead.Exposure.Values != nil && ahead.Exposure.Broadcast(k/ahead.Sites, k%ahead.Sites) == 0 {
			future[k] = 0
		}
	}
}
