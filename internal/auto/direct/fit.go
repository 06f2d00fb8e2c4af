package direct

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/auto/fading"
	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
	"github.com/spacetime-go/spacetime/internal/boost"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
)

// Options say which model to fit.
type Options struct {
	Scale *scale.Scale
	// W weighs each site's neighbours, and may be nil.
	W *sparse.Matrix
	// Periods may have profiles, and Phases a wave, if the history holds enough of their cycles. Both rise.
	Periods, Phases []float64
	Horizon         int
	// Trees is the number of trees, which may be 0, and Examples about the most that the history gives.
	Trees, Examples int
}

// The fewest time steps and examples for a regression, and for trees.
const (
	leastTimes, leastExamples         = 8, 20
	leastTreeTimes, leastTreeExamples = 16, 400
)

// Fit fits the regressions and then the trees. Its error for a history that is too short is [spacetime.ErrTooFew].
func Fit(ctx context.Context, h forecaster.History, o Options) (*Model, error) {
	m := &Model{Scale: o.Scale, W: o.W, Covariates: scale.NewCovariates(h.Rows)}
	older, longest := m.relate(h), h.Times
	for _, rows := range older {
		longest = max(longest, rows.Times)
	}
	m.Horizon = max(1, min(o.Horizon, longest/2))
	m.Periods, m.Phases = fading.Within(o.Periods, h.Times, fading.LeastCycles), fading.Within(o.Phases, longest, 1.5)
	tb := &table{rng: rand.New(rand.NewPCG(1, 2))}
	err := tb.collect(ctx, m, h, m.Scale, float64(o.Examples))
	for k := 0; k < len(older) && err == nil; k++ {
		s := scale.New(older[k], scale.DomainOf(older[k].Data), m.Scale.Power)
		err = tb.collect(ctx, m, forecaster.History{Rows: older[k]}, s, float64(o.Examples/2/len(older)))
	}
	if err != nil {
		return nil, err
	}
	if n := len(tb.y); longest < leastTimes || n < leastExamples ||
		o.Trees > 0 && (longest < leastTreeTimes || n < leastTreeExamples) {
		return nil, fmt.Errorf("%w: %d time steps give only %d examples", spacetime.ErrTooFew, h.Times, n)
	}
	m.setRanges(tb)
	if err := m.fitBands(ctx, tb, longest); err != nil {
		return nil, err
	}
	return m, m.fitTrees(ctx, tb, o.Trees)
}

// fitBands fits a regression to each band of steps. One with too few examples takes those of all the bands.
func (m *Model) fitBands(ctx context.Context, tb *table, times int) error {
	bands, all := make([][]int, fan.Band(m.Horizon)+1), make([]int, len(tb.step))
	for r, step := range tb.step {
		band := fan.Band(int(step))
		bands[band], all[r] = append(bands[band], r), r
	}
	for _, examples := range bands {
		if len(examples) < leastExamples/2 {
			examples = all
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		m.Bands = append(m.Bands, m.regress(tb, examples, float64(tb.step[examples[0]])/float64(times)))
	}
	return nil
}

// fitTrees boosts the regressions' standardised errors.
func (m *Model) fitTrees(ctx context.Context, tb *table, trees int) (err error) {
	for j, f := range m.Features {
		if f.Role&inTrees != 0 && trees > 0 {
			m.InTrees = append(m.InTrees, j)
		}
	}
	// The trees' rows are no wider than the examples', so they are written over them.
	width, narrow := len(m.Features), m.treeWidth()
	row := make([]float32, width)
	for r, step := range tb.step {
		copy(row, tb.x[r*width:])
		mu, sigma := m.prepare(tb.x[r*narrow:][:narrow], row, int(step))
		tb.jittered[r] = float32((float64(tb.jittered[r]) - mu) / sigma)
	}
	examples := boost.Table{Features: narrow, X: tb.x[:len(tb.y)*narrow], Y: tb.jittered, Group: tb.group}
	const perLeaf = 1500 // examples, on average
	depth := min(max(int(math.Log2(float64(len(tb.y))/perLeaf)), 3), 6)
	m.Forest, err = boost.Fit(ctx, examples, boost.Options{
		Levels: [boost.Quantiles]float64(fan.Levels[1:]), Trees: trees, Depth: depth, MinLeaf: 50, Rate: 0.2,
		FeatureShare: 0.3, GroupShare: 0.5,
	})
	return err
}
