package gee

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// FitGEE fits a model by the generalised estimating equations
//
//	DᵀΓ⁻¹(y − μ) = 0,   D = ∂μ/∂(β, π),   Γ = A^½ C A^½
//
// where A is the diagonal of v(μ) and C is the correlation of ε over all cells.
// It runs Fisher scoring with step halving from an independence fit, and updates
// ψ and α at each step. Γ is never formed, and the cost of a step is linear in the
// sites. Without spatial terms this is the method of Liang and Zeger, with the
// sites as clusters.
//
// Stopping at the iteration limit, or with π or ψ on the boundary of its range, is not
// an error: the result has Converged false and a warning. Perfect separation is
// [spacetime.ErrDiverged], as is a link that takes a mean to the end of its range.
// The limits are 1,000 periods, 2,000 coefficients and 2²⁷ cells × coefficients.
//
// The source is Melo, Mateu and Melo, "A generalised linear space-time
// autoregressive model with space-time autoregressive disturbances", section 3.2.
func FitGEE(ctx context.Context, model Model, data Data, opts *Options) (fitted *Result, err error) {
	defer report.Wrap("gee", &err)
	defer interrupt.Recover(&err)
	_, result, err := fitGEE(ctx, model, data, series.OrZero(opts))
	return result, err
}

func fitGEE(ctx context.Context, model Model, data Data, opts Options) (*problem, *Result, error) {
	s, err := solveGEE(ctx, model, data, opts)
	if err != nil {
		return nil, nil, err
	}
	result, err := s.result(model, data, opts)
	return s.problem, result, err
}

func solveGEE(ctx context.Context, model Model, data Data, opts Options) (*scorer, error) {
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	if opts.Estimator < ReducedForm || opts.Estimator > PlugIn {
		return nil, fmt.Errorf("%w: unknown Estimator %d", spacetime.ErrInvalid, opts.Estimator)
	}
	if opts.Covariance < Sandwich || opts.Covariance > ManclDeRouen {
		return nil, fmt.Errorf("%w: unknown Covariance %d", spacetime.ErrInvalid, opts.Covariance)
	}
	limit, err := series.Iterations(opts.MaxIterations)
	if err != nil {
		return nil, err
	}
	p, err := observe(ctx, model, data, reading{estimator: opts.Estimator, allowMissing: opts.AllowMissing})
	if err != nil {
		return nil, err
	}
	if p.hasRandomIntercept() {
		p.correlation = Exchangeable{}
	}
	return p.score(opts.Estimator, limit, report.Counter(opts.Progress, limit))
}

func (s *scorer) result(model Model, data Data, opts Options) (fitted *Result, err error) {
	p := s.problem
	f := &fit{estimator: opts.Estimator, covariance: opts.Covariance, estimates: estimates{
		theta: s.theta, psi: s.work.whitener.psi, alpha: s.work.alpha, time: s.work.whitener.time, scale: s.scale(),
	}}
	f.effects, f.absorbed = s.effects, s.last.absorbed
	sites, _ := p.usedSites()
	warnings := slices.Concat(s.clusterWarnings(f.covariance, sites), s.warnings())
	var robust *mat.SymDense
	if f.cov, robust, err = s.covariances(f.covariance, sites); err != nil {
		return nil, err
	}
	if sites == 1 {
		f.covariance = ModelBased
	}
	if p.spatialError.w != nil {
		if f.psiCov, err = s.work.psiCov(); err != nil {
			return nil, err
		}
	}
	penalty, whitened := s.penalty(robust), s.whitened(f.scale)
	r := p.newResult(f, model, data, s.iterations, s.converged)
	r.Warnings = append(r.Warnings, warnings...)
	if p.estimatesSize() {
		p.describeSize(r, s.sizeStdErr(f.covariance))
	}
	p.describe(r, s.mean, s.linked)
	r.Whitened, r.QSTIC = p.matrix(whitened), r.Deviance+2*penalty
	if p.estimatesSize() {
		// Deviances at different sizes are measured from different saturated likelihoods.
		r.QSTIC += 2 - 2*p.saturatedLogLik(1)
	}
	return r.finite()
}

func (s *scorer) warnings() (warnings []spacetime.Warning) {
	p := s.problem
	warn := func(kind spacetime.WarningKind, format string, args ...any) {
		warnings = append(warnings, report.Warningf(kind, format, args...))
	}
	if s.work.repaired {
		warn(spacetime.Repaired,
			"the estimated %s correlation was singular or not positive definite, and was shrunk towards independence",
			p.correlation.name())
	}
	if p.spatialError.isRough(s.work.whitener.process, s.work.whitener.psi) {
		warn(spacetime.Unreliable,
			"on a map this large the variances of the spatial error are estimated, and only roughly at so high a psi")
	}
	if s.isExact() {
		warn(spacetime.Unreliable, "the model fits exactly, so the standard errors and the correlation mean nothing")
	}
	return warnings
}

// whitened returns residuals that are uncorrelated and have unit variance under
// the working covariance.
func (s *scorer) whitened(scale float64) []float64 {
	e := s.problem.field()
	if !s.isExact() {
		kernel.Affine(e, 0, 1/math.Sqrt(scale), s.mean.pearson)
		s.work.whitener.filter(e)
		s.problem.whitenObserved(s.work.whitener.time, e)
	}
	return e
}
