package bayes

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

// FitGibbs runs the two-stage Gibbs sampler of Lee and Kim. With estimates ê in
// place of e, the terms X are known and the model is linear. With A = XᵀX, B = Xᵀz and n rows,
//
//	Θ | τ ~ N((τA + V)⁻¹(τB + VΘ₀), (τA + V)⁻¹)        τ | Θ ~ Gamma(α + n/2, β + SSR(Θ)/2)
//
// Stage 1 takes ê from a least-squares autoregression on five time lags, and any
// longer ones of the model, at the model's spatial orders: STAR(5₁) in the paper.
// Stage 2 takes ê from the model's recursion at the first stage's estimate. The
// result is the second stage, and holds the first in Stage1.
//
// Taking ê as known biases the estimates, and the intervals do not allow for it.
// For inference prefer [FitExact].
//
// The error wraps [spacetime.ErrDiverged] if the residuals overflow at a stage's estimate.
func FitGibbs(
	ctx context.Context, z mat.Matrix, w weights.Set, order stbl.Order, src rand.Source, opts *Options,
) (posterior *Posterior, err error) {
	defer report.Wrap("bayes", &err)
	// Gaps are let in and refused here, since the usual error would advise AllowMissing.
	withGaps := series.OrZero(opts)
	withGaps.AllowMissing = true
	r, err := method{gibbsSchedule, 2}.newRun(ctx, z, w, order, src, &withGaps)
	if err != nil {
		return nil, err
	}
	if p := r.problem; p.Missing > 0 {
		gap := slices.IndexFunc(p.Values, math.IsNaN)
		return nil, fmt.Errorf("%w: z is NaN at %s, and FitGibbs takes no gaps; use FitExact with AllowMissing",
			spacetime.ErrMissing, p.Cell(gap/p.Sites, gap%p.Sites))
	}
	e, err := r.longResiduals(ctx)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", longFit, err)
	}
	first, err := r.stage(ctx, "Gibbs stage 1", e)
	if err != nil {
		return nil, err
	}
	if e, err = r.stageResiduals(ctx, first, e); err != nil {
		return nil, err
	}
	second, err := r.stage(ctx, "Gibbs stage 2", e)
	if err != nil {
		return nil, err
	}
	if e, err = r.stageResiduals(ctx, second, e); err != nil {
		return nil, err
	}
	second.Stage1 = first
	second.Warnings = slices.Concat(second.Warnings, e.warnings, r.problem.InnovationWarnings(r.problem.Summed(e.values)))
	return second, nil
}

// longFit names the fit behind the first residuals, in errors and warnings.
const longFit = "in the autoregression that starts stage 1"

// residuals are the ê that a stage takes as known.
type residuals struct {
	values     []float64
	meanSquare float64
	warnings   []spacetime.Warning // from the fits that led to them
}

// longResiduals fits the autoregression that stands in for the model. A model with
// no term in e stands in for itself.
func (r *run) longResiduals(ctx context.Context) (residuals, error) {
	long := slices.DeleteFunc(slices.Clone(r.problem.Terms), func(t recursion.Term) bool { return t.Covariate != "" })
	if slices.ContainsFunc(r.problem.Terms, recursion.Term.HasE) {
		long = model.LongAR(r.problem.Terms, model.LongLags)
	}
	problem, err := r.problem.WithTerms(long, 0)
	if err != nil {
		return residuals{}, err
	}
	fit, err := problem.Fit(ctx)
	if err != nil {
		return residuals{}, err
	}
	// The last stage's residuals are the ones to judge the sites by.
	fit.Warnings = slices.DeleteFunc(fit.Warnings, func(w spacetime.Warning) bool {
		return w.Kind == spacetime.CorrelatedSites || w.Kind == spacetime.UnequalSites
	})
	for i := range fit.Warnings {
		fit.Warnings[i].Message = longFit + ": " + fit.Warnings[i].Message
	}
	return residuals{fit.Residuals.RawMatrix().Data, fit.Model.Sigma2, fit.Warnings}, nil
}

// stageResiduals runs the recursion at a stage's estimate, and overwrites the
// residuals e that the stage was given.
func (r *run) stageResiduals(ctx context.Context, stage *Posterior, e residuals) (residuals, error) {
	// These are ratios of the recursion's mean square to the stage's own σ².
	const doubtful, overflowing = 2, 1e8
	k := len(r.problem.Terms)
	estimate := make([]float64, k)
	for j, s := range stage.Summaries[:k] {
		if estimate[j] = s.Mean; r.opts.UseMedian {
			estimate[j] = s.Median
		}
	}
	clear(e.values)
	sumSquares, err := r.problem.Structure.NewFilter(r.problem.Sample).Residuals(ctx, estimate, e.values)
	if err != nil {
		return e, err
	}
	e.meanSquare = sumSquares / float64(r.problem.Observations)
	switch ratio := e.meanSquare / stage.Model.Sigma2; {
	case ratio > overflowing:
		return e, fmt.Errorf("%w: the residuals overflow at the estimate of %s, which is not invertible on these "+
			"data; use FitExact or fewer terms",
			spacetime.ErrDiverged, stage.method)
	case ratio > doubtful:
		e.warnings = append(e.warnings, report.Warningf(spacetime.NotInvertible,
			"at the estimate of %s the residuals have mean square %.3g times its sigma2, so it may not be "+
				"invertible; use FitExact", stage.method, ratio))
	}
	return e, nil
}

// stage samples the regression on the residuals e. As in the paper, its rows are
// all the times past the longest lag, with e zero where it has no estimate.
func (r *run) stage(ctx context.Context, name string, e residuals) (*Posterior, error) {
	sample, k := r.problem.Sample, len(r.problem.Terms)
	sample.Start = max(recursion.Depths(r.problem.Terms))
	n := (sample.Times - sample.Start) * sample.Sites
	values, err := r.problem.Structure.Regress(ctx, sample, e.values)
	if err != nil {
		return nil, err
	}
	gram := lsq.Gram{K: k, Values: values}
	if !gram.IsFinite() {
		return nil, errIllConditioned
	}
	if err := gram.Factorize(0).Check(r.names); err != nil {
		return nil, err
	}
	l, origin, sumSquares := likelihood{n: float64(n)}, make([]float64, k), e.meanSquare*float64(n)
	flat := newFlatFit(gram, n)
	if r.opts.Clustered {
		if l, err = r.clusteredRegression(ctx, sample, e.values, flat); err != nil {
			return nil, err
		}
		values, origin, sumSquares = l.gram(flat.gram), flat.coefs, l.least-l.discount
		flat.setErrors(values, l.n)
	}
	reg, err := newRegression(values, origin, r.prior, r.prior.tau(sumSquares, l.n).Mean())
	if err != nil {
		return nil, err
	}
	chains := make([]*gibbsChain, r.chains)
	for i := range chains {
		chains[i] = &gibbsChain{regression: reg, prior: r.prior, n: l.n, rng: r.streams[i], tau: reg.tau0,
			u: make([]float64, k)}
	}
	if err := walk(ctx, chains, r.burnIn, r.advance, nil); err != nil {
		return nil, err
	}
	draws, err := collect(ctx, r, chains)
	if err != nil {
		return nil, err
	}
	p, err := r.posterior(ctx, name, draws, n)
	if err != nil {
		return nil, err
	}
	p.Warnings = append(p.Warnings, r.opts.Prior.defaultWarnings(r.names, reg, flat, l.n)...)
	return p, nil
}

// A flatFit is a stage's regression under a flat prior.
type flatFit struct {
	coefs, stdErrs []float64
	// gram is that of the terms and the residuals.
	gram []float64
	// leastSquares is the sum of squares that the standard errors rest on.
	leastSquares float64
}

func newFlatFit(gram lsq.Gram, n int) flatFit {
	coefs, explained := gram.Regress()
	f := flatFit{coefs: coefs, gram: slices.Clone(gram.Values)}
	for j := range gram.K {
		f.gram[j*(gram.K+1)+gram.K] = 0
	}
	f.gram[len(f.gram)-1] = max(gram.SumSquares()-explained, 1e-16*gram.SumSquares())
	f.setErrors(f.gram, float64(n))
	return f
}

// setErrors takes the standard errors from a Gram matrix at the optimum, over n rows.
func (f *flatFit) setErrors(values []float64, n float64) {
	gram := lsq.Gram{K: len(f.coefs), Values: values}
	inverse := gram.Factorize(0).Inverse()
	f.stdErrs, f.leastSquares = make([]float64, gram.K), gram.SumSquares()
	for j := range f.stdErrs {
		f.stdErrs[j] = math.Sqrt(inverse.At(j, j) * gram.SumSquares() / n)
	}
}

// clusteredRegression returns the adjusted likelihood of the regression on the residuals e.
func (r *run) clusteredRegression(
	ctx context.Context, sample recursion.Sample, e []float64, flat flatFit,
) (likelihood, error) {
	scores, left, err := r.problem.Structure.RegressionScores(ctx, sample, e, flat.coefs)
	if err != nil {
		return likelihood{}, err
	}
	return newClustered(flat.gram, flat.coefs, scores, left)
}

// A gibbsChain draws the coefficients and τ of a regression on n rows in turn.
type gibbsChain struct {
	*regression
	prior prior
	n     float64
	rng   *rand.Rand
	u     []float64
	tau   float64
}

func (c *gibbsChain) step(context.Context) error { //nolint:unparam // the interface has an error for the other sampler
	ratio := c.tau / c.tau0
	for j, share := range c.share {
		sd := 1 / math.Sqrt(ratio*share+(1-share))
		c.u[j] = sd * ((ratio-1)*c.slope[j]*sd + c.rng.NormFloat64())
	}
	c.tau = c.prior.drawTau(c.sumSquaresAt(c.u), c.n, c.rng)
	return nil
}

func (c *gibbsChain) store(row []float64) {
	c.place(row, c.u)
	row[len(c.u)] = 1 / c.tau
}
