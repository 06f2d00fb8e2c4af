package timeline

import (
	"fmt"
	"math"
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
				return nil, option.Errorf("%w: line %d: date %q may be %s or %s; set {DateOrder}",
					spacetime.ErrAmbiguous, labels[k].Line, labels[k].Text,
					dates[k].Format(time.DateOnly), s.date().Format(time.DateOnly))
			}
		}
	}
	if len(dates) < len(labels) {
		return nil, fmt.Errorf("%w: line %d: date %q is not in the calendar", spacetime.ErrFormat, bad.Line, bad.Text)
	}
	return dates, nil
}

// Days returns the first day that a row stands for and the day after its last, at midnight in UTC. They span the month,
// quarter or year that holds its time, its own day, or else the days up to the next row. A week that is dated by a
// Friday or a Saturday ends with that day, and so does one that is dated by a Sunday under the ISO rule.
func (l Line) Days(row int, weeks WeekRule) (from, to time.Time, err error) {
	t, ok := l.Time(row)
	if !ok {
		return from, to, fmt.Errorf("%w: the time labels are not times of the calendar that increase by a regular step",
			spacetime.ErrInvalid)
	}
	from = DayOf(t)
	days, weekday := int(math.Round(l.stepLength()/oneDay)), t.Weekday()
	switch months := int(l.months()); {
	case months > 0:
		from = date(t.Year(), int(t.Month())-(int(t.Month())-1)%months, 1)
		return from, from.AddDate(0, months, 0), nil
	case days <= 1 || l.HasClosures():
		days = 1
	case len(l.Marks) > 1:
		if next, ok := l.Time(row + 1); ok {
			return from, DayOf(next), nil
		}
	case days%7 != 0 || l.Unit == NumberedWeek:
	case weekday == time.Sunday && weeks == 0:
		return from, to, option.Errorf("%w: a Sunday such as %s ends an ISO week and starts a CDC week; set {Calendar}",
			spacetime.ErrAmbiguous, from.Format(time.DateOnly))
	case weekday >= time.Friday || (weekday == time.Sunday && weeks == ISO):
		from = from.AddDate(0, 0, 1-days)
	}
	return from, from.AddDate(0, 0, days), nil
}

// DayOf returns the day that the clock of t shows, at midnight in UTC.
func DayOf(t time.Time) time.Time { return date(t.Year(), int(t.Month()), t.Day()) }
