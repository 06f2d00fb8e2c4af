package forecast

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/backtest"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/panel"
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
// to the method and is not scored.
//
// A forecast without Paths is read as normal on each side of its Median, or else its Mean, with
// the widths that Lower and Upper imply. If it lacks those, StdDev gives the width, and if it lacks
// that too, it is a point.
//
// An origin fails if the method returns an error there, or a forecast of the wrong shape or with a
// value that is not finite. It is then listed in Failures and named in a warning, and the other
// origins are scored. If all fail, the error is that of the first. A panic in the method goes on
// in the caller's goroutine, once the other origins in progress have ended.
func Backtest(ctx context.Context, m Method, z mat.Matrix, horizon int, opts *BacktestOptions) (scores *Scores, err error) {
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
	z             *panel.Panel
	data          series.Data
	plan          backtest.Plan
	request       paths.Request
	refit, window int
}

func newBacktester(ctx context.Context, z mat.Matrix, horizon int, o BacktestOptions) (*backtester, error) {
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	if o.Refit < -1 || o.Window < 0 || o.Workers < 0 {
		return nil, fmt.Errorf("%w: Window (%d) and Workers (%d) must not be negative, nor Refit (%d) below −1",
			spacetime.ErrInvalid, o.Window, o.Workers, o.Refit)
	}
	in, err := series.Read("z", z, nil, true)
	if err != nil {
		return nil, err
	}
	b := &backtester{data: in.Data, refit: max(1, o.Refit), window: o.Window}
	if b.request, err = (&Options{Level: o.Level, Paths: o.Paths, KeepPaths: true}).request(horizon, in.Sites); err != nil {
		return nil, err
	}
	cells := b.request.Paths*horizon*in.Sites + len(in.Values)
	b.plan = backtest.Plan{Cells: cells, Workers: o.Workers, Source: o.Source, Progress: o.Progress}
	if b.plan.Origins, err = backtest.Origins(in.Times, horizon, o.First, o.Step); err != nil {
		return nil, err
	}
	if o.Refit == -1 || o.Refit > len(b.plan.Origins) {
		b.refit = len(b.plan.Origins)
	}
	b.z, err = asPanel(z)
	return b, err
}

func (b *backtester) run(ctx context.Context, m Method) (*Scores, error) {
	s := &Scores{Method: nameOf(m), Level: b.request.Level, Sites: slices.Clone(b.data.IDs)}
	fits, origins := b.lazyFits(ctx, m), b.plan.Origins
	sums := newAccumulator(b.request.Horizon, b.data.Sites)
	warnings, failures := make([][]spacetime.Warning, len(origins)), make([]error, len(origins))
	err := b.plan.Run(ctx, func(i int, src rand.Source) error {
		fitted := fits[i]
		fits[i] = nil // so that a fit is freed with its last origin
		var outcome *originSums
		outcome, warnings[i], failures[i] = b.score(ctx, fitted, origins[i], src)
		sums.add(i, outcome)
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	for i, origin := range origins {
		if failures[i] == nil {
			s.Origins = append(s.Origins, origin)
		} else {
			s.Failures = append(s.Failures, Failure{origin, within(b.describe(origin), failures[i])})
		}
	}
	if len(s.Origins) == 0 {
		return nil, fmt.Errorf("every origin failed, first %w", s.Failures[0].Err)
	}
	s.Warnings = append(failureWarnings(s.Failures, len(origins)), b.plan.MergeWarnings(warnings, "forecasts")...)
	if err := sums.fill(s); err != nil {
		return nil, err
	}
	return s, nil
}

// lazyFits returns, for each origin, a function that makes its fit or waits for it.
func (b *backtester) lazyFits(ctx context.Context, m Method) []func() (Fitted, error) {
	if b.window > 0 {
		m = window{m, b.window}
	}
	fits := make([]func() (Fitted, error), len(b.plan.Origins))
	for i, origin := range b.plan.Origins {
		if i%b.refit > 0 {
			fits[i] = fits[i-1]
			continue
		}
		fits[i] = sync.OnceValues(func() (Fitted, error) {
			training, err := b.z.Slice(0, origin)
			if err != nil {
				return nil, err
			}
			return fit(ctx, m, training)
		})
	}
	return fits
}

// score forecasts from one origin, and compares the forecast with what followed.
func (b *backtester) score(
	ctx context.Context, lazyFit func() (Fitted, error), origin int, src rand.Source,
) (*originSums, []spacetime.Warning, error) {
	fitted, err := lazyFit()
	if err != nil {
		return nil, nil, err
	}
	history, err := b.z.Slice(0, origin)
	if err != nil {
		return nil, nil, err
	}
	r := b.request
	f, err := fitted.Forecast(ctx, history, r.Horizon, &Options{Level: r.Level, Paths: r.Paths, KeepPaths: true, Source: src})
	if err != nil {
		return nil, nil, err
	}
	sums, err := scoreForecast(ctx, f, b.data.Slice(origin, origin+r.Horizon), r.Level)
	if err != nil {
		return nil, nil, err
	}
	return sums, f.Warnings, nil
}

// describe names an origin, for errors.
func (b *backtester) describe(origin int) string {
	if b.data.Labels == nil {
		return fmt.Sprintf("at origin %d", origin)
	}
	return fmt.Sprintf("at origin %d (after %s)", origin, b.data.Labels[origin-1])
}

// failureWarnings gives the errors of the first few origins that failed, and counts the rest.
func failureWarnings(failures []Failure, origins int) (warnings []spacetime.Warning) {
	const shown = 5
	for _, f := range failures[:min(len(failures), shown)] {
		warnings = append(warnings, report.Warningf(spacetime.Skipped, "no score %v", f.Err))
	}
	if len(failures) > shown {
		warnings = append(warnings, report.Warningf(spacetime.Skipped,
			"%d of %d origins failed in all; see Failures", len(failures), origins))
	}
	return warnings
}
