// Package likelihood maximises the likelihood of the endemic-epidemic model,
//
//	μ = Σ over parts of  offset · exp(effect + Σ βₖ xₖ) · Σ λⱼ termⱼ
//
// in which the endemic part has no terms. It works on one site's whole series at a
// time. A site's own parameters meet only the shared ones in the Hessian, so they are
// eliminated site by site, and a Newton step costs time in proportion to the cells.
//
// Arguments are not checked here; package counts does that.
package likelihood

import "github.com/spacetime-go/spacetime/internal/numeric/sparse"

// None is the slot of a parameter that is not estimated.
const None = -1

// MaxLocals is the most parameters that a site has: an effect in each part, and a size.
const MaxLocals = 4

// A Column holds a series for each site, one after the other, or one for all of them.
type Column struct {
	Values []float64
	// Stride is the number of times, or 0 if the sites share the series.
	Stride int
}

// A Design is a model laid out over its data. A parameter is named by its slot: the
// shared ones come first, and then those of which each site has its own.
type Design struct {
	// The likelihood sums over the times from Start on.
	Times, Sites, Start int
	// Y holds the counts, with NaN in a gap.
	Y      Column
	Shared []Param
	Locals []Local
	Parts  []Part
	// Smooths are the geometric means over time that terms can refer to.
	Smooths []Smooth
	// PowerLaw is nil unless a term's source depends on the power.
	PowerLaw *PowerLaw
	// Size is the slot of log size, or None for the Poisson distribution.
	Size int
}

// A Param is a parameter that all sites share.
type Param struct {
	Name                string
	Start, Lower, Upper float64
	// MaxStep bounds its change in one iteration.
	MaxStep float64
	// Weight marks a λ, whose lower bound is zero.
	Weight bool
}

// A Local is a parameter, on a log scale, of which each site has its own value.
type Local struct {
	Start []float64
	// Shrunk makes the values a sample from a normal distribution with mean zero.
	Shrunk bool
	// Centers, if set, has a value for each shared parameter. The variance that is reported
	// is then that of the local parameter less Σ center·shared, which undoes a centring.
	Centers []float64
}

// A Part is one of the summands of the mean.
type Part struct {
	// Offset multiplies the part, unless its Values are nil.
	Offset Column
	// Effect is the slot of the site effect, or None.
	Effect     int
	Covariates []Covariate
	Terms      []Term
}

// A Covariate enters the logarithm of a part. With nil Values it is the constant 1.
type Covariate struct {
	Column
	Slot int
}

// A Term is a weighted sum of earlier counts.
type Term struct {
	// Source is the sum before it is lagged. With nil Values it is that of the power law.
	Source Column
	Lag    int
	// Smooth indexes the design's Smooths, or is None for the source itself.
	Smooth int
	// Slot is that of λ, or None for a λ of 1.
	Slot int
}

// A Smooth is the mean ȳ(t) = d ȳ(t−1) + (1−d) y(t), which starts at y(0).
type Smooth struct {
	// Decay is d, unless Slot says where it is estimated.
	Decay float64
	Slot  int
}

// A PowerLaw spreads each site's counts over the others in proportion to order^(−power).
type PowerLaw struct {
	// Orders holds the links of orders 1, 2, ….
	Orders []*sparse.Matrix
	// Counts are the values to spread, with their gaps filled.
	Counts Column
	Slot   int
}

// A Point holds a value of every parameter.
type Point struct {
	Shared []float64
	// Locals has a row per site.
	Locals [][MaxLocals]float64
}

// value returns the parameter in a slot, as a site sees it.
func (p Point) value(slot, site int) float64 {
	if slot < len(p.Shared) {
		return p.Shared[slot]
	}
	return p.Locals[site][slot-len(p.Shared)]
}

// series returns a site's values at the times in the sum.
func (d *Design) series(c Column, site int) []float64 {
	return c.Values[site*c.Stride:][d.Start:d.Times]
}

// start returns the first point of the search.
func (d *Design) start() Point {
	p := Point{Shared: make([]float64, len(d.Shared)), Locals: make([][MaxLocals]float64, d.Sites)}
	for k, param := range d.Shared {
		p.Shared[k] = param.Start
	}
	for l, local := range d.Locals {
		for site, v := range local.Start {
			p.Locals[site][l] = v
		}
	}
	return p
}
