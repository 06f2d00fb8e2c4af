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

// Groups divides regular, increasing times among all the intervals from the first to the last, by their own clock.
// A numbered week belongs where its fourth day does, and straddles says whether weeks cross the borders
// of the intervals. to is the rule of weekly intervals.
func (l Line) Groups(interval Interval, to WeekRule) (groups []Group, straddles bool, err error) {
	if !l.Known() || l.Absent() > MaxFilled {
		return nil, false, fmt.Errorf("%w: the time labels must be two or more times that increase by a regular step",
			spacetime.ErrInvalid)
	}
	if l.Unit < YearPart || l.Prefix == "P" || (l.Unit == NumberedWeek && l.Weeks == 0) {
		return nil, false, fmt.Errorf("%w: labels such as %.60q are not dates, weeks, months or quarters",
			spacetime.ErrInvalid, l.spell(l.First))
	}
	first, last, step := l.First, l.Last, l.stepLength()
	if l.HasClosures() {
		step = min(step, oneDay)
	}
	if step > float64(longestDays[interval])*oneDay {
		return nil, false, fmt.Errorf("%w: the times are further apart than the interval is long", spacetime.ErrInvalid)
	}
	row := 0
	labelOf := func(tick int64) string {
		switch {
		case l.Unit == NumberedWeek:
			return interval.label(l.time(tick).AddDate(0, 0, 3), to)
		case l.actual != nil:
			return interval.label(l.timeAt(tick, l.actual[min(row, l.Rows-1)].Location()), to)
		}
		return interval.label(l.time(tick), to)
	}
	for tick := first; tick <= last; tick += l.Step {
		if label := labelOf(tick); groups == nil || label != groups[len(groups)-1].Label {
			complete := groups != nil || label != labelOf(tick-l.Step)
			groups = append(groups, Group{Label: label, From: row, To: row, Complete: complete})
		}
		if g := &groups[len(groups)-1]; l.ticks[row] == tick {
			g.To, row = row+1, row+1
		} else {
			g.Complete = false
		}
	}
	if g := &groups[len(groups)-1]; g.Label == labelOf(last+l.Step) {
		g.Complete = false
	}
	weekly := step > oneDay && step < 28*oneDay && (l.Unit != InMonth || interval == Weeks)
	return groups, weekly && (interval != Weeks || (l.Weeks != 0 && l.Weeks != to)), nil
}

func (i Interval) label(date time.Time, c WeekRule) string {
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
