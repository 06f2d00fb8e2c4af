package timeline

import "slices"

// The functions here judge the numbers of weeks, months and the like that come without their years.
// cycles lists, in increasing order, the numbers after which they may start again.

// FollowsCycle reports whether parts increase, except where they pass the end of a cycle, and whether they do
// pass one. A fall passes the end if that is a shorter way than sorting would make of it.
func FollowsCycle(parts, cycles []int) (follows, wraps bool) {
	for k := 1; k < len(parts); k++ {
		high, low := parts[k-1], parts[k]
		if low >= high {
			continue
		}
		c, _ := slices.BinarySearch(cycles, high)
		longest := parts[0] - parts[len(parts)-1]
		if len(parts) == 2 {
			longest = 1
		}
		if c == len(cycles) || longest <= 0 || cycles[c]-high+low > longest {
			return false, false
		}
		wraps = true
	}
	return true, wraps
}

// AreSorted reports whether all the sequences rise, or all fall. Two values alone, such as 52, 1, make no fall.
func AreSorted(sequences [][]int) bool {
	rise, fall, longest := true, true, 0
	for _, parts := range sequences {
		rise = rise && slices.IsSorted(parts)
		fall = fall && slices.IsSortedFunc(parts, func(a, b int) int { return b - a })
		longest = max(longest, len(parts))
	}
	return rise || (fall && longest > 2)
}

// WrapsRound reports whether all the sequences follow a cycle, forwards or backwards, and one passes its end.
func WrapsRound(sequences [][]int, cycles []int) bool {
	if AreSorted(sequences) {
		return false
	}
	for range 2 {
		allFollow, anyWraps := true, false
		for _, parts := range sequences {
			follows, wraps := FollowsCycle(parts, cycles)
			allFollow, anyWraps = allFollow && follows, anyWraps || wraps
			slices.Reverse(parts)
		}
		if allFollow && anyWraps {
			return true
		}
	}
	return false
}

// StraddlesEnd reports whether distinct parts, in increasing order, run on from the end of a cycle into its
// start, and pause once in between for a quarter of the cycle or more, as weeks 1 to 20 and 40 to 52 do.
func StraddlesEnd(parts, cycles []int) bool {
	first, last := parts[0], parts[len(parts)-1]
	c, _ := slices.BinarySearch(cycles, last)
	if c == len(cycles) {
		return false
	}
	pauses, longestStep := 0, 1
	for k := 1; k < len(parts); k++ {
		if step := parts[k] - parts[k-1]; 4*(step-1) >= cycles[c] {
			pauses++
		} else {
			longestStep = max(longestStep, step)
		}
	}
	return pauses == 1 && cycles[c]-last+first <= longestStep
}
