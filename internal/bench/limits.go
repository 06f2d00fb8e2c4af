package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/gee"
	"github.com/spacetime-go/spacetime/internal/example/designs"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
)

// largeJobs returns the jobs whose paths would not fit in memory all at once.
func largeJobs() []job {
	bilinear, _ := designs.LeeKim()
	bilinear.W = scatteredMap(10_000)
	history := must(bilinear.Simulate(100, rand.NewPCG(1, 1), nil))
	d := simulated(persistent(scatteredMap(3000)), 320)
	differenced := &starma.BacktestOptions{Transforms: []panel.Transform{panel.Difference{Lag: 1}}, Step: 8}
	return []job{
		{"STBL forecast, 10,000 sites × 52 steps", func(ctx context.Context) error {
			return failure(bilinear.Forecast(ctx, history, 52, nil))
		}},
		{"Differenced backtest, 3,000 × 320, 52 steps", func(ctx context.Context) error {
			//nolint:staticcheck // Programs of earlier releases still call it.
			return failure(starma.Backtest(ctx, d.z, d.w, mixed, 52, differenced))
		}},
	}
}

// memory runs each large job once, and prints the most that the heap held.
func memory(ctx context.Context, out io.Writer) error {
	t := table.New("work", "time", "largest heap")
	for _, j := range largeJobs() {
		debug.FreeOSMemory()
		start, done := time.Now(), make(chan error)
		go func() { done <- j.run(ctx) }()
		heap, peak := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}, uint64(0)
		for running := true; running; {
			select {
			case err := <-done:
				if running = false; err != nil {
					return fmt.Errorf("%s: %w", j.title, err)
				}
			case <-time.After(10 * time.Millisecond):
				metrics.Read(heap)
				peak = max(peak, heap[0].Value.Uint64())
			}
		}
		t.Add(j.title, duration(time.Since(start).Seconds()), fmt.Sprintf("%d MB", peak/1e6))
	}
	_, err := fmt.Fprintf(out, "\n%s", t)
	return err
}

// longJobs returns jobs that spend a while in each of the library's long loops.
func longJobs() []job {
	d, large := districts(), simulated(persistent(scatteredMap(10_000)), 1000)
	_, gapped := weeklyCounts()
	fitted := must(gee.FitGEE(context.Background(), poissonAR1, gapped, allowGaps))
	sampled := stbl.Order{AR: mixed.AR, MA: mixed.MA, Intercept: true}
	section := mat.DenseCopyOf(large.z.Slice(0, 50, 0, 10_000))
	return append(slices.Concat(largeJobs(), longAutoJobs()),
		large.fit("STARMA fit, 10,000 × 1,000"),
		large.search("Search, the same data", 2),
		large.identify("Identify with 240 lags, the same data", 240),
		d.identify("Identify with 600 lags, 411 × 936", 600),
		job{"Linear forecast, 10,000 sites × 520 steps", func(ctx context.Context) error {
			return failure(persistent(large.w).Forecast(ctx, section, 520, nil))
		}},
		job{"FitExact, 411 × 936", func(ctx context.Context) error {
			return failure(bayes.FitExact(ctx, d.z, d.w, sampled, rand.NewPCG(1, 1), nil))
		}},
		job{"Moran's I, 10,000 × 50", func(ctx context.Context) error {
			return failure(acf.Moran(ctx, section, large.w[1], &acf.MoranOptions{Permutations: 9999}))
		}},
		geeJob("FitGEE with gaps, 300 × 520", poissonAR1, gapped),
		job{"Predict from that fit", func(ctx context.Context) error { return failure(fitted.Predict(ctx, gapped, nil)) }},
		yearlyJobs()[1],
	)
}

// cancellation cancels each long job after several delays, and prints the longest wait for its return.
func cancellation(ctx context.Context, out io.Writer) error {
	t := table.New("work", "runs cancelled", "longest wait")
	for _, j := range longJobs() {
		cancelled, longest := 0, time.Duration(0)
		for delay := 5 * time.Millisecond; delay < 2*time.Second; delay *= 4 {
			deadline := time.Now().Add(delay)
			limited, cancel := context.WithDeadline(ctx, deadline)
			err := j.run(limited)
			cancel()
			longest = max(longest, time.Since(deadline))
			if err == nil {
				break
			}
			if !errors.Is(err, context.DeadlineExceeded) {
				return fmt.Errorf("%s: %w", j.title, err)
			}
			cancelled++
		}
		t.Add(j.title, fmt.Sprint(cancelled), duration(longest.Seconds()))
	}
	_, err := fmt.Fprintf(out, "\n%s", t)
	return err
}
