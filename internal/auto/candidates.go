package auto

import (
	"context"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/auto/direct"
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
	// prior is its weight before the backtest, in proportion to the others'.
	prior float64
	// suits reports whether the data are of the kind that it is for.
	suits func(*task) bool
	fit   func(context.Context, fitting) (fan.Model, error)
}

// table has the last value first, and the slowest fits last.
var table = []candidate{
	{"last value", All, 0.1, always, lastValue},
	{"smoothing", Smoothing, 1, always, smoother(scale.FourthRoot)},
	{"regression", Trees, 1, always, regression(scale.FourthRoot, leastCycles)},
	{"trees", Trees, 2, always, trees(scale.FourthRoot, false)},
	{"counts, fading memory", recursive, 1, (*task).isCounted, fadingMemory},
	{"counts, own past", recursive, 1, (*task).isCounted, ownPast},
	{"counts, spread and growth", recursive, 1, (*task).isLongCounted, epidemic},
	{"STARMA of logarithms", recursive, 1, (*task).isDense, levels(scale.Log, starma.Resampled)},
}

func (t *task) candidates() []candidate {
	return slices.DeleteFunc(slices.Clone(table), func(c candidate) bool { return c.family&t.Family == 0 || !c.suits(t) })
}

func always(*task) bool { return true }

// isSmall reports whether paths can be drawn from every origin of the backtest in fair time.
func (t *task) isSmall() bool   { return t.sites*t.Horizon <= 50_000 }
func (t *task) isCounted() bool { return t.isSmall() && t.domain.Counts }

// isDense reports whether a model of constant variance can serve both the quiet cells and the busy ones.
func (t *task) isDense() bool { return t.isSmall() && t.domain.Zeros < 0.5 }

// isLongCounted asks for ten time steps for each of the 25 coefficients that all sites share in [epidemic].
func (t *task) isLongCounted() bool { return t.isCounted() && t.times >= 250 }

func (t *task) hasOwnSeasons() bool {
	return t.isDense() && len(t.Periods) > 0 && float64(t.times) >= 4*t.Periods[0]
}

// A fitting is a task with a screened history, which is the whole one if it is final.
type fitting struct {
	*task
	forecaster.History
	final bool
}

func (f fitting) scale(power scale.Power) *scale.Scale { return scale.New(f.Rows, f.domain, power) }

func lastValue(_ context.Context, f fitting) (fan.Model, error) {
	return smoothing.LastValue(f.Rows, f.scale(scale.FourthRoot), f.Horizon), nil
}

func smoother(power scale.Power) func(context.Context, fitting) (fan.Model, error) {
	return func(ctx context.Context, f fitting) (fan.Model, error) {
		return smoothing.Fit(ctx, f.Rows, f.scale(power), f.Periods, f.Horizon)
	}
}

// direct returns the options of a regression. The backtest's fits have half the examples, for speed.
func (f fitting) direct(power scale.Power, cycles float64) direct.Options {
	o := direct.Options{Scale: f.scale(power), Periods: f.Periods, Cycles: cycles, Horizon: f.Horizon, Examples: 30_000}
	if f.highest > 0 {
		o.W = (*sparse.Matrix)(f.W[1])
	}
	if f.final {
		o.Examples *= 2
	}
	return o
}

func regression(power scale.Power, cycles float64) func(context.Context, fitting) (fan.Model, error) {
	return func(ctx context.Context, f fitting) (fan.Model, error) {
		return direct.Fit(ctx, f.History, f.direct(power, cycles))
	}
}

func trees(power scale.Power, alone bool) func(context.Context, fitting) (fan.Model, error) {
	return func(ctx context.Context, f fitting) (fan.Model, error) {
		o := f.direct(power, leastCycles)
		o.Trees, o.NoRegression = 100, alone
		return direct.Fit(ctx, f.History, o)
	}
}

// waves returns how many pairs of harmonics a history can bear: one once it holds a whole season, and another for
// each four seasons, up to three.
func (f fitting) waves(period float64) int {
	if period <= 2 || float64(f.Times) < period {
		return 0
	}
	return min(max(1, int(float64(f.Times)/period/4+0.5)), 3, int(math.Ceil(period/2))-1)
}

const movingVariance = starma.SiteVariances | starma.MovingVariance | starma.Resampled

// linear gives an order that many lags of a site and its nearest neighbours, and one of their innovations.
func (f fitting) linear(order starma.Order, lags int) simulated.Linear {
	l := simulated.Linear{Order: order}
	for _, period := range f.Periods {
		l.Waves = append(l.Waves, simulated.Waves{Period: period, Pairs: f.waves(period)})
	}
	near := min(f.highest, 1)
	if f.Times < fewTimes {
		lags, near = 1, 0
	} else if near == 0 && f.sites > 1 {
		l.Order.MeanLags = []int{1}
	}
	l.Order.AR, l.Order.MA = slices.Repeat([]int{near}, lags), []int{near}
	return l
}

func levels(power scale.Power, innovations starma.Features) func(context.Context, fitting) (fan.Model, error) {
	return func(ctx context.Context, f fitting) (fan.Model, error) {
		return f.linear(starma.Order{SiteIntercepts: true, Innovations: innovations}, 2).Fit(ctx, f.Rows, f.scale(power), f.W)
	}
}

func changes(ctx context.Context, f fitting) (fan.Model, error) {
	l := f.linear(starma.Order{Intercept: true, Innovations: movingVariance}, 1)
	if l.Difference = 1; f.sites > 1 && f.Times >= fewTimes {
		l.Order.MeanLags = []int{1}
	}
	return l.Fit(ctx, f.Rows, f.scale(scale.FourthRoot), f.W)
}

func seasonalChanges(ctx context.Context, f fitting) (fan.Model, error) {
	l := f.linear(starma.Order{Intercept: true, Innovations: starma.SiteVariances | starma.Resampled}, 1)
	l.Difference, l.Waves = int(math.Round(f.Periods[0])), nil
	l.Order.MATerms = []spacetime.Lag{{Time: l.Difference}, {Time: l.Difference + 1}}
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

func (f fitting) epidemicOrder() counts.Order {
	part := counts.Part{Harmonics: min(1, f.waves(f.period())), Level: true, Growth: 2}
	order := counts.Order{AR: []int{f.highest, f.highest}, Endemic: counts.Part{Harmonics: part.Harmonics}, Own: part}
	if f.sites > 1 {
		order.Total, order.Scaled, order.Neighbor = true, true, part
	}
	return order
}

// epidemic has two lags of a site and its neighbours, the sum over all sites, and the level and growth of that sum.
func epidemic(ctx context.Context, f fitting) (fan.Model, error) {
	return f.counts(ctx, f.epidemicOrder())
}

func epidemicBySite(ctx context.Context, f fitting) (fan.Model, error) {
	order := f.epidemicOrder()
	order.AR, order.Memory = order.AR[:1], []int{min(f.highest, 1)}
	order.Own.Harmonics, order.Own.Sites = f.waves(f.period()), counts.Shrunk
	if order.Total {
		order.Neighbor = order.Own
	}
	return f.counts(ctx, order)
}
