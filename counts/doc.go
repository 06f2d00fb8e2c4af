// Package counts models long series of cases at many sites. Most users need [Fit], which
// estimates an [Order], and [Model.Forecast]. [Search] chooses the order.
//
// Given the past, the count at site i and time t is negative binomial or Poisson, and its
// mean is the sum of three parts:
//
//	μᵢ(t) = νᵢ(t)                                                      endemic
//	      + aᵢ(t) [ Σₗ λ[l,0] yᵢ(t−l) + Σₖ κ[k,0] ȳₖᵢ(t−1) ]             own
//	      + bᵢ(t) [ Σₗ,ₘ λ[l,m] W⁽ᵐ⁾y(t−l) + Σₖ,ₘ κ[k,m] W⁽ᵐ⁾ȳₖ(t−1) ]ᵢ   neighbour, m ≥ 1
//
// Here ȳₖ(t) = dₖ ȳₖ(t−1) + (1−dₖ) y(t) is a memory of earlier counts that decays
// geometrically. The logarithms of ν, a and b are each linear in seasons, covariates,
// recent growth and a site effect; see [Predictor]. The variance is μ + μ²/size.
//
// This is STARMA's form for counts, and extends the endemic-epidemic model of Held, Höhle
// and Hofmann, which R's surveillance::hhh4 fits with one time lag. Row i of a weight
// matrix says whose cases reach site i, so it is the transpose of hhh4's.
//
// docs/counts.md is the manual.
package counts
