package geo

import (
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
)

type point = [2]float64

// A ring has at least two points, and its last repeats its first. It runs
// anticlockwise round land and clockwise round a hole.
type ring []point

// A shape holds the rings of one site. It is empty if the file gives the site none.
// In a map of points, each point is a ring of no length.
type shape []ring

// newRings takes over the points of a ring, and returns it whole or in two parts, or
// nothing if there are none. The caller sets the direction with wind.
func newRings(points []point) ([]ring, error) {
	if len(points) == 0 {
		return nil, nil
	}
	for _, p := range points {
		if !(math.Abs(p[0]) <= coordinateLimit && math.Abs(p[1]) <= coordinateLimit) {
			return nil, fmt.Errorf("%w: the point %v is not finite, or is beyond %v",
				spacetime.ErrFormat, p, coordinateLimit)
		}
	}
	return closeRing(points).cutAtAntimeridian(), nil
}

// closeRing drops the points that repeat the one before, and ends with the first.
func closeRing(points []point) ring {
	points = slices.Compact(points)
	if len(points) == 1 || points[0] != points[len(points)-1] {
		points = append(points, points[0])
	}
	return points
}

// wind makes r run as a hole or as an outer ring does.
func (r ring) wind(hole bool) {
	if area := r.area(); area != 0 && (area < 0) != hole {
		slices.Reverse(r)
	}
}

// area is positive if r runs anticlockwise.
func (r ring) area() float64 {
	sum := 0.0
	for k := 1; k < len(r); k++ {
		sum += cross(minus(r[k-1], r[0]), minus(r[k], r[0]))
	}
	return sum / 2
}

// cutAtAntimeridian returns the parts of r on each side of the 180th meridian, if it is a
// ring in degrees that steps across that line, as those of world-atlas do. In the plane
// such a step would run round the globe, through other sites. Other rings stay whole.
func (r ring) cutAtAntimeridian() []ring {
	const longestStep = 10 // in degrees; a longer edge is taken to be straight, as RFC 7946 has it
	isStep := func(k int) bool { return math.Abs(r[k][0]-r[k-1][0]) > 360-longestStep }
	steps := 0
	for k := 1; k < len(r); k++ {
		if math.Abs(r[k][0]) > 180+1e-6 || math.Abs(r[k][1]) > 90+1e-6 {
			return []ring{r}
		}
		if isStep(k) {
			steps++
		}
	}
	// A ring round a pole has an odd number of steps, and a box as wide as the world has little else.
	if steps == 0 || steps%2 == 1 || len(r)-1 <= 2*steps {
		return []ring{r}
	}
	var sides [2]ring
	side := 0
	for k := 1; k < len(r); k++ {
		p, q := r[k-1], r[k]
		if isStep(k) {
			edge, y := math.Copysign(180, p[0]), p[1]
			if before, after := math.Abs(edge-p[0]), math.Abs(edge+q[0]); before > 0 {
				y = q[1] + (p[1]-q[1])*after/(before+after)
			}
			sides[side], sides[1-side] = append(sides[side], point{edge, y}), append(sides[1-side], point{-edge, y})
			side = 1 - side
		}
		sides[side] = append(sides[side], q)
	}
	var parts []ring
	for _, points := range sides {
		if part := closeRing(points); part.area() != 0 {
			parts = append(parts, part)
		}
	}
	if parts == nil {
		return []ring{r}
	}
	return parts
}

// addRing adds the ring through points, if there are any, to s.
func (s shape) addRing(points []point, hole bool) (shape, error) {
	rings, err := newRings(points)
	for _, r := range rings {
		r.wind(hole)
	}
	return append(s, rings...), err
}

// addPoint adds a point to s, as a ring of no length.
func (s shape) addPoint(p point) (shape, error) { return s.addRing([]point{p}, false) }
