// Package outline lays out the polygons or points of a map for drawing.
package outline

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// A Site is the border of one site of a map.
type Site struct {
	// Index is the site's position in the map.
	Index int
	Rings [][][2]float64
	area  float64
}

// A Layout is a map that is ready to be drawn.
type Layout struct {
	// Sites are those that have a border, largest first, so that a site lying on top of another shows.
	Sites []Site
	// Low and High are the corners of the box round the sites.
	Low, High [2]float64
	// Degrees says that the coordinates were taken as longitude and latitude.
	Degrees bool
	// Shrink is the length of a unit across, over that of a unit up.
	Shrink float64
}

// Of lays out m. Unless planar is set, coordinates that can be degrees are taken as such: longitude
// is shortened by the cosine of the middle latitude, and a map that straddles the 180th meridian is
// moved into one piece.
func Of(m *geo.Map, planar bool) Layout { return layOut(bordered(m), planar) }

// OfCenters is like [Of], but gives each site that has a place one ring, of its centre alone.
func OfCenters(m *geo.Map, planar bool) Layout { return layOut(centered(m), planar) }

func layOut(sites []Site, planar bool) Layout {
	const slack = 1e-3 // Real files overshoot ±180 and ±90 by rounding.
	l := Layout{Sites: sites, Shrink: 1}
	l.Low, l.High = l.extent(func(x float64) float64 { return x })
	l.Degrees = !planar && l.Low[0] >= -180-slack && l.High[0] <= 360 && max(-l.Low[1], l.High[1]) <= 90+slack
	if !l.Degrees {
		return l
	}
	l.Shrink = max(math.Cos((l.Low[1]+l.High[1])/2*math.Pi/180), 0.05)
	if west, east := l.extent(eastward); l.High[0]-l.Low[0] > 180 && east[0]-west[0] < 180 {
		l.Low, l.High = west, east
		l.eachCorner(func(p *[2]float64) { p[0] = eastward(p[0]) })
	}
	return l
}

func bordered(m *geo.Map) []Site {
	var sites []Site
	for i := range m.IDs() {
		s := Site{Index: i, Rings: m.Rings(i)}
		for _, ring := range s.Rings {
			for k := 1; k < len(ring); k++ {
				s.area += (ring[k-1][0] - ring[k][0]) * (ring[k-1][1] + ring[k][1]) / 2
			}
		}
		if len(s.Rings) > 0 {
			sites = append(sites, s)
		}
	}
	slices.SortStableFunc(sites, func(a, b Site) int { return cmp.Compare(b.area, a.area) })
	return sites
}

func centered(m *geo.Map) (sites []Site) {
	dot := func(index int, centers weights.Points, row int) Site {
		return Site{Index: index, Rings: [][][2]float64{{{centers.Coords.At(row, 0), centers.Coords.At(row, 1)}}}}
	}
	metric := m.Metric()
	all, allErr := m.Centroids(metric)
	if allErr != nil && !errors.Is(allErr, spacetime.ErrMissing) {
		return nil
	}
	for i, id := range m.IDs() {
		if allErr == nil {
			sites = append(sites, dot(i, all, i))
			continue
		}
		// Some site has no place, so each is asked for its own.
		alone, err := m.Subset([]string{id})
		if err != nil {
			continue
		}
		if own, err := alone.Centroids(metric); err == nil {
			sites = append(sites, dot(i, own, 0))
		}
	}
	return sites
}

func (l Layout) eachCorner(visit func(p *[2]float64)) {
	for _, s := range l.Sites {
		for _, ring := range s.Rings {
			for k := range ring {
				visit(&ring[k])
			}
		}
	}
}

// extent returns the corners of the box round the sites, after moving each x.
func (l Layout) extent(move func(x float64) float64) (low, high [2]float64) {
	low, high = [2]float64{math.Inf(1), math.Inf(1)}, [2]float64{math.Inf(-1), math.Inf(-1)}
	l.eachCorner(func(p *[2]float64) {
		x := move(p[0])
		low, high = [2]float64{min(low[0], x), min(low[1], p[1])}, [2]float64{max(high[0], x), max(high[1], p[1])}
	})
	return low, high
}

// eastward turns a western longitude into one past 180.
func eastward(x float64) float64 {
	if x < 0 {
		return x + 360
	}
	return x
}
