package stplot

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/stationarity"
)

// RegionOptions adjusts [Regions].
type RegionOptions struct {
	// Labels names the regions in a legend, one for each. By default there is none.
	Labels []string
	// Points marks coefficients in the plane, such as an estimate.
	Points []stationarity.Point
}

// Regions draws the [stationarity.Region.Boundary] of up to seven regions, in the plane
// of the coefficients x and y and with the same scale on both axes. Later regions are
// shaded darker and lie on top, so list nested ones from the largest. It is an error
// if the plane misses them all.
func Regions(regions []stationarity.Region, x, y spacetime.Lag, opts *RegionOptions) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	o := series.OrZero(opts)
	if err := o.check(len(regions)); err != nil {
		return nil, err
	}
	ch := &chart{}
	var borders []layer
	var corners []point
	for k, region := range regions {
		boundary, err := region.Boundary(x, y)
		if err != nil {
			return nil, err
		}
		ring := planePoints(boundary)
		fill, border := tint(blue, 0.15+0.45*float64(k)/float64(max(len(regions)-1, 1))), pen(mix(blue, ink, 0.5), 0.9)
		if len(ring) > 0 {
			ch.add(shape([][]point{ring}, fill, noOutline))
			borders, corners = append(borders, shape([][]point{ring}, nil, border)), append(corners, ring...)
		}
		if o.Labels != nil {
			ch.keys = append(ch.keys, fillKey(o.Labels[k], fill))
		}
	}
	if corners == nil {
		return nil, fmt.Errorf("%w: the other coefficients leave no region in this plane", spacetime.ErrInvalid)
	}
	marks := planePoints(o.Points)
	ch.add(level(0, guide), upright(0, guide), together(borders), dots(marks, disc(vermilion, 2.5)))
	low, high := extentWithOrigin(corners, marks)
	ch.frameEqually(low, high, 1)
	natural := size{square.width, min(2.45*ch.aspect, 3.5) + 0.8 + 0.18*float64((len(ch.keys)+1)/2)}
	return &Figure{XLabel: termName(regions[0], x), YLabel: termName(regions[0], y), natural: natural, chart: ch}, nil
}

func (o RegionOptions) check(regions int) error {
	switch {
	case regions == 0:
		return fmt.Errorf("%w: there is no region", spacetime.ErrInvalid)
	case o.Labels != nil && len(o.Labels) != regions:
		return fmt.Errorf("%w: there are %d labels for %d regions", spacetime.ErrShape, len(o.Labels), regions)
	}
	for _, p := range o.Points {
		if err := checkFinite("a point", p.X, p.Y); err != nil {
			return err
		}
	}
	return atMost(7, regions, "regions")
}

func planePoints(corners []stationarity.Point) []point {
	points := make([]point, len(corners))
	for i, p := range corners {
		points[i] = point{p.X, p.Y}
	}
	return points
}

// termName spells a term of lag 1 or 2 and order 0 or 1 in the letter that r uses.
func termName(r stationarity.Region, t spacetime.Lag) string {
	letter := "φ"
	if slices.ContainsFunc(r.Inequalities, func(q stationarity.Inequality) bool { return strings.Contains(q.Formula, "θ") }) {
		letter = "θ"
	}
	return fmt.Sprintf("%s%c%c", letter, '₀'+t.Time, '₀'+t.Order)
}
