package page

import (
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/verdict"
)

// A Tone grades a verdict, and names its class in the style sheet.
type Tone string

// The tones.
const (
	Good    Tone = "good"
	Caution Tone = "caution"
	Poor    Tone = "poor"
)

// A Verdict says in plain words how far the backtest vouches for the forecast.
type Verdict struct {
	Tone     Tone
	Headline string
	Reasons  []string

	figures verdict.Verdict
}

var verdicts = map[verdict.Finding]Verdict{
	verdict.Untested:    {Tone: Caution, Headline: "Not tested"},
	verdict.Outside:     {Tone: Poor, Headline: "This forecast is unlike any tested"},
	verdict.TooFewTests: {Tone: Caution, Headline: "Too few tests to tell"},
	verdict.Worse:       {Tone: Poor, Headline: "No, a simple rule did better"},
	verdict.TooHigh:     {Tone: Caution, Headline: "Its forecasts were too high"},
	verdict.TooLow:      {Tone: Caution, Headline: "Its forecasts were too low"},
	verdict.NarrowSites: {Tone: Poor, Headline: "Its ranges were too narrow"},
	verdict.SomeOutside: {Tone: Caution, Headline: "At a few sites it is unlike any test"},
	verdict.Suspect:     {Tone: Caution, Headline: "Check the latest values first"},
	verdict.NarrowTotal: {Tone: Caution, Headline: "At the sites, but not for all together"},
	verdict.NoBetter:    {Tone: Caution, Headline: "No better than a simple rule"},
	verdict.CouldBeLuck: {Tone: Caution, Headline: "It did better, but that could be luck"},
	verdict.FewerSteps:  {Tone: Caution, Headline: "Only its first steps could be tested"},
	verdict.HeldUp:      {Tone: Good, Headline: "Yes, it held up"},
}

// Verdict judges the forecast by its backtest and by its history.
func (r *Report) Verdict() Verdict {
	steps, sites := r.Forecast.Median.Dims()
	outside := verdict.FarOutside(r.Data.Series, r.Forecast)
	suspect := slices.ContainsFunc(r.Forecast.Warnings, func(w spacetime.Warning) bool {
		return w.Kind == spacetime.SuspectValues
	})
	// The incomplete times are forecast too, but a reader plans by the steps after them.
	figures := verdict.Of(r.Backtest, steps-r.incompleteTimes(), float64(len(outside))/float64(sites), suspect)
	v := verdicts[figures.Finding]
	v.figures = figures
	if figures.Missed && (figures.Finding == verdict.TooHigh || figures.Finding == verdict.TooLow) {
		v.Tone = Poor
	}
	if len(outside) > 0 {
		v.Reasons = append(v.Reasons, fmt.Sprintf("At %s the forecast goes far outside the earlier values: %s.",
			wording.Count(len(outside), "site"), r.list(r.idsAt(outside))))
	}
	if r.Backtest == nil {
		v.Reasons = append(v.Reasons, sentence(r.unit().inMessage(r.Untested.Message)))
		return v
	}
	v.Reasons = append(v.Reasons, accuracy(figures))
	if figures.Bias.Large() && figures.Finding != verdict.TooFewTests {
		v.Reasons = append(v.Reasons, bias(figures, sites))
	}
	v.Reasons = append(v.Reasons, r.coverage(figures))
	if figures.Steps < steps-r.incompleteTimes() {
		v.Reasons = append(v.Reasons,
			fmt.Sprintf("The tests looked %s ahead, and this forecast %d.", r.unit().count(figures.Steps), steps))
	}
	return v
}

func accuracy(v verdict.Verdict) string {
	size, doubt := "about as large as", ""
	switch ratio := v.RelativeWIS; {
	case ratio < 1-verdict.SameScore:
		size = wording.Percent(1-ratio) + " smaller than"
		if v.P >= verdict.Significance {
			doubt = ", a gain that could be luck"
		}
	case math.IsInf(ratio, 1):
		size = "larger than"
	case ratio > 1+verdict.SameScore:
		size = wording.Percent(ratio-1) + " larger than"
	}
	return fmt.Sprintf("In %s on past data, its errors were %s those of repeating the last value%s.",
		wording.Count(v.Origins, "test"), size, doubt)
}

func bias(v verdict.Verdict, sites int) string {
	subject, side, share, doubt := "It", "high", v.Bias.Below, ""
	if v.Bias.OfTotal && sites > 1 {
		subject = "For all sites together it"
	}
	if v.Bias.Score < 0 {
		side, share = "low", 1-share
	}
	if !v.Biased {
		doubt = ", which could be chance"
	}
	return fmt.Sprintf("%s was too %s %s of the time%s.", subject, side, wording.Percent(share), doubt)
}

func (r *Report) coverage(v verdict.Verdict) string {
	held := fmt.Sprintf("Its %s ranges held %s of the true values", r.level(), wording.Percent(v.Sites.Coverage))
	if len(r.Forecast.Sites) == 1 || v.Total.Cells == 0 {
		return held + "."
	}
	return fmt.Sprintf("%s at the sites, and %s for all sites together.", held, wording.Percent(v.Total.Coverage))
}
