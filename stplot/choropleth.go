package stplot

import (
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/outline"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// ChoroplethOptions adjusts [Choropleth].
type ChoroplethOptions struct {
	// Label says what the values are, beside the colour bar. The default is "Value".
	Label string
	// Diverging colours values below zero blue and those above it red, on a scale that
	// is symmetric about zero. By default larger values are darker.
	Diverging bool
	// Min and Max fix the ends of the scale, so that maps can be compared. Values beyond
	// them take the end colours. If both are zero, the scale fits the values.
	Min, Max float64
	// Planar says that the coordinates are not degrees, although they could be.
	Planar bool
}

// Choropleth draws a map on which the site ids[k] has the colour of values[k]. An id
// that the map lacks is an error. A site that is not among ids, or whose value is NaN,
// is grey.
//
// Coordinates within −180 to 360 across and ±90 up are taken as longitude and
// latitude. A degree of longitude is then shortened by the cosine of the middle
// latitude, and a map that straddles the 180th meridian is drawn in one piece.
// Other coordinates have the same scale on both axes.
func Choropleth(m *geo.Map, ids []string, values []float64, opts *ChoroplethOptions) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	o := series.OrZero(opts)
	bySite, err := matchValues(m, ids, values)
	if err != nil {
		return nil, err
	}
	ch := &chart{}
	if ch.scale, err = o.scale(values); err != nil {
		return nil, err
	}
	layout := outline.Of(m, o.Planar)
	f := &Figure{XLabel: "x", YLabel: "y", chart: ch}
	if err := f.frameMap(layout); err != nil {
		return nil, err
	}
	border := pen(mix(gray, ink, 0.3), 0.3)
	if len(layout.Sites) > 1000 {
		border.Width = 0.1
	}
	for _, s := range layout.Sites {
		fill := lightGray
		if v := bySite[s.Index]; math.IsNaN(v) {
			ch.keys = []key{fillKey("No data", lightGray)}
		} else {
			fill = ch.scale.color(v)
		}
		ch.add(shape(ringsOf(s), fill, border))
	}
	f.natural = mapSize(ch)
	return f, nil
}

// matchValues returns the value of each site of m, or NaN.
func matchValues(m *geo.Map, ids []string, values []float64) ([]float64, error) {
	known := m.IDs()
	if len(known) == 0 {
		return nil, fmt.Errorf("%w: the map is nil or empty", spacetime.ErrInvalid)
	}
	if len(ids) != len(values) {
		return nil, fmt.Errorf("%w: there are %d ids for %d values", spacetime.ErrShape, len(ids), len(values))
	}
	sites, err := siteids.Locate(ids, known, "the map")
	if err != nil {
		return nil, err
	}
	bySite := slices.Repeat([]float64{math.NaN()}, len(known))
	for k, i := range sites {
		if math.IsInf(values[k], 0) {
			return nil, fmt.Errorf("%w: the value of site %q is %v", spacetime.ErrNotFinite, ids[k], values[k])
		}
		bySite[i] = values[k]
	}
	return bySite, checkMagnitude("the list of values", values...)
}

func (o ChoroplethOptions) scale(values []float64) (*colorScale, error) {
	low, high := bounds(values)
	if o.Min != 0 || o.Max != 0 {
		if err := checkFinite("the scale from Min to Max", o.Min, o.Max); err != nil {
			return nil, err
		}
		if low, high = o.Min, o.Max; low >= high {
			return nil, fmt.Errorf("%w: Min %g is not below Max %g", spacetime.ErrInvalid, low, high)
		}
	}
	if o.Label == "" {
		o.Label = "Value"
	}
	if o.Diverging {
		return diverging(low, high, o.Label), nil
	}
	return sequential(low, high, o.Label), nil
}

// mapSize returns a size that the map fills, allowing for the margins.
func mapSize(ch *chart) size {
	const beside, aboveAndBelow, tallest = 1.4, 0.8, 5.0
	across := min(wide.width-beside, tallest/ch.aspect)
	return size{max(across+beside, 3), max(across*ch.aspect, 1) + aboveAndBelow + 0.2*float64(len(ch.keys))}
}
