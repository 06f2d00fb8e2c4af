package gee

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

// LagrangeTests holds score tests for the spatial terms that a model lacks. Each plain
// test also reacts to the other term, and each robust one allows for it.
type LagrangeTests struct {
	// Error and Lag test ψ = 0 and π = 0: R's LMerr and LMlag.
	Error, Lag spacetime.Test
	// RobustError and RobustLag are RLMerr and RLMlag, and Both is SARMA, the test of
	// π = ψ = 0. They are nil if the mean cannot tell a lag from an error term, as when
	// there is only an intercept.
	RobustError, RobustLag, Both *spacetime.Test
	// Warnings holds those of the fit.
	Warnings []spacetime.Warning
}

// Lagrange fits a model that has no spatial terms by [FitGEE], and tests whether it
// needs a lag or an error term with the weights w. With e the whitened residuals scaled
// to a mean square of 1, summing over the periods,
//
//	q = Σ eₜᵀWeₜ,   T = Σ tr(WᵀW + WW),   Error = q²/T,   Lag = (q + d)²/(T + J)
//
// where d is the score of π in the mean and J its information given β. RobustLag is
// d²/J, Both is Error + RobustLag, and RobustError is Both − Lag. For a Gaussian
// response under independence these are the tests of R's spdep::lm.LMtests. They take
// the variance function and the correlation over periods to be right. Missing cells are
// left out of the sums, and site effects use up one period of each site.
func Lagrange(
	ctx context.Context, model Model, data Data, w *weights.Matrix, opts *Options,
) (tests *LagrangeTests, err error) {
	defer report.Wrap("gee", &err)
	defer interrupt.Recover(&err)
	if model.Lag != nil || model.Error != nil || w == nil {
		return nil, fmt.Errorf("%w: the tests need weights, and a model with neither Lag nor Error",
			spacetime.ErrInvalid)
	}
	s, err := solveGEE(ctx, model, data, series.OrZero(opts))
	if err != nil {
		return nil, err
	}
	p := s.problem
	tested, err := p.newSpatial("tested", w, false)
	switch {
	case err != nil:
		return nil, err
	case !s.converged:
		return nil, errNotConverged
	case s.isExact():
		return nil, fmt.Errorf("%w: the covariates fit the response exactly", spacetime.ErrConstant)
	}
	e := s.whitened(1)
	variance := kernel.Dot(p.masked(e), e) / float64(p.observed-p.effectCount)
	q := kernel.Dot(e, p.lagOf(tested.w, e)) / variance
	traces := p.observedTraces(tested.w) * float64(p.observed-p.effectCount) / float64(p.observed)
	if !(traces > 0) {
		return nil, fmt.Errorf("%w: no two neighbors are observed in the same period", spacetime.ErrTooFew)
	}
	d, information, err := s.lagScore(tested.w, variance)
	if err != nil {
		return nil, err
	}
	tests = &LagrangeTests{Error: chiSquared(q*q/traces, 1), Lag: chiSquared((q+d)*(q+d)/(traces+information), 1)}
	if information > 0 {
		both := q*q/traces + d*d/information
		tests.RobustError = new(chiSquared(both-tests.Lag.Statistic, 1))
		tests.RobustLag, tests.Both = new(chiSquared(d*d/information, 1)), new(chiSquared(both, 2))
	}
	_, tests.Warnings = p.usedSites()
	tests.Warnings = slices.Concat(tests.Warnings, p.effectWarnings(), s.warnings())
	return tests, nil
}

// observedTraces returns Σ tr(WᵀW + WW) over the periods, each within its observed sites.
func (p *problem) observedTraces(w *sparse.Matrix) (sum float64) {
	for i := range p.sites {
		interrupt.Check(p.ctx)
		neighbors, forward := w.Row(i)
		for n, j := range neighbors {
			pair := forward[n] * forward[n]
			others, backward := w.Row(int(j))
			if at, found := slices.BinarySearch(others, int32(i)); found {
				pair += forward[n] * backward[at]
			}
			for first := 0; first < p.cells; first += p.sites {
				if !p.isMissing(first+i) && !p.isMissing(first+int(j)) {
					sum += pair
				}
			}
		}
	}
	return sum
}

// lagScore returns the score of π in the mean at π = 0, and its information given the
// other coefficients. Both are zero if those can mimic π.
func (s *scorer) lagScore(w *sparse.Matrix, variance float64) (score, information float64, err error) {
	p, white := s.problem, s.work.whitener
	trend := slices.Clone(s.mean.trend)
	p.fillUnknown(trend)
	deriv := p.lagOf(w, trend)
	floats.Mul(deriv, s.mean.slope)
	eq, err := s.equations(white, p.columns, deriv)
	if err != nil || eq.squares-eq.gain < 1e-11*eq.squares {
		return 0, 0, err
	}
	// What the other coefficients leave of the derivative gives a score that does not
	// depend on how closely they have converged.
	fitted := p.field()
	p.setTrend(fitted, eq.step)
	p.addBySite(fitted, 1, eq.absorbed.stepWith(eq.step))
	floats.Mul(fitted, s.mean.slope)
	floats.Sub(deriv, fitted)
	gram := white.gram(product{values: deriv}, product{values: s.mean.pearson})
	return gram[1] / variance, gram[0] / variance, nil
}

// fillUnknown sets the cells of x that lack a covariate to the mean of the others in their period.
func (p *problem) fillUnknown(x []float64) {
	for t := 0; p.unknown != nil && t < p.periods; t++ {
		fillWithMean(p.row(x, t), p.unknown[t*p.sites:], 0)
	}
}

// String returns the tests as a table.
func (l *LagrangeTests) String() string {
	if l == nil {
		return report.Empty
	}
	return testTable([]string{"error", "lag", "robust error", "robust lag", "both"},
		&l.Error, &l.Lag, l.RobustError, l.RobustLag, l.Both).String() + report.Warnings(l.Warnings)
}
