// Package stationarity tests linear space-time coefficients. Most users need [AR], for
// stationarity, and [MA], for invertibility.
//
// Both apply to any orders and weights, and report the spectral radius
// that decides the question. [ARRegion] and [MARegion] give the closed-form
// regions of Pfeifer and Deutsch for low orders, which need no weights but hold
// only for some, and [Region.Boundary] gives their outlines for plotting.
package stationarity
