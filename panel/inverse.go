package panel

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/bridge"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/transform"
)

// An Inverse takes series and forecasts back to the scale that [Apply] started from.
type Inverse struct {
	way         transform.Inverse
	sites       int
	ids, labels []string // of the original series
	source      Source
}

func init() { bridge.Register(func(inv *Inverse) []transform.Step { return inv.way.Steps }) }

// NeedsPaths reports whether a step was a [Difference], in which case
// [Inverse.Forecast] needs a forecast made with the KeepPaths option.
func (inv *Inverse) NeedsPaths() bool { return inv != nil && transform.Dropped(inv.way.Steps) > 0 }

// Apply takes the same steps on z, another series of the same sites, with the means
// and standard deviations that were estimated from the first. This is how a fitted
// model is given later data. The Inverse that it returns is for forecasts that follow z.
func (inv *Inverse) Apply(z mat.Matrix) (p *Panel, back *Inverse, err error) {
	if _, err := inv.view("the series", z); err != nil {
		return nil, nil, fmt.Errorf("panel: %w", err)
	}
	var steps []Transform
	for _, step := range inv.way.Steps {
		steps = append(steps, estimated(step))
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
	if err := inv.way.Future(out); err != nil {
		return err
	}
	for t := range out.Times { // out is a copy if dst is a view of a wider matrix
		dst.SetRow(t, out.Row(t))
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
	d = inv.way.Past(d)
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
	dropped := transform.Dropped(inv.way.Steps)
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
