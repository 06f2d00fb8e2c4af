package testkit

import (
	"flag"
	"testing"
)

var long = flag.Bool("long", false, "run the Monte Carlo studies at full length")

// Long reports whether the -long flag asks for the studies at full length.
func Long() bool { return *long }

// MonteCarlo skips a test of many simulations under the -short flag.
func MonteCarlo(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("many simulations")
	}
}

// Rate returns the share of seeds for which trial succeeds. With -long there are at least 100.
func Rate(t testing.TB, seeds int, trial func(seed int) bool) float64 {
	t.Helper()
	if MonteCarlo(t); Long() {
		seeds = max(seeds, 100)
	}
	successes := 0
	for seed := range seeds {
		if trial(seed) {
			successes++
		}
	}
	return float64(successes) / float64(seeds)
}
