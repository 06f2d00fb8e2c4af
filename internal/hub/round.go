// Package hub holds the conventions of the forecast hubs: their dates and horizons, and the names of their targets.
package hub

import (
	"fmt"
	"slices"
	"time"

	"github.com/spacetime-go/spacetime/internal/text/option"
)

// A Round places the steps of a forecast: each end date is the reference date plus its horizon.
type Round struct {
	Reference string
	EndDates  []string
	Horizons  []int
	// Weekly says that a horizon counts weeks.
	Weekly bool
}

// EndDate returns the last day of the day, week, month, quarter or year that a label names. A numbered week ends on
// Saturday, as the CDC's do, or on Sunday if it is an ISO week.
func EndDate(label string, isoWeeks bool) (date time.Time, ok bool) {
	var year, part int
	scans := func(format string) bool {
		_, err := fmt.Sscanf(label, format, &year, &part)
		return err == nil && part >= 1 && label == fmt.Sprintf(format, year, part)
	}
	monthEnd := func(month int) time.Time { return time.Date(year, time.Month(month+1), 0, 0, 0, 0, 0, time.UTC) }
	switch {
	case scans("%04d-W%02d"):
		last := time.Saturday
		if isoWeeks {
			last = time.Sunday
		}
		fourth := time.Date(year, time.January, 4, 0, 0, 0, 0, time.UTC) // It is always in week 1.
		return fourth.AddDate(0, 0, int(last-fourth.Weekday()+7)%7+7*(part-1)), part <= 53
	case scans("%04d-Q%d"):
		return monthEnd(3 * part), part <= 4
	case scans("%04d-%02d"):
		return monthEnd(part), part <= 12
	}
	if date, err := time.Parse("2006", label); err == nil {
		return date.AddDate(1, 0, -1), true
	}
	date, err := time.Parse(time.DateOnly, label)
	return date, err == nil
}

// NewRound numbers the steps with the given labels. If reference is empty, the first step has the horizon first.
// Otherwise the horizons follow from the dates, and first must agree with them unless it is 0.
func NewRound(labels []string, isoWeeks bool, reference string, first int) (r Round, err error) {
	dates := make([]time.Time, len(labels))
	for h, label := range labels {
		date, ok := EndDate(label, isoWeeks)
		switch {
		case !ok:
			return r, option.Errorf("a hub needs the date of each step, and %.60q is no day, week, month, quarter or "+
				"year; give the times as dates, or add up shorter ones with {Panel.SumTimes}", label)
		case h > 0 && !date.After(dates[h-1]):
			return r, fmt.Errorf("the times must rise, and %s follows %s", label, labels[h-1])
		}
		dates[h], r.EndDates = date, append(r.EndDates, date.Format(time.DateOnly))
	}
	if reference == "" {
		if first > 0 || first <= -len(labels) {
			return r, option.Errorf("no step has horizon 0, so {ReferenceDate} must be set")
		}
		reference, first = r.EndDates[-first], 0
	}
	origin, err := time.Parse(time.DateOnly, reference)
	if err != nil {
		return r, option.Errorf("{ReferenceDate} is %.60q, and must be a date written like %s",
			reference, r.EndDates[0])
	}
	u := unitOf(dates, origin, first)
	r.Reference, r.Weekly = reference, u == week
	for _, date := range dates {
		horizon, whole := u.between(origin, date)
		if !whole {
			return r, option.Errorf("{ReferenceDate} is %s %s, which is no whole number of steps from the first "+
				"end date, %s %s", origin.Weekday(), reference, dates[0].Weekday(), r.EndDates[0])
		}
		r.Horizons = append(r.Horizons, horizon)
	}
	if first != 0 {
		return r, r.CheckFirst(first)
	}
	return r, nil
}

// CheckFirst returns an error unless the first step has that horizon.
func (r Round) CheckFirst(first int) error {
	if first == r.Horizons[0] {
		return nil
	}
	return option.Errorf("{FirstHorizon} is %d, but the first step ends on %s, which is horizon %d from "+
		"{ReferenceDate} %s; leave out one of the two", first, r.EndDates[0], r.Horizons[0], r.Reference)
}

// A unit is what a horizon counts.
type unit struct{ days, months int }

var day, week = unit{days: 1}, unit{days: 7}

// between counts the units from one date to another.
func (u unit) between(from, to time.Time) (n int, whole bool) {
	if u.months == 0 {
		days := int((to.Unix() - from.Unix()) / (24 * 60 * 60))
		return days / u.days, days%u.days == 0
	}
	months := 12*(to.Year()-from.Year()) + int(to.Month()-from.Month())
	endsMonth := func(date time.Time) bool { return date.AddDate(0, 0, 1).Day() == 1 }
	sameDay := to.Day() == from.Day() || endsMonth(to) && to.Day() < from.Day() ||
		endsMonth(from) && from.Day() < to.Day()
	return months / u.months, sameDay && months%u.months == 0
}

// unitOf returns the longest usual unit that divides the steps. A lone step takes the first that agrees with
// its horizon.
func unitOf(dates []time.Time, origin time.Time, first int) unit {
	year, quarter, month := unit{months: 12}, unit{months: 3}, unit{months: 1}
	if len(dates) == 1 {
		for _, u := range []unit{week, year, quarter, month, day} {
			n, whole := u.between(origin, dates[0])
			if whole && (n == first || first == 0 && u != day) {
				return u
			}
		}
		return week
	}
	// February is four weeks long, so two dates that end months or start them are a month apart before they are weeks.
	for _, u := range []unit{year, quarter, month, week} {
		if !slices.ContainsFunc(dates, func(date time.Time) bool {
			_, whole := u.between(dates[0], date)
			return !whole
		}) {
			return u
		}
	}
	return day
}
