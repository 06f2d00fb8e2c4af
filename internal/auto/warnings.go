package auto

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/auto/direct"
	"github.com/spacetime-go/spacetime/internal/auto/screen"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// warnings lists what a forecast should be read with. shifted is the weight that passed to the last value.
func (s *state) warnings(ahead forecaster.Ahead, shifted float64) []spacetime.Warning {
	m, past := s.Of, s.Sitting.Screen
	list := slices.Clone(m.Report.Warnings)
	warn := func(kind spacetime.WarningKind, format string, args ...any) {
		list = append(list, report.Warningf(kind, format, args...))
	}
	if ahead.Horizon > m.Horizon {
		warn(spacetime.Unreliable, "the model was fitted and tested for %d steps, so those up to %d are a guess; "+
			"raise the {Horizon}", m.Horizon, ahead.Horizon)
	}
	if names := m.lacking(ahead); names != nil {
		warn(spacetime.MissingCells, "the fit had later values of these related series, so the intervals may be too "+
			"narrow: %s", siteids.Quote(names, 5))
	}
	var empty, negative []int
	gap := math.MaxInt
	for i, site := range past.Sites {
		if gap = min(gap, site.Gap); site.Values == 0 {
			empty = append(empty, i)
		}
		if past.TurnedNegative(i) {
			negative = append(negative, i)
		}
	}
	if negative != nil {
		warn(spacetime.Unreliable, "the fitted values had no sign, and these sites have turned negative, so their "+
			"last values are repeated: %s; fit again, with a {Range} that allows it", quoteSites(m.Sites, negative))
	}
	if empty != nil {
		warn(spacetime.MissingCells, "these sites have no values, so their forecasts rest on the others: %s",
			quoteSites(m.Sites, empty))
	}
	if gap > 0 {
		warn(spacetime.MissingCells, "no site has a value in the last %d times, "+
			"so the forecast starts from older ones", gap)
	}
	doubtful, strays := s.heldSuspects()
	switch {
	case past.RowMove != 0 && doubtful != nil:
		list = append(list, rowWarning(past.RowMove))
	case doubtful != nil:
		warn(spacetime.SuspectValues, "these latest values are suspect, so the forecast allows both that they are "+
			"real and that they are not: %s", s.quoteCells(doubtful, len(doubtful)))
	}
	if n := past.Strays + len(strays); n > 0 {
		warn(spacetime.Repaired, "these values are far from all around them, or negative, and are taken as gaps: %s",
			s.quoteCells(slices.Concat(past.Latest, strays), n))
	}
	if shifted > 1.0/3 {
		warn(spacetime.Repaired, "models missed the latest values by far, as after a shift of level, "+
			"so %.0f%% of the weight has passed to the last value", 100*shifted)
	}
	return list
}

// lacking names the related series whose latest values a member needs and is not given.
func (m *Model) lacking(ahead forecaster.Ahead) (names []string) {
	for _, member := range m.Committee.Members {
		if d, ok := member.(*direct.Model); ok {
			names = append(names, d.Lacking(ahead.Related)...)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func rowWarning(move float64) spacetime.Warning {
	if move > 0 {
		return report.Warningf(spacetime.SuspectValues, "most sites rose by far more than usual at the last time: "+
			"either the level has shifted or late reports were added to it, and the forecast allows for both")
	}
	return report.Warningf(spacetime.SuspectValues, "most sites fell by far more than usual at the last time: "+
		"either the level has shifted or the time is not yet fully reported, and the forecast allows for both; "+
		"if it is incomplete, leave it out with {Panel.Slice}")
}

// heldSuspects lists the suspect cells of the last rows that may yet prove real, and those that will not.
func (s *state) heldSuspects() (doubtful, strays []screen.Cell) {
	past := s.Sitting.Screen
	for k, isSuspect := range past.Suspect {
		cell := screen.Cell{Time: past.Times[k/past.Held.Sites], Site: k % past.Held.Sites, Value: past.Held.Values[k]}
		switch {
		case isSuspect && past.InDoubt(cell.Site):
			doubtful = append(doubtful, cell)
		case isSuspect:
			strays = append(strays, cell)
		}
	}
	return doubtful, strays
}

// quoteCells names the last few of n cells.
func (s *state) quoteCells(cells []screen.Cell, n int) string {
	const listed = 3
	var parts []string
	for _, c := range cells[max(0, len(cells)-listed):] {
		parts = append(parts, fmt.Sprintf("%.7g at time %s, site %q", c.Value, c.Time, s.Of.Sites.Name(c.Site)))
	}
	if n > len(parts) {
		parts = append(parts, fmt.Sprintf("%d more", n-len(parts)))
	}
	return strings.Join(parts, " and ")
}
