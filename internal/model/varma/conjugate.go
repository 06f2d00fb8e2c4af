package varma

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

const maxIterations = 5000

// precondition sets dst to B⁻¹r, where B has the blocks of Q for each site's gaps and G⁻¹
// for each time of the presample.
func (p *gapProblem) precondition(dst, r []float64) {
	var buffer []float64
	for k := range p.blocks {
		buffer = p.blocks[k].solve(dst, r, buffer)
	}
	for t := -p.presample; t < 0; t++ {
		row, from := p.shocksAt(dst, t), p.shocksAt(r, t)
		floats.MulTo(row, p.noise.Specific, from)
		for _, b := range p.noise.Factors {
			kernel.AddScaled(row, row, kernel.Dot(b, from), b)
		}
	}
}

// head returns the problem over the first times alone, or nil unless that is much smaller. The presample
// makes the start of a series the slowest part to converge, so it is first solved on its own.
func (p *gapProblem) head() *gapProblem {
	const rowsPerLag, leastSaving = 16, 4
	times := 2*p.presample + rowsPerLag*max(len(p.recurrence.zs), len(p.recurrence.es))
	if leastSaving*(times+p.presample) > p.Times {
		return nil
	}
	head := *p
	head.Data, head.gaps.sites, head.blocks = p.Slice(0, times), p.gaps.sites[:p.gaps.start[times]], slices.Clone(p.blocks)
	for k := range head.blocks {
		b := &head.blocks[k]
		b.factor.N, _ = slices.BinarySearch(b.times, int32(times))
		b.unknowns = b.unknowns[:b.factor.N]
	}
	return &head
}

// solve finds u with Qu = Jᵀ·scores, and also returns what the blocks alone give, B⁻¹Jᵀ·scores. It stops
// when the blocks would move no unknown by more than about tolerance standard deviations.
func (s *gapSolver) solve(ctx context.Context, tolerance float64) (u, local []float64, err error) {
	// headMargin allows for the growth of the head's errors while the rest converges.
	const headMargin = 1e-3
	n, gaps := s.unknowns(), len(s.gaps.sites)
	u, local = make([]float64, n), make([]float64, n)
	residual := make([]float64, n)
	s.backward(ctx, residual)
	s.precondition(local, residual)
	if s.headSolver != nil {
		early, image := len(s.headSolver.gaps.sites), make([]float64, n)
		part := make([]float64, s.headSolver.unknowns())
		headResidual := slices.Concat(residual[:early], residual[gaps:])
		if err := s.headSolver.iterate(ctx, part, headResidual, headMargin*tolerance); err != nil {
			return nil, nil, err
		}
		copy(u, part[:early])
		copy(u[gaps:], part[early:])
		s.multiply(ctx, image, u)
		floats.Sub(residual, image)
	}
	return u, local, s.iterate(ctx, u, residual, tolerance)
}

// multiply sets dst to Qu.
func (s *gapSolver) multiply(ctx context.Context, dst, u []float64) {
	s.passes++
	s.weighInnovations(ctx, u)
	s.backward(ctx, dst)
}

// iterate adds Q⁻¹·residual to u by preconditioned conjugate gradients. It overwrites the residual.
func (s *gapSolver) iterate(ctx context.Context, u, residual []float64, tolerance float64) error {
	step, image := make([]float64, len(u)), make([]float64, len(u))
	s.precondition(step, residual)
	direction, size := slices.Clone(step), kernel.Dot(residual, step)
	for range maxIterations {
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case !series.IsFinite(size):
			return errNotInvertible
		case largestProduct(residual, step) <= tolerance*tolerance:
			return nil
		}
		s.multiply(ctx, image, direction)
		length := size / kernel.Dot(direction, image)
		kernel.AddScaled(u, u, length, direction)
		kernel.AddScaled(residual, residual, -length, image)
		s.precondition(step, residual)
		previous := size
		size = kernel.Dot(residual, step)
		kernel.AddScaled(direction, step, size/previous, direction)
	}
	return fmt.Errorf("%w: the gaps are not determined after %d iterations; "+
		"the model is near a unit root and large regions are missing", spacetime.ErrDiverged, maxIterations)
}

func largestProduct(a, b []float64) (largest float64) {
	for i, v := range a {
		if p := math.Abs(v * b[i]); p > largest {
			largest = p
		}
	}
	return largest
}
