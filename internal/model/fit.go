package model

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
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
	if fit.Cov, err = p.covariance(ctx, o); err != nil {
		return nil, err
	}
	for k, term := range p.Terms {
		fit.Coefs = append(fit.Coefs, report.Coef(Name(term), o.model.Coefs[k], math.Sqrt(fit.Cov.At(k, k))))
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
}

// optimize finds the optimum, and writes its residuals unless they are nil.
func (p *Problem) optimize(ctx context.Context, residuals []float64) (*optimum, error) {
	b := p.basis(p.Terms)
	filter := p.Structure.NewFilter(b.centered(p.Sample))
	best, err := p.minimize(ctx, b, filter)
	if err != nil {
		return nil, err
	}
	coefs := b.original(best.X)
	sumSquares, err := filter.Residuals(ctx, coefs, residuals)
	switch {
	case err != nil:
		return nil, err
	case math.IsInf(sumSquares, 1):
		return nil, errResidualsOverflow
	case sumSquares == 0:
		return nil, fmt.Errorf("%w: the model fits z exactly, so there is no error variance to estimate", spacetime.ErrConstant)
	}
	n, k := float64(p.Observations), float64(len(p.Terms)+1)
	logLik := innovation.MaxLogLikelihood(sumSquares, n)
	return &optimum{
		Summary: Summary{
			LogLik: logLik, AIC: 2*k - 2*logLik, BIC: k*math.Log(n) - 2*logLik,
			Start: p.Sample.Start, Observations: p.Observations, Converged: best.Converged, Iterations: best.Iterations,
		},
		model: p.Model(coefs, sumSquares/n), basis: b, filter: filter, gram: best.Gram,
	}, nil
}

var errResidualsOverflow = fmt.Errorf("%w: the residuals explode; the model is not invertible on these data", spacetime.ErrDiverged)

// minimize returns the optimum in the basis b, or an error if its terms are collinear.
func (p *Problem) minimize(ctx context.Context, b basis, filter *recursion.Filter) (best lsq.Solution, err error) {
	if p.Missing == 0 && !slices.ContainsFunc(p.Terms, recursion.Term.HasE) {
		best = lsq.Solution{Gram: lsq.Gram{K: len(p.Terms)}, Converged: true}
		if best.Gram.Values, err = p.Structure.Regress(ctx, b.centered(p.Sample), nil); err != nil {
			return best, err
		}
		best.X, _ = best.Gram.Regress()
	} else if best, err = p.iterate(ctx, b, filter); err != nil {
		return best, err
	}
	if !best.Gram.IsFinite() {
		return best, fmt.Errorf("%w: the sums of squares overflow; rescale z or the covariates", spacetime.ErrDiverged)
	}
	return best, best.Gram.Factorize(0).Check(Names(p.Terms))
}

// covariance returns σ²(JᵀJ)⁻¹, or the sandwich clustered by time.
func (p *Problem) covariance(ctx context.Context, o *optimum) (*mat.SymDense, error) {
	if len(p.Terms) == 0 {
		return nil, nil
	}
	cov := o.gram.Factorize(0).Inverse()
	if p.opts.Clustered {
		if times := p.Times - p.Sample.Start; times <= len(p.Terms) {
			return nil, fmt.Errorf("%w: Clustered needs more times (%d) than coefficients (%d)", spacetime.ErrTooFew, times, len(p.Terms))
		}
		scores, err := o.filter.Scores(ctx, o.model.Coefs)
		if err != nil {
			return nil, err
		}
		cov = sandwich(cov, scores)
	} else {
		cov.ScaleSym(o.model.Sigma2, cov)
	}
	if o.basis.center != 0 {
		cov = sandwich(o.basis.matrix(), cov)
	}
	for k, term := range p.Terms {
		if v := cov.At(k, k); v < 0 || !series.IsFinite(v) {
			return nil, fmt.Errorf("%w: %s has no finite standard error", spacetime.ErrCollinear, Name(term))
		}
	}
	return cov, nil
}

// sandwich returns outer·inner·outerᵀ.
func sandwich(outer mat.Matrix, inner mat.Symmetric) *mat.SymDense {
	var product mat.Dense
	product.Product(outer, inner, outer.T())
	return mat.NewSymDense(inner.SymmetricDim(), product.RawMatrix().Data)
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
