package varma

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

const (
	// faded is the share of an innovation that may be left of it after the presample, and
	// roughlyFaded that share once the presample has largePresample cells. Errors go as its square.
	faded, roughlyFaded, largePresample = 1e-5, 1e-3, 1 << 16
	// A system has up to maxPresample times as many rows as its longest lag in which to
	// forget its start. One that does not gets diffusePresample rows and its longest lag.
	maxPresample     = 1000
	diffusePresample = 100
	// diffuseGrowth is the most that the presample may magnify an innovation.
	diffuseGrowth = 1e3
	// cellsPerCheck is about how many cells pass between looks at the context.
	cellsPerCheck = 1 << 14
)

var errNotInvertible = fmt.Errorf("%w: the model is not invertible, and the series is too large to fill without that",
	spacetime.ErrDiverged)

// A gapProblem is the conditional distribution of the gaps of a large series. The unknowns u
// are the gaps and then the innovations of a presample, which stands for the stationary
// start. The innovations are linear in them, e = e₀ + Ju, so they have the precision
// Q = Jᵀ(I ⊗ G⁻¹)J. A product with Q is one pass over the series in each direction.
type gapProblem struct {
	Series
	gaps       gapIndex
	noise      innovation.Covariance
	precision  innovation.Precision
	recurrence *recurrence
	// arBack and maBack are the transposed polynomials.
	arBack, maBack polynomial
	// The presample has that many rows, and begins at startMean.
	presample int
	startMean []float64
	blocks    []siteBlock
}

func (s System) newGapProblem(ctx context.Context, z Series, gaps gapIndex) (*gapProblem, error) {
	p := &gapProblem{Series: z, gaps: gaps, noise: s.Noise, precision: s.Noise.Precision(), recurrence: s.newRecurrence()}
	p.arBack, p.maBack = p.recurrence.ar.transposed(), p.recurrence.ma.transposed()
	if err := p.chooseStart(ctx, s.Depth()); err != nil {
		return nil, err
	}
	return p, p.factorizeBlocks(ctx, s.Depth())
}

// chooseStart follows an innovation at all sites until it fades, which sets the length of the presample.
func (p *gapProblem) chooseStart(ctx context.Context, depth int) error {
	r, rng, impulse := p.recurrence, rand.New(rand.NewPCG(1, 1)), make([]float64, p.Sites)
	for i := range impulse {
		impulse[i] = 0.5 + rng.Float64()
	}
	r.simulate(impulse)
	diffuse := diffusePresample + depth
	limit := max(diffuse, min(maxPresample*depth, max(p.Times, (1<<22)/p.Sites)))
	quiet := 0
	for p.presample = 0; quiet < depth && p.presample < limit && ctx.Err() == nil; p.presample++ {
		switch size := floats.Norm(r.simulate(nil), math.Inf(1)); {
		case size < faded || (size < roughlyFaded && p.presample*p.Sites > largePresample):
			quiet++
		case size < diffuseGrowth:
			quiet = 0
		default:
			quiet, limit = 0, p.presample
		}
	}
	if quiet < depth {
		p.presample, p.startMean = min(p.presample, diffuse), p.Level
		return ctx.Err()
	}
	// Three times the presample leaves the cube of that share of the distance to the stationary mean.
	r.reset(nil)
	for t := 0; t < 3*p.presample && ctx.Err() == nil; t++ {
		p.startMean = r.simulate(nil)
		kernel.AddScaled(p.startMean, p.startMean, 1, p.Drive)
	}
	p.startMean = slices.Clone(p.startMean)
	return ctx.Err()
}

func (p *gapProblem) unknowns() int { return len(p.gaps.sites) + p.presample*p.Sites }

// shocksAt returns the innovations among the unknowns u at a negative time.
func (p *gapProblem) shocksAt(u []float64, t int) []float64 {
	return u[len(p.gaps.sites)+(t+p.presample)*p.Sites:][:p.Sites]
}

// A gapSolver is one goroutine's memory for a gapProblem.
type gapSolver struct {
	*gapProblem
	forward *recurrence
	// scores has a row for each time of the presample and of the series.
	scores       []float64
	row, scratch []float64
	// passes counts the products with Q.
	passes int
	// headSolver is that of [gapProblem.head], or nil.
	headSolver *gapSolver
}

func (p *gapProblem) newSolver() *gapSolver {
	s := &gapSolver{
		gapProblem: p, forward: p.recurrence.fork(), scores: kernel.Make((p.presample + p.Times) * p.Sites),
		row: make([]float64, p.Sites), scratch: make([]float64, p.Sites),
	}
	if head := p.head(); head != nil {
		s.headSolver = head.newSolver()
	}
	return s
}

// scoresAt returns the row of scores at a time, or nil past the end.
func (s *gapSolver) scoresAt(t int) []float64 {
	if t >= s.Times {
		return nil
	}
	return s.scores[(t+s.presample)*s.Sites:][:s.Sites]
}

// cancelled reports whether ctx is done, but looks only at some times t.
func (s *gapSolver) cancelled(ctx context.Context, t int) bool {
	return t%(cellsPerCheck/s.Sites+1) == 0 && ctx.Err() != nil
}

// weighInnovations sets the scores to G⁻¹Ju.
func (s *gapSolver) weighInnovations(ctx context.Context, u []float64) {
	s.forward.reset(nil)
	for t := -s.presample; t < s.Times && !s.cancelled(ctx, t); t++ {
		if t < 0 {
			s.forward.simulate(s.shocksAt(u, t))
			s.precision.MulVec(s.scoresAt(t), s.shocksAt(u, t))
			continue
		}
		z, e := s.forward.advance()
		clear(e)
		s.gaps.scatterRow(e, u, t)
		if t < len(s.forward.zs) {
			copy(z, e)
			s.forward.addPrediction(e, -1)
		} else {
			// Once the lags are past the presample, z is zero outside the gaps.
			for _, lag := range s.arBack {
				lag.subtractRows(e, s.gaps.at(t-lag.time), s.gaps.part(u, t-lag.time))
			}
			s.forward.addMovingAverage(e, -1)
		}
		s.precision.MulVec(s.scoresAt(t), e)
	}
}

// weighResiduals sets the scores to G⁻¹e₀, where e₀ are the innovations when the presample
// has none and each gap takes its one-step prediction. It returns those predictions.
func (s *gapSolver) weighResiduals(ctx context.Context) []float64 {
	predictions := make([]float64, len(s.gaps.sites))
	s.forward.reset(s.startMean)
	clear(s.scores[:s.presample*s.Sites])
	for t := 0; t < s.Times && !s.cancelled(ctx, t); t++ {
		z, e := s.forward.advance()
		copy(s.row, s.Drive[t*s.Sites:])
		s.forward.addPrediction(s.row, 1)
		copy(z, s.Row(t))
		for k, i := range s.gaps.at(t) {
			z[i], s.gaps.part(predictions, t)[k] = s.row[i], s.row[i]
		}
		kernel.AddScaled(e, z, -1, s.row)
		s.precision.MulVec(s.scoresAt(t), e)
	}
	return predictions
}

// weighNoise sets the scores to G⁻¹e for random innovations, so that Jᵀ times them has the covariance Q.
func (s *gapSolver) weighNoise(ctx context.Context, rng *rand.Rand) {
	draw := noiseSampler(s.noise, rng)
	for t := -s.presample; t < s.Times && !s.cancelled(ctx, t); t++ {
		draw(s.row)
		s.precision.MulVec(s.scoresAt(t), s.row)
	}
}

// backward sets dst to Jᵀ times the scores. It overwrites each row of them with minus the
// derivative by that time's prediction.
func (s *gapSolver) backward(ctx context.Context, dst []float64) {
	for t := s.Times - 1; t >= -s.presample && !s.cancelled(ctx, t); t-- {
		later, scores := func(lag int) []float64 { return s.scoresAt(t + lag) }, s.scoresAt(t)
		s.maBack.add(scores, -1, later, s.scratch)
		if t < 0 {
			clear(s.row)
			s.arBack.add(s.row, 1, later, s.scratch)
			kernel.AddScaled(s.shocksAt(dst, t), scores, -1, s.row)
			copy(scores, s.row)
			continue
		}
		part := s.gaps.part(dst, t)
		for k, i := range s.gaps.at(t) {
			part[k] = scores[i]
		}
		for _, lag := range s.arBack {
			if len(part) > 0 && t+lag.time < s.Times {
				lag.subtractProducts(part, s.gaps.at(t), later(lag.time))
			}
		}
	}
}
