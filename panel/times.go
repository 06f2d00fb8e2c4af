package panel

import (
	"errors"
	"fmt"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
	"github.com/spacetime-go/spacetime/panel/internal/guess"
)

// keepRows drops the rows that are not data. site is nil in the Wide layout.
func (f *file) keepRows(key guess.TimeKey, site []int) error {
	f.source.Time, f.source.Site = f.table.Names(key.Columns), f.table.Names(site)
	return f.table.KeepData(key.Columns, site)
}

// rowAxis returns the times of the rows. sites holds the site of each, and is nil in the Wide layout.
func (f *file) rowAxis(key guess.TimeKey, sites []int) (timeline.Axis, error) {
	t := f.table
	labels := make([]timeline.Label, len(t.Rows))
	for r, row := range t.Rows {
		labels[r] = timeline.Label{Text: key.Label(row), Line: row.Line}
	}
	axis, err := f.axis(labels, key, sites)
	if _, stray := errors.AsType[*timeline.StrayError](err); stray {
		err = option.Errorf("%w; correct it, or if its row is not data, leave that out with {Except}", err)
	}
	return axis, err
}

// axis puts labels in time order. Labels that are not times keep the order of the
// file, where that order has a meaning.
func (f *file) axis(labels []timeline.Label, key guess.TimeKey, sites []int) (timeline.Axis, error) {
	o, counting := f.opts, f.opts.Repeats == CountRows
	opts := timeline.Options{
		Order: timeline.Order(o.DateOrder), Calendar: timeline.WeekRule(o.Calendar), Likely: key.Likely, Sites: sites,
		Weekly: key.Weekly || o.Calendar != 0, Fill: o.FillGaps || counting, Events: counting,
		Zeros: o.FillGaps && o.AbsentAsZero,
	}
	if o.KeepOrder {
		return timeline.AsGiven(labels, opts), nil
	}
	axis, err := timeline.Sort(labels, opts)
	if !errors.Is(err, timeline.ErrUnknown) {
		f.table.Warnings = append(f.table.Warnings, axis.Warnings...)
		return axis, err
	}
	unknown := fmt.Sprintf("labels such as %.60q on line %d are not times in a known spelling",
		labels[0].Text, labels[0].Line)
	switch {
	case o.FillGaps:
		return axis, option.Errorf("%w: %s; respell them, or if the rows are in time order, "+
			"set {KeepOrder} in place of {FillGaps}", spacetime.ErrAmbiguous, unknown)
	case o.Layout == Long:
		return axis, option.Errorf("%w: %s; respell them, or set {KeepOrder} if the rows are in time order",
			spacetime.ErrAmbiguous, unknown)
	}
	f.table.Warnf(spacetime.Unreliable, "%s, and keep the order of the file; set {KeepOrder} to confirm it", unknown)
	return timeline.AsGiven(labels, opts), nil
}

// timesOf returns a series of no sites at the times of an axis.
func timesOf(axis timeline.Axis) series.Data {
	return series.Data{Times: len(axis.Times)}.WithTimes(axis.Times, axis.Line)
}

// explainRepeat says where two rows with one key are, how they differ, and what to do, which is
// advice unless the rows show a likelier cause. time is their label, if any.
func (f *file) explainRepeat(a, b sheet.Row, time string, advice option.Text) error {
	where, differ := fmt.Sprintf("on lines %d and %d", a.Line, b.Line), f.table.Differences(a, b)
	switch {
	case timeline.MayEndSummerTime(time):
		advice = "if daylight saving time ended then, give the times in UTC or with offsets such as +01:00; " +
			"otherwise " + advice
	case differ == nil && f.opts.Layout == Long:
		advice = "they are the same, so delete one, or if each row is a case, set {Repeats} to {CountRows}"
	case differ == nil:
		advice = "they are the same, so delete one"
	}
	if differ != nil {
		where += ", which differ in " + f.table.Describe(differ...)
	}
	return option.Errorf("%s; %s", where, advice)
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
