package recursion

import (
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series/orders"
)

// A CrossTerm is a term that arises when a seasonal factor is multiplied by the ordinary one on its
// right. Its coefficient is Sign times those of the terms with the indices Seasonal and Ordinary.
type CrossTerm struct {
	Term
	Seasonal, Ordinary int
	Sign               float64
}

// CrossTerms lists all the cross terms of a model.
type CrossTerms []CrossTerm

// MultiplyOut returns the cross terms of linear terms, and w followed by the products of weights
// that they need. A seasonal term on neighbours must not meet a lag of the mean over all sites.
func MultiplyOut(w orders.Set, terms []Term) (extended orders.Set, cross CrossTerms) {
	extended = slices.Clip(w)
	products := map[[2]int]int{}
	times := func(left, right spacetime.Lag) spacetime.Lag {
		lag, pair := spacetime.Lag{Time: left.Time + right.Time, Order: left.Order + right.Order}, [2]int{left.Order, right.Order}
		if left.Order == 0 || right.Order == 0 {
			return lag
		}
		if products[pair] == 0 {
			products[pair], extended = len(extended), append(extended, w[left.Order].Mul(w[right.Order]))
		}
		lag.Order = products[pair]
		return lag
	}
	for s, seasonal := range terms {
		for o, ordinary := range terms {
			switch {
			case seasonal.Period == 0 || ordinary.Period != 0:
			case seasonal.HasZ() && ordinary.HasZ():
				cross = append(cross, CrossTerm{Term{Z: times(seasonal.Z, ordinary.Z)}, s, o, -1})
			case seasonal.HasE() && ordinary.HasE():
				cross = append(cross, CrossTerm{Term{E: times(seasonal.E, ordinary.E)}, s, o, 1})
			}
		}
	}
	return extended, cross
}

// Extend returns the coefficients of the terms followed by those of the cross terms.
func (cross CrossTerms) Extend(coefs []float64) []float64 {
	coefs = slices.Clip(coefs)
	for _, c := range cross {
		coefs = append(coefs, c.Sign*coefs[c.Seasonal]*coefs[c.Ordinary])
	}
	return coefs
}

// Fold adds the derivative by the cross term's coefficient to those by its factors' coefficients.
func (c CrossTerm) Fold(derivatives [][]float64, own, coefs []float64) {
	seasonal, ordinary := derivatives[c.Seasonal], derivatives[c.Ordinary]
	kernel.AddScaled(seasonal, seasonal, c.Sign*coefs[c.Ordinary], own)
	kernel.AddScaled(ordinary, ordinary, c.Sign*coefs[c.Seasonal], own)
}

// CrossTerms returns those of the structure's terms. [Structure.Spread] takes their orders.
func (s *Structure) CrossTerms() CrossTerms { return s.cross }
