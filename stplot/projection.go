package stplot

import (
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/outline"
)

// frameMap sets the axes and their labels to suit a map.
func (f *Figure) frameMap(layout outline.Layout) error {
	if len(layout.Sites) == 0 {
		return fmt.Errorf("%w: no site of the map has a polygon", spacetime.ErrInvalid)
	}
	low, high := point{layout.Low[0], layout.Low[1]}, point{layout.High[0], layout.High[1]}
	if err := checkFinite("the map", low.x, low.y, high.x, high.y); err != nil {
		return err
	}
	if layout.Degrees {
		f.XLabel, f.YLabel = "Longitude (°)", "Latitude (°)"
	}
	f.chart.frameEqually(low, high, layout.Shrink)
	return nil
}

// ringsOf returns the border of a site as points of a chart.
func ringsOf(site outline.Site) [][]point {
	rings := make([][]point, len(site.Rings))
	for r, ring := range site.Rings {
		for _, p := range ring {
			rings[r] = append(rings[r], point{p[0], p[1]})
		}
	}
	return rings
}

// extentWithOrigin returns the corners of the box round the points and the origin.
func extentWithOrigin(lists ...[]point) (low, high point) {
	for _, p := range slices.Concat(lists...) {
		low, high = point{min(low.x, p.x), min(low.y, p.y)}, point{max(high.x, p.x), max(high.y, p.y)}
	}
	return low, high
}

// frameEqually sets axes round a box, on which a unit across is shrink times as long as
// a unit up. A sliver gets wider margins on its long sides.
func (ch *chart) frameEqually(low, high point, shrink float64) {
	const flattest = 5
	across, up := (high.x-low.x)*shrink, high.y-low.y
	longer := max(across, up)
	if longer == 0 {
		longer = 1
	}
	margin := func(side float64) float64 { return max(0.025*longer, (longer/flattest-side)/2) }
	ch.x = span(low.x-margin(across)/shrink, high.x+margin(across)/shrink)
	ch.y = span(low.y-margin(up), high.y+margin(up))
	ch.aspect = min(max(ch.y.length()/(ch.x.length()*shrink), 0.1), 10)
}
