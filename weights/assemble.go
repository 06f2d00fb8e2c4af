package weights

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
)

// The size limits that the package comment states.
const (
	siteLimit  = 10_000_000
	linkLimit  = 100_000_000
	orderLimit = 1000
)

var errTooManyLinks = fmt.Errorf("%w: the weights would have more than %d links", spacetime.ErrTooLarge, linkLimit)

// checkSites returns an error unless there can be n sites and ids is nil or names them.
func checkSites(n int, ids []string) error {
	switch {
	case n <= 0:
		return fmt.Errorf("%w: there are no sites", spacetime.ErrInvalid)
	case n > siteLimit:
		return fmt.Errorf("%w: %d sites is more than %d", spacetime.ErrTooLarge, n, siteLimit)
	case ids != nil && len(ids) != n:
		return fmt.Errorf("%w: %d ids for %d sites", spacetime.ErrShape, len(ids), n)
	}
	return series.CheckIDs(ids)
}

// An assembler builds a Matrix a row at a time.
type assembler struct {
	start, cols []int32
	values      []float64
}

// newAssembler makes room for the given numbers of sites and links.
func newAssembler(sites, links int) *assembler {
	return &assembler{
		start:  make([]int32, 1, sites+1),
		cols:   make([]int32, 0, links),
		values: make([]float64, 0, links),
	}
}

// add appends a weight to the current row, unless it is zero. Columns must ascend.
func (a *assembler) add(col int32, weight float64) {
	if weight != 0 {
		a.cols, a.values = append(a.cols, col), append(a.values, weight)
	}
}

func (a *assembler) endRow() { a.start = append(a.start, int32(len(a.cols))) }

// addNeighbors sorts cols and appends them as a row, for equalWeights to fill in.
func (a *assembler) addNeighbors(cols []int32) {
	slices.Sort(cols)
	a.cols = append(a.cols, cols...)
	a.endRow()
}

// equalWeights returns the matrix in which each row's neighbours share a weight of 1.
func (a *assembler) equalWeights(ids []string) *Matrix {
	a.values = slices.Grow(a.values, len(a.cols))
	for i, end := range a.start[1:] {
		count := end - a.start[i]
		for range count {
			a.values = append(a.values, 1/float64(count))
		}
	}
	return a.matrix(ids)
}

// matrix returns the result, which keeps ids.
func (a *assembler) matrix(ids []string) *Matrix {
	return (*Matrix)(sparse.New(ids, a.start, a.cols, a.values))
}

// A link is one weight, with its sites given by position.
type link struct {
	from, to int32
	weight   float64
}

// fromLinks returns the matrix of n sites that has the given links, which are
// distinct and in any order. It reorders them.
func fromLinks(n int, ids []string, links []link) *Matrix {
	slices.SortFunc(links, func(a, b link) int { return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to)) })
	a := newAssembler(n, len(links))
	for i := range int32(n) {
		for ; len(links) > 0 && links[0].from == i; links = links[1:] {
			a.add(links[0].to, links[0].weight)
		}
		a.endRow()
	}
	return a.matrix(ids)
}

// A linker collects links that name their sites by id.
type linker struct {
	ids   []string
	at    map[string]int32
	links []link
	seen  map[[2]int32]bool
}

func newLinker(ids []string) (*linker, error) {
	if err := checkSites(len(ids), ids); err != nil {
		return nil, err
	}
	return &linker{ids: slices.Clone(ids), at: siteids.Positions(ids), seen: map[[2]int32]bool{}}, nil
}

// add records a link between two known sites that have none yet.
func (l *linker) add(from, to string, weight float64) error {
	var pair [2]int32
	for k, id := range [2]string{from, to} {
		var ok bool
		if pair[k], ok = l.at[id]; !ok {
			return fmt.Errorf("%w: the link from %q to %q names the unknown id %q", spacetime.ErrIDs, from, to, id)
		}
	}
	return l.addAt(pair[0], pair[1], weight)
}

// addAt is add for two sites that are given by position.
func (l *linker) addAt(i, j int32, weight float64) error {
	pair, from, to := [2]int32{i, j}, l.ids[i], l.ids[j]
	switch {
	case l.seen[pair]:
		return fmt.Errorf("%w: the link from %q to %q is repeated", spacetime.ErrIDs, from, to)
	case !series.IsFinite(weight):
		return fmt.Errorf("%w: the link from %q to %q has weight %v", spacetime.ErrNotFinite, from, to, weight)
	case len(l.links) == linkLimit:
		return errTooManyLinks
	}
	l.seen[pair] = true
	l.links = append(l.links, link{i, j, weight})
	return nil
}

func (l *linker) matrix() *Matrix { return fromLinks(len(l.ids), l.ids, l.links) }
