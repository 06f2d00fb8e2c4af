package model

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/weights"
)

// Summary has the fields of starma.Summary, which converts to it.
type Summary struct {
	Cov              *mat.SymDense
	LogLik, AIC, BIC float64
	Start            int
	Observations     int
	Converged        bool
	Iterations       int
	Warnings         []spacetime.Warning
	SiteCoefs        []spacetime.Coef
}

// A Fit is a least-squares estimate with all that is reported about it.
type Fit struct {
	Model     *Model
	Coefs     []spacetime.Coef
	Residuals *mat.Dense
	Summary
}

// FitOrder fits the model of an order to z.
func FitOrder(ctx context.Context, z mat.Matrix, w weights.Set, order Order, opts FitOptions) (*Fit, error) {
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	p, err := order.Problem(z, w, opts)
	if err != nil {
		return nil, err
	}
	p.Advice = fitAdvice
	return p.Fit(ctx)
}

// Fit minimises the conditional sum of squares.
func (p *Problem) Fit(ctx context.Context) (*Fit, error) {
	residuals := kernel.Make(len(p.Values))
	o, err := p.optimize(ctx, residuals)
	if err != nil {
		return nil, err
	}
	fit := &Fit{Model: o.model, Residuals: mat.NewDense(p.Times, p.Sites, residuals), Summary: o.Summary}
	forms := []*optimum{o}
	if p.opts.KeepUncertainty && o.hasSiteTerms() && o.sites.levels != nil {
		forms = append(forms, o.centered())
	}
	covs, err := p.covariances(ctx, forms)
	if err != nil {
		return nil, err
	}
	fit.Cov = covs[0]
	for k, term := range p.Terms {
		fit.Coefs = append(fit.Coefs, report.Coef(Name(term), o.model.Coefs[k], math.Sqrt(fit.Cov.At(k, k))))
	}
	fit.SiteCoefs = o.siteCoefs(fit.Cov, p.IDs)
	if p.opts.KeepUncertainty {
		fit.Model.Uncertainty = o.uncertainty(covs[len(covs)-1])
	}
	if fit.Warnings, err = p.warnings(ctx, fit); err != nil {
		return nil, err
	}
	if p.opts.Progress != nil {
		p.opts.Progress(p.opts.MaxIterations, p.opts.MaxIterations)
	}
	return fit, nil
}

// An optimum is an estimate with its criteria, which is all that a search needs,
// and what its covariance is made from.
type optimum struct {
	Summary
	model  *Model
	basis  basis
	filter *recursion.Filter
	gram   lsq.Gram
	// coefs are the filter's, and dispersion is the variance of its weighted residuals.
	coefs      []float64
	dispersion float64
	// sites is nil for a plain problem.
	sites *siteFit
}

func (o *optimum) hasSiteTerms() bool { return o.sites != nil && len(o.sites.terms) > 0 }

// optimize finds the optimum, and writes its residuals unless they are nil.
func (p *Problem) optimize(ctx context.Context, residuals []float64) (*optimum, error) {
	if !p.isPlain() {
		return p.optimizeBySite(ctx, residuals)
	}
	b := p.basis(p.Terms)
	filter := p.Structure.NewFilter(b.centered(p.Sample))
	best, err := p.minimize(ctx, b, filter)
	if err != nil {
		return nil, err
	}
	coefs := b.original(best.X)
	sumSquares, err := checkedResiduals(ctx, filter, coefs, residuals)
	if err != nil {
		return nil, err
	}
	n := float64(p.Observations)
	return &optimum{
		Summary: p.summary(innovation.MaxLogLikelihood(sumSquares, n), len(p.Terms)+1, best.Converged, best.Iterations),
		model:   p.Model(coefs, sumSquares/n), coefs: coefs, basis: b, filter: filter, gram: best.Gram, dispersion: sumSquares / n,
	}, nil
}

// summary returns the criteria of an estimate with the given number of parameters.
func (p *Problem) summary(logLik float64, parameters int, converged bool, iterations int) Summary {
	k := float64(parameters)
	return Summary{
		LogLik: logLik, AIC: 2*k - 2*logLik, BIC: k*math.Log(float64(p.Observations)) - 2*logLik,
		Start: p.Sample.Start, Observations: p.Observations, Converged: converged, Iterations: iterations,
	}
}

// checkedResiduals is [recursion.Filter.Residuals], with an error if they overflow or vanish.
func checkedResiduals(ctx context.Context, filter *recursion.Filter, coefs, dst []float64) (sumSquares float64, err error) {
	switch sumSquares, err = filter.Residuals(ctx, coefs, dst); {
	case err != nil:
		return 0, err
	case math.IsInf(sumSquares, 1):
		return 0, errResidualsOverflow
	case sumSquares == 0:
		return 0, fmt.Errorf("%w: the model fits z exactly, so there is no error variance to estimate", spacetime.ErrConstant)
	}
	return sumSquares, nil
}

var errResidualsOverflow = fmt.Errorf("%w: the residuals explode; the model is not invertible on these data", spacetime.ErrDiverged)

// minimize returns the optimum in the basis b, or an error if its terms are collinear.
func (p *Problem) minimize(ctx context.Context, b basis, filter *recursion.Filter) (best lsq.Solution, err error) {
	if p.isRegression() {
		best = lsq.Solution{Gram: lsq.Gram{K: len(p.Terms)}, Converged: true}
		if best.Gram.Values, err = p.Structure.Regress(ctx, b.centered(p.Sample), nil); err != nil {
			return best, err
		}
		best.X, _ = best.Gram.Regress()
	} else if best, err = p.iterate(ctx, b, filter); err != nil {
		return best, err
	}
	return best, p.checkGram(best.Gram)
}

// checkGram returns an error if the normal equations overflow or the terms are collinear.
func (p *Problem) checkGram(gram lsq.Gram) error {
	if !gram.IsFinite() {
		return fmt.Errorf("%w: the sums of squares overflow; rescale z or the covariates", spacetime.ErrDiverged)
	}
	err := gram.Factorize(0).Check(Names(p.Terms))
	if err != nil && len(p.siteTerms) > 0 {
		return fmt.Errorf("%w, once the site terms are taken out", err)
	}
	return err
}

// Table prints a fit under a title.
func (s Summary) Table(title string, coefs []spacetime.Coef, sigma2 float64) string {
	status := fmt.Sprintf("%d observations", s.Observations)
	if !s.Converged {
		status += ", NOT CONVERGED"
	}
	return fmt.Sprintf("%s: %s\n%ssigma2 %s, log-likelihood %.1f, AIC %.1f, BIC %.1f\n%s",
		title, status, report.Coefs(coefs), table.Number(sigma2), s.LogLik, s.AIC, s.BIC, report.Warnings(s.Warnings))
}
