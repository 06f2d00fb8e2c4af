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
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

var errNoSites = fmt.Errorf("%w: no site has enough values that it can use", spacetime.ErrTooFew)

// Counts fits a count model to the sites whose values are whole, with the covariates in its endemic and own parts.
func Counts(
	ctx context.Context, given forecaster.Rows, s *scale.Scale, w weights.Set, order counts.Order,
) (*Model, error) {
	m := newModel(given, s)
	for i, whole := range s.Whole {
		m.Serves[i] = m.Serves[i] && whole
	}
	if !slices.Contains(m.Serves, true) {
		return nil, errNoSites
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
	Waves []Waves
}

// Fit fits the model. An estimate that is not invertible is an error.
func (l Linear) Fit(ctx context.Context, given forecaster.Rows, s *scale.Scale, w weights.Set) (*Model, error) {
	m := newModel(given, s)
	m.Waves, m.Units = l.Waves, s.Units(given)
	for i, mean := range s.Mean {
		m.Centers, m.Serves[i] = append(m.Centers, s.To(mean, i)), m.Serves[i] && m.Units[i] > 0
	}
	if !slices.Contains(m.Serves, true) {
		return nil, errNoSites
	}
	rows, names := m.rows(given)
	r, err := starma.Fit(ctx, rows.Matrix(), w, l.Order, &starma.FitOptions{
		Covariates:   pipeline.Listed(rows.Covariates, names),
		AllowMissing: true, KeepUncertainty: true, MaxIterations: 30,
	})
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(r.Warnings, func(w spacetime.Warning) bool { return w.Kind == spacetime.NotInvertible }) {
		return nil, fmt.Errorf("%w: the estimate is not invertible", spacetime.ErrDiverged)
	}
	e, err := methods.Recursion(r.Model, rows, starma.ForecastOptions{}, nil, nil)
	m.Inner = e.Model
	return m, err
}
