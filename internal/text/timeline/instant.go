package timeline

import (
	"slices"
	"strings"
	"time"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// instantScale returns the calendar that dates or instants follow. Failing one, it counts their microseconds.
func instantScale(stamps []stamp, opts Options) scale {
	s := newSample(stamps, opts)
	exact := scale{Scale: s.base, ticks: make([]int64, len(s.times))}
	for k, t := range s.times {
		exact.ticks[k] = t.UnixMicro()
	}
	oneClock := s.keepsOneClock()
	if !oneClock {
		exact.East = 0
	} else if !all(stamps, func(st stamp) bool { return st.clock.offset == stamps[0].clock.offset }) {
		exact.actual = s.times
	}
	sp := exact.spacing()
	if len(sp.ticks) < 2 {
		return exact
	}
	// Even two dates on one day of the month are months, though they are also a number of days apart.
	if sp.step >= 27*oneDay && oneClock {
		if f, ok := s.divide(monthCycle, s.widestGaps(monthCycle, 1)); ok && f.maxError == 0 && f.Roll == 0 {
			return s.scaleOf(f, oneClock)
		}
	}
	// Another calendar must explain more than a stray gap or two.
	limit := int64(unlimited)
	if sp.regular {
		limit = sp.absent() - max(1, int64(len(sp.ticks))/50)
	}
	if opts.Events || limit <= 0 {
		return exact
	}
	for _, series := range [][][]int{opts.series(), s.series} {
		if series == nil {
			continue
		}
		for k := range series {
			series[k] = s.inOrder(series[k])
		}
		s.series = series
		if f, found := s.best(limit, !opts.Zeros); found && (oneClock || f.length()*float64(f.step) >= oneDay) {
			return s.scaleOf(f, oneClock)
		}
	}
	return exact
}

// newSample gives dates if all the stamps are at midnight, by their own clocks or in UTC, and otherwise instants.
// It takes them for the times of one site.
func newSample(stamps []stamp, opts Options) sample {
	s := sample{base: Scale{Unit: Microsecond, Layout: wallLayout}, times: make([]time.Time, len(stamps))}
	atMidnight := all(stamps, func(st stamp) bool { return st.clock.sinceMidnight == 0 })
	inUTC := all(stamps, func(st stamp) bool { return (st.clock.sinceMidnight-st.clock.offset)%(24*time.Hour) == 0 })
	clocks := map[time.Duration]*time.Location{0: time.UTC}
	positions := make([]int, len(stamps))
	for k, st := range stamps {
		if s.times[k], positions[k] = st.date(), k; atMidnight {
			continue
		}
		offset := st.clock.offset
		if s.times[k] = s.times[k].Add(st.clock.sinceMidnight - offset).Truncate(time.Microsecond); inUTC {
			continue
		}
		if clocks[offset] == nil {
			clocks[offset] = time.FixedZone("", int(offset.Seconds()))
		}
		s.times[k] = s.times[k].In(clocks[offset])
	}
	s.series = [][]int{s.inOrder(positions)}
	_, s.base.East = slices.MaxFunc(s.times, time.Time.Compare).Zone()
	switch {
	case atMidnight || inUTC:
		s.base.Layout = dateLayout
	case len(clocks) > 1 && opts.keepOffsets:
		s.base.Layout = ownLayout
	case stamps[0].clock.zoned:
		s.base.Layout = utcLayout
	}
	if s.base.Layout == utcLayout && len(clocks) == 1 {
		s.findMidnightZone()
	}
	return s
}

// midnightZones has one location for each common offset and rule of summer time.
var midnightZones = strings.Fields(`Europe/London Europe/Berlin Europe/Athens Australia/Sydney Pacific/Auckland
	America/New_York America/Chicago America/Denver America/Los_Angeles`)

// findMidnightZone moves times in UTC to the clock of a zone, if they are all its midnights and span a change of its
// clocks. Databases export local days that way, and Berlin's 1 March would otherwise count for February.
func (s *sample) findMidnightZone() {
	if all(s.times, func(t time.Time) bool { return t.Hour() == s.times[0].Hour() }) {
		return
	}
	for _, name := range midnightZones {
		location := Scale{Zone: name}.location()
		if all(s.times, func(t time.Time) bool { return wallClock(t.In(location))%oneDay == 0 }) {
			for k, t := range s.times {
				s.times[k] = t.In(location)
			}
			s.base.setLocation(slices.MaxFunc(s.times, time.Time.Compare))
			return
		}
	}
}

// keepsOneClock reports whether the offsets from UTC are those of one place, which seldom changes its clocks.
func (s sample) keepsOneClock() bool {
	sorted := slices.SortedFunc(slices.Values(s.times), time.Time.Compare)
	changes := 0
	for k := 1; k < len(sorted); k++ {
		if sorted[k].Location() != sorted[k-1].Location() {
			if changes++; sorted[k].Equal(sorted[k-1]) {
				return false
			}
		}
	}
	return changes <= 4*(1+sorted[len(sorted)-1].Year()-sorted[0].Year())
}

// scaleOf returns the scale of a fit. Labels keep their own times, unless those merely jitter, or differ between sites.
func (s sample) scaleOf(f fit, oneClock bool) scale {
	shared := len(f.spacing().ticks) < len(slices.CompactFunc(
		slices.SortedFunc(slices.Values(s.times), time.Time.Compare), time.Time.Equal))
	moved := shared || f.Unit == Microsecond || (f.maxError > 0 && f.maxError <= minute)
	f.actual, f.inexact = s.times, f.maxError > 0 || f.Roll != 0 || len(f.Marks) > 1
	if f.Layout == utcLayout && f.Unit != Microsecond && f.Zone == "" {
		f.Layout = ownLayout // In UTC, the labels would not show the day or month that they are regular in.
	}
	if f.maxError > 0 {
		outcome := "counted as regular"
		if moved {
			outcome = "moved to regular ones"
		}
		f.assumed = append(f.assumed, report.Warningf(spacetime.Repaired,
			"some times are early or late, and were %s; the furthest out is %s, where %s is due",
			outcome, f.label(f.furthest), f.format(f.timeAt(f.ticks[f.furthest], s.times[f.furthest].Location()))))
	}
	if !oneClock {
		f.Layout, f.East, f.actual = wallLayout, 0, nil
	} else if moved {
		f.actual = make([]time.Time, len(s.times))
		for k, t := range s.times {
			f.actual[k] = f.timeAt(f.ticks[k], t.Location())
		}
	}
	if moved && !f.zoned() && f.Unit != Microsecond && all(f.Marks, func(mark int64) bool { return mark%oneDay == 0 }) {
		f.Layout = dateLayout
	}
	return f.scale
}

// MayEndSummerTime reports whether a standard label is a local time that occurs twice where clocks go back:
// late on a Saturday or early on a Sunday, in the autumn of either hemisphere.
func MayEndSummerTime(label string) bool {
	at, err := time.Parse(wallLayout, label)
	at = at.Add(time.Hour)
	autumn := []time.Month{time.February, time.March, time.April, time.September, time.October, time.November}
	return err == nil && at.Weekday() == time.Sunday && at.Hour() <= 4 && slices.Contains(autumn, at.Month())
}
