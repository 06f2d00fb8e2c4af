// Package forecaster is the contract that makes a fitted model data. A [Model] holds what was estimated, and a [State]
// holds what it remembers of a history. Forecasting, backtesting, streaming and saving are four uses of the two.
//
// Both are structs whose exported fields are saved, once their types are passed to archive.Register.
package forecaster

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A Method fits a model to a history, which it neither changes nor keeps.
type Method func(ctx context.Context, history History) (Model, error)

// A Model is a fitted forecaster. It never changes, so goroutines may share one.
type Model interface {
	// Start returns the state after the first rows of a history. They need not start where the fitted ones did.
	Start(ctx context.Context, rows Rows) (State, error)
}

// A State is what a model remembers of the rows so far. Its size does not grow with their number, and it does not
// depend on how they were divided between calls.
type State interface {
	// Observe advances the state past the next rows, which it neither changes nor keeps. After an error the state is
	// of no further use.
	Observe(ctx context.Context, rows Rows) error
	// Clone returns a state that shares nothing that Observe changes.
	Clone() State
	// Forecast returns the distribution of the next rows, without their ids and labels. It does not change the
	// state, so goroutines may call it at once. Most models end in [Ahead.Draw].
	Forecast(ctx context.Context, ahead Ahead) (*spacetime.Forecast, error)
}

// A Screener is a [State] that refuses some values, such as a negative count.
type Screener interface {
	// Screen returns the error that Observe would give for such a value, and changes nothing.
	Screen(rows Rows) error
}

// Screen returns an error if s refuses a value of the rows.
func Screen(s State, rows Rows) error {
	if screener, ok := s.(Screener); ok {
		return screener.Screen(rows)
	}
	return nil
}

// Advance returns a copy of s that has observed the rows.
func Advance(ctx context.Context, s State, rows Rows) (State, error) {
	next := s.Clone()
	if err := next.Observe(ctx, rows); err != nil {
		return nil, err
	}
	return next, nil
}

// Ahead is a checked request for a forecast, with all that is known of its steps.
type Ahead struct {
	paths.Request
	// Known has a row for each step.
	Known
	// Related holds, by name, the last [RelatedRows] rows before the first step of each related series.
	Related map[string]series.Data
	// Whole returns the history as a user's own forecaster takes it. No other model calls it.
	Whole func() (mat.Matrix, error)
}

// Draw returns the forecast whose paths come from samplers. Each goroutine calls newSampler once.
func (a Ahead) Draw(ctx context.Context, newSampler func() paths.Sampler) (*spacetime.Forecast, error) {
	if err := a.CheckDraws(); err != nil {
		return nil, err
	}
	f := a.NewForecast()
	if err := a.Run(ctx, f, 0, newSampler); err != nil {
		return nil, err
	}
	return f, nil
}

// After returns the forecast of a state that has observed a history, with its ids and the labels that follow its own.
func After(ctx context.Context, s State, history series.Data, ahead Ahead) (*spacetime.Forecast, error) {
	f, err := s.Forecast(ctx, ahead)
	if err != nil {
		return nil, err
	}
	if history.IDs != nil {
		f.Sites = slices.Clone(history.IDs)
	}
	if f.Times == nil {
		f.Times = history.Next(ahead.Horizon)
	}
	return f, nil
}

// Paths returns the simulated futures of a state, each step after step, and spends nothing on summaries.
func Paths(ctx context.Context, s State, ahead Ahead) (futures [][]float64, warnings []spacetime.Warning, err error) {
	ahead.KeepPaths, ahead.PathsOnly = true, true
	f, err := s.Forecast(ctx, ahead)
	if err != nil {
		return nil, nil, err
	}
	for _, path := range f.Paths {
		futures = append(futures, path.RawMatrix().Data)
	}
	return futures, f.Warnings, nil
}
