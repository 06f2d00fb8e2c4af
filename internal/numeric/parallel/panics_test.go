package parallel

import (
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// outcome runs call on a goroutine of its own, and returns its panic and whether it returned.
func outcome(call func()) (value any, returned bool) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer func() { value = recover() }()
		call()
		returned = true
	}()
	<-done
	return value, returned
}

func TestAPanicReachesTheCallerAfterAllWorkersEnd(t *testing.T) {
	const workers = 4
	runners := map[string]func(job func(worker int)){
		"For": func(job func(int)) {
			_ = For(t.Context(), workers, workers, func(worker, _ int) error { job(worker); return nil })
		},
		"Team": func(job func(int)) {
			team := NewTeam(workers, job)
			defer team.Stop()
			team.Round()
		},
	}
	for name, run := range runners {
		for culprit := range workers {
			for want, fail := range map[any]func(){"boom": func() { panic("boom") }, nil: runtime.Goexit} {
				var started sync.WaitGroup
				var ended atomic.Int64
				started.Add(workers)
				value, returned := outcome(func() {
					run(func(worker int) {
						started.Done()
						started.Wait()
						if worker == culprit {
							fail()
						}
						for range 100 {
							runtime.Gosched()
						}
						ended.Add(1)
					})
				})
				if value != want || returned || ended.Load() != workers-1 {
					t.Errorf("%s, worker %d: panic %v, want %v; returned %v; %d others ended",
						name, culprit, value, want, returned, ended.Load())
				}
			}
		}
	}
}

func TestARuntimeErrorKeepsItsStack(t *testing.T) {
	value, _ := outcome(func() {
		team := NewTeam(2, func(worker int) { _ = make([]int, 1)[worker] })
		defer team.Stop()
		team.Round()
	})
	if err, ok := value.(runtime.Error); !ok || !strings.Contains(err.Error(), "panics_test.go") {
		t.Errorf("panic: %v", value)
	}
}
