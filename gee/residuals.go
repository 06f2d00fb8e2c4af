package gee

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// matrix takes over x, and marks its missing cells.
func (p *problem) matrix(x []float64) *mat.Dense {
	p.fillMissing(x, 0, math.NaN())
	return mat.NewDense(p.periods, p.sites, x)
}

// describe adds the fitted values, residuals and measures of fit. It takes over
// the storage of m and linked.
func (p *problem) describe(r *Result, m mean, linked []float64) {
	signed := m.root
	r.Deviance = p.sum(func(from, to int) (sum float64) {
		for k := from; k < to; k++ {
			if !p.isMissing(k) {
				d := max(0, p.weight(k)*p.family.deviance(p.y[k], m.mu[k]))
				signed[k], sum = math.Copysign(math.Sqrt(d), m.pearson[k]), sum+d
			} else if m.mu[k], _ = p.link.invert(m.trend[k] + p.offsetAt(k)); p.isUnknown(k) {
				m.mu[k] = math.NaN()
			}
		}
		return sum
	})
	r.Fitted, r.Pearson, r.SignedDeviance = mat.NewDense(p.periods, p.sites,
		m.mu), p.matrix(m.pearson), p.matrix(signed)

	fitted, fittedVaries := p.center(m.trend)
	actual, actualVaries := p.center(linked)
	if fittedVaries && actualVaries {
		correlation := kernel.Dot(m.trend, linked) / fitted / actual
		r.PseudoR2 = min(1, correlation*correlation)
	}
}

// center adds the offset to x and removes the mean of the observed cells. It
// returns the length of what is left, and whether that is more than rounding.
func (p *problem) center(x []float64) (length float64, varies bool) {
	if p.offset != nil {
		kernel.AddScaled(x, x, 1, p.offset)
	}
	average := floats.Sum(p.masked(x)) / float64(p.observed)
	kernel.Affine(x, -average, 1, x)
	length = math.Sqrt(kernel.Dot(p.masked(x), x))
	return length, length > 1e-12*math.Abs(average)*math.Sqrt(float64(p.observed))
}
