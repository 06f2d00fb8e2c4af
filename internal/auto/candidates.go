package auto

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/methods"
	"github.com/spacetime-go/spacetime/internal/pipeline"
	"github.com/spacetime-go/spacetime/starma"
)

// A candidate is one row of the table below.
type candidate struct {
	// suits reports whether the data are of the kind that it is for.
	suits func(*task) bool
	// variants lists its models for a history. Each is simpler than the one before, and is tried if that one fails.
	variants func(*task, forecaster.History) []variant
}

// A variant is a method with the name that a Choice prints.
type variant struct {
	name string
	fit  forecaster.Method
}

// table has the last value first, and the slowest fits last.
var table = []candidate{
	{always, (*task).lastValue},
	{always, (*task).movingLevels},
	{(*task).isSparse, (*task).fadingMemory},
	{(*task).isDense, (*task).levels},
	{(*task).isDense, (*task).changes},
	{(*task).hasOwnSeasons, (*task).seasonalChanges},
	{(*task).isCounted, (*task).ownPast},
	{(*task).isLongCounted, (*task).epidemic},
	{(*task).isLongCounted, (*task).epidemicBySite},
}

func always(*task) bool { return true }

// isSparse reports whether quiet cells would set the spread of the busy ones in a model of constant variance.
func (t *task) isSparse() bool      { return t.isCounted() && t.zeros > 0.5 }
func (t *task) isDense() bool       { return !t.isSparse() }
func (t *task) hasOwnSeasons() bool { return t.isDense() && t.seasonLag() > 0 }
func (t *task) isCounted() bool     { return t.domain == counted }
func (t *task) isLongCounted() bool {
	return t.isCounted() && t.times >= timesPerSharedTerm*epidemicTerms
}

func (t *task) candidates() []candidate {
	return slices.DeleteFunc(slices.Clone(table), func(c candidate) bool { return !c.suits(t) })
}

// firstThatFits returns the model of the first variant that can be fitted, or else the error of the first of all.
func firstThatFits(ctx context.Context, variants []variant, h forecaster.History) (forecaster.Model, Candidate) {
	failed := Candidate{Name: variants[0].name}
	for _, v := range variants {
		model, err := v.fit(ctx, h)
		if err == nil {
			return model, Candidate{Name: v.name}
		}
		failed.Err = cmp.Or(failed.Err, err)
	}
	return nil, failed
}

func (*task) lastValue(forecaster.History) []variant {
	return []variant{{methods.LastValueName(1), methods.LastValue(1)}}
}

// A term that all sites share has only the times behind it, however many sites there are. So a
// model needs timesPerSharedTerm times for each, and a wave of the season seasonsPerWave seasons.
const (
	timesPerSharedTerm = 10
	seasonsPerWave     = 4
	maxWaves           = 3
)

// seasonLag returns the period in whole rows, or 0 if the history has too few seasons to learn each site's own.
func (t *task) seasonLag() int {
	if t.Period < 1.5 || float64(t.times) < seasonsPerWave*t.Period {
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
	if near == 0 && t.sites > 1 {
		order.MeanLags = []int{1}
	}
	return order
}

// aboutMeans is STARMA(2₁₁,1₁) about each site's own mean. Its moving average lets it follow a slow drift.
func (t *task) aboutMeans(h forecaster.History, s scale, innovations starma.Features) linear {
	order := t.withLags(starma.Order{SiteIntercepts: true, Innovations: innovations}, 2, h.Times)
	return linear{scale: s, order: order, waves: t.waves(h.Times)}
}

func (t *task) levels(h forecaster.History) []variant {
	strong, _ := t.domain.scales()
	return t.linear(h, strong.name, "", t.aboutMeans(h, strong, starma.Resampled))
}

func (t *task) movingLevels(h forecaster.History) []variant {
	_, mild := t.domain.scales()
	return t.linear(h, mild.name, ", moving variance", t.aboutMeans(h, mild, movingVariance))
}

// changes is STARMA(1₁,1₁) of the differences, with a drift. It nests exponential smoothing,
// so it follows trends and shifts of level.
func (t *task) changes(h forecaster.History) []variant {
	s, mild := t.domain.scales()
	if t.zeros > 0 {
		s = mild // Beside a zero, any relative change is huge.
	}
	order := t.withLags(starma.Order{Intercept: true, Innovations: movingVariance}, 1, h.Times)
	if t.sites > 1 && h.Times >= fewTimes {
		order.MeanLags = []int{1}
	}
	return t.linear(h, "changes in "+s.name, "", linear{scale: s, difference: 1, order: order, waves: t.waves(h.Times)})
}

// seasonalChanges models the differences over a season. Its seasonal moving average learns each
// site's own pattern, of any shape.
func (t *task) seasonalChanges(h forecaster.History) []variant {
	strong, _ := t.domain.scales()
	period := t.seasonLag()
	order := t.withLags(starma.Order{Intercept: true, Innovations: starma.SiteVariances | starma.Resampled}, 1, h.Times)
	order.MATerms = []spacetime.Lag{{Time: period}, {Time: period + 1}}
	return append(t.linear(h, "changes over a season", "", linear{scale: strong, difference: period, order: order}),
		variant{methods.LastValueName(period), methods.LastValue(period)})
}

// linear returns m, and behind it simpler models for data that cannot tell its terms apart or
// on which its moving average is not invertible.
func (t *task) linear(h forecaster.History, subject, feature string, m linear) []variant {
	m.task, m.dynamic = t, true
	name := "STARMA of " + subject + feature
	variants := []variant{{name, m.fit}}
	if len(h.Covariates) > 0 || h.Exposure.Values != nil {
		m.dynamic = false
		variants = append(variants, variant{name, m.fit})
	}
	if m.order.MA[0] > 0 {
		m.order.MA = []int{0}
		variants = append(variants, variant{name, m.fit})
	}
	m.order.MA, m.order.MATerms = nil, nil
	variants = append(variants, variant{"STAR of " + subject + feature, m.fit})
	m.order = starma.Order{
		AR: []int{0}, Intercept: m.order.Intercept, SiteIntercepts: m.order.SiteIntercepts, Innovations: starma.Resampled,
	}
	return append(variants, variant{"AR(1) of " + subject, m.fit})
}

// siteEffects are shrunk wherever there are sites enough to estimate their variance.
func (t *task) siteEffects() counts.SiteEffects {
	if t.sites < 3 {
		return counts.NoEffects
	}
	return counts.Shrunk
}

// ownPast is the simplest epidemic: a site's own last count, times a factor that follows the season.
func (t *task) ownPast(h forecaster.History) []variant {
	waves := t.waves(h.Times)
	return t.countModel("own past", counts.Order{
		AR:      []int{0},
		Endemic: counts.Part{Harmonics: waves, Sites: t.siteEffects()}, Own: counts.Part{Harmonics: waves},
	})
}

// fadingMemory has no season, and smooths the few cases of a site and its neighbours over time.
func (t *task) fadingMemory(forecaster.History) []variant {
	return t.countModel("fading memory",
		counts.Order{Memory: []int{min(t.highest, 1)}, Endemic: counts.Part{Sites: t.siteEffects()}})
}

// epidemicTerms is about how many shared coefficients the two orders below have.
const epidemicTerms = 25

// epidemicOrder has two lags of a site and its neighbours, the sum over all sites, and the level and growth of that sum.
func (t *task) epidemicOrder(times int) counts.Order {
	part := counts.Part{Harmonics: min(1, t.waves(times)), Level: true, Growth: 2}
	order := counts.Order{
		AR:      []int{t.highest, t.highest},
		Endemic: counts.Part{Harmonics: part.Harmonics, Sites: t.siteEffects()}, Own: part,
	}
	if t.sites > 1 {
		order.Total, order.Scaled, order.Neighbor = true, true, part
	}
	return order
}

func (t *task) epidemic(h forecaster.History) []variant {
	return t.countModel("spread and growth", t.epidemicOrder(h.Times))
}

// epidemicBySite has a memory in place of the second lag, more harmonics, and site effects in every part.
func (t *task) epidemicBySite(h forecaster.History) []variant {
	order := t.epidemicOrder(h.Times)
	order.AR, order.Memory = order.AR[:1], []int{min(t.highest, 1)}
	order.Own.Harmonics, order.Own.Sites = t.waves(h.Times), t.siteEffects()
	if order.Total {
		order.Neighbor = order.Own
	}
	return t.countModel("spread and growth by site", order)
}

// countModel adds to an order a size that grows with the mean, a shared shock, and the covariates
// in the endemic and own parts. Behind it is a model for maps whose terms the data cannot tell apart.
func (t *task) countModel(name string, order counts.Order) []variant {
	method := func(order counts.Order) forecaster.Method {
		estimator := methods.Counts(t.W, order, counts.FitOptions{MaxIterations: 25}, t.Covariates)
		return func(ctx context.Context, h forecaster.History) (forecaster.Model, error) {
			return pipeline.Spec{}.Fit(ctx, h, estimator)
		}
	}
	order.Family, order.Shock, order.Period = counts.PowerNegativeBinomial, true, t.Period
	order.Own.Covariates, order.Endemic.Covariates = t.Covariates, t.Covariates
	variants := []variant{{"counts, " + name, method(order)}}
	if order.Total {
		order.AR, order.Memory = make([]int, len(order.AR)), make([]int, len(order.Memory))
		variants = append(variants, variant{"counts, " + name + ", without the map", method(order)})
	}
	return variants
}
