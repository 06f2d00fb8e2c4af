package varma

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/series"
)

const (
	// maxFilterWork bounds times × sites × state² + 10·state³ for filling gaps with a [Filter].
	maxFilterWork = 5e9
	// Conjugate gradients stop at these errors, in standard deviations: for the mean, for the
	// mean of more than largeCells cells, for a completion, and for a draw that only measures variances.
	meanTolerance, largeMeanTolerance, drawTolerance, varianceTolerance = 1e-9, 1e-6, 1e-4, 2e-2
	largeCells                                                          = 1 << 20
	// Variances take rounds of draws until the standard deviations have a root mean square relative
	// error of targetError. There are at least leastDraws or leastDrawnCells, whichever is reached
	// first. Past those, they stop at mostDraws, or once the solvers have passed over mostPassedCells.
	drawsPerRound               = 4
	targetError                 = 0.01
	leastDraws, leastDrawnCells = 32, 1 << 25
	mostDraws, mostPassedCells  = 1024, 1 << 30
	// maxSolverCells bounds the memory of the solvers that work at once.
	maxSolverCells = 1 << 28
)

// Filled is the conditional distribution of the gaps of a series. Each slice has the series' shape.
type Filled struct {
	// Mean and Draws equal the series where it is present, and StdDev is 0 there.
	Mean, StdDev []float64
	Draws        [][]float64
	// StdDevError is the root mean square relative error that simulation leaves in StdDev.
	StdDevError float64
}

// gapValues is a Filled with a value for each gap, and variances in place of StdDev.
type gapValues struct {
	means, variances []float64
	draws            [][]float64
	stdDevError      float64
}

// Impute returns the distribution of the gaps given all the other cells, with a draw for
// each of the streams. z must have a Level. count is told of each draw, and then of 1 more.
func (s System) Impute(ctx context.Context, z Series, streams []*rand.Rand, count func(int)) (Filled, error) {
	if s.FiltersQuickly(z.Times) {
		return s.impute(ctx, z, streams, count, System.smoothGaps)
	}
	return s.impute(ctx, z, streams, count, System.solveGaps)
}

// FiltersQuickly reports whether a [Filter] takes at most a few seconds over that many times.
func (s System) FiltersQuickly(times int) bool {
	state, cells := float64(s.sites()*s.Depth()), float64(times)*float64(s.sites())
	return CheckSize(times, s.sites(), s.Depth()) == nil && state*state*(cells+10*state) <= maxFilterWork
}

// A gapMethod is a way to find the distribution of gaps.
type gapMethod func(System, context.Context, Series, gapIndex, []*rand.Rand, func(int)) (gapValues, error)

func (s System) impute(
	ctx context.Context, z Series, streams []*rand.Rand, count func(int), method gapMethod,
) (Filled, error) {
	gaps, values := findGaps(z.Data), gapValues{draws: make([][]float64, len(streams))}
	if len(gaps.sites) > 0 {
		var err error
		if values, err = method(s, ctx, z, gaps, streams, count); err != nil {
			return Filled{}, err
		}
	}
	spread := func(base, values []float64) []float64 {
		gaps.scatter(series.Data{Times: z.Times, Sites: z.Sites, Values: base}, values)
		return base
	}
	for k, variance := range values.variances {
		if values.variances[k] = math.Sqrt(variance); !series.IsFinite(values.variances[k] + values.means[k]) {
			return Filled{}, errSingular
		}
	}
	filled := Filled{
		Mean:   spread(slices.Clone(z.Values), values.means),
		StdDev: spread(kernel.Make(len(z.Values)), values.variances), StdDevError: values.stdDevError,
	}
	for _, draw := range values.draws {
		if err := ctx.Err(); err != nil {
			return Filled{}, err
		}
		filled.Draws = append(filled.Draws, spread(slices.Clone(z.Values), draw))
	}
	count(len(streams) + 1)
	return filled, nil
}

// smoothGaps is the gapMethod of the Kalman smoother, which is exact.
func (s System) smoothGaps(
	ctx context.Context, z Series, _ gapIndex, streams []*rand.Rand, count func(int),
) (values gapValues, err error) {
	f := NewFilter(z.Data)
	if err := f.Run(ctx, s, z.Drive, z.Level); err != nil {
		return values, err
	}
	values.means, values.variances = f.gapMeans(), f.gapVariances(ctx)
	if len(streams) > 0 {
		draw := f.gapSampler(z.Drive)
		for k := 0; k < len(streams) && ctx.Err() == nil; k++ {
			values.draws = append(values.draws, draw(streams[k]))
			count(1)
		}
	}
	return values, ctx.Err()
}

// solveGaps is the gapMethod of conjugate gradients.
func (s System) solveGaps(
	ctx context.Context, z Series, gaps gapIndex, streams []*rand.Rand, count func(int),
) (values gapValues, err error) {
	p, err := s.newGapProblem(ctx, z, gaps)
	if err != nil {
		return values, err
	}
	solvers := maxSolverCells / len(z.Values)
	pool := &solverPool{p, make([]*gapSolver, parallel.Workers(min(drawsPerRound, solvers)))}
	if err := parallel.For(ctx, parallel.Workers(min(2, solvers)), 2, func(_, job int) (err error) {
		if job == 0 {
			values.means, err = p.means(ctx)
		} else {
			values.variances, values.stdDevError, err = pool.variances(ctx)
		}
		return err
	}); err != nil {
		return values, err
	}
	values.draws = make([][]float64, len(streams))
	return values, pool.draw(ctx, streams, drawTolerance, func(k int, deviation, _ []float64) {
		values.draws[k] = deviation
		kernel.AddScaled(deviation, deviation, 1, values.means)
		count(1)
	})
}

// means returns the conditional mean of each gap.
func (p *gapProblem) means(ctx context.Context) ([]float64, error) {
	solver, tolerance := p.newSolver(), meanTolerance
	if len(p.Values) > largeCells {
		tolerance = largeMeanTolerance
	}
	means := solver.weighResiduals(ctx)
	correction, _, err := solver.solve(ctx, tolerance)
	if err != nil {
		return nil, err
	}
	kernel.AddScaled(means, means, -1, correction)
	return means, nil
}

// A solverPool holds a solver for each goroutine, made on first use.
type solverPool struct {
	problem *gapProblem
	solvers []*gapSolver
}

func (p *solverPool) solver(worker int) *gapSolver {
	if p.solvers[worker] == nil {
		p.solvers[worker] = p.problem.newSolver()
	}
	return p.solvers[worker]
}

// passedCells returns the cells that all the solvers' products have passed over.
func (p *solverPool) passedCells() (cells float64) {
	for _, s := range p.solvers {
		if s != nil {
			cells += float64(s.passes) * float64(len(s.scores))
		}
	}
	return cells
}

// draw passes to use, for each stream, a draw of the gaps less their means, and the part of
// it that each site would have if the other sites' gaps were known.
func (p *solverPool) draw(
	ctx context.Context, streams []*rand.Rand, tolerance float64, use func(k int, deviation, local []float64),
) error {
	return parallel.For(ctx, len(p.solvers), len(streams), func(worker, k int) error {
		solver, gaps := p.solver(worker), len(p.problem.gaps.sites)
		solver.weighNoise(ctx, streams[k])
		deviation, local, err := solver.solve(ctx, tolerance)
		if err == nil {
			use(k, deviation[:gaps], local[:gaps])
		}
		return err
	})
}

// variances splits the variance of each gap into that given the other sites' gaps, which its
// block gives exactly, and the variance of its mean given them, which draws estimate. The
// second part is small unless many neighbours are missing together.
func (p *solverPool) variances(ctx context.Context) (variances []float64, relativeError float64, err error) {
	blocks, gaps := p.problem.blocks, len(p.problem.gaps.sites)
	exact, squares := make([]float64, gaps), make([]float64, gaps)
	if err := parallel.For(ctx, parallel.Workers(len(blocks)), len(blocks), func(_, site int) error {
		blocks[site].variances(exact)
		return nil
	}); err != nil {
		return nil, 0, err
	}
	variances = make([]float64, gaps)
	src, round := rand.NewPCG(1, 1), make([][]float64, drawsPerRound)
	for draws := drawsPerRound; ; draws += drawsPerRound {
		if err := p.draw(ctx, random.Streams(src, len(round)), varianceTolerance, func(k int, deviation, local []float64) {
			kernel.AddScaled(deviation, deviation, -1, local)
			round[k] = deviation
		}); err != nil {
			return nil, 0, err
		}
		for _, shift := range round {
			kernel.AddProduct(squares, squares, shift, shift)
		}
		kernel.AddScaled(variances, exact, 1/float64(draws), squares)
		sum := 0.0
		for k, variance := range variances {
			share := 1 - exact[k]/variance
			sum += share * share
		}
		relativeError = math.Sqrt(sum / float64(gaps) / float64(2*draws))
		least := draws >= leastDraws || len(p.problem.Values) >= leastDrawnCells/draws
		if least && (relativeError <= targetError || draws >= mostDraws || p.passedCells() >= mostPassedCells) {
			return variances, relativeError, nil
		}
	}
}
