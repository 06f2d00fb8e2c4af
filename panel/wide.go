package panel

import (
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

func (f *file) readWide() (*Panel, error) {
	key, err := f.findTimeKey()
	if err != nil {
		return nil, err
	}
	if err := f.keepData(key.columns...); err != nil {
		return nil, err
	}
	axis, err := f.rowAxis(key)
	if f.seemsTransposed(key, axis) {
		return nil, fmt.Errorf("%w: %.60q on line %d seems to be a site, and the header to hold times; set Layout to SitesInRows, or set Time",
			spacetime.ErrAmbiguous, key.text(f.rows[0]), f.rows[0].Line)
	}
	if err != nil {
		return nil, err
	}
	if a, b, found := firstRepeat(axis.Rows); found {
		return nil, fmt.Errorf("%w: time %.60q is repeated, on lines %d and %d; for a row per site and time set Layout to Long, and for another time column set Time",
			spacetime.ErrFormat, axis.Times[axis.Rows[a]], f.rows[a].Line, f.rows[b].Line)
	}
	columns, err := f.valueColumns(key.columns, isTimeName)
	if err != nil {
		return nil, err
	}
	ids := f.names(columns)
	if a, b, found := firstRepeat(ids); found {
		return nil, fmt.Errorf("%w: site %.60q is repeated, in columns %d and %d", spacetime.ErrIDs, ids[a], columns[a]+1, columns[b]+1)
	}
	return f.onePanel(axis, ids, columns, func(r, c int) int { return axis.Rows[r]*len(ids) + c })
}

// seemsTransposed reports whether the times are in the header and not in the rows,
// where neither an option nor the name of the time column says otherwise.
func (f *file) seemsTransposed(key timeKey, axis timeline.Axis) bool {
	name, first := f.header.Cell(key.columns[0]), key.text(f.rows[0])
	if f.opts.Time != "" || f.opts.KeepOrder || isTimeName(name) {
		return false
	}
	if slices.Contains(siteNames, fold(name)) && !timeline.IsCalendar(first) {
		return f.headerIsMostly(timeline.IsTime)
	}
	return f.headerIsMostly(timeline.IsCalendar) && (!timeline.IsTime(first) || isArbitrary(axis))
}

// isArbitrary reports whether axis holds numbers that look more like ids or data than times.
func isArbitrary(axis timeline.Axis) bool { return axis.Uneven && !timeline.IsCalendar(axis.Times[0]) }

func (f *file) headerIsMostly(test func(string) bool) bool {
	n := 0
	for _, cell := range f.header.Cells {
		if test(cell) {
			n++
		}
	}
	return 2*n > f.header.Filled()
}

// headerTimes returns the test of whether a name in the header is that of a time.
func (f *file) headerTimes() func(name string) bool {
	switch {
	case f.opts.KeepOrder:
	case f.headerIsMostly(timeline.IsCounted):
		return func(name string) bool { return timeline.IsCounted(name) || timeline.IsTime(name) }
	case slices.ContainsFunc(f.header.Cells, timeline.IsTime):
		return timeline.IsTime
	}
	return func(string) bool { return true }
}

func (f *file) readSitesInRows() (*Panel, error) {
	site, err := f.siteColumn(nil)
	if err != nil {
		return nil, err
	}
	named := site >= 0
	if !named {
		site = f.firstColumn()
	}
	if err := f.keepData(site); err != nil {
		return nil, err
	}
	ids := make([]string, len(f.rows))
	for r, row := range f.rows {
		ids[r] = original(row.Cell(site))
	}
	if a, b, found := firstRepeat(ids); found {
		return nil, fmt.Errorf("%w: site %.60q of column %s is repeated, on lines %d and %d; for another column of ids set Site",
			spacetime.ErrIDs, ids[a], f.columnName(site), f.rows[a].Line, f.rows[b].Line)
	}
	isTime := f.headerTimes()
	columns, err := f.valueColumns([]int{site}, func(name string) bool { return !isTime(csvout.Original(name)) })
	if err != nil {
		return nil, err
	}
	axis, err := f.headerAxis(columns)
	if err != nil {
		return nil, err
	}
	if !named && f.header.Cell(site) != "" && isArbitrary(axis) {
		return nil, fmt.Errorf("%w: line %d has unevenly spaced numbers and may be data, not a header; if it is the header, set Site",
			spacetime.ErrAmbiguous, f.header.Line)
	}
	return f.onePanel(axis, ids, columns, func(r, c int) int { return axis.Rows[c]*len(ids) + r })
}

// headerAxis returns the times that name the columns.
func (f *file) headerAxis(columns []int) (timeline.Axis, error) {
	var labels []timeline.Label
	for _, name := range f.names(columns) {
		labels = append(labels, timeline.Label{Text: name, Line: f.header.Line})
	}
	axis, err := f.axis(labels)
	if a, b, found := firstRepeat(axis.Rows); found {
		err = fmt.Errorf("%w: line %d: time %.60q is repeated, in columns %d and %d",
			spacetime.ErrFormat, f.header.Line, axis.Times[axis.Rows[a]], columns[a]+1, columns[b]+1)
	}
	return axis, err
}

func (f *file) names(columns []int) []string {
	list := make([]string, len(columns))
	for c, j := range columns {
		list[c] = original(f.header.Cell(j))
	}
	return list
}

// onePanel returns a panel with the value of row r and columns[c] in cell place(r, c).
func (f *file) onePanel(axis timeline.Axis, ids []string, columns []int, place func(r, c int) int) (*Panel, error) {
	panels, err := f.blankPanels(1, axis, ids)
	if err != nil {
		return nil, err
	}
	err = f.fill(panels, columns, func(r, c int) *float64 { return &panels[0].data.Values[place(r, c)] })
	if err != nil {
		return nil, err
	}
	return panels[0], nil
}
