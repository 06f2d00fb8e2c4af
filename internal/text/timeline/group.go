package timeline

import (
	"fmt"
	"time"

	"github.com/spacetime-go/spacetime"
)

// An Interval is a stretch of the calendar.
type Interval int

// The intervals, numbered as in package panel.
const (
	Days Interval = iota + 1
	Weeks
	Months
	Quarters
	Years
)

// longestDays holds the greatest length of each interval.
var longestDays = [...]int{Days: 1, Weeks: 7, Months: 31, Quarters: 92, Years: 366}

// A Group is an interval and the labels that fall in it: those at positions From to To−1.
type Group struct {
	Label    string
	From, To int
	// Complete says that every regular time of the interval has a label.
	Complete bool
}

// Groups divides regular, increasing times among all the intervals from the first to the last.
// A numbered week belongs where its fourth day does, and straddles says whether weeks cross the borders
// of the intervals. from is the likely calendar of the labels, and to is that of the intervals.
func Groups(labels []string, from Calendar, interval Interval, to Calendar) (groups []Group, straddles bool, err error) {
	s, sp, ok := regularScale(labels, Options{Likely: from})
	if !ok || sp.absent() > MaxFilled {
		return nil, false, fmt.Errorf("%w: the time labels must be two or more times that increase by a regular step",
			spacetime.ErrInvalid)
	}
	first, last := sp.ticks[0], sp.ticks[len(sp.ticks)-1]
	dayOf := func(tick int64) time.Time { return scan(s.spell(tick)).dayWithin(s.calendar) }
	if s.cycle == 0 || s.rounded || dayOf(first).IsZero() {
		return nil, false, fmt.Errorf("%w: labels such as %.60q are not dates, weeks, months or quarters",
			spacetime.ErrInvalid, labels[0])
	}
	step := dayOf(first + sp.step).Sub(dayOf(first))
	if step > time.Duration(longestDays[interval])*oneDay {
		return nil, false, fmt.Errorf("%w: the times are further apart than the interval is long", spacetime.ErrInvalid)
	}
	labelOf := func(tick int64) string { return interval.label(dayOf(tick), to) }
	row := 0
	for tick := first; tick <= last; tick += sp.step {
		if label := labelOf(tick); groups == nil || label != groups[len(groups)-1].Label {
			groups = append(groups, Group{Label: label, From: row, To: row, Complete: label != labelOf(tick-sp.step)})
		}
		if g := &groups[len(groups)-1]; sp.ticks[row] == tick {
			g.To, row = row+1, row+1
		} else {
			g.Complete = false
		}
	}
	if g := &groups[len(groups)-1]; g.Label == labelOf(last+sp.step) {
		g.Complete = false
	}
	weekly := step > oneDay && step < 28*oneDay
	return groups, weekly && (interval != Weeks || (s.calendar != 0 && s.calendar != to)), nil
}

// dayWithin returns a day of the time that a standard label spells, or the zero time if it is not in the calendar.
func (s stamp) dayWithin(c Calendar) time.Time {
	switch s.unit {
	case day:
		return s.date()
	case week:
		return c.yearStart(s.year).AddDate(0, 0, 7*(s.part-1)+3)
	case period:
		return stamp{year: s.year, part: s.part, day: 1}.date()
	case quarter:
		return stamp{year: s.year, part: 3 * s.part, day: 1}.date()
	}
	return time.Time{}
}

func (i Interval) label(date time.Time, c Calendar) string {
	switch i {
	case Days:
		return date.Format(time.DateOnly)
	case Weeks:
		return spellWeek(c.week(date))
	case Months:
		return date.Format("2006-01")
	case Quarters:
		return fmt.Sprintf("%04d-Q%d", date.Year(), (date.Month()+2)/3)
	}
	return date.Format("2006")
}
