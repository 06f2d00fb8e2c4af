package timeline

import (
	"slices"
	"time"

	"github.com/spacetime-go/spacetime"
)

// A Line is the settled calendar of a series and the place of each row on it. It never changes.
type Line struct {
	Calendar
	// ticks has one for each row, or is nil if the labels are not times.
	ticks []int64
	// actual has the time of each row on its own clock, or is nil if those are the times of the ticks.
	actual []time.Time
	// irregular is the scale of the ticks if the calendar is not known.
	irregular *Scale
}

// Settle reads the labels of a series. Its calendar is known if two or more labels increase by multiples of one
// step. weeks is the rule to prefer for numbered weeks, or 0.
func Settle(labels []string, weeks WeekRule) Line {
	if len(labels) < 2 {
		return Line{}
	}
	s, err := readScale(asLabels(labels), Options{Likely: weeks, keepOffsets: true})
	if err != nil {
		return Line{}
	}
	line := s.line()
	if line.Known() {
		line.Spelling = learnSpelling(labels, s)
	}
	return line
}

// line returns the Line of the ticks in their present order.
func (s scale) line() Line {
	line := Line{ticks: s.ticks, actual: s.actual}
	sp := s.spacing()
	if len(s.ticks) < 2 || !slices.Equal(sp.ticks, s.ticks) || (!sp.even() && !sp.regular) {
		line.irregular = &s.Scale
		return line
	}
	line.Calendar = Calendar{
		Scale: s.Scale, Rows: len(s.ticks), First: s.ticks[0], Last: s.ticks[len(s.ticks)-1], Step: sp.step,
	}
	if s.Unit == Decimal && sp.even() {
		line.Fraction = float64(line.Last-line.First)/float64(line.Rows-1) - float64(line.Step)
	}
	return line
}

// Slice returns the line of the rows from, from+1, …, to−1. It is false if that has to be settled anew,
// because the whole is irregular or has many absent times, and a part need not.
func (l Line) Slice(from, to int) (Line, bool) {
	if l.ticks == nil {
		return l, true
	}
	if !l.Known() || from >= to || l.Absent() > int64(l.Rows) {
		return Line{}, false
	}
	l.ticks = l.ticks[from:to]
	l.Rows, l.First, l.Last = to-from, l.ticks[0], l.ticks[to-from-1]
	if l.actual != nil {
		l.actual = l.actual[from:to]
		if l.Layout != dateLayout {
			_, l.East = l.actual[l.Rows-1].Zone()
		}
	}
	return l, true
}

// Warnings says so if the labels are times but are out of order, unevenly spaced or have gaps, since models
// count lags in rows. Each is of the kind [spacetime.TimeGap].
func (l Line) Warnings() []spacetime.Warning {
	if l.ticks == nil || (l.Known() && l.Absent() == 0) {
		return nil
	}
	s := l.scale()
	falls, first := 0, 0
	for k := len(s.ticks) - 1; k > 0; k-- {
		if s.ticks[k] <= s.ticks[k-1] {
			falls, first = falls+1, k
		}
	}
	switch sp := s.spacing(); {
	case falls == len(s.ticks)-1:
		return gapWarning("the newest time, %s, is first, but a forecast goes on from the last row; reverse the rows",
			s.label(0))
	case falls > 0:
		return gapWarning("the rows are not in time order: %s comes after %s; sort them, oldest first",
			s.label(first), s.label(first-1))
	case l.Known():
		return gapWarning("%d of %d regular times have no row, the first being %s, and models count lags in rows",
			l.Absent(), l.Absent()+int64(l.Rows), s.spell(l.firstAbsent()))
	default:
		return gapWarning("%s", sp.unevenness())
	}
}

func (l Line) firstAbsent() int64 {
	tick := l.First
	for k := 0; k < l.Rows && l.ticks[k] == tick; k++ {
		tick += l.Step
	}
	return tick
}

// Time is [Calendar.Time], and is right for every row of the series even if its times are absent or irregular.
func (l Line) Time(row int) (time.Time, bool) {
	s := l.scale()
	switch {
	case row < 0 || row >= len(l.ticks) || !s.dated():
		return l.Calendar.Time(row)
	case l.actual != nil:
		return l.actual[row], true
	}
	return s.time(l.ticks[row]), true
}

func (l Line) scale() scale {
	s := scale{Scale: l.Scale, ticks: l.ticks, actual: l.actual}
	if l.irregular != nil {
		s.Scale = *l.irregular
	}
	return s
}

// Match returns, for each row of another series, the row of l at the same time, by the rules of [Calendar.Offset].
// That is l.Rows or more for a later time, and negative for an earlier one or for one that l lacks.
func (l Line) Match(other Line) ([]int, error) {
	offset, err := l.Offset(other.Calendar)
	if err != nil {
		return nil, err
	}
	rows := make([]int, other.Rows)
	complete := l.Absent() == 0 && other.Absent() == 0
	for k := range rows {
		if rows[k] = offset + k; complete {
			continue
		}
		tick, err := l.place(other.Calendar, other.ticks[k])
		row, found := slices.BinarySearch(l.ticks, tick)
		switch {
		case err != nil:
			return nil, err
		case found:
			rows[k] = row
		case tick > l.Last:
			rows[k] = l.Rows - 1 + int(l.steps(tick-l.Last))
		default:
			rows[k] = -1
		}
	}
	return rows, nil
}

func asLabels(texts []string) []Label {
	labels := make([]Label, len(texts))
	for k, text := range texts {
		labels[k] = Label{Text: text, Line: k + 1}
	}
	return labels
}
