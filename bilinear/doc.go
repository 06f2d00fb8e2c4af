// Package bilinear is the bilinear model BL(p,q,r,s) of a single series. [Fit]
// estimates a [Model] of a given [Order], and the Model forecasts and simulates:
//
//	z(t) = c + Σᵢ φ[i] z(t−i) + Σⱼ θ[j] e(t−j) + Σᵢ Σⱼ β[i,j] z(t−i) e(t−j) + Σ γₖ xₖ(t) + e(t)
//
// Here e(t) is independent N(0, σ²) and the xₖ are optional covariates. With no β
// it is ARMA(p,q). It is package stbl at one site, on plain slices, and takes the
// same options. An ARMA model may also have seasonal factors, be fitted exactly by
// [FitML], and fill gaps with [Model.Impute].
//
// The model is equation (3.1) of Billard and Dai, "Space-Time Bilinear Time
// Series Models and Their Application".
package bilinear
