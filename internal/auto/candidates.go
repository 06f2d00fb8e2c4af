package auto

import (
	"context"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/auto/direct"
	"github.com/spacetime-go/spacetime/internal/auto/fading"
	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
	"github.com/spacetime-go/spacetime/internal/auto/simulated"
	"github.com/spacetime-go/spacetime/internal/auto/smoothing"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/starma"
)

// A candidate is one row of the table below.
type candidate struct {
	name   string
	family Family
	// prior is its weight before the backtest, in proportion to the others'. With n values that are not zero it has
	// n/(n + appetite) of that, as a flexible model needs many.
	prior, appetite float64
	// suits reports whether the data are of the kind that it is for.
	suits func(*task) bool
	fit   func(context.Context, fitting) (fan.Model, error)
}

// table has the last value first, and the slowest fits last.
var table = []candidate{
	{"last value", All, 0.1, 0, always, lastValue},
	{"smoothing", Smoothing, 0.7, 0, (*task).isSmooth, smoother},
	{"STARMA", recursive, 1, 0, (*task).isDense, linear},
	{"regression", Trees, 1, 300, always, regression},
	{"counts, fading memory", recursive, 1, 0, (*task).isSparse, fadingMemory},
	{"counts, own past", recursive, 1, 0, (*task).isCounted, ownPast},
	{"counts, spread and growth", recursive, 1, 0, (*task).isLongCounted, epidemic},
	{"trees", Trees, 4, 4000, always, trees},
}

func (t *task) candidates() []candidate {
	unfit := func(c candidate) bool { return c.family&t.Family == 0 || !c.suits(t) }
	list := slices.DeleteFunc(slices.Clone(table), unfit)
	n := 1 + float64(t.times*t.sites)*(1-t.domain.Zeros)
	for k, c := range list {
		list[k].prior *= n / (n + c.appetite)
	}
	list[0].prior += 16 / float64(t.times) // the last value needs no history
	return list
}

func always(*task) bool { return true }

// isSmooth reports whether most values are not zero, or else whether smoothing was asked for.
func (t *task) isSmooth() bool { return t.domain.Zeros < 0.5 || t.Family == Smoothing }

// isSmall reports whether paths can be drawn from every origin of the backtest in fair time.
func (t *task) isSmall() bool   { return t.sites*t.Horizon <= 50_000 }
func (t *task) isCounted() bool { return t.isSmall() && t.domain.Counts }

// isDense reports whether a model of constant variance can serve both the quiet cells and the busy ones.
func (t *task) isDense() bool { return t.isSmall() && t.domain.Zeros < 0.5 }

func (t *task) isSparse() bool { return t.isCounted() && !t.isDense() }

// isLongCounted asks for ten time steps for each of the 25 coefficients that all sites share in [epidemic].
func (t *task) isLongCounted() bool { return t.isCounted() && t.times >= 250 }

// testable returns the periods that are learnt site by site. The history must hold two cycles, so that the backtest
// can learn from one and be judged on most of another.
func (t *task) testable() []float64 { return fading.Within(t.Periods, t.times, 2) }

// A fitting is a task with a screened history, which is the whole one if it is final.
type fitting struct {
	*task
	forecaster.History
	final bool
}

func (f fitting) scale(power scale.Power) *scale.Scale { return scale.New(f.Rows, f.domain, power) }

func lastValue(_ context.Context, f fitting) (fan.Model, error) {
	power := scale.FourthRoot
	if f.domain.Counts {
		power = scale.SquareRoot // on which Poisson noise has one size
	}
	return smoothing.LastValue(f.Rows, f.scale(power), f.Horizon), nil
}

func smoother(ctx context.Context, f fitting) (fan.Model, error) {
	return smoothing.Fit(ctx, f.Rows, f.scale(scale.FourthRoot), f.testable(), f.Horizon)
}

// direct returns the options of a regression. The backtest's fits have fewer examples, for speed.
func (f fitting) direct(power scale.Power) direct.Options {
	o := direct.Options{Scale: f.scale(power), Periods: f.testable(), Phases: f.Periods, Horizon: f.Horizon}
	if f.highest > 0 {
		o.W = (*sparse.Matrix)(f.W[1])
	}
	if o.Examples = 30_000; f.final {
		o.Examples = int(min(max(float64(len(f.Values))*float64(f.Horizon)/20, 60_000), 150_000))
	}
	return o
}

func regression(ctx context.Context, f fitting) (fan.Model, error) {
	return direct.Fit(ctx, f.History, f.direct(scale.Log))
}

// trees have a season's profiles only if the whole history shows them at work in more than one cycle. They would
// otherwise learn that cycle by heart.
func trees(ctx context.Context, f fitting) (fan.Model, error) {
	o := f.direct(scale.FourthRoot)
	o.Trees, o.Periods = 100, fading.Within(f.Periods, f.times, 2.5)
	return direct.Fit(ctx, f.History, o)
}

// waves returns how many pairs of harmonics a history can bear: one once it holds a whole season, and another for
// each four seasons, up to three.
func (f fitting) waves(period float64) int {
	if period <= 2 || float64(f.Times) < period {
		return 0
	}
	return min(max(1, int(float64(f.Times)/period/4+0.5)), 3, int(math.Ceil(period/2))-1)
}

// linear is STARMA(2₁₁,1₁) of the logarithms about each site's own mean and the shared waves. It alone returns to a
// fixed level, which tempers the others at a peak.
func linear(ctx context.Context, f fitting) (fan.Model, error) {
	l := simulated.Linear{Order: starma.Order{SiteIntercepts: true, Innovations: starma.Resampled}}
	for _, period := range f.Periods {
		l.Waves = append(l.Waves, simulated.Waves{Period: period, Pairs: f.waves(period)})
	}
	lags, near := 2, min(f.highest, 1)
	if f.Times < fewTimes {
		lags, near = 1, 0
	} else if near == 0 && f.sites > 1 {
		l.Order.MeanLags = []int{1}
	}
	l.Order.AR, l.Order.MA = slices.Repeat([]int{near}, lags), []int{near}
	return l.Fit(ctx, f.Rows, f.scale(scale.Log), f.W)
}

// counts adds to an order a size that grows with the mean, a shared shock, and shrunk site effects.
func (f fitting) counts(ctx context.Context, order counts.Order) (fan.Model, error) {
	order.Family, order.Shock, order.Period = counts.PowerNegativeBinomial, true, f.period()
	if f.sites >= 3 {
		order.Endemic.Sites = counts.Shrunk
	}
	return simulated.Counts(ctx, f.Rows, f.scale(scale.Plain), f.W, order)
}

// period returns the shortest, or 0.
func (t *task) period() float64 { return append(slices.Clip(t.Periods), 0)[0] }

// ownPast is the simplest epidemic: a site's own last count, times a factor that follows the season.
func ownPast(ctx context.Context, f fitting) (fan.Model, error) {
	part := counts.Part{Harmonics: f.waves(f.period())}
	return f.counts(ctx, counts.Order{AR: []int{0}, Endemic: part, Own: part})
}

// fadingMemory has no season, and smooths the few cases of a site and its neighbours over time.
func fadingMemory(ctx context.Context, f fitting) (fan.Model, error) {
	return f.counts(ctx, counts.Order{Memory: []int{min(f.highest, 1)}})
}

// epidemic has two lags of a site and its neighbours, the sum over all sites, and the level and growth of that sum.
func epidemic(ctx context.Context, f fitting) (fan.Model, error) {
	part := counts.Part{Harmonics: min(1, f.waves(f.period())), Level: true, Growth: 2}
	order := counts.Order{AR: []int{f.highest, f.highest}, Endemic: counts.Part{Harmonics: part.Harmonics}, Own: part}
	if f.sites > 1 {
		order.Total, order.Scaled, order.Neighbor = true, true, part
	}
	return f.counts(ctx, order)
}
