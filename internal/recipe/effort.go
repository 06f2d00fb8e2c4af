package recipe

import "cmp"

// Paths returns how many futures to simulate of some cells each: 1,000, or as few as 100 where they would pass 128 MiB.
func Paths(cells int64) int {
	const usual, fewest, allCells = 1000, 100, 1 << 24
	return int(min(usual, max(fewest, allCells/cells/50*50)))
}

// FirstOrigin returns how many times a backtest keeps for its first fit: three quarters, or down to half where
// that is needed for a dozen origins.
func FirstOrigin(times, steps int) int {
	return max(MinAutoTimes, (times+1)/2, min(3*times/4, times-steps-11))
}

// Origins spreads the origins of a backtest evenly, with at least earliest times before each, so that the last
// forecasts the end of the series. If most is 0 there are 52, or as few as 12 on a large map.
func Origins(times, sites, steps, earliest, most int) (first, step int) {
	const usual, fewest, allCells = 52, 12, 150_000
	origins := cmp.Or(most, min(usual, max(fewest, allCells/sites/steps)))
	span := max(0, times-steps-earliest)
	step = max(1, span/max(1, origins-1))
	return earliest + span - step*min(origins-1, span/step), step
}
