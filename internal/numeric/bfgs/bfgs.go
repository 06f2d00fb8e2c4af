// Package bfgs maximises a smooth, costly function that is defined on part of
// its space. Unlike gonum's optimiser it backs away from points outside that
// part, and trusts the caller's scaling, which saves most evaluations.
package bfgs

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Point is a position with the function's value and gradient there.
type Point struct {
	X, Gradient []float64
	Value       float64
}

// A Func evaluates the function at x, and reports whether it is defined there.
// Its Hessian should be of the order of −I.
type Func func(x []float64) (p Point, ok bool)

const (
	// A search ends when the gain that a step predicts is below tolerance, or below
	// roundingTolerance and too small to realise.
	tolerance         = 1e-10
	roundingTolerance = 1e-5
	maxStep           = 20
	maxBacktracks     = 25
)

// Maximize climbs from start for at most maxIterations steps, calling onStep
// after each. It stops early, not converged, when ctx is done.
func Maximize(ctx context.Context, f Func, start Point, maxIterations int, onStep func()) (best Point, converged bool) {
	k := len(start.X)
	inverse := mat.NewSymDense(k, nil)
	for i := range k {
		inverse.SetSym(i, i, 1)
	}
	best = start
	for iteration := 0; ; iteration++ {
		direction := mat.NewVecDense(k, nil)
		direction.MulVec(inverse, mat.NewVecDense(k, best.Gradient))
		gain := floats.Dot(direction.RawVector().Data, best.Gradient)
		if gain < tolerance || iteration == maxIterations {
			return best, gain < tolerance
		}
		next, ok := backtrack(ctx, f, best, direction.RawVector().Data, gain)
		if !ok {
			return best, gain < roundingTolerance && ctx.Err() == nil
		}
		update(inverse, best, next)
		best = next
		onStep()
	}
}

func backtrack(ctx context.Context, f Func, from Point, direction []float64, slope float64) (Point, bool) {
	length := min(1, maxStep/floats.Norm(direction, 2))
	for tries := 0; tries < maxBacktracks && length*slope > tolerance/10 && ctx.Err() == nil; tries++ {
		x := slices.Clone(from.X)
		floats.AddScaled(x, length, direction)
		p, ok := f(x)
		rise := p.Value - from.Value
		switch {
		case !ok:
			length /= 4
		case rise >= 1e-4*length*slope:
			return p, true
		default: // move towards the top of the parabola through the two points
			length *= max(0.1, 0.5*length*slope/(length*slope-rise))
		}
	}
	return Point{}, false
}

// update revises the inverse of the negated Hessian after a step.
func update(inverse *mat.SymDense, from, to Point) {
	k := len(from.X)
	s := mat.NewVecDense(k, floats.SubTo(make([]float64, k), to.X, from.X))
	y := mat.NewVecDense(k, floats.SubTo(make([]float64, k), from.Gradient, to.Gradient))
	curvature := mat.Dot(s, y)
	if !(curvature > 0) {
		// The function is convex along the step, so the next can be longer.
		inverse.SymRankOne(inverse, 1/mat.Dot(s, mat.NewVecDense(k, from.Gradient)), s)
		return
	}
	var hy mat.VecDense
	hy.MulVec(inverse, y)
	inverse.RankTwo(inverse, -1/curvature, &hy, s)
	inverse.SymRankOne(inverse, (1+mat.Dot(y, &hy)/curvature)/curvature, s)
}
