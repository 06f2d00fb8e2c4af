// Package starma fits the space-time autoregressive moving-average model. Most users need
// [Fit], which estimates an [Order], and [Model.Forecast]. The model is
//
//	z(t) = c + Σ φ[i,m] W⁽ᵐ⁾z(t−i) + Σ θ[j,n] W⁽ⁿ⁾e(t−j) + Σ γₖ xₖ(t) + e(t)
//
// where z(t) is the vector of values at N sites, W⁽ᵐ⁾ holds the weights of spatial
// order m, the xₖ are optional covariates, and e(t) is independent N(0, σ²I).
// Moving-average terms are added, as in R. A series is a matrix whose rows are
// times and whose columns are sites.
//
// Read an order from the tables of package acf, or let [Search] choose one. A [Model] also
// gives residuals and simulations, and can be saved. [FitML] maximises the exact likelihood,
// for short series and those with gaps, and [Model.Impute] fills the gaps. Package forecast
// backtests an order. Packages stbl and bilinear take this package's option types too.
//
// Real sites differ and move together. An [Order] can give each its own intercept
// and own-lag coefficients, add lags of the mean over all sites, and ask for
// [Features] of the innovations: unequal and moving variances, correlation and
// heavy tails. A fit warns when it needs them.
//
// A model may have up to 500 terms and time lags up to 10,000, and a series up to
// 2³⁰ cells.
//
// The model is equation (4.1) of Billard and Dai, "Space-Time Bilinear Time
// Series Models and Their Application".
package starma
