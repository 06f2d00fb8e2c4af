// Package timeline puts the time labels of a table in order, spells them one
// way and finds the calendar that they follow.
//
// [Sort] reads the labels of a file, [Settle] those of a series in memory, and [Bin] the times of readings.
// Each gives a [Line], which places every row. Its [Calendar] is the part that can be saved, and labels later rows.
package timeline

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// MaxFilled is the most times that [Options.Fill] inserts.
const MaxFilled = 1 << 20

// ErrUnknown reports labels of which none is a time in a known spelling.
var ErrUnknown = errors.New("the labels are not known times")

// A Label is the text of a time and the line of the file that holds it.
type Label struct {
	Text string
	Line int
}

// An Order says how to read a date written in numbers alone.
type Order int

// The orders of day, month and year, numbered as in package panel.
const (
	Detect Order = iota
	DayFirst
	MonthFirst
	YearFirst
)

// Options control [Sort].
type Options struct {
	Order Order
	// Calendar is that of weeks, if it is known. Likely is one to prefer where the labels allow it.
	Calendar, Likely WeekRule
	// Fill inserts the times that a regular series lacks.
	Fill bool
	// Weekly says that labels such as 2020-05 are weeks, not months.
	Weekly bool
	// Zeros says that an absent time counts 0, so a weekend with no labels is a gap and not a closure.
	Zeros bool
	// Sites holds the site of each label, counted from 0, in a table where sites may differ in their times.
	Sites []int
	// Events says that the labels are the times of events, which need not occur at every step. The step is
	// then the longest that fits all the labels, and instants within an hour are taken as their days.
	Events bool

	// keepOffsets spells instants on their own clocks, and not in UTC.
	keepOffsets bool
	// positions holds that of each label among the distinct ones.
	positions []int
}

// series lists the distinct labels of each site, or is nil if there is only one site.
func (o Options) series() [][]int {
	if series := bySite(o.positions, o.Sites); len(series) > 1 {
		return series
	}
	return nil
}

// An Axis is a list of distinct times.
type Axis struct {
	Times []string
	// Rows[k] is the position in Times of label k.
	Rows []int
	// Uneven says that the steps between the labels differ.
	Uneven bool
	// Calendar is that of the labels if they are weeks, and otherwise 0.
	Calendar WeekRule
	// Line is that of Times.
	Line     Line
	Warnings []spacetime.Warning
}

// A scale places labels on the integers.
type scale struct {
	Scale
	ticks []int64 // one for each label
	// actual holds the date or instant of each label on its own clock, if that may not be the time of its tick.
	actual []time.Time
	// inexact says that the ticks are even by a rule that chance could also meet.
	inexact bool
	// assumed lists what the labels left open.
	assumed []spacetime.Warning
}

// label returns the standard spelling of label k.
func (s scale) label(k int) string {
	if s.actual != nil {
		return s.format(s.actual[k])
	}
	return s.spell(s.ticks[k])
}

// at returns the scale of increasing ticks, which include all those of s.
func (s scale) at(ticks []int64) scale {
	out := scale{Scale: s.Scale, ticks: ticks}
	if s.actual == nil {
		return out
	}
	out.actual = make([]time.Time, len(ticks))
	for k, tick := range s.ticks {
		row, _ := slices.BinarySearch(ticks, tick)
		out.actual[row] = s.actual[k]
	}
	for row := 1; row < len(ticks); row++ {
		if out.actual[row].IsZero() {
			out.actual[row] = s.timeAt(ticks[row], out.actual[row-1].Location())
		}
	}
	return out
}

// Sort returns the distinct times among labels, which must not be empty, oldest
// first and in ISO 8601 spelling where there is one. The order of labels does
// not affect the times.
func Sort(labels []Label, opts Options) (Axis, error) {
	unique, rows := distinct(labels)
	opts.positions = rows
	s, err := readScale(unique, opts)
	if err != nil {
		return Axis{}, err
	}
	axis := Axis{Rows: rows, Calendar: s.Weeks, Warnings: s.assumed}
	sp := s.spacing()
	if opts.Events {
		sp = s.eventSpacing()
	}
	ticks, gaps, err := sp.resolve(opts.Fill)
	if err != nil {
		return Axis{}, err
	}
	axis.Uneven, axis.Warnings = gaps != nil, append(axis.Warnings, gaps...)
	sorted := s.at(ticks)
	axis.Line, axis.Times = sorted.line(), make([]string, len(ticks))
	for row := range ticks {
		axis.Times[row] = sorted.label(row)
	}
	for k, u := range rows {
		rows[k], _ = slices.BinarySearch(ticks, s.ticks[u])
	}
	return axis, nil
}

// IsTime reports whether text has the form of a number or of a calendar time.
func IsTime(text string) bool {
	return isNumber(text) || scan(text).unit != unknown
}

// IsDate reports whether text has the form of a date, with or without a time of day.
func IsDate(text string) bool { return scan(text).unit == day }

// IsEven reports whether texts are times, and the distinct ones are evenly spaced.
func IsEven(texts []string) bool {
	labels, _ := distinct(asLabels(texts))
	s, err := readScale(labels, Options{})
	return err == nil && s.spacing().even()
}

// IsCalendar is [IsTime] without the numbers that do not look like years.
func IsCalendar(text string) bool {
	if isNumber(text) {
		return likelyYear.MatchString(text)
	}
	return IsTime(text)
}

// IsCounted reports whether text is a word and a number, such as t1 or X1929.
func IsCounted(text string) bool { return countedLabel.MatchString(text) }

func distinct(labels []Label) (unique []Label, positions []int) {
	seen := make(map[string]int)
	positions = make([]int, len(labels))
	for k, label := range labels {
		u, found := seen[label.Text]
		if !found {
			u = len(unique)
			seen[label.Text] = u
			unique = append(unique, label)
		}
		positions[k] = u
	}
	return unique, positions
}

// readScale finds the one reading that fits all the labels.
func readScale(labels []Label, opts Options) (scale, error) {
	if respelt, ok := calendarNumbers(labels); ok {
		if s, err := calendarScale(respelt, opts); err == nil {
			return s, nil
		}
	}
	if s, ok := numberScale(labels); ok {
		return unpaddedScale(labels, s, opts)
	}
	s, err := calendarScale(labels, opts)
	if errors.Is(err, ErrUnknown) {
		if s, ok := countedScale(labels); ok {
			return s, nil
		}
	}
	return s, err
}

// badLabel returns the error for a time that is spelt like the others, but cannot stand beside them.
func badLabel(label Label, problem string) error {
	return option.Errorf("%w: line %d: time %.60q %s; correct it, or if the times are in order, "+
		"set {KeepOrder} to take them as they stand", spacetime.ErrFormat, label.Line, label.Text, problem)
}

// A StrayError reports a label that is no time, or a time of another kind, among labels that are times.
type StrayError struct {
	Label   Label
	problem string
}

func (e *StrayError) Error() string {
	return fmt.Sprintf("%v: line %d: time %.60q %s", spacetime.ErrFormat, e.Label.Line, e.Label.Text, e.problem)
}

func (e *StrayError) Unwrap() error { return spacetime.ErrFormat }

// assumption returns the warning for a reading that the labels left open.
func assumption(format string, args ...any) spacetime.Warning {
	return report.Warningf(spacetime.Unreliable, format, args...)
}

// all reports whether every element of list passes the test.
func all[T any](list []T, test func(T) bool) bool {
	return !slices.ContainsFunc(list, func(v T) bool { return !test(v) })
}
