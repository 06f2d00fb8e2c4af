package auto

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/auto/fan"
)

// A blend averages the members' quantiles.
type blend struct {
	Weights []float64
	// Trust has a factor for each member at each site.
	Trust []float32
}

// blend scales the weights to sum to 1. At a site where a member did far worse, beside the others, than it did
// elsewhere, it is trusted less.
func (s *scorecard) blend(weights []float64, evidence float64) blend {
	b := blend{Weights: weights, Trust: make([]float32, len(weights)*len(s.importance))}
	if floats.Sum(weights) == 0 {
		weights[0] = 1
	}
	floats.Scale(1/floats.Sum(weights), weights)
	power := min(evidence/4, 4)
	totals, ratios := make([]float64, len(weights)), make([]float64, len(weights))
	for m := range totals {
		totals[m] = s.loss(m)
	}
	for i := range s.importance {
		best := math.Inf(1)
		for m, w := range weights {
			if ratios[m] = s.losses.At(m, i) / totals[m]; w > 0 {
				best = min(best, ratios[m])
			}
		}
		for m, ratio := range ratios {
			if b.Trust[i*len(weights)+m] = 1; ratio > best {
				b.Trust[i*len(weights)+m] = float32(max(math.Pow(best/ratio, power), 1e-6))
			}
		}
	}
	return b
}

// at returns the blend of the members that forecast a cell, or else the last value's forecast.
func (b blend) at(fans []fan.Fan, cell, site int) (q fan.Quantiles) {
	total := 0.0
	for m, w := range b.Weights {
		if w == 0 || fans[m] == nil || fans[m][cell].IsNone() {
			continue
		}
		w *= float64(b.Trust[site*len(b.Weights)+m])
		total += w
		q.MoveTowards(w/total, &fans[m][cell])
	}
	if total == 0 {
		return fans[0][cell]
	}
	return q
}
