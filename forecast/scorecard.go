package forecast

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/hub/submission"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// ScoreOptions holds the options of [ScoreCSV].
type ScoreOptions struct {
	// Target chooses among the targets of a hub's file. The default is the one nearest to the values.
	Target string
	// Level is the probability that the columns lower and upper were written with. The default is 0.95.
	Level float64
}

// A Scorecard says how the forecasts in a file fared.
type Scorecard struct {
	// Target is empty unless the file names one.
	Target string
	// Levels are the probabilities of the intervals that every forecast has, of 0.5, 0.9, 0.95 and the option Level.
	Levels  []float64
	Overall QuantileScore
	// ByStep has a score for each step, or each horizon of a hub's file. BySite follows the order of the file.
	ByStep, BySite []QuantileScore
	Warnings       []spacetime.Warning
}

// A QuantileScore holds means over forecasts, each of K quantiles q at levels p and of a value y. The definitions
// are those of the R package scoringutils:
//
//	WIS  = (2/K) Σ max(p(y − q), (p − 1)(y − q))
//	Bias = 1 − 2p for the largest p with q ≤ y if y is below the median, the smallest with q ≥ y if above
//
// Bias is 0 at the median, 1 if all quantiles are too high, and −1 if all are too low.
type QuantileScore struct {
	// Name is the step or the site.
	Name      string
	Forecasts int
	// WIS is the sum of the next three: the penalties for being too high, too low and too wide.
	WIS, Overprediction, Underprediction, Dispersion float64
	Bias                                             float64
	// MedianError is the absolute error of the median.
	MedianError float64
	// Coverage is the share of values within the central interval of each of the Levels, ends included.
	Coverage []float64
}

// ScoreCSV scores an earlier forecast against z, a labelled panel that now holds what happened. The file, of at most
// 256 MiB and perhaps compressed, is one that [spacetime.Forecast.WriteCSV] wrote, or anyone's in the hubs' layout.
//
// A forecast is scored by the quantiles that the file has for it, so scores are comparable only over the same levels.
// Samples stand in for absent quantiles. Ids match regardless of case and leading zeros, and a week, month or year
// matches its last day. Warnings name the forecasts that have no value in z.
func ScoreCSV(r io.Reader, z mat.Matrix, opts *ScoreOptions) (card *Scorecard, err error) {
	defer report.Wrap("forecast", &err)
	o := series.OrZero(opts)
	if o.Level, err = series.Level(o.Level); err != nil {
		return nil, err
	}
	actual, err := series.Read("z", z, nil, true)
	if err != nil {
		return nil, err
	}
	if series.IsNil(r) || actual.IDs == nil || actual.Labels == nil {
		return nil, fmt.Errorf("%w: scoring needs a reader, and a panel with ids and time labels", spacetime.ErrInvalid)
	}
	forecasts, err := submission.Read(r, o.Level)
	if err != nil {
		return nil, err
	}
	outcomes, warnings, err := submission.Match(forecasts, actual.Data, o.Target)
	if err != nil {
		return nil, err
	}
	card = &Scorecard{Target: outcomes[0].Target, Warnings: warnings}
	for _, level := range slices.Compact(slices.Sorted(slices.Values([]float64{0.5, 0.9, 0.95, o.Level}))) {
		if !slices.ContainsFunc(outcomes, func(o submission.Outcome) bool { return math.IsNaN(o.Covers(0, level)) }) {
			card.Levels = append(card.Levels, level)
		}
	}
	card.Overall = card.scoresBy(outcomes, func(submission.Task) string { return "all" })[0]
	card.BySite = card.scoresBy(outcomes, func(t submission.Task) string { return t.Site })
	slices.SortStableFunc(outcomes, func(a, b submission.Outcome) int { return a.Step - b.Step })
	card.ByStep = card.scoresBy(outcomes, func(t submission.Task) string { return strconv.Itoa(t.Step) })
	if !series.IsFinite(card.Overall.WIS) {
		return nil, fmt.Errorf("%w: the errors of the forecast overflow", spacetime.ErrNotFinite)
	}
	return card, nil
}

// scoresBy averages the scores of the outcomes that share a name.
func (c *Scorecard) scoresBy(
	outcomes []submission.Outcome, nameOf func(submission.Task) string,
) (scores []QuantileScore) {
	positions := map[string]int{}
	for _, o := range outcomes {
		name := nameOf(o.Task)
		if _, seen := positions[name]; !seen {
			positions[name] = len(scores)
			scores = append(scores, QuantileScore{Name: name, Coverage: make([]float64, len(c.Levels))})
		}
		s := &scores[positions[name]]
		s.Forecasts++
		average := func(mean *float64, x float64) { *mean += (x - *mean) / float64(s.Forecasts) }
		wis, over, under := o.WIS(o.Value)
		average(&s.WIS, wis)
		average(&s.Overprediction, over)
		average(&s.Underprediction, under)
		average(&s.Dispersion, wis-over-under)
		average(&s.Bias, o.Bias(o.Value))
		average(&s.MedianError, math.Abs(o.Median()-o.Value))
		for k, level := range c.Levels {
			average(&s.Coverage[k], o.Covers(o.Value, level))
		}
	}
	return scores
}

// String returns the scores by step, those of the 60 sites with the largest WIS, and the warnings.
func (c *Scorecard) String() string {
	const shown = 60
	if c == nil || len(c.ByStep) == 0 {
		return report.Empty
	}
	sites := slices.Clone(c.BySite)
	slices.SortStableFunc(sites, func(a, b QuantileScore) int { return cmp.Compare(b.WIS, a.WIS) })
	text := c.table("step", append(slices.Clone(c.ByStep), c.Overall)) + "\n"
	text += c.table("site", sites[:min(shown, len(sites))])
	if len(sites) > shown {
		text += fmt.Sprintf("(%d more sites)\n", len(sites)-shown)
	}
	return text + report.Warnings(c.Warnings)
}

func (c *Scorecard) table(by string, scores []QuantileScore) string {
	header := []string{by, "forecasts", "WIS", "bias"}
	for _, level := range c.Levels {
		header = append(header, fmt.Sprintf("in %.4g%%", 100*level))
	}
	t := table.New(header...)
	for _, s := range scores {
		row := []string{s.Name, strconv.Itoa(s.Forecasts), table.Number(s.WIS), fmt.Sprintf("%.4f", s.Bias)}
		for _, share := range s.Coverage {
			row = append(row, table.Number(share))
		}
		t.Add(row...)
	}
	return t.String()
}
