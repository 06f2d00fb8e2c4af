// Bench measures the library. docs/performance.md holds its figures.
//
//	go run ./internal/bench [peers] [scale] [kernels]
//
// peers times the library beside the R packages that are installed, scale times
// it on ever larger data (this needs 5 GB of memory), and kernels compares the
// vector kernels with what the machine can do. With no argument it runs peers.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

func main() {
	log.SetFlags(0)
	parts := map[string]func(context.Context, io.Writer) error{"peers": peers, "tasks": tasks, "scale": scale, "kernels": kernels}
	names := os.Args[1:]
	if len(names) == 0 {
		names = []string{"peers"}
	}
	fmt.Printf("%s %s/%s, %d cores, AVX2 kernels: %v\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0), kernel.Vectorized())
	for _, name := range names {
		part, ok := parts[name]
		if !ok {
			log.Fatalf("unknown part %q; choose from peers, scale and kernels", name)
		}
		if err := part(context.Background(), os.Stdout); err != nil {
			log.Fatal(err)
		}
	}
}

// timings are the durations of repeated runs, in seconds and in rising order.
type timings []float64

func (t timings) median() float64 { return t[len(t)/2] }

// repeat times at least five runs, which together last about budget. prepare, if
// it is not nil, goes untimed before each.
func repeat(budget time.Duration, prepare func(), run func() error) (timings, error) {
	var seconds timings
	for begun := time.Now(); len(seconds) < 5 || time.Since(begun) < budget; {
		if prepare != nil {
			prepare()
		}
		start := time.Now()
		if err := run(); err != nil {
			return nil, err
		}
		seconds = append(seconds, time.Since(start).Seconds())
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
