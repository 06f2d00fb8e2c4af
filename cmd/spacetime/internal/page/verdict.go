package page

import (
	"fmt"
	"math"

	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
)

// A Tone grades a verdict, and names its class in the style sheet.
type Tone string

// The tones.
const (
	Good    Tone = "good"
	Caution Tone = "caution"
	Poor    Tone = "poor"
)

// A Verdict says in plain words whether the method held up in the backtest.
type Verdict struct {
	Tone     Tone
	Headline string
	Reasons  []string
}

// The thresholds of a verdict, which docs/command.md states.
const (
	// fewOrigins is the number of test forecasts below which no verdict is given.
	fewOrigins = 8
	// sameScore is the share by which two scores may differ and count as the same.
	sameScore = 0.05
	// Ranges are too narrow if they miss siteMisses times as often as they should, or totalMisses
	// times for the total, of which there is only one value for each origin and step.
	siteMisses, totalMisses = 2, 3
)

// Verdict judges the backtest.
func (r *Report) Verdict() Verdict {
	if r.Backtest == nil {
		return Verdict{Caution, "Not tested", []string{r.Untested.Message}}
	}
	scores, ratio := r.Backtest.Scores[1], r.Backtest.Relative[1].WIS
	total := totalScore(scores).Coverage
	accuracy := "about as large as"
	switch {
	case ratio < 1-sameScore:
		accuracy = wording.Percent(1-ratio) + " smaller than"
	case math.IsInf(ratio, 1):
		accuracy = "larger than"
	case ratio > 1+sameScore:
		accuracy = wording.Percent(ratio-1) + " larger than"
	}
	v := Verdict{Reasons: []string{
		fmt.Sprintf("In %s on past data, its errors were %s those of repeating the last value.",
			wording.Count(len(r.Backtest.Origins), "test"), accuracy),
		fmt.Sprintf("Its %.4g%% ranges held %s of the true values at the sites, and %s for all sites together.",
			100*scores.Level, wording.Percent(scores.Overall.Coverage), wording.Percent(total)),
	}}
	misses := 1 - scores.Level
	switch {
	case len(r.Backtest.Origins) < fewOrigins:
		v.Tone, v.Headline = Caution, "Too few tests to tell"
	case ratio > 1+sameScore:
		v.Tone, v.Headline = Poor, "No, a simple rule did better"
	case 1-scores.Overall.Coverage > min(siteMisses*misses, misses+0.1):
		v.Tone, v.Headline = Poor, "Its ranges were too narrow"
	case 1-total > min(totalMisses*misses, misses+0.2):
		v.Tone, v.Headline = Caution, "At the sites, but not for all together"
	case ratio >= 1-sameScore:
		v.Tone, v.Headline = Caution, "No better than a simple rule"
	default:
		v.Tone, v.Headline = Good, "Yes, it held up"
	}
	return v
}
