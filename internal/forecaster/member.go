package forecaster

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/spacetime-go/spacetime"
)

// A Member is a model that may fail while others go on. It keeps its error for its forecasts, and waits if it has too
// few rows to start from. A new one needs only its Model, or else a Failure.
type Member struct {
	Model   Model
	State   State
	Failure error
	// Waiting holds the rows that were too few.
	Waiting Rows
}

// Observe starts or advances the state. Its error is that of ctx alone.
func (m *Member) Observe(ctx context.Context, rows Rows) error {
	switch {
	case m.Waiting.Times > 0:
		rows, m.Waiting = Last(math.MaxInt, m.Waiting, rows), Rows{}
	case m.Failure != nil:
		return ctx.Err()
	}
	if m.State != nil {
		m.Failure = m.State.Observe(ctx, rows)
	} else if m.State, m.Failure = m.Model.Start(ctx, rows); errors.Is(m.Failure, spacetime.ErrTooFew) {
		m.Waiting = Last(rows.Times, Rows{}, rows)
	}
	if m.Failure != nil {
		m.State = nil
	}
	return ctx.Err()
}

// Clone implements [State].
func (m *Member) Clone() State {
	clone := *m
	if m.State != nil {
		clone.State = m.State.Clone()
	}
	return &clone
}

// Forecast implements [State].
func (m *Member) Forecast(ctx context.Context, ahead Ahead) (*spacetime.Forecast, error) {
	if m.State == nil {
		return nil, cmp.Or(m.Failure, spacetime.ErrTooFew)
	}
	return m.State.Forecast(ctx, ahead)
}
