package model

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/model/varma"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

// maxExactCoefs bounds the coefficients of an exact fit, counting each site's own.
const maxExactCoefs = 300

// FitML fits the linear model of an order to z by exact maximum likelihood.
func FitML(ctx context.Context, z mat.Matrix, w weights.Set, order Order, opts FitOptions) (*Fit, error) {
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	p, err := order.Problem(z, w, opts)
	if err != nil {
		return nil, err
	}
	if err := p.checkExact(); err != nil {
		return nil, err
	}
	p.Advice = fitAdvice
	start, err := leastSquaresStart(ctx, z, w, order, opts)
	if err != nil {
		return nil, err
	}
	s := &ascent{likelihood: p.newLikelihood(start), count: report.Counter(opts.Progress, p.opts.MaxIterations)}
	top, err := s.maximize(ctx, start)
	if err != nil {
		return nil, err
	}
	fit, err := s.result(ctx, top)
	if err != nil {
		return nil, err
	}
	s.count(p.opts.MaxIterations)
	return fit, nil
}

// checkExact returns an error unless the exact filter can take the problem.
func (p *Problem) checkExact() error {
	if err := checkGaussian(recursion.AnyBilinear(p.Terms), p.Features, "FitML", "use Fit"); err != nil {
		return err
	}
	switch {
	case p.opts.Start != 0:
		return fmt.Errorf("%w: the exact likelihood is that of the whole series, so Start must be 0", spacetime.ErrInvalid)
	case p.opts.KeepUncertainty:
		return fmt.Errorf("%w: FitML does not take KeepUncertainty; use Fit", spacetime.ErrInvalid)
	}
	z, e := recursion.Depths(p.Terms)
	if err := varma.CheckSize(p.Times, p.Sites, max(1, z, e)); err != nil {
		return fmt.Errorf("%w; use Fit, whose cost is linear", err)
	}
	if coefs := len(p.Terms) + len(p.siteTerms)*(p.Sites-1); coefs > maxExactCoefs {
		return fmt.Errorf("%w: FitML takes up to %d coefficients, not %d; use Fit, whose cost is linear",
			spacetime.ErrTooLarge, maxExactCoefs, coefs)
	}
	if len(p.siteTerms) > 0 {
		_, counts := innovation.SiteSquares(p.Data)
		if site := floats.MinIdx(counts); counts[site] < float64(len(p.siteTerms)) {
			return fmt.Errorf("%w: %.0f cells are present for %s and its site's other coefficients; drop the site or use Fit",
				spacetime.ErrTooFew, counts[site], siteCoefName(p.siteTerms[0], p.IDs, site))
		}
	}
	return nil
}

// leastSquaresStart returns the least-squares estimate or, if that fails, the one without MA terms.
func leastSquaresStart(ctx context.Context, z mat.Matrix, w weights.Set, order Order, opts FitOptions) (*Model, error) {
	opts = FitOptions{Covariates: opts.Covariates, AllowMissing: opts.AllowMissing}
	fit, err := FitOrder(ctx, z, w, order, opts)
	if err != nil && len(order.MA)+len(order.MATerms)+len(order.SeasonalMA) > 0 {
		order.MA, order.MATerms, order.SeasonalMA = nil, nil, nil
		fit, err = FitOrder(ctx, z, w, order, opts)
	}
	if err != nil {
		return nil, err
	}
	return fit.Model, nil
}
