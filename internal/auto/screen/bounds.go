package screen

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/forecaster"
)

// Bounds returns the range that no forecast of a step should leave. It allows twice a site's range on either side, or
// four times its largest value if it has no sign. It allows more if the site's records have been growing: twice their
// recent pace for ten steps, or their long-run pace for half as many as it has values.
func (s *State) Bounds(known forecaster.Known, step, site int) (low, high float64) {
	const fewCases = 10
	sc, at := s.Model.Scale, &s.Sites[site]
	growth := max(2*float64(min(step, 10))*at.Growth[0], float64(min(step, at.Values/2))*at.Growth[1])
	switch {
	case s.TurnedNegative(site):
		return math.Inf(-1), math.Inf(1)
	case at.Values == 0, sc.Signed && at.Values < leastValues:
		return sc.Floor(site), math.Inf(1)
	case sc.Signed:
		reach := max(2*(at.High-at.Low), growth)
		return at.Low - reach, at.High + reach
	}
	largest := 4 * sc.From(at.High, site)
	if sc.Whole[site] {
		largest += fewCases
	}
	return sc.Floor(site), max(largest, sc.From(at.High+growth, site)) * max(sc.Exposed(known, step-1, site), 1)
}

// AsReal returns a copy of the state whose bounds take in the values that are in doubt. It must observe no more.
func (s *State) AsReal() *State {
	c := *s
	c.Sites = slices.Clone(s.Sites)
	for cell, isSuspect := range s.Suspect {
		if i := cell % len(s.Sites); isSuspect && s.InDoubt(i) {
			x := s.Model.Scale.At(s.Held, cell/len(s.Sites), i)
			c.Sites[i].Low, c.Sites[i].High = min(c.Sites[i].Low, x), max(c.Sites[i].High, x)
		}
	}
	return &c
}
