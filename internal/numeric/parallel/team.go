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
	members sync.WaitGroup
	panics  panicRelay
}

// NewTeam starts workers−1 goroutines, which live until [Team.Stop].
func NewTeam(workers int, job func(worker int)) *Team {
	t := &Team{workers: int64(workers), job: job, wake: sync.NewCond(new(sync.Mutex))}
	for worker := 1; worker < workers; worker++ {
		t.members.Go(func() {
			for round := int64(1); ; round++ {
				t.await(&t.begun, round)
				if t.stopped {
					return
				}
				t.serve(worker)
			}
		})
	}
	return t
}

// serve does one member's job of a round, and counts it however it ends.
func (t *Team) serve(worker int) {
	defer t.advance(&t.ended)
	t.panics.run(func() { t.job(worker) })
}

// Round calls the job once for each worker and waits for all of them. If one
// panics, so does Round, after that wait; the team can then only be stopped.
func (t *Team) Round() {
	t.lead(t.advance(&t.begun))
	t.panics.resume()
}

// lead does the caller's own job of a round, and waits for the others however it ends.
func (t *Team) lead(round int64) {
	defer t.await(&t.ended, round*(t.workers-1))
	t.job(0)
}

// Stop ends the team's goroutines, and waits for them.
func (t *Team) Stop() {
	t.stopped = true
	t.advance(&t.begun)
	t.members.Wait()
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
