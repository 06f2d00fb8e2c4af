package geo

import (
	"fmt"
	"math"
	"slices"

	"github.com/peterstace/simplefeatures/rtree"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

const (
	pairLimit = 50_000_000 // two links each
	runLength = 8          // segments per entry of the index
	// With no snap, a run of border lies near a few others, unless borders are retraced many times. The search
	// may meet nearRuns for each run, and spareRuns more.
	nearRuns, spareRuns = 2000, 1 << 22
	// relativeRounding, times the size of the coordinates, is how far from a line
	// a point that was put on it may be, once it has been saved to 15 digits.
	relativeRounding = 1e-14
)

// Queen returns binary weights that link the sites whose borders touch or cross,
// even at a single point. They need share no vertex.
//
// Borders at most snap apart count as touching, which closes the hairline gaps of
// a map that was rounded or simplified. It is in the map's own units, and 0 allows
// for floating-point error alone. A snap wider than most sites is refused.
//
// Only borders are compared, so a site drawn on top of another, with no hole cut
// for it, is not its neighbour.
func (m *Map) Queen(snap float64) (w *weights.Matrix, err error) {
	defer report.Wrap("geo", &err)
	return m.contiguity(snap, (*contact).addQueen)
}

// Rook is like [Map.Queen], but links only the sites that share a stretch of
// border. Meeting at a point, or at several, is not enough.
//
// A positive snap also links the sites whose borders run side by side, at most
// snap apart, for a total of more than twice snap. Corners stay unlinked if snap
// is larger than the errors in the map.
func (m *Map) Rook(snap float64) (w *weights.Matrix, err error) {
	defer report.Wrap("geo", &err)
	return m.contiguity(snap, (*contact).addRook)
}

// A contact gathers what is known of how two sites meet.
type contact struct {
	snap, rounding float64
	shared         float64 // the length of border within snap
	linked         bool
}

// A rule updates a contact with a segment from each of its sites.
type rule func(c *contact, s, t segment)

func (c *contact) addQueen(s, t segment) {
	gap := c.snap + c.rounding
	c.linked = s.reaches(t, gap) || t.reaches(s, gap)
}

func (c *contact) addRook(s, t segment) {
	alongS, gapS := s.beside(t)
	alongT, gapT := t.beside(s)
	stretch, gap := min(alongS, alongT), max(gapS, gapT)
	if stretch > 2*c.rounding && gap <= c.snap+c.rounding {
		c.shared += stretch
		c.linked = gap <= c.rounding || c.shared > 2*(c.snap+c.rounding)
	}
}

// compare applies a rule to the nearby segments of two runs, until they are linked.
func (c *contact) compare(a, b []point, add rule) {
	whole := bounds(b, 0)
	for i := 1; i < len(a); i++ {
		box := bounds(a[i-1:i+1], c.snap+c.rounding)
		if !overlap(box, whole) {
			continue
		}
		for j := 1; j < len(b); j++ {
			if overlap(box, bounds(b[j-1:j+1], 0)) {
				if add(c, segment{a[i-1], a[i]}, segment{b[j-1], b[j]}); c.linked {
					return
				}
			}
		}
	}
}

func (m *Map) contiguity(snap float64, add rule) (*weights.Matrix, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	switch m.kind {
	case pointMap:
		return nil, option.Errorf("%w: each site is a point, not a polygon; call {Map.Neighbors}, "+
			"or pass Map.Centroids to weights.Nearest", spacetime.ErrInvalid)
	case linkMap:
		return nil, errNoGeometry
	}
	if !(snap >= 0) {
		return nil, fmt.Errorf("%w: the snap distance is %v", spacetime.ErrInvalid, snap)
	}
	index := newBorderIndex(m.shapes)
	if snap > index.typicalSize {
		return nil, fmt.Errorf("%w: the snap distance is %v, but a typical site is only %.3g across, in the map's units",
			spacetime.ErrInvalid, snap, index.typicalSize)
	}
	start, cols := []int32{0}, []int32(nil)
	for i := range int32(len(m.shapes)) {
		later, err := index.laterNeighbors(i, snap, add)
		if err != nil {
			return nil, err
		}
		if cols = append(cols, later...); len(cols) > pairLimit {
			return nil, fmt.Errorf("%w: more than %d pairs of sites touch", spacetime.ErrTooLarge, pairLimit)
		}
		start = append(start, int32(len(cols)))
	}
	upper := sparse.New(m.ids, start, cols, slices.Repeat([]float64{1}, len(cols)))
	return (*weights.Matrix)(upper).Symmetrize(), nil
}

// A borderIndex is an R-tree of short runs of border, so that the work grows with
// the number of vertices and not with the product of two sites' counts.
type borderIndex struct {
	tree        *rtree.RTree
	runs        []run
	firstRun    []int     // of each site, and then the total
	rounding    []float64 // how far the points of each site may be out
	typicalSize float64   // the median diagonal of the sites' boxes
	contacts    []contact // of one site with each other; zero between queries
	visited     int64     // the runs that the searches have met
}

type run struct {
	site   int32
	points []point
}

func newBorderIndex(shapes []shape) *borderIndex {
	x := &borderIndex{firstRun: []int{0}, rounding: make([]float64, len(shapes)), contacts: make([]contact, len(shapes))}
	var items []rtree.BulkItem
	var sizes []float64
	for i, s := range shapes {
		if len(s) > 0 {
			box := bounds(slices.Concat(s...), 0)
			x.rounding[i] = relativeRounding * max(-box.MinX, -box.MinY, box.MaxX, box.MaxY, math.SmallestNonzeroFloat32)
			sizes = append(sizes, math.Hypot(box.MaxX-box.MinX, box.MaxY-box.MinY))
		}
		for _, r := range s {
			for from := 0; from < len(r)-1; from += runLength {
				points := r[from:min(from+runLength+1, len(r))]
				items = append(items, rtree.BulkItem{Box: bounds(points, x.rounding[i]), RecordID: len(x.runs)})
				x.runs = append(x.runs, run{int32(i), points})
			}
		}
		x.firstRun = append(x.firstRun, len(x.runs))
	}
	if slices.Sort(sizes); len(sizes) > 0 {
		x.typicalSize = sizes[len(sizes)/2]
	}
	x.tree = rtree.BulkLoad(items)
	return x
}

// laterNeighbors returns the sites after i that a rule links to it, in ascending order.
func (x *borderIndex) laterNeighbors(i int32, snap float64, add rule) ([]int32, error) {
	var met []int32
	for _, own := range x.runs[x.firstRun[i]:x.firstRun[i+1]] {
		if snap == 0 && x.visited > spareRuns+nearRuns*int64(len(x.runs)) {
			return nil, fmt.Errorf("%w: thousands of stretches of border lie on top of each other; repair the map",
				spacetime.ErrTooLarge)
		}
		// The search fails only if its callback does.
		_ = x.tree.RangeSearch(bounds(own.points, snap+x.rounding[i]), func(id int) error {
			other := x.runs[id]
			if x.visited++; other.site <= i {
				return nil
			}
			c := &x.contacts[other.site]
			if *c == (contact{}) {
				*c = contact{snap: snap, rounding: x.rounding[i] + x.rounding[other.site]}
				met = append(met, other.site)
			}
			if !c.linked {
				c.compare(own.points, other.points, add)
			}
			return nil
		})
	}
	var neighbors []int32
	for _, j := range met {
		if x.contacts[j].linked {
			neighbors = append(neighbors, j)
		}
		x.contacts[j] = contact{}
	}
	slices.Sort(neighbors)
	return neighbors, nil
}
