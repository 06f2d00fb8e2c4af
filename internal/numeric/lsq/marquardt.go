package lsq

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// A Problem is a nonlinear least-squares problem.
type Problem struct {
	// Normal returns the Gram matrix of [J e] at x, where e are the residuals and
	// J = −∂e/∂x. Where e overflows, its sum of squares is +Inf.
	Normal        func(x []float64) (Gram, error)
	Observations  int
	MaxIterations int
	// Tolerance ends the search once a step promises less than this share of the
	// sum of squares.
	Tolerance float64
}

// A Solution is where [Problem.Minimize] stopped.
type Solution struct {
	X []float64
	// Gram is taken at X or, on convergence, a negligible step before it.
	Gram       Gram
	Iterations int
	Converged  bool
}

const (
	// hidden is the squared length, in standard errors, of a step so short that
	// rounding may be why no damping makes it succeed.
	hidden = 1e-4
	// nearby is the share of the sum of squares that a step may promise and still
	// be short enough to measure curvature.
	nearby = 1e-3

	leastDamping, firstDamping, stuckDamping, mostDamping = 1e-6, 1e-4, 1e4, 1e12
)

// Minimize runs Levenberg-Marquardt from start, with Nielsen's rule for the
// damping. If the residuals overflow at start, it returns start.
//
// JᵀJ leaves out the part of the Hessian that large residuals add, which makes
// plain steps creep or zigzag on a ridge. Near the optimum, symmetric rank-one
// updates estimate that part from the changes in the gradient.
func (p Problem) Minimize(start []float64) (Solution, error) {
	gram, err := p.Normal(start)
	s := Solution{X: start, Gram: gram}
	if err != nil || !gram.IsFinite() {
		return s, err
	}
	missing := make(curvature, len(gram.Values))
	for damping, growth := 0.0, 2.0; damping < mostDamping; s.Iterations++ {
		step, promised := missing.step(s.Gram, damping)
		x := slices.Clone(s.X)
		kernel.AddScaled(x, x, 1, step)
		_, left := s.Gram.Regress()
		sumSquares := s.Gram.SumSquares()
		if left <= p.Tolerance*sumSquares || (damping > stuckDamping && left <= hidden*sumSquares/float64(p.Observations)) {
			s.X, s.Converged = x, true
			break
		}
		if s.Iterations == p.MaxIterations {
			break
		}
		if gram, err = p.Normal(x); err != nil {
			return s, err
		}
		ratio := math.Inf(-1)
		// A point at which the terms have become collinear is as useless as one that overflows.
		if gram.IsFinite() && (gram.Factorize(0).IsDefinite() || !s.Gram.Factorize(0).IsDefinite()) {
			ratio = (sumSquares - gram.SumSquares()) / promised
		}
		if ratio > -2 && promised < nearby*sumSquares {
			missing.update(s.Gram, gram, step)
		} else {
			clear(missing)
		}
		if !(ratio > 0) {
			damping, growth = max(damping*growth, firstDamping), 2*growth
			continue
		}
		s.X, s.Gram, growth = x, gram, 2
		if ratio < 0.25 {
			damping = max(damping, firstDamping)
		}
		merit := 2*ratio - 1
		if damping *= max(0.2, 1-merit*merit*merit); damping < leastDamping {
			damping = 0
		}
	}
	return s, nil
}

// A curvature is the Hessian of half the sum of squares less JᵀJ, laid out as a Gram is.
type curvature []float64

// step returns a damped step, and the fall in the sum of squares that the
// quadratic approximation promises for it. It drops a curvature that would leave
// the approximation without a minimum.
func (c curvature) step(g Gram, damping float64) (step []float64, promised float64) {
	hessian := Gram{g.K, slices.Clone(g.Values)}
	kernel.AddScaled(hessian.Values, g.Values, 1, c)
	factor := hessian.Factorize(damping)
	if !factor.IsDefinite() {
		clear(c)
		hessian, factor = g, g.Factorize(damping)
	}
	cross := g.Cross()
	step = factor.Solve(cross)
	for i, d := range step {
		promised += d * (cross[i] + damping*hessian.Values[i*(g.K+2)]*d)
	}
	return step, promised
}

// update makes the Hessian account for the change in the gradient over a step.
func (c curvature) update(from, to Gram, step []float64) {
	k := from.K
	miss := from.Cross()
	kernel.AddScaled(miss, miss, -1, to.Cross())
	for i := range k {
		for j := range k {
			at := min(i, j)*(k+1) + max(i, j)
			miss[i] -= (c[at] + (from.Values[at]+to.Values[at])/2) * step[j]
		}
	}
	// Skip an update that would be large beside JᵀJ, as when miss is at right angles to the step.
	along := kernel.Dot(miss, step)
	if size := kernel.Dot(miss, from.Factorize(0).Solve(miss)); !(size < 10*math.Abs(along)) {
		return
	}
	for i := range k {
		row := c[i*(k+1):][i:k]
		kernel.AddScaled(row, row, miss[i]/along, miss[i:])
	}
}
