// Package acf measures sample correlation in space and time. Most users need
// [SpaceTimeACF] and [SpaceTimePACF], to choose the orders of a STARMA model, and
// [Portmanteau], to test its residuals.
//
// The PACF of an autoregression cuts off after its time lag and spatial order, and
// the ACF of a moving average does the same. With [Options].Squared they show
// the bilinear terms that a linear fit leaves in its residuals.
//
// [Moran], [LocalMoran] and [MoranScatter] look at correlation in space alone.
//
// A series is a matrix whose rows are times and whose columns are sites.
package acf
