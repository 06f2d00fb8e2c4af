package submission

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/hub"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// An Outcome is a forecast with the value that followed.
type Outcome struct {
	*Forecast
	Value float64
}

// Match pairs the forecasts of one target with the values of z, which has ids and labels. If target is empty and
// there are several, it takes the one whose medians are nearest to those values.
func Match(forecasts []*Forecast, z series.Data, target string) ([]Outcome, []spacetime.Warning, error) {
	byTarget := map[string][]*Forecast{}
	for _, f := range forecasts {
		byTarget[f.Target] = append(byTarget[f.Target], f)
	}
	truth, targets := newTruth(z), slices.Sorted(maps.Keys(byTarget))
	if target != "" && byTarget[target] == nil {
		return nil, nil, option.Errorf("%w: {Target} is %.60q, and the file has %s",
			spacetime.ErrInvalid, target, siteids.Quote(targets, 8))
	}
	if target != "" {
		return truth.match(byTarget[target])
	}
	best, least := targets[0], math.Inf(1)
	for _, name := range targets {
		outcomes, _, _ := truth.match(byTarget[name])
		if miss := relativeMiss(outcomes); miss < least {
			best, least = name, miss
		}
	}
	outcomes, warnings, err := truth.match(byTarget[best])
	if len(targets) > 1 {
		warnings = append(warnings, report.Warningf(spacetime.Skipped,
			"of the targets %s, %.60q is nearest to the values and is scored; set {Target} to choose",
			siteids.Quote(targets, 8), best))
	}
	return outcomes, warnings, err
}

// relativeMiss is from 0 to 1, or NaN if there are no outcomes.
func relativeMiss(outcomes []Outcome) float64 {
	sum := 0.0
	for _, o := range outcomes {
		if median := o.Median(); median != o.Value {
			sum += math.Abs(median-o.Value) / (math.Abs(median) + math.Abs(o.Value))
		}
	}
	return sum / float64(len(outcomes))
}

// truth finds the cells of a series by ids and times in any spelling.
type truth struct {
	series.Data
	rows    map[string]int
	columns siteids.Finder
}

func newTruth(z series.Data) truth {
	t := truth{z, map[string]int{}, siteids.NewFinder(z.IDs)}
	for row, label := range z.Labels {
		for _, spelling := range spellings(label) {
			t.rows[spelling] = row
		}
	}
	return t
}

// spellings returns a label with the dates on which its time ends, by either calendar of weeks.
func spellings(label string) []string {
	all := []string{label}
	for _, isoWeeks := range []bool{false, true} {
		if date, ok := hub.EndDate(label, isoWeeks); ok {
			all = append(all, date.Format(time.DateOnly))
		}
	}
	return all
}

func (t truth) row(label string) (row int, ok bool) {
	if row, ok = t.rows[label]; ok {
		return row, true
	}
	for _, spelling := range spellings(label) {
		if row, ok = t.rows[spelling]; ok {
			break
		}
	}
	return row, ok
}

func (t truth) match(forecasts []*Forecast) (outcomes []Outcome, warnings []spacetime.Warning, err error) {
	strangers, unknownTimes, gaps := map[string]bool{}, map[string]bool{}, 0
	for _, f := range forecasts {
		row, known := t.row(f.Time)
		switch column := t.columns.Find(f.Site); {
		case column < 0:
			strangers[f.Site] = true
		case !known:
			unknownTimes[f.Time] = true
		case math.IsNaN(t.Row(row)[column]):
			gaps++
		default:
			outcomes = append(outcomes, Outcome{f, t.Row(row)[column]})
		}
	}
	list := func(set map[string]bool) string { return siteids.Quote(slices.Sorted(maps.Keys(set)), 5) }
	switch {
	case outcomes != nil:
	case len(unknownTimes) > 0:
		return nil, nil, fmt.Errorf("%w: nothing can be scored: the forecast is for %s, "+
			"and the panel runs from %q to %q",
			spacetime.ErrTooFew, list(unknownTimes), t.Labels[0], t.Labels[t.Times-1])
	case gaps == 0:
		return nil, nil, fmt.Errorf("%w: the forecast has the sites %s, and the panel has %s",
			spacetime.ErrIDs, list(strangers), siteids.Quote(t.IDs, 5))
	default:
		return nil, nil, fmt.Errorf("%w: every value that was forecast is missing", spacetime.ErrMissing)
	}
	if len(strangers) > 0 {
		warnings = append(warnings, report.Warningf(spacetime.Skipped,
			"sites that the panel lacks are not scored: %s", list(strangers)))
	}
	if len(unknownTimes) > 0 {
		warnings = append(warnings, report.Warningf(spacetime.Skipped,
			"times that the panel lacks are not scored: %s", list(unknownTimes)))
	}
	if gaps > 0 {
		warnings = append(warnings, report.Warningf(spacetime.MissingCells,
			"forecasts of missing values are not scored, %d in all", gaps))
	}
	return outcomes, warnings, nil
}
