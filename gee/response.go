package gee

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A reading says how to read data.
type reading struct {
	estimator    Estimator
	allowMissing bool
	// These come from a fit, when the data are to be read as its own were.
	labels  []string
	levels  map[string][]string
	effects []float64
}

// observe returns the problem of a model and a response.
func observe(ctx context.Context, model Model, data Data, how reading) (*problem, error) {
	y, err := series.View("Y", data.Y)
	if err != nil {
		return nil, err
	}
	if y.Labels == nil && len(how.labels) == y.Times {
		y.Labels = how.labels
	}
	if how.effects != nil && len(how.effects) != y.Sites {
		return nil, fmt.Errorf("%w: a fit with SiteEffects predicts only at its own %d sites",
			spacetime.ErrShape, len(how.effects))
	}
	gaps := series.Gaps{Allow: how.allowMissing, Option: "AllowMissing"}
	p, err := newProblem(ctx, model, data, y, gaps, how.levels)
	if err != nil {
		return nil, err
	}
	if !how.allowMissing {
		if _, _, err := y.Scan("Y", gaps); err != nil {
			return nil, err
		}
	}
	if err := p.readResponse(y.Values); err != nil {
		return nil, err
	}
	switch k := slices.Index(p.unknown, true); {
	case p.lag.w == nil:
	case how.estimator == PlugIn:
		p.plugIn()
	case k >= 0:
		return nil, fmt.Errorf("%w: a covariate or the offset is NaN at %s, and the lag needs every cell's; "+
			"fill it or drop the site", spacetime.ErrMissing, p.cell(k))
	}
	if p.siteEffects {
		p.dropSitesWithoutEffects(how.effects)
	}
	return p, nil
}

func (p *problem) readResponse(values []float64) error {
	traits := p.family.traits()
	low, high := traits.support.bounds()
	p.y, p.observed = values, p.cells
	if p.prior != nil || p.unknown != nil || math.IsNaN(floats.Sum(values)) {
		p.y = p.field()
	}
	copied := &p.y[0] != &values[0]
	for k, y := range values {
		if math.IsNaN(y) || p.isUnknown(k) || p.weight(k) == 0 {
			if p.missing == nil {
				p.missing = make([]bool, p.cells)
			}
			p.missing[k] = true
			p.observed--
			continue
		}
		if p.trials != nil {
			y /= p.trials[k]
		}
		if !(y > low && y < high) && (!traits.counts || y < low || y > high || math.IsInf(y, 0)) {
			return p.responseError(k, values[k])
		}
		if copied {
			p.y[k] = y
		}
	}
	return nil
}

func (p *problem) responseError(k int, y float64) error {
	traits := p.family.traits()
	rule := "a " + traits.name + " response must be positive"
	switch {
	case math.IsInf(y, 0):
		return fmt.Errorf("%w: Y is %v at %s", spacetime.ErrNotFinite, y, p.cell(k))
	case y > 0 && p.trials != nil:
		rule = fmt.Sprintf("there are only %v trials", p.trials[k])
	case y > 0:
		rule = "without Trials a binomial response is a proportion, from 0 to 1"
	case traits.counts:
		rule = "a " + traits.name + " response cannot be negative"
	}
	return fmt.Errorf("%w: Y is %v at %s; %s", spacetime.ErrInvalid, y, p.cell(k), rule)
}

// checkFittable returns an error if the response cannot determine the coefficients.
func (p *problem) checkFittable() error {
	if count := len(p.names) + p.effectCount; p.observed <= count {
		return fmt.Errorf("%w: %d usable cells for %d coefficients", spacetime.ErrTooFew, p.observed, count)
	}
	low, high := p.support.bounds()
	first := p.y[max(0, slices.Index(p.missing, false))]
	if p.offset != nil && first > low && first < high {
		return nil
	}
	for k, y := range p.y {
		if y != first && !p.isMissing(k) {
			return nil
		}
	}
	return fmt.Errorf("%w: the response is %v in every usable cell", spacetime.ErrConstant, first)
}

// resolution returns a function that gives, for a cell, about half the least distance
// that a response can keep from an end of the range, as [PlugIn] describes.
func (p *problem) resolution() func(k int) float64 {
	low, high := p.support.bounds()
	nearest := math.Inf(1)
	for _, y := range p.y {
		if y > low && y-low < nearest {
			nearest = y - low
		}
		if y < high && high-y < nearest {
			nearest = high - y
		}
	}
	if p.support == probabilities || math.IsInf(nearest, 0) {
		nearest = min(nearest, 0.5)
	}
	return func(k int) float64 {
		if p.trials != nil {
			return 0.5 / (p.trials[k] + 1)
		}
		return nearest / 2
	}
}

// interior returns a function that gives the response at a cell, moved inside the range of the mean.
func (p *problem) interior() func(k int) float64 {
	low, high := p.support.bounds()
	resolution := p.resolution()
	return func(k int) float64 {
		switch {
		case p.y[k] <= low:
			return low + resolution(k)
		case p.y[k] >= high:
			return high - resolution(k)
		}
		return p.y[k]
	}
}

// linked returns g(y) − offset, with zero at missing cells.
func (p *problem) linked() []float64 {
	linked, interior := p.field(), p.interior()
	p.eachSpan(func(_, from, to int) {
		for k := from; k < to; k++ {
			if !p.isMissing(k) {
				linked[k] = p.link.apply(interior(k)) - p.offsetAt(k)
			}
		}
	})
	return linked
}

// usedSites returns the number of sites with a usable cell, and a warning that
// counts what was left out.
func (p *problem) usedSites() (int, []spacetime.Warning) {
	if p.missing == nil {
		return p.sites, nil
	}
	count := floats.Count(func(cells float64) bool { return cells > 0 }, p.observedBySite())
	return count, []spacetime.Warning{report.Warningf(spacetime.MissingCells,
		"left out %d of %d cells, and %d of %d sites altogether", p.cells-p.observed, p.cells, p.sites-count, p.sites)}
}

// saturatedLogLik returns the log-likelihood of means that equal the responses.
func (p *problem) saturatedLogLik(scale float64) float64 {
	return p.sum(func(from, to int) (sum float64) {
		for k := from; k < to; k++ {
			if !p.isMissing(k) {
				sum += p.family.saturated(p.y[k], p.weight(k)/scale)
			}
		}
		return sum
	})
}
