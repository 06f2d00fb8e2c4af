package stationarity

import (
	"fmt"
	"math"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/spectral"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A Point is a corner of a [Region.Boundary].
type Point struct{ X, Y float64 }

// Boundary returns the outline of the region in the plane of the coefficients x
// and y, with the other two held at the values that r was made from. It is a
// convex polygon, listed anticlockwise with each corner once, and is empty if the
// plane misses the region.
//
// From zero coefficients, φ10 against φ11 gives the diamond of STAR(1₁), and φ10
// against φ20 the triangle of AR(2), which shrinks as |φ11| grows.
func (r Region) Boundary(x, y spacetime.Lag) (found []Point, err error) {
	defer report.Wrap("stationarity", &err)
	across, err := r.index(x)
	if err != nil {
		return nil, err
	}
	up, err := r.index(y)
	if err != nil {
		return nil, err
	}
	if x == y {
		return nil, fmt.Errorf("%w: both axes are %s", spacetime.ErrInvalid, r.side.Name(x.Time, x.Order))
	}
	polygon := []Point{{-4, -4}, {4, -4}, {4, 4}, {-4, 4}} // No coefficient in the region is past 2.
	for condition := range conditions {
		for _, sign := range []float64{1, -1} {
			polygon = clip(polygon, func(p Point) float64 {
				coefs := r.coefs
				coefs[across], coefs[up] = p.X, p.Y
				inner, right := r.sides(condition, coefs)
				return right - sign*inner
			})
		}
	}
	for i, p := range polygon {
		polygon[i] = Point{tidy(p.X), tidy(p.Y)}
	}
	return polygon, nil
}

// clip returns the part of a convex polygon where an affine function is positive.
func clip(polygon []Point, slack func(Point) float64) []Point {
	var clipped []Point
	meets := false
	for i, p := range polygon {
		q := polygon[(i+1)%len(polygon)]
		here, there := slack(p), slack(q)
		meets = meets || here > spectral.Margin
		if here >= -spectral.Margin {
			clipped = append(clipped, p)
		}
		if here*there < 0 && min(math.Abs(here), math.Abs(there)) > spectral.Margin {
			t := here / (here - there)
			clipped = append(clipped, Point{p.X + t*(q.X-p.X), p.Y + t*(q.Y-p.Y)})
		}
	}
	if !meets {
		return nil
	}
	return clipped
}

// tidy removes the rounding error that clipping leaves, and the sign of a zero.
func tidy(x float64) float64 { return math.Round(x*1e13)/1e13 + 0 }
