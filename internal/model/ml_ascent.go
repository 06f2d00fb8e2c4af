package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/numeric/bfgs"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/numeric/spectral"
	"github.com/spacetime-go/spacetime/internal/series"
)

const (
	// A search has converged once a Newton step would be shorter than lastNewtonStep standard
	// errors. It measures the curvature at most maxMeasurements times.
	lastNewtonStep, maxMeasurements = 1e-4, 8
	// Further starts are tried while cells × state² is at most multistartWork.
	multistartWork = 1 << 16
	// sameLogLik is the difference within which two log-likelihoods count as equal.
	sameLogLik = 1e-5
	// The innovations' covariance is estimated again until that moves the log-likelihood
	// by less than settledLogLik, at most maxCovarianceRounds times.
	settledLogLik, maxCovarianceRounds = 1e-2, 10
	// A root is on the unit circle if its power over the whole series is above persistent.
	persistent = 0.95
)

// An ascent is the search for the maximum of a likelihood.
type ascent struct {
	*likelihood
	count func(steps int)
}

// A maximum is where a search ended.
type maximum struct {
	bfgs.Point
	// metric is the root of the inverse information there, if measured is true.
	metric              bfgs.Metric
	measured, converged bool
	iterations          int
}

// maximize climbs from a model that has some or all of the problem's terms.
func (s *ascent) maximize(ctx context.Context, start *Model) (top maximum, err error) {
	p, all := s.problem, *start
	all.Coefs = amongAll(start.Coefs, start.Terms, p.Terms)
	var ok bool
	if top.Point, ok = s.enter(ctx, s.argument(&all)); !ok {
		overflow := fmt.Errorf("%w: the likelihood overflows; rescale z or the covariates", spacetime.ErrDiverged)
		return top, cmp.Or(ctx.Err(), overflow)
	}
	if len(top.X) == 0 {
		top.measured, top.converged = true, true
		return top, s.settleCovariance(ctx, &top)
	}
	rough := bfgs.NewMetric(s.units(len(top.X), start.Sigma2))
	top.metric = rough
	if p.Features != 0 {
		s.remeasure(ctx, &top)
		if err := s.settleCovariance(ctx, &top); err != nil {
			return top, err
		}
	}
	s.climb(ctx, &top)
	if state := p.Sites * all.system().Depth(); p.mayHaveSeveralOptima() && len(p.Values)*state*state <= multistartWork {
		return s.tryOtherStarts(ctx, top, rough)
	}
	return top, ctx.Err()
}

func (s *ascent) remeasure(ctx context.Context, at *maximum) {
	at.metric, at.measured = at.metric.Measure(ctx, s.within(ctx, region{}), at.Point)
}

// ascend runs BFGS within a region, until the maximum has taken limit iterations in all.
func (s *ascent) ascend(ctx context.Context, at *maximum, r region, limit int) {
	if len(at.X) == 0 {
		return
	}
	at.Point, at.converged = at.metric.Maximize(ctx, s.within(ctx, r), at.Point, max(0, limit-at.iterations), func() {
		at.iterations++
		s.count(1)
	})
}

// settleCovariance alternates between the coefficients and the covariance of the innovations.
func (s *ascent) settleCovariance(ctx context.Context, at *maximum) error {
	p, f := s.problem, s.within(ctx, region{invertible: true})
	for round := 0; round < maxCovarianceRounds && p.Features != 0; round++ {
		s.ascend(ctx, at, region{invertible: true}, at.iterations+1)
		m, residuals := s.model(at.X), p.Data
		err := s.run(ctx, m, m.system())
		if err != nil {
			return err
		}
		residuals.Values = s.filter.Residuals()
		if s.innovations, err = estimateCovariance(ctx, residuals, p.Features); err != nil {
			return err
		}
		next, ok := f(at.X)
		if !ok {
			return cmp.Or(ctx.Err(), fmt.Errorf("%w: the covariance of the innovations is singular", spacetime.ErrDiverged))
		}
		change := next.Value - at.Value
		if at.Point = next; math.Abs(change) < settledLogLik {
			break
		}
	}
	return ctx.Err()
}

// estimateCovariance returns the site variances and correlation of residuals, where features
// asks for them.
func estimateCovariance(ctx context.Context, e series.Data, features innovation.Features) (found innovation.Params, err error) {
	if features.Has(innovation.SiteVariances) {
		found.Variances, _ = innovation.EstimateVariances(e)
	}
	if features.Has(innovation.Correlated) {
		found.Loadings, err = innovation.EstimateLoadings(ctx, e)
	}
	return found, err
}

// climb alternates between measuring the curvature and BFGS, until a Newton step would be
// negligible. A search that is stopped by the edge of the invertible region follows that edge.
func (s *ascent) climb(ctx context.Context, at *maximum) {
	limit := s.problem.opts.MaxIterations
	for round := 0; round < maxMeasurements && ctx.Err() == nil; round++ {
		before := at.iterations
		s.remeasure(ctx, at)
		if floats.Norm(at.metric.Slopes(at.Gradient), 2) < lastNewtonStep && at.measured {
			at.converged = true
			return
		}
		s.ascend(ctx, at, region{invertible: true}, limit)
		switch {
		case !at.converged && s.onUnitCircle(at.X, spectral.MA):
			s.followEdge(ctx, at)
			return
		case at.iterations == before && (at.measured || !at.converged):
			return
		}
	}
}

// followEdge maximises the likelihood less an ever lighter barrier.
func (s *ascent) followEdge(ctx context.Context, at *maximum) {
	edge := *at
	edge.X = s.shrunk(at.X, movingAverage, 0.99)
	for _, weight := range []float64{1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 0} {
		r := region{invertible: true, barrier: weight}
		var ok bool
		if edge.Point, ok = s.within(ctx, r)(edge.X); !ok {
			return
		}
		if weight > 0 {
			edge.metric, _ = edge.metric.Measure(ctx, s.within(ctx, r), edge.Point)
			s.ascend(ctx, &edge, r, s.problem.opts.MaxIterations)
		}
	}
	if edge.Value > at.Value-sameLogLik {
		edge.metric = at.metric
		*at = edge
	}
	s.remeasure(ctx, at)
}

// onUnitCircle reports whether one side of the model at x has a root that the series cannot tell from the unit circle.
func (s *ascent) onUnitCircle(x []float64, side spectral.Side) bool {
	near := math.Pow(persistent, 1/float64(s.problem.Times))
	r, err := s.model(x).radius(side, spectral.Limits{Enough: near, Work: minRadiusWork})
	return err == nil && r.Upper >= near && r.Radius >= near
}

// tryOtherStarts returns the highest of best and the maxima inside the invertible region that
// a spread of moving averages lead to.
func (s *ascent) tryOtherStarts(ctx context.Context, best maximum, rough bfgs.Metric) (maximum, error) {
	p := s.problem
	filter := p.Structure.NewFilter(s.basis.centered(p.Sample))
	starts, err := movingAverageStarts(s.basis.terms, func(x []float64) (lsq.Gram, error) {
		return s.basis.normal(ctx, filter, x)
	})
	bySite := best.X[len(s.basis.terms):]
	for _, x := range starts {
		start, ok := s.enter(ctx, slices.Concat(x, bySite))
		if !ok {
			continue
		}
		trial := maximum{Point: start, metric: rough}
		s.remeasure(ctx, &trial)
		s.ascend(ctx, &trial, region{invertible: true}, min(trialIterations, p.opts.MaxIterations))
		if trial.Value < best.Value+sameLogLik || s.onUnitCircle(trial.X, spectral.MA) {
			continue
		}
		if s.climb(ctx, &trial); trial.converged && trial.measured && !s.onUnitCircle(trial.X, spectral.MA) {
			best = trial
		}
	}
	return best, cmp.Or(err, ctx.Err())
}
