// Package backtest moves the origin of a forecast through a series, for any model.
package backtest

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Origins returns the lengths of history to forecast from: first, first+step, …, while
// horizon times are left to score. A first of 0 means three quarters of the times,
// and a step of 0 means 1.
func Origins(times, horizon, first, step int) (origins []int, err error) {
	if first < 0 || step < 0 {
		return nil, fmt.Errorf("%w: First (%d) and Step (%d) must not be negative", spacetime.ErrInvalid, first, step)
	}
	if first == 0 {
		first = max(1, 3*times/4)
	}
	if first > times-horizon {
		return nil, fmt.Errorf("%w: z has %d times, too few to fit on %d and then forecast %d", spacetime.ErrTooFew, times, first, horizon)
	}
	for origin := first; origin <= times-horizon; origin += min(max(1, step), times) {
		origins = append(origins, origin)
	}
	return origins, nil
}

// A Job forecasts from the i-th origin, and returns the warnings of its fit.
type Job func(i int, src rand.Source) ([]spacetime.Warning, error)

// Run calls job for each origin, in parallel and each with its own random stream.
// It returns their warnings merged, or the error of the first origin that fails.
func Run(ctx context.Context, origins []int, src rand.Source, progress spacetime.Progress, job Job) ([]spacetime.Warning, error) {
	n := len(origins)
	streams, count := random.Streams(random.OrFixed(src), n), report.Counter(progress, n)
	warnings := make([][]spacetime.Warning, n)
	err := parallel.For(ctx, parallel.Workers(n), n, func(_, i int) (err error) {
		if warnings[i], err = job(i, streams[i]); err != nil {
			return fmt.Errorf("on the first %d times: %w", origins[i], err)
		}
		count(1)
		return nil
	})
	return mergeWarnings(warnings, origins), err
}

// mergeWarnings returns the first warning of each kind, with the number of fits that gave one.
func mergeWarnings(byOrigin [][]spacetime.Warning, origins []int) []spacetime.Warning {
	var merged []spacetime.Warning
	counts := map[spacetime.WarningKind]int{}
	for i, warnings := range byOrigin {
		for _, w := range slices.CompactFunc(warnings, func(a, b spacetime.Warning) bool { return a.Kind == b.Kind }) {
			if counts[w.Kind]++; counts[w.Kind] == 1 {
				merged = append(merged, report.Warningf(w.Kind, "first on %d times: %s", origins[i], w.Message))
			}
		}
	}
	for i, w := range merged {
		merged[i].Message = fmt.Sprintf("in %d of %d fits, %s", counts[w.Kind], len(origins), w.Message)
	}
	return merged
}
