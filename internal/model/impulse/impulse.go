// Package impulse computes the MA(∞) weights Ψ₀, Ψ₁, … of a linear model, and the forecast
// variances that follow from them. With U the inverse of the AR polynomial,
//
//	Uₖ = Σ φ Uₖ₋ᵢ A        Ψₖ = Uₖ + Σ θ Uₖ₋ⱼ A
//
// where each term has its own coefficient, time lag and matrix A. A row of Ψₖ reaches only
// the sites within k links, so its cost does not grow with the number of sites. Sixteen rows
// are followed at once, so that each link is read once for all of them.
package impulse

import (
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
)

// A Term is an autoregressive or moving-average term.
type Term struct {
	Lag           int
	Coef          float64
	MovingAverage bool
	// W is the term's matrix. Nil means the mean over all sites.
	W *sparse.Matrix
}

// A System is a linear model, laid out for its first weights. It is immutable.
type System struct {
	sites, steps int
	operators    []operator
	// arDepth and maDepth are the longest lags on each side.
	arDepth, maDepth int
}

// An operator is one matrix, with the terms that have it.
type operator struct {
	w          *sparse.Matrix
	identity   bool
	transposed kernel.Compressed
	terms      []Term
}

// New returns the system that gives Ψ₀ to Ψ at steps−1.
func New(sites, steps int, terms []Term) *System {
	s := &System{sites: sites, steps: steps}
	for _, term := range terms {
		if term.Lag >= steps {
			continue
		}
		i := slices.IndexFunc(s.operators, func(o operator) bool { return o.w == term.W })
		if i < 0 {
			o := operator{w: term.W, identity: term.W != nil && term.W.IsIdentity()}
			if o.w != nil && !o.identity {
				o.transposed = o.w.Transpose().Compressed()
			}
			i, s.operators = len(s.operators), append(s.operators, o)
		}
		s.operators[i].terms = append(s.operators[i].terms, term)
		if term.MovingAverage {
			s.maDepth = max(s.maDepth, term.Lag)
		} else {
			s.arDepth = max(s.arDepth, term.Lag)
		}
	}
	return s
}

// IsDense reports whether a term takes the mean over all sites, which fills the rows.
func (s *System) IsDense() bool {
	return slices.ContainsFunc(s.operators, func(o operator) bool { return o.w == nil })
}

// eachLinked passes to visit the sites that a site's rows link to.
func (s *System) eachLinked(site int32, visit func(linked []int32)) {
	for _, o := range s.operators {
		if o.w != nil && !o.identity {
			cols, _ := o.w.Row(int(site))
			visit(cols)
		}
	}
}
