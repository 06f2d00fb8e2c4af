// Package sar computes with the filter A = I − ρW of a simultaneous
// autoregression, without forming a dense matrix.
package sar

import (
	"context"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
)

// Radius returns an upper bound on the spectral radius of w, so that A is
// invertible for |ρ| < 1/Radius. It is 1 for row-standardised weights, and close
// to the radius for any others that are not negative.
func Radius(w *sparse.Matrix) float64 {
	norm := w.MaxRowSum()
	if math.Abs(norm-1) < 1e-9 {
		return 1
	}
	// For any positive x the largest (|W|x)ᵢ/xᵢ is a bound. Power iteration tightens it.
	bound := norm
	x, next := slices.Repeat([]float64{1}, w.Len()), make([]float64, w.Len())
	for range 200 {
		ratio := 0.0
		for i := range x {
			cols, values := w.Row(i)
			sum := 0.0
			for k, j := range cols {
				sum += math.Abs(values[k]) * x[j]
			}
			ratio, next[i] = max(ratio, sum/x[i]), (x[i]+sum/bound)/2
		}
		bound, x, next = min(bound, ratio), next, x
	}
	return bound
}

// A Solver applies A⁻¹. It serves one goroutine.
type Solver struct {
	ctx                   context.Context
	w                     *sparse.Matrix
	b, r, shadow, p, v, t []float64
}

// NewSolver returns a solver for the weights w, which ctx interrupts.
func NewSolver(ctx context.Context, w *sparse.Matrix) *Solver {
	s := &Solver{ctx: ctx, w: w}
	for _, v := range []*[]float64{&s.b, &s.r, &s.shadow, &s.p, &s.v, &s.t} {
		*v = make([]float64, w.Len())
	}
	return s
}

const (
	tolerance      = 1e-27 // of the squared residual, relative to the squared solution
	maxKrylovSteps = 2000
	maxSeriesSteps = 100000
)

// Solve replaces x with A⁻¹x, for rho in the [Interval].
func (s *Solver) Solve(rho float64, x []float64) {
	scale := 0.0
	for _, v := range x {
		if a := math.Abs(v); a > scale {
			scale = a
		}
	}
	if rho == 0 || scale < 1e-300 {
		return
	}
	kernel.Affine(s.b, 0, 1/scale, x)
	s.krylov(rho, x)
	if s.residual(rho, x); !(kernel.Dot(s.r, s.r) < kernel.Dot(s.b, s.b)) {
		clear(x)
		copy(s.r, s.b)
	}
	// The series Σ(ρW)ᵏ is slow but sure, so it finishes what a breakdown left. A
	// negative ρ may lie past −1/Radius, where the series converges only if it is damped.
	damping := 1.0
	if rho < 0 {
		damping = 1 / (1 - rho*s.w.MaxRowSum())
	}
	for step := 0; step < maxSeriesSteps && kernel.Dot(s.r, s.r) > 100*tolerance*kernel.Dot(x, x); step++ {
		kernel.AddScaled(x, x, damping, s.r)
		s.residual(rho, x)
	}
	kernel.Affine(x, 0, scale, x)
}

func (s *Solver) filter(dst []float64, rho float64, x []float64) {
	interrupt.Check(s.ctx)
	s.w.MulVec(dst, x)
	kernel.AddScaled(dst, x, -rho, dst)
}

func (s *Solver) residual(rho float64, x []float64) {
	s.filter(s.r, rho, x)
	kernel.AddScaled(s.r, s.b, -1, s.r)
}

// krylov runs van der Vorst's stabilised biconjugate gradients from zero.
func (s *Solver) krylov(rho float64, x []float64) {
	clear(x)
	copy(s.r, s.b)
	goal := tolerance * kernel.Dot(s.b, s.b)
	overlap := 0.0
	for range maxKrylovSteps {
		size := kernel.Dot(s.r, s.r)
		if !(size > goal) {
			return
		}
		if math.Abs(overlap) < 1e-8*size {
			copy(s.shadow, s.r)
			copy(s.p, s.r)
			overlap = size
		}
		s.filter(s.v, rho, s.p)
		alpha := overlap / kernel.Dot(s.shadow, s.v)
		kernel.AddScaled(x, x, alpha, s.p)
		kernel.AddScaled(s.r, s.r, -alpha, s.v)
		s.filter(s.t, rho, s.r)
		omega := kernel.Dot(s.t, s.r) / kernel.Dot(s.t, s.t)
		if !(math.Abs(omega) > 0) {
			return
		}
		kernel.AddScaled(x, x, omega, s.r)
		kernel.AddScaled(s.r, s.r, -omega, s.t)
		next := kernel.Dot(s.shadow, s.r)
		kernel.AddScaled(s.p, s.p, -omega, s.v)
		kernel.AddScaled(s.p, s.r, next/overlap*alpha/omega, s.p)
		overlap = next
	}
}
