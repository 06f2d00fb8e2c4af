package weights

import (
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/graph"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A Set holds the weights of spatial orders 0, 1, …, L over the same sites.
// Set[0] is the identity. An order may have no links, but then a fit refuses to
// estimate a coefficient on it.
type Set []*Matrix

// NewSet returns the identity followed by the given matrices, unchanged, as
// orders 1, 2, …. They must have the same number of sites, and those that have
// ids must have the same ids in the same order.
func NewSet(orders ...*Matrix) (w Set, err error) {
	defer report.Wrap("weights", &err)
	if len(orders) == 0 {
		return nil, fmt.Errorf("%w: a set needs at least one matrix", spacetime.ErrInvalid)
	}
	ids, err := series.SharedIDs(Set(orders).raw(), 1)
	if err != nil {
		return nil, err
	}
	return append(Set{identity(orders[0].raw().Len(), ids)}, orders...), nil
}

// Identity returns the set of order 0 alone, for sites that have no map. A model
// on it uses each site's own past and no neighbour's.
func Identity(ids []string) (set Set, err error) {
	defer report.Wrap("weights", &err)
	if err := checkSites(len(ids), ids); err != nil {
		return nil, err
	}
	return Set{identity(len(ids), slices.Clone(ids))}, nil
}

func (s Set) raw() []*sparse.Matrix {
	orders := make([]*sparse.Matrix, len(s))
	for k, m := range s {
		orders[k] = m.raw()
	}
	return orders
}

// Orders returns the weights of orders 0 to maxOrder by graph distance: the
// neighbours of order k are the sites whose shortest path, along the links of
// m, has exactly k steps. They get equal weights that sum to 1; the values in m
// are not used. A site with no neighbour of some order has a zero row there.
func Orders(m *Matrix, maxOrder int) (w Set, err error) {
	defer report.Wrap("weights", &err)
	if err := m.check(); err != nil {
		return nil, err
	}
	n := m.raw().Len()
	set, err := newSetAssembler(n, maxOrder)
	if err != nil {
		return nil, err
	}
	search := graph.NewSearch(n)
	for origin := range int32(n) {
		search.Start(origin)
		for order := 1; order <= maxOrder; order++ {
			nearer := len(search.Reached())
			for left := search.Pending(); left > 0 && len(search.Reached()) < n; left-- {
				neighbors, _ := m.raw().Row(int(search.Next()))
				search.Reach(neighbors...)
			}
			if err := set.addRow(order, search.Reached()[nearer:]); err != nil {
				return nil, err
			}
		}
	}
	return set.set(m.raw().IDs()), nil
}

// IDs returns a copy of the site ids, or nil if the sites have none.
func (s Set) IDs() []string {
	for _, m := range s {
		if ids := m.IDs(); ids != nil {
			return ids
		}
	}
	return nil
}

func identity(n int, ids []string) *Matrix { return (*Matrix)(sparse.Identity(n, ids)) }

// checkMaxOrder returns an error unless n sites can have orders 0 to maxOrder.
func checkMaxOrder(n, maxOrder int) error {
	if maxOrder < 0 {
		return fmt.Errorf("%w: the highest order, %d, is negative", spacetime.ErrInvalid, maxOrder)
	}
	if limit := min(orderLimit, linkLimit/n); maxOrder > limit {
		return fmt.Errorf("%w: the highest order is %d, and %d sites can have at most %d",
			spacetime.ErrTooLarge, maxOrder, n, limit)
	}
	return nil
}

// A setAssembler builds the equally weighted orders of a Set side by side. It
// adds the weights last, so that a set with too many links is cheap to refuse.
type setAssembler struct {
	sites, links int
	orders       []*assembler
}

func newSetAssembler(n, maxOrder int) (*setAssembler, error) {
	if err := checkMaxOrder(n, maxOrder); err != nil {
		return nil, err
	}
	s := &setAssembler{sites: n}
	for range maxOrder {
		s.orders = append(s.orders, newAssembler(n, 0))
	}
	return s, nil
}

// addRow sorts neighbors and makes them the next row of an order.
func (s *setAssembler) addRow(order int, neighbors []int32) error {
	if s.links += len(neighbors); s.links > linkLimit {
		return errTooManyLinks
	}
	s.orders[order-1].addNeighbors(neighbors)
	return nil
}

func (s *setAssembler) set(ids []string) Set {
	set := Set{identity(s.sites, ids)}
	for _, order := range s.orders {
		set = append(set, order.equalWeights(ids))
	}
	return set
}
