package geo

import (
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

const (
	fileLimit       = 1 << 30
	siteLimit       = 10_000_000
	coordinateLimit = 1e100 // keeps the product of three coordinates finite
	namesShown      = 30    // how many property or field names an error offers
)

// A Map is an immutable list of sites, each with an id and its polygons. It is
// safe for concurrent use.
type Map struct {
	ids    []string
	shapes []shape
}

type point = [2]float64

// A ring has at least two points, and its last repeats its first. It runs
// anticlockwise round land and clockwise round a hole.
type ring []point

// A shape holds the rings of one site. It is empty if the file gives the site none.
type shape []ring

// IDs returns a copy of the site ids, in the order of the file.
func (m *Map) IDs() []string {
	if m == nil {
		return nil
	}
	return slices.Clone(m.ids)
}

// Rings returns a copy of the outline of site i, as rings of (x, y) points. Each
// ring ends where it starts. Outer rings run anticlockwise and holes clockwise, so
// filling them together draws the site. The result is nil if the site has no
// geometry or i is out of range.
func (m *Map) Rings(i int) [][][2]float64 {
	if m == nil || i < 0 || i >= len(m.shapes) {
		return nil
	}
	var rings [][]point
	for _, r := range m.shapes[i] {
		rings = append(rings, slices.Clone(r))
	}
	return rings
}

// Subset returns the map of the sites ids, in that order. An unknown or repeated
// id is an error.
func (m *Map) Subset(ids []string) (_ *Map, err error) {
	defer report.Wrap("geo", &err)
	if err := m.check(); err != nil {
		return nil, err
	}
	kept, err := siteids.Locate(ids, m.ids, "the map")
	if err != nil {
		return nil, err
	}
	subset := &Map{ids: slices.Clone(ids), shapes: make([]shape, len(kept))}
	for to, from := range kept {
		subset.shapes[to] = m.shapes[from]
	}
	return subset, nil
}

func (m *Map) check() error {
	if m == nil || len(m.ids) == 0 {
		return fmt.Errorf("%w: the map is nil or empty", spacetime.ErrInvalid)
	}
	return nil
}

// newMap checks what a reader found.
func newMap(ids []string, shapes []shape) (*Map, error) {
	if !slices.ContainsFunc(shapes, func(s shape) bool { return len(s) > 0 }) {
		return nil, fmt.Errorf("%w: the file has no polygons", spacetime.ErrFormat)
	}
	if err := series.CheckIDs(ids); err != nil {
		return nil, fmt.Errorf("%w; take the ids from a column that names each site once", err)
	}
	return &Map{ids: ids, shapes: shapes}, nil
}

func checkSiteCount(n int64) error {
	if n > siteLimit {
		return fmt.Errorf("%w: %d sites is more than %d", spacetime.ErrTooLarge, n, siteLimit)
	}
	return nil
}

// newRing takes over one or more points, drops those that repeat the one before,
// and closes them. The caller sets the direction with wind.
func newRing(points []point) (ring, error) {
	for _, p := range points {
		if !(math.Abs(p[0]) <= coordinateLimit && math.Abs(p[1]) <= coordinateLimit) {
			return nil, fmt.Errorf("%w: the point %v is not finite, or is beyond %v", spacetime.ErrFormat, p, coordinateLimit)
		}
	}
	points = slices.Compact(points)
	if len(points) == 1 || points[0] != points[len(points)-1] {
		points = append(points, points[0])
	}
	return points, nil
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
