package gee

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// checkSiteEffects refuses the models whose site effects cannot be absorbed.
func (p *problem) checkSiteEffects() error {
	switch p.correlation.(type) {
	case Exchangeable, RandomIntercept, Unstructured:
		return fmt.Errorf("%w: SiteEffects absorb what the %s correlation has in common to all periods; "+
			"use Independence or AR1", spacetime.ErrInvalid, p.correlation.name())
	}
	switch {
	case p.periods < 2:
		return fmt.Errorf("%w: SiteEffects need at least two periods", spacetime.ErrTooFew)
	case p.lag.count > 1 || p.spatialError.count > 1:
		return fmt.Errorf("%w: SiteEffects need one π and one ψ for all periods", spacetime.ErrInvalid)
	}
	return nil
}

// dropSitesWithoutEffects leaves out the sites whose effect has no finite estimate,
// because all their responses are missing or at one end of the range, or because it
// is NaN in fitted.
func (p *problem) dropSitesWithoutEffects(fitted []float64) {
	dropped := make([]bool, p.cells)
	for i := range p.sites {
		allLow, allHigh := p.siteAtEnds(i)
		if !allLow && !allHigh && (fitted == nil || !math.IsNaN(fitted[i])) {
			p.effectCount++
			continue
		}
		if allLow != allHigh {
			p.constantSites++
		}
		for k := i; k < p.cells; k += p.sites {
			dropped[k] = true
		}
	}
	if p.effectCount == p.sites {
		return
	}
	p.markUnknown(dropped)
	for k := range dropped {
		if dropped[k] && !p.isMissing(k) {
			p.observed--
		}
		dropped[k] = dropped[k] || p.isMissing(k)
	}
	p.missing = dropped
	p.y = p.masked(slices.Clone(p.y))
}

// siteAtEnds reports whether all of site i's responses are at the low end of their
// range, and whether all are at the high end. Both hold if it has none.
func (p *problem) siteAtEnds(i int) (allLow, allHigh bool) {
	low, high := p.support.bounds()
	allLow, allHigh = true, true
	for k := i; k < p.cells; k += p.sites {
		if !p.isMissing(k) {
			allLow, allHigh = allLow && p.y[k] <= low, allHigh && p.y[k] >= high
		}
	}
	return allLow, allHigh
}

// addBySite adds scale·values[i] to every period of site i. nil values add nothing.
func (p *problem) addBySite(x []float64, scale float64, values []float64) {
	if values == nil {
		return
	}
	for row := range slices.Chunk(x, p.sites) {
		kernel.AddScaled(row, row, scale, values)
	}
}

// withoutEffects returns the trend less the site effects, if there are any.
func (p *problem) withoutEffects(trend, effects []float64) []float64 {
	if effects != nil {
		trend = slices.Clone(trend)
		p.addBySite(trend, -1, effects)
	}
	return trend
}

// sumBySite returns each site's sum over the periods of a·b. A nil b stands for ones.
func (p *problem) sumBySite(a, b []float64) []float64 {
	sums := make([]float64, p.sites)
	for t := range p.periods {
		if b == nil {
			floats.Add(sums, p.row(a, t))
		} else {
			kernel.AddProduct(sums, sums, p.row(a, t), p.row(b, t))
		}
	}
	return sums
}

// reportedEffects returns a copy of the site effects, with NaN at the sites that were left out.
func (p *problem) reportedEffects(effects []float64) []float64 {
	if effects == nil {
		return nil
	}
	effects = slices.Clone(effects)
	for i, count := range p.observedBySite() {
		if count == 0 {
			effects[i] = math.NaN()
		}
	}
	return effects
}

func (p *problem) observedBySite() []float64 {
	return p.sumBySite(p.masked(slices.Repeat([]float64{1}, p.cells)), nil)
}

// effectWarnings returns the reasons to doubt a fit with site effects.
func (p *problem) effectWarnings() (warnings []spacetime.Warning) {
	// The bias is of the order of one over the trials at a site.
	const enoughTrials = 30
	if p.constantSites > 0 {
		warnings = append(warnings, report.Warningf(spacetime.Skipped,
			"left out %d sites whose responses are all at one end of the range, as their effects are infinite",
			p.constantSites))
	}
	if _, binomial := p.family.(Binomial); binomial && p.siteEffects {
		trials := 0.0
		for k, y := range p.y {
			if !p.isMissing(k) && y > 0 && y < 1 && p.trials == nil {
				return warnings // The response is a proportion of an unknown number.
			} else if !p.isMissing(k) {
				trials += p.weight(k) / float64(p.effectCount)
			}
		}
		if trials < enoughTrials {
			warnings = append(warnings, report.Warningf(spacetime.Unreliable,
				"with %.1f trials a site, fixed site effects bias binomial coefficients away from zero", trials))
		}
	}
	return warnings
}
