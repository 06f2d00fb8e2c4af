package likelihood

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

const (
	// maxLocalStep is about the most that a site's parameter moves in one iteration.
	maxLocalStep = 3
	// leastInformation stands in for none, so that such a parameter stays where it is.
	leastInformation = 1e-10
)

// precisions holds 1/σ² for each local parameter, and 0 for one that is not shrunk.
type precisions [MaxLocals]float64

// penalty returns ½ Σ b²/σ² over the shrunken effects b.
func (p precisions) penalty(at Point) (sum float64) {
	for _, values := range at.Locals {
		for l, b := range values {
			sum += p[l] * b * b / 2
		}
	}
	return sum
}

// A profile is the penalised quadratic after the sites' parameters are eliminated. With
// D a site's block, B its coupling and g its gradient,
//
//	information = I − Σ BᵀD⁻¹B        gradient = G − Σ BᵀD⁻¹g
type profile struct {
	gradient, information []float64
	sites                 []eliminated
	// gain is the rise that the sites' own steps predict, ½ Σ gᵀD⁻¹g.
	gain float64
}

type eliminated struct {
	inverse block              // D⁻¹
	step    [MaxLocals]float64 // D⁻¹g
	follow  []float64          // D⁻¹B: how the site's parameters give way to the shared ones
}

// eliminate profiles out the first locals parameters of each site. With damped, each block
// gains a ridge in proportion to its gradient, which bounds the step and vanishes at the optimum.
func (q *quadratic) eliminate(locals int, precision precisions, damped bool) *profile {
	k := len(q.gradient)
	p := &profile{gradient: slices.Clone(q.gradient), information: slices.Clone(q.information)}
	if locals == 0 {
		return p
	}
	p.sites = make([]eliminated, len(q.sites))
	follows := make([]float64, len(q.sites)*locals*k)
	for i, site := range q.sites {
		for l := range locals {
			site.gradient[l] -= precision[l] * q.at.Locals[i][l]
			if site.information[l][l] += precision[l] + leastInformation; damped {
				site.information[l][l] += math.Abs(site.gradient[l]) / maxLocalStep
			}
		}
		e := &p.sites[i]
		e.inverse, e.follow = site.information.definiteInverse(locals), follows[i*locals*k:][:locals*k]
		for l := range locals {
			follow, coupling := e.follow[l*k:][:k], site.coupling[l*k:][:k]
			for m := range locals {
				e.step[l] += e.inverse[l][m] * site.gradient[m]
				kernel.AddScaled(follow, follow, e.inverse[l][m], site.coupling[m*k:])
			}
			p.gain += e.step[l] * site.gradient[l] / 2
			for row, b := range coupling {
				p.gradient[row] -= b * e.step[l]
				kernel.AddScaled(p.information[row*k:][:k], p.information[row*k:], -b, follow)
			}
		}
	}
	return p
}

// advance returns the point a share of the way along a step of the shared parameters,
// with the sites' parameters following.
func (p *profile) advance(from Point, step []float64, share float64, locals int) Point {
	k := len(step)
	to := Point{Shared: make([]float64, k), Locals: slices.Clone(from.Locals)}
	kernel.AddScaled(to.Shared, from.Shared, share, step)
	for i, e := range p.sites {
		for l := range locals {
			to.Locals[i][l] += share * (e.step[l] - kernel.Dot(step, e.follow[l*k:]))
		}
	}
	return to
}

// localVariances returns the diagonal of the inverse information for each site's
// parameters, given its block cov for the shared ones.
func (p *profile) localVariances(cov []float64, locals int) [][MaxLocals]float64 {
	k, variances := len(p.gradient), make([][MaxLocals]float64, len(p.sites))
	for i, e := range p.sites {
		for l := range locals {
			follow := e.follow[l*k:][:k]
			variances[i][l] = e.inverse[l][l]
			for row, v := range follow {
				variances[i][l] += v * kernel.Dot(follow, cov[row*k:])
			}
		}
	}
	return variances
}

// definiteInverse inverts the leading n×n corner of a, after raising its diagonal as far
// as makes it positive definite. gonum would allocate, for every site in every iteration.
func (a block) definiteInverse(n int) block {
	for damping := 1e-3; damping < 1e30; damping *= 10 {
		if inverse, ok := a.sweep(n); ok {
			return inverse
		}
		for l := range n {
			a[l][l] = math.Abs(a[l][l])*(1+damping) + leastInformation
		}
	}
	return block{}
}

// sweep inverts a by Gauss-Jordan elimination, and reports whether every pivot was positive.
func (a block) sweep(n int) (inverse block, ok bool) {
	original := a
	for k := range n {
		pivot := a[k][k]
		if !(pivot > 1e-12*original[k][k]) || !(pivot > 0) {
			return a, false
		}
		a[k][k] = 1
		for j := range n {
			a[k][j] /= pivot
		}
		for i := range n {
			if factor := a[i][k]; i != k {
				a[i][k] = 0
				for j := range n {
					a[i][j] -= factor * a[k][j]
				}
			}
		}
	}
	return a, true
}
