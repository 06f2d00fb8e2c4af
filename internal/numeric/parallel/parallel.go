// Package parallel runs independent jobs on all cores.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/spacetime-go/spacetime"
)

// Workers returns how many goroutines [For] uses for n jobs.
func Workers(n int) int { return max(1, min(n, runtime.GOMAXPROCS(0))) }

// For calls job(worker, i) for each i in [0, n). Jobs that run at once have
// different workers, all below workers, so worker can index scratch space.
// Results that each job stores under its own i do not depend on the number of
// cores, nor does the error, which is that of the lowest i that failed.
//
// If a job panics, no more start, and the panic goes on in the caller's goroutine
// once the jobs in progress have ended.
func For(ctx context.Context, workers, n int, job func(worker, i int) error) error {
	var (
		next   atomic.Int64
		mu     sync.Mutex
		failed = n
		first  error
		group  sync.WaitGroup
		panics panicRelay
	)
	work := func(worker int) {
		defer next.Store(int64(n)) // whatever ends one worker ends the others
		for {
			i := int(next.Add(1)) - 1
			if i >= n {
				return
			}
			err := ctx.Err()
			if err == nil {
				err = job(worker, i)
			}
			if err != nil {
				mu.Lock()
				if i < failed {
					failed, first = i, err
				}
				mu.Unlock()
				return
			}
		}
	}
	for worker := 1; worker < workers; worker++ {
		group.Go(func() { panics.run(func() { work(worker) }) })
	}
	defer group.Wait() // in case worker 0, which is this goroutine, panics
	work(0)
	group.Wait()
	panics.resume()
	return first
}

// Ready returns an error if ctx is nil or already done.
func Ready(ctx context.Context) error {
	if ctx == nil {
		return fmt.Errorf("%w: the context is nil", spacetime.ErrInvalid)
	}
	return ctx.Err()
}
