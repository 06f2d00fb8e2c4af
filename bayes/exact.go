package bayes

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

// FitExact samples the posterior under the conditional likelihood that [stbl.Fit]
// maximises. With SSR(Θ) the sum of n squared residuals from the model's recursion,
//
//	p(Θ | z) ∝ N(Θ; Θ₀, V⁻¹) · (β + SSR(Θ)/2)^−(α + n/2)        τ | Θ ~ Gamma(α + n/2, β + SSR(Θ)/2)
//
// Θ moves by Metropolis-Hastings. Most proposals are independent draws of a
// multivariate t about the least-squares optimum, and the rest are steps of a random
// walk. If the t fits poorly, the burn-in refits it and gives the walk a larger
// share. A proposal whose recursion overflows is rejected.
//
// The default prior is weakened where the data's scale would make it informative; see [Prior].
//
// The chains start near one optimum, and can miss a distant mode. The prior does not
// confine Θ to stationary or invertible values; the warnings on those are about the
// least-squares estimate.
func FitExact(
	ctx context.Context, z mat.Matrix, w weights.Set, order stbl.Order, src rand.Source, opts *Options,
) (posterior *Posterior, err error) {
	defer report.Wrap("bayes", &err)
	r, err := method{exactSchedule, 1}.newRun(ctx, z, w, order, src, opts)
	if err != nil {
		return nil, err
	}
	fit, err := r.problem.Fit(ctx)
	if err != nil {
		return nil, err
	}
	r.prior = r.opts.Prior.scaledTo(r.prior, fit)
	chains, err := r.startChains(ctx, fit)
	if err != nil {
		return nil, err
	}
	if err := r.tune(ctx, chains); err != nil {
		return nil, err
	}
	draws, err := collect(ctx, r, chains)
	if err != nil {
		return nil, err
	}
	p, err := r.posterior(ctx, "exact posterior", draws, r.problem.Observations)
	if err != nil {
		return nil, err
	}
	jumps, walks := takeTallies(chains)
	p.Acceptance = tally{jumps.tried + walks.tried, jumps.accepted + walks.accepted}.rate()
	// The chains have their own diagnostics, whether or not the optimiser converged.
	p.Warnings = append(p.Warnings, slices.DeleteFunc(fit.Warnings,
		func(w spacetime.Warning) bool { return w.Kind == spacetime.NotConverged })...)
	return p, nil
}

// startChains centres a proposal on the posterior of the model as linearised at
// the optimum, and starts each chain at a draw of it.
func (r *run) startChains(ctx context.Context, fit *model.Fit) ([]*exactChain, error) {
	optimum, filter := fit.Model.Coefs, r.problem.Structure.NewFilter(r.problem.Sample)
	gram, err := filter.Normal(ctx, optimum)
	if err != nil {
		return nil, err
	}
	l, k := likelihood{n: float64(r.problem.Observations)}, len(optimum)
	if r.opts.Clustered {
		var scores *mat.SymDense
		if k > 0 {
			if scores, err = filter.Scores(ctx, optimum); err != nil {
				return nil, err
			}
		}
		if l, err = newClustered(gram, optimum, scores, r.problem.Summed(fit.Residuals.RawMatrix().Data)); err != nil {
			return nil, err
		}
		gram = l.gram(gram)
	}
	linear, err := newRegression(gram, optimum, r.prior, r.prior.tau(gram[len(gram)-1], l.n).Mean())
	if err != nil {
		return nil, err
	}
	shared := &proposal{frame: linear.frame, jumpShare: maxJumpShare}
	chains := make([]*exactChain, r.chains)
	for i := range chains {
		c := &exactChain{
			proposal: shared, filter: r.problem.Structure.NewFilter(r.problem.Sample), prior: r.prior, likelihood: l,
			rng:    r.streams[i],
			stride: 2.38 / math.Sqrt(float64(k)), now: newPoint(k), next: newPoint(k), scratch: make([]float64, k),
		}
		if err := c.start(ctx); err != nil {
			return nil, err
		}
		chains[i] = c
	}
	return chains, nil
}

// A point is a value of the coefficients, with its coordinates in the proposal's frame.
type point struct {
	u, coefs                 []float64
	sumSquares, logPosterior float64
}

func newPoint(k int) point { return point{u: make([]float64, k), coefs: make([]float64, k)} }

// A tally counts proposals.
type tally struct{ tried, accepted int }

func (t tally) rate() float64 { return float64(t.accepted) / float64(max(1, t.tried)) }

// An exactChain is a Metropolis-Hastings chain. It jumps to an independent draw
// of the proposal, or walks by a normal step whose standard deviation is stride.
type exactChain struct {
	*proposal
	filter       *recursion.Filter
	prior        prior
	likelihood   likelihood
	scratch      []float64
	rng          *rand.Rand
	stride       float64
	now, next    point
	jumps, walks tally
}

// tailDF is the degrees of freedom of the t that jumps are drawn from.
const tailDF = 10

// start moves to a draw of the proposal at which the recursion does not overflow.
func (c *exactChain) start(ctx context.Context) error {
	const tries = 100
	for try := range tries {
		c.drawJump()
		floats.Scale(math.Pow(0.8, float64(try)), c.next.u)
		if err := c.evaluate(ctx, &c.next); err != nil {
			return err
		}
		if series.IsFinite(c.next.logPosterior) {
			c.now, c.next = c.next, c.now
			return nil
		}
	}
	return fmt.Errorf("%w: the residuals overflow where the prior and the data place the coefficients",
		spacetime.ErrDiverged)
}

func (c *exactChain) drawJump() {
	scale := math.Sqrt(tailDF / distuv.ChiSquared{K: tailDF, Src: c.rng}.Rand())
	for j := range c.next.u {
		c.next.u[j] = scale * c.rng.NormFloat64()
	}
}

// logJumpDensity is that of the standard multivariate t, up to a constant.
func logJumpDensity(u []float64) float64 {
	return -float64(tailDF+len(u)) / 2 * math.Log1p(kernel.Dot(u, u)/tailDF)
}

// evaluate completes a point from its coordinates.
func (c *exactChain) evaluate(ctx context.Context, p *point) error {
	c.place(p.coefs, p.u)
	sum, err := c.filter.SumSquares(ctx, c.likelihood.stretched(p.coefs, c.scratch))
	p.sumSquares = c.likelihood.sumSquares(sum)
	p.logPosterior = c.prior.logPosterior(p.coefs, p.sumSquares, c.likelihood.n)
	return err
}

func (c *exactChain) step(ctx context.Context) error {
	count, correction := &c.walks, 0.0
	if c.rng.Float64() < c.jumpShare {
		c.drawJump()
		count, correction = &c.jumps, logJumpDensity(c.now.u)-logJumpDensity(c.next.u)
	} else {
		for j, v := range c.now.u {
			c.next.u[j] = v + c.stride*c.rng.NormFloat64()
		}
	}
	if err := c.evaluate(ctx, &c.next); err != nil {
		return err
	}
	count.tried++
	if c.next.logPosterior-c.now.logPosterior+correction > -c.rng.ExpFloat64() {
		c.now, c.next = c.next, c.now
		count.accepted++
	}
	return nil
}

// store draws τ, which no step depends on.
func (c *exactChain) store(row []float64) {
	copy(row, c.now.coefs)
	row[len(c.now.coefs)] = 1 / c.prior.drawTau(c.now.sumSquares, c.likelihood.n, c.rng)
}

// takeTallies returns the sums of the chains' tallies, and clears them.
func takeTallies(chains []*exactChain) (jumps, walks tally) {
	for _, c := range chains {
		jumps = tally{jumps.tried + c.jumps.tried, jumps.accepted + c.jumps.accepted}
		walks = tally{walks.tried + c.walks.tried, walks.accepted + c.walks.accepted}
		c.jumps, c.walks = tally{}, tally{}
	}
	return jumps, walks
}
