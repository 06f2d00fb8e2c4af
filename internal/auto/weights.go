package auto

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A blend is the plain average of two candidates, or one candidate twice.
type blend [2]int

// blendsOf lists the blends of n candidates, with the single ones first.
func blendsOf(n int) (blends []blend) {
	for distance := range n {
		for m := range n - distance {
			blends = append(blends, blend{m, m + distance})
		}
	}
	return blends
}

// leastWeight is the weight below which a candidate is not worth its paths.
const leastWeight = 0.02

// blendWeights gives each blend of the usable candidates a share in proportion to
//
//	(best score / its score)^evidence
//
// and returns each candidate's part of the shares. That is the blend's likelihood if its losses
// are exponential and evidence of them are independent. So a short backtest leaves nearly a plain
// average, and a long one nearly the best blend alone.
func blendWeights(scores []float64, usable []bool, evidence float64) []float64 {
	blends, best := blendsOf(len(usable)), math.Inf(1)
	for b, pair := range blends {
		if usable[pair[0]] && usable[pair[1]] {
			best = min(best, scores[b])
		}
	}
	weights := make([]float64, len(usable))
	for b, pair := range blends {
		if !usable[pair[0]] || !usable[pair[1]] {
			continue
		}
		share := 1.0
		if scores[b] > best {
			share = math.Pow(best/scores[b], evidence)
		}
		weights[pair[0]] += share
		weights[pair[1]] += share
	}
	least := leastWeight * floats.Sum(weights)
	for m, weight := range weights {
		if weight < least {
			weights[m] = 0
		}
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// A check holds the scores of a one-step forecast of the latest time, summed over the sites.
type check struct {
	// score is the forecast's, lastValue the baseline's, and expected the mean of the forecast's
	// own scores if its distribution were right.
	score, lastValue, expected float64
	// Of the sites that were scored, surprised scored above surprise times what they expected.
	sites, surprised float64
}

// surprise is about what a normal forecast scores at 3.4 standard deviations, over what it expects.
const surprise = 5

// breakShare returns the weight that passes to the last value after a break, such as a shift of level.
// At the break itself most sites are surprised. After it, the forecast goes on scoring far above
// both what it expects and the last value.
func (c check) breakShare() float64 {
	if c.score == 0 {
		return 0
	}
	ramp := func(x, from, to float64) float64 { return min(max((x-from)/(to-from), 0), 1) }
	return max(ramp(c.surprised/c.sites, 0.5, 0.75), ramp(c.score/max(c.lastValue, c.expected), 1.3, 1.8))
}
