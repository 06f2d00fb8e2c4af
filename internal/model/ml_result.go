package model

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/bfgs"
	"github.com/spacetime-go/spacetime/internal/numeric/spectral"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// result reports a maximum of the likelihood.
func (s *ascent) result(ctx context.Context, top maximum) (*Fit, error) {
	p, m := *s.problem, s.model(top.X)
	p.Sample.Start, p.Observations = 0, p.Present(0)
	if err := s.run(ctx, m, m.system()); err != nil {
		return nil, err
	}
	var logLik float64
	logLik, m.Sigma2 = s.filter.LogLikelihood()
	fit := &Fit{
		Model: m, Residuals: mat.NewDense(p.Times, p.Sites, s.filter.Residuals()),
		Summary: p.summary(logLik, len(top.X)+covarianceParameters(m), top.converged, top.iterations),
	}
	if err := s.addCoefs(ctx, fit, top); err != nil {
		return nil, err
	}
	warnings, err := p.warnings(ctx, fit)
	fit.Warnings = slices.Concat(warnings, s.edgeWarnings(top))
	return fit, err
}

// covarianceParameters counts the free parameters of G.
func covarianceParameters(m *Model) int {
	count := max(1, len(m.Innovations.Variances))
	if loadings := m.Innovations.Loadings; loadings != nil {
		sites, factors := loadings.Dims()
		count += min(sites*(sites-1)/2, sites*factors-factors*(factors-1)/2)
	}
	return count
}

// wholeCoefs returns the shared coefficients, and then each site's whole coefficient of each site term.
func (s *ascent) wholeCoefs(m *Model) []float64 {
	coefs := slices.Clone(m.Coefs)
	for _, term := range s.problem.siteTerms {
		for _, added := range m.Site.Of(term) {
			coefs = append(coefs, m.Coefs[slices.Index(m.Terms, term)]+added)
		}
	}
	return coefs
}

// addCoefs gives a fit its coefficients and their covariance, which is the inverse of the
// observed information, or the sandwich clustered by time.
func (s *ascent) addCoefs(ctx context.Context, fit *Fit, top maximum) error {
	if len(top.X) == 0 {
		return nil
	}
	p, coefs := s.problem, s.wholeCoefs(fit.Model)
	jacobian := mat.NewDense(len(coefs), len(top.X), nil)
	s.eachMoved(top.X, func(k int, moved *Model, step float64) {
		for j, coef := range s.wholeCoefs(moved) {
			jacobian.Set(j, k, (coef-coefs[j])/step)
		}
	})
	root := new(mat.Dense)
	root.Mul(jacobian, top.metric)
	if p.isClustered() {
		scores, err := s.scoresByTime(ctx, top, fit.Model.Sigma2)
		if err != nil {
			return err
		}
		independent := root
		root = new(mat.Dense)
		root.Mul(independent, scores)
	}
	fit.Cov = new(mat.SymDense)
	fit.Cov.SymOuterK(1, root.Slice(0, len(p.Terms), 0, root.RawMatrix().Cols))
	names := Names(p.Terms)
	for _, term := range p.siteTerms {
		for i := range p.Sites {
			names = append(names, siteCoefName(term, p.IDs, i))
		}
	}
	for k, name := range names {
		fit.Coefs = append(fit.Coefs, report.Coef(name, coefs[k], floats.Norm(root.RawRowView(k), 2)))
	}
	fit.Coefs, fit.SiteCoefs = slices.Clip(fit.Coefs[:len(p.Terms)]), append(fit.SiteCoefs, fit.Coefs[len(p.Terms):]...)
	return nil
}

// scoresByTime returns the derivative of each time's log density, in a row for each column of the metric.
func (s *ascent) scoresByTime(ctx context.Context, top maximum, sigma2 float64) (*mat.Dense, error) {
	if err := s.problem.checkClusters(s.problem.Times); err != nil {
		return nil, err
	}
	scores := mat.NewDense(len(top.X), s.problem.Times, nil)
	for k := range top.X {
		for _, step := range []float64{-bfgs.DifferenceStep, bfgs.DifferenceStep} {
			m := s.model(top.metric.Step(top.X, k, step))
			if err := s.run(ctx, m, m.system()); err != nil {
				return nil, err
			}
			floats.AddScaled(scores.RawRowView(k), 0.5/step, s.filter.LogDensities(sigma2))
		}
	}
	return scores, nil
}

// edgeWarnings warns of a maximum that is at the edge of the models allowed, or is flat.
func (s *ascent) edgeWarnings(top maximum) (list []spacetime.Warning) {
	if s.onUnitCircle(top.X, spectral.MA) {
		list = append(list, report.Warningf(spacetime.Boundary, "the estimate is on the edge of the invertible region, "+
			"where its standard errors do not hold; the series may be differenced too often, or the terms too many"))
	}
	if s.onUnitCircle(top.X, spectral.AR) {
		list = append(list, report.Warningf(spacetime.Boundary, "the estimate is on the edge of the stationary region, "+
			"where its standard errors do not hold; consider differencing"))
	}
	if len(list) == 0 && top.converged && !top.measured {
		list = append(list, report.Warningf(spacetime.Unreliable,
			"the likelihood is flat in some direction, so the standard errors do not hold; try fewer terms"))
	}
	return list
}
