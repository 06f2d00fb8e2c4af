package timeline

import (
	"fmt"
	"slices"
	"time"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// A WeekRule is a way to number the weeks of a year. In both, week 1 is the one that holds 4 January.
type WeekRule int

// The rules, numbered as the calendars of package panel. The zero value stands for none, or one to be detected.
const (
	ISO WeekRule = iota + 1 // Weeks start on Monday.
	CDC                     // Weeks start on Sunday.
)

// weekEpoch is the year whose first week is tick 0.
const weekEpoch = 2000

// weekStart returns the first day of the week that holds date.
func (c WeekRule) weekStart(date time.Time) time.Time {
	first := time.Monday
	if c == CDC {
		first = time.Sunday
	}
	return date.AddDate(0, 0, -int(date.Weekday()-first+7)%7)
}

// yearStart returns the first day of week 1.
func (c WeekRule) yearStart(year int) time.Time {
	return c.weekStart(time.Date(year, time.January, 4, 0, 0, 0, 0, time.UTC))
}

// week returns the year and the number of the week that holds date.
func (c WeekRule) week(date time.Time) (year, week int) {
	middle := c.weekStart(date).AddDate(0, 0, 3)
	return middle.Year(), (middle.YearDay()-1)/7 + 1
}

func (c WeekRule) hasWeek53(year int) bool {
	_, week := c.week(c.yearStart(year).AddDate(0, 0, 52*7))
	return week == 53
}

// firstStray returns the position of the first week 53 that the calendar lacks, or −1.
func (c WeekRule) firstStray(stamps []stamp) int {
	return slices.IndexFunc(stamps, func(s stamp) bool { return s.part == 53 && !c.hasWeek53(s.year) })
}

func spellWeek(year, week int) string { return fmt.Sprintf("%04d-W%02d", year, week) }

// scale counts weeks from the start of the year 2000.
func (c WeekRule) scale(stamps []stamp) scale {
	const secondsPerWeek = 7 * 24 * 60 * 60
	origin := c.yearStart(weekEpoch)
	s := scale{Scale: Scale{Unit: NumberedWeek, Weeks: c}}
	for _, st := range stamps {
		s.ticks = append(s.ticks, (c.yearStart(st.year).Unix()-origin.Unix())/secondsPerWeek+int64(st.part)-1)
	}
	return s
}

// weekScale counts weeks in the stated calendar. With none stated it takes, in this order: the only one
// that has every week 53 of the labels; the likely one; the CDC's if only that leaves no gap; ISO's.
func weekScale(labels []Label, stamps []stamp, opts Options) (scale, error) {
	for k, st := range stamps {
		if st.part == 0 {
			return scale{}, badLabel(labels[k], "has a week 0: strftime's %U and %W split the week of New Year "+
				"in two, and %G-%V does not")
		}
		if st.part > 53 {
			return scale{}, badLabel(labels[k], "is not in the calendar")
		}
	}
	if c := opts.Calendar; c != 0 {
		if k := c.firstStray(stamps); k >= 0 {
			return scale{}, option.Errorf("%w: line %d: time %.60q is not in the stated {Calendar}, "+
				"which gives that year 52 weeks", spacetime.ErrFormat, labels[k].Line, labels[k].Text)
		}
		return c.scale(stamps), nil
	}
	switch fitsISO, fitsCDC := ISO.firstStray(stamps) < 0, CDC.firstStray(stamps) < 0; {
	case !fitsISO && !fitsCDC:
		return ownWeekScale(stamps), nil
	case !fitsCDC, fitsISO && opts.Likely == ISO:
		return ISO.scale(stamps), nil
	case !fitsISO, opts.Likely == CDC:
		return CDC.scale(stamps), nil
	}
	iso, cdc := ISO.scale(stamps), CDC.scale(stamps)
	if sp := iso.spacing(); !sp.even() && cdc.spacing().even() {
		cdc.assumed = append(cdc.assumed, assumption("weeks were taken to be the CDC's (MMWR), "+
			"as ISO 8601 would leave a gap at %s; set {Calendar} to confirm it",
			sp.spell(sp.ticks[sp.firstLong-1]+sp.step)))
		return cdc, nil
	}
	return iso, nil
}

// ownWeekScale counts weeks that fit neither calendar: only the years that the labels give 53 weeks have them.
func ownWeekScale(stamps []stamp) scale {
	s := scale{Scale: Scale{Unit: NumberedWeek}}
	for _, st := range stamps {
		if st.part == 53 {
			s.LongYears = append(s.LongYears, st.year)
		}
	}
	s.LongYears = slices.Compact(slices.Sorted(slices.Values(s.LongYears)))
	for _, st := range stamps {
		s.ticks = append(s.ticks, s.firstWeek(st.year)+int64(st.part)-1)
	}
	return s
}

// firstWeek returns the tick of week 1 of a year, on a scale with no rule.
func (s Scale) firstWeek(year int) int64 {
	long, _ := slices.BinarySearch(s.LongYears, year)
	return 52*int64(year) + int64(long)
}

// week returns the year and the number of the week at a tick.
func (s Scale) week(tick int64) (year, week int) {
	if s.Weeks != 0 {
		return s.Weeks.week(s.time(tick))
	}
	year = int(tick / 52)
	for s.firstWeek(year) > tick {
		year--
	}
	return year, int(tick-s.firstWeek(year)) + 1
}
