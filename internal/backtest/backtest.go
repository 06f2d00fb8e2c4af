// Package backtest moves the origin of a forecast through a series, for any model.
package backtest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"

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

// cellsInFlight bounds the cells of all the origins in progress, at 256 MiB. One origin may exceed it.
const cellsInFlight = 1 << 25

// A Plan says how the origins are run.
type Plan struct {
	Origins []int
	// Cells is about how many values one origin holds while it runs.
	Cells int
	// Workers is the most origins that run at once. 0 means one for each core.
	Workers int
	// Batch is how many adjacent origins one goroutine runs, in order. 0 means 1.
	Batch    int
	Source   rand.Source
	Progress spacetime.Progress
}

// Concurrency returns how many origins run at once.
func (p Plan) Concurrency() int {
	return parallel.Workers(min(len(p.Origins), cellsInFlight/max(1, p.Cells), cmp.Or(p.Workers, math.MaxInt)))
}

// Run calls job for the index of each origin, in parallel and each with its own random
// stream. It returns the error of the first origin that fails.
func (p Plan) Run(ctx context.Context, job func(i int, src rand.Source) error) error {
	n := len(p.Origins)
	streams, count := random.Streams(random.OrFixed(p.Source), n), report.Counter(p.Progress, n)
	batch := max(1, p.Batch)
	return parallel.For(ctx, p.Concurrency(), (n+batch-1)/batch, func(_, b int) error {
		for i := b * batch; i < min(n, (b+1)*batch) && ctx.Err() == nil; i++ {
			if err := job(i, streams[i]); err != nil {
				return fmt.Errorf("on the first %d times: %w", p.Origins[i], err)
			}
			if p.Cells > cellsInFlight {
				runtime.GC() // left to itself, the collector would keep this origin's paths beside the next one's
			}
			count(1)
		}
		return ctx.Err()
	})
}

// MergeWarnings returns the first warning of each kind, with the number of origins that gave
// one. sources says what gave them, such as "fits".
func (p Plan) MergeWarnings(byOrigin [][]spacetime.Warning, sources string) []spacetime.Warning {
	var merged []spacetime.Warning
	counts := map[spacetime.WarningKind]int{}
	for i, warnings := range byOrigin {
		seen := map[spacetime.WarningKind]bool{}
		for _, w := range warnings {
			if seen[w.Kind] {
				continue
			}
			seen[w.Kind] = true
			if counts[w.Kind]++; counts[w.Kind] == 1 {
				merged = append(merged, report.Warningf(w.Kind, "first on %d times: %s", p.Origins[i], w.Message))
			}
		}
	}
	for i, w := range merged {
		merged[i].Message = fmt.Sprintf("in %d of %d %s, %s", counts[w.Kind], len(p.Origins), sources, w.Message)
	}
	return merged
}
