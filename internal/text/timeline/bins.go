package timeline

import (
	"fmt"
	"slices"
	"time"

	"github.com/spacetime-go/spacetime"
)

// Bin returns the axis of all the steps from the earliest of times to the latest, and the step that holds each.
// A step of whole days, or of several hours that divide a day, follows the clock of each time's own location, and
// weeks start on Monday. A time counts for the next step if it comes no more than jitter before it.
func Bin(times []time.Time, step, jitter time.Duration) (Axis, error) {
	latest, length := slices.MaxFunc(times, time.Time.Compare), step.Microseconds()
	s := scale{Scale: Scale{Unit: Microsecond, Layout: ownLayout}, ticks: make([]int64, len(times))}
	s.setLocation(latest)
	stride := length
	switch {
	case length%oneDay == 0:
		s.Unit, s.Marks, s.Layout, stride = InDay, []int64{0}, dateLayout, length/oneDay
	case length > hour && oneDay%length == 0:
		s.Unit, s.Marks, stride = InDay, dayCycle.equalParts(int(oneDay/length)), 1
	}
	for k, t := range times {
		at := t.Add(jitter)
		if s.Unit == InDay {
			n, _ := divide(wallClock(at)+3*oneDay, length) // 1970 began on a Thursday.
			s.ticks[k] = n*stride - 3*int64(len(s.Marks))
		} else {
			n, _ := divide(at.UnixMicro()+int64(s.East)*second, length)
			s.ticks[k] = n*length - int64(s.East)*second
		}
	}
	first, last := slices.Min(s.ticks), slices.Max(s.ticks)
	steps := (last-first)/stride + 1
	if steps > MaxFilled+int64(len(times)) {
		return Axis{}, fmt.Errorf("%w: there are %d steps of %v from %s to %s, and more than %d have no reading",
			spacetime.ErrTooLarge, steps, step, s.spell(first), s.spell(last), MaxFilled)
	}
	axis := Axis{Times: make([]string, steps), Rows: make([]int, len(times))}
	line := Line{ticks: make([]int64, steps), actual: make([]time.Time, steps)}
	line.Calendar = Calendar{Scale: s.Scale, Rows: int(steps), First: first, Last: last, Step: stride}
	earliest := make([]*time.Time, steps)
	for k, tick := range s.ticks {
		row := int((tick - first) / stride)
		if axis.Rows[k] = row; earliest[row] == nil || times[k].Before(*earliest[row]) {
			earliest[row] = &times[k]
		}
	}
	location := latest.Location()
	for row := range axis.Times {
		if earliest[row] != nil && s.Zone == "" {
			location = earliest[row].Location()
		}
		line.ticks[row] = first + int64(row)*stride
		line.actual[row] = s.timeAt(line.ticks[row], location)
		axis.Times[row] = s.format(line.actual[row])
	}
	axis.Line = line
	return axis, nil
}

// setLocation makes the clock of t that of the scale. Its name is kept only if it leads back to the same clock.
func (s *Scale) setLocation(t time.Time) {
	s.Zone = t.Location().String()
	_, s.East = t.Zone()
	for _, at := range []time.Time{t, t.AddDate(0, 4, 0), t.AddDate(0, 8, 0)} {
		if wallClock(at) != wallClock(at.In(s.location())) || s.Zone == "UTC" {
			s.Zone = ""
		}
	}
}

// Jitter estimates how early readings may come that are meant for the start of a step. It is 0 unless they gather
// on both sides of the starts of steps, or of equal parts of a step. series lists each site's times, oldest first.
func Jitter(times []time.Time, series [][]int, step time.Duration) time.Duration {
	cadence := step.Microseconds()
	if usual := (sample{times: times, series: series}).usualStep(); usual > 0 && usual < cadence {
		cadence /= (cadence + usual/2) / usual
	}
	var late []int64
	near, far := 0, 0
	for _, t := range times {
		_, phase := divide(wallClock(t)+3*oneDay, cadence)
		if distance := min(phase, cadence-phase); distance <= cadence/8 {
			near++
		} else if distance >= cadence*3/8 {
			far++
		}
		if phase < cadence/2 {
			late = append(late, phase)
		}
	}
	if near <= 3*far || 10*len(late) < len(times) {
		return 0
	}
	slices.Sort(late)
	return time.Duration(min(cadence/2, max(cadence/100, 2*late[len(late)*9/10]))) * time.Microsecond
}
