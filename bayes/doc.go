// Package bayes samples the posterior of a space-time bilinear model. Most users need
// [FitExact] and the [Posterior] that it returns. STARMA is a special case of the model,
// and so are BL and ARMA on one site.
//
// With Θ the coefficients of an [stbl.Order] and τ = 1/σ², the prior is
//
//	Θ ~ N(Θ₀, V⁻¹)        τ ~ Gamma(α, rate β)
//
// and there are two samplers:
//
//   - [FitExact] samples the posterior under the model's conditional likelihood.
//     Choose it for inference. Each step costs a pass over the data.
//   - [FitGibbs] is the two-stage sampler of Sung Duck Lee and Duk Ki Kim. It takes
//     estimated residuals as known, which makes a step's cost independent of the size
//     of the data, but biases the terms in e and makes their intervals too confident.
//     Choose it to reproduce their analysis, or for a model with no term in e, where
//     it is exact.
//
// Both return a [Posterior], which holds summaries and diagnostics, forecasts, and
// writes its draws. [Compare] ranks fits by WAIC, and [Summarize] describes the
// draws of any quantity.
package bayes
