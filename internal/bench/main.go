// Bench measures the library. docs/performance.md holds its figures.
//
//	go run ./internal/bench [PART...]
//
// The parts are
//
//	peers      the library beside the R and Python packages that are installed (the default)
//	booster    the boosted trees beside LightGBM, if it is installed
//	auto       forecast.Auto's fits and forecasts, and its growth with the data
//	stream     a row and a forecast of a stream of forecast.Auto
//	tasks      searches, backtests and other whole tasks, on irregular maps
//	scale      ever larger data, which needs 5 GB of memory
//	memory     the heap of the tasks that draw most paths
//	cancel     how soon long calls return once they are cancelled
//	counts     the count model beside hhh4, which takes a minute, and on ever more sites
//	kernels    the vector kernels beside what the machine can do
//	scattered  a fit on scattered sites over one on a grid, in CPU time
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"maps"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

func main() {
	log.SetFlags(0)
	parts := map[string]func(context.Context, io.Writer) error{
		"peers": peers, "tasks": tasks, "scale": scale, "memory": memory, "cancel": cancellation, "kernels": kernels,
		"counts": countModels, "scattered": scattered, "booster": booster, "auto": automatic, "stream": stream,
	}
	names := os.Args[1:]
	if len(names) == 0 {
		names = []string{"peers"}
	}
	fmt.Printf("%s %s/%s, %d cores, AVX2 kernels: %v\n",
		runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0), kernel.Vectorized())
	for _, name := range names {
		part, ok := parts[name]
		if !ok {
			log.Fatalf("unknown part %q; choose from %v", name, slices.Sorted(maps.Keys(parts)))
		}
		if err := part(context.Background(), os.Stdout); err != nil {
			log.Fatal(err)
		}
	}
}

// timings are the durations of repeated runs, in seconds and in rising order.
type timings []float64

func (t timings) median() float64 { return t[len(t)/2] }

// add times one more run, and leaves the sorting to the caller.
func (t *timings) add(run func() error) error {
	start := time.Now()
	err := run()
	*t = append(*t, time.Since(start).Seconds())
	return err
}

// repeat times at least five runs, which together last about budget. prepare, if
// it is not nil, goes untimed before each.
func repeat(budget time.Duration, prepare func(), run func() error) (timings, error) {
	var seconds timings
	for begun := time.Now(); len(seconds) < 5 || time.Since(begun) < budget; {
		if prepare != nil {
			prepare()
		}
		if err := seconds.add(run); err != nil {
			return nil, err
		}
	}
	slices.Sort(seconds)
	return seconds, nil
}

func duration(seconds float64) string {
	if seconds < 1 {
		return fmt.Sprintf("%.3g ms", 1000*seconds)
	}
	return fmt.Sprintf("%.3g s", seconds)
}
