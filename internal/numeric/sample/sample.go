// Package sample summarises simulated draws.
package sample

import (
	"cmp"
	"math"
	"slices"
)

// Quantile returns the p quantile of sorted by R's default rule (type 7), which
// gonum lacks. sorted must not be empty, and p must lie in [0, 1].
func Quantile(sorted []float64, p float64) float64 {
	whole, fraction := math.Modf(p * float64(len(sorted)-1))
	i := int(whole)
	if fraction == 0 {
		return sorted[i]
	}
	return sorted[i] + fraction*(sorted[i+1]-sorted[i])
}

// PredictiveLevel returns the probability at which [Quantile] of n values has rank level·(n + 1), as near as they
// allow. A new value falls below that quantile with the probability level.
func PredictiveLevel(level float64, n int) float64 {
	return min(max((level*float64(n+1)-1)/float64(max(n-1, 1)), 0), 1)
}

// Median returns the median of x, which it reorders, or 0 if x is empty.
func Median(x []float64) float64 {
	if len(x) == 0 {
		return 0
	}
	Select(x, 0.5)
	return Quantile(x, 0.5)
}

// Ranks returns the ranks of x, from 1, with ties sharing their mean rank.
func Ranks(x []float64) []float64 {
	order := make([]int, len(x))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(x[a], x[b]) })
	ranks := make([]float64, len(x))
	for from := 0; from < len(x); {
		to := from + 1
		for to < len(x) && x[order[to]] == x[order[from]] {
			to++
		}
		for _, i := range order[from:to] {
			ranks[i] = float64(from+to+1) / 2
		}
		from = to
	}
	return ranks
}
