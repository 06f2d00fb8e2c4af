package gee

import (
	"slices"

	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/gee/internal/sar"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
)

// spanCells is the length of a span, and the least work worth a goroutine. Sums
// are formed span by span, so they do not depend on the number of cores.
const spanCells = 4096

func (p *problem) workers(jobs int) int { return parallel.Workers(min(jobs, p.cells/spanCells)) }

// each runs jobs on as many cores as the cells are worth.
func (p *problem) each(jobs int, job func(worker, i int)) {
	interrupt.For(p.ctx, p.workers(jobs), jobs, job)
}

func (p *problem) spans() int { return (p.cells + spanCells - 1) / spanCells }

func (p *problem) eachSpan(job func(span, from, to int)) {
	p.each(p.spans(), func(_, span int) { job(span, span*spanCells, min(p.cells, (span+1)*spanCells)) })
}

// sum adds what job returns for each span.
func (p *problem) sum(job func(from, to int) float64) float64 {
	parts := make([]float64, p.spans())
	p.eachSpan(func(span, from, to int) { parts[span] = job(from, to) })
	total := 0.0
	for _, part := range parts {
		total += part
	}
	return total
}

// pi returns the part of the coefficients θ = (β, π) that a reduced form has.
func (p *problem) pi(theta []float64) []float64 { return theta[len(p.columns):] }

// withZeroPi extends β to θ.
func (p *problem) withZeroPi(beta []float64) []float64 {
	return slices.Concat(beta, make([]float64, p.lag.count))
}

// setTrend sets dst to (I − πW₁)⁻¹Xβ.
func (p *problem) setTrend(dst, theta []float64) {
	p.eachSpan(func(_, from, to int) {
		span := dst[from:to]
		kernel.Affine(span, 0, theta[0], p.columns[0][from:])
		for j, column := range p.columns[1:] {
			kernel.AddScaled(span, span, theta[j+1], column[from:])
		}
	})
	p.solve(p.lag, p.pi(theta), dst)
}

// solve multiplies each field by (I − ρₜW)⁻¹, if there is such a term.
func (p *problem) solve(s spatial, rho []float64, fields ...[]float64) {
	if s.w == nil {
		return
	}
	jobs := len(fields) * p.periods
	solvers := make([]*sar.Solver, p.workers(jobs))
	for i := range solvers {
		solvers[i] = sar.NewSolver(p.ctx, s.w)
	}
	p.each(jobs, func(worker, i int) {
		t := i % p.periods
		solvers[worker].Solve(rho[t%s.count], p.row(fields[i/p.periods], t))
	})
}

// derivatives returns the derivative of the trend in each coefficient, reusing
// the storage of an earlier result if there is one.
func (p *problem) derivatives(reuse [][]float64, theta, trend []float64) [][]float64 {
	if p.lag.w == nil {
		return p.columns
	}
	for len(reuse) < len(theta) {
		reuse = append(reuse, p.field())
	}
	for j, column := range p.columns {
		copy(reuse[j], column)
	}
	for t := range p.periods {
		p.lag.w.MulVec(p.row(reuse[len(p.columns)+t%p.lag.count], t), p.row(trend, t))
	}
	p.solve(p.lag, p.pi(theta), reuse...)
	return reuse
}
