package spectral

import (
	"math"
	"math/cmplx"
	"slices"
)

// maxKnown is the most sets of eigenvalues that knownRadius tries.
const maxKnown = 8

// knownRadius returns a lower bound from eigenvectors that can be written down.
// On a component of row-standardised weights, all the orders share the constant
// vector; on a grid they share the chequerboard too.
func (r recursion) knownRadius(component []int32) float64 {
	constant := slices.Repeat([]float64{1}, r.sites)
	alternating := spread(r.parts[0].w, func(sign float64, _, _ int) float64 { return -sign })
	var tried [][]complex128
	radius := 0.0
	for _, signs := range [][]float64{constant, alternating} {
		for _, values := range r.sharedEigenvalues(signs, component) {
			same := func(other []complex128) bool {
				return slices.EqualFunc(values, other, func(a, b complex128) bool { return cmplx.Abs(a-b) <= 1e-13*cmplx.Abs(a) })
			}
			if len(tried) < maxKnown && !slices.ContainsFunc(tried, same) {
				tried = append(tried, values)
				radius = max(radius, r.radiusAt(values...))
			}
		}
	}
	return radius
}

// sharedEigenvalues returns the eigenvalue in each part, for every component on
// which a vector of ±1 is an eigenvector of all the parts.
func (r recursion) sharedEigenvalues(signs []float64, component []int32) [][]complex128 {
	ratio := func(p part, i int) float64 {
		cols, values := p.w.Row(i)
		sum := 0.0
		for k, j := range cols {
			sum += values[k] * signs[j]
		}
		return sum * signs[i]
	}
	failed := make([]bool, r.sites)
	for _, p := range r.parts {
		ratios := make([]float64, r.sites)
		for i := range ratios {
			ratios[i] = ratio(p, i)
		}
		for i, root := range component {
			failed[root] = failed[root] || math.Abs(ratios[i]-ratios[root]) > 1e-13*p.norm
		}
	}
	var shared [][]complex128
	for i, root := range component {
		if int(root) == i && !failed[i] {
			values := make([]complex128, len(r.parts))
			for m, p := range r.parts {
				values[m] = complex(ratio(p, i), 0)
			}
			shared = append(shared, values)
		}
	}
	return shared
}
