package forecast

import (
	"fmt"
	"slices"
	"sync"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// An accumulator adds up the scores of the origins in their order, whatever the order in which
// they finish, so that rounding does not depend on the number of cores.
type accumulator struct {
	mu sync.Mutex
	// waiting holds the origins that finished before next did.
	waiting  map[int]*originSums
	next     int
	sums     originSums
	byOrigin []scoreSums
}

func newAccumulator(horizon, sites int) *accumulator {
	return &accumulator{
		waiting: map[int]*originSums{},
		sums: originSums{
			bySite: make([]scoreSums, sites), byStep: make([]scoreSums, horizon), totals: make([]scoreSums, horizon),
		},
	}
}

// add takes the sums of the i-th origin, which are nil if it failed.
func (a *accumulator) add(i int, sums *originSums) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.waiting[i] = sums
	for ; ; a.next++ {
		sums, finished := a.waiting[a.next]
		if !finished {
			return
		}
		if delete(a.waiting, a.next); sums == nil {
			continue
		}
		if sums.totals == nil {
			a.sums.totals = nil
		}
		addEach(a.sums.bySite, sums.bySite)
		addEach(a.sums.byStep, sums.byStep)
		addEach(a.sums.totals, sums.totals)
		a.byOrigin = append(a.byOrigin, sumOf(sums.byStep))
	}
}

func addEach(dst, src []scoreSums) {
	for k := range dst {
		dst[k].add(src[k])
	}
}

// fill sets the scores of s, once every origin has been added.
func (a *accumulator) fill(s *Scores) error {
	for h, step := range meansOf(a.sums.byStep) {
		if step.Cells == 0 {
			return fmt.Errorf("%w: no cell is present to score step %d against", spacetime.ErrTooFew, h+1)
		}
		s.RMSE, s.MAE, s.WIS = append(s.RMSE, step.RMSE), append(s.MAE, step.MAE), append(s.WIS, step.WIS)
		s.CRPS, s.Coverage, s.PIT = append(s.CRPS, step.CRPS), append(s.Coverage, step.Coverage), append(s.PIT, step.PIT)
	}
	s.Overall, s.BySite, s.ByOrigin = sumOf(a.sums.byStep).mean(), meansOf(a.sums.bySite), meansOf(a.byOrigin)
	if slices.ContainsFunc(slices.Concat(s.BySite, s.ByOrigin), func(s Score) bool { return s.Cells == 0 }) {
		s.Warnings = append(s.Warnings, report.Warningf(spacetime.MissingCells,
			"some sites or origins have only gaps to be scored against; they have no {Cells} in BySite or ByOrigin"))
	}
	if a.sums.totals != nil {
		s.Totals = meansOf(a.sums.totals)
	} else {
		s.Warnings = append(s.Warnings, report.Warningf(spacetime.Skipped,
			"forecasts without paths are scored as normal on each side of their median, and totals are not scored"))
	}
	return nil
}
