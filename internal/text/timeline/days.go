package timeline

import (
	"fmt"
	"slices"
	"time"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// Dates returns the day of each label, at midnight in UTC. Unlike [Sort], it expects no steps between them.
func Dates(labels []Label, stated Order) ([]time.Time, error) {
	stamps := make([]stamp, len(labels))
	for k, label := range labels {
		if stamps[k] = scan(label.Text); stamps[k].unit != day {
			return nil, fmt.Errorf("%w: line %d: %.60q is not a date", spacetime.ErrFormat, label.Line, label.Text)
		}
	}
	var dates []time.Time
	var bad Label
	for _, order := range possibleOrders(labels, stamps, stated) {
		ordered := inOrder(stamps, order)
		addCentury(ordered)
		if k := slices.IndexFunc(ordered, func(s stamp) bool { return !s.isDate() }); k >= 0 {
			bad = labels[k]
			continue
		}
		for k, s := range ordered {
			if k == len(dates) {
				dates = append(dates, s.date())
			} else if !dates[k].Equal(s.date()) {
				return nil, option.Errorf("%w: line %d: date %q may be %s or %s; set {DateOrder}", spacetime.ErrAmbiguous,
					labels[k].Line, labels[k].Text, dates[k].Format(time.DateOnly), s.date().Format(time.DateOnly))
			}
		}
	}
	if len(dates) < len(labels) {
		return nil, fmt.Errorf("%w: line %d: date %q is not in the calendar", spacetime.ErrFormat, bad.Line, bad.Text)
	}
	return dates, nil
}

// A Span is the days from From until the day before To, each at midnight in UTC.
type Span struct{ From, To time.Time }

// Spans returns the days that each of the first rows stands for, on the series' own clock. Rows may lie in the future.
// weeks is the rule for weekly dates; without it, a Saturday ends its week and a Sunday is ambiguous.
func (l Line) Spans(rows int, weeks WeekRule) ([]Span, error) {
	spans := make([]Span, rows)
	for row := range spans {
		t, ok := l.Time(row)
		if !ok {
			return nil, fmt.Errorf("%w: the time labels are not times of the calendar that increase by a regular step",
				spacetime.ErrInvalid)
		}
		from, length := date(t.Year(), int(t.Month()), t.Day()), l.stepLength()
		switch months := int(l.months()); {
		case months > 0:
			first := int(t.Month())
			if t.Day() >= 28 { // The label ends its period.
				first -= months - 1
			}
			spans[row] = Span{date(t.Year(), first, 1), date(t.Year(), first+months, 1)}
		case int64(length)%oneWeek == 0 && length >= oneWeek:
			start, err := l.weekStart(from, weeks)
			if err != nil {
				return nil, err
			}
			spans[row] = Span{start, start.AddDate(0, 0, int(length/oneDay))}
		case length <= oneDay || l.Unit == InWeek:
			spans[row] = Span{from, from.AddDate(0, 0, 1)}
		default:
			next := l.time(l.after(l.tickOf(row), 1))
			spans[row] = Span{from, date(next.Year(), int(next.Month()), next.Day())}
		}
	}
	return spans, nil
}

// tickOf returns the tick of a row that [Line.Time] knows.
func (l Line) tickOf(row int) int64 {
	if row < l.Rows {
		return l.ticks[row]
	}
	tick, _ := l.tick(row)
	return tick
}

// weekStart returns the first day of the week that a date labels.
func (l Line) weekStart(label time.Time, weeks WeekRule) (time.Time, error) {
	weekday := label.Weekday()
	switch {
	case l.Unit == NumberedWeek:
		return label, nil
	case weeks == 0 && weekday == time.Sunday:
		return label, option.Errorf("%w: a Sunday such as %s ends an ISO week and starts a CDC week; set {Calendar}",
			spacetime.ErrAmbiguous, label.Format(time.DateOnly))
	case weeks == CDC || (weeks == 0 && weekday == time.Saturday):
		return label.AddDate(0, 0, -int(weekday)), nil
	}
	return label.AddDate(0, 0, -(int(weekday)+6)%7), nil
}
