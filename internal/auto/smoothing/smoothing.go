// Package smoothing is additive Holt-Winters smoothing with one set of rates for all sites. It has a damped trend,
// any number of seasons, gaps and covariates.
//
// See Taylor, "Short-term electricity demand forecasting using double seasonal exponential smoothing".
package smoothing

import (
	"context"
	"fmt"

	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/text/archive"
)

func init() {
	archive.Register[*Model]("smoothing")
	archive.Register[*state]("smoothing state")
}

// A Model is a fitted smoother.
type Model struct {
	Rates
	Scale   *scale.Scale
	Periods []float64
	Horizon int
	// Shapes holds, for each band of steps, the quantiles of an error over its site's spread.
	Shapes []fan.Quantiles
	// Covariate c adds Effects[c] · Units[i] times its standardised value at site i.
	Covariates     []scale.Covariate
	Effects, Units []float64
}

// String returns the rates.
func (m *Model) String() string {
	text := fmt.Sprintf("Smoothing has a rate of %g for the level", m.Level)
	if m.Trend > 0 {
		text += fmt.Sprintf(", %g for a trend damped by %g", m.Trend, m.Damping)
	}
	for k, rate := range m.Seasons {
		if rate > 0 {
			text += fmt.Sprintf(", %g for a season of %g", rate, m.Periods[k])
		}
	}
	return text + ".\n"
}

// addEffects adds sign times the effects of the covariates in row t to dst.
func (m *Model) addEffects(dst []float64, sign float64, known forecaster.Known, t int) {
	for c, effect := range m.Effects {
		values := make([]float64, len(dst))
		m.Covariates[c].Row(values, known, t)
		for i, v := range values {
			dst[i] += sign * effect * m.Units[i] * v
		}
	}
}

// adjusted sets dst to row t on the model's scale, less the effects of the covariates.
func (m *Model) adjusted(dst []float64, rows forecaster.Rows, t int) {
	m.Scale.Row(dst, rows, t)
	m.addEffects(dst, -1, rows.Known, t)
}

type state struct {
	Model  *Model
	Filter *filter
}

// Start returns the state after the rows.
func (m *Model) Start(ctx context.Context, rows forecaster.Rows) (fan.State, error) {
	s := &state{m, newFilter(rows.Sites, m.Periods)}
	return s, s.Observe(ctx, rows)
}

func (s *state) smoother() *smoother {
	return newSmoother(s.Filter, s.Model.Rates, s.Model.Scale, s.Model.Periods)
}

func (s *state) Clone() fan.State { return &state{s.Model, s.Filter.clone()} }

func (s *state) Observe(ctx context.Context, rows forecaster.Rows) error {
	m, x, errors := s.smoother(), make([]float64, rows.Sites), make([]float64, rows.Sites)
	for t := 0; t < rows.Times && ctx.Err() == nil; t++ {
		s.Model.adjusted(x, rows, t)
		m.observe(x, errors)
	}
	return ctx.Err()
}

func (s *state) Fan(ctx context.Context, ahead forecaster.Ahead, steps []int) (fan.Fan, error) {
	m, n := s.smoother(), ahead.Sites
	f, centers, spreads := make(fan.Fan, len(steps)*n), make([]float64, n), make([]float64, n)
	m.shareTrends()
	m.spreads(spreads)
	for row := 0; row < len(steps) && ctx.Err() == nil; row++ {
		step := steps[row]
		shape, wider := &s.Model.Shapes[fan.Band(min(step, s.Model.Horizon))], fan.Beyond(step, s.Model.Horizon)
		m.predict(centers, step)
		s.Model.addEffects(centers, 1, ahead.Known, step-1)
		for i, center := range centers {
			q := &f[row*n+i]
			for k := range q {
				q[k] = center + wider*spreads[i]*shape[k]
			}
			s.Model.Scale.Restore(q, ahead.Known, step-1, i)
		}
	}
	return f, ctx.Err()
}
