package weights

import (
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// FromDense returns the weights in the square matrix a, as given: negative
// values and the diagonal are kept. ids names the rows and columns, or is nil.
func FromDense(a mat.Matrix, ids []string) (w *Matrix, err error) {
	defer report.Wrap("weights", &err)
	data, err := series.View("the matrix", a)
	if err != nil {
		return nil, err
	}
	n := data.Sites
	if data.Times != n {
		return nil, fmt.Errorf("%w: the matrix is %d×%d, not square", spacetime.ErrShape, data.Times, n)
	}
	if err := checkSites(n, ids); err != nil {
		return nil, err
	}
	rows := newAssembler(n, 0)
	for i := range n {
		for j, v := range data.Row(i) {
			if !series.IsFinite(v) {
				return nil, fmt.Errorf("%w: site %s gives site %s the weight %v",
					spacetime.ErrNotFinite, siteName(ids, i), siteName(ids, j), v)
			}
			rows.add(int32(j), v)
		}
		if rows.endRow(); len(rows.cols) > linkLimit {
			return nil, errTooManyLinks
		}
	}
	return rows.matrix(slices.Clone(ids)), nil
}

// An Edge says that the site From gives its neighbour To a weight. It points
// one way only.
type Edge struct {
	From, To string
	Weight   float64
}

// FromEdges returns the weights over the sites ids that the edges list. A site
// that starts no edge is an island. An unknown id or a repeated edge is an
// error, and so is a zero weight, which is more often forgotten than meant.
// If each pair is listed once, call [Matrix.Symmetrize] on the result.
func FromEdges(ids []string, edges []Edge) (w *Matrix, err error) {
	defer report.Wrap("weights", &err)
	links, err := newLinker(ids)
	if err != nil {
		return nil, err
	}
	for _, e := range edges {
		if e.Weight == 0 {
			return nil, fmt.Errorf("%w: the edge from %q to %q has weight 0; set Weight or leave the edge out",
				spacetime.ErrInvalid, e.From, e.To)
		}
		if err := links.add(e.From, e.To, e.Weight); err != nil {
			return nil, err
		}
	}
	return links.matrix(), nil
}

// FromNeighbors returns binary weights over the sites ids, in which each site
// gives weight 1 to those that neighbors lists for it. A site with no list is an
// island. An unknown id or a repeated neighbour is an error.
func FromNeighbors(ids []string, neighbors map[string][]string) (w *Matrix, err error) {
	defer report.Wrap("weights", &err)
	links, err := newLinker(ids)
	if err != nil {
		return nil, err
	}
	for _, from := range slices.Sorted(maps.Keys(neighbors)) {
		if _, ok := links.at[from]; !ok {
			return nil, fmt.Errorf("%w: neighbours are listed for the unknown id %q", spacetime.ErrIDs, from)
		}
		for _, to := range neighbors[from] {
			if err := links.add(from, to, 1); err != nil {
				return nil, err
			}
		}
	}
	return links.matrix(), nil
}
