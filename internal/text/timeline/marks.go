package timeline

import (
	"cmp"
	"slices"
	"time"
)

// mark finds the usual place of the times within each period of a fit, which is where later labels go.
// It fails if the places do not increase.
func (s sample) mark(f *fit, c cycle, parts int64) bool {
	members := make([][]int, parts)
	for k, tick := range f.ticks {
		_, part := divide(tick, parts)
		members[part] = append(members[part], k)
	}
	offsets := make([][]int64, parts)
	for part, list := range members {
		if list == nil {
			return false
		}
		slices.SortFunc(list, func(a, b int) int { return s.times[a].Compare(s.times[b]) })
		for _, k := range list {
			offsets[part] = append(offsets[part], s.sinceStart(c, k, (f.ticks[k]-int64(part))/parts))
		}
		f.Marks = append(f.Marks, usualOffset(offsets[part], c))
	}
	switch c.unit {
	case Microsecond:
		for k := range f.ticks {
			f.ticks[k] = f.ticks[k]*c.length + f.Marks[0] - int64(s.base.East)*second
		}
		f.Marks, f.step = nil, f.step*c.length
	case InMonth:
		s.markMonths(f, members, offsets)
	}
	return f.valid()
}

// sinceStart returns the microseconds from the start of a numbered cycle to time k.
func (s sample) sinceStart(c cycle, k int, number int64) int64 {
	if c.unit == Microsecond {
		own, phase := s.locate(c, k)
		return (own-number)*c.length + phase
	}
	return wallClock(s.times[k]) - c.unit.start(number).UnixMicro()
}

// usualOffset returns the median of offsets, which are in time order, made as round as their scatter allows.
// If the last is an hour away from it, the clocks have changed, and later times follow the last.
func usualOffset(offsets []int64, c cycle) int64 {
	usual := median(offsets)
	if change := aroundMidnight(offsets[len(offsets)-1] - usual); abs(change) == hour && c.unit != Microsecond {
		return usual + change
	}
	var clocks []int64 // how far each time of day is from the usual one
	for _, offset := range offsets {
		if clock := aroundMidnight(offset - usual); abs(clock) != hour {
			clocks = append(clocks, clock)
		}
	}
	slices.Sort(clocks)
	scatter := clocks[len(clocks)-1] - clocks[0]
	if scatter == 0 {
		return usual
	}
	// Rounding from the lower quartile takes times that fill their period to its start, and never to its end.
	return roundest(usual+clocks[len(clocks)/4], scatter+second)
}

// aroundMidnight returns a length of time less the nearest whole number of days.
func aroundMidnight(length int64) int64 {
	_, clock := divide(length+oneDay/2, oneDay)
	return clock - oneDay/2
}

// markMonths chooses among the ways to date a month: a fixed day or the last, which may move off
// a weekend or on to one weekday. So it finds the last working day, and the third Friday.
func (s sample) markMonths(f *fit, members [][]int, offsets [][]int64) {
	const weekend = 1<<time.Saturday | 1<<time.Sunday
	otherDays := uint8(everyDay &^ (1 << slices.MaxFunc(s.times, time.Time.Compare).Weekday()))
	best, least := f.Scale, int64(unlimited)
	for _, way := range []Scale{{}, {Closed: weekend, Roll: -1}, {Closed: weekend, Roll: 1},
		{Closed: otherDays, Roll: -1}, {Closed: otherDays, Roll: 1}} {
		trial, total := f.Scale, int64(0)
		trial.Closed, trial.Roll, trial.Marks = way.Closed, way.Roll, slices.Clone(f.Marks)
		for part, usual := range f.Marks {
			distance := func(mark int64) (sum int64) {
				trial.Marks[part] = mark
				for _, k := range members[part] {
					sum += trial.distance(s.times[k], f.ticks[k])
				}
				return sum
			}
			_, clock := divide(usual, oneDay)
			onDayOf := func(offset int64) int64 { days, _ := divide(offset, oneDay); return days*oneDay + clock }
			earliest, latest := onDayOf(slices.Min(offsets[part])), onDayOf(slices.Max(offsets[part]))
			byDistance := func(a, b int64) int { return cmp.Compare(distance(a), distance(b)) }
			total += distance(slices.MinFunc([]int64{30*oneDay + clock, usual, earliest, latest}, byDistance))
		}
		// A rule that moves dates must explain them far better than one that does not.
		if total < least && (way.Roll == 0 || 2*total < least) {
			best, least = trial, total
		}
	}
	f.Scale = best
}
