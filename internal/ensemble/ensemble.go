// Package ensemble averages the quantiles of several forecasts, as forecast.Ensemble describes.
package ensemble

import (
	"context"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/text/archive"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A Model has weights that sum to 1, and a nil member wherever a weight is 0.
type Model struct {
	Members []forecaster.Model
	Weights []float64
}

type state struct {
	Of      *Model
	Members []forecaster.State
}

func init() {
	archive.Register[*Model]("ensemble")
	archive.Register[*state]("ensemble state")
}

// each calls visit for the members that have weight, until one fails.
func (e *Model) each(visit func(m int) error) error {
	for m, weight := range e.Weights {
		if weight == 0 {
			continue
		}
		if err := visit(m); err != nil {
			return report.Within(fmt.Sprint("member ", m), err)
		}
	}
	return nil
}

// String returns each member with its weight.
func (e *Model) String() string {
	var b strings.Builder
	for m, member := range e.Members {
		fmt.Fprintf(&b, "member %d, weight %.3g\n", m, e.Weights[m])
		if named, ok := member.(fmt.Stringer); ok {
			b.WriteString(strings.TrimSuffix(named.String(), "\n") + "\n")
		}
	}
	return b.String()
}

// Start implements [forecaster.Model].
func (e *Model) Start(ctx context.Context, rows forecaster.Rows) (forecaster.State, error) {
	s := &state{e, make([]forecaster.State, len(e.Members))}
	return s, e.each(func(m int) (err error) {
		s.Members[m], err = e.Members[m].Start(ctx, rows)
		return err
	})
}

func (s *state) Screen(rows forecaster.Rows) error {
	return s.Of.each(func(m int) error { return forecaster.Screen(s.Members[m], rows) })
}

func (s *state) Observe(ctx context.Context, rows forecaster.Rows) error {
	return s.Of.each(func(m int) error { return s.Members[m].Observe(ctx, rows) })
}

func (s *state) Clone() forecaster.State {
	clone := &state{s.Of, make([]forecaster.State, len(s.Members))}
	for m, member := range s.Members {
		if member != nil {
			clone.Members[m] = member.Clone()
		}
	}
	return clone
}

func (s *state) Forecast(ctx context.Context, ahead forecaster.Ahead) (*spacetime.Forecast, error) {
	streams := random.Streams(random.OrFixed(ahead.Source), len(s.Members))
	forecasts, drawn := make([]*spacetime.Forecast, len(s.Members)), ahead
	drawn.Request = ahead.ForMembers(floats.Count(func(weight float64) bool { return weight != 0 }, s.Of.Weights))
	if err := drawn.CheckDraws(); err != nil {
		return nil, err
	}
	err := s.Of.each(func(m int) (err error) {
		drawn.Source = streams[m]
		forecasts[m], err = s.Members[m].Forecast(ctx, drawn)
		return err
	})
	if err != nil {
		return nil, err
	}
	return Combine(ctx, forecasts, s.Of.Weights, ahead.Request)
}
