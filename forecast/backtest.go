package forecast

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/backtest"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// BacktestOptions holds the options of a backtest.
type BacktestOptions struct {
	// First is the number of times before the first origin, by default three quarters of
	// them. Step is how many more each later origin has, by default 1.
	First, Step int
	// Refit is how many origins share one fit, which is made at the first of them. The
	// default is 1, and −1 means all.
	Refit int
	// Window, if it is not 0, is the most times that a fit sees: the last before its origin.
	// See [FirstRow].
	Window int
	// Level, Paths and Source are as in [Options].
	Level  float64
	Paths  int
	Source rand.Source
	// Workers is the most origins that run at once. The default is one for each core, or as
	// many as hold 256 MiB of paths. Use 1 for a Method that goroutines cannot share.
	Workers int
	// Progress counts the origins.
	Progress spacetime.Progress
}

// Backtest measures how well a method forecasts, from a rolling origin. At each origin the method
// is given the times before it, as a [panel.Panel] with any ids and labels of z, and is asked for
// paths of the next horizon times. These are scored and let go. A NaN in z is a gap, which is passed
// to the method and is not scored. A [History] stays one, with its related series cut at the origin.
//
// A forecast without Paths is read as normal on each side of its Median, or else its Mean, with
// the widths that Lower and Upper imply. If it lacks those, StdDev gives the width, and if it lacks
// that too, it is a point.
//
// An origin fails if the method returns an error there, or a forecast of the wrong shape or with a
// value that is not finite. It is then listed in Failures and named in a warning, and the other
// origins are scored. If all fail, the error is that of the first. A panic in the method goes on
// in the caller's goroutine, once the other origins in progress have ended. Paths that memory cannot
// hold end the backtest with [spacetime.ErrTooLarge].
func Backtest(
	ctx context.Context, m Method, z mat.Matrix, horizon int, opts *BacktestOptions,
) (scores *Scores, err error) {
	defer report.Wrap("forecast", &err)
	if series.IsNil(m) {
		return nil, fmt.Errorf("%w: the method is nil", spacetime.ErrInvalid)
	}
	b, err := newBacktester(ctx, z, horizon, series.OrZero(opts))
	if err != nil {
		return nil, err
	}
	return b.run(ctx, m)
}

// A backtester holds the checked arguments of a backtest.
type backtester struct {
	z       cutter
	history forecaster.History
	plan    backtest.Plan
	request paths.Request
	window  int
}

func newBacktester(ctx context.Context, z mat.Matrix, horizon int, o BacktestOptions) (*backtester, error) {
	if o.Refit < -1 || o.Window < 0 || o.Workers < 0 {
		return nil, fmt.Errorf("%w: Window (%d) and Workers (%d) must not be negative, nor Refit (%d) below −1",
			spacetime.ErrInvalid, o.Window, o.Workers, o.Refit)
	}
	in, err := readHistory(ctx, z, nil)
	if err != nil {
		return nil, err
	}
	b := &backtester{history: in, window: cmp.Or(o.Window, in.Times)}
	options := &Options{Level: o.Level, Paths: o.Paths, KeepPaths: true}
	if b.request, err = options.request(horizon, in.Sites); err != nil {
		return nil, err
	}
	cells := b.request.Paths*horizon*in.Sites + len(in.Values)
	b.plan = backtest.Plan{Cells: cells, Refit: o.Refit, Workers: o.Workers, Source: o.Source, Progress: o.Progress}
	if b.plan.Origins, err = backtest.Origins(in.Times, horizon, o.First, o.Step); err != nil {
		return nil, err
	}
	if o.Refit == -1 {
		b.plan.Refit = len(b.plan.Origins)
	}
	b.z, err = newCutter(z, in.Data)
	return b, err
}

func (b *backtester) run(ctx context.Context, m Method) (*Scores, error) {
	s := &Scores{Method: nameOf(m), Level: b.request.Level, Sites: slices.Clone(b.history.IDs)}
	origins := b.plan.Origins
	sums := newAccumulator(b.request.Horizon, b.history.Sites)
	warnings, failures := make([][]spacetime.Warning, len(origins)), make([]error, len(origins))
	err := backtest.Walk[stop]{
		Fit:     func(origin int) (stop, error) { return b.fit(ctx, m, origin) },
		Advance: func(s stop, from, to int) (stop, error) { return s.advance(ctx, from, to) },
		Visit: func(i int, s stop, failure error, src rand.Source) error {
			var outcome *originSums
			if failure == nil {
				outcome, warnings[i], failure = b.score(ctx, s, origins[i], src)
			}
			if errors.Is(failure, paths.ErrMemory) {
				return failure
			}
			failures[i] = failure
			sums.add(i, outcome)
			return ctx.Err()
		},
	}.Run(ctx, b.plan)
	if err != nil {
		return nil, err
	}
	for i, origin := range origins {
		if failures[i] == nil {
			s.Origins = append(s.Origins, origin)
		} else {
			s.Failures = append(s.Failures, Failure{origin, report.Within(b.describe(origin), failures[i])})
		}
	}
	if len(s.Origins) == 0 {
		return nil, fmt.Errorf("every origin failed, first %w", s.Failures[0].Err)
	}
	s.Warnings = slices.Concat(failureWarnings(s.Failures, len(origins)), b.history.Timeline().Warnings(),
		b.plan.MergeWarnings(warnings, "forecasts"))
	if err := sums.fill(s); err != nil {
		return nil, err
	}
	return s, nil
}

// A stop is a fit with its state at an origin.
type stop struct {
	fitted *fittedModel
	state  forecaster.State
	// history is the series from the row at which the fit's window starts.
	history forecaster.History
	start   int
}

// windowContext returns the context of the calls for a window that starts at the given row.
func windowContext(ctx context.Context, start int) context.Context {
	return context.WithValue(ctx, firstRowKey{}, FirstRow(ctx)+start)
}

func (b *backtester) fit(ctx context.Context, m Method, origin int) (s stop, err error) {
	s.start = max(0, origin-b.window)
	training, err := b.z.cut(s.start, origin)
	if err != nil {
		return s, err
	}
	fitted, err := fit(windowContext(ctx, s.start), m, training)
	if err != nil {
		return s, err
	}
	s.history = b.history.Slice(s.start, b.history.Times)
	s.fitted = asPart(fitted, s.history)
	defer s.fitted.guard(&err)
	s.state, err = s.fitted.Model.Start(ctx, s.history.Rows.Slice(0, origin-s.start))
	return s, err
}

func (s stop) advance(ctx context.Context, from, to int) (_ stop, err error) {
	defer s.fitted.guard(&err)
	s.state, err = forecaster.Advance(ctx, s.state, s.history.Rows.Slice(from-s.start, to-s.start))
	return s, err
}

// score forecasts from one origin, and compares the forecast with what followed.
func (b *backtester) score(
	ctx context.Context, s stop, origin int, src rand.Source,
) (sums *originSums, warnings []spacetime.Warning, err error) {
	defer s.fitted.guard(&err)
	ahead := s.history.Ahead(origin-s.start, b.request)
	ahead.Source, ahead.Whole = src, func() (mat.Matrix, error) { return b.z.cut(s.start, origin) }
	f, err := s.state.Forecast(windowContext(ctx, s.start), ahead)
	if err != nil {
		return nil, nil, err
	}
	sums, err = scoreForecast(ctx, f, b.history.Data.Slice(origin, origin+ahead.Horizon), ahead.Level)
	if err != nil {
		return nil, nil, err
	}
	return sums, f.Warnings, nil
}

// describe names an origin, for errors.
func (b *backtester) describe(origin int) string {
	if b.history.Labels == nil {
		return fmt.Sprintf("at origin %d", origin)
	}
	return fmt.Sprintf("at origin %d (after %s)", origin, b.history.Labels[origin-1])
}

// failureWarnings gives the errors of the first few origins that failed, and counts the rest.
func failureWarnings(failures []Failure, origins int) (warnings []spacetime.Warning) {
	const shown = 5
	for _, f := range failures[:min(len(failures), shown)] {
		warnings = append(warnings, report.Warningf(spacetime.Skipped, "no score %v", f.Err))
	}
	if len(failures) > shown {
		warnings = append(warnings, report.Warningf(spacetime.Skipped,
			"%d of %d origins failed in all; see {Failures}", len(failures), origins))
	}
	return warnings
}
