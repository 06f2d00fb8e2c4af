package model

import (
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/spectral"
	"github.com/spacetime-go/spacetime/internal/series/orders"
)

// maxProductCost bounds the multiplications in the products of a model's seasonal and ordinary weights.
const maxProductCost = 1 << 24

// seasonalTerm returns the term of one side whose lag is in seasons.
func seasonalTerm(side kind, lag spacetime.Lag, period int) recursion.Term {
	if lag.Time *= period; side == autoregressive {
		return recursion.Term{Z: lag, Period: period}
	}
	return recursion.Term{E: lag, Period: period}
}

// checkPeriod returns an error unless seasonal factors with that many lags can have the period.
func checkPeriod(period, seasons int) error {
	switch {
	case period < 0 || (seasons > 0 && period < 2):
		return fmt.Errorf("%w: Period is %d; seasonal factors need at least 2", spacetime.ErrInvalid, period)
	case seasons > 0 && period > MaxLag/seasons:
		return fmt.Errorf("%w: %d seasons of Period %d pass time lag %d", spacetime.ErrTooLarge, seasons, period, MaxLag)
	}
	return nil
}

// seasonalTerms lists the terms of the order's seasonal factors.
func (o Order) seasonalTerms() (terms []recursion.Term, err error) {
	if err := checkPeriod(o.Period, max(len(o.SeasonalAR), len(o.SeasonalMA))); err != nil {
		return nil, err
	}
	for _, part := range []struct {
		name    string
		side    kind
		highest []int
	}{{"SeasonalAR", autoregressive, o.SeasonalAR}, {"SeasonalMA", movingAverage, o.SeasonalMA}} {
		lags, err := expand(part.name, part.highest, nil)
		if err != nil {
			return nil, err
		}
		for _, lag := range lags {
			terms = append(terms, seasonalTerm(part.side, lag, o.Period))
		}
	}
	return terms, nil
}

// IsSeasonal reports whether the parameters have a seasonal factor.
func (p Params) IsSeasonal() bool { return len(p.SeasonalPhi)+len(p.SeasonalTheta) > 0 }

// setSeasonal sets the coefficient of a seasonal term.
func (p *Params) setSeasonal(term recursion.Term, coef float64) {
	table, lag := &p.SeasonalPhi, term.Z
	if term.HasE() {
		table, lag = &p.SeasonalTheta, term.E
	}
	lag.Time /= term.Period
	p.Period, *table = term.Period, setLag(*table, lag, coef)
}

func isSeasonalAR(term recursion.Term) bool { return term.Period > 0 && term.HasZ() }

// checkSeasonal returns an error unless the seasonal factors among the terms, which have passed
// the other checks, can be multiplied out.
func checkSeasonal(w orders.Set, terms []recursion.Term) error {
	count, cost, counted := len(terms), int64(0), map[[2]int]bool{}
	for _, seasonal := range terms {
		for _, other := range terms {
			pair := [2]int{seasonal.Z.Order + seasonal.E.Order, other.Z.Order + other.E.Order}
			switch {
			case seasonal.Period == 0 || other.Period != 0:
			case other.IsBilinear():
				return fmt.Errorf("%w: seasonal factors cannot go with bilinear terms; list seasonal lags as single terms",
					spacetime.ErrInvalid)
			case kindOf(seasonal) != kindOf(other):
			case pair[0] > 0 && pair[1] == recursion.AllSites:
				return fmt.Errorf("%w: %s cannot multiply %s; keep the seasonal AR factor to spatial order 0",
					spacetime.ErrInvalid, Name(seasonal), Name(other))
			default:
				if count++; min(pair[0], pair[1]) > 0 && !counted[pair] {
					cost, counted[pair] = cost+w[pair[0]].MulCost(w[pair[1]]), true
				}
			}
		}
	}
	if z, e := recursion.Depths(terms); count > MaxTerms || max(z, e) > MaxLag || cost > maxProductCost {
		return fmt.Errorf("%w: multiplied out, the seasonal factors pass %d terms, time lag %d or %d products of weights",
			spacetime.ErrTooLarge, MaxTerms, MaxLag, maxProductCost)
	}
	return nil
}

// checkSeasonalSites returns an error if a seasonal factor would multiply the sites' own coefficients.
func checkSeasonalSites(terms []recursion.Term, bySite func(recursion.Term) bool) error {
	isSiteLag := func(term recursion.Term) bool { return term.HasZ() && bySite(term) }
	if slices.ContainsFunc(terms, isSeasonalAR) && slices.ContainsFunc(terms, isSiteLag) {
		return fmt.Errorf("%w: seasonal AR factors cannot multiply lags that vary by site; list them as single terms",
			spacetime.ErrInvalid)
	}
	return nil
}

// multipliedOut returns the same model with its cross terms listed after its own, which may
// repeat a lag, and with the weights that they need.
func (m *Model) multipliedOut() (flat *Model, cross recursion.CrossTerms) {
	whole := *m
	whole.W, cross = recursion.MultiplyOut(m.W, m.Terms)
	whole.Terms, whole.Coefs = slices.Clip(m.Terms), cross.Extend(m.Coefs)
	for _, c := range cross {
		whole.Terms = append(whole.Terms, c.Term)
	}
	return &whole, cross
}

// withSeasonalRadius returns the radius of one side of the model, given that of its ordinary
// factor. The roots of a product are those of its factors.
func (m *Model) withSeasonalRadius(
	ordinary spectral.Result, side spectral.Side, limits spectral.Limits,
) (spectral.Result, error) {
	var coefs [][]float64
	for k, term := range m.Terms {
		if lag := [...]spacetime.Lag{spectral.AR: term.Z, spectral.MA: term.E}[side]; term.Period > 0 && lag.Time > 0 {
			coefs = setLag(coefs, lag, m.Coefs[k])
		}
	}
	if coefs == nil {
		return ordinary, nil
	}
	seasonal, err := spectral.Radius(side, coefs, ParamsOf(m).W, limits)
	larger, smaller := ordinary, seasonal
	if seasonal.Radius > ordinary.Radius {
		larger, smaller = seasonal, ordinary
	}
	larger.Lower, larger.Upper = max(larger.Lower, smaller.Lower), max(larger.Upper, smaller.Upper)
	larger.Converged = larger.Converged && larger.Upper-larger.Lower <= spectral.Tolerance*max(1, larger.Upper)
	larger.Certain = larger.Certain && (smaller.Certain || !larger.OK)
	larger.OK = larger.OK && smaller.OK
	return larger, err
}
