package gee

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/bfgs"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// An integrator integrates the latent error out of the likelihood.
type integrator interface {
	// integrate returns the log-likelihood at e, and a tangent: a function with the same
	// gradient at e that is cheap to difference.
	integrate(e estimates) (logLik float64, tangent func(estimates) float64, ok bool)
	// bySite returns each site's term of the log-likelihood, up to a constant, for a
	// model without spatial terms.
	bySite(e estimates) (terms []float64, ok bool)
}

// A likelihood is the log-likelihood as a function of the search coordinates.
type likelihood struct {
	problem     *problem
	posterior   *posterior
	coordinates *coordinates
	integrator  integrator
}

// maxMLParameters bounds the numerical Hessian, which costs a factorisation a column.
const maxMLParameters = 200

func (p *problem) newLikelihood(noise bool, maxWork float64) (l *likelihood, err error) {
	_, gaussian := p.family.(Gaussian)
	if p.hasRandomIntercept() && !p.admitsRandomIntercept() {
		return nil, fmt.Errorf("%w: RandomIntercept needs several periods and no spatial terms; use Exchangeable",
			spacetime.ErrInvalid)
	}
	l = &likelihood{problem: p}
	if err := l.setIntegrator(noise || !gaussian || p.hasRandomIntercept(), maxWork); err != nil {
		return nil, err
	}
	if l.coordinates, err = l.posterior.newCoordinates(); err != nil {
		return nil, err
	}
	switch k := l.coordinates.size(); {
	case p.hasRandomIntercept() && p.sitesAreSeparated():
		return nil, fmt.Errorf("%w: perfect separation: each site has no successes or no failures, so sigma2 is infinite",
			spacetime.ErrDiverged)
	case k > maxMLParameters:
		return nil, fmt.Errorf("%w: maximum likelihood takes at most %d parameters, not %d; use FitGEE",
			spacetime.ErrTooLarge, maxMLParameters, k)
	case k+p.effectCount >= p.observed:
		return nil, fmt.Errorf("%w: %d usable cells for %d parameters",
			spacetime.ErrTooFew, p.observed, k+p.effectCount)
	}
	return l, nil
}

func (l *likelihood) setIntegrator(noisy bool, maxWork float64) (err error) {
	p := l.problem
	if l.posterior, err = p.newPosterior(noisy, maxWork); err != nil {
		return err
	}
	if p.hasRandomIntercept() {
		l.integrator = &quadrature{problem: p, peaks: make([]float64, p.sites)}
		return nil
	}
	l.integrator, err = newLaplace(l.posterior)
	return err
}

// at returns the log-likelihood and its gradient.
func (l *likelihood) at(z []float64) (bfgs.Point, bool) {
	e, ok := l.coordinates.estimates(z)
	if !ok {
		return bfgs.Point{}, false
	}
	value, tangent, ok := l.integrator.integrate(e)
	if !ok {
		return bfgs.Point{}, false
	}
	slopes, ok := l.coordinates.differences(z, gradientStep, func(near estimates) ([]float64, bool) {
		return []float64{tangent(near)}, true
	})
	point := bfgs.Point{X: z, Value: value, Gradient: slices.Concat(slopes...)}
	return point, ok && series.IsFinite(value+floats.Sum(point.Gradient))
}

// A maximum is the outcome of the searches.
type maximum struct {
	point      bfgs.Point
	iterations int
	converged  bool
}

// maximize returns the best of the searches from each start, which run in parallel.
func (l *likelihood) maximize(limit int, count func(int)) (best maximum, err error) {
	ctx, starts := l.problem.ctx, l.coordinates.starts()
	searchers, found := []*likelihood{l}, make([]maximum, len(starts))
	for range starts[1:] {
		// Each search changes the size in its own problem, which its coordinates read.
		other := &likelihood{problem: new(*l.problem), coordinates: new(*l.coordinates)}
		other.coordinates.problem = other.problem
		if err := other.setIntegrator(l.posterior.noisy, maxLatentWork); err != nil {
			return best, err
		}
		searchers = append(searchers, other)
	}
	interrupt.For(ctx, parallel.Workers(len(starts)), len(starts), func(_, i int) {
		if start, ok := searchers[i].at(starts[i]); ok {
			m := &found[i]
			m.point, m.converged = bfgs.Maximize(ctx, searchers[i].at, start, limit,
				func() { m.iterations++; count(1) })
		}
	})
	for _, m := range found {
		best.iterations += m.iterations
		// The margin keeps rounding from choosing between searches that found one maximum.
		if m.point.X != nil && (best.point.X == nil || m.point.Value > best.point.Value+1e-6) {
			best.point, best.converged = m.point, m.converged
		}
	}
	if best.point.X == nil {
		return best, fmt.Errorf("%w: the likelihood cannot be evaluated at any starting point; try the family's usual link",
			spacetime.ErrDiverged)
	}
	return best, nil
}

// information returns the negated Hessian at a point, from differences of the gradient.
func (l *likelihood) information(at bfgs.Point) *lsq.Factor {
	const step = 1e-3
	k := len(at.X)
	hessian := make([]float64, k*k)
	for j := range k {
		if near, ok := l.at(shifted(at.X, j, step)); ok {
			floats.AddScaled(hessian[j*k:][:k], 1/step, floats.SubTo(near.Gradient, at.Gradient, near.Gradient))
		}
	}
	return lsq.Factorize(hessian, k, k, 0)
}

// cellLogDensity returns the log density of cell k less its saturated value, times
// φ. It is −Inf if the mean is out of range.
func (p *problem) cellLogDensity(k int, eta float64) float64 {
	mu, _ := p.link.invert(eta + p.offsetAt(k))
	if low, high := p.support.bounds(); !(mu > low && mu < high) {
		return math.Inf(-1)
	}
	return -p.weight(k) * p.family.deviance(p.y[k], mu) / 2
}

// cellScore returns the derivative of cellLogDensity in η.
func (p *problem) cellScore(k int, eta float64) float64 {
	mu, slope := p.link.invert(eta + p.offsetAt(k))
	return p.weight(k) * (p.y[k] - mu) * slope / p.variance.at(mu)
}

// withNoiseOf returns a copy of the problem whose family has the size in e.
func (p *problem) withNoiseOf(e estimates) *problem {
	changed := *p
	changed.setSize(e.size)
	return &changed
}

// sameNoise reports whether two estimates give a response one distribution about its mean.
func (e estimates) sameNoise(other estimates) bool {
	return e.scale == other.scale && e.size == other.size
}
