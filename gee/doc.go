// Package gee regresses counts, rates and proportions that are correlated in
// space and over a few periods. Most users need only [FitGEE], which fits a [Model]
// to [Data].
//
// The model is the GLSTARAR of Melo, Mateu and Melo, "A generalised linear space-time
// autoregressive model with space-time autoregressive disturbances". In period t,
//
//	g(μₜ) = offsetₜ + ηₜ,   ηₜ = Xₜβ + πₜW₁ηₜ + εₜ,   εₜ = ψₜW₂εₜ + eₜ
//
// where the response has the mean μ and the variance φ·v(μ), and e is independent
// across sites and correlated over periods. Without the spatial lag π and the
// spatial error ψ it is the longitudinal model of Liang and Zeger.
//
// A [Model] chooses the [Family], [Link], [Correlation] and spatial terms, and
// [Data] holds matrices whose rows are periods and whose columns are sites.
//
//   - [FitGEE] solves estimating equations. It is fast, needs no distribution, and
//     describes the mean over the latent error.
//   - [FitML] maximises the likelihood. It estimates the latent error itself, on
//     up to some thousands of cells.
//   - [FitJoint] also models the dispersion.
//   - [Simulate] draws from a model.
//
// A [Covariate] may be a factor or an [Interaction], and [Covariates] takes them from a
// table. A Model may have fixed effects of sites and periods.
//
// Under a lag β is not a covariate's effect, because a change at one site spreads to
// the others and back: [Result.Impacts] gives the effects. A [Result] also tests
// hypotheses, checks its residuals and predicts at new sites or unobserved cells.
// [Lagrange] tests for the spatial terms, [LikelihoodRatio] compares fits, and [Mundlak]
// tests random against fixed site effects.
package gee
