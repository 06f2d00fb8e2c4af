package timeline

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spacetime-go/spacetime"
)

var orderNames = [...]string{DayFirst: "day first", MonthFirst: "month first", YearFirst: "year first"}

// A reading is the scale that one order of day, month and year gives.
type reading struct {
	scale
	order Order
}

// dateScale reads dates in the one order that fits them all. Where several do,
// it takes the only one that gives even steps.
func dateScale(labels []Label, stamps []stamp, opts Options) (scale, error) {
	var readings []reading
	var failures []Label
	orders := possibleOrders(labels, stamps, opts.Order)
	for _, order := range orders {
		ordered := inOrder(stamps, order)
		assumed := addCentury(ordered)
		if k := slices.IndexFunc(ordered, func(s stamp) bool { return !s.isDate() }); k >= 0 {
			failures = append(failures, labels[k])
			continue
		}
		if k := slices.IndexFunc(ordered, func(s stamp) bool { return s.clock.zoned != ordered[0].clock.zoned }); k >= 0 {
			return scale{}, badLabel(labels[k], fmt.Sprintf("and %q do not both give a time zone", labels[0].Text))
		}
		if opts.Events && !all(ordered, func(s stamp) bool { return s.clock.sinceMidnight%time.Hour == 0 }) {
			for k := range ordered {
				ordered[k].clock = clock{}
			}
			assumed = append(assumed, "rows were counted by day, whatever their time of day")
		}
		s := instantScale(ordered)
		s.assumed = assumed
		readings = append(readings, reading{s, order})
	}
	switch {
	case len(readings) > 0:
		return chooseReading(labels, readings)
	case len(orders) == 1 || failures[0] == failures[1]:
		return scale{}, badLabel(failures[0], "is not in the calendar")
	}
	return scale{}, badLabel(failures[0], fmt.Sprintf("cannot be day first, and %q on line %d cannot be month first",
		failures[1].Text, failures[1].Line))
}

// possibleOrders returns the orders to try. Dots are written only day first,
// and a two-digit year comes first only with hyphens.
func possibleOrders(labels []Label, stamps []stamp, stated Order) []Order {
	joinedBy := func(mark string) bool {
		return all(labels, func(l Label) bool { return strings.Count(l.Text, mark) >= 2 })
	}
	switch {
	case stated != Detect:
		return []Order{stated}
	case all(stamps, func(s stamp) bool { return !s.unordered }):
		return []Order{DayFirst}
	case joinedBy(".") && all(stamps, func(s stamp) bool { return s.part <= 12 }):
		return []Order{DayFirst}
	case joinedBy("-") && all(stamps, func(s stamp) bool { return s.year < 100 }):
		return []Order{DayFirst, MonthFirst, YearFirst}
	}
	return []Order{DayFirst, MonthFirst}
}

func inOrder(stamps []stamp, order Order) []stamp {
	stamps = slices.Clone(stamps)
	for k := range stamps {
		switch s := &stamps[k]; {
		case s.unordered && order == MonthFirst:
			s.day, s.part = s.part, s.day
		case s.unordered && order == YearFirst:
			s.day, s.year = s.year, s.day
		}
	}
	return stamps
}

func chooseReading(labels []Label, readings []reading) (scale, error) {
	const fewestToSettle = 4 // fewer times are too often evenly spaced by chance
	first := readings[0]
	for _, other := range readings[1:] {
		for k, label := range labels {
			one, another := first.spell(first.ticks[k]), other.spell(other.ticks[k])
			if one == another {
				continue
			}
			even := slices.DeleteFunc(slices.Clone(readings), func(r reading) bool { return !r.spacing().even() })
			if len(even) != 1 || len(labels) < fewestToSettle {
				return scale{}, fmt.Errorf("%w: line %d: date %q may be %s (%s) or %s (%s); set DateOrder",
					spacetime.ErrAmbiguous,
					label.Line, label.Text, one, orderNames[first.order], another, orderNames[other.order])
			}
			even[0].assumed = append(even[0].assumed, fmt.Sprintf(
				"dates were read %s, as only that spaces them evenly; set DateOrder to confirm it",
				orderNames[even[0].order]))
			return even[0].scale, nil
		}
	}
	return first.scale, nil
}

func (s stamp) date() time.Time {
	return time.Date(s.year, time.Month(s.part), s.day, 0, 0, 0, 0, time.UTC)
}

func (s stamp) isDate() bool {
	_, m, d := s.date().Date()
	return int(m) == s.part && d == s.day
}

// instantScale gives dates if all the stamps are at midnight, by their own clocks
// or in UTC, and otherwise instants, in UTC if they have zones.
func instantScale(stamps []stamp) scale {
	atMidnight := all(stamps, func(s stamp) bool { return s.clock.sinceMidnight == 0 })
	instants := make([]time.Time, len(stamps))
	for k, s := range stamps {
		if instants[k] = s.date(); !atMidnight {
			instants[k] = instants[k].Add(s.clock.sinceMidnight - s.clock.offset)
		}
	}
	layout := wallLayout
	if all(instants, func(t time.Time) bool { return t.Truncate(24 * time.Hour).Equal(t) }) {
		layout = dateLayout
		if s, ok := monthlyScale(instants); ok {
			return s
		}
	} else if stamps[0].clock.zoned {
		layout = utcLayout
	}
	s := scale{Scale: Scale{Unit: Microsecond, Layout: layout}}
	for _, t := range instants {
		s.ticks = append(s.ticks, t.UnixMicro())
	}
	return s
}

// monthlyScale counts months, if the dates all fall on one day of the month or on its last.
func monthlyScale(dates []time.Time) (scale, bool) {
	dayOfMonth := dates[0].Day()
	if all(dates, func(t time.Time) bool { return t.AddDate(0, 0, 1).Day() == 1 }) {
		dayOfMonth = 31
	} else if dayOfMonth > 28 || !all(dates, func(t time.Time) bool { return t.Day() == dayOfMonth }) {
		return scale{}, false
	}
	s := scale{Scale: Scale{Unit: InMonth, Marks: []int64{int64(dayOfMonth-1) * oneDay}, Layout: dateLayout}}
	for _, t := range dates {
		s.ticks = append(s.ticks, monthNumber(t))
	}
	return s, true
}
