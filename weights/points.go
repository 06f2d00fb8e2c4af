package weights

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/weights/internal/kdtree"
	"github.com/spacetime-go/spacetime/weights/internal/sphere"
)

// Points are sites with coordinates, which may be places or any attributes that
// make sites alike.
type Points struct {
	// Coords has a row for each site and a column for each coordinate. No
	// coordinate may exceed 1e100 in size.
	Coords mat.Matrix
	// IDs names the rows, or is nil.
	IDs []string
	// Metric is Euclidean by default. Longitude and latitude need GreatCircle.
	Metric Metric
}

const coordinateLimit = 1e100

// A pointIndex answers queries about Points. Its tree holds the sites sorted by
// coordinates and then by id, so that ties do not depend on the order of the input.
type pointIndex struct {
	ids    []string
	tree   *kdtree.Tree
	siteAt []int32 // the site at each position in the tree
	rankOf []int32 // the inverse of siteAt
	hits   []kdtree.Hit
}

func newPointIndex(p Points) (*pointIndex, error) {
	coords, err := p.view()
	if err != nil {
		return nil, err
	}
	n := coords.Times
	x := &pointIndex{ids: slices.Clone(p.IDs), siteAt: make([]int32, n), rankOf: make([]int32, n)}
	for i := range x.siteAt {
		x.siteAt[i] = int32(i)
	}
	slices.SortFunc(x.siteAt, func(a, b int32) int {
		order := slices.Compare(coords.Row(int(a)), coords.Row(int(b)))
		if order == 0 && p.IDs != nil {
			return cmp.Compare(p.IDs[a], p.IDs[b])
		}
		return cmp.Or(order, cmp.Compare(a, b))
	})
	sorted := make([]float64, 0, len(coords.Values))
	for rank, i := range x.siteAt {
		x.rankOf[i] = int32(rank)
		if row := coords.Row(int(i)); p.Metric == GreatCircle {
			v := sphere.Vector(row[0], row[1])
			sorted = append(sorted, v.X, v.Y, v.Z)
		} else {
			sorted = append(sorted, row...)
		}
	}
	x.tree = kdtree.New(sorted, len(sorted)/n, metrics[p.Metric].distance)
	return x, nil
}

// view checks p and returns its coordinates, with a site in place of each time.
func (p Points) view() (series.Data, error) {
	coords, err := series.View("the matrix of coordinates", p.Coords)
	if err != nil {
		return coords, err
	}
	if err := checkSites(coords.Times, p.IDs); err != nil {
		return coords, err
	}
	if !p.Metric.known() {
		return coords, fmt.Errorf("%w: %v is unknown", spacetime.ErrInvalid, p.Metric)
	}
	if p.Metric == GreatCircle && coords.Sites != 2 {
		return coords, fmt.Errorf("%w: great-circle distance needs 2 columns, longitude and latitude, not %d",
			spacetime.ErrShape, coords.Sites)
	}
	for i := range coords.Times {
		if err := p.checkSite(i, coords.Row(i)); err != nil {
			return coords, err
		}
	}
	return coords, nil
}

func (p Points) checkSite(i int, coords []float64) error {
	for _, v := range coords {
		if !series.IsFinite(v) {
			return fmt.Errorf("%w: site %s has the coordinate %v", spacetime.ErrNotFinite, siteName(p.IDs, i), v)
		}
		if math.Abs(v) > coordinateLimit {
			return fmt.Errorf("%w: site %s has the coordinate %v; rescale the coordinates",
				spacetime.ErrTooLarge, siteName(p.IDs, i), v)
		}
	}
	if p.Metric == GreatCircle && !sphere.InRange(coords[0], coords[1]) {
		return fmt.Errorf("%w: site %s is at %v, which is not a longitude and then a latitude, in degrees",
			spacetime.ErrInvalid, siteName(p.IDs, i), coords)
	}
	return nil
}

func (x *pointIndex) sites() int { return len(x.siteAt) }

// nearest returns the k sites nearest to site i. The next query overwrites them.
func (x *pointIndex) nearest(i, k int) []kdtree.Hit {
	x.hits = x.tree.Nearest(x.hits, x.rankOf[i], k)
	return x.bySite()
}

// within returns the sites in the band around site i. The next query overwrites them.
func (x *pointIndex) within(i int, radius float64) []kdtree.Hit {
	x.hits = x.tree.Within(x.hits, x.rankOf[i], inclusive(radius))
	return x.bySite()
}

// inclusive widens a bound by a rounding error, so that 0.3 − 0.2 is within 0.1.
func inclusive(bound float64) float64 { return bound * (1 + 1e-9) }

// bySite renumbers the last hits as sites, and puts them in ascending order.
func (x *pointIndex) bySite() []kdtree.Hit {
	for k, hit := range x.hits {
		x.hits[k].Point = x.siteAt[hit.Point]
	}
	slices.SortFunc(x.hits, func(a, b kdtree.Hit) int { return cmp.Compare(a.Point, b.Point) })
	return x.hits
}

// countWithin counts the links of a band, so that one with too many is refused
// before any is stored.
func (x *pointIndex) countWithin(radius float64) (int, error) {
	if !(radius >= 0) {
		return 0, fmt.Errorf("%w: the radius is %v", spacetime.ErrInvalid, radius)
	}
	if n := x.sites(); math.IsInf(radius, 1) && n-1 > linkLimit/n {
		return 0, fmt.Errorf("%w; give a finite radius", errTooManyLinks)
	}
	links := 0
	for rank := range int32(x.sites()) {
		x.hits = x.tree.Within(x.hits, rank, inclusive(radius))
		if links += len(x.hits); links > linkLimit {
			return 0, fmt.Errorf("%w; give a radius smaller than %v", errTooManyLinks, radius)
		}
	}
	return links, nil
}
