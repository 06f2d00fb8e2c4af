// Package forecast forecasts a panel, measures how good the forecasts are, and keeps them coming in a service.
//
// Most programs need three names. [Auto] forecasts with no model to choose, [Backtest] scores any method on the
// past, and a [Stream] takes new rows one at a time:
//
//	method := forecast.Auto{W: w, Periods: cases.Periods()}
//	fitted, err := method.Fit(ctx, cases)
//	next, err := fitted.Forecast(ctx, cases, 4, nil)
//	scores, err := forecast.Backtest(ctx, method, cases, 4, nil)
//	stream, err := forecast.NewStream(ctx, fitted, cases)
//
// Everything in this package reads a NaN in a series as a gap.
//
// # Methods
//
// A [Method] is a recipe that has seen no data, and fitting it gives a [Fitted], which forecasts. [STARMA], [STBL],
// [Posterior] and [Counts] wrap the models of this module with their transforms and covariates, and [LastValue] is the
// baseline. [Trees] and [Smoothing] are two of Auto's models on their own. An [Ensemble] combines several methods, and
// [Coherent] makes totals add up. A type of your own needs only the two functions Fit and Forecast. A [History] gives
// any of them related series.
//
// # Scores and alarms
//
// [Compare] backtests several methods side by side, and [ScoreCSV] scores a forecast that was written earlier.
// [Monitor] finds unusually high values in the latest rows.
//
// # Saving
//
// [Save] and [Load] keep a Fitted, and [Extend] gives it later values of its covariates. A Stream has the methods
// [Stream.Save] and [Stream.Extend], and [LoadStream] resumes one. The program in examples/service serves one as JSON.
package forecast
