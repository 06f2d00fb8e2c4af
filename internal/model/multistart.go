package model

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
)

// mayHaveSeveralOptima reports whether the model is linear with both AR and MA terms, and the
// series short. Roots of the two sides can then nearly cancel in several ways.
func (p *Problem) mayHaveSeveralOptima() bool {
	return p.Observations <= multistartCells && !recursion.AnyBilinear(p.Terms) &&
		slices.ContainsFunc(p.Terms, recursion.Term.HasZ) && slices.ContainsFunc(p.Terms, recursion.Term.HasE)
}

// movingAverageStarts returns starts whose moving averages have roots spread round the unit
// disc. Given those, the residuals are linear in the other coefficients, which are regressed.
// The first start has no moving average.
func movingAverageStarts(
	terms []recursion.Term, normal func(x []float64) (lsq.Gram, error),
) (starts [][]float64, err error) {
	var own, others []int
	for k, term := range terms {
		switch {
		case !term.HasE():
			others = append(others, k)
		case term.E.Order == 0:
			own = append(own, k)
		}
	}
	for _, theta := range spreadMovingAverages(len(own)) {
		x := make([]float64, len(terms))
		for j, coef := range theta {
			x[own[j]] = coef
		}
		gram, err := normal(x)
		if err != nil {
			return nil, err
		}
		if !gram.IsFinite() {
			continue
		}
		coefs, _ := subset(gram, others).Regress()
		for j, k := range others {
			x[k] = coefs[j]
		}
		starts = append(starts, x)
	}
	return starts, nil
}

// spreadMovingAverages returns the coefficients of invertible polynomials of up to the given
// degree: 1, single real roots, pairs of roots by frequency, and those pairs with a real root.
func spreadMovingAverages(degree int) [][]float64 {
	const modulus, frequencies = 0.9, 6
	spread := [][]float64{nil}
	if degree >= 1 {
		spread = append(spread, []float64{-modulus}, []float64{-0.5}, []float64{0.5}, []float64{modulus})
	}
	if degree >= 2 {
		spread = append(spread, []float64{0, -modulus * modulus})
	}
	for k := 0; k <= frequencies && degree >= 2; k++ {
		a, b := -2*modulus*math.Cos(math.Pi*float64(k)/frequencies), modulus*modulus
		spread = append(spread, []float64{a, b})
		for _, c := range []float64{-0.8, 0.8} {
			if degree >= 3 {
				spread = append(spread, []float64{a + c, b + a*c, b * c})
			}
		}
	}
	return spread
}

// subset returns the Gram matrix of some ascending columns of X, and y.
func subset(g lsq.Gram, columns []int) lsq.Gram {
	kept := append(slices.Clone(columns), g.K)
	part := lsq.Gram{K: len(columns)}
	for _, i := range kept {
		for _, j := range kept {
			part.Values = append(part.Values, g.Values[i*(g.K+1)+j])
		}
	}
	return part
}
