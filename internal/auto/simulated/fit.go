package simulated

import (
	"context"
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/methods"
	"github.com/spacetime-go/spacetime/internal/pipeline"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// Counts fits a count model to the sites whose values are whole, with the covariates in its endemic and own parts.
func Counts(ctx context.Context, given forecaster.Rows, s *scale.Scale, w weights.Set, order counts.Order) (*Model, error) {
	m := newModel(given, s)
	for i, whole := range s.Whole {
		m.Serves[i] = m.Serves[i] && whole
	}
	rows, names := m.rows(given)
	order.Own.Covariates, order.Endemic.Covariates = names, names
	fit := methods.Counts(w, order, counts.FitOptions{MaxIterations: 25}, names)
	e, err := fit(ctx, forecaster.History{Rows: rows})
	m.Inner = e.Model
	return m, err
}

// A Linear is a STARMA model of a series on a scale, in each site's own unit.
type Linear struct {
	Order starma.Order
	// Difference is the lag at which the series is differenced, or 0.
	Difference int
	Waves      []Waves
}

// Fit fits the model. An estimate that is not invertible is an error.
func (l Linear) Fit(ctx context.Context, given forecaster.Rows, s *scale.Scale, w weights.Set) (_ *Model, err error) {
	m := newModel(given, s)
	m.Waves, m.Units = l.Waves, s.Units(given)
	for i, mean := range s.Mean {
		m.Centers, m.Serves[i] = append(m.Centers, s.To(mean, i)), m.Serves[i] && m.Units[i] > 0
	}
	var spec pipeline.Spec
	if l.Difference > 0 {
		spec.Transforms = []panel.Transform{panel.Difference{Lag: l.Difference}}
	}
	rows, names := m.rows(given)
	estimate := func(ctx context.Context, h forecaster.History) (e pipeline.Estimate, err error) {
		r, err := starma.Fit(ctx, h.Matrix(), w, l.Order, &starma.FitOptions{
			Covariates: pipeline.Listed(h.Covariates, names), AllowMissing: true, KeepUncertainty: true, MaxIterations: 30,
		})
		if err != nil {
			return e, err
		}
		if slices.ContainsFunc(r.Warnings, func(w spacetime.Warning) bool { return w.Kind == spacetime.NotInvertible }) {
			return e, fmt.Errorf("%w: the estimate is not invertible", spacetime.ErrDiverged)
		}
		return methods.Recursion(r.Model, h.Rows, starma.ForecastOptions{}, nil, nil)
	}
	m.Inner, err = spec.Fit(ctx, forecaster.History{Rows: rows}, estimate)
	return m, err
}
