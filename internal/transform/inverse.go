package transform

import (
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
)

// An Inverse is the way back from the steps that were applied to one series.
type Inverse struct {
	Steps []Step
	// levels holds, for each step that is a difference, the series that it was given.
	levels []series.Data
}

// Apply takes one more step on d, as [Step.Apply] does, and records the way back.
func (inv *Inverse) Apply(step Step, d series.Data) (series.Data, error) {
	inv.Steps, inv.levels = append(inv.Steps, step), append(inv.levels, series.Data{})
	if step.Lag > 0 {
		inv.levels[len(inv.levels)-1] = d
	}
	return step.Apply(d, len(inv.Steps)-1)
}

// Past undoes a series that starts when the transformed series does. It may change the values of d.
func (inv *Inverse) Past(d series.Data) series.Data {
	for k, step := range slices.Backward(inv.Steps) {
		if step.Lag == 0 {
			_, back := step.cellwise()
			mapCells(d, back)
			continue
		}
		known, back := inv.levels[k].Values, step.Lag*d.Sites
		x := slices.Concat(known[:back], d.Values)
		for cell := back; cell < len(x); cell++ {
			if cell < len(known) && math.IsNaN(known[cell-back]) {
				x[cell] = known[cell] // no difference led to the level after a gap
			} else {
				x[cell] += x[cell-back]
			}
		}
		d.Times, d.Values = d.Times+step.Lag, x
	}
	return d
}

// Future undoes, in place, a series that follows the transformed series.
func (inv *Inverse) Future(d series.Data) error {
	for k, step := range slices.Backward(inv.Steps) {
		if step.Lag == 0 {
			_, back := step.cellwise()
			mapCells(d, back)
			continue
		}
		levels := inv.levels[k]
		last := levels.Values[(levels.Times-step.Lag)*d.Sites:]
		for cell := range d.Values {
			switch {
			case cell >= len(last):
				d.Values[cell] += d.Values[cell-len(last)]
			case math.IsNaN(last[cell]):
				return fmt.Errorf("%w: forecast differences must be added to the level at %s, which is missing; "+
					"fill it, leave the site out or end the series earlier",
					spacetime.ErrMissing, levels.Cell(levels.Times-step.Lag+cell/d.Sites, cell%d.Sites))
			default:
				d.Values[cell] += last[cell]
			}
		}
	}
	return nil
}

// Cellwise returns the way back of one value, if no step is a difference.
func (inv *Inverse) Cellwise() func(y float64, site int) float64 {
	undo := func(y float64, _ int) float64 { return y }
	for _, step := range inv.Steps {
		_, back := step.cellwise()
		earlier := undo
		undo = func(y float64, site int) float64 { return earlier(back(y, site), site) }
	}
	return undo
}
