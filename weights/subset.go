package weights

import (
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Subset returns the weights among the sites ids, in that order, and so also
// serves to reorder them. If m is row-standardised, so is the result. A site that
// loses all its neighbours becomes an island. It is an error if m has no ids, or
// if one of ids is unknown or repeated.
func (m *Matrix) Subset(ids []string) (w *Matrix, err error) {
	defer report.Wrap("weights", &err)
	if err := m.check(); err != nil {
		return nil, err
	}
	kept, err := siteids.Locate(ids, m.raw().IDs(), "the weights")
	if err != nil {
		return nil, err
	}
	return m.pick(kept, slices.Clone(ids)), nil
}

// Subset applies [Matrix.Subset] to every order. Two sites stay neighbours of
// the same order even if the path between them is gone; to count steps among the
// remaining sites alone, subset the matrix before calling [Orders].
func (s Set) Subset(ids []string) (w Set, err error) {
	defer report.Wrap("weights", &err)
	if len(s) == 0 {
		return nil, fmt.Errorf("%w: the set is empty", spacetime.ErrInvalid)
	}
	known, err := series.SharedIDs(s.raw(), 0)
	if err != nil {
		return nil, err
	}
	kept, err := siteids.Locate(ids, known, "the weights")
	if err != nil {
		return nil, err
	}
	ids = slices.Clone(ids)
	subset := make(Set, len(s))
	for order, m := range s {
		subset[order] = m.pick(kept, ids)
	}
	return subset, nil
}

// pick returns the weights among the sites at the positions kept, named ids.
func (m *Matrix) pick(kept []int32, ids []string) *Matrix {
	moved := slices.Repeat([]int32{-1}, m.raw().Len())
	for to, from := range kept {
		moved[from] = int32(to)
	}
	var links []link
	m.DoNonZero(func(i, j int, v float64) {
		if moved[i] >= 0 && moved[j] >= 0 {
			links = append(links, link{moved[i], moved[j], v})
		}
	})
	subset := fromLinks(len(kept), ids, links)
	if len(kept) < len(moved) && m.isStandardized() {
		return subset.RowStandardize()
	}
	return subset
}
