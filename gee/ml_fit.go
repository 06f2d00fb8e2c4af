package gee

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/bfgs"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// MLOptions adjusts [FitML]. nil and the zero value give the defaults.
type MLOptions struct {
	// Noise gives a [Gaussian] response observation noise of its own, whose variance
	// is estimated as Scale. Other families always have such noise.
	Noise bool
	// AllowMissing leaves out the cells at which any of the data is NaN. A lag needs
	// the covariates of every cell, though not the response.
	AllowMissing  bool
	MaxIterations int // from each starting point; default 200, at most 10,000
	// Progress receives the iterations done, out of the most there can be.
	Progress spacetime.Progress
}

// maxMLParameters bounds the numerical Hessian, which costs a factorisation a column.
const maxMLParameters = 200

// FitML fits a model by maximum likelihood, with the error integrated out:
//
//	L = ∫ f(y | η) f(η) dη,   (I − πₜW₁)ηₜ = Xₜβ + εₜ,   e ~ N(0, σ²R ⊗ I)
//
// Unlike those of [FitGEE], its ψ, α and σ² describe the latent error. The integral
// is taken by Laplace's approximation, which is poor for binary responses and very
// small counts. It is exact for a [Gaussian] response, which by default has no
// observation noise; with one period that is the classical lag-and-error model.
// Scale is 1 for the Poisson, binomial and negative binomial families, and is
// estimated for the others. Standard errors come from the observed information.
//
// Each step factorises a matrix with a row for each cell, in a band whose width is
// the periods times the sites in a strip across the map. The limits are 50,000
// cells, 2³¹ for the cells × the squared width, and 200 parameters. That admits a
// 32×32 grid over 5 periods with both spatial terms. Past them the error is
// [spacetime.ErrTooLarge].
//
// The source is Melo, Mateu and Melo, "A generalised linear space-time
// autoregressive model with space-time autoregressive disturbances", section 3.1.
func FitML(ctx context.Context, model Model, data Data, opts *MLOptions) (fitted *Result, err error) {
	defer report.Wrap("gee", &err)
	defer interrupt.Recover(&err)
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	o := series.OrZero(opts)
	limit, err := series.Iterations(o.MaxIterations)
	if err != nil {
		return nil, err
	}
	l, err := newLikelihood(ctx, model, data, o)
	if err != nil {
		return nil, err
	}
	best, iterations, converged := l.maximize(ctx, limit, o.Progress)
	if best.X == nil && ctx.Err() == nil {
		return nil, fmt.Errorf("%w: the likelihood cannot be evaluated at any starting point; try the family's usual link", spacetime.ErrDiverged)
	}
	information := l.information(ctx, best)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return l.result(model, data, best, information, iterations, converged)
}

func newLikelihood(ctx context.Context, model Model, data Data, opts MLOptions) (*likelihood, error) {
	p, err := observe(ctx, model, data, ReducedForm, opts.AllowMissing)
	if err != nil {
		return nil, err
	}
	_, gaussian := p.family.(Gaussian)
	q, err := p.newPosterior(opts.Noise || !gaussian)
	if err != nil {
		return nil, err
	}
	l := &likelihood{problem: p, posterior: q}
	if l.filters, err = p.exactFilters(); err != nil {
		return nil, err
	}
	if l.coordinates, err = q.newCoordinates(); err != nil {
		return nil, err
	}
	switch k := l.coordinates.size(); {
	case k > maxMLParameters:
		return nil, fmt.Errorf("%w: maximum likelihood takes at most %d parameters, not %d; use FitGEE", spacetime.ErrTooLarge, maxMLParameters, k)
	case k >= p.observed:
		return nil, fmt.Errorf("%w: %d usable cells for %d parameters", spacetime.ErrTooFew, p.observed, k)
	}
	return l, nil
}

// maximize returns the best of the searches from each start.
func (l *likelihood) maximize(ctx context.Context, limit int, progress spacetime.Progress) (best bfgs.Point, iterations int, converged bool) {
	starts := l.coordinates.starts()
	count := report.Counter(progress, min(limit, math.MaxInt/len(starts))*len(starts))
	for _, z := range starts {
		start, ok := l.at(z)
		if !ok {
			continue
		}
		top, reached := bfgs.Maximize(ctx, l.at, start, limit, func() { iterations++; count(1) })
		// The margin keeps rounding from choosing between searches that found one maximum.
		if best.X == nil || top.Value > best.Value+1e-6 {
			best, converged = top, reached
		}
	}
	return best, iterations, converged
}

// information returns the negated Hessian at a point, from differences of the gradient.
func (l *likelihood) information(ctx context.Context, at bfgs.Point) *lsq.Factor {
	const step = 1e-3
	k := len(at.X)
	hessian := make([]float64, k*k)
	for j := 0; j < k && ctx.Err() == nil; j++ {
		if near, ok := l.at(shifted(at.X, j, step)); ok {
			floats.AddScaled(hessian[j*k:][:k], 1/step, floats.SubTo(near.Gradient, at.Gradient, near.Gradient))
		}
	}
	return lsq.Factorize(hessian, k, k, 0)
}

func (l *likelihood) result(model Model, data Data, best bfgs.Point, information *lsq.Factor, iterations int, converged bool) (*Result, error) {
	p := l.problem
	e, _ := l.coordinates.estimates(best.X)
	d, m := p.priorAt(e), p.newMean()
	copy(m.trend, d.mean)
	if _, found := l.posterior.findMode(d, e.scale); !found || !p.setMean(m) {
		return nil, fmt.Errorf("%w: a fitted mean is out of range; try the family's usual link", spacetime.ErrDiverged)
	}
	p.standardize(m)

	f, cov, k := &fit{likelihood: true, estimates: e}, l.coordinates.covariance(best.X, information), len(e.theta)
	f.cov = cloneSym(cov.SliceSym(0, k))
	if p.spatialError.w != nil {
		f.psiCov = cloneSym(cov.SliceSym(k, k+p.spatialError.count))
	}
	if !l.posterior.noisy {
		f.scale = 0
	}
	r := p.newResult(f, model, data, iterations, converged)
	r.LogLik, r.AIC = best.Value, 2*float64(len(best.X))-2*best.Value
	r.Whitened, r.Latent = p.matrix(l.posterior.innovations(d, e)), p.withOffset(l.posterior.mode)
	p.describe(r, m, p.linked())
	r.Warnings = append(r.Warnings, l.warnings(e, information)...)
	return r.finite()
}

func (p *problem) withOffset(x []float64) *mat.Dense {
	sum := p.field()
	for k, v := range x {
		if sum[k] = v + p.offsetAt(k); p.isUnknown(k) {
			sum[k] = math.NaN()
		}
	}
	return mat.NewDense(p.periods, p.sites, sum)
}

func (l *likelihood) warnings(e estimates, information *lsq.Factor) (warnings []spacetime.Warning) {
	p := l.problem
	const vanished = 1e-4
	warn := func(kind spacetime.WarningKind, message string) {
		warnings = append(warnings, spacetime.Warning{Kind: kind, Message: message})
	}
	switch origin := l.coordinates.origin; {
	case l.posterior.noisy && e.sigma2 < vanished*origin.sigma2:
		warn(spacetime.Boundary, "sigma2 is near zero: the data show no latent error, so psi and alpha mean nothing")
	case e.scale < vanished*origin.scale:
		warn(spacetime.Boundary, "the scale is near zero: the data show no observation noise")
	case len(e.alpha) > 0 && !eigenvaluesExceed(p.correlation, e.alpha, p.periods, 1.2*(1-asymptoteFraction)):
		warn(spacetime.Boundary, "the correlation over periods is nearly singular, at the edge of its range")
	case information.Check(make([]string, l.coordinates.size())) != nil:
		warn(spacetime.Unreliable, "the likelihood is flat in some direction, so the data do not determine every parameter")
	}
	if p.family.traits().counts && p.isSparse() {
		warn(spacetime.Unreliable, "most responses are 0 or all successes, for which Laplace's approximation is biased")
	}
	return warnings
}

// isSparse reports whether most responses lie on the edge of their range.
func (p *problem) isSparse() bool {
	low, high := p.support.bounds()
	onBoundary := 0
	for k, y := range p.y {
		if !p.isMissing(k) && (y == low || y == high) {
			onBoundary++
		}
	}
	return 2*onBoundary > p.observed
}
