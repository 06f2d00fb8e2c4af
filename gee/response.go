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

// observe returns the problem of a model and a response.
func observe(ctx context.Context, model Model, data Data, estimator Estimator, allowMissing bool) (*problem, error) {
	y, err := series.View("Y", data.Y)
	if err != nil {
		return nil, err
	}
	gaps := series.Gaps{Allow: allowMissing, Option: "AllowMissing"}
	p, err := newProblem(ctx, model, data, y, gaps)
	if err != nil {
		return nil, err
	}
	if !allowMissing {
		if _, _, err := y.Scan("Y", gaps); err != nil {
			return nil, err
		}
	}
	if err := p.readResponse(y.Values); err != nil {
		return nil, err
	}
	switch k := slices.Index(p.unknown, true); {
	case p.lag.w == nil:
	case estimator == PlugIn:
		p.plugIn()
	case k >= 0:
		return nil, fmt.Errorf("%w: a covariate or the offset is NaN at %s, and the lag needs every cell's; fill it or drop the site",
			spacetime.ErrMissing, p.cell(k))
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
	if p.observed <= len(p.names) {
		return fmt.Errorf("%w: %d usable cells for %d coefficients", spacetime.ErrTooFew, p.observed, len(p.names))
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

// interior returns a function that gives the response at a cell, moved inside
// the range of the mean as [PlugIn] describes.
func (p *problem) interior() func(k int) float64 {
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
		y, margin := p.y[k], nearest/2
		if p.trials != nil {
			margin = 0.5 / (p.trials[k] + 1)
		}
		switch {
		case y <= low:
			return low + margin
		case y >= high:
			return high - margin
		}
		return y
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
	used := make([]bool, p.sites)
	count := 0
	for k, missing := range p.missing {
		if !missing && !used[k%p.sites] {
			used[k%p.sites] = true
			count++
		}
	}
	return count, []spacetime.Warning{report.Warningf(spacetime.MissingCells,
		"left out %d of %d cells, and %d of %d sites altogether", p.cells-p.observed, p.cells, p.sites-count, p.sites)}
}
