package timeline

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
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
	if k := resolveZones(stamps); k >= 0 {
		return scale{}, badLabel(labels[k], "has an unknown time zone, in place of an offset such as +01:00")
	}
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
		zonedOtherwise := func(s stamp) bool { return s.clock.zoned != ordered[0].clock.zoned }
		if k := slices.IndexFunc(ordered, zonedOtherwise); k >= 0 {
			return scale{}, badLabel(labels[k], fmt.Sprintf("and %q do not both give a time zone", labels[0].Text))
		}
		if opts.Events && !all(ordered, func(s stamp) bool { return s.clock.sinceMidnight%time.Hour == 0 }) {
			for k := range ordered {
				ordered[k].clock = clock{}
			}
			assumed = append(assumed, assumption("rows were counted by day, whatever their time of day"))
		}
		s := instantScale(ordered, opts)
		s.assumed = append(assumed, s.assumed...)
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
			one, another := first.label(k), other.label(k)
			if one == another {
				continue
			}
			even := slices.DeleteFunc(slices.Clone(readings), func(r reading) bool { return !r.spacing().even() })
			if isInexact := func(r reading) bool { return r.inexact }; !all(even, isInexact) {
				even = slices.DeleteFunc(even, isInexact)
			}
			if len(even) != 1 || len(labels) < fewestToSettle {
				return scale{}, option.Errorf("%w: line %d: date %q may be %s (%s) or %s (%s); set {DateOrder}",
					spacetime.ErrAmbiguous,
					label.Line, label.Text, one, orderNames[first.order], another, orderNames[other.order])
			}
			even[0].assumed = append(even[0].assumed, assumption(
				"dates were read %s, as only that spaces them evenly; set {DateOrder} to confirm it",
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
