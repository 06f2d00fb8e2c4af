// Package verdict says how far a backtest vouches for a forecast. [Of] gives the [Verdict].
//
// Its thresholds are conventions, which docs/report.md states.
package verdict

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/forecast"
)

// A Finding is the main thing that a backtest says of a forecast.
type Finding int

// The findings. A verdict has the first that applies.
const (
	Untested    Finding = iota // there is no backtest
	Outside                    // the forecasts of many sites lie far outside the values that the tests saw
	TooFewTests                // there are too few origins to judge by
	Worse                      // the reference scored better
	TooHigh                    // the forecasts were biased upwards
	TooLow                     // the forecasts were biased downwards
	NarrowSites                // the sites' intervals missed too often
	SomeOutside                // the forecasts of a few sites lie far outside those values
	Suspect                    // the forecast starts from suspect values, as no test did
	NarrowTotal                // the total's intervals missed too often
	NoBetter                   // the reference scored about as well
	CouldBeLuck                // the gain over the reference is not significant
	FewerSteps                 // the tests were shorter than the forecast
	HeldUp                     // none of the above
)

const (
	// SameScore is the share by which two scores may differ and count as the same.
	SameScore = 0.05
	// Significance is the p-value from which a difference in scores could be luck.
	Significance = 0.05

	fewOrigins = 8
	// manySites is the share of sites from which those far outside outweigh all else.
	manySites = 0.05
	// Intervals are too narrow if they miss siteMisses times as often as they should, or totalMisses
	// times for the total, of which there is only one value for each origin and step.
	siteMisses, totalMisses = 2, 3
)

// A Verdict is a finding with the figures behind it.
type Verdict struct {
	Finding Finding
	// Origins and Steps are the number and the length of the test forecasts.
	Origins, Steps int
	// RelativeWIS is the method's score over the reference's, and P the p-value of their difference.
	RelativeWIS, P float64
	// Sites and Total pool the coverage and the PIT over all steps.
	Sites, Total forecast.Score
	Bias         Bias
	// Missed says that the intervals of the sites or of the total missed too often.
	Missed bool
	// Biased says that the Bias is large, and is either significant or comes with intervals that missed.
	Biased bool
}

// Of judges a forecast of some steps by a backtest, which may be nil, of a reference and then of its method.
// outside is the share of its sites that [FarOutside] found, and suspect says that it warns of its latest values.
func Of(backtest *forecast.Comparison, steps int, outside float64, suspect bool) Verdict {
	if backtest == nil {
		return Verdict{Finding: Untested}
	}
	scores, relative := backtest.Scores[1], backtest.Relative[1]
	v := Verdict{
		Origins: len(backtest.Origins), Steps: len(scores.WIS), RelativeWIS: relative.WIS, P: relative.Test.P,
		Sites: scores.Overall, Total: pool(scores.Totals),
	}
	v.Bias = biasOf(v.Sites.PIT, v.Total.PIT)
	misses := 1 - scores.Level
	narrowSites := 1-v.Sites.Coverage > min(siteMisses*misses, misses+0.1)
	narrowTotal := 1-v.Total.Coverage > min(totalMisses*misses, misses+0.2)
	v.Missed = narrowSites || narrowTotal
	// Intervals that miss on one side are misplaced rather than narrow, whether or not that is significant.
	v.Biased = v.Bias.Large() && (v.Missed || v.Bias.significant(backtest.Origins, v.Steps))
	oneSided := v.Biased || v.Bias.lopsided()
	switch {
	case outside >= manySites:
		v.Finding = Outside
	case v.Origins < fewOrigins:
		v.Finding = TooFewTests
	case v.RelativeWIS > 1+SameScore:
		v.Finding = Worse
	case oneSided && v.Bias.Score > 0:
		v.Finding = TooHigh
	case oneSided:
		v.Finding = TooLow
	case narrowSites:
		v.Finding = NarrowSites
	case outside > 0:
		v.Finding = SomeOutside
	case suspect:
		v.Finding = Suspect
	case narrowTotal:
		v.Finding = NarrowTotal
	case !(v.RelativeWIS < 1-SameScore):
		v.Finding = NoBetter
	case !(v.P < Significance):
		v.Finding = CouldBeLuck
	case v.Steps < steps:
		v.Finding = FewerSteps
	default:
		v.Finding = HeldUp
	}
	return v
}

// pool averages the coverage and the PIT of some scores over their cells. With no cells the coverage is NaN.
func pool(scores []forecast.Score) (pooled forecast.Score) {
	for _, s := range scores {
		if s.Cells > 0 {
			pooled.Cells += s.Cells
			pooled.Coverage += float64(s.Cells) * s.Coverage
			floats.AddScaled(pooled.PIT[:], float64(s.Cells), s.PIT[:])
		}
	}
	if pooled.Cells == 0 {
		return forecast.Score{Coverage: math.NaN()}
	}
	pooled.Coverage /= float64(pooled.Cells)
	floats.Scale(1/float64(pooled.Cells), pooled.PIT[:])
	return pooled
}
