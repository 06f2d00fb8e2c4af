package sample

import (
	"math"
	"math/bits"
	"slices"
)

// Select reorders x just enough that [Quantile] is right at each of the ascending
// probabilities, in linear time. x must hold no NaN.
func Select(x []float64, probabilities ...float64) {
	ranks := make([]int, 0, 8)
	for _, p := range probabilities {
		below := int(p * float64(len(x)-1))
		for rank := below; rank <= below+1; rank++ {
			if rank < len(x) && (len(ranks) == 0 || rank > ranks[len(ranks)-1]) {
				ranks = append(ranks, rank)
			}
		}
	}
	selectRanks(x, 0, len(x), ranks, maxDepth(x))
}

// Sort sorts x, which must hold no NaN. On random draws it is faster than [slices.Sort].
func Sort(x []float64) { quicksort(x, maxDepth(x)) }

// short is the length up to which a part is sorted by insertion.
const short = 12

// maxDepth returns how deep the parts of x may nest before the pivots count as unlucky.
func maxDepth(x []float64) int { return 4 * bits.Len(uint(len(x))) }

func quicksort(x []float64, depth int) {
	for ; len(x) > short && depth > 0; depth-- {
		lower, equal := split(x)
		if !equal {
			quicksort(x[:lower], depth-1)
		}
		x = x[lower:]
	}
	finish(x)
}

// selectRanks puts in its sorted place each of the ascending ranks, which lie in
// x[from:to]. It is Hoare's quickselect.
func selectRanks(x []float64, from, to int, ranks []int, depth int) {
	for ; len(ranks) > 0; depth-- {
		if to-from <= short || depth == 0 {
			finish(x[from:to])
			return
		}
		lower, equal := split(x[from:to])
		inLower, _ := slices.BinarySearch(ranks, from+lower)
		if !equal {
			selectRanks(x, from, from+lower, ranks[:inLower], depth-1)
		}
		from, ranks = from+lower, ranks[inLower:]
	}
}

// finish sorts a part that is split no further.
func finish(x []float64) {
	if len(x) > short {
		slices.Sort(x)
		return
	}
	for i, v := range x {
		for ; i > 0 && v < x[i-1]; i-- {
			x[i] = x[i-1]
		}
		x[i] = v
	}
}

// split moves one or more of the lowest values to the front, and returns their number and
// whether they are known to be equal.
func split(x []float64) (lower int, equal bool) {
	a, b, c := x[len(x)/4], x[len(x)/2], x[len(x)-1]
	pivot := max(min(a, b), min(max(a, b), c))
	if lower = partition(x, pivot); lower > 0 {
		return lower, false
	}
	if math.IsInf(pivot, 1) {
		return len(x), true
	}
	// The pivot is the least value, so its copies, of which counts have many, go first.
	return partition(x, math.Nextafter(pivot, math.Inf(1))), true
}

// partition moves the values below pivot to the front, and returns their number. It
// swaps every value, since a branch on random draws would be mispredicted half the time.
func partition(x []float64, pivot float64) (below int) {
	for i, v := range x {
		x[i], x[below] = x[below], v
		step := 0
		if v < pivot {
			step = 1
		}
		below += step
	}
	return below
}
