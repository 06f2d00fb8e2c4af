// Package forecast holds what works for any model: backtests, scores, comparisons and ensembles.
//
// A [Method] is a recipe that has seen no data. [STARMA], [STBL] and [Posterior] wrap the
// models of this module, [LastValue] is the baseline, and an [Ensemble] combines several. Any
// type with a Fit method is a Method too.
//
// Every Method of this package reads a NaN as a gap.
package forecast
