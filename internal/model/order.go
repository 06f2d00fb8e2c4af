package model

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
)

// Limits on a model.
const (
	MaxTerms = 500
	MaxLag   = 10_000
)

// A Product is a bilinear term with its coefficient.
type Product struct {
	ZLag, ZOrder, ELag, EOrder int
	Coef                       float64
}

func (p Product) term() recursion.Term {
	return recursion.Term{Z: spacetime.Lag{Time: p.ZLag, Order: p.ZOrder}, E: spacetime.Lag{Time: p.ELag, Order: p.EOrder}}
}

// An Order says which terms a model has. Its fields are those of starma.Order and stbl.Order.
type Order struct {
	AR, MA, BilinearAR, BilinearMA []int
	Intercept                      bool
	ARTerms, MATerms               []spacetime.Lag
	BilinearTerms                  []Product
	MeanLags, SiteLags             []int
	SiteIntercepts                 bool
	Innovations                    innovation.Features
	Period                         int
	SeasonalAR, SeasonalMA         []int
}

// Clone returns a copy that shares no memory with o.
func (o Order) Clone() Order {
	for _, list := range []*[]int{&o.AR, &o.MA, &o.BilinearAR, &o.BilinearMA, &o.MeanLags, &o.SiteLags, &o.SeasonalAR, &o.SeasonalMA} {
		*list = slices.Clone(*list)
	}
	o.ARTerms, o.MATerms, o.BilinearTerms = slices.Clone(o.ARTerms), slices.Clone(o.MATerms), slices.Clone(o.BilinearTerms)
	return o
}

// Terms lists the terms of the order once each: AR, MA, seasonal AR and MA, bilinear, intercept.
func (o Order) Terms() ([]recursion.Term, error) {
	var lags [4][]spacetime.Lag
	for i, part := range []struct {
		name    string
		highest []int
		listed  []spacetime.Lag
	}{{"AR", o.AR, o.ARTerms}, {"MA", o.MA, o.MATerms}, {"BilinearAR", o.BilinearAR, nil}, {"BilinearMA", o.BilinearMA, nil}} {
		var err error
		if lags[i], err = expand(part.name, part.highest, part.listed); err != nil {
			return nil, err
		}
	}
	if (len(lags[2]) == 0) != (len(lags[3]) == 0) {
		return nil, fmt.Errorf("%w: BilinearAR and BilinearMA must both have a lag, or neither", spacetime.ErrInvalid)
	}
	terms, err := o.seasonalTerms()
	if err != nil {
		return nil, err
	}
	for _, z := range lags[0] {
		terms = append(terms, recursion.Term{Z: z})
	}
	for _, e := range lags[1] {
		terms = append(terms, recursion.Term{E: e})
	}
	for _, z := range lags[2] {
		for _, e := range lags[3] {
			terms = append(terms, recursion.Term{Z: z, E: e})
		}
	}
	for _, p := range o.BilinearTerms {
		term := p.term()
		if err := checkLags("a bilinear term", term.Z, term.E); err != nil {
			return nil, err
		}
		terms = append(terms, term)
	}
	for _, time := range slices.Concat(o.MeanLags, o.SiteLags) {
		if err := checkLags("MeanLags or SiteLags", spacetime.Lag{Time: time}); err != nil {
			return nil, err
		}
	}
	for _, time := range o.MeanLags {
		terms = append(terms, meanLag(time))
	}
	if terms = append(terms, o.siteTerms()...); o.Intercept {
		terms = append(terms, recursion.Term{})
	}
	slices.SortFunc(terms, compareTerms)
	return slices.Compact(terms), o.Innovations.Check()
}

// siteTerms lists the terms that have a coefficient per site once each, the intercept first.
func (o Order) siteTerms() (terms []recursion.Term) {
	if o.SiteIntercepts {
		terms = append(terms, recursion.Term{})
	}
	for _, time := range slices.Compact(slices.Sorted(slices.Values(o.SiteLags))) {
		terms = append(terms, recursion.OwnLag(time))
	}
	return terms
}

// meanLag returns the term in the mean of z(t−time) over all sites.
func meanLag(time int) recursion.Term {
	return recursion.Term{Z: spacetime.Lag{Time: time, Order: recursion.AllSites}}
}

// expand lists the lags up to the highest spatial order at each time lag, and the listed ones.
func expand(name string, highest []int, listed []spacetime.Lag) ([]spacetime.Lag, error) {
	lags := slices.Clone(listed)
	for i, top := range highest {
		if top < -1 {
			return nil, fmt.Errorf("%w: %s has spatial order %d at lag %d; -1 skips a lag", spacetime.ErrInvalid, name, top, i+1)
		}
		if top >= MaxTerms-len(lags) {
			return nil, fmt.Errorf("%w: %s has more than %d terms", spacetime.ErrTooLarge, name, MaxTerms)
		}
		for order := range top + 1 {
			lags = append(lags, spacetime.Lag{Time: i + 1, Order: order})
		}
	}
	return lags, checkLags(name, lags...)
}

func checkLags(name string, lags ...spacetime.Lag) error {
	for _, lag := range lags {
		if lag.Time < 1 || lag.Order < 0 {
			return fmt.Errorf("%w: %s has time lag %d and spatial order %d; lags count from 1 and orders from 0",
				spacetime.ErrInvalid, name, lag.Time, lag.Order)
		}
		if lag.Time > MaxLag {
			return fmt.Errorf("%w: %s has time lag %d, above %d", spacetime.ErrTooLarge, name, lag.Time, MaxLag)
		}
	}
	return nil
}

// A kind is a group of terms. Kinds are in the order of a result's coefficients.
type kind int

const (
	autoregressive kind = iota
	movingAverage
	bilinear
	intercept
	covariate
)

func kindOf(t recursion.Term) kind {
	switch {
	case t.IsBilinear():
		return bilinear
	case t.HasZ():
		return autoregressive
	case t.HasE():
		return movingAverage
	case t.IsIntercept():
		return intercept
	}
	return covariate
}

func compareTerms(a, b recursion.Term) int {
	// Linear terms come first, by their factor. As unsigned, the order of the mean over all sites is the highest.
	return cmp.Or(cmp.Compare(max(kindOf(a), movingAverage), max(kindOf(b), movingAverage)),
		cmp.Compare(a.Period, b.Period), cmp.Compare(kindOf(a), kindOf(b)),
		cmp.Compare(a.Z.Time, b.Z.Time), cmp.Compare(uint(a.Z.Order), uint(b.Z.Order)),
		cmp.Compare(a.E.Time, b.E.Time), cmp.Compare(a.E.Order, b.E.Order))
}

// Name returns the name of a term's coefficient.
func Name(t recursion.Term) string {
	if t.Period > 0 {
		t.Period = 0
		return "s" + Name(t)
	}
	switch kindOf(t) {
	case autoregressive:
		if t.Z.Order == recursion.AllSites {
			return fmt.Sprintf("phi[%d,mean]", t.Z.Time)
		}
		return fmt.Sprintf("phi[%d,%d]", t.Z.Time, t.Z.Order)
	case movingAverage:
		return fmt.Sprintf("theta[%d,%d]", t.E.Time, t.E.Order)
	case bilinear:
		return fmt.Sprintf("beta[%d,%d,%d,%d]", t.Z.Time, t.Z.Order, t.E.Time, t.E.Order)
	case intercept:
		return "intercept"
	}
	return t.Covariate
}

// Names returns the [Name] of each term.
func Names(terms []recursion.Term) []string {
	names := make([]string, len(terms))
	for k, term := range terms {
		names[k] = Name(term)
	}
	return names
}

// Title returns the order in the papers' notation, such as "STARMA(2₁₀,1₁)",
// where a subscript minus is a skipped lag. family is the name, and parts says
// how many of AR, MA, BilinearAR and BilinearMA it shows.
func (o Order) Title(family string, parts int) string {
	title := family + notation([][]int{o.AR, o.MA, o.BilinearAR, o.BilinearMA}[:parts]...)
	if len(o.SeasonalAR)+len(o.SeasonalMA) > 0 {
		title += fmt.Sprintf("×%s[%d]", notation(o.SeasonalAR, o.SeasonalMA), o.Period)
	}
	return title + o.Extras()
}

// notation returns the lists of highest spatial orders in brackets, such as "(2₁₀,1₁)".
func notation(parts ...[]int) string {
	var shown []string
	for _, highest := range parts {
		text := fmt.Sprint(len(highest))
		for _, top := range highest {
			text += subscript(top)
		}
		shown = append(shown, text)
	}
	return "(" + strings.Join(shown, ",") + ")"
}

// Extras returns the single terms, the intercept and the features, as the end of a title.
func (o Order) Extras() (title string) {
	for _, z := range o.ARTerms {
		title += " + " + Name(recursion.Term{Z: z})
	}
	for _, e := range o.MATerms {
		title += " + " + Name(recursion.Term{E: e})
	}
	for _, p := range o.BilinearTerms {
		title += " + " + Name(p.term())
	}
	for _, time := range o.MeanLags {
		title += " + " + Name(meanLag(time))
	}
	for _, term := range o.siteTerms() {
		title += " + " + Name(term) + " by site"
	}
	if o.Intercept && !o.SiteIntercepts {
		title += " + intercept"
	}
	if o.Innovations != 0 {
		title += " with " + o.Innovations.String()
	}
	return title
}

func subscript(order int) string {
	if order < 0 {
		return "₋"
	}
	digits := strings.Map(func(r rune) rune { return r - '0' + '₀' }, fmt.Sprint(order))
	if order > 9 {
		return "₍" + digits + "₎"
	}
	return digits
}
