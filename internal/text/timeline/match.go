package timeline

import (
	"fmt"
	"math"
	"sort"
	"time"

	"github.com/spacetime-go/spacetime"
)

// Offset returns the row of c at which another series starts, which is negative if it starts earlier. Among the
// rows of c, absent times count as rows, since a calendar does not know where they are; [Line.Match] does.
//
// The two must have the same step, but need not be spelt alike. A date matches the numbered week, month, quarter or
// year that holds it, and weekly dates match those up to three days away.
func (c Calendar) Offset(other Calendar) (int, error) {
	tick, err := c.place(other, other.First)
	if err != nil {
		return 0, err
	}
	rows := c.steps(tick - c.First)
	if tick >= c.Last {
		rows = int64(c.Rows-1) + c.steps(tick-c.Last)
	}
	if max(rows, -rows) > math.MaxInt32 {
		return 0, fmt.Errorf("%w: %s is too far from %s", spacetime.ErrTooLarge, c.spell(tick), c.spell(c.First))
	}
	return int(rows), nil
}

// place returns the regular tick of c that matches a tick of another calendar.
func (c Calendar) place(other Calendar, tick int64) (int64, error) {
	if !c.Known() || !other.Known() {
		return 0, fmt.Errorf("%w: the time labels are absent, or are not times that increase by a regular step",
			spacetime.ErrInvalid)
	}
	var steps int64
	var sameStep, inStep bool
	switch months := c.months(); {
	case !c.dated() || !other.dated():
		steps = c.steps(tick - c.First)
		sameStep = c.Unit == other.Unit && c.Prefix == other.Prefix && c.Suffix == other.Suffix &&
			c.Step == other.Step && (c.Unit != Decimal || c.Digits == other.Digits)
		inStep = c.Fraction > 0 || (tick-c.First)%c.Step == 0
	case months > 0:
		at := other.time(tick)
		if c.zoned() && other.zoned() && c.Zone != other.Zone { // A few times in UTC may not show their zone.
			at = at.In(c.location())
		}
		steps = monthNumber(at)/months - monthNumber(c.time(c.First))/months
		sameStep, inStep = months == other.months(), true
	default:
		steps, inStep = c.nearest(other, tick)
		sameStep = math.Abs(other.stepLength()/c.stepLength()-1) < 0.01
		if !sameStep && len(c.Marks) > 1 && other.Rows <= 2*len(c.Marks) {
			// A few rows may not show their calendar, as two working days do not. They need only run along this one.
			first, _ := c.nearest(other, other.First)
			last, lastInStep := c.nearest(other, other.Last)
			sameStep, inStep = !lastInStep || last-first == int64(other.Rows-1), inStep && lastInStep
		}
	}
	switch {
	case !sameStep:
		return 0, fmt.Errorf("%w: times such as %s do not go in the same steps as %s", spacetime.ErrInvalid,
			other.firstTwo(), c.firstTwo())
	case !inStep:
		return 0, fmt.Errorf("%w: time %s is out of step with %s", spacetime.ErrInvalid,
			other.spell(tick), c.firstTwo())
	}
	return c.after(c.First, steps), nil
}

// after returns the tick that lies a number of steps after another.
func (c Calendar) after(tick, steps int64) int64 {
	return tick + steps*c.Step + int64(math.Round(float64(steps)*c.Fraction))
}

func (c Calendar) firstTwo() string { return c.spell(c.First) + " and " + c.spell(c.after(c.First, 1)) }

// months returns the number of months in a step, or 0 if a step is not made of months.
func (c Calendar) months() int64 {
	months := c.stepLength() / (oneYear / 12)
	whole := math.Round(months)
	if (c.PerYear == 0 && c.Unit < InMonth) || math.Abs(months-whole) > 0.02 {
		return 0
	}
	return int64(whole)
}

func monthNumber(t time.Time) int64 { return 12*int64(t.Year()) + int64(t.Month()) - 1 }

// nearest returns the number of steps from the first row to the one nearest to a tick of another calendar,
// and whether that is near enough to be the same time.
func (c Calendar) nearest(other Calendar, tick int64) (steps int64, near bool) {
	length, instants := c.stepLength(), c.zoned() && other.zoned()
	tolerance := length / 4
	if length >= oneDay {
		tolerance = min(length, oneWeek) / 2
	}
	target := other.middle(tick, instants)
	distance := func(steps int64) float64 { return float64(c.middle(c.after(c.First, steps), instants) - target) }
	reach := len(c.Marks) + 2
	from := int64(-distance(0)/length) - int64(reach)
	steps = from + int64(sort.Search(2*reach, func(k int) bool { return distance(from+int64(k)) >= 0 }))
	if -distance(steps-1) < distance(steps) {
		steps--
	}
	return steps, math.Abs(distance(steps)) < tolerance
}

// middle returns the moment that stands for a tick when calendars are matched: the instant itself if both have
// zones, and otherwise the reading of its own clock, which for a day or a numbered week is the middle of it.
func (c Calendar) middle(tick int64, instant bool) int64 {
	t := c.time(tick)
	if instant {
		return t.UnixMicro()
	}
	wall := wallClock(t)
	switch days, _ := divide(wall, oneDay); {
	case c.Unit == NumberedWeek:
		return wall + oneWeek/2
	case c.stepLength() >= oneDay:
		return days*oneDay + oneDay/2
	}
	return wall
}
