package lattice

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

const (
	maxFitTerms        = 128
	maxFitCorrelations = 600
)

// FitOptions adjusts [Fit] and [FitCorrelations].
type FitOptions struct {
	// MaxIterations caps the steps of the search. The default is 200, and the most 10,000.
	MaxIterations int
}

// A Result is an estimated [Model].
type Result struct {
	// Model has the terms in the order given.
	Model Model
	// Coefs holds the estimates in that order, named psi[offset…,lag], and Cov
	// their covariance. Both are nil from [FitCorrelations], which has no sample size.
	Coefs []spacetime.Coef
	Cov   *mat.SymDense
	// Misfit is the largest gap between a correlation and the model's value for it.
	Misfit     float64
	Converged  bool
	Iterations int
	Warnings   []spacetime.Warning
}

// String returns a table of the estimates, and any warnings.
func (r *Result) String() string {
	if r == nil {
		return report.Empty
	}
	estimates := report.Coefs(r.Coefs)
	if r.Coefs == nil {
		t := table.New("term", "estimate")
		for _, term := range r.Model.Psi {
			t.Add(term.name(), table.Number(term.Coef))
		}
		estimates = t.String()
	}
	status := ""
	if !r.Converged {
		status = ", NOT CONVERGED"
	}
	return fmt.Sprintf("%ssigma2 %s, largest misfit %.4f%s\n%s", estimates, table.Number(r.Model.Sigma2), r.Misfit, status, report.Warnings(r.Warnings))
}

// Fit estimates the coefficients of the given terms from data on a window of the
// given shape. It applies [FitCorrelations] to the [SampleAutocorrelation] at
// each offset and lag that [Model.Correlations] lists, and scales σ² to the
// sample variance. The terms' own Coef is ignored.
//
// Standard errors come from Bartlett's formula for the covariance of sample
// correlations, and need a window much larger than the model's reach. The result
// warns if a correlation is more than 5 of its standard errors from the model's.
func Fit(ctx context.Context, z mat.Matrix, shape []int, terms []Term, opts *FitOptions) (_ *Result, err error) {
	defer report.Wrap("lattice", &err)
	f, err := newField(z, shape)
	if err != nil {
		return nil, err
	}
	m, err := newMatcher(ctx, terms, len(shape), opts)
	if err != nil {
		return nil, err
	}
	var pairs []float64
	for _, c := range m.psi.correlations() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		value, count, err := f.correlation(c.Offset, c.Lag)
		if err != nil {
			return nil, err
		}
		if count <= len(terms) {
			return nil, fmt.Errorf("%w: %d pairs at offset %v and lag %d, for %d terms", spacetime.ErrTooFew, count, c.Offset, c.Lag, len(terms))
		}
		c.Value = value
		m.targets, pairs = append(m.targets, c.shift()), append(pairs, float64(count))
	}
	result, err := m.solve(ctx)
	if err != nil {
		return nil, err
	}
	result.Model.Sigma2 *= f.variance
	m.addStandardErrors(result, pairs)
	return result, nil
}

// FitCorrelations finds the coefficients of the given terms whose
// autocorrelations are nearest to rho in the sum of squares,
//
//	Σ (rho(l,s) − ρ(l,s))²
//
// by Levenberg-Marquardt steps. σ² is that which gives z a variance of 1. The
// terms' own Coef is ignored.
//
// Several models can share their correlations. The search starts from white
// noise, which leads to the invertible one; if the estimate is not invertible,
// the result warns. From ρ(0,1) and ρ(1,1) alone, MA(1;1,0) thus gets the
// invertible root of equation (2.1.10) in the errata of Voss, Oprian and Aroian.
//
// For each term ψ[n,k], rho must hold the correlation at offset −n and lag k, or
// its mirror image. The rest of [Model.Correlations] make the estimate better.
// The error wraps [spacetime.ErrTooLarge] past 128 terms or 600 correlations.
func FitCorrelations(ctx context.Context, rho []Correlation, terms []Term, opts *FitOptions) (_ *Result, err error) {
	defer report.Wrap("lattice", &err)
	dimensions := Model{Psi: terms}.dimensions()
	m, err := newMatcher(ctx, terms, dimensions, opts)
	if err != nil {
		return nil, err
	}
	if len(rho) > maxFitCorrelations {
		return nil, fmt.Errorf("%w: %d correlations are more than %d", spacetime.ErrTooLarge, len(rho), maxFitCorrelations)
	}
	for i, c := range rho {
		if err := c.check(dimensions); err != nil {
			return nil, fmt.Errorf("%w, in correlation %d", err, i)
		}
		m.targets = append(m.targets, c.shift())
	}
	for _, t := range terms {
		mirror := t.mirrored()
		if !slices.ContainsFunc(m.targets, func(u Term) bool { return compare(u, t) == 0 || compare(u, mirror) == 0 }) {
			return nil, fmt.Errorf("%w: %s needs the correlation at offset %v and lag %d", spacetime.ErrTooFew, t.name(), mirror.Offset, t.Lag)
		}
	}
	return m.solve(ctx)
}

func (c Correlation) check(dimensions int) error {
	switch {
	case len(c.Offset) != dimensions:
		return fmt.Errorf("%w: the offset has %d dimensions and the terms have %d", spacetime.ErrShape, len(c.Offset), dimensions)
	case !series.IsFinite(c.Value):
		return fmt.Errorf("%w: the value is %v", spacetime.ErrNotFinite, c.Value)
	case math.Abs(c.Value) > 1:
		return fmt.Errorf("%w: %v is outside [-1, 1]", spacetime.ErrInvalid, c.Value)
	case c.Lag < -maxLag || c.Lag > maxLag || !within(c.Offset, 2*maxOffset):
		return fmt.Errorf("%w: the shift is past lag ±%d or offset ±%d", spacetime.ErrTooLarge, maxLag, 2*maxOffset)
	}
	return nil
}

// newMatcher checks the arguments that both fits share.
func newMatcher(ctx context.Context, terms []Term, dimensions int, opts *FitOptions) (*matcher, error) {
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	limit, err := series.Iterations(series.OrZero(opts).MaxIterations)
	m := &matcher{maxIterations: limit}
	switch {
	case err != nil:
		return nil, err
	case len(terms) == 0:
		return nil, fmt.Errorf("%w: there are no terms to estimate", spacetime.ErrInvalid)
	case len(terms) > maxFitTerms:
		return nil, fmt.Errorf("%w: %d terms are more than %d", spacetime.ErrTooLarge, len(terms), maxFitTerms)
	}
	for _, t := range terms {
		m.terms = append(m.terms, Term{Offset: slices.Clone(t.Offset), Lag: t.Lag})
	}
	if m.psi, err = (Model{Psi: m.terms}).transfer(dimensions); err != nil {
		return nil, err
	}
	if count := len(m.psi.correlations()); count > maxFitCorrelations {
		return nil, fmt.Errorf("%w: the terms have %d correlations, more than %d", spacetime.ErrTooLarge, count, maxFitCorrelations)
	}
	return m, nil
}
