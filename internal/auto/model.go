package auto

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/ensemble"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/archive"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A Model is the blend of the candidates, of which the last value is the first.
type Model struct {
	Report *Report
	Domain domain
	// Members is nil where a candidate has no weight, except for the last value.
	Members []forecaster.Model
	// Earlier holds the members as fitted late in the backtest, but before any recent break could bend them.
	Earlier []forecaster.Model
}

// A state holds the members after the history, and the earlier ones before its Last row.
type state struct {
	Of              *Model
	Current, Before committee
	Last            forecaster.Rows
}

func init() {
	archive.Register[*Model]("auto")
	archive.Register[*state]("auto state")
}

// Start implements [forecaster.Model].
func (m *Model) Start(ctx context.Context, rows forecaster.Rows) (forecaster.State, error) {
	s := &state{Of: m, Current: newCommittee(m.Members, m.Domain), Before: newCommittee(m.Earlier, m.Domain)}
	return s, s.Observe(ctx, rows)
}

func (s *state) Screen(rows forecaster.Rows) error {
	return series.CheckExposed("z", rows.Data, rows.Exposure)
}

func (s *state) Observe(ctx context.Context, rows forecaster.Rows) error {
	if err := s.Screen(rows); err != nil {
		return err
	}
	s.Before.observe(ctx, s.Last)
	s.Before.observe(ctx, rows.Slice(0, rows.Times-1))
	s.Current.observe(ctx, rows)
	s.Last = forecaster.Last(1, forecaster.Rows{}, rows)
	return ctx.Err()
}

func (s *state) Clone() forecaster.State {
	return &state{s.Of, s.Current.clone(), s.Before.clone(), s.Last}
}

func (s *state) Forecast(ctx context.Context, ahead forecaster.Ahead) (*spacetime.Forecast, error) {
	n := len(s.Of.Members)
	if err := series.CheckSize(ahead.Paths*n, ahead.Horizon*ahead.Sites); err != nil {
		return nil, option.Errorf("%w, for the paths of all the candidates; lower {Paths}", err)
	}
	weights, warnings := s.currentWeights(ctx)
	streams, drawn := random.Streams(random.OrFixed(ahead.Source), n), ahead
	forecasts, explosive := make([]*spacetime.Forecast, n), 0.0
	for m := n - 1; m >= 0; m-- {
		if weights[m] == 0 {
			continue
		}
		drawn.Source = streams[m]
		futures, warned, err := s.Current.paths(ctx, m, drawn)
		switch name := s.Of.Report.Candidates[m].Name; {
		case err == nil:
			// A member's other warnings are about coefficients and options that a user of Auto never sees.
			if slices.ContainsFunc(warned, isExplosive) {
				explosive += weights[m]
			}
			forecasts[m] = &spacetime.Forecast{Paths: ahead.Matrices(futures)}
		case m == 0 || ctx.Err() != nil:
			return nil, report.Within(name, err)
		default:
			warnings = append(warnings, report.Warningf(spacetime.Skipped,
				"the last value stands in for %q, which failed: %v", name, err))
			weights[0], weights[m] = weights[0]+weights[m], 0
		}
	}
	if explosive > 1.0/3 {
		warnings = append(warnings, report.Warningf(spacetime.NotStationary,
			"models with %.0f%% of the weight grow without limit, so trust only the first steps", 100*explosive))
	}
	f, err := ensemble.Combine(ctx, forecasts, weights, ahead.Request)
	if err != nil {
		return nil, err
	}
	if s.Current.Limits.Domain == counted {
		paths.RoundQuantiles(f)
	}
	f.Warnings = slices.Concat(s.Of.Report.Warnings, warnings)
	return f, nil
}

// currentWeights returns the weights, after testing the forecast of the last time for a break.
func (s *state) currentWeights(ctx context.Context) (weights []float64, warnings []spacetime.Warning) {
	for _, c := range s.Of.Report.Candidates {
		weights = append(weights, c.Weight)
	}
	if s.Current.Times < minTimes || weights[0] == 1 {
		return weights, nil
	}
	share := s.Before.trial(ctx, forecaster.History{Rows: s.Last}, 0, 1).check(weights).breakShare()
	if share > 0 {
		floats.Scale(1-share, weights)
		weights[0] += share
		warnings = append(warnings, report.Warningf(spacetime.Repaired,
			"the models missed the latest values by far, as after a shift of level, "+
				"so the last value has %.0f%% of the weight", 100*weights[0]))
	}
	return weights, warnings
}

func isExplosive(w spacetime.Warning) bool { return w.Kind == spacetime.NotStationary }

// A committee holds the states of the candidates after one history, of that many Times.
type committee struct {
	// Members is nil where a candidate has no model.
	Members []*forecaster.Member
	Limits  limits
	Times   int
}

func newCommittee(models []forecaster.Model, d domain) committee {
	c := committee{Members: make([]*forecaster.Member, len(models)), Limits: newLimits(d)}
	for m, model := range models {
		if model != nil {
			c.Members[m] = &forecaster.Member{Model: model}
		}
	}
	return c
}

// observe leaves it to the caller to check ctx.
func (c *committee) observe(ctx context.Context, rows forecaster.Rows) {
	c.Times += rows.Times
	c.Limits.observe(rows.Values)
	for _, member := range c.Members {
		if member != nil && rows.Times > 0 {
			_ = member.Observe(ctx, rows)
		}
	}
}

func (c *committee) clone() committee {
	clone := committee{slices.Clone(c.Members), c.Limits, c.Times}
	for m, member := range c.Members {
		if member != nil {
			clone.Members[m], _ = member.Clone().(*forecaster.Member)
		}
	}
	return clone
}

// paths returns those of a member, within the limits, and its warnings.
func (c *committee) paths(ctx context.Context, m int, ahead forecaster.Ahead) ([][]float64, []spacetime.Warning, error) {
	futures, warnings, err := forecaster.Paths(ctx, c.Members[m], ahead)
	for _, future := range futures {
		c.Limits.apply(future, ahead)
	}
	return futures, warnings, err
}
