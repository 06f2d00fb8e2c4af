package timeline

import (
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A spacing describes the steps between the distinct ticks of a scale.
type spacing struct {
	ticks []int64 // increasing
	spell func(int64) string
	step  int64 // the shortest
	// firstLong is the first tick that a longer step leads to, or 0 if steps are equal.
	firstLong int
	// regular says that every step is a multiple of the shortest.
	regular bool
	// sparse says that long steps are expected, and that step need not occur.
	sparse bool
}

func (s scale) spacing() spacing {
	ticks := slices.Compact(slices.Sorted(slices.Values(s.ticks)))
	sp := spacing{ticks: ticks, spell: s.spell, step: math.MaxInt64, regular: true}
	for k := 1; k < len(ticks); k++ {
		sp.step = min(sp.step, ticks[k]-ticks[k-1])
	}
	var slack int64
	if s.Unit == Decimal && sp.step >= 4 {
		slack = 1
	}
	for k := len(ticks) - 1; k > 0; k-- {
		step := ticks[k] - ticks[k-1]
		if step-slack > sp.step {
			sp.firstLong = k
		}
		sp.regular = sp.regular && step%sp.step == 0
	}
	return sp
}

func (sp spacing) even() bool { return sp.firstLong == 0 }

// eventSpacing returns the spacing whose step is the greatest common divisor of the steps. Since
// few events may share a longer one by chance, it is a day for dates that are not weekly, and a week for weeks.
func (s scale) eventSpacing() spacing {
	sp := s.spacing()
	if len(sp.ticks) == 1 || s.Unit == Decimal {
		return sp
	}
	for k := 1; k < len(sp.ticks); k++ {
		for rest := sp.ticks[k] - sp.ticks[k-1]; rest != 0; {
			sp.step, rest = rest, sp.step%rest
		}
	}
	switch {
	case s.Unit == NumberedWeek:
		sp.step = 1
	case s.Unit == Microsecond && sp.step%oneWeek == 0:
		sp.step = oneWeek
	case s.Unit == Microsecond && sp.step%oneDay == 0:
		sp.step = oneDay
	}
	sp.regular, sp.sparse, sp.firstLong = true, true, 0
	for k := len(sp.ticks) - 1; k > 0; k-- {
		if sp.ticks[k]-sp.ticks[k-1] > sp.step {
			sp.firstLong = k
		}
	}
	return sp
}

// stray returns the first of the few ticks, if there are any, that lie off the step that most others keep.
func (sp spacing) stray() (tick int64, found bool) {
	const leastRatio = 5 // of the usual step to the shortest, below which a regular series merely has many gaps
	steps := make([]int64, len(sp.ticks)-1)
	for k := range steps {
		steps[k] = sp.ticks[k+1] - sp.ticks[k]
	}
	usual := slices.Sorted(slices.Values(steps))[len(steps)/2]
	if sp.sparse || (sp.regular && usual/sp.step < leastRatio) {
		return 0, false
	}
	anchor := sp.ticks[slices.Index(steps, usual)]
	off := slices.DeleteFunc(slices.Clone(sp.ticks), func(tick int64) bool { return (tick-anchor)%usual == 0 })
	if len(off) == 0 || 4*len(off) > len(sp.ticks) {
		return 0, false
	}
	return off[0], true
}

// absent returns the number of regular times between the first and the last that have no label.
func (sp spacing) absent() int64 {
	return (sp.ticks[len(sp.ticks)-1]-sp.ticks[0])/sp.step + 1 - int64(len(sp.ticks))
}

// unevenness says where the steps differ.
func (sp spacing) unevenness() string {
	if stray, found := sp.stray(); found {
		return fmt.Sprintf("times are not evenly spaced: %s is out of step with the others", sp.spell(stray))
	}
	return fmt.Sprintf("times are not evenly spaced: the step from %s to %s is longer than others",
		sp.spell(sp.ticks[sp.firstLong-1]), sp.spell(sp.ticks[sp.firstLong]))
}

// resolve returns the ticks, with those in the gaps if fill is set, and a warning about any gap.
func (sp spacing) resolve(fill bool) ([]int64, []spacetime.Warning, error) {
	if sp.even() {
		return sp.ticks, nil, nil
	}
	before := sp.ticks[sp.firstLong-1]
	if _, found := sp.stray(); found || !sp.regular {
		uneven := sp.unevenness()
		if fill {
			return nil, nil, option.Errorf("%w: {FillGaps} needs a regular step, but %s", spacetime.ErrInvalid, uneven)
		}
		return sp.ticks, gapWarning("%s", uneven), nil
	}
	first, absent := sp.ticks[0], sp.absent()
	total := absent + int64(len(sp.ticks))
	gap := fmt.Sprintf("the file lacks %d of %d regular times, the first being %s",
		absent, total, sp.spell(before+sp.step))
	if !fill {
		return sp.ticks, gapWarning("%s; set {FillGaps} to insert missing rows", gap), nil
	}
	if absent > MaxFilled {
		return nil, nil, option.Errorf("%w: %s, and {FillGaps} inserts at most %d",
			spacetime.ErrTooLarge, gap, MaxFilled)
	}
	filled := make([]int64, total)
	for k := range filled {
		filled[k] = first + int64(k)*sp.step
	}
	return filled, gapWarning("%s; rows were inserted for them", gap), nil
}

func gapWarning(format string, args ...any) []spacetime.Warning {
	return []spacetime.Warning{report.Warningf(spacetime.TimeGap, format, args...)}
}
