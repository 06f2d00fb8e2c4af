// Package recursion runs the one recursion behind every time-series model here,
//
//	z(t) = e(t) + Σₖ cₖ xₖ(t)
//
// where each regressor xₖ is a lag of z, a lag of e, a product of the two, a
// covariate or 1. Given e it yields z (simulation and forecasts), and given z it
// yields e (residuals) and the derivatives of e.
//
// Both directions have one form. The unknown series u obeys
//
//	u(t) = drive(t) + Σ gain(t) ∘ W⁽ᵐ⁾u(t−i)
//
// with a drive and gains that depend on the known series alone, and each
// derivative of e obeys it too, with its regressor as the drive. The work is done
// a tile at a time: a few hundred adjacent cells, which stay in cache from the
// sparse products to the Gram sums.
//
// Arguments are not checked here; package model does that.
package recursion

import (
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
)

// A Term is one regressor: the product of its factors, or 1 if it has none.
type Term struct {
	// Z and E are lags of z and of e. A Time of 0 means no such factor.
	Z, E spacetime.Lag
	// Covariate is the name of a covariate, which is then the only factor.
	Covariate string
	// Period is that of the seasonal factor that a linear term belongs to, or 0.
	Period int
}

// HasZ reports whether the term has a factor in z.
func (t Term) HasZ() bool { return t.Z.Time > 0 }

// HasE reports whether the term has a factor in e.
func (t Term) HasE() bool { return t.E.Time > 0 }

// IsBilinear reports whether the term has both factors.
func (t Term) IsBilinear() bool { return t.HasZ() && t.HasE() }

// IsIntercept reports whether the term has no factor.
func (t Term) IsIntercept() bool { return t == Term{} }

// A Structure is a list of terms laid out for the recursion. It is immutable.
type Structure struct {
	terms []Term
	// cross continues terms, in the sides and the covariates. Callers give and get only the terms' coefficients.
	cross      CrossTerms
	covariates []series.Data // by term
	sites      int
	w          []*kernel.Sparse // by order; nil where no term has it
	z, e       side
	intercepts []float64 // what the sites add to the intercept, tiled; nil if nothing
}

// A side lists how the terms use one of the two series.
type side struct {
	lags  []spacetime.Lag // distinct
	of    []int           // by term: its index in lags, or −1
	users [][]int         // by lag: the terms that have it
	depth int             // the longest time lag
	// siteGains is what each site adds to a lag's coefficient, and levels is what a bilinear
	// term adds to its value. Each is nil, or holds a tiled row or nil for each lag.
	siteGains, levels [][]float64
}

// New lays out terms, whose orders must be in w and whose covariates must be given.
func New(w orders.Set, terms []Term, covariates series.Covariates) *Structure {
	w, cross := MultiplyOut(w, terms)
	s := &Structure{terms: terms, cross: cross, sites: w.Sites(), w: make([]*kernel.Sparse, len(w))}
	s.w[0] = w[0].Packed()
	for _, c := range cross {
		terms = append(slices.Clip(terms), c.Term)
	}
	for k, term := range terms {
		s.z.add(k, term.Z)
		s.e.add(k, term.E)
		s.covariates = append(s.covariates, covariates[term.Covariate])
		for _, order := range []int{term.Z.Order, term.E.Order} {
			if order != AllSites {
				s.w[order] = w[order].Packed()
			}
		}
	}
	return s
}

func (s *side) add(term int, lag spacetime.Lag) {
	i := slices.Index(s.lags, lag)
	if i < 0 && lag.Time > 0 {
		i = len(s.lags)
		s.lags, s.users = append(s.lags, lag), append(s.users, nil)
		s.depth = max(s.depth, lag.Time)
	}
	if i >= 0 {
		s.users[i] = append(s.users[i], term)
	}
	s.of = append(s.of, i)
}

// WithCovariates returns the structure with other values of its covariates.
func (s *Structure) WithCovariates(covariates series.Covariates) *Structure {
	with := *s
	with.covariates = make([]series.Data, len(s.covariates))
	for k, term := range s.terms {
		with.covariates[k] = covariates[term.Covariate]
	}
	return &with
}

// Depths returns the longest time lags on z and on e, with seasonal factors multiplied out.
func Depths(terms []Term) (z, e int) {
	var seasonalZ, seasonalE int
	for _, term := range terms {
		if term.Period > 0 {
			seasonalZ, seasonalE = max(seasonalZ, term.Z.Time), max(seasonalE, term.E.Time)
		} else {
			z, e = max(z, term.Z.Time), max(e, term.E.Time)
		}
	}
	return z + seasonalZ, e + seasonalE
}

// AnyBilinear reports whether some term is bilinear.
func AnyBilinear(terms []Term) bool { return slices.ContainsFunc(terms, Term.IsBilinear) }
