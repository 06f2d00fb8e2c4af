package gee

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A Result is a fitted model. Its matrices over cells have the shape of Y, and its
// residuals are NaN at the cells that were left out.
type Result struct {
	// Coefs holds the intercept, the covariates, the period effects and then π, and Cov
	// their covariance. Under a lag a coefficient is not the covariate's effect: see
	// [Result.Impacts]. A standard error that the data do not determine, as on a
	// boundary, is infinite, and has zeros in Cov.
	Coefs []spacetime.Coef
	Cov   *mat.SymDense
	// Psi holds ψ: none, one or one per period. Its standard errors are model-based.
	Psi []spacetime.Coef
	// Alpha holds the parameters of Correlation, which is R.
	Alpha       []float64
	Correlation *mat.SymDense
	// Scale is φ. [FitGEE] estimates it as ΣPearson² over Observations less the
	// number of coefficients and site effects.
	Scale float64
	// Size and SizeStdErr are those of a [NegativeBinomial] with EstimateSize, and otherwise 0.
	Size, SizeStdErr float64
	// SiteEffects holds what each site adds to g(μ) under Model.SiteEffects. Like an
	// offset it stands outside the lag. It is NaN at a site that was left out.
	SiteEffects []float64

	// Fitted is g⁻¹(offset + (I − πW₁)⁻¹Xβ), the mean at ε = 0, or for [PlugIn] that
	// of its regression. It is NaN where a covariate or a site effect is missing.
	Fitted *mat.Dense
	// Pearson is (y − μ)/√v(μ) and SignedDeviance is ±√d(y, μ), both with the prior
	// weights and trials, and neither divided by √φ. Whitened is Pearson with the
	// correlation and the scale removed; for [FitML] it is the standardised e at the
	// mode of ε, which observation noise shrinks towards zero, or under
	// [RandomIntercept] the standardised residual given the site's effect.
	Pearson, SignedDeviance, Whitened *mat.Dense
	// Deviance is Σd(y, μ), or −2Q for the quasi-likelihood Q at φ = 1.
	Deviance float64
	// PseudoR2 is the squared correlation of g(μ) and g(y), with y adjusted as for
	// [PlugIn]. It is 0 if either is constant.
	PseudoR2 float64

	// QSTIC, from [FitGEE] only, is −2Q + 2·tr(ΩV), where Ω is the information under
	// independence and V the [SiteSandwich]. Lower is better. Q and Ω are taken at φ = 1,
	// which ranks models as any common φ would; each model's own φ would cancel the
	// differences in fit. With an estimated size, Q is the log-likelihood under
	// independence and the size adds 2.
	QSTIC float64

	// Sigma2, LogLik, AIC and Latent come from [FitML] only. Sigma2 is the variance
	// of e, and Latent is the mode of offset + η given the data.
	Sigma2, LogLik, AIC float64
	Latent              *mat.Dense

	// Observations and Sites count the cells and the sites that were used.
	Observations, Sites int
	Converged           bool
	Iterations          int
	Warnings            []spacetime.Warning

	fit *fit
}

// A fit is what the methods of a Result need, out of the caller's reach.
type fit struct {
	model       Model
	likelihood  *likelihoodSummary // nil after FitGEE
	estimator   Estimator
	covariance  Covariance
	names       []string
	terms       []term
	levels      map[string][]string
	siteEffects []float64   // as in Result
	absorbed    *absorption // from the last step of FitGEE; nil without site effects
	shape       series.Data
	has         optionalData

	estimates
	cov, psiCov *mat.SymDense
}

// estimates are values of all the parameters.
type estimates struct {
	theta, psi, alpha []float64 // θ is β and then π
	effects           []float64 // the site effects; nil without them
	time              *temporal
	scale, sigma2     float64
	size              float64 // the size of a negative binomial, while FitML estimates it
}

// optionalData says which optional parts a Data has.
type optionalData struct{ offset, trials, priorWeights bool }

func optionalDataOf(data Data) optionalData {
	return optionalData{!series.IsNil(data.Offset), !series.IsNil(data.Trials), !series.IsNil(data.PriorWeights)}
}

func (r *Result) check() error {
	if r == nil || r.fit == nil {
		return fmt.Errorf("%w: the result does not come from a fit", spacetime.ErrInvalid)
	}
	return nil
}

// finite returns r, or an error if a number in it has overflowed.
func (r *Result) finite() (*Result, error) {
	if !series.IsFinite(mat.Sum(r.Cov) + floats.Sum(r.fit.psi) + r.Scale + r.Deviance + r.QSTIC + r.PseudoR2) {
		return nil, errOverflow
	}
	return r, nil
}

var errOverflow = fmt.Errorf("%w: the sums of squares overflow; rescale the data", spacetime.ErrNotFinite)

// newResult completes f, and returns a result with its estimates.
func (p *problem) newResult(f *fit, model Model, data Data, iterations int, converged bool) *Result {
	f.model, f.has = model, optionalDataOf(data)
	f.model.Family, f.model.Link, f.model.Correlation = p.family, p.link, p.correlation
	if _, fixed := p.correlation.(Fixed); fixed {
		f.model.Correlation = Fixed{f.time.r} // The caller may change its own matrix.
	}
	f.names, f.terms, f.levels, f.siteEffects = p.names, p.terms, p.levels, p.reportedEffects(f.effects)
	f.shape = series.Data{Times: p.periods, Sites: p.sites}
	f.shape.IDs, f.shape.Labels = slices.Clone(p.shape.IDs), slices.Clone(p.shape.Labels)
	psiNames := coefNames(p.shape, "psi", p.spatialError.count)
	boundaries := slices.Concat(
		p.lag.checkBoundary(p.names, f.theta, f.cov, len(p.columns)),
		p.spatialError.checkBoundary(psiNames, f.psi, f.psiCov, 0))
	r := &Result{
		Cov: cloneSym(f.cov), Alpha: slices.Clone(f.alpha), Correlation: cloneSym(f.time.r),
		Scale: f.scale, Sigma2: f.sigma2, Observations: p.observed,
		Converged: converged && boundaries == nil, Iterations: iterations, fit: f,
	}
	r.Coefs, r.Psi = coefs(p.names, f.theta, f.cov), coefs(psiNames, f.psi, f.psiCov)
	r.Sites, r.Warnings = p.usedSites()
	r.SiteEffects, r.Warnings = slices.Clone(f.siteEffects), append(r.Warnings, p.effectWarnings()...)
	if !converged {
		r.Warnings = append(r.Warnings, report.Warningf(spacetime.NotConverged,
			"stopped short of a solution after %d iterations", iterations))
	}
	r.Warnings = append(r.Warnings, boundaries...)
	return r
}

// stdErrAt takes a variance of zero to mean that the data do not determine one.
func stdErrAt(cov *mat.SymDense, j int) float64 {
	if variance := cov.At(j, j); variance > 0 {
		return math.Sqrt(variance)
	}
	return math.Inf(1)
}

func coefs(names []string, values []float64, cov *mat.SymDense) (list []spacetime.Coef) {
	for j, name := range names {
		list = append(list, report.Coef(name, values[j], stdErrAt(cov, j)))
	}
	return list
}

// checkBoundary warns of each of the term's estimates that is on the boundary, and
// clears its covariances. They are those of values from first on.
func (s spatial) checkBoundary(
	names []string, values []float64, cov *mat.SymDense, first int,
) (warnings []spacetime.Warning) {
	for j := first; j < first+s.count; j++ {
		if s.onBoundary(values[j]) {
			clearCovariances(cov, j)
			warnings = append(warnings, report.Warningf(spacetime.Boundary,
				"%s is on the boundary of its range, %.4g to %.4g, and has no standard error",
				names[j], s.interval.Lower(), s.interval.Upper()))
		}
	}
	return warnings
}

// clearCovariances marks coefficient j as having no standard error.
func clearCovariances(cov *mat.SymDense, j int) {
	for i := range cov.SymmetricDim() {
		cov.SetSym(i, j, 0)
	}
}

func cloneSym(s mat.Symmetric) *mat.SymDense {
	clone := mat.NewSymDense(s.SymmetricDim(), nil)
	clone.CopySym(s)
	return clone
}
