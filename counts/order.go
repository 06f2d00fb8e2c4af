package counts

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// Limits on a model.
const (
	maxTerms = 200
	maxLag   = 1000
)

// An Order says which terms a model has. The zero Order is negative binomial with one
// constant mean.
type Order struct {
	// Element l of AR gives lag l+1 the spatial orders from 0 up to it, or none for −1.
	AR []int
	// Element k of Memory does the same for the memory ȳₖ. Its decay is Decays[k], which
	// lies between 0 and 1, and is estimated if that is 0 or absent.
	Memory []int
	Decays []float64
	// PowerLaw gives all the spatial orders from 1 up to the highest in AR and Memory one
	// coefficient, and an estimated power; see [Model].Power.
	PowerLaw bool
	// Total adds the sum over all sites to the neighbour part, at lag 1 and in each memory.
	Total bool
	// Scaled makes the cases that a site receives proportional to its long-run mean; see
	// [Model].Scale. It suits sites of very different sizes.
	Scaled bool
	// Endemic, Own and Neighbor say what the logarithm of each part depends on.
	Endemic, Own, Neighbor Part
	// Period is the length of a season in rows, which need not be whole.
	Period float64
	Family Family
	// Shock estimates a shock that all sites share; see [Model].Shock.
	Shock bool
}

// A Part lists the terms of one [Predictor].
type Part struct {
	// Harmonics is the number of pairs of seasonal waves.
	Harmonics int
	// Covariates names some of the fit's covariates. One that no part names goes to Endemic.
	Covariates []string
	// Level and Growth add the last level of the sum over sites, and that many of its
	// last growth rates.
	Level  bool
	Growth int
	// Exposed multiplies the part by the fit's exposure. Endemic always is.
	Exposed bool
	Sites   SiteEffects
}

// SiteEffects says whether a part has a constant of its own at each site.
type SiteEffects int

// The kinds of site effects.
const (
	// NoEffects gives all sites one constant.
	NoEffects SiteEffects = iota
	// Fixed estimates each site's constant freely. They take the place of the intercept,
	// or of the part's first coefficient, which is then 1.
	Fixed
	// Shrunk draws the effects from a normal distribution whose variance is estimated, so
	// that a site with few cases borrows from the others.
	Shrunk
)

// A Family is the distribution of a count about its mean.
type Family int

// The families.
const (
	NegativeBinomial     Family = iota // with one size
	SiteNegativeBinomial               // with a size for each site
	Poisson
	// PowerNegativeBinomial has a size that grows with the mean; see [Model].SizePower. It suits
	// outbreaks, whose first few cases are far more erratic than their peaks. The size and the
	// power are estimated from the means of the NegativeBinomial fit, whose Coefs, LogLik and
	// criteria the result has.
	PowerNegativeBinomial
)

// The three parts, as indices.
const (
	endemic = iota
	own
	neighbor
)

var partNames = [...]string{"endemic", "own", "neighbor"}

func (o *Order) parts() [3]*Part { return [...]*Part{&o.Endemic, &o.Own, &o.Neighbor} }

// String returns the family and the lags, such as "negative binomial AR(2,0) + memory(1)".
func (o Order) String() string {
	list := func(orders []int) string { return strings.ReplaceAll(strings.Trim(fmt.Sprint(orders), "[]"), " ", ",") }
	title := map[Family]string{
		NegativeBinomial: "negative binomial", SiteNegativeBinomial: "negative binomial by site", Poisson: "Poisson",
		PowerNegativeBinomial: "power negative binomial",
	}[o.Family]
	title += " AR(" + list(o.AR) + ")"
	add := func(present bool, words ...string) {
		if present {
			title += " + " + strings.Join(words, "")
		}
	}
	add(len(o.Memory) > 0, "memory(", list(o.Memory), ")")
	add(o.PowerLaw, "power law")
	add(o.Total, "total")
	for i, part := range o.parts() {
		add(part.describe() != "", partNames[i], "(", part.describe(), ")")
	}
	add(o.Shock, "shock")
	return title
}

func (p Part) describe() string {
	var terms []string
	if p.Harmonics > 0 {
		terms = append(terms, fmt.Sprint("harmonics ", p.Harmonics))
	}
	if p.Level {
		terms = append(terms, "level")
	}
	if p.Growth > 0 {
		terms = append(terms, fmt.Sprint("growth ", p.Growth))
	}
	if terms = append(terms, p.Covariates...); p.Sites != NoEffects {
		terms = append(terms, map[SiteEffects]string{Fixed: "fixed sites", Shrunk: "shrunk sites"}[p.Sites])
	}
	return strings.Join(terms, ", ")
}

func (p Part) isEmpty() bool { return p.describe() == "" && !p.Exposed }

// clone returns a copy that shares no memory with o.
func (o Order) clone() Order {
	o.AR, o.Memory, o.Decays = slices.Clone(o.AR), slices.Clone(o.Memory), slices.Clone(o.Decays)
	for _, part := range o.parts() {
		part.Covariates = slices.Clone(part.Covariates)
	}
	return o
}

// highest returns the highest spatial order, or −1 if there are no lags.
func (o Order) highest() int { return slices.Max(slices.Concat(o.AR, o.Memory, []int{-1})) }

// hasTerms reports whether a part has anything for its predictor to multiply.
func (o Order) hasTerms(part int) bool {
	return part == endemic || o.highest() >= part-own || (part == neighbor && o.Total)
}

// depth returns how many earlier times a mean needs.
func (o Order) depth() int {
	depth := len(o.AR)
	if len(o.Memory) > 0 || o.Total {
		depth = max(depth, 1)
	}
	for _, part := range o.parts() {
		depth = max(depth, trendDepth(part.Level, part.Growth))
	}
	return depth
}

// check returns an error for an order that no data could fit.
func (o Order) check() error {
	if len(o.AR) > maxLag || len(o.Memory) > maxTerms {
		return fmt.Errorf("%w: the order has more than %d lags or %d memories", spacetime.ErrTooLarge, maxLag, maxTerms)
	}
	switch {
	case slices.Min(slices.Concat(o.AR, o.Memory, []int{0})) < -1:
		return fmt.Errorf("%w: AR and Memory hold spatial orders from 0, or −1 for none", spacetime.ErrInvalid)
	case len(o.Decays) > len(o.Memory):
		return fmt.Errorf("%w: there are %d Decays for %d memories", spacetime.ErrInvalid, len(o.Decays), len(o.Memory))
	case slices.ContainsFunc(o.Decays, func(d float64) bool { return !(d >= 0 && d < 1) }):
		return fmt.Errorf("%w: Decays are %v, and must be at least 0 and below 1", spacetime.ErrInvalid, o.Decays)
	case o.Family < NegativeBinomial || o.Family > PowerNegativeBinomial:
		return fmt.Errorf("%w: unknown Family %d", spacetime.ErrInvalid, o.Family)
	case o.Shock && o.Family == Poisson:
		return fmt.Errorf("%w: a Shock is a share of the overdispersion, so it needs a negative binomial Family",
			spacetime.ErrInvalid)
	case o.PowerLaw && o.highest() < 2:
		return fmt.Errorf("%w: a PowerLaw needs spatial order 2 or higher in AR or Memory", spacetime.ErrInvalid)
	case o.PowerLaw && o.Scaled:
		return fmt.Errorf("%w: set PowerLaw or Scaled, not both; under a power law use Neighbor.Exposed or Neighbor.Sites",
			spacetime.ErrInvalid)
	}
	for k, top := range o.Memory {
		if estimated := k >= len(o.Decays) || o.Decays[k] == 0; estimated && top < 0 && !o.Total {
			return fmt.Errorf("%w: memory %d has no term, so its decay cannot be estimated", spacetime.ErrInvalid, k)
		}
	}
	for i, part := range o.parts() {
		if err := part.check(o.Period); err != nil {
			return fmt.Errorf("%w, in the %s part", err, partNames[i])
		}
		if !o.hasTerms(i) && !part.isEmpty() {
			return fmt.Errorf("%w: the %s part has settings, but AR and Memory give it no lag",
				spacetime.ErrInvalid, partNames[i])
		}
	}
	return nil
}

func (p Part) check(period float64) error {
	switch {
	case p.Harmonics < 0 || p.Growth < 0:
		return fmt.Errorf("%w: Harmonics (%d) and Growth (%d) must not be negative",
			spacetime.ErrInvalid, p.Harmonics, p.Growth)
	case p.Harmonics > maxTerms || p.Growth > maxTerms || len(p.Covariates) > maxTerms:
		return fmt.Errorf("%w: there are more than %d terms", spacetime.ErrTooLarge, maxTerms)
	case p.Sites < NoEffects || p.Sites > Shrunk:
		return fmt.Errorf("%w: unknown SiteEffects %d", spacetime.ErrInvalid, p.Sites)
	}
	return checkSeason(period, p.Harmonics)
}

func checkSeason(period float64, pairs int) error {
	if !(period >= 0) || math.IsInf(period, 1) || (pairs > 0 && period <= 2*float64(pairs)) {
		return option.Errorf("%w: {Period} is %v, and must be finite and more than twice the %d harmonics",
			spacetime.ErrInvalid, period, pairs)
	}
	return nil
}
