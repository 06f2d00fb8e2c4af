package direct

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spacetime-go/spacetime/internal/auto/scale"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A table holds examples: the features of a site at an origin, and its value some steps later.
type table struct {
	// x has a row of features for each example.
	x []float32
	// y is the target. In jittered, a count has uniform noise between −½ and ½.
	y, jittered []float32
	// An example's group is a run of time steps, whose errors are not independent.
	step, group []int32
	groups      int32
	rng         *rand.Rand
}

// collect adds about that many examples from a history, which has a scale of its own unless it is the target's.
func (tb *table) collect(ctx context.Context, m *Model, h forecaster.History, s *scale.Scale, budget float64) error {
	first := min(4, h.Times/4)
	if cycle := int(slices.Max(append([]float64{0}, m.Periods...))); h.Times >= 3*cycle {
		first = max(first, cycle)
	}
	// Features are made for all sites at once, so pairs of an origin and a step are sampled first, and then sites.
	sites, pairs := float64(h.Sites), float64((h.Times-first)*m.Horizon)
	pairShare := min(1, max(min(2500, 2e6/sites), 3*budget/sites)/pairs)
	sampler := newSampler(h.Data, s, min(2, budget/(pairs*pairShare*sites)))
	f := m.newFrame(newTracker(h.Sites, h.First, len(m.Covariates), m.Periods), s)
	scratch, chances, run := make([]float64, h.Sites), make([]float64, h.Sites), 3*m.Horizon
	known := m.Covariates
	if s != m.Scale {
		known = nil
	}
	for t := 0; t < h.Times-1 && ctx.Err() == nil; t++ {
		f.past.observe(s, known, h.Rows, t, scratch)
		atOrigin := false
		for step := 1; t >= first && step <= m.Horizon && t+step < h.Times; step++ {
			if tb.rng.Float64() >= pairShare {
				continue
			}
			if !atOrigin {
				f.setOrigin(m.latestRelated(h, t+1))
				sampler.chances(chances, f.reference, float64(t)/float64(h.Times))
				atOrigin = true
			}
			if f.setStep(step, h.Known, t+step); tb.x == nil {
				tb.x = make([]float32, 0, f.used*int(min(1.1*budget, pairs*sites)))
			}
			tb.add(f, h.Rows, t+step, step, tb.groups+int32((t+step)/run), chances)
		}
	}
	if f.features != nil {
		m.Features = f.features
	}
	tb.groups += int32(h.Times/run + 1)
	return ctx.Err()
}

// latestRelated returns the rows of the related series before an origin, if the model has a use for them.
func (m *Model) latestRelated(h forecaster.History, origin int) map[string]series.Data {
	if m.Indicators == nil {
		return nil
	}
	return h.Ahead(origin, paths.Request{Horizon: 1}).Related
}

// add samples the sites of a frame, whose targets are in row t.
func (tb *table) add(f *frame, rows forecaster.Rows, t, step int, group int32, chances []float64) {
	for i, y := range rows.Row(t) {
		if !f.active[i] || tb.rng.Float64() >= chances[i] {
			continue
		}
		x := f.scale.At(rows, t, i)
		jittered := x
		if f.scale.Whole[i] && f.Scale.Whole[i] {
			jittered = f.scale.To((y+tb.rng.Float64()-0.5)/f.scale.Exposed(rows.Known, t, i), i)
		}
		target, noisy := float32((x-f.reference[i])*f.perUnit[i]), float32((jittered-f.reference[i])*f.perUnit[i])
		if !series.IsFinite(float64(target + noisy)) {
			continue
		}
		tb.x = slices.Grow(tb.x, f.used)[:len(tb.x)+f.used]
		f.row(tb.x[len(tb.x)-f.used:], i)
		tb.y, tb.jittered = append(tb.y, target), append(tb.jittered, noisy)
		tb.step, tb.group = append(tb.step, int32(step)), append(tb.group, group)
	}
}

// A sampler favours the examples in which most is at stake, by the square root of a site's size and the ¾ power of its
// level over its mean. A site's size counts for a factor of three at most. The last rows count four times the first.
type sampler struct {
	scale *scale.Scale
	sites []float64
}

// newSampler returns one whose chances have the given mean.
func newSampler(z series.Data, s *scale.Scale, share float64) *sampler {
	p := &sampler{s, slices.Repeat([]float64{1}, z.Sites)}
	sizes := slices.DeleteFunc(slices.Clone(s.Mean), func(mean float64) bool { return !(mean > 0) })
	slices.Sort(sizes)
	for i, mean := range s.Mean {
		if !s.Signed && mean >= 0 && len(sizes) > 0 {
			p.sites[i] = min(max(math.Sqrt(mean/sizes[len(sizes)/2]), 1./3), 3)
		}
	}
	const sampled = 20011
	sum, n := 0.0, 0.0
	for cell := 0; cell < len(z.Values); cell += 1 + len(z.Values)/sampled {
		if y := z.Values[cell]; !math.IsNaN(y) {
			sum, n = sum+p.chance(y, cell%z.Sites), n+1
		}
	}
	for i := range p.sites {
		p.sites[i] *= share * (n + 1) / (sum + 1)
	}
	return p
}

func (p *sampler) chance(y float64, site int) float64 {
	if p.scale.Signed || !(p.scale.Mean[site] > 0) {
		return p.sites[site]
	}
	return p.sites[site] * math.Pow(max(y, 0)/p.scale.Mean[site]+0.1, 0.75)
}

// chances sets dst from each site's level on the scale, at an origin that share of the way through the history.
func (p *sampler) chances(dst, levels []float64, progress float64) {
	for i, level := range levels {
		dst[i] = p.chance(p.scale.From(level, i), i) * (0.4 + 1.2*progress)
	}
}
