package timeline

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"
	"time"
)

// A Unit says what the ticks of a [Scale] count. The numbers are saved with forecasters and must not change.
type Unit int

// The units. The last four count the Marks within successive days, weeks, months or years.
const (
	Count        Unit = iota + 1 // whole numbers, which may be years
	Decimal                      // the last decimal place of numbers such as 2001.25
	YearSpan                     // spans such as 2001/02
	YearPart                     // months, quarters or other numbered parts of a year
	NumberedWeek                 // weeks such as 2020-W53
	Microsecond                  // instants, from 1970
	InDay
	InWeek
	InMonth
	InYear
)

// Lengths of time, in microseconds.
const (
	second  = 1_000_000
	minute  = 60 * second
	hour    = 60 * minute
	oneDay  = 24 * hour
	oneWeek = 7 * oneDay
	oneYear = oneDay * 1461 / 4
)

// A Scale numbers times by integers, its ticks.
type Scale struct {
	Unit Unit
	// PerYear is the number of ticks in a year, for YearPart and for numbers that are years.
	PerYear int64 `json:",omitempty"`
	// Prefix and Suffix stand around a Count. Digits is its least width, or the decimal places of a Decimal.
	Prefix, Suffix string `json:",omitempty"`
	Digits         int    `json:",omitempty"`
	// Weeks is the rule of a NumberedWeek. If it is 0, only the LongYears have a week 53.
	Weeks     WeekRule `json:",omitempty"`
	LongYears []int    `json:",omitempty"`
	// Marks are increasing microseconds since the start of the day, week (Monday), month or year, on the series'
	// own clock. A mark past the end of a month falls on its last day.
	Marks []int64 `json:",omitempty"`
	// A mark on one of the Closed weekdays, a bit for each from Sunday, moves by Roll days until it is on none.
	Closed uint8 `json:",omitempty"`
	Roll   int   `json:",omitempty"`
	// Layout spells dates and instants as [time.Time.Format] does, in UTC if it ends in Z.
	Layout string `json:",omitempty"`
	// Zone names the location of the series' own clock. Without it, the clock is East seconds ahead of UTC.
	Zone string `json:",omitempty"`
	East int    `json:",omitempty"`
}

// The layouts of dates and instants.
const (
	dateLayout = time.DateOnly
	wallLayout = "2006-01-02T15:04:05.999999"
	utcLayout  = wallLayout + "Z"
	ownLayout  = wallLayout + "Z07:00"
)

// everyDay has the bit of each weekday.
const everyDay = 1<<7 - 1

// zones holds the locations that have been loaded, by name.
var zones sync.Map

func (s Scale) location() *time.Location {
	if s.Zone != "" {
		if known, found := zones.Load(s.Zone); found {
			return known.(*time.Location)
		}
		if loaded, err := time.LoadLocation(s.Zone); err == nil {
			zones.Store(s.Zone, loaded)
			return loaded
		}
	}
	if s.East == 0 {
		return time.UTC
	}
	return time.FixedZone("", s.East)
}

func (s Scale) zoned() bool { return s.Layout == utcLayout || s.Layout == ownLayout }

// dated reports whether ticks stand for times of the calendar, rather than for plain numbers.
func (s Scale) dated() bool { return s.Unit >= YearPart || s.PerYear > 0 }

// time returns the start of a tick of a dated scale, on its own clock.
func (s Scale) time(tick int64) time.Time {
	switch s.Unit {
	case Microsecond, InDay, InWeek, InMonth, InYear:
		return s.timeAt(tick, s.location())
	case NumberedWeek:
		if s.Weeks != 0 {
			return s.Weeks.yearStart(weekEpoch).AddDate(0, 0, 7*int(tick))
		}
		year, week := s.week(tick)
		return ISO.yearStart(year).AddDate(0, 0, 7*(week-1))
	}
	year, part := divide(tick, s.PerYear)
	months := 12 * float64(part) / float64(s.PerYear)
	if whole := math.Round(months); math.Abs(months-whole) < 0.07 { // 2001.08 is February.
		return date(int(year), 1+int(whole), 1)
	}
	return date(int(year), 1, 1+int(365*part/s.PerYear))
}

// timeAt returns the date or instant of a tick on the clock of a location.
func (s Scale) timeAt(tick int64, location *time.Location) time.Time {
	if s.Unit == Microsecond {
		return time.UnixMicro(tick).In(location)
	}
	return onClock(s.wall(tick), location)
}

// wall returns what the series' own clock shows at the mark of a tick, as if that clock were UTC.
func (s Scale) wall(tick int64) time.Time {
	cycle, k := divide(tick, int64(len(s.Marks)))
	days, clock := divide(s.Marks[k], oneDay)
	start := s.Unit.start(cycle)
	if s.Unit == InMonth {
		days = min(days, int64(start.AddDate(0, 1, -1).Day()-1))
	}
	at := time.UnixMicro(start.UnixMicro() + days*oneDay + clock).UTC()
	for s.Closed&(1<<at.Weekday()) != 0 {
		at = at.AddDate(0, 0, s.Roll)
	}
	return at
}

// start returns the first moment of a numbered day, week, month or year.
func (u Unit) start(cycle int64) time.Time {
	switch u {
	case InDay:
		return time.UnixMicro(cycle * oneDay).UTC()
	case InWeek:
		return time.UnixMicro(cycle*oneWeek - 3*oneDay).UTC() // 1970 began on a Thursday.
	case InMonth:
		return date(0, 1+int(cycle), 1)
	}
	return date(int(cycle), 1, 1)
}

// length returns the mean length of a tick of a dated scale, in microseconds.
func (s Scale) length() float64 {
	switch s.Unit {
	case Microsecond:
		return 1
	case NumberedWeek:
		return oneWeek
	case InDay, InWeek, InMonth, InYear:
		return [...]float64{oneDay, oneWeek, oneYear / 12, oneYear}[s.Unit-InDay] / float64(len(s.Marks))
	}
	return oneYear / float64(s.PerYear)
}

// spell returns the standard label of a tick.
func (s Scale) spell(tick int64) string {
	switch s.Unit {
	case Count:
		return fmt.Sprintf("%s%0*d%s", s.Prefix, s.Digits, tick, s.Suffix)
	case Decimal:
		return strconv.FormatFloat(float64(tick)/math.Pow10(s.Digits), 'f', s.Digits, 64)
	case YearSpan:
		return fmt.Sprintf("%04d/%02d", tick, (tick+1)%100)
	case YearPart:
		return fmt.Sprintf("%04d-%s%0*d", tick/s.PerYear, s.Prefix, s.Digits, tick%s.PerYear+1)
	case NumberedWeek:
		return spellWeek(s.week(tick))
	}
	return s.format(s.time(tick))
}

func (s Scale) format(t time.Time) string {
	if s.Layout == utcLayout {
		t = t.UTC()
	}
	return t.Format(s.Layout)
}

// valid reports whether the methods of s can be called.
func (s Scale) valid() bool {
	switch {
	case s.Unit < Count || s.Unit > InYear, s.PerYear < 0, s.Digits < 0 || s.Digits > 20, s.Weeks < 0 || s.Weeks > CDC:
		return false
	case s.Unit == YearPart:
		return s.PerYear > 0
	case s.Unit >= InDay:
		rolls := s.Closed == 0 || (s.Closed < everyDay && (s.Roll == 1 || s.Roll == -1))
		return rolls && len(s.Marks) > 0 && slices.IsSorted(s.Marks) &&
			s.Marks[0] > -oneYear && slices.Max(s.Marks) < 2*oneYear
	}
	return true
}

func date(year, month, day int) time.Time {
	return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
}

// onClock returns the time at which the clocks of a location show what those of t do, or have just skipped it.
func onClock(t time.Time, location *time.Location) time.Time {
	year, month, day := t.Date()
	h, m, s := t.Clock()
	at := time.Date(year, month, day, h, m, s, t.Nanosecond(), location)
	return at.Add(time.Duration(max(0, wallClock(t)-wallClock(at))) * time.Microsecond)
}

// divide returns the quotient, rounded down, and the remainder.
func divide(a, b int64) (quotient, remainder int64) {
	if quotient, remainder = a/b, a%b; remainder < 0 {
		return quotient - 1, remainder + b
	}
	return quotient, remainder
}
