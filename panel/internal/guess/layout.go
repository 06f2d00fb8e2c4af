package guess

import (
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// LikelyLayout returns the layout that a table shows, which was opened as Wide. It is Wide unless
// the header holds the times or a column holds the sites.
func (t *Table) LikelyLayout() Layout {
	trial := *t // Its warnings are thrown away.
	key, err := trial.TimeKey()
	if err != nil {
		key.Columns = []int{t.firstColumn()}
	}
	if t.CheckNotTransposed(key) != nil {
		return SitesInRows
	}
	if len(t.Site) > 0 {
		return Long
	}
	trial.Layout = Long
	if key, err = trial.TimeKey(); err != nil {
		return Wide
	}
	site, err := trial.SiteColumns(key.Columns)
	if err == nil && (t.repeats(key.Columns, nil) || (t.idKind(site[0]) != notID && t.isText(site[0]))) {
		return Long
	}
	return Wide
}

// CheckNotTransposed returns an error if the times are in the header and not in the rows,
// where neither an option nor the name of the time column says otherwise.
func (t *Table) CheckNotTransposed(key TimeKey) error {
	j := key.Columns[0]
	name := t.Header.Cell(j)
	if _, plain := unitOf(name); len(t.Time) > 0 || t.KeepOrder || plain || IsTimeName(name) || !t.seemsTransposed(key) {
		return nil
	}
	return option.Errorf("%w: %.60q on line %d seems to be a site, and the header to hold times; "+
		"set {Layout} to {SitesInRows}, or if it is a time, set {Time}",
		spacetime.ErrAmbiguous, t.body[0].Cell(j), t.body[0].Line)
}

func (t *Table) seemsTransposed(key TimeKey) bool {
	j := key.Columns[0]
	mostlyCalendar := isMostly(t.Header, timeline.IsCalendar)
	mayDateUpdates := j > 0 && mostlyCalendar && (t.HasBlank(j) || t.repeats(key.Columns, nil))
	if len(key.Columns) > 1 || (t.mostly(j, timeline.IsCalendar) && !mayDateUpdates) {
		return false
	}
	if slices.Contains(siteNames, Fold(t.Header.Cell(j))) && isMostly(t.Header, timeline.IsTime) {
		return true
	}
	var across []string
	if isTime, err := t.HeaderTimes(); err == nil {
		across = slices.DeleteFunc(slices.Clone(t.Header.Cells), func(name string) bool {
			return !isTime(name) || (!timeline.IsCalendar(name) && !yearInside.MatchString(name))
		})
	}
	if !t.mostly(j, timeline.IsTime) {
		return mostlyCalendar || len(across) > 1
	}
	// Plain numbers down the side may be times or ids. The more regular edge holds the times.
	var down []string
	for _, row := range t.body {
		down = append(down, row.Cell(j))
	}
	if mostlyCalendar && !timeline.IsEven(down) {
		return true
	}
	return len(across) > 1 && timeline.IsEven(across) && !slices.Contains(indexNames, Fold(t.Header.Cell(j))) &&
		(mostlyCalendar || 2*len(across) >= t.Header.Filled() || !timeline.IsEven(down))
}

// CheckHeaderIsNotData returns an error if the header of the SitesInRows layout looks like a site and its values,
// or if the column of ids looks like a time and its values.
func (t *Table) CheckHeaderIsNotData(site []int, axis timeline.Axis) error {
	if corner := t.Header.Cell(site[0]); len(t.Site) == 0 && timeline.IsCalendar(corner) && !t.isText(site[0]) &&
		!slices.Contains(axis.Times, corner) && timeline.IsEven(append([]string{corner}, axis.Times...)) {
		return t.unknownColumn("site ids", "{Site}")
	}
	named := len(t.Site) > 0 || t.Header.Cell(site[0]) == "" || slices.Contains(siteNames, Fold(t.Header.Cell(site[0])))
	if named || !axis.Uneven || timeline.IsCalendar(axis.Times[0]) || timeline.IsCounted(axis.Times[0]) {
		return nil
	}
	return option.Errorf("%w: line %d has unevenly spaced numbers and may be data, not a header; if it is the header, "+
		"set {Site}", spacetime.ErrAmbiguous, t.Header.Line)
}
