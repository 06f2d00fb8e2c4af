package gee

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// whitenObserved whitens each site of e over the periods at which it is observed.
func (p *problem) whitenObserved(time *temporal, e []float64) {
	time.whiten(p.masked(e), p.sites)
	if independent := time.logDet == 0; independent || p.missing == nil {
		return
	}
	band := p.precisionBand()
	p.each(p.sites, func(_, i int) {
		var gaps gapFilter
		for t, row := range time.rows {
			k := t*p.sites + i
			if gaps.forget(t - band); p.missing[k] || len(gaps.periods) > 0 {
				interrupt.Check(p.ctx)
				e[k] = gaps.step(t, row, e[k], p.missing[k])
			}
		}
	})
}

// A gapFilter is a Kalman filter for the missing values of one site. It keeps only
// those that later rows of L⁻¹ can reach, so under AR(1) its state is one value.
type gapFilter struct {
	periods []int
	mean    []float64
	cov     [][]float64
}

// step takes period t, whose row of L⁻¹ is given. partial is that row times the
// series with zeros in its gaps. For an observed period it returns the standardised
// error of predicting it from the observed periods before.
func (g *gapFilter) step(t int, row []float64, partial float64, missing bool) float64 {
	first, count := t+1-len(row), len(g.periods)
	weights, gain := make([]float64, count), make([]float64, count)
	for j, s := range g.periods {
		if s >= first {
			weights[j] = row[s-first]
		}
	}
	for j, covariances := range g.cov {
		gain[j] = kernel.Dot(weights, covariances)
	}
	residual, variance := partial+kernel.Dot(weights, g.mean), 1+kernel.Dot(weights, gain)
	if !missing {
		kernel.AddScaled(g.mean, g.mean, -residual/variance, gain)
		for j, covariances := range g.cov {
			kernel.AddScaled(covariances, covariances, -gain[j]/variance, gain)
		}
		return residual / math.Sqrt(variance)
	}
	own := row[len(row)-1]
	kernel.Affine(gain, 0, -1/own, gain)
	for j := range g.cov {
		g.cov[j] = append(g.cov[j], gain[j])
	}
	g.cov = append(g.cov, slices.Concat(gain, []float64{variance / (own * own)}))
	g.periods, g.mean = append(g.periods, t), append(g.mean, -residual/own)
	return 0
}

// forget drops the gaps before the given period.
func (g *gapFilter) forget(before int) {
	if count, _ := slices.BinarySearch(g.periods, before); count > 0 {
		g.periods, g.mean, g.cov = g.periods[count:], g.mean[count:], g.cov[count:]
		for j := range g.cov {
			g.cov[j] = g.cov[j][count:]
		}
	}
}
