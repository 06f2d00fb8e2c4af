package pipeline

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/transform"
)

type state struct {
	Of    *Pipeline
	Inner forecaster.State
	// Levels holds, for each step that is a difference, the last rows that it was given.
	Levels []forecaster.Ring[float64]
	// Filled holds the rows of the data that forecast differences are added to, and one more. A gap has its site's
	// latest value, if there is one, and later the mean, which is Sum over Present.
	Filled       forecaster.Ring[float64]
	Sum, Present float64
	// Gap names a gap in the latest row that had one, which Filled had seen SeenAtGap rows with.
	Gap       string
	SeenAtGap int
}

// Start implements [forecaster.Model].
func (p *Pipeline) Start(ctx context.Context, rows forecaster.Rows) (forecaster.State, error) {
	s := &state{Of: p, Levels: make([]forecaster.Ring[float64], len(p.Steps))}
	inner, levels, err := s.apply(rows)
	if err != nil {
		return nil, err
	}
	for k, step := range p.Steps {
		s.Levels[k] = forecaster.NewRing[float64](step.Lag, rows.Sites)
	}
	if dropped := transform.Dropped(p.Steps); dropped > 0 {
		s.Filled = forecaster.NewRing[float64](dropped+1, rows.Sites)
	}
	s.remember(rows.Data, levels)
	s.Inner, err = p.Estimate.Model.Start(ctx, inner)
	return s, err
}

// apply returns the rows as the model takes them, and what each difference was given. It does not change the state.
func (s *state) apply(rows forecaster.Rows) (inner forecaster.Rows, levels [][]float64, err error) {
	d, levels := rows.Data, make([][]float64, len(s.Of.Steps))
	if len(levels) > 0 {
		d.Values = slices.Clone(d.Values)
	}
	for k, step := range s.Of.Steps {
		if step.Lag > 0 {
			levels[k] = d.Values
		}
		if s.Levels[k].Len() > 0 {
			d = continueDifference(d, &s.Levels[k])
		} else if d, err = step.Apply(d, k); err != nil {
			return inner, nil, err
		}
	}
	known, err := lookUp(s.Of.Tables, rows.Known.Slice(rows.Times-d.Times, rows.Times), d.Times)
	return forecaster.Rows{Data: d, Known: known}, levels, err
}

// continueDifference returns the differences of rows that follow those in a full ring, whose length is the lag.
func continueDifference(levels series.Data, before *forecaster.Ring[float64]) series.Data {
	d, lag := levels, before.Len()
	d.Values = make([]float64, len(levels.Values))
	for t := range d.Times {
		if t < lag {
			floats.SubTo(d.Row(t), levels.Row(t), before.Back(lag-t))
		} else {
			floats.SubTo(d.Row(t), levels.Row(t), levels.Row(t-lag))
		}
	}
	return d
}

func (s *state) remember(z series.Data, levels [][]float64) {
	if s.Filled.Width == 0 {
		return
	}
	for k, values := range levels {
		s.Levels[k].Push(values)
	}
	latest, gap := slices.Repeat([]float64{math.NaN()}, z.Sites), -1
	if s.Filled.Len() > 0 {
		copy(latest, s.Filled.Back(1))
	}
	for t := range z.Times {
		for i, v := range z.Row(t) {
			if !math.IsNaN(v) {
				latest[i], s.Sum, s.Present = v, s.Sum+v, s.Present+1
			} else if s.SeenAtGap <= s.Filled.Seen {
				gap, s.SeenAtGap = t*z.Sites+i, s.Filled.Seen+1
			}
		}
		s.Filled.Push(latest)
	}
	if gap >= 0 {
		s.Gap = z.Cell(gap/z.Sites, gap%z.Sites)
	}
}

func (s *state) Screen(rows forecaster.Rows) error {
	inner, _, err := s.apply(rows)
	if err != nil {
		return err
	}
	return forecaster.Screen(s.Inner, inner)
}

func (s *state) Observe(ctx context.Context, rows forecaster.Rows) error {
	inner, levels, err := s.apply(rows)
	if err != nil {
		return err
	}
	s.remember(rows.Data, levels)
	return s.Inner.Observe(ctx, inner)
}

func (s *state) Clone() forecaster.State {
	clone := *s
	clone.Inner, clone.Filled, clone.Levels = s.Inner.Clone(), s.Filled.Clone(), slices.Clone(s.Levels)
	for k := range s.Levels {
		clone.Levels[k] = s.Levels[k].Clone()
	}
	return &clone
}

// Forecast undoes transforms path by path, which is right for innovations of any distribution.
func (s *state) Forecast(ctx context.Context, ahead forecaster.Ahead) (f *spacetime.Forecast, err error) {
	if ahead.Known, err = lookUp(s.Of.Tables, ahead.Known, ahead.Horizon); err != nil {
		return nil, err
	}
	if len(s.Of.Steps) == 0 {
		f, err = s.Inner.Forecast(ctx, ahead)
	} else {
		f, err = s.forecastTransformed(ctx, ahead)
	}
	if err != nil {
		return nil, err
	}
	f.Warnings = slices.Concat(s.Of.Warnings, s.Of.Estimate.Warnings, f.Warnings)
	return f, nil
}

func (s *state) forecastTransformed(ctx context.Context, ahead forecaster.Ahead) (*spacetime.Forecast, error) {
	inverse, err := s.inverse(ahead.Sites)
	if err != nil {
		return nil, err
	}
	futures, warnings, err := forecaster.Paths(ctx, s.Inner, ahead)
	if err != nil {
		return nil, err
	}
	f := ahead.NewForecast()
	f.Paths = ahead.Matrices(futures)
	if s.Gap != "" && s.Filled.Seen-s.SeenAtGap < s.Filled.Len()-1 {
		f.Warnings = append(f.Warnings, report.Warningf(spacetime.MissingCells,
			"forecast differences are added to levels that are missing, such as %s; "+
				"an earlier value stands in, so their intervals are too narrow", s.Gap))
	}
	f.Warnings = append(f.Warnings, warnings...)
	err = parallel.For(ctx, parallel.Workers(len(futures)), len(futures), func(_, k int) error {
		return inverse.Future(series.Data{Times: ahead.Horizon, Sites: ahead.Sites, Values: futures[k]})
	})
	if err == nil {
		err = paths.SummarizeUnbounded(ctx, f)
	}
	if !ahead.KeepPaths {
		f.Paths = nil
	}
	return f, err
}

// inverse returns the way back for the rows that come next.
func (s *state) inverse(sites int) (inverse transform.Inverse, err error) {
	last := series.Data{Times: s.Filled.Len(), Sites: sites, Values: s.Filled.Values()}
	for k, v := range last.Values {
		if math.IsNaN(v) {
			last.Values[k] = s.Sum / s.Present
		}
	}
	for _, step := range s.Of.Steps {
		if last, err = inverse.Apply(step, last); err != nil {
			break
		}
	}
	return inverse, err
}
