package counts

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/weights"
)

// A Model is an endemic-epidemic model with its coefficients. Its methods do not change
// it, so goroutines may share one.
type Model struct {
	// W must have no negative weight.
	W weights.Set
	// Lambda[l−1][m] is λ[l,m], and Kappa[k][m] is κ[k,m] for the memory with Decays[k].
	// None is negative. A memory starts at the first counts.
	Lambda, Kappa [][]float64
	Decays        []float64
	// Total holds the coefficients of the sum over all sites: at lag 1, and then in each
	// memory. A site receives 1/N of the sum, or its share of Scale.
	Total []float64
	// Power, unless it is 0, makes spatial order 1 in Lambda and Kappa stand for all of
	// W. Site j's cases then go to the sites that have it as a neighbour of order m, in
	// proportion to m^(−Power), and the shares sum to 1. The values in W are not used.
	// This is hhh4's W_powerlaw.
	Power float64
	// Scale, if set, holds a positive size sᵢ for each site. Its neighbours' counts then
	// enter as sᵢ Σⱼ wᵢⱼyⱼ / Σⱼ wᵢⱼsⱼ.
	Scale []float64
	// Endemic is ν, and Own and Neighbor are a and b.
	Endemic, Own, Neighbor Predictor
	// Period is the length of a season in rows.
	Period float64
	// Size has one value, or one for each site. With none the counts are Poisson.
	Size []float64
	// SizePower is γ, from 0 to 1. A count with mean μ has the size Size·(1+μ)^γ, so that its
	// variance grows as μ² for γ = 0, and only as μ for γ = 1.
	SizePower float64
	// Shock is the variance v of a gamma factor of mean 1 that multiplies every site's mean
	// at one time. Given it, a count has size (1+v)/(1/size − v), so that each site keeps its
	// variance while totals gain theirs. No size is above 1/v, which the shock alone gives.
	Shock float64
}

// A Predictor is a positive factor that varies over sites and times. Its logarithm is
//
//	Intercept + Sites[i] + Σₖ Season[2k−2] sin(2πkt/Period) + Season[2k−1] cos(2πkt/Period)
//	    + Level log(1 + Y(t−1)) + Σₗ Growth[l−1] g(t−l) + Σ Effects[x] xᵢ(t)
//
// where rows count from t = 0, Y is the sum over sites, and its growth rate
//
//	g(t) = 2 (Y(t) − Y(t−1)) / (Y(t) + Y(t−1) + 20)
//
// is close to a log ratio, but bounded, and damped where a few cases would be mere noise.
// The zero Predictor is 1.
type Predictor struct {
	Intercept float64
	Season    []float64
	Level     float64
	Growth    []float64
	// Effects holds a coefficient by the name of its covariate.
	Effects map[string]float64
	// Sites is nil, or has an effect for each site.
	Sites []float64
	// Exposed multiplies the factor by the exposure.
	Exposed bool
}

// level and growth are the covariates that a [Predictor] takes from the sum over sites.
func level(total float64) float64 { return math.Log1p(total) }

func growth(total, before float64) float64 { return 2 * (total - before) / (total + before + 20) }

// trendDepth returns how many earlier totals the level and the growth rates need.
func trendDepth(hasLevel bool, rates int) int {
	switch {
	case rates > 0:
		return rates + 1
	case hasLevel:
		return 1
	}
	return 0
}

func (m *Model) predictors() [3]*Predictor { return [...]*Predictor{&m.Endemic, &m.Own, &m.Neighbor} }

// depth returns how many earlier times a mean needs.
func (m *Model) depth() int {
	depth := len(m.Lambda)
	if len(m.Kappa) > 0 || len(m.Total) > 0 {
		depth = max(depth, 1)
	}
	for _, p := range m.predictors() {
		depth = max(depth, trendDepth(p.Level != 0, len(p.Growth)))
	}
	return depth
}

// size returns the size of a site's count with the given mean. It is infinite for the Poisson distribution.
func (m *Model) size(site int, mean float64) float64 {
	size := math.Inf(1)
	if len(m.Size) > 0 {
		size = m.Size[min(site, len(m.Size)-1)]
	}
	if m.SizePower != 0 {
		size *= math.Exp(m.SizePower * math.Log(1+mean))
	}
	if m.Shock > 0 {
		return min(size, 1/m.Shock)
	}
	return size
}

// check returns the model's weights, or an error if its fields do not go together.
func (m *Model) check() (orders.Set, error) {
	w, err := checkWeights(m.W)
	if err != nil {
		return nil, err
	}
	highest := len(w) - 1
	if m.Power != 0 {
		highest = min(highest, 1)
	}
	if len(m.Lambda) > maxLag || len(m.Kappa) > maxTerms {
		return nil, fmt.Errorf("%w: the model has more than %d lags or %d memories",
			spacetime.ErrTooLarge, maxLag, maxTerms)
	}
	for _, row := range slices.Concat(m.Lambda, m.Kappa) {
		if len(row) > highest+1 {
			return nil, fmt.Errorf("%w: Lambda or Kappa has spatial order %d, and the weights stop at %d",
				spacetime.ErrShape, len(row)-1, highest)
		}
	}
	sites := w.Sites()
	switch {
	case len(m.Decays) != len(m.Kappa) || len(m.Total) > 1+len(m.Kappa):
		return nil, fmt.Errorf("%w: %d rows of Kappa go with %d Decays and %d values of Total",
			spacetime.ErrShape, len(m.Kappa), len(m.Decays), len(m.Total))
	case len(m.Size) > 1 && len(m.Size) != sites, len(m.Scale) > 0 && len(m.Scale) != sites:
		return nil, fmt.Errorf("%w: Size has %d values and Scale has %d, for %d sites",
			spacetime.ErrShape, len(m.Size), len(m.Scale), sites)
	case m.Power != 0 && len(m.Scale) > 0:
		return nil, fmt.Errorf("%w: set Power or Scale, not both", spacetime.ErrInvalid)
	}
	const least, most = 1e-100, 1e100
	for _, field := range []struct {
		name      string
		values    []float64
		low, high float64
	}{
		{"Lambda", slices.Concat(m.Lambda...), 0, math.MaxFloat64},
		{"Kappa", slices.Concat(m.Kappa...), 0, math.MaxFloat64},
		{"Total", m.Total, 0, math.MaxFloat64}, {"Decays", m.Decays, 0, 1}, {"Power", []float64{m.Power}, 0, maxPower},
		{"Scale", m.Scale, least, most}, {"Size", m.Size, least, most}, {"Shock", []float64{m.Shock}, 0, 1e6},
		{"SizePower", []float64{m.SizePower}, 0, 1},
	} {
		isOutside := func(v float64) bool { return !(v >= field.low && v <= field.high) }
		if i := slices.IndexFunc(field.values, isOutside); i >= 0 {
			return nil, fmt.Errorf("%w: %s holds %v, outside %.3g to %.3g",
				spacetime.ErrInvalid, field.name, field.values[i], field.low, field.high)
		}
	}
	for i, p := range m.predictors() {
		if err := p.check(sites, m.Period); err != nil {
			return nil, fmt.Errorf("%w, in the %s part", err, partNames[i])
		}
	}
	return w, nil
}

func (p *Predictor) check(sites int, period float64) error {
	values := slices.Concat([]float64{p.Intercept, p.Level}, p.Season, p.Growth, p.Sites,
		slices.Collect(maps.Values(p.Effects)))
	switch {
	case slices.ContainsFunc(values, func(v float64) bool { return !series.IsFinite(v) }):
		return fmt.Errorf("%w: a coefficient is NaN or infinite", spacetime.ErrNotFinite)
	case len(p.Season) > 2*maxTerms || len(p.Growth) > maxTerms:
		return fmt.Errorf("%w: there are more than %d terms", spacetime.ErrTooLarge, maxTerms)
	case len(p.Sites) > 0 && len(p.Sites) != sites:
		return fmt.Errorf("%w: there are %d site effects for %d sites", spacetime.ErrShape, len(p.Sites), sites)
	}
	return checkSeason(period, (len(p.Season)+1)/2)
}

// checkWeights is orders.Check for weights that must keep a mean positive.
func checkWeights(set weights.Set) (orders.Set, error) {
	w, err := orders.Check(set)
	if err != nil {
		return nil, err
	}
	for m, order := range w {
		for i := range w.Sites() {
			if _, values := order.Row(i); len(values) > 0 && slices.Min(values) < 0 {
				return nil, fmt.Errorf("%w: row %d of spatial order %d has a negative weight, "+
					"which could make a mean negative", spacetime.ErrInvalid, i, m)
			}
		}
	}
	return w, nil
}
