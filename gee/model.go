package gee

import (
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/weights"
)

// Data is a response and what explains it. In every matrix rows are periods,
// taken as equally spaced, and columns are sites. A matrix other than Y may have
// a single row, which holds in every period, or a single column, which holds at
// every site. Matrices that carry site ids or time labels must agree on them.
type Data struct {
	// Y is the response. For [Binomial] it counts successes if Trials is set, and
	// is otherwise a proportion.
	Y mat.Matrix
	X []Covariate
	// Offset is added to the linear predictor, such as the log of an exposure. The
	// spatial lag does not act on it. nil means zero.
	Offset mat.Matrix
	// Trials is the number of trials of a [Binomial] response. nil means one.
	Trials mat.Matrix
	// PriorWeights divide the variance of each cell. nil means one. A cell with no
	// weight or no trials counts as missing.
	PriorWeights mat.Matrix
}

// A Model says how the response depends on the covariates and on its neighbours:
//
//	g(μₜ) = offsetₜ + ηₜ,   ηₜ = Xₜβ + πₜW₁ηₜ + εₜ,   εₜ = ψₜW₂εₜ + eₜ
//
// where e is independent across sites and has the correlation R over periods.
type Model struct {
	Family Family
	// Link is g. nil means [Identity] for [Gaussian], [Logit] for [Binomial] and
	// [Log] for the other families.
	Link Link
	// Correlation is the form of R. nil means [Independence].
	Correlation Correlation
	// Lag is W₁ and Error is W₂; nil leaves the term out. π and ψ lie in
	// (1/λmin, 1/λmax), where λ runs over the eigenvalues of the weights, or over
	// their real parts. For row-standardised weights that includes (−1, 1).
	Lag, Error *weights.Matrix
	// LagPerPeriod and ErrorPerPeriod give each period its own π and ψ.
	LagPerPeriod, ErrorPerPeriod bool
	// NoIntercept leaves out the constant column of X.
	NoIntercept bool
	// SiteEffects gives each site a fixed effect in place of the intercept, so that
	// only variation within sites informs β: R's plm with model = "within". The
	// effects are absorbed, and take no columns of X. Sites whose responses are all 0,
	// or all successes, are left out. It needs one π and ψ for all periods, and a
	// correlation other than [Exchangeable], [RandomIntercept] or [Unstructured].
	SiteEffects bool
	// PeriodEffects adds the period as a factor, after the covariates. Its
	// coefficients are named like period=1982.
	PeriodEffects bool
}

// An Estimator is a way for [FitGEE] to estimate the spatial terms.
type Estimator int

// The estimators.
const (
	// ReducedForm solves the model for the marginal mean, g(μₜ) = offsetₜ +
	// (I − πₜW₁)⁻¹Xₜβ, and takes ψ from the Gaussian quasi-likelihood of the Pearson
	// residuals. Under a log link its intercept absorbs half the variance of the
	// latent error, and its ψ describes those residuals: observation noise dilutes
	// it, and a lag, which smooths the error, adds to it.
	ReducedForm Estimator = iota
	// PlugIn is the method of Melo, Mateu and Melo. W₁(g(yₜ) − offsetₜ) is a
	// covariate, and ψ is the least-squares slope of g(y) − g(μ) on its spatial lag,
	// taken once from the independence fit. It is inconsistent, because y stands on
	// both sides.
	//
	// So that g(y) exists, a response of 0 is replaced with half the smallest
	// positive one. Proportions of 0 and 1 out of m trials move in by 0.5/(m+1);
	// without Trials, by half the smallest distance of any other from 0 or 1, or
	// 0.25 if that is less. A missing neighbour counts as its period's mean.
	PlugIn
)

// A Covariance is an estimator of the coefficients' covariance. D and r are the
// derivatives of the mean and the residuals after whitening, Dᵢ and rᵢ are the
// rows of site i, and B = DᵀD.
type Covariance int

// The covariances.
const (
	// Sandwich is SiteSandwich, widened in a model with spatial terms for what
	// correlation the whitening leaves between nearby sites. The widening is this
	// package's own, and docs/gee.md gives its formula. Each site's score is
	// spread over the sites within as many links as keep them to 2√sites, at most 64.
	// Along each axis on which that gives the larger variance, it is used.
	Sandwich Covariance = iota
	// SiteSandwich is B⁻¹(Σ DᵢᵀrᵢrᵢᵀDᵢ)B⁻¹. It allows for a wrong variance function or
	// correlation over periods. Without spatial terms it is Liang and Zeger's.
	SiteSandwich
	// ModelBased is φB⁻¹, which takes the working covariance to be right.
	ModelBased
	// ManclDeRouen is Sandwich with (I − DᵢB⁻¹Dᵢᵀ)⁻¹rᵢ for rᵢ, which corrects its
	// downward bias when sites are few.
	ManclDeRouen
)

// Options adjusts [FitGEE], [FitJoint] and [Mundlak]. nil and the zero value give
// the defaults.
type Options struct {
	Estimator  Estimator  // default ReducedForm
	Covariance Covariance // default Sandwich
	// AllowMissing leaves out the cells at which any of the data is NaN, which is
	// valid when they are missing completely at random. The reduced form of a lag
	// needs the covariates of every cell, though not the response.
	AllowMissing  bool
	MaxIterations int // default 200, at most 10,000
	// Progress receives the iterations done, out of MaxIterations.
	Progress spacetime.Progress
}
