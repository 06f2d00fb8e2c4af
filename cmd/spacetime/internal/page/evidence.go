package page

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/internal/verdict"
)

// evidence is the backtest in detail.
type evidence struct {
	// FitEnd and LastOrigin label the last times that the fit and the last test saw.
	FitEnd, LastOrigin string
	Origins, Steps     int
	Rows               []scoreRow
	// Chance says whether the difference from the last value could be luck.
	Chance string
	// NextCoverage is how often the total's range held at the step of the headline, if that was tested.
	NextCoverage string
	Histograms   []histogram
}

// A scoreRow holds the scores at one step ahead.
type scoreRow struct {
	Step, Score, Baseline, Coverage, TotalCoverage string
}

// A histogram is a PIT, with heights as percentages of the chart's.
type histogram struct {
	Name string
	Bars []bar
	Even float64
}

type bar struct {
	Height float64
	Share  string
}

func (v *view) evidence() *evidence {
	c := v.Backtest
	if c == nil {
		return nil
	}
	times, base, own := v.times, c.Scores[0], c.Scores[1]
	e := &evidence{
		FitEnd: times[base.Origins[0]-1], LastOrigin: times[c.Origins[len(c.Origins)-1]-1],
		Origins: len(c.Origins), Steps: len(own.WIS),
	}
	if next := v.Next().Index; next < e.Steps {
		e.NextCoverage = wording.Percent(own.Totals[next].Coverage)
	}
	for _, h := range spread(e.Steps, mostSteps) {
		e.Rows = append(e.Rows, scoreRow{
			fmt.Sprint(h + 1), wording.Number(own.WIS[h]), wording.Number(base.WIS[h]),
			wording.Percent(own.Coverage[h]), wording.Percent(own.Totals[h].Coverage),
		})
	}
	switch p := c.Relative[1].Test.P; {
	case p < verdict.Significance:
		e.Chance = fmt.Sprintf("The difference between the two is unlikely to be luck (p: %s).", table.P(p))
	case p >= verdict.Significance:
		e.Chance = fmt.Sprintf(
			"These tests are too few, or too alike, to show that the difference is more than luck (p: %.2f).", p)
	}
	sites, total := own.Overall.PIT, v.Verdict.figures.Total.PIT
	top := max(0.2, slices.Max(sites[:]), slices.Max(total[:]))
	e.Histograms = []histogram{newHistogram("At the sites", sites, top), newHistogram("All sites together", total, top)}
	return e
}

// spread returns up to most of the indices below n, evenly spread from the first to the last.
func spread(n, most int) []int {
	indices := make([]int, min(n, most))
	for k := range indices {
		indices[k] = k * (n - 1) / max(1, len(indices)-1)
	}
	return indices
}

func newHistogram(name string, pit forecast.PIT, top float64) histogram {
	height := func(share float64) float64 { return math.Round(1000*share/top) / 10 }
	h := histogram{Name: name, Even: height(1 / float64(len(pit)))}
	for _, share := range pit {
		h.Bars = append(h.Bars, bar{height(share), wording.Percent(share)})
	}
	return h
}

// A member is one of the models that auto tried.
type member struct {
	Name, Score, Failure string
	Weight               float64
}

// members lists the candidates of a choice, which may be nil, from the heaviest.
func members(c *forecast.Choice) (list []member) {
	if c == nil {
		return nil
	}
	for _, candidate := range c.Candidates {
		m := member{Name: candidate.Name, Score: wording.Fixed(candidate.RelativeWIS, 2), Weight: candidate.Weight}
		if candidate.Err != nil {
			m.Score, m.Failure = "–", wording.Error(candidate.Err).Error()
		}
		list = append(list, m)
	}
	slices.SortStableFunc(list, func(a, b member) int { return cmp.Compare(b.Weight, a.Weight) })
	return list
}
