package auto

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spacetime-go/spacetime/internal/auto/fading"
	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/backtest"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/paths"
)

// A trial holds the members' forecasts of some steps from one origin, and the values that came.
type trial struct {
	origin int
	steps  []int
	// actual has a row for each step, with gaps for suspect cells.
	actual []float64
	fans   []fan.Fan
}

// A design says which forecasts the backtest within a history makes.
type design struct {
	// rounds holds the origins that share each fit, which is made at the first.
	rounds [][]int
	steps  []int
}

const (
	trialRounds = 2
	trialSteps  = 6
	trialPaths  = 80
	// The origins are as many as give trialCells cells, within these bounds.
	trialCells, fewestOrigins, mostOrigins = 40_000, 24, 300
)

// newDesign spreads the origins over the second half of the history, and the scored steps over the horizon. The origins
// start later if the first fits need that to learn a season.
func (t *task) newDesign() (d design) {
	first := (t.times + 1) / 2
	for _, period := range t.testable() {
		first = max(first, int(math.Ceil(fading.LeastCycles*period)))
	}
	span, last := t.times-first, min(t.Horizon, max(1, (t.times-first)*3/4))
	for k, n := 0, min(last, trialSteps); k < n; k++ {
		d.steps = append(d.steps, 1+k*(last-1)/max(n-1, 1))
	}
	cells := t.sites * len(d.steps)
	n := min(max(trialCells/cells, min(fewestOrigins, 10*trialCells/cells), 2*trialRounds), mostOrigins, span)
	origins := make([]int, n)
	for k := range origins {
		// Multiples of the golden ratio place each origin in its share of the span, and so in all phases of any season.
		_, fraction := math.Modf(float64(k) * math.Phi)
		from, to := int64(k)*int64(span)/int64(n), int64(k+1)*int64(span)/int64(n)
		origins[k] = first + int(from) + int(fraction*float64(to-from))
	}
	d.rounds = slices.Collect(slices.Chunk(origins, (n+trialRounds-1)/trialRounds))
	return d
}

// runRound forecasts the history from each origin with a committee that was fitted at the first. truth holds the values
// that are scored.
func runRound(
	ctx context.Context, c committee, h, truth forecaster.History, origins, steps []int, count func(int),
) ([]trial, error) {
	trials := make([]trial, len(origins))
	return trials, backtest.Walk[sitting]{
		Fit: func(origin int) (sitting, error) { return c.start(ctx, h.Rows.Slice(0, origin)) },
		Advance: func(s sitting, from, to int) (sitting, error) {
			s = s.clone()
			return s, s.observe(ctx, h.Rows.Slice(from, to))
		},
		Visit: func(k int, s sitting, err error, _ rand.Source) error {
			if err != nil {
				return err
			}
			tr := &trials[k]
			for _, step := range steps {
				if tr.origin = origins[k]; tr.origin+step <= h.Times {
					tr.steps, tr.actual = append(tr.steps, step), append(tr.actual, truth.Row(tr.origin+step-1)...)
				}
			}
			current := s.Members.clone()
			if err := current.observe(ctx, s.Screen.Reading(false)); err != nil {
				return err
			}
			ahead := h.Ahead(tr.origin, paths.Request{Horizon: slices.Max(tr.steps), Sites: h.Sites})
			tr.fans, err = current.fans(ctx, s.Screen, ahead, tr.steps, trialPaths)
			count(1)
			return err
		},
	}.Run(ctx, backtest.Plan{Origins: origins, Refit: len(origins)})
}
