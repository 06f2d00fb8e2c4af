package series

import (
	"fmt"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
)

// CheckIDs returns an error unless ids are distinct and not empty.
func CheckIDs(ids []string) error {
	seen := make(map[string]int, len(ids))
	for i, id := range ids {
		if id == "" {
			return fmt.Errorf("%w: the id at position %d is empty", spacetime.ErrIDs, i)
		}
		if first, ok := seen[id]; ok {
			return fmt.Errorf("%w: id %q is repeated, at positions %d and %d", spacetime.ErrIDs, id, first, i)
		}
		seen[id] = i
	}
	return nil
}

// FirstDifference returns the first position at which two lists of equal length
// differ, or −1 if they agree or either is nil.
func FirstDifference(a, b []string) int {
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] {
			return i
		}
	}
	return -1
}

// Match returns an error unless the columns of d are the sites of w: as many,
// and with the same ids in the same order when both have ids.
func (d Data) Match(name string, w *sparse.Matrix) error {
	const align = "; call panel.Join to keep the common sites, or Panel.Align or Matrix.Subset to cut one side"
	n := w.Len()
	if n == 0 {
		return fmt.Errorf("%w: the weights are nil or empty", spacetime.ErrInvalid)
	}
	if d.Sites != n {
		hint := ""
		if d.IDs != nil && w.IDs() != nil {
			hint = align
		} else if d.Times == n {
			hint = "; rows must be times and columns sites, so pass the transpose"
		}
		return fmt.Errorf("%w: %s has %d sites and the weights have %d%s", spacetime.ErrShape, name, d.Sites, n, hint)
	}
	if i := FirstDifference(d.IDs, w.IDs()); i >= 0 {
		return fmt.Errorf("%w: column %d of %s is %q but the weights have %q there%s",
			spacetime.ErrIDs, i, name, d.IDs[i], w.IDs()[i], align)
	}
	return nil
}

// SharedIDs returns the ids, if any, of one or more orders of weights, which count
// from first, or an error unless they are all over the same sites.
func SharedIDs(orders []*sparse.Matrix, first int) (ids []string, err error) {
	for k, m := range orders {
		order := first + k
		if m.Len() == 0 {
			return nil, fmt.Errorf("%w: the weights are nil or empty at order %d", spacetime.ErrInvalid, order)
		}
		if n := orders[0].Len(); m.Len() != n {
			return nil, fmt.Errorf("%w: order %d has %d sites and order %d has %d", spacetime.ErrShape, order, m.Len(), first, n)
		}
		if i := FirstDifference(ids, m.IDs()); i >= 0 {
			return nil, fmt.Errorf("%w: site %d is %q in order %d and %q in a lower one; reorder with Matrix.Subset",
				spacetime.ErrIDs, i, m.IDs()[i], order, ids[i])
		}
		if ids == nil {
			ids = m.IDs()
		}
	}
	return ids, nil
}
