package gee

import (
	"math"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// A mean holds the fitted mean and what follows from it, for every cell. The last
// three are zero at missing cells.
type mean struct {
	trend   []float64 // g(μ) − offset
	mu      []float64
	root    []float64 // √(weight/v(μ))
	slope   []float64 // dμ/dη, and after standardize that times root
	pearson []float64 // (y − μ)·root
}

func (p *problem) newMean() mean { return mean{p.field(), p.field(), p.field(), p.field(), p.field()} }

// setMean computes mu and slope from the trend, and reports whether mu is in range.
func (p *problem) setMean(m mean) bool {
	low, high := p.support.bounds()
	return p.sum(func(from, to int) (outside float64) {
		eta, mu, slope := m.trend[from:to], m.mu[from:to], m.slope[from:to]
		if p.offset != nil {
			kernel.AddScaled(slope, eta, 1, p.offset[from:])
			eta = slope
		}
		invertAll(p.link, mu, slope, eta)
		p.fillMissing(mu, from, placeholderMean)
		p.fillMissing(slope, from, 0)
		for _, v := range mu {
			if !(v > low && v < high) {
				return 1
			}
		}
		return 0
	}) == 0
}

// placeholderMean is in every range. It stands in at missing cells.
const placeholderMean = 0.5

// invertAll applies the inverse link. slope may be eta.
func invertAll(link Link, mu, slope, eta []float64) {
	// The commonest link is worth sparing the call through the interface.
	if _, isLog := link.(Log); isLog {
		for k, v := range eta {
			mu[k] = math.Exp(v)
		}
		copy(slope, mu)
		return
	}
	for k, v := range eta {
		mu[k], slope[k] = link.invert(v)
	}
}

// standardize computes root and pearson from mu, and scales slope.
func (p *problem) standardize(m mean) {
	p.eachSpan(func(_, from, to int) {
		root, slope, pearson := m.root[from:to], m.slope[from:to], m.pearson[from:to]
		if p.prior == nil {
			kernel.Affine(root, 1, 0, zeros[:])
		} else {
			copy(root, p.prior[from:])
		}
		p.variance.divideAndRoot(root, m.mu[from:to])
		p.fillMissing(root, from, 0)
		multiply(slope, slope, root)
		kernel.AddScaled(pearson, p.y[from:], -1, m.mu[from:])
		multiply(pearson, pearson, root)
	})
}

// divideAndRoot sets x[k] = √(x[k]/v(mu[k])).
func (c *cubic) divideAndRoot(x, mu []float64) {
	for k, v := range mu[:len(x)] {
		x[k] = math.Sqrt(x[k] / c.at(v))
	}
}

// fillMissing sets the missing cells of x, which starts at the given cell, to value.
func (p *problem) fillMissing(x []float64, first int, value float64) {
	if p.missing == nil {
		return
	}
	for k, missing := range p.missing[first:][:len(x)] {
		if missing {
			x[k] = value
		}
	}
}

// masked sets the missing cells of x to zero, and returns x.
func (p *problem) masked(x []float64) []float64 {
	p.fillMissing(x, 0, 0)
	return x
}
