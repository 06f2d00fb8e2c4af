package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

const (
	// spins is how often a member of a team polls before it sleeps: some tens of
	// microseconds, about what waking it again would cost.
	spins = 50_000
	// spinsPerYield lets the member it waits for run, when teams outnumber the cores.
	spinsPerYield = 2000
)

// A Team runs one job on several goroutines, round after round, with no
// allocation per round. It suits a recursion, whose steps are short and each
// need the last to be complete.
type Team struct {
	workers int64
	job     func(worker int)
	stopped bool
	wake    *sync.Cond
	begun   atomic.Int64 // rounds
	ended   atomic.Int64 // jobs, other than the caller's own
}

// NewTeam starts workers−1 goroutines, which live until [Team.Stop].
func NewTeam(workers int, job func(worker int)) *Team {
	t := &Team{workers: int64(workers), job: job, wake: sync.NewCond(new(sync.Mutex))}
	for worker := 1; worker < workers; worker++ {
		go func() {
			for round := int64(1); ; round++ {
				t.await(&t.begun, round)
				if t.stopped {
					return
				}
				t.job(worker)
				t.advance(&t.ended)
			}
		}()
	}
	return t
}

// Round calls the job once for each worker and waits for all of them.
func (t *Team) Round() {
	round := t.advance(&t.begun)
	t.job(0)
	t.await(&t.ended, round*(t.workers-1))
}

// Stop ends the team's goroutines.
func (t *Team) Stop() {
	t.stopped = true
	t.advance(&t.begun)
}

func (t *Team) advance(counter *atomic.Int64) int64 {
	t.wake.L.Lock()
	defer t.wake.L.Unlock()
	t.wake.Broadcast()
	return counter.Add(1)
}

func (t *Team) await(counter *atomic.Int64, target int64) {
	for spin := 1; spin <= spins; spin++ {
		if counter.Load() >= target {
			return
		}
		if spin%spinsPerYield == 0 {
			runtime.Gosched()
		}
	}
	t.wake.L.Lock()
	defer t.wake.L.Unlock()
	for counter.Load() < target {
		t.wake.Wait()
	}
}
