package stplot

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// ForecastOptions adjusts [Forecast].
type ForecastOptions struct {
	// Sites names the sites to draw, up to 64. The default is the first four.
	Sites []string
	// History is the most times of z to draw. Zero means four times the horizon, or
	// 40 if that is more.
	History int
	// Actual holds what happened after z, to be drawn as dots. It may be shorter or
	// longer than the forecast. If it is a panel, its labels replace the forecast's Times.
	Actual mat.Matrix
}

// Forecast draws the end of z and the forecast f that continues it, with a panel for
// each site. The line is the median, or the mean if f has none, and the fan is the
// interval from Lower to Upper. If f kept its Paths, the central 80% and 50% of them
// are shaded within it. An infinite end runs to the frame.
//
// z may be nil, to draw the forecast alone. Where it and f both have ids, they must agree.
func Forecast(z mat.Matrix, f *spacetime.Forecast, opts *ForecastOptions) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	o := series.OrZero(opts)
	fan, err := newFan(z, f, o)
	if err != nil {
		return nil, err
	}
	columns, names, err := choose(o.Sites, fan.ids, fan.center.Sites, "the forecast")
	if err != nil {
		return nil, err
	}
	if len(o.Sites) == 0 {
		columns = columns[:min(len(columns), 4)]
	}
	if err := atMost(maxPanels, len(columns), "sites"); err != nil {
		return nil, err
	}
	panels := make([]*Figure, len(columns))
	for k, i := range columns {
		panels[k] = &Figure{XLabel: "Time", YLabel: "Value", natural: wide, chart: fan.chart(i)}
		if fan.past.Times == 0 && fan.future == nil {
			panels[k].XLabel = "Steps ahead"
		}
		if fan.ids != nil || fan.center.Sites > 1 {
			panels[k].Title = "Site " + names[k]
		}
		if len(columns) > 1 {
			panels[k].natural = half
		}
	}
	return arrange(panels), nil
}

// A fan is a checked forecast, with the series before and after it.
type fan struct {
	past, actual         series.Data // empty if not given
	center, lower, upper series.Data
	paths                []series.Data
	level                float64
	centerName           string
	ids                  []string
	future               []string // the labels of the first steps ahead
	shown                int      // times of the past
}

func newFan(z mat.Matrix, f *spacetime.Forecast, o ForecastOptions) (*fan, error) {
	if f == nil {
		return nil, fmt.Errorf("%w: the forecast is nil", spacetime.ErrInvalid)
	}
	if o.History < 0 {
		return nil, fmt.Errorf("%w: History %d is negative", spacetime.ErrInvalid, o.History)
	}
	n := &fan{level: f.Level, centerName: "Median", ids: f.Sites}
	if f.Median == nil {
		n.centerName = "Mean"
	}
	parts := make([]series.Data, 3+len(f.Paths))
	for k, m := range append([]*mat.Dense{cmp.Or(f.Median, f.Mean), f.Lower, f.Upper}, f.Paths...) {
		name := "the forecast's " + []string{n.centerName, "Lower", "Upper", "path"}[min(k, 3)]
		d, err := series.View(name, m)
		if err != nil {
			return nil, err
		}
		if parts[k] = d; d.Times != parts[0].Times || d.Sites != parts[0].Sites {
			return nil, fmt.Errorf("%w: %s is %d×%d and its %s %d×%d", spacetime.ErrShape, name, d.Times, d.Sites, n.centerName, parts[0].Times, parts[0].Sites)
		}
		if err := checkMagnitude(name, d.Values...); err != nil {
			return nil, err
		}
	}
	n.center, n.lower, n.upper, n.paths = parts[0], parts[1], parts[2], parts[3:]
	if n.ids != nil && len(n.ids) != n.center.Sites {
		return nil, fmt.Errorf("%w: the forecast has %d ids for %d sites", spacetime.ErrShape, len(n.ids), n.center.Sites)
	}
	var err error
	if n.past, err = n.match("z", z); err != nil {
		return nil, err
	}
	n.shown = min(cmp.Or(o.History, max(4*n.center.Times, 40)), n.past.Times)
	if n.actual, err = n.match("Actual", o.Actual); n.actual.Times > n.center.Times {
		n.actual = n.actual.Slice(0, n.center.Times)
	}
	n.future = slices.Concat(n.actual.Labels)
	if len(f.Times) == n.center.Times {
		n.future = append(n.future, f.Times[len(n.future):]...)
	}
	return n, err
}

// match returns a series of the forecast's sites, and adopts its ids if need be.
func (n *fan) match(name string, z mat.Matrix) (series.Data, error) {
	if series.IsNil(z) {
		return series.Data{}, nil
	}
	d, err := view(name, z)
	if err != nil {
		return d, err
	}
	if d.Sites != n.center.Sites {
		return d, fmt.Errorf("%w: %s has %d sites and the forecast %d", spacetime.ErrShape, name, d.Sites, n.center.Sites)
	}
	if i := series.FirstDifference(d.IDs, n.ids); i >= 0 {
		return d, fmt.Errorf("%w: column %d is %q in %s and %q in the forecast; use Panel.Align", spacetime.ErrIDs, i, d.IDs[i], name, n.ids[i])
	}
	if n.ids == nil {
		n.ids = d.IDs
	}
	return d, nil
}

// timeAxis returns the axis and the position on it of the first step ahead.
func (n *fan) timeAxis() (a axis, start int) {
	steps := n.center.Times
	if n.past.Labels == nil && (n.past.Times > 0 || n.future == nil) {
		start = max(n.past.Times, 1)
		return counting(start-n.shown, start+steps-1, nil), start
	}
	names := slices.Concat(n.past.Labels[n.past.Times-n.shown:], n.future)
	for h := len(n.future); h < steps; h++ {
		names = append(names, "+"+strconv.Itoa(h+1))
	}
	a = counting(0, len(names)-1, names)
	a.origin = max(n.shown-1, 0)
	return a, n.shown
}

// chart draws site i.
func (n *fan) chart(i int32) *chart {
	x, start := n.timeAxis()
	ch := &chart{x: x}
	var past, actual, last []float64
	if n.shown > 0 {
		past = column(n.past.Slice(n.past.Times-n.shown, n.past.Times), i)
		last = past[len(past)-1:]
		ch.keys = append(ch.keys, lineKey("Observed", pen(ink, 0.9)))
	}
	// The fan opens from the last observation.
	from := start - len(last)
	center, centerStyle := column(n.center, i), pen(blue, 1.4)
	ch.keys = append(ch.keys, lineKey(n.centerName, centerStyle))
	for k, b := range n.bands(i) {
		fill := tint(blue, 0.18+0.15*float64(k))
		ch.add(ribbon(from, slices.Concat(last, b.lower), slices.Concat(last, b.upper), fill))
		ch.keys = append(ch.keys, fillKey(b.label, fill))
	}
	ch.add(curve(start-n.shown, past, pen(ink, 0.9)), curve(from, slices.Concat(last, center), centerStyle))
	if n.actual.Times > 0 {
		actual = column(n.actual, i)
	}
	ch.y = covering(past, actual, center, column(n.lower, i), column(n.upper, i))
	if actual != nil {
		marks := disc(vermilion, 1.7)
		ch.add(ch.cloud(len(actual), func(h int) point { return point{float64(start + h), actual[h]} }, marks))
		ch.keys = append(ch.keys, dotKey("Actual", marks))
	}
	return ch
}

type band struct {
	label        string
	lower, upper []float64
}

// bands returns the intervals of site i, widest first.
func (n *fan) bands(i int32) []band {
	bands := []band{{percent(n.level) + "interval", column(n.lower, i), column(n.upper, i)}}
	draws := make([]float64, len(n.paths))
	for _, level := range []float64{0.8, 0.5} {
		if len(draws) == 0 || level >= n.level {
			continue
		}
		q := quantiles(n.center.Times, []float64{(1 - level) / 2, (1 + level) / 2}, func(h int) []float64 {
			for k, path := range n.paths {
				draws[k] = max(min(path.Row(h)[i], maxValue), -maxValue)
			}
			return draws
		})
		bands = append(bands, band{strings.TrimSpace(percent(level)), q[0], q[1]})
	}
	return bands
}
