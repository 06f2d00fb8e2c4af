package lsq

import (
	"math"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// A Gram is the upper triangle of the row-major Gram matrix of [X y], where X
// has K columns.
type Gram struct {
	K      int
	Values []float64
}

// SumSquares returns yᵀy.
func (g Gram) SumSquares() float64 { return g.Values[len(g.Values)-1] }

// Cross returns Xᵀy.
func (g Gram) Cross() []float64 {
	cross := make([]float64, g.K)
	for i := range cross {
		cross[i] = g.Values[i*(g.K+1)+g.K]
	}
	return cross
}

// Factorize factorises XᵀX, with its diagonal multiplied by 1+damping.
func (g Gram) Factorize(damping float64) *Factor { return Factorize(g.Values, g.K+1, g.K, damping) }

// Regress returns the least-squares coefficients, and the fall from yᵀy to the
// residual sum of squares.
func (g Gram) Regress() (coefs []float64, explained float64) {
	cross := g.Cross()
	coefs = g.Factorize(0).Solve(cross)
	return coefs, kernel.Dot(coefs, cross)
}

// IsFinite reports whether no sum overflowed.
func (g Gram) IsFinite() bool {
	for i := range g.K + 1 {
		if !(g.Values[i*(g.K+2)] <= math.MaxFloat64) {
			return false
		}
	}
	return true
}
