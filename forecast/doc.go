// Package forecast holds what works for any model: backtests, scores, comparisons and ensembles.
//
// [Auto] forecasts a panel with no model to choose. Start there.
//
// A [Method] is a recipe that has seen no data, and fitting it gives a [Fitted], which forecasts.
// [STARMA], [STBL] and [Posterior] wrap the models of this module with their transforms and
// covariates, [LastValue] is the baseline, and an [Ensemble] combines several methods. A type of
// your own needs only the two functions Fit and Forecast.
//
// [Backtest] scores a method from a rolling origin, and [Compare] sets several side by side.
//
// Everything in this package reads a NaN in a series as a gap.
package forecast
