package weights

import (
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Nearest returns binary weights that link each site to the k others nearest to
// it. Links need not run both ways.
//
// Of sites equally far away, the one with the lower first coordinate is taken,
// then the lower second, and so on, so the order of the input does not matter.
// Sites at the same spot are taken in order of id, or else of position.
func Nearest(p Points, k int) (w *Matrix, err error) {
	defer report.Wrap("weights", &err)
	index, err := newPointIndex(p)
	if err != nil {
		return nil, err
	}
	n := index.sites()
	if k < 1 || k >= n {
		return nil, fmt.Errorf("%w: k is %d, and must be at least 1 and less than the %d sites",
			spacetime.ErrInvalid, k, n)
	}
	if k > linkLimit/n {
		return nil, errTooManyLinks
	}
	rows := newAssembler(n, n*k)
	for i := range n {
		for _, hit := range index.nearest(i, k) {
			rows.add(hit.Point, 1)
		}
		rows.endRow()
	}
	return rows.matrix(index.ids), nil
}

// DistanceBand returns binary weights that link the sites at most radius apart:
//
//	wᵢⱼ = 1  if j ≠ i and d(i, j) ≤ radius
//
// The bound is inclusive, and allows one part in 10⁹ for rounding.
func DistanceBand(p Points, radius float64) (w *Matrix, err error) {
	defer report.Wrap("weights", &err)
	return band(p, 0, radius)
}

// SmallestBand returns the least radius at which [DistanceBand] leaves no island:
//
//	maxᵢ minⱼ d(i, j),  j ≠ i
//
// The sites may still fall into several components.
func SmallestBand(p Points) (radius float64, err error) {
	defer report.Wrap("weights", &err)
	index, err := newPointIndex(p)
	if err != nil {
		return 0, err
	}
	if index.sites() < 2 {
		return 0, fmt.Errorf("%w: a single site has no neighbour at any distance", spacetime.ErrTooFew)
	}
	for i := range index.sites() {
		radius = max(radius, index.nearest(i, 1)[0].Distance)
	}
	return radius, nil
}

// InverseDistance returns weights that fall with distance, for a positive power:
//
//	wᵢⱼ = 1 / d(i, j)^power  if j ≠ i and d(i, j) ≤ radius
//
// The bound is that of [DistanceBand], and a radius of +Inf links all pairs. Two
// sites at one spot are an error.
func InverseDistance(p Points, power, radius float64) (w *Matrix, err error) {
	defer report.Wrap("weights", &err)
	if power <= 0 || !series.IsFinite(power) {
		return nil, fmt.Errorf("%w: the power is %v, and must be positive and finite", spacetime.ErrInvalid, power)
	}
	if radius == 0 {
		return nil, fmt.Errorf("%w: the radius is 0; math.Inf(1) links all pairs", spacetime.ErrInvalid)
	}
	return band(p, power, radius)
}

// band links the sites within radius by a power of their distance; 0 gives binary weights.
func band(p Points, power, radius float64) (*Matrix, error) {
	index, err := newPointIndex(p)
	if err != nil {
		return nil, err
	}
	links, err := index.countWithin(radius)
	if err != nil {
		return nil, err
	}
	rows := newAssembler(index.sites(), links)
	for i := range index.sites() {
		for _, hit := range index.within(i, radius) {
			weight := math.Pow(hit.Distance, -power)
			if weight == 0 || math.IsInf(weight, 0) {
				return nil, noInverse(siteName(p.IDs, i), siteName(p.IDs, int(hit.Point)), hit.Distance)
			}
			rows.add(hit.Point, weight)
		}
		rows.endRow()
	}
	return rows.matrix(index.ids), nil
}

// noInverse explains why the distance between two named sites gives no weight.
func noInverse(from, to string, distance float64) error {
	if distance == 0 {
		return fmt.Errorf("%w: sites %s and %s are at the same spot, so their inverse distance is infinite",
			spacetime.ErrNotFinite, from, to)
	}
	return fmt.Errorf("%w: sites %s and %s are %v apart, which gives no usable weight",
		spacetime.ErrInvalid, from, to, distance)
}

// DistanceOrders returns the weights of orders 0 to len(bounds) by distance
// class. Order 1 holds the sites at most bounds[0] away, and order k those with
//
//	bounds[k−2] < d(i, j) ≤ bounds[k−1]
//
// They get equal weights that sum to 1. The bounds must increase, and each is
// inclusive as in [DistanceBand].
func DistanceOrders(p Points, bounds []float64) (w Set, err error) {
	defer report.Wrap("weights", &err)
	limits, err := classLimits(bounds)
	if err != nil {
		return nil, err
	}
	index, err := newPointIndex(p)
	if err != nil {
		return nil, err
	}
	set, err := newSetAssembler(index.sites(), len(bounds))
	if err != nil {
		return nil, err
	}
	radius := bounds[len(bounds)-1]
	if _, err := index.countWithin(radius); err != nil {
		return nil, err
	}
	classes := make([][]int32, len(bounds))
	for i := range index.sites() {
		for _, hit := range index.within(i, radius) {
			class, _ := slices.BinarySearch(limits, hit.Distance)
			classes[class] = append(classes[class], hit.Point)
		}
		for class, neighbors := range classes {
			if err := set.addRow(class+1, neighbors); err != nil {
				return nil, err
			}
			classes[class] = neighbors[:0]
		}
	}
	return set.set(index.ids), nil
}

// classLimits checks the bounds of distance classes and makes them inclusive.
func classLimits(bounds []float64) ([]float64, error) {
	if len(bounds) == 0 {
		return nil, fmt.Errorf("%w: there are no distance bounds", spacetime.ErrInvalid)
	}
	limits := make([]float64, len(bounds))
	for k, bound := range bounds {
		if !(bound >= 0) || (k > 0 && bound <= bounds[k-1]) {
			return nil, fmt.Errorf("%w: bounds[%d] is %v; the bounds must increase from 0 or more",
				spacetime.ErrInvalid, k, bound)
		}
		limits[k] = inclusive(bound)
	}
	return limits, nil
}
