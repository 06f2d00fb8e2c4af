// Package kdtree finds the points near a point. Unlike gonum's trees, it breaks
// ties by a fixed rule, and its distance need not obey the triangle inequality.
package kdtree

import (
	"cmp"
	"math"
	"slices"
)

const leafSize = 8

// A Distance must be least, over a box, at the point whose coordinates are
// nearest to those of x one by one.
type Distance func(x, y []float64) float64

// A Tree indexes points by their position in the input. It holds scratch space,
// so it serves one goroutine.
type Tree struct {
	dim      int
	coords   []float64
	distance Distance
	points   []int32 // each node covers a run of these
	nodes    []node
	boxes    []float64 // the low and high corners of each node
	corner   []float64
}

// A node's first child follows it directly.
type node struct {
	from, to int32
	second   int32 // the second child, or 0 in a leaf
	least    int32 // the lowest point in the node
}

// A Hit is a point and its distance from the query.
type Hit struct {
	Point    int32
	Distance float64
}

func compareHits(a, b Hit) int {
	if a.Distance != b.Distance {
		return cmp.Compare(a.Distance, b.Distance)
	}
	return cmp.Compare(a.Point, b.Point)
}

// New indexes one or more points of dim finite coordinates each. It keeps coords.
func New(coords []float64, dim int, distance Distance) *Tree {
	t := &Tree{dim: dim, coords: coords, distance: distance, corner: make([]float64, dim)}
	t.points = make([]int32, len(coords)/dim)
	for i := range t.points {
		t.points[i] = int32(i)
	}
	t.build(0, int32(len(t.points)))
	return t
}

func (t *Tree) at(point int32) []float64 { return t.coords[int(point)*t.dim:][:t.dim] }

func (t *Tree) box(index int32) (low, high []float64) {
	box := t.boxes[2*int(index)*t.dim:]
	return box[:t.dim], box[t.dim : 2*t.dim]
}

// build adds the node that covers points[from:to], and those below it.
func (t *Tree) build(from, to int32) {
	points, index := t.points[from:to], int32(len(t.nodes))
	t.nodes = append(t.nodes, node{from: from, to: to, least: slices.Min(points)})
	t.boxes = append(append(t.boxes, t.at(points[0])...), t.at(points[0])...)
	low, high := t.box(index)
	for _, p := range points {
		for k, v := range t.at(p) {
			low[k], high[k] = min(low[k], v), max(high[k], v)
		}
	}
	if len(points) <= leafSize {
		return
	}
	axis := longestSide(low, high)
	slices.SortFunc(points, func(a, b int32) int {
		return compareHits(Hit{a, t.coords[int(a)*t.dim+axis]}, Hit{b, t.coords[int(b)*t.dim+axis]})
	})
	middle := (from + to) / 2
	t.build(from, middle)
	t.nodes[index].second = int32(len(t.nodes))
	t.build(middle, to)
}

// longestSide returns the axis along which a box is longest.
func longestSide(low, high []float64) int {
	axis := 0
	for k := range low {
		if high[k]-low[k] > high[axis]-low[axis] {
			axis = k
		}
	}
	return axis
}

// best returns a hit that no point in a node can beat.
func (t *Tree) best(index int32, query []float64) Hit {
	const rounding = 1 - 1e-12
	low, high := t.box(index)
	for k, v := range query {
		t.corner[k] = min(max(v, low[k]), high[k])
	}
	return Hit{t.nodes[index].least, rounding * t.distance(query, t.corner)}
}

// search calls found for each point but origin that is no worse than *worst,
// which found may tighten.
func (t *Tree) search(index, origin int32, worst *Hit, found func(Hit)) {
	n, query := t.nodes[index], t.at(origin)
	if n.second == 0 {
		for _, p := range t.points[n.from:n.to] {
			if hit := (Hit{p, t.distance(query, t.at(p))}); p != origin && compareHits(hit, *worst) <= 0 {
				found(hit)
			}
		}
		return
	}
	near, far := index+1, n.second
	nearBest, farBest := t.best(near, query), t.best(far, query)
	if compareHits(farBest, nearBest) < 0 {
		near, far, nearBest, farBest = far, near, farBest, nearBest
	}
	if compareHits(nearBest, *worst) <= 0 {
		t.search(near, origin, worst, found)
	}
	if compareHits(farBest, *worst) <= 0 {
		t.search(far, origin, worst, found)
	}
}

// Within returns the other points at most radius from origin, in no set order.
// It reuses the storage of hits.
func (t *Tree) Within(hits []Hit, origin int32, radius float64) []Hit {
	hits = hits[:0]
	t.search(0, origin, &Hit{math.MaxInt32, radius}, func(hit Hit) { hits = append(hits, hit) })
	return hits
}

// Nearest returns the k other points nearest to origin, nearest first, with ties
// going to the lower point. There must be that many. It reuses the storage of hits.
func (t *Tree) Nearest(hits []Hit, origin int32, k int) []Hit {
	hits = hits[:0]
	worst := Hit{math.MaxInt32, math.Inf(1)}
	trim := func() {
		slices.SortFunc(hits, compareHits)
		hits, worst = hits[:k], hits[k-1]
	}
	t.search(0, origin, &worst, func(hit Hit) {
		if hits = append(hits, hit); len(hits)%k == 0 {
			trim()
		}
	})
	trim()
	return hits
}
