// Package orders checks a weights.Set and unwraps it for the numerical code.
package orders

import (
	"fmt"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/weights"
)

// A Set is a checked weights.Set. Set[0] is the identity, and carries the ids if
// any order has them.
type Set []*sparse.Matrix

// Check returns the storage of w, or an error unless w starts with the identity
// and all its orders are over the same sites.
func Check(w weights.Set) (Set, error) {
	if len(w) == 0 {
		return nil, fmt.Errorf("%w: the set of weights is empty", spacetime.ErrInvalid)
	}
	set := make(Set, len(w))
	for order, m := range w {
		set[order] = (*sparse.Matrix)(m)
	}
	ids, err := series.SharedIDs(set, 0)
	if err != nil {
		return nil, err
	}
	if !set[0].IsIdentity() {
		return nil, fmt.Errorf("%w: order 0 of the weights is not the identity; build the set with weights.NewSet", spacetime.ErrInvalid)
	}
	if ids != nil && set[0].IDs() == nil {
		set[0] = sparse.Identity(len(ids), ids)
	}
	return set, nil
}

// Sites returns the number of sites.
func (s Set) Sites() int { return s[0].Len() }

// IDs returns the site ids, or nil. The slice must not be changed.
func (s Set) IDs() []string { return s[0].IDs() }
