// Package lattice holds moving averages on a regular lattice of any number of
// dimensions. A [Model] is a list of [Term] values that simulates itself, and [Fit]
// estimates one from data. Every direction has its own coefficient:
//
//	z(x,t) = a(x,t) + Σ ψ[n,k]·a(x+n, t−k)
//
// Here x is a site, n an offset, k ≥ 1 a time lag and a white noise. Such a model
// can describe drift, as of a plume in the wind, which a STARMA model with equal
// weights on all sides cannot. It follows Voss, Oprian and Aroian, "Moving
// Average Models--Time Series in M-Dimensions", whose worked cases write θ = −ψ.
//
// A Model also gives its correlations, spectrum, invertibility and AR(∞) weights.
// [FitCorrelations] estimates one from correlations alone.
//
// The lattice is unbounded, and data are a rectangular window on it. Rows are
// times and columns are sites. A shape lists the window's length along each
// axis, and the last axis varies fastest: with shape {rows, cols}, site (i, j) is
// column i·cols + j, as in weights.Grid.
package lattice
