package panel

import (
	"errors"
	"fmt"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
	"github.com/spacetime-go/spacetime/panel/internal/guess"
)

// rowAxis drops the rows that are not data, and returns the times of the others.
func (f *file) rowAxis(key guess.TimeKey, site []int) (timeline.Axis, error) {
	t := f.table
	if err := t.KeepData(key.Columns, site); err != nil {
		return timeline.Axis{}, err
	}
	f.source.Time, f.source.Site = t.Names(key.Columns), t.Names(site)
	labels := make([]timeline.Label, len(t.Rows))
	for r, row := range t.Rows {
		labels[r] = timeline.Label{Text: key.Label(row), Line: row.Line}
	}
	return f.axis(labels, key)
}

// axis puts labels in time order. Labels that are not times keep the order of the
// file, where that order has a meaning.
func (f *file) axis(labels []timeline.Label, key guess.TimeKey) (timeline.Axis, error) {
	if f.opts.KeepOrder {
		return timeline.AsGiven(labels), nil
	}
	counting := f.opts.Repeats == CountRows
	axis, err := timeline.Sort(labels, timeline.Options{
		Order: timeline.Order(f.opts.DateOrder), Calendar: timeline.WeekRule(f.opts.Calendar), Likely: key.Likely,
		Weekly: key.Weekly || f.opts.Calendar != 0, Fill: f.opts.FillGaps || counting, Events: counting,
	})
	if !errors.Is(err, timeline.ErrUnknown) {
		f.table.Warnings = append(f.table.Warnings, axis.Warnings...)
		return axis, err
	}
	unknown := fmt.Sprintf("labels such as %.60q on line %d are not times in a known spelling",
		labels[0].Text, labels[0].Line)
	if f.opts.Layout == Long || f.opts.FillGaps {
		return axis, fmt.Errorf("%w: %s; respell them, or set KeepOrder if the rows are in time order",
			spacetime.ErrAmbiguous, unknown)
	}
	f.table.Warnf(spacetime.Unreliable, "%s, and keep the order of the file; set KeepOrder to confirm it", unknown)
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
