package timeline

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// A sample is the dates or instants of a table, for which a calendar is sought. They are regular if each falls
// in a period of its own, and nearly always in the one after the last. A period is a fixed length of time, or a
// day, week, month or year on the labels' own clock, or a part of one that recurs, such as a working day.
type sample struct {
	// base has the layout and the clock of any scale for the times.
	base  Scale
	times []time.Time
	// series lists the times of each site by their positions, oldest first and each once.
	series [][]int
}

// A cycle is a stretch of time that repeats: a fixed length if the unit is Microsecond, and otherwise the
// unit's own day, week, month or year, of at most that length.
type cycle struct {
	unit   Unit
	length int64
	// mostParts limits the periods in a cycle, and so the size of a calendar.
	mostParts int
}

var (
	dayCycle   = cycle{InDay, oneDay, 288}
	weekCycle  = cycle{InWeek, oneWeek, 2048}
	monthCycle = cycle{InMonth, 31 * oneDay, 6}
	yearCycle  = cycle{InYear, 366 * oneDay, 73}
)

// A fit is the scale that one division of a cycle into periods gives a sample.
type fit struct {
	scale
	step, absent int64
	// steps counts those from a time to the next at the same site, and skips those that pass over a period.
	steps, skips int
	// meanError and maxError say how far the times are from their marks, and furthest is the time with the latter.
	meanError float64
	maxError  int64
	furthest  int
	// onMarks counts the times that are exactly on their marks.
	onMarks int
}

// inOrder returns positions in times, oldest first and without those of repeated times.
func (s sample) inOrder(positions []int) []int {
	slices.SortFunc(positions, func(a, b int) int { return s.times[a].Compare(s.times[b]) })
	return slices.CompactFunc(positions, func(a, b int) bool { return s.times[a].Equal(s.times[b]) })
}

// best returns the convincing fit that leaves the fewest periods empty, which must be fewer than limit.
// Of two that tie, it takes the nearer to the times. closures allows periods that leave out part of a day or week.
func (s sample) best(limit int64, closures bool) (best fit, found bool) {
	usual := s.usualStep()
	cycles := []cycle{dayCycle, weekCycle, monthCycle, yearCycle}
	if usual >= second && usual < oneDay*3/4 {
		cycles = slices.Insert(cycles, 0, cycle{Microsecond, roundest(usual, usual/10), 1})
	}
	for _, c := range cycles {
		parts := s.parts(c, usual)
		if parts > c.mostParts || (parts > 1 && c == weekCycle && !closures) {
			continue
		}
		for _, cuts := range [][]int64{s.widestGaps(c, parts), c.equalParts(parts)} {
			f, ok := s.divide(c, cuts)
			better := cmp.Or(cmp.Compare(f.absent, best.absent), cmp.Compare(f.meanError*1.1, best.meanError)) < 0
			if ok && f.convinces(len(s.series)) && f.absent < limit && (!found || better) {
				best, found = f, true
			}
			if ok && f.absent == 0 {
				break
			}
		}
	}
	return best, found
}

// convinces reports whether a fit is too good to be chance. The further the times stray from their
// marks, the fewer periods they may skip.
func (f fit) convinces(sites int) bool {
	parts, stepsPerSkip := max(1, len(f.Marks)), 5
	if f.meanError > f.length()*float64(f.step)/10 {
		stepsPerSkip = 20
	}
	switch {
	case parts > 1 && (f.step > 1 || (f.Unit >= InMonth && !f.spreadsEvenly())):
		return false
	case f.Unit >= InMonth && parts > 4 && f.maxError > 0:
		return false
	case f.Unit == InWeek && 2*f.onMarks > len(f.ticks) && f.maxError > oneWeek/2:
		return false // A date nearer to the next week's usual day than to its own is likely a slip.
	}
	return f.steps >= sites*max(3, 2*parts) && f.skips*stepsPerSkip <= f.steps
}

// spreadsEvenly reports whether no two marks in succession are much further apart than the average.
func (s Scale) spreadsEvenly() bool {
	for tick := range int64(len(s.Marks)) {
		if float64(s.wall(tick+1).Sub(s.wall(tick)).Microseconds()) > 1.5*s.length() {
			return false
		}
	}
	return true
}

// usualStep returns the median time from one label of a site to the next.
func (s sample) usualStep() int64 {
	var steps []int64
	for _, series := range s.series {
		for k := 1; k < len(series); k++ {
			steps = append(steps, s.times[series[k]].UnixMicro()-s.times[series[k-1]].UnixMicro())
		}
	}
	return median(steps)
}

// parts returns the usual number of times that a site has in one cycle, and at least 1.
func (s sample) parts(c cycle, usualStep int64) int {
	var counts []int
	for _, series := range s.series {
		next := 0
		for k, position := range series {
			end := s.times[position].UnixMicro() + c.length - usualStep/2
			for next < len(series) && s.times[series[next]].UnixMicro() < end {
				next++
			}
			if next < len(series) {
				counts = append(counts, next-k)
			}
		}
	}
	return max(1, median(counts))
}

// locate returns the number of the cycle that holds time k, and how far into that cycle it is.
func (s sample) locate(c cycle, k int) (number, phase int64) {
	wall := wallClock(s.times[k])
	switch c.unit {
	case Microsecond:
		return divide(s.times[k].UnixMicro()+int64(s.base.East)*second, c.length)
	case InDay:
		return divide(wall, oneDay)
	case InWeek:
		return divide(wall+3*oneDay, oneWeek)
	case InMonth:
		number = monthNumber(s.times[k])
	default:
		number = int64(s.times[k].Year())
	}
	return number, wall - c.unit.start(number).UnixMicro()
}

// widestGaps returns the middles of the n longest stretches of a cycle in which no time ever falls, in order.
func (s sample) widestGaps(c cycle, n int) []int64 {
	phases := make([]int64, len(s.times))
	for k := range phases {
		_, phases[k] = s.locate(c, k)
	}
	slices.Sort(phases)
	phases = append(slices.Compact(phases), phases[0]+c.length)
	type gap struct{ from, width int64 }
	gaps := make([]gap, len(phases)-1)
	for k := range gaps {
		gaps[k] = gap{phases[k], phases[k+1] - phases[k]}
	}
	slices.SortStableFunc(gaps, func(a, b gap) int { return cmp.Compare(b.width, a.width) })
	var cuts []int64
	for _, g := range gaps[:min(n, len(gaps))] {
		cuts = append(cuts, (g.from+(g.width+1)/2)%c.length)
	}
	slices.Sort(cuts)
	return cuts
}

// equalParts returns the starts of n parts of a cycle as a calendar has them, such as the 1st, 11th and 21st.
func (c cycle) equalParts(n int) []int64 {
	cuts := make([]int64, n)
	for k := range cuts {
		if cuts[k] = int64(k) * c.length / int64(n); c.unit >= InMonth {
			cuts[k] -= cuts[k] % oneDay
		}
	}
	return cuts
}

// divide gives each time the tick of its period, where cuts are the phases at which periods start.
// It fails if a period holds two times of one site, or if the periods that hold times have no regular step.
func (s sample) divide(c cycle, cuts []int64) (f fit, ok bool) {
	parts := int64(len(cuts))
	f.Scale, f.ticks = s.base, make([]int64, len(s.times))
	f.Unit = c.unit
	overhang := 0 // the times of the last period that lie in the next cycle, less those that do not
	for k := range s.times {
		number, phase := s.locate(c, k)
		after, _ := slices.BinarySearch(cuts, phase+1)
		f.ticks[k] = number*parts + int64(after) - 1
		switch after {
		case 0:
			overhang++
		case len(cuts):
			overhang--
		}
	}
	for k := 0; overhang > 0 && k < len(f.ticks); k++ {
		f.ticks[k]++
	}
	sp := f.spacing()
	if len(sp.ticks) < 2 || !sp.regular {
		return f, false
	}
	f.step, f.absent = sp.step, sp.absent()
	for _, series := range s.series {
		for k := 1; k < len(series); k++ {
			step := f.ticks[series[k]] - f.ticks[series[k-1]]
			if step <= 0 {
				return f, false
			}
			if f.steps++; step > f.step {
				f.skips++
			}
		}
	}
	if !s.mark(&f, c, parts) {
		return f, false
	}
	f.measure(s.times)
	return f, true
}

// measure finds how far times are from their marks.
func (f *fit) measure(times []time.Time) {
	for k, t := range times {
		distance := f.distance(t, f.ticks[k])
		f.meanError += float64(distance) / float64(len(times))
		if distance == 0 {
			f.onMarks++
		} else if distance > f.maxError {
			f.maxError, f.furthest = distance, k
		}
	}
}

// distance returns the microseconds between a time and the mark of its tick. An hour exactly is
// no distance from a mark, since that is how a change of the clocks looks from another time zone.
func (s Scale) distance(t time.Time, tick int64) int64 {
	if s.Unit == Microsecond {
		return abs(t.UnixMicro() - tick)
	}
	if distance := abs(wallClock(t) - s.wall(tick).UnixMicro()); distance != hour {
		return distance
	}
	return 0
}

// wallClock returns what the clock of t shows, in microseconds from 1970.
func wallClock(t time.Time) int64 {
	_, east := t.Zone()
	return t.UnixMicro() + int64(east)*second
}

// roundest returns the multiple of the longest everyday unit of time that is within a tolerance of x.
func roundest(x, tolerance int64) int64 {
	for _, unit := range []int64{oneDay, hour, 30 * minute, 5 * minute, minute, 5 * second, second} {
		if n, _ := divide(x+unit/2, unit); abs(n*unit-x) <= tolerance {
			return n * unit
		}
	}
	return x
}

// median returns the lower median of values, or 0 if there are none.
func median[Number int | int64](values []Number) Number {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[(len(values)-1)/2]
}

func abs(x int64) int64 { return max(x, -x) }

// unlimited stands for the absent times of labels that have no regular step.
const unlimited = math.MaxInt64
