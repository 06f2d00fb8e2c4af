// Package backtest moves the origin of a forecast through a series, for any model.
package backtest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"sync"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/text/memory"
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
		return nil, fmt.Errorf("%w: z has %d times, too few to fit on %d and then forecast %d",
			spacetime.ErrTooFew, times, first, horizon)
	}
	for origin := first; origin <= times-horizon; origin += min(max(1, step), times) {
		origins = append(origins, origin)
	}
	return origins, nil
}

// The cells of all the origins in progress are held to 256 MiB, and to a share of the available memory that leaves
// room for the members of an ensemble. One origin may exceed that.
const cellsInFlight, shareOfMemory = 1 << 25, 8

// A Plan says how the origins are run.
type Plan struct {
	Origins []int
	// Cells is about how many values one origin holds while it runs.
	Cells int
	// Workers is the most origins that run at once. 0 means one for each core.
	Workers int
	// Refit is how many origins share one fit, which is made at the first of them. 0 means 1.
	Refit    int
	Source   rand.Source
	Progress spacetime.Progress
}

// A Walk says what happens at the origins. S is a fit with its state at one of them, and must not be changed once made.
type Walk[S any] struct {
	// Fit sees the times before an origin.
	Fit func(origin int) (S, error)
	// Advance returns the state after the times from, …, to−1 too. It is needed only if origins share a fit.
	Advance func(s S, from, to int) (S, error)
	// Visit is given the i-th origin's state or else its failure, and a random stream of its own.
	// Its error ends the walk.
	Visit func(i int, s S, failure error, src rand.Source) error
}

// Run visits the origins of a plan in parallel. Each state comes from that of the origin before it, so no time is
// filtered twice, and the result does not depend on the number of cores. Its error is that of the first visit to fail.
func (w Walk[S]) Run(ctx context.Context, p Plan) error {
	n := len(p.Origins)
	states := make([]func() (S, error), n)
	for i, origin := range p.Origins {
		if i%max(1, p.Refit) == 0 {
			states[i] = sync.OnceValues(func() (S, error) { return w.Fit(origin) })
			continue
		}
		previous := states[i-1]
		states[i] = sync.OnceValues(func() (S, error) {
			s, err := previous()
			if err != nil {
				return s, err
			}
			return w.Advance(s, p.Origins[i-1], origin)
		})
	}
	streams, count := random.Streams(random.OrFixed(p.Source), n), report.Counter(p.Progress, n)
	inFlight := int(min(cellsInFlight, memory.Available()/8/shareOfMemory))
	workers := parallel.Workers(min(n, inFlight/max(1, p.Cells), cmp.Or(p.Workers, math.MaxInt)))
	return parallel.For(ctx, workers, n, func(_, i int) error {
		s, failure := states[i]()
		states[i] = nil // so that a fit is freed with its last origin
		if err := w.Visit(i, s, failure, streams[i]); err != nil {
			return fmt.Errorf("on the first %d times: %w", p.Origins[i], err)
		}
		if p.Cells > inFlight {
			runtime.GC() // left to itself, the collector would keep this origin's paths beside the next one's
		}
		count(1)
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
				merged = append(merged, report.Warningf(w.Kind, "first on %d times: %s", p.Origins[i], w))
			}
		}
	}
	for i, w := range merged {
		merged[i].Message = fmt.Sprintf("in %d of %d %s, %s", counts[w.Kind], len(p.Origins), sources, w.Message)
	}
	return merged
}
