package geo

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/internal/sphere"
)

// Centroids returns the centre of mass of each site, over all its parts and less
// its holes, as points for [weights.Nearest] and the other distance weights.
// With A that region,
//
//	c = ∫ x dA / ∫ dA
//
// Pass [weights.GreatCircle] for a map in longitude and latitude. The centre is
// then found on the sphere, which is right for sites that span the 180th meridian
// too. Under any other metric it is found in the plane.
//
// A site that has no area, or whose rings cross so that it has no sensible centre,
// gets the mean of its vertices. A site with no geometry is an error. In a map of
// points, the centre of a site is its point, or the mean of its points.
func (m *Map) Centroids(metric weights.Metric) (centers weights.Points, err error) {
	defer report.Wrap("geo", &err)
	if err := m.check(); err != nil {
		return weights.Points{}, err
	}
	if m.kind == linkMap {
		return weights.Points{}, errNoGeometry
	}
	coords := mat.NewDense(len(m.shapes), 2, nil)
	for i, s := range m.shapes {
		if len(s) == 0 {
			return weights.Points{}, option.Errorf("%w: site %q has no geometry; leave it out with {Map.Subset}",
				spacetime.ErrMissing, m.ids[i])
		}
		var center point
		if metric != weights.GreatCircle {
			center = s.planeCentroid()
		} else if center, err = s.sphereCentroid(); err != nil {
			return weights.Points{}, fmt.Errorf("%w, in site %q", err, m.ids[i])
		}
		coords.SetRow(i, center[:])
	}
	return weights.Points{Coords: coords, IDs: m.IDs(), Metric: metric}, nil
}

// planeCentroid sums the triangles that join each edge to a vertex of the site.
func (s shape) planeCentroid() point {
	origin := s[0][0]
	var moment r3.Vec
	var vertices []r3.Vec
	area := 0.0
	for _, r := range s {
		for k := 1; k < len(r); k++ {
			p, q := minus(r[k-1], origin), minus(r[k], origin)
			triangle := cross(p, q) / 2
			area += triangle
			moment = r3.Add(moment, r3.Scale(triangle/3, r3.Vec{X: p[0] + q[0], Y: p[1] + q[1]}))
			vertices = append(vertices, r3.Vec{X: p[0], Y: p[1]})
		}
	}
	center := sensible(r3.Scale(1/area, moment), vertices)
	return point{origin[0] + center.X, origin[1] + center.Y}
}

// sphereCentroid uses Stokes's theorem: the integral of the position over a region
// of the unit sphere is half the sum, over its edges, of length × unit normal.
func (s shape) sphereCentroid() (point, error) {
	var moment r3.Vec
	var vertices []r3.Vec
	for _, r := range s {
		if k := slices.IndexFunc(r, func(p point) bool { return !sphere.InRange(p[0], p[1]) }); k >= 0 {
			return point{}, fmt.Errorf("%w: a projected map needs weights.Euclidean: %v is not a longitude and a latitude",
				spacetime.ErrInvalid, r[k])
		}
		first := len(vertices)
		for _, p := range r[1:] {
			vertices = append(vertices, sphere.Vector(p[0], p[1]))
		}
		moment = r3.Add(moment, r.sphereMoment(vertices[first:]))
	}
	if len(vertices) == 1 {
		return s[0][0], nil // A lone point keeps its digits.
	}
	lon, lat := sphere.Degrees(sensible(r3.Unit(moment), vertices))
	return point{lon, lat}, nil
}

// sphereMoment returns twice the integral of the position over the inside of r,
// negated for a hole. vertices are the unit vectors of r, with none repeated.
func (r ring) sphereMoment(vertices []r3.Vec) r3.Vec {
	var moment r3.Vec
	p := vertices[len(vertices)-1]
	for _, q := range vertices {
		normal := r3.Cross(p, r3.Sub(q, p)) // p × q, without cancellation on a short edge
		if sine := r3.Norm(normal); sine > 0 {
			moment = r3.Add(moment, r3.Scale(math.Atan2(sine, r3.Dot(p, q))/sine, normal))
		}
		p = q
	}
	// A ring that was not cut at the 180th meridian runs the other way on the sphere.
	if (r3.Dot(moment, mean(vertices)) < 0) != (r.area() < 0) {
		return r3.Scale(-1, moment)
	}
	return moment
}

// sensible returns center if some vertex is at least as far from the mean of the
// vertices, as is so for a valid polygon, and otherwise that mean.
func sensible(center r3.Vec, vertices []r3.Vec) r3.Vec {
	middle := mean(vertices)
	offset := r3.Norm2(r3.Sub(center, middle))
	if slices.ContainsFunc(vertices, func(v r3.Vec) bool { return r3.Norm2(r3.Sub(v, middle)) >= offset }) {
		return center
	}
	return middle
}

func mean(vectors []r3.Vec) r3.Vec {
	var sum r3.Vec
	for _, v := range vectors {
		sum = r3.Add(sum, v)
	}
	return r3.Scale(1/float64(len(vectors)), sum)
}
