package timeline

import (
	"fmt"
	"math"
	"time"

	"github.com/spacetime-go/spacetime"
)

// A Calendar says when the rows of a regular series fall, and when later ones will. It is plain data that does not
// grow with the series, and it survives encoding/json; call [Calendar.Check] on one that was loaded.
// The zero value is the calendar of a series whose labels are absent or not regular times.
type Calendar struct {
	Scale
	// Rows is the number of rows, and First and Last are the ticks of the first and the last.
	Rows        int
	First, Last int64
	// Step is the number of ticks from a row to the next. Rounded decimals add a Fraction of a tick.
	Step     int64
	Fraction float64 `json:",omitempty"`
	// Spelling is that of the labels, if it is not the standard one.
	Spelling []Piece `json:",omitempty"`
}

const weeksPerYear = 52.18

// Known reports whether the series is regular.
func (c Calendar) Known() bool { return c.Step > 0 }

// Check returns an error if c is not a calendar that this package could have made.
func (c Calendar) Check() error {
	const largest = math.MaxInt64 / 4
	if c.Step == 0 || (c.Known() && c.valid() && c.Rows > 0 && c.Fraction >= 0 && c.Fraction <= 1 &&
		-largest < c.First && c.First <= c.Last && c.Last < largest && all(c.Spelling, Piece.valid)) {
		return nil
	}
	return fmt.Errorf("%w: the calendar is damaged", spacetime.ErrFormat)
}

// Absent returns the number of regular times between the first row and the last that have no row.
func (c Calendar) Absent() int64 {
	if !c.Known() {
		return 0
	}
	return max(0, c.steps(c.Last-c.First)+1-int64(c.Rows))
}

// steps returns the number of whole steps in a difference of ticks.
func (c Calendar) steps(ticks int64) int64 {
	if c.Fraction == 0 {
		return ticks / c.Step
	}
	return int64(math.Round(float64(ticks) / (float64(c.Step) + c.Fraction)))
}

// tick returns the tick of a row, counting on or back from the last, and whether it is within the years 0 to 9999.
func (c Calendar) tick(row int) (int64, bool) {
	k := int64(row) - int64(c.Rows-1)
	estimate := float64(c.Last) + float64(k)*(float64(c.Step)+c.Fraction)
	if !c.Known() || math.Abs(estimate) > math.MaxInt64/2 {
		return 0, false
	}
	tick := c.Last + k*c.Step + int64(math.Round(float64(k)*c.Fraction))
	if c.Unit < YearPart {
		return tick, true
	}
	if math.Abs(estimate)*c.length() > 20_000*oneYear {
		return 0, false
	}
	year := c.time(tick).Year()
	return tick, year >= 0 && year <= 9999
}

// Labels returns the labels of n rows, starting with row from; the row after the last is c.Rows. They are spelt as
// the series' own are, where that can be learnt, and otherwise as in ISO 8601. It returns nil if the calendar is
// not known, if n is not from 1 to [MaxFilled], or past the year 9999.
func (c Calendar) Labels(from, n int) []string {
	if _, ok := c.tick(from + n - 1); !ok || n < 1 || n > MaxFilled {
		return nil
	}
	standard := make([]string, n)
	for k := range standard {
		tick, ok := c.tick(from + k)
		if !ok {
			return nil
		}
		standard[k] = c.spell(tick)
	}
	return respell(standard, c.Spelling)
}

// Time returns the start of a row on the series' own clock, which is UTC if the labels name none. Rows count on
// or back from the last, so an earlier row is right only if no time after it is absent. The result is false if the
// calendar is not known, or its labels are plain numbers.
func (c Calendar) Time(row int) (time.Time, bool) {
	tick, ok := c.tick(row)
	if !ok || !c.dated() {
		return time.Time{}, false
	}
	return c.time(tick), true
}

// stepLength returns the mean length of a step of a dated calendar, in microseconds.
func (c Calendar) stepLength() float64 { return (float64(c.Step) + c.Fraction) * c.length() }

// Period returns the number of rows in the main season: a day for times less than a day apart, a week for
// working days, and otherwise a year. It is 0 if [Calendar.Periods] is empty.
func (c Calendar) Period() float64 {
	periods := c.Periods()
	switch {
	case periods == nil:
		return 0
	case c.stepLength() < oneDay:
		return periods[0]
	}
	return periods[len(periods)-1]
}

// Periods returns the numbers of rows in the seasons that the calendar suggests, shortest first. There are none for
// years or plain numbers, nor where more than a tenth of the regular times are absent.
func (c Calendar) Periods() []float64 {
	if absent := c.Absent(); !c.Known() || !c.dated() || 10*absent > int64(c.Rows)+absent {
		return nil
	}
	step := float64(c.Step) + c.Fraction
	marks, length := float64(len(c.Marks))/step, c.stepLength()
	var periods []float64
	switch {
	case c.Unit == Decimal:
		periods = []float64{math.Round(float64(c.PerYear) / step)}
	case c.PerYear > 0:
		periods = []float64{float64(c.PerYear) / step}
	case c.Unit == InYear:
		periods = []float64{marks}
	case c.Unit == InMonth:
		periods = []float64{12 * marks}
	case c.HasClosures():
		if days := c.markedDays(); days > 1 && marks > days {
			periods = []float64{marks / days}
		}
		periods = append(periods, marks)
	case math.Mod(length, oneWeek) == 0:
		periods = []float64{weeksPerYear / (length / oneWeek)}
	case c.Unit == InDay && marks > 1:
		periods = []float64{marks, 7 * marks}
	case length <= oneDay/2:
		periods = []float64{oneDay / length, oneWeek / length}
	case length == oneDay:
		periods = []float64{7, oneYear / length}
	case length > oneDay:
		periods = []float64{oneYear / length}
	}
	if periods == nil || periods[0] < 2 {
		return nil
	}
	return periods
}

// HasClosures reports whether the calendar leaves out part of each week, as working days and office hours do.
func (c Calendar) HasClosures() bool { return c.Unit == InWeek && len(c.Marks) > 1 }

// markedDays returns the number of days that hold a mark.
func (s Scale) markedDays() float64 {
	days := 1.0
	for k := 1; k < len(s.Marks); k++ {
		if (s.Marks[k]+oneWeek)/oneDay != (s.Marks[k-1]+oneWeek)/oneDay {
			days++
		}
	}
	return days
}

// StepName names the step, as in "hour", "5 minutes", "working day" or "half month". It is "" if the calendar is not
// known, or its step has no name.
func (c Calendar) StepName() string {
	if !c.Known() || !c.dated() {
		return ""
	}
	count, unit := c.months(), "month"
	switch marks := len(c.Marks); {
	case count > 0 && count%12 == 0:
		count, unit = count/12, "year"
	case count == 3:
		return "quarter"
	case count > 0:
	case c.Unit == InMonth && marks == 2:
		return "half month"
	case c.HasClosures() && c.markedDays() == float64(marks):
		return "working day"
	default:
		names := []string{"week", "day", "hour", "minute", "second"}
		for k, length := range []float64{oneWeek, oneDay, hour, minute, second} {
			if count == 0 && math.Mod(c.stepLength(), length) == 0 {
				count, unit = int64(c.stepLength()/length), names[k]
			}
		}
	}
	switch count {
	case 0:
		return ""
	case 1:
		return unit
	}
	return fmt.Sprintf("%d %ss", count, unit)
}
