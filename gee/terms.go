package gee

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A term is a run of coefficients with one name: one, or one per period.
type term struct {
	name string
	// group names the covariate that the term comes from, which differs for a level of a factor.
	group        string
	first, count int
	isCovariate  bool // false for the intercept, the period effects and π
}

// addCovariates builds X: the intercept, the covariates and the period effects.
func (p *problem) addCovariates(model Model, covariates []Covariate, gaps series.Gaps) error {
	if len(covariates) > maxCoefs {
		return p.checkRoom(float64(len(covariates)))
	}
	// spanned holds the products of variables that the model has. The empty one is the constant.
	spanned := map[string]bool{"": !model.NoIntercept || model.SiteEffects}
	if !model.NoIntercept && !model.SiteEffects {
		if err := p.addTerm(term{name: "intercept", group: "intercept", count: 1}); err != nil {
			return err
		}
		p.addColumns(slices.Repeat([]float64{1}, p.cells), 1)
	}
	covariates = slices.Clone(covariates)
	for j := range covariates {
		covariates[j].Name = cmp.Or(covariates[j].Name, "x"+strconv.Itoa(j+1))
		var names []string
		for _, part := range covariates[j].parts() {
			names = append(names, part.Name)
		}
		spanned[productKey(names)] = true
	}
	for _, x := range covariates {
		var parts []variable
		for _, part := range x.parts() {
			v, err := p.readVariable(part, gaps)
			if err != nil {
				return err
			}
			parts = append(parts, v)
		}
		group := term{group: x.Name, count: p.coefCount(x.PerPeriod), isCovariate: true}
		if err := p.addProduct(group, parts, p.firstLevels(model, parts, spanned)); err != nil {
			return err
		}
	}
	if model.PeriodEffects {
		period := []variable{p.periodFactor()}
		if err := p.addProduct(term{group: "period", count: 1}, period,
			p.firstLevels(model, period, spanned)); err != nil {
			return err
		}
	}
	if len(p.columns) == 0 {
		return fmt.Errorf("%w: the model has neither an intercept nor a covariate", spacetime.ErrInvalid)
	}
	return nil
}

func productKey(names []string) string {
	return strings.Join(slices.Sorted(slices.Values(names)), "\x00")
}

func (p *problem) periodFactor() variable {
	v := variable{name: "period", values: p.field()}
	for t := range p.periods {
		v.levels = append(v.levels, periodLabel(p.shape, t))
		kernel.Affine(p.row(v.values, t), float64(t), 0, p.row(v.values, t))
	}
	return v
}

// firstLevels returns 1 for each factor of a product whose reference level is left
// out, and otherwise 0. It is left out if the model already has the product of the
// other parts, as a term or within its fixed effects.
func (p *problem) firstLevels(model Model, parts []variable, spanned map[string]bool) []int {
	first := make([]int, len(parts))
	for j, part := range parts {
		if part.levels == nil {
			continue
		}
		var others []string
		inSites, inPeriods := model.SiteEffects, model.PeriodEffects && len(parts) > 1
		for _, other := range slices.Concat(parts[:j], parts[j+1:]) {
			overPeriods, overSites := p.variation(other.values)
			others, inSites, inPeriods = append(others, other.name), inSites && !overPeriods, inPeriods && !overSites
		}
		if spanned[productKey(others)] || inSites || inPeriods {
			first[j] = 1
		} else if others == nil {
			spanned[""] = true // All the levels of this factor add up to the constant.
		}
	}
	return first
}

// variation reports whether the known values differ within some site, and within some period.
func (p *problem) variation(values []float64) (overPeriods, overSites bool) {
	// These hold the last value seen.
	ofSite, ofPeriod := slices.Repeat([]float64{math.NaN()}, p.sites), slices.Repeat([]float64{math.NaN()}, p.periods)
	for k, value := range values {
		if t, i := k/p.sites, k%p.sites; !p.isUnknown(k) {
			overPeriods = overPeriods || math.Abs(value-ofSite[i]) > 0
			overSites = overSites || math.Abs(value-ofPeriod[t]) > 0
			ofSite[i], ofPeriod[t] = value, value
		}
	}
	return overPeriods, overSites
}

// addProduct adds a term like the given one for each combination of the parts'
// levels from first on. The levels of the first part vary fastest.
func (p *problem) addProduct(like term, parts []variable, first []int) error {
	if len(parts) == 1 && parts[0].levels == nil {
		like.name = like.group
		if err := p.addTerm(like); err != nil {
			return err
		}
		p.addColumns(parts[0].values, like.count)
		return nil
	}
	choices, combinations := make([]int, len(parts)), 1.0
	for j, part := range parts {
		choices[j] = max(1, len(part.levels)) - first[j]
		combinations *= float64(choices[j])
	}
	if err := p.checkRoom(combinations * float64(like.count)); err != nil {
		return err
	}
	for combination := range int(combinations) {
		interrupt.Check(p.ctx)
		names, column, hasFactor := make([]string, len(parts)), slices.Repeat([]float64{1}, p.cells), false
		for j, part := range parts {
			level := first[j] + combination%choices[j]
			combination /= choices[j]
			names[j], hasFactor = part.multiplyInto(column, level), hasFactor || part.levels != nil
		}
		if like.name = like.group; hasFactor {
			like.name = strings.Join(names, ":")
		}
		if err := p.addTerm(like); err != nil {
			return err
		}
		p.addColumns(column, like.count)
	}
	return nil
}

// multiplyInto multiplies column by a number, or by the indicator of a factor's
// level, and returns the name of that.
func (v variable) multiplyInto(column []float64, level int) string {
	if v.levels == nil {
		floats.Mul(column, v.values)
		return v.name
	}
	for k, value := range v.values {
		if int(value) != level {
			column[k] = 0
		}
	}
	return v.name + "=" + v.levels[level]
}

// checkRoom returns an error unless more coefficients fit within the limits.
func (p *problem) checkRoom(more float64) error {
	if total := float64(len(p.names)) + more; total > float64(min(maxCoefs, maxValues/p.cells)) {
		return fmt.Errorf("%w: %.0f coefficients over %d cells; the limits are %d coefficients and %d cells × coefficients",
			spacetime.ErrTooLarge, total, p.cells, maxCoefs, maxValues)
	}
	return nil
}

// addTerm names the next t.count coefficients.
func (p *problem) addTerm(t term) error {
	if t.count == 0 {
		return nil
	}
	if err := p.checkRoom(float64(t.count)); err != nil {
		return err
	}
	t.first = len(p.names)
	p.terms, p.names = append(p.terms, t), append(p.names, coefNames(p.shape, t.name, t.count)...)
	return nil
}

// checkNames returns an error if two covariates, terms or coefficients, ψ among them, share a name.
func (p *problem) checkNames() error {
	terms, taken := p.terms, map[string]bool{}
	if p.spatialError.w != nil {
		terms = append(slices.Clip(terms), term{name: "psi", group: "psi", count: p.spatialError.count})
	}
	for j, t := range terms {
		names := []string{t.name}
		if t.count > 1 {
			names = append(names, coefNames(p.shape, t.name, t.count)...)
		}
		laterLevel := j > 0 && terms[j-1].group == t.group && terms[j-1].name != t.group
		if t.group != t.name && !laterLevel {
			names = append(names, t.group)
		}
		for _, name := range names {
			if taken[name] {
				return fmt.Errorf("%w: two terms are named %q; rename the covariate", spacetime.ErrCollinear, name)
			}
			taken[name] = true
		}
	}
	return nil
}

func coefNames(shape series.Data, name string, count int) []string {
	if count == 1 {
		return []string{name}
	}
	names := make([]string, count)
	for t := range names {
		names[t] = name + "[" + periodLabel(shape, t) + "]"
	}
	return names
}

func periodLabel(shape series.Data, t int) string {
	if shape.Labels != nil {
		return shape.Labels[t]
	}
	return strconv.Itoa(t)
}

// addColumns appends values to X, whole or as a column per period.
func (p *problem) addColumns(values []float64, count int) {
	if count == 1 {
		p.columns = append(p.columns, values)
		return
	}
	for t := range count {
		column := p.field()
		copy(p.row(column, t), p.row(values, t))
		p.columns = append(p.columns, column)
	}
}
