package gee

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// MLOptions adjusts [FitML]. nil and the zero value give the defaults.
type MLOptions struct {
	// Noise gives a [Gaussian] response observation noise of its own, whose variance
	// is estimated as Scale. Other families always have such noise.
	Noise bool
	// Robust gives sandwich standard errors, clustered by site, which allow for a wrong
	// variance or correlation over periods. With spatial terms they are widened as
	// [Sandwich] is, and what the residuals' covariance says of ψ and π stays model-based.
	Robust bool
	// AllowMissing leaves out the cells at which any of the data is NaN. A lag needs
	// the covariates of every cell, though not the response.
	AllowMissing  bool
	MaxIterations int // the most from each starting point; default 200, at most 10,000
	// Progress receives the iterations done, out of the most there can be.
	Progress spacetime.Progress
}

// FitML fits a model by maximum likelihood, with the error integrated out:
//
//	L = ∫ f(y | η) f(η) dη,   (I − πₜW₁)ηₜ = Xₜβ + εₜ,   e ~ N(0, σ²R ⊗ I)
//
// Unlike those of [FitGEE], its ψ, α and σ² describe the latent error. Scale is 1 for
// the Poisson, binomial and negative binomial families, and is estimated for the
// others. Standard errors come from the observed information, unless Robust is set.
//
// Where the latent error is one effect for each site, the integral is taken by
// quadrature, as by R's glmer with many nodes. That is so under [RandomIntercept].
// Without spatial terms it is also so, and Alpha is 1, when the α of [Exchangeable] or
// [AR1] reaches 1, and for a binary response under Exchangeable, as one trial says
// nothing of an error of the cell's own.
//
// Otherwise it is taken by Laplace's approximation. That is exact for a [Gaussian]
// response, which by default has no observation noise; with one period it is the
// classical lag-and-error model. It is poor for binary responses and very small counts.
// A search that has run away to where it fails has Converged false and a warning.
//
// SiteEffects are integrated out under a flat prior. For a Gaussian response that gives
// the likelihood of contrasts within sites, whose σ² divides by one period fewer.
//
// Each step factorises a banded matrix with a row for each cell. The limits are 50,000
// cells, 2³¹ for the cells × the squared width of the band, and 200 parameters. That
// admits a 32×32 grid over 5 periods with both spatial terms and any correlation. Past
// them the error is [spacetime.ErrTooLarge].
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
	p, err := observe(ctx, model, data, reading{allowMissing: o.AllowMissing})
	if err != nil {
		return nil, err
	}
	binary := p.correlation == Exchangeable{} && p.admitsRandomIntercept() && p.isBinary()
	if binary {
		p.correlation = RandomIntercept{}
	}
	l, err := p.newLikelihood(o.Noise, maxLatentWork)
	if err != nil {
		return nil, err
	}
	searches := len(l.coordinates.starts())
	if p.mayReachRandomIntercept() {
		searches++
	}
	count := report.Counter(o.Progress, limit*searches)
	best, err := l.maximize(limit, count)
	if err != nil {
		return nil, err
	}
	if e, _ := l.coordinates.estimates(best.point.X); p.mayReachRandomIntercept() && e.alpha[0] >= boundaryFraction {
		return p.refitRandomIntercept(model, data, o, limit, count)
	}
	if fitted, err = l.result(model, data, best, o.Robust); err == nil && binary {
		fitted.Alpha = []float64{1}
	}
	return fitted, err
}

// refitRandomIntercept fits by quadrature a model whose α has reached 1.
func (p *problem) refitRandomIntercept(
	model Model, data Data, opts MLOptions, limit int, count func(int),
) (*Result, error) {
	p.correlation = RandomIntercept{}
	l, err := p.newLikelihood(opts.Noise, maxLatentWork)
	if err != nil {
		return nil, err
	}
	best, err := l.maximize(limit, count)
	if err != nil {
		return nil, err
	}
	r, err := l.result(model, data, best, opts.Robust)
	if err != nil {
		return nil, err
	}
	r.fit.likelihood.parameters++ // α was estimated too.
	r.Alpha, r.AIC = []float64{1}, r.AIC+2
	r.Warnings = append(r.Warnings, report.Warningf(spacetime.Boundary,
		"alpha is on the boundary of its range, 1, so the latent error is one effect for each site"))
	return r, nil
}

// admitsRandomIntercept reports whether the rest of the model allows [RandomIntercept].
func (p *problem) admitsRandomIntercept() bool {
	return !p.isSpatial() && p.periods > 1 && !p.siteEffects
}

// mayReachRandomIntercept reports whether an α of 1 would call for quadrature.
func (p *problem) mayReachRandomIntercept() bool {
	switch p.correlation.(type) {
	case Exchangeable, AR1:
		return p.admitsRandomIntercept() && p.family != Gaussian{}
	}
	return false
}

// isBinary reports whether every response is the outcome of one trial.
func (p *problem) isBinary() bool {
	return p.family == Binomial{} && p.countAtEnds() == p.observed && (p.trials == nil || floats.Max(p.trials) <= 1)
}
