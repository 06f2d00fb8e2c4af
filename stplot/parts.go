package stplot

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// meanParts lists the parts of a count model's mean, from the bottom of the stack up.
var meanParts = [...]struct {
	label string
	fill  color.RGBA
}{{"Endemic", lightGray}, {"Own", sky}, {"Neighbours", orange}}

// Parts draws the one-step means of a count model as a stack of their endemic, own and neighbour
// parts, with the positive counts of y as dots. means comes from [counts.Model.Means] on y.
//
// Each named site gets a panel, up to 64. With none named it draws the total, in which a site is
// left out of both the counts and the means wherever it has a gap.
func Parts(y mat.Matrix, means *counts.Means, sites ...string) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	d, err := view("y", y)
	if err != nil {
		return nil, err
	}
	parts, err := viewMeans(means, d)
	if err != nil {
		return nil, err
	}
	draw := func(title string, over func(series.Data) []float64) *Figure {
		ch := stack(d.Labels, means.Start, over(d), over(parts[0]), over(parts[1]), over(parts[2]))
		return &Figure{Title: title, XLabel: "Time", YLabel: "Cases", natural: wide, chart: ch}
	}
	if len(sites) == 0 {
		return draw("All sites", func(x series.Data) []float64 { return sumObserved(x, d) }), nil
	}
	if err := atMost(maxPanels, len(sites), "sites"); err != nil {
		return nil, err
	}
	columns, names, err := choose(sites, d.IDs, d.Sites, "y")
	if err != nil {
		return nil, err
	}
	panels := make([]*Figure, len(columns))
	for k, i := range columns {
		panels[k] = draw("Site "+names[k], func(x series.Data) []float64 { return column(x, i) })
		if len(columns) > 1 {
			panels[k].natural = half
		}
	}
	return arrange(panels), nil
}

// viewMeans returns the three parts, which must have the shape of y and be finite and not negative.
func viewMeans(means *counts.Means, y series.Data) (parts [3]series.Data, err error) {
	if means == nil {
		return parts, fmt.Errorf("%w: the means are nil", spacetime.ErrInvalid)
	}
	if means.Start < 0 || means.Start >= y.Times {
		return parts, fmt.Errorf("%w: the means start at row %d, and y has %d", spacetime.ErrInvalid, means.Start, y.Times)
	}
	for k, m := range []*mat.Dense{means.Endemic, means.Own, means.Neighbor} {
		name := [...]string{"means.Endemic", "means.Own", "means.Neighbor"}[k]
		if parts[k], err = series.View(name, m); err != nil {
			return parts, err
		}
		part := parts[k]
		if part.Times != y.Times || part.Sites != y.Sites {
			return parts, fmt.Errorf("%w: %s is %d×%d and y %d×%d",
				spacetime.ErrShape, name, part.Times, part.Sites, y.Times, y.Sites)
		}
		if err := checkFinite(name, part.Values...); err != nil {
			return parts, err
		}
		if least := slices.Min(part.Values); least < 0 {
			return parts, fmt.Errorf("%w: %s holds %v, and a mean is not negative", spacetime.ErrInvalid, name, least)
		}
	}
	return parts, nil
}

// sumObserved returns the sum of each row of x over the sites that y has then, or NaN if it has none.
func sumObserved(x, y series.Data) []float64 {
	sums := make([]float64, x.Times)
	for t := range sums {
		observed := false
		for i, v := range x.Row(t) {
			if !math.IsNaN(y.Row(t)[i]) {
				sums[t], observed = sums[t]+v, true
			}
		}
		if !observed {
			sums[t] = math.NaN()
		}
	}
	return sums
}

// stack piles the parts on each other from the time start on, and marks the positive counts.
func stack(labels []string, start int, observed []float64, parts ...[]float64) *chart {
	ch := &chart{x: counting(0, len(observed)-1, labels)}
	floor := make([]float64, len(observed)-start)
	top := floor
	for k, part := range parts {
		top = floats.AddTo(make([]float64, len(top)), top, part[start:])
		// Each band is filled from zero and painted under the earlier ones, so that no seam shows.
		ch.layers = slices.Insert(ch.layers, 0, ribbon(start, floor, top, meanParts[k].fill))
		ch.keys = append(ch.keys, fillKey(meanParts[k].label, meanParts[k].fill))
	}
	ch.y = covering(floor, top, observed)
	marks := disc(ink, 0.4+0.7*lineWidth(len(observed)))
	ch.add(ch.cloud(len(observed), func(t int) point {
		if observed[t] == 0 {
			return point{float64(t), math.NaN()}
		}
		return point{float64(t), observed[t]}
	}, marks))
	ch.keys = append(ch.keys, dotKey("Observed", marks))
	return ch
}
