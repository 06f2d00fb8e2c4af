// Package timeline puts the time labels of a table in order, spells them one
// way and finds the gaps between them.
package timeline

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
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
	// Events says that the labels are the times of events, which need not occur at every step. The step is
	// then the longest that fits all the labels, and instants within an hour are taken as their days.
	Events bool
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
	Warnings []spacetime.Warning
}

// A scale places labels on the integers.
type scale struct {
	Scale
	ticks []int64 // one for each label
	// assumed lists what the labels left open.
	assumed []string
}

// Sort returns the distinct times among labels, which must not be empty, oldest
// first and in ISO 8601 spelling where there is one. The order of labels does
// not affect the times.
func Sort(labels []Label, opts Options) (Axis, error) {
	unique, rows := distinct(labels)
	s, err := readScale(unique, opts)
	if err != nil {
		return Axis{}, err
	}
	axis := Axis{Rows: rows, Calendar: s.Weeks}
	for _, assumption := range s.assumed {
		axis.Warnings = append(axis.Warnings, report.Warningf(spacetime.Unreliable, "%s", assumption))
	}
	sp := s.spacing()
	if opts.Events {
		sp = s.eventSpacing()
	}
	ticks, gaps, err := sp.resolve(opts.Fill)
	if err != nil {
		return Axis{}, err
	}
	axis.Uneven, axis.Warnings = gaps != nil, append(axis.Warnings, gaps...)
	for _, tick := range ticks {
		axis.Times = append(axis.Times, s.spell(tick))
	}
	for k, u := range rows {
		rows[k], _ = slices.BinarySearch(ticks, s.ticks[u])
	}
	return axis, nil
}

// AsGiven returns the distinct labels as they are spelt, in order of first appearance.
func AsGiven(labels []Label) Axis {
	unique, rows := distinct(labels)
	axis := Axis{Rows: rows}
	for _, label := range unique {
		axis.Times = append(axis.Times, strings.Clone(label.Text))
	}
	return axis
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

func badLabel(label Label, problem string) error {
	return fmt.Errorf("%w: line %d: time %.60q %s; correct it, or set KeepOrder to take the labels as they stand",
		spacetime.ErrFormat, label.Line, label.Text, problem)
}

// all reports whether every element of list passes the test.
func all[T any](list []T, test func(T) bool) bool {
	return !slices.ContainsFunc(list, func(v T) bool { return !test(v) })
}
