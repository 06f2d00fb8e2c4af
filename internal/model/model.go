// Package model is the statistical layer over package recursion: it checks
// arguments, and fits, simulates, forecasts, compares and stores any model that
// is a list of terms. Packages starma, stbl, bilinear and bayes are typed views
// of it, and their option and result types convert to the ones here.
package model

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/weights"
)

// A Model is a checked list of terms with their coefficients.
type Model struct {
	W      orders.Set
	Terms  []recursion.Term
	Coefs  []float64
	Sigma2 float64
	// Site holds what each site adds to Coefs. Terms has every term that it adds to.
	Site        recursion.SiteCoefs
	Innovations innovation.Params
	Uncertainty *Uncertainty
	// Exact says that residuals and forecasts come from the Kalman filter.
	Exact bool
	// begin is the longest lag on z, counting terms whose coefficient is zero.
	begin int
}

// Params holds a model as its user writes it. Its fields are those of starma.Model and stbl.Model.
type Params struct {
	W                          weights.Set
	Phi, Theta                 [][]float64
	Beta                       []Product
	Intercept, Sigma2          float64
	Effects                    map[string]float64
	MeanPhi, SiteIntercepts    []float64
	SitePhi                    [][]float64
	Innovations                innovation.Params
	Uncertainty                *Uncertainty
	Period                     int
	SeasonalPhi, SeasonalTheta [][]float64
	Exact                      bool
}

// IsPlain reports whether the parameters are only those of the papers' model, seasons aside.
func (p Params) IsPlain() bool {
	return len(p.MeanPhi)+len(p.SiteIntercepts)+len(p.SitePhi)+len(p.Uncertainty.Terms()) == 0 &&
		p.Innovations.Features() == 0
}

// Model checks the parameters and lists their terms, leaving out linear ones
// whose coefficient is zero.
func (p Params) Model() (*Model, error) {
	w, err := orders.Check(p.W)
	if err != nil {
		return nil, err
	}
	if !(p.Sigma2 >= 0) || !series.IsFinite(p.Sigma2) {
		return nil, fmt.Errorf("%w: Sigma2 is %v", spacetime.ErrInvalid, p.Sigma2)
	}
	if max(len(p.Phi), len(p.Theta), len(p.MeanPhi), len(p.SitePhi)) > MaxLag {
		return nil, fmt.Errorf("%w: Phi, Theta, MeanPhi or SitePhi has more than %d lags", spacetime.ErrTooLarge, MaxLag)
	}
	m := &Model{W: w, Sigma2: p.Sigma2, Innovations: p.Innovations, Uncertainty: p.Uncertainty, Exact: p.Exact}
	m.Site = recursion.SiteCoefs{Intercepts: p.SiteIntercepts, Phi: p.SitePhi}
	seasons := max(len(p.SeasonalPhi), len(p.SeasonalTheta))
	if err := cmp.Or(checkSiteCoefs(m.Site, w.Sites()), m.Innovations.Check(w.Sites()),
		checkPeriod(p.Period, seasons)); err != nil {
		return nil, err
	}
	var written []recursion.Term
	add := func(term recursion.Term, coef float64) {
		written = append(written, term)
		needed := m.Site.Of(term) != nil || (m.Uncertainty != nil && m.Uncertainty.has(Name(term)))
		if coef != 0 || needed || kindOf(term) == bilinear || kindOf(term) == covariate {
			m.Terms, m.Coefs = append(m.Terms, term), append(m.Coefs, coef)
		}
	}
	eachLag(p.Phi, func(z spacetime.Lag, coef float64) { add(recursion.Term{Z: z}, coef) })
	for i, values := range p.SitePhi {
		if len(values) > 0 && (i >= len(p.Phi) || len(p.Phi[i]) == 0) {
			add(recursion.OwnLag(i+1), 0)
		}
	}
	for i, coef := range p.MeanPhi {
		add(meanLag(i+1), coef)
	}
	eachLag(p.Theta, func(e spacetime.Lag, coef float64) { add(recursion.Term{E: e}, coef) })
	eachLag(p.SeasonalPhi, func(z spacetime.Lag, coef float64) { add(seasonalTerm(autoregressive, z, p.Period), coef) })
	eachLag(p.SeasonalTheta, func(e spacetime.Lag, coef float64) { add(seasonalTerm(movingAverage, e, p.Period), coef) })
	for _, beta := range p.Beta {
		term := beta.term()
		if err := checkLags("a term of Beta", term.Z, term.E); err != nil {
			return nil, err
		}
		add(term, beta.Coef)
	}
	add(recursion.Term{}, p.Intercept)
	for _, name := range slices.Sorted(maps.Keys(p.Effects)) {
		if name == "" {
			return nil, fmt.Errorf("%w: an effect has no name", spacetime.ErrInvalid)
		}
		add(recursion.Term{Covariate: name}, p.Effects[name])
	}
	for k, coef := range m.Coefs {
		if !series.IsFinite(coef) {
			return nil, fmt.Errorf("%w: %s is %v", spacetime.ErrNotFinite, Name(m.Terms[k]), coef)
		}
	}
	if err := checkTerms(w, m.Terms); err != nil {
		return nil, err
	}
	m.begin, _ = recursion.Depths(written)
	bySite := func(term recursion.Term) bool { return m.Site.Of(term) != nil }
	return m, cmp.Or(m.checkUncertainty(), checkSeasonalSites(m.Terms, bySite), m.checkExact())
}

func checkSiteCoefs(c recursion.SiteCoefs, sites int) error {
	for lag, values := range append([][]float64{c.Intercepts}, c.Phi...) {
		name := "SiteIntercepts"
		if lag > 0 {
			name = fmt.Sprintf("SitePhi[%d]", lag-1)
		}
		if len(values) != 0 && len(values) != sites {
			return fmt.Errorf("%w: %s has %d values for %d sites", spacetime.ErrShape, name, len(values), sites)
		}
		if i := slices.IndexFunc(values, func(v float64) bool { return !series.IsFinite(v) }); i >= 0 {
			return fmt.Errorf("%w: %s[%d] is %v", spacetime.ErrNotFinite, name, i, values[i])
		}
	}
	return nil
}

func eachLag(table [][]float64, visit func(spacetime.Lag, float64)) {
	for i, row := range table {
		for order, coef := range row {
			visit(spacetime.Lag{Time: i + 1, Order: order}, coef)
		}
	}
}

// ParamsOf is the reverse of [Params.Model].
func ParamsOf(m *Model) Params {
	p := Params{
		Sigma2: m.Sigma2, SiteIntercepts: m.Site.Intercepts, SitePhi: m.Site.Phi,
		Innovations: m.Innovations, Uncertainty: m.Uncertainty, Exact: m.Exact,
	}
	for _, raw := range m.W {
		p.W = append(p.W, (*weights.Matrix)(raw))
	}
	for k, term := range m.Terms {
		if term.Period > 0 {
			p.setSeasonal(term, m.Coefs[k])
			continue
		}
		switch coef := m.Coefs[k]; kindOf(term) {
		case autoregressive:
			if term.Z.Order == recursion.AllSites {
				p.MeanPhi = setAt(p.MeanPhi, term.Z.Time-1, coef)
			} else {
				p.Phi = setLag(p.Phi, term.Z, coef)
			}
		case movingAverage:
			p.Theta = setLag(p.Theta, term.E, coef)
		case bilinear:
			p.Beta = append(p.Beta, Product{term.Z.Time, term.Z.Order, term.E.Time, term.E.Order, coef})
		case intercept:
			p.Intercept = coef
		case covariate:
			if p.Effects == nil {
				p.Effects = map[string]float64{}
			}
			p.Effects[term.Covariate] = coef
		}
	}
	return p
}

func setLag(table [][]float64, lag spacetime.Lag, coef float64) [][]float64 {
	for len(table) < lag.Time {
		table = append(table, nil)
	}
	table[lag.Time-1] = setAt(table[lag.Time-1], lag.Order, coef)
	return table
}

// setAt sets element i of a list, which it first pads with zeros.
func setAt(list []float64, i int, value float64) []float64 {
	list = append(list, make([]float64, max(0, i+1-len(list)))...)
	list[i] = value
	return list
}

// checkTerms checks the terms against the weights and the size limits.
func checkTerms(w orders.Set, terms []recursion.Term) error {
	if len(terms) > MaxTerms {
		return fmt.Errorf("%w: the model has %d terms, above %d", spacetime.ErrTooLarge, len(terms), MaxTerms)
	}
	seen := make(map[recursion.Term]bool, len(terms))
	for _, term := range terms {
		if seen[term] {
			return fmt.Errorf("%w: %s appears twice", spacetime.ErrInvalid, Name(term))
		}
		seen[term] = true
		for _, order := range []int{term.Z.Order, term.E.Order} {
			if order >= len(w) {
				return fmt.Errorf("%w: %s needs spatial order %d, and the weights stop at %d", spacetime.ErrShape,
					Name(term), order, len(w)-1)
			}
			if order != recursion.AllSites && w[order].Links() == 0 {
				return fmt.Errorf("%w: %s is on spatial order %d, which is empty: no site has such a neighbour",
					spacetime.ErrInvalid, Name(term), order)
			}
		}
	}
	if err := cmp.Or(checkCovariateNames(terms), checkSeasonal(w, terms)); err != nil {
		return err
	}
	z, e := recursion.Depths(terms)
	return series.CheckSize(z+e+1, w.Sites())
}

// checkCovariateNames returns an error if a covariate has the name of another coefficient.
func checkCovariateNames(terms []recursion.Term) error {
	if !slices.ContainsFunc(terms, func(t recursion.Term) bool { return t.Covariate != "" }) {
		return nil
	}
	names := Names(terms)
	for k, term := range terms {
		if slices.Index(names, term.Covariate) != k && term.Covariate != "" {
			return fmt.Errorf("%w: covariate %q has the name of another coefficient; rename it", spacetime.ErrInvalid,
				term.Covariate)
		}
	}
	return nil
}

// layOut returns the structure of the model's terms and site coefficients.
func (m *Model) layOut(covariates series.Covariates) *recursion.Structure {
	return recursion.New(m.W, m.Terms, covariates).WithSites(m.Site)
}

// IsBilinear reports whether some bilinear coefficient is not zero.
func (m *Model) IsBilinear() bool {
	for k, term := range m.Terms {
		if term.IsBilinear() && m.Coefs[k] != 0 {
			return true
		}
	}
	return false
}

// only returns the model with just the terms of the given kinds.
func (m *Model) only(kinds ...kind) *Model {
	part := &Model{W: m.W, Sigma2: m.Sigma2, Innovations: m.Innovations, begin: m.begin}
	for k, term := range m.Terms {
		if slices.Contains(kinds, kindOf(term)) {
			part.Terms, part.Coefs = append(part.Terms, term), append(part.Coefs, m.Coefs[k])
			if values := m.Site.Of(term); values != nil {
				part.Site.Set(term, values)
			}
		}
	}
	return part
}
