package panel

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// A timeKey is the column that gives a row its time, or several and the text that joins them.
type timeKey struct {
	columns []int
	joint   string
}

func (k timeKey) text(row sheet.Row) string {
	text := row.Cell(k.columns[0])
	for _, j := range k.columns[1:] {
		text += k.joint + row.Cell(j)
	}
	return csvout.Original(text)
}

// splitTimes lists the ways in which tables spread a time over columns.
var splitTimes = []struct{ names, joint string }{
	{"date time", " "},
	{"year month day", "-"},
	{"year week", "-W"}, {"year week", " "},
	{"year month", "-M"}, {"year month", " "},
	{"year quarter", "-Q"}, {"year quarter", " "},
}

// findTimeKey returns where the times of the rows are.
func (f *file) findTimeKey() (timeKey, error) {
	if f.opts.Time != "" {
		columns, err := f.columns("Time", f.opts.Time)
		return timeKey{columns: columns}, err
	}
	j := f.usualColumn(timeNames...)
	if key, ok := f.splitTimeKey(); ok && slices.Contains(key.columns, j) {
		return key, nil
	}
	if j < 0 && f.opts.Layout == Long {
		if j = f.usualColumn("t", "day"); j < 0 {
			return timeKey{}, f.unknownColumn("times", "Time")
		}
	}
	if j < 0 {
		j = f.firstColumn()
	}
	if name := f.header.Cell(j); timeline.IsTime(name) {
		return timeKey{}, fmt.Errorf("%w: line %d should be a header that names every column, but starts with the time %q",
			spacetime.ErrFormat, f.header.Line, name)
	}
	return timeKey{columns: []int{j}}, nil
}

func (f *file) splitTimeKey() (timeKey, bool) {
	for _, split := range splitTimes {
		key := timeKey{joint: split.joint}
		for name := range strings.FieldsSeq(split.names) {
			key.columns = append(key.columns, f.usualColumn(name))
		}
		if !slices.Contains(key.columns, -1) && timeline.IsTime(key.text(f.rows[len(f.rows)/2])) {
			return key, true
		}
	}
	return timeKey{}, false
}

func (f *file) unknownColumn(content, option string) error {
	return fmt.Errorf("%w: nothing marks the column of %s among %s; set %s", spacetime.ErrAmbiguous, content, quoted(f.header.Cells), option)
}

// rowAxis returns the times of the rows.
func (f *file) rowAxis(key timeKey) (timeline.Axis, error) {
	labels := make([]timeline.Label, len(f.rows))
	for r, row := range f.rows {
		labels[r] = timeline.Label{Text: key.text(row), Line: row.Line}
	}
	if first := labels[0].Text; fold(f.header.Cell(key.columns[0])) == "date" && len(first) == 5 && sheet.IsNumber(first) {
		f.warnf(spacetime.Unreliable, "dates such as %s seem to be a spreadsheet's serial numbers, and were kept as numbers", first)
	}
	return f.axis(labels)
}

// axis puts labels in time order. Labels that are not times keep the order of the
// file, where that order has a meaning.
func (f *file) axis(labels []timeline.Label) (timeline.Axis, error) {
	if f.opts.KeepOrder {
		return timeline.AsGiven(labels), nil
	}
	axis, err := timeline.Sort(labels, timeline.Options{Order: timeline.Order(f.opts.DateOrder), Fill: f.opts.FillGaps})
	if !errors.Is(err, timeline.ErrUnknown) {
		f.warnings = append(f.warnings, axis.Warnings...)
		return axis, err
	}
	unknown := fmt.Sprintf("labels such as %.60q on line %d are not times in a known spelling", labels[0].Text, labels[0].Line)
	if f.opts.Layout == Long || f.opts.FillGaps {
		return axis, fmt.Errorf("%w: %s; respell them, or set KeepOrder if the rows are in time order", spacetime.ErrAmbiguous, unknown)
	}
	f.warnf(spacetime.Unreliable, "%s, and keep the order of the file; set KeepOrder to confirm it", unknown)
	return timeline.AsGiven(labels), nil
}

// firstRepeat returns the first two positions that hold the same key.
func firstRepeat[Key comparable](keys []Key) (first, second int, found bool) {
	seen := make(map[Key]int, len(keys))
	for k, key := range keys {
		if first, found := seen[key]; found {
			return first, k, true
		}
		seen[key] = k
	}
	return 0, 0, false
}
