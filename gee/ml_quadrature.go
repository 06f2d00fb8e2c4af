package gee

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/gee/internal/trapezoid"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// quadrature is the [integrator] for a latent error that is one normal effect u for
// each site. The likelihood is then a product of integrals in one dimension.
type quadrature struct {
	problem *problem
	peaks   []float64 // each site's last mode of u, from which the next search starts
}

// siteLogDensity returns the sum of cellLogDensity over site i, when its effect is u.
func (p *problem) siteLogDensity(i int, trend []float64, u float64) (sum float64) {
	for k := i; k < p.cells; k += p.sites {
		if !p.isMissing(k) {
			sum += p.cellLogDensity(k, trend[k]+u)
		}
	}
	return sum
}

// rules returns the distribution of each site's effect given its data, and the trend.
func (q *quadrature) rules(e estimates) (rules []trapezoid.Rule, trend []float64, ok bool) {
	p := q.problem
	p.setSize(e.size)
	rules, trend = make([]trapezoid.Rule, p.sites), p.field()
	p.setTrend(trend, e.theta)
	p.each(p.sites, func(_, i int) {
		logDensity := func(u float64) float64 {
			return p.siteLogDensity(i, trend, u)/e.scale - u*u/(2*e.sigma2)
		}
		start := q.peaks[i]
		if !(logDensity(start) > logDensity(0)) {
			start = 0
		}
		if rule, ok := trapezoid.New(logDensity, start, math.Sqrt(e.sigma2)); ok {
			rule.LogIntegral -= math.Log(2*math.Pi*e.sigma2) / 2
			rules[i], q.peaks[i] = rule, rule.Nodes[0]
		}
	})
	return rules, trend, !slices.ContainsFunc(rules, func(r trapezoid.Rule) bool { return r.Nodes == nil })
}

// integrate implements [integrator]. By Fisher's identity the tangent is the expected
// log density of the data and the effects, given the data.
func (q *quadrature) integrate(e estimates) (logLik float64, tangent func(estimates) float64, ok bool) {
	p := q.problem
	rules, trend, ok := q.rules(e)
	if !ok {
		return 0, nil, false
	}
	logLik = p.saturatedLogLik(e.scale)
	scores, sumSquares := p.field(), 0.0 // These are expectations of cellScore/φ and of Σu².
	for i, rule := range rules {
		interrupt.Check(p.ctx)
		logLik += rule.LogIntegral
		for n, u := range rule.Nodes {
			sumSquares += rule.Weights[n] * u * u
			for k := i; k < p.cells; k += p.sites {
				if !p.isMissing(k) {
					scores[k] += rule.Weights[n] * p.cellScore(k, trend[k]+u) / e.scale
				}
			}
		}
	}
	ofData := func(near estimates) float64 {
		changed := p.withNoiseOf(near)
		sum := changed.saturatedLogLik(near.scale)
		for i, rule := range rules {
			interrupt.Check(p.ctx)
			for n, u := range rule.Nodes {
				sum += rule.Weights[n] * changed.siteLogDensity(i, trend, u) / near.scale
			}
		}
		return sum
	}
	return logLik, func(near estimates) float64 {
		moved := p.field()
		p.setTrend(moved, near.theta)
		floats.Sub(moved, trend)
		value := kernel.Dot(scores, moved) - (sumSquares/near.sigma2+float64(p.sites)*math.Log(near.sigma2))/2
		if !near.sameNoise(e) { // Otherwise the data's terms cancel in a difference.
			value += ofData(near)
		}
		return value
	}, true
}

// bySite implements [integrator].
func (q *quadrature) bySite(e estimates) ([]float64, bool) {
	p := q.problem
	rules, _, ok := q.rules(e)
	terms := make([]float64, p.sites)
	for k, y := range p.y {
		if !p.isMissing(k) {
			terms[k%p.sites] += p.family.saturated(y, p.weight(k)/e.scale)
		}
	}
	for i, rule := range rules {
		terms[i] += rule.LogIntegral
	}
	return terms, ok
}

// conditionalResiduals returns the Pearson residuals about the latent predictor eta, over √φ.
func (p *problem) conditionalResiduals(eta []float64, scale float64) []float64 {
	m := p.newMean()
	copy(m.trend, eta)
	p.setMean(m) // At the mode every mean is in range.
	p.standardize(m)
	floats.Scale(1/math.Sqrt(scale), m.pearson)
	return m.pearson
}

// sitesAreSeparated reports whether some sites have only successes and all the others none.
func (p *problem) sitesAreSeparated() bool {
	var someLow, someHigh bool
	for i := range p.sites {
		allLow, allHigh := p.siteAtEnds(i)
		if !allLow && !allHigh {
			return false
		}
		someLow, someHigh = someLow || !allHigh, someHigh || !allLow
	}
	return someLow && someHigh
}
