package panel

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// An Inverse takes series and forecasts back to the scale that [Apply] started from.
type Inverse struct {
	steps       []undoer // the last applied comes first
	sites       int
	ids, labels []string // of the original series
	source      Source
}

// An undoer reverses one step. Its methods may change the values of d.
type undoer interface {
	// repeat returns the step with its estimates fixed.
	repeat() Transform
	// past undoes a series that starts when the transformed series does.
	past(d series.Data) series.Data
	// future undoes, in place, a series that follows the transformed series.
	future(d series.Data) error
}

// A cellwise step is undone by a non-decreasing function of each cell.
type cellwise struct {
	step Transform
	undo func(y float64, site int) float64
}

func (c cellwise) repeat() Transform { return c.step }

func (c cellwise) past(d series.Data) series.Data {
	mapCells(d, c.undo)
	return d
}

func (c cellwise) future(d series.Data) error {
	mapCells(d, c.undo)
	return nil
}

// A summation undoes a difference of levels.
type summation struct {
	levels series.Data
	lag    int
}

func (s summation) repeat() Transform { return Difference{Lag: s.lag} }

func (s summation) past(d series.Data) series.Data {
	known, back := s.levels.Values, s.lag*d.Sites
	x := slices.Concat(known[:back], d.Values)
	for k := back; k < len(x); k++ {
		if k < len(known) && math.IsNaN(known[k-back]) {
			x[k] = known[k] // no difference led to the level after a gap
		} else {
			x[k] += x[k-back]
		}
	}
	d.Times, d.Values = d.Times+s.lag, x
	return d
}

func (s summation) future(d series.Data) error {
	last := s.levels.Slice(s.levels.Times-s.lag, s.levels.Times)
	for k := range d.Values {
		if k >= len(last.Values) {
			d.Values[k] += d.Values[k-len(last.Values)]
			continue
		}
		if math.IsNaN(last.Values[k]) {
			return fmt.Errorf("%w: forecast differences must be added to the level at %s, which is missing; "+
				"fill it, leave the site out or end the series earlier",
				spacetime.ErrMissing, cellAt(s.levels, len(s.levels.Values)-len(last.Values)+k))
		}
		d.Values[k] += last.Values[k]
	}
	return nil
}

// NeedsPaths reports whether a step was a [Difference], in which case
// [Inverse.Forecast] needs a forecast made with the KeepPaths option.
func (inv *Inverse) NeedsPaths() bool { return inv != nil && inv.dropped() > 0 }

// dropped returns the number of times that differences took from the start.
func (inv *Inverse) dropped() int {
	n := 0
	for _, step := range inv.steps {
		if s, ok := step.(summation); ok {
			n += s.lag
		}
	}
	return n
}

// Apply takes the same steps on z, another series of the same sites, with the means
// and standard deviations that were estimated from the first. This is how a fitted
// model is given later data. The Inverse that it returns is for forecasts that follow z.
func (inv *Inverse) Apply(z mat.Matrix) (p *Panel, back *Inverse, err error) {
	if _, err := inv.view("the series", z); err != nil {
		return nil, nil, fmt.Errorf("panel: %w", err)
	}
	var steps []Transform
	for _, step := range slices.Backward(inv.steps) {
		steps = append(steps, step.repeat())
	}
	return Apply(z, steps...)
}

// PathTo undoes [Apply] for one future of the transformed series, and writes it to dst,
// which has the shape of path and may be path itself. [Inverse.Forecast] states the limits.
func (inv *Inverse) PathTo(dst *mat.Dense, path mat.Matrix) (err error) {
	defer report.Wrap("panel", &err)
	d, err := inv.view("the path", path)
	if err != nil {
		return err
	}
	if _, _, err := d.Scan("the path", series.Gaps{}); err != nil {
		return err
	}
	out, err := series.View("dst", dst)
	if err != nil {
		return err
	}
	if out.Times != d.Times || out.Sites != d.Sites {
		return fmt.Errorf("%w: dst is %d×%d and the path %d×%d", spacetime.ErrShape, out.Times, out.Sites, d.Times, d.Sites)
	}
	copy(out.Values, d.Values)
	if err := inv.future(out); err != nil {
		return err
	}
	for t := range out.Times { // out is a copy if dst is a view of a wider matrix
		dst.SetRow(t, out.Row(t))
	}
	return nil
}

// future undoes, in place, a series that follows the transformed series.
func (inv *Inverse) future(d series.Data) error {
	for _, step := range inv.steps {
		if err := step.future(d); err != nil {
			return err
		}
	}
	return nil
}

// view returns z, which must have the sites of the transformed series, with whichever ids there are.
func (inv *Inverse) view(name string, z mat.Matrix) (d series.Data, err error) {
	if d, err = series.View(name, z); err != nil {
		return d, err
	}
	d.IDs, err = inv.matchSites(name, d.Sites, d.IDs)
	return d, err
}

// Series undoes [Apply] for z, which has the sites of the transformed series and
// any number of times.
//
// If a step was a [Difference], z must start when the transformed series does.
// Its rows are summed from the original first times, which the result regains,
// and after each gap in the original the sum restarts from the original level.
func (inv *Inverse) Series(z mat.Matrix) (p *Panel, err error) {
	defer report.Wrap("panel", &err)
	d, err := inv.view("the series", z)
	if err != nil {
		return nil, err
	}
	if err := checkNoInf("the series", d); err != nil {
		return nil, err
	}
	labels, err := inv.restoredLabels(d)
	if err != nil {
		return nil, err
	}
	d.Values = slices.Clone(d.Values)
	for _, step := range inv.steps {
		d = step.past(d)
	}
	d.Labels = labels
	if err := checkNoInf("the series on its original scale", d); err != nil {
		return nil, err
	}
	return newPanel(d, inv.source, nil), nil
}

// matchSites checks that the sites are those of the transformed series, and
// returns a copy of whichever ids there are.
func (inv *Inverse) matchSites(name string, sites int, ids []string) ([]string, error) {
	if inv == nil || inv.sites == 0 {
		return nil, fmt.Errorf("%w: the Inverse did not come from Apply", spacetime.ErrInvalid)
	}
	if sites != inv.sites {
		return nil, fmt.Errorf("%w: %s has %d sites and the transformed series has %d",
			spacetime.ErrShape, name, sites, inv.sites)
	}
	if i := series.FirstDifference(ids, inv.ids); i >= 0 {
		return nil, fmt.Errorf("%w: column %d of %s is %q but the transformed series has %q there; "+
			"call Panel.Align before Apply", spacetime.ErrIDs, i, name, ids[i], inv.ids[i])
	}
	return names("site ids", ids, inv.ids, sites)
}

// restoredLabels returns the time labels that d has once it is undone, or nil if they are unknown.
func (inv *Inverse) restoredLabels(d series.Data) ([]string, error) {
	dropped := inv.dropped()
	switch {
	case d.Labels == nil && d.Times+dropped == len(inv.labels):
		return inv.labels, nil
	case dropped == 0:
		return slices.Clone(d.Labels), nil
	case d.Labels == nil || inv.labels == nil:
		return nil, nil
	}
	if t := series.FirstDifference(d.Labels, inv.labels[dropped:]); t >= 0 {
		return nil, fmt.Errorf("%w: differences are summed from the first time, "+
			"but row %d is %s where the transformed series has %s",
			spacetime.ErrInvalid, t, d.Labels[t], inv.labels[dropped+t])
	}
	return slices.Concat(inv.labels[:dropped], d.Labels), nil
}
