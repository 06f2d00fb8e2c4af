package model

import (
	"context"
	"math"
	"slices"
)

// criteria returns the AIC and BIC that a search ranks an optimum by. Where the times, and
// not the cells, are independent, the likelihood is a composite one. Its coefficients then
// count as the trace of (σ²JᵀJ)⁻¹ Σₜ s(t)s(t)ᵀ, which is their number for independent sites.
func (p *Problem) criteria(ctx context.Context, o *optimum) (aic, bic float64, err error) {
	if !p.isClustered() || len(p.Terms) == 0 {
		return o.AIC, o.BIC, nil
	}
	inverse := o.gram.Factorize(0).Inverse()
	in := o.influence(inverse)
	scores, err := p.scores(ctx, o, in)
	if err != nil {
		return 0, 0, err
	}
	excess := 0.0
	for a := range p.Terms {
		if slices.Contains(in.terms, a) {
			continue // Every candidate has the same site terms.
		}
		excess--
		for b := range p.Terms {
			excess += inverse.At(a, b) * scores[0].At(a, b) / o.dispersion
		}
	}
	return o.AIC + 2*excess, o.BIC + math.Log(float64(p.Observations))*excess, nil
}
