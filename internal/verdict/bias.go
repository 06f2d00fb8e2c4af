package verdict

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime/forecast"
)

// A Bias is the tendency of forecasts to lie on one side of the true values.
type Bias struct {
	// Score is the mean of −Φ⁻¹(PIT), which is about how many standard deviations too high a forecast was.
	Score float64
	// Below is the share of true values under the median of their forecast.
	Below float64
	// OfTotal says that these figures are the total's, whose bias was larger than the sites'.
	OfTotal bool
}

// Large reports whether the bias is worth naming: a shift that puts about two values in three on one side.
func (b Bias) Large() bool { return math.Abs(b.Score) > 0.4 }

// lopsided reports whether nine values in ten fell on one side. A reader should hear of that first, even from tests
// that are too few to rule out chance.
func (b Bias) lopsided() bool { return b.Large() && max(b.Below, 1-b.Below) >= 0.9 }

// significant reports whether the score lies two standard errors from zero. The sites, and all forecasts that
// overlap, are taken to err together, so each stretch of steps counts as one standard normal value.
func (b Bias) significant(origins []int, steps int) bool {
	independent := 1.0
	for k := 1; k < len(origins); k++ {
		independent += min(1, float64(origins[k]-origins[k-1])/float64(steps))
	}
	return math.Abs(b.Score) > 2/math.Sqrt(independent)
}

// biasOf returns the larger of the biases of the sites and of their total. Small errors in one direction
// add up in the total, while one large site can hide the others there.
func biasOf(sites, total forecast.PIT) Bias {
	atSites, ofTotal := pitBias(sites), pitBias(total)
	ofTotal.OfTotal = true
	if math.Abs(ofTotal.Score) > math.Abs(atSites.Score) {
		return ofTotal
	}
	return atSites
}

// pitBias gives each bin of a histogram the mean of the standard normal distribution within that bin.
func pitBias(pit forecast.PIT) Bias {
	const bins = float64(len(pit))
	density := func(edge int) float64 {
		return distuv.UnitNormal.Prob(distuv.UnitNormal.Quantile(float64(edge) / bins))
	}
	b := Bias{Below: floats.Sum(pit[:len(pit)/2])}
	for k, share := range pit {
		b.Score += share * bins * (density(k+1) - density(k))
	}
	return b
}
