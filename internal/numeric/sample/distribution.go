package sample

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Distribution is the forecast of one value.
type Distribution interface {
	// Quantile returns the p quantile, for p in (0, 1).
	Quantile(p float64) float64
	// Below returns P(X < y) and P(X ≤ y).
	Below(y float64) (under, upTo float64)
	// CRPS returns the continuous ranked probability score E|X − y| − ½ E|X − X′|.
	CRPS(y float64) float64
}

// Sorted is the [Distribution] of one or more draws in rising order.
type Sorted []float64

// Quantile interpolates between the draws, as the function [Quantile] does.
func (x Sorted) Quantile(p float64) float64 { return Quantile(x, p) }

// Below returns the shares of the draws that are under y and up to y.
func (x Sorted) Below(y float64) (under, upTo float64) {
	first := x.countUnder(y)
	end := first
	if end < len(x) && x[end] == y {
		end++
	}
	if end < len(x) && x[end] == y { // Only counts tie often.
		end += sort.Search(len(x)-end, func(k int) bool { return x[end+k] > y })
	}
	return float64(first) / float64(len(x)), float64(end) / float64(len(x))
}

// countUnder is a binary search with no branch on the draws, which would be mispredicted half the time.
func (x Sorted) countUnder(y float64) (count int) {
	for left := len(x); left > 0; {
		half := (left + 1) / 2
		step := 0
		if x[count+half-1] < y {
			step = 1
		}
		count, left = count+step*half, left-half
	}
	return count
}

// CRPS is that of the draws' own distribution, which is twice the mean quantile score of the
// k-th of n draws at level (k − ½)/n. For whole numbers it is the ranked probability score.
func (x Sorted) CRPS(y float64) float64 {
	n, sum := float64(len(x)), 0.0
	for k, q := range x {
		if q <= y {
			sum += (float64(k) + 0.5) * (y - q)
		} else {
			sum += (n - float64(k) - 0.5) * (q - y)
		}
	}
	return 2 * sum / (n * n)
}

// A SplitNormal joins the lower half of one normal distribution to the upper half of another, at
// their common Median. It stands for a forecast that has an interval but no paths. A half whose
// standard deviation is 0 is a point mass.
type SplitNormal struct{ Median, LowerStdDev, UpperStdDev float64 }

// FromInterval returns the split normal that has the given median and central interval.
func FromInterval(lower, median, upper, level float64) SplitNormal {
	width := -distuv.UnitNormal.Quantile((1 - level) / 2)
	return SplitNormal{median, max(0, median-lower) / width, max(0, upper-median) / width}
}

// halves returns the standard deviation on the side of the median that the sign of offset picks, and the other.
func (s SplitNormal) halves(offset float64) (near, far float64) {
	if offset < 0 {
		return s.LowerStdDev, s.UpperStdDev
	}
	return s.UpperStdDev, s.LowerStdDev
}

// Quantile returns the p quantile.
func (s SplitNormal) Quantile(p float64) float64 {
	sd, _ := s.halves(p - 0.5)
	if sd == 0 || p == 0.5 {
		return s.Median
	}
	return s.Median + sd*distuv.UnitNormal.Quantile(p)
}

// Below returns P(X < y) and P(X ≤ y).
func (s SplitNormal) Below(y float64) (under, upTo float64) {
	if y != s.Median {
		sd, _ := s.halves(y - s.Median)
		p := distuv.UnitNormal.CDF((y - s.Median) / sd)
		return p, p
	}
	under, upTo = 0.5, 0.5
	if s.LowerStdDev == 0 {
		under = 0
	}
	if s.UpperStdDev == 0 {
		upTo = 1
	}
	return under, upTo
}

// CRPS adds the integrals of (F(x) − 1[x ≥ y])² over the two halves. With equal halves it is the
// normal's σ(z(2Φ(z) − 1) + 2φ(z) − 1/√π), z = (y − μ)/σ.
func (s SplitNormal) CRPS(y float64) float64 {
	const lowerHalf = (math.Sqrt2 - 1) / (2 * math.SqrtPi) // ∫Φ² from −∞ to 0
	near, far := s.halves(y - s.Median)
	miss := math.Abs(y - s.Median)
	if near == 0 {
		return miss + far*lowerHalf
	}
	z := miss / near
	return miss*math.Erf(z/math.Sqrt2) + near*(2*distuv.UnitNormal.Prob(z)-1/math.SqrtPi) + (far-near)*lowerHalf
}

// AreWhole reports whether every draw is a whole number.
func AreWhole(draws []float64) bool {
	return !slices.ContainsFunc(draws, func(v float64) bool { return v != math.Trunc(v) })
}
