package recursion

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// pairDerivatives finds the derivatives whose spatial lags need no product. In a linear model with no gaps and the
// moving average (θ₀I + θ₁W)e(t−j), W commutes with the recursion. So W times the derivative by a term of order 0 is
// the derivative by that term at W's order. Rounding errors in this identity shrink by θ₀ at each step, which is
// below 1 in size if the model is invertible. The result maps the first series to the second.
func (f *Filter) pairDerivatives() map[int]int {
	spatial := slices.IndexFunc(f.e.lags, func(lag spacetime.Lag) bool { return lag.Order > 0 })
	if spatial < 0 || f.sample.Fill != nil || len(f.cross) > 0 || AnyBilinear(f.terms) {
		return nil
	}
	only := f.e.lags[spatial]
	for _, lag := range f.e.lags {
		if lag != only && lag != (spacetime.Lag{Time: only.Time}) {
			return nil
		}
	}
	// Centring commutes with W only if its rows sum to 1.
	pairsZ := f.sample.Center == 0 || keepsConstants(f.w[only.Order], f.sites)
	pairs := map[int]int{}
	for k, term := range f.terms {
		switch {
		case term.HasZ() && term.Z.Order == 0 && pairsZ:
			term.Z.Order = only.Order
		case term.HasE() && term.E.Order == 0:
			term.E.Order = only.Order
		default:
			continue
		}
		if j := slices.Index(f.terms, term); j >= 0 {
			pairs[f.layout.byTerm[k].series] = f.layout.byTerm[j].series
		}
	}
	return pairs
}

func keepsConstants(w *kernel.Sparse, sites int) bool {
	const rounding = 1e-14
	sums := make([]float64, sites)
	w.Mul(sums, slices.Repeat([]float64{1}, sites), 0)
	return !slices.ContainsFunc(sums, func(sum float64) bool { return math.Abs(sum-1) > rounding })
}
