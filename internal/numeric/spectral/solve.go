package spectral

import "math"

const (
	// smallStates is the size up to which dense eigenvalues are the quickest way.
	smallStates = 48
	// denseCost times the cube of the size is the work allowed for them, when
	// they replace an iteration that failed.
	denseCost = 90
)

// A bracket is what is known of a radius.
type bracket struct {
	lower, upper, estimate float64
	method                 Method
}

func exactly(radius float64, method Method) bracket { return bracket{radius, radius, radius, method} }

func (b bracket) within(gap float64) bool { return b.upper-b.lower <= gap*max(1, b.lower) }

// best returns the estimate, moved between the bounds.
func (b bracket) best() float64 { return min(max(b.estimate, b.lower), b.upper) }

// narrow adds what a later method found. Where they conflict, the earlier bounds hold.
func (b *bracket) narrow(later bracket) {
	clamp := func(x float64) float64 { return min(max(x, b.lower), b.upper) }
	*b = bracket{clamp(later.lower), clamp(later.upper), later.estimate, later.method}
}

// root returns the bracket of the radius's n-th root.
func (b bracket) root(n int) bracket {
	power := 1 / float64(n)
	return bracket{math.Pow(b.lower, power), math.Pow(b.upper, power), math.Pow(b.estimate, power), b.method}
}

// A search narrows the bracket of a recursion's radius while work is left.
type search struct {
	recursion
	bracket
	enough, work float64
}

func (s *search) done() bool { return s.within(Tolerance) || s.upper <= s.enough }

// solve tries the methods from the cheapest up, until the bounds meet or the
// upper one is low enough.
func (r recursion) solve(enough, work float64) bracket {
	if enough > 0 {
		if own := r.radiusAt(); own < enough && r.scaled(enough).clearsUnitCircle(discs) {
			return bracket{upper: enough, estimate: own, method: Polynomial}
		}
	}
	r, component := r.withoutOneWayLinks()
	if len(r.parts) == 0 {
		return exactly(r.radiusAt(), Polynomial)
	}
	s := search{recursion: r, enough: enough, work: work}
	s.lower, s.method = r.knownRadius(component), Polynomial
	s.upper = r.upperBound(discs, s.lower)
	if s.within(Margin) {
		return s.bracket
	}
	if r.states() <= smallStates {
		s.denseCompanion()
	}
	for _, method := range []func(){s.splitByEigenvalue, s.iterate} {
		if !s.done() {
			method()
		}
	}
	if !s.done() && denseCost*math.Pow(r.states(), 3) <= work {
		s.denseCompanion()
	}
	return s.bracket
}

// afford returns how many steps of the given cost a share of the remaining work pays for.
func (s *search) afford(share, cost float64) int { return int(share * max(0, s.work) / cost) }
