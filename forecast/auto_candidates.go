package forecast

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/starma"
)

// A recipe is one of Auto's candidates. method adapts it to a history of some length.
type recipe struct {
	name   string
	method func(times int) Method
}

// A term that all sites share has only the times behind it, however many sites there are. So a
// model needs timesPerSharedTerm times for each, and a wave of the season seasonsPerWave seasons.
const (
	timesPerSharedTerm = 10
	seasonsPerWave     = 4
	maxWaves           = 3
)

// recipes lists the candidates that suit the data, with the last value first.
func (t *task) recipes(times int) []recipe {
	strong, mild := t.domain.scales()
	list := []recipe{
		{"last value", func(int) Method { return LastValue{} }},
		{"STARMA of " + mild.name + ", moving variance", func(times int) Method { return t.levels(times, mild, movingVariance) }},
	}
	if t.domain == counted && t.zeros > 0.5 {
		// The quiet cells would set the spread of the busy ones in any other linear model.
		list = append(list, recipe{"counts, fading memory", func(int) Method { return t.countModel(t.fadingMemory()) }})
	} else {
		// Changes are relative unless there are zeros, beside which any change is huge.
		changing := strong
		if t.zeros > 0 {
			changing = mild
		}
		list = append(list,
			recipe{"STARMA of " + strong.name, func(times int) Method { return t.levels(times, strong, starma.Resampled) }},
			recipe{"STARMA of changes in " + changing.name, func(times int) Method { return t.changes(times, changing) }})
		if lag := t.seasonLag(times); lag > 0 {
			list = append(list, recipe{"STARMA of changes over a season", func(times int) Method { return t.seasonalChanges(times, lag, strong) }})
		}
	}
	if t.domain == counted {
		list = append(list, recipe{"counts, own past", func(times int) Method { return t.countModel(t.ownPast(times)) }})
		if times >= timesPerSharedTerm*epidemicTerms {
			list = append(list,
				recipe{"counts, spread and growth", func(times int) Method { return t.countModel(t.epidemic(times)) }},
				recipe{"counts, spread and growth by site", func(times int) Method { return t.countModel(t.epidemicBySite(times)) }})
		}
	}
	return list
}

// seasonLag returns the period in whole rows, or 0 if the history has too few seasons to learn each site's own.
func (t *task) seasonLag(times int) int {
	if t.Period < 1.5 || float64(times) < seasonsPerWave*t.Period {
		return 0
	}
	return int(math.Round(t.Period))
}

// waves returns how many pairs of harmonics a history can bear: one once it holds a whole
// season, and more as the seasons add up.
func (t *task) waves(times int) int {
	if t.Period <= 2 || float64(times) < t.Period {
		return 0
	}
	return min(max(1, int(float64(times)/t.Period/seasonsPerWave+0.5)), maxWaves, int(math.Ceil(t.Period/2))-1)
}

// movingVariance lets the innovations differ between sites, change in size over time and move together.
const movingVariance = starma.SiteVariances | starma.MovingVariance | starma.Resampled

// fewTimes is the length of history below which a site's own past is all that a linear model can learn from.
const fewTimes = 24

// withLags gives an order that many lags of a site and its nearest neighbours, and one of their
// innovations. The mean over the sites stands in where there is no map.
func (t *task) withLags(order starma.Order, lags, times int) starma.Order {
	if times < fewTimes {
		order.AR, order.MA = []int{0}, []int{0}
		return order
	}
	near := min(t.highest, 1)
	order.AR, order.MA = slices.Repeat([]int{near}, lags), []int{near}
	if near == 0 && t.sites.count > 1 {
		order.MeanLags = []int{1}
	}
	return order
}

// levels is STARMA(2₁₁,1₁) about each site's own mean. Its moving average lets it follow a slow drift.
func (t *task) levels(times int, s scale, innovations starma.Features) Method {
	order := t.withLags(starma.Order{SiteIntercepts: true, Innovations: innovations}, 2, times)
	return t.linear(linear{scale: s, order: order, waves: t.waves(times)})
}

// changes is STARMA(1₁,1₁) of the differences, with a drift. It nests exponential smoothing,
// so it follows trends and shifts of level.
func (t *task) changes(times int, s scale) Method {
	order := t.withLags(starma.Order{Intercept: true, Innovations: movingVariance}, 1, times)
	if t.sites.count > 1 && times >= fewTimes {
		order.MeanLags = []int{1}
	}
	return t.linear(linear{scale: s, difference: 1, order: order, waves: t.waves(times)})
}

// seasonalChanges models the differences over a season. Its seasonal moving average learns each
// site's own pattern, of any shape.
func (t *task) seasonalChanges(times, period int, s scale) Method {
	order := t.withLags(starma.Order{Intercept: true, Innovations: starma.SiteVariances | starma.Resampled}, 1, times)
	order.MATerms = []spacetime.Lag{{Time: period}, {Time: period + 1}}
	return firstThatFits{t.linear(linear{scale: s, difference: period, order: order}), LastValue{Period: period}}
}

// linear returns m, and behind it simpler models for data that cannot tell its terms apart or
// on which its moving average is not invertible.
func (t *task) linear(m linear) Method {
	m.task, m.dynamic = t, true
	ladder := firstThatFits{m}
	if len(t.Covariates) > 0 || t.Exposure != nil {
		m.dynamic = false
		ladder = append(ladder, m)
	}
	if m.order.MA[0] > 0 {
		m.order.MA = []int{0}
		ladder = append(ladder, m)
	}
	m.order.MA, m.order.MATerms = nil, nil
	ladder = append(ladder, m)
	m.order = starma.Order{AR: []int{0}, Intercept: m.order.Intercept, SiteIntercepts: m.order.SiteIntercepts, Innovations: starma.Resampled}
	return append(ladder, m)
}

// siteEffects are shrunk wherever there are sites enough to estimate their variance.
func (t *task) siteEffects() counts.SiteEffects {
	if t.sites.count < 3 {
		return counts.NoEffects
	}
	return counts.Shrunk
}

// ownPast is the simplest epidemic: a site's own last count, times a factor that follows the season.
func (t *task) ownPast(times int) counts.Order {
	waves := t.waves(times)
	return counts.Order{
		AR:      []int{0},
		Endemic: counts.Part{Harmonics: waves, Sites: t.siteEffects()}, Own: counts.Part{Harmonics: waves},
	}
}

// fadingMemory has no season, and smooths the few cases of a site and its neighbours over time.
func (t *task) fadingMemory() counts.Order {
	return counts.Order{Memory: []int{min(t.highest, 1)}, Endemic: counts.Part{Sites: t.siteEffects()}}
}

// epidemicTerms is about how many shared coefficients the two orders below have.
const epidemicTerms = 25

// epidemic has two lags of a site and its neighbours, the sum over all sites, and the level and growth of that sum.
func (t *task) epidemic(times int) counts.Order {
	part := counts.Part{Harmonics: min(1, t.waves(times)), Level: true, Growth: 2}
	order := counts.Order{
		AR:      []int{t.highest, t.highest},
		Endemic: counts.Part{Harmonics: part.Harmonics, Sites: t.siteEffects()}, Own: part,
	}
	if t.sites.count > 1 {
		order.Total, order.Scaled, order.Neighbor = true, true, part
	}
	return order
}

// epidemicBySite has a memory in place of the second lag, more harmonics, and site effects in every part.
func (t *task) epidemicBySite(times int) counts.Order {
	order := t.epidemic(times)
	order.AR, order.Memory = order.AR[:1], []int{min(t.highest, 1)}
	if order.Own.Harmonics, order.Own.Sites = t.waves(times), t.siteEffects(); order.Total {
		order.Neighbor = order.Own
	}
	return order
}

// countModel adds to an order a size that grows with the mean, a shared shock, and the covariates
// in the endemic and own parts. Behind it is a model for maps whose terms the data cannot tell apart.
func (t *task) countModel(order counts.Order) Method {
	order.Family, order.Shock, order.Period = counts.PowerNegativeBinomial, true, t.Period
	m := Counts{W: t.W, Order: order, Covariates: t.Covariates, FitOptions: counts.FitOptions{Exposure: t.Exposure, MaxIterations: 25}}
	both := m
	for _, c := range t.Covariates {
		both.Order.Own.Covariates = append(both.Order.Own.Covariates, c.Name)
	}
	both.Order.Endemic.Covariates = both.Order.Own.Covariates
	if !order.Total {
		return both
	}
	unmapped := both
	unmapped.Order.AR, unmapped.Order.Memory = make([]int, len(order.AR)), make([]int, len(order.Memory))
	return firstThatFits{both, unmapped}
}

// firstThatFits is the first of its methods that can be fitted.
type firstThatFits []Method

func (methods firstThatFits) Fit(ctx context.Context, z mat.Matrix) (fitted Fitted, err error) {
	var first error
	for _, m := range methods {
		if fitted, err = m.Fit(ctx, z); err == nil || ctx.Err() != nil {
			return fitted, err
		}
		first = cmp.Or(first, err)
	}
	return nil, first
}
