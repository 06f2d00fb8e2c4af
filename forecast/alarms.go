package forecast

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// Alarms is the result of [Monitor].
type Alarms struct {
	// Method names what made the forecasts, and Level and FDR are as in [MonitorOptions].
	Method     string
	Level, FDR float64
	// Times labels the rows that were checked.
	Times []string
	// Checks has an element for each of their cells that is not a gap, row after row.
	Checks   []Check
	Warnings []spacetime.Warning
}

// A Check compares one value with the forecast that was made before it.
type Check struct {
	// Site and Time are the cell's id and label, or else its column and row, counted from 0.
	Site, Time string
	// Expected is the forecast's mean. Threshold is the largest value that would have raised no alarm, given
	// the values at the other sites.
	Observed, Expected, Threshold float64
	// P is the probability of a value at least as high. With a map it is weighted: it is lower if the
	// site's neighbours are high too, and otherwise a little higher.
	P float64
	// Surprise is −log₁₀ P. It still ranks values whose P is too small to hold.
	Surprise float64
	// Alarm reports that Observed is above Threshold, and Spread that it is so only because of the neighbours.
	Alarm, Spread bool
	// Repeat marks the alarm of a site that is the sum of others, if one of those has an alarm at the same time.
	Repeat bool
}

// Raised returns the checks that raised an alarm, the most unusual first. It leaves out a Repeat.
func (a *Alarms) Raised() []Check {
	return slices.DeleteFunc(a.ranked(), func(c Check) bool { return !c.Alarm || c.Repeat })
}

// ranked returns all the checks: the alarms and then the rest, each with the most unusual first.
func (a *Alarms) ranked() []Check {
	if a == nil {
		return nil
	}
	return slices.SortedStableFunc(slices.Values(a.Checks), func(x, y Check) int {
		switch {
		case x.Alarm == y.Alarm:
			return cmp.Compare(y.Surprise, x.Surprise)
		case x.Alarm:
			return -1
		}
		return 1
	})
}

// String counts the alarms, and lists the twenty most unusual values and the warnings.
func (a *Alarms) String() string {
	const shown = 20
	if a == nil || len(a.Times) == 0 {
		return report.Empty
	}
	span, rule := a.Times[0], fmt.Sprintf("the level %g", a.Level)
	if len(a.Times) > 1 {
		span += " to " + a.Times[len(a.Times)-1]
	}
	if a.FDR > 0 {
		rule = fmt.Sprintf("a false discovery rate of %g", a.FDR)
	}
	ranked, t := a.ranked(), table.New("site", "time", "observed", "expected", "threshold", "p", "alarm")
	for _, c := range ranked[:min(shown, len(ranked))] {
		t.Add(c.Site, c.Time, brief(c.Observed), brief(c.Expected), brief(c.Threshold), table.P(c.P), c.verdict())
	}
	text := fmt.Sprintf("Alarms for %s: %d of %d values, at %s\nModel: %s\n\n%s",
		span, len(a.Raised()), len(ranked), rule, a.Method, t)
	if len(ranked) > shown {
		text += fmt.Sprintf("(%d less unusual values)\n", len(ranked)-shown)
	}
	return text + report.Warnings(a.Warnings)
}

func (c Check) verdict() string {
	switch {
	case c.Repeat:
		return "in its parts"
	case c.Spread:
		return "yes, with neighbours"
	case c.Alarm:
		return "yes"
	}
	return "no"
}

// brief prints a number to four digits, and a large one without an exponent.
func brief(x float64) string {
	if size := max(x, -x); size >= 1000 && size < 1e15 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}

// WriteCSV writes a row for each check, under the header
//
//	site,time,observed,expected,threshold,p,alarm
//
// An id or a label gains a leading apostrophe if a spreadsheet would take it for a formula.
func (a *Alarms) WriteCSV(w io.Writer) (err error) {
	defer report.Wrap("forecast", &err)
	if a == nil || series.IsNil(w) {
		return fmt.Errorf("%w: the alarms or the writer is nil", spacetime.ErrInvalid)
	}
	rows := [][]string{{"site", "time", "observed", "expected", "threshold", "p", "alarm"}}
	for _, c := range a.Checks {
		rows = append(rows, []string{
			csvout.Text(c.Site), csvout.Text(c.Time), csvout.Number(c.Observed), csvout.Number(c.Expected),
			csvout.Number(c.Threshold), csvout.Number(c.P), strconv.FormatBool(c.Alarm),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
