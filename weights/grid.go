package weights

import (
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Grid returns the weights of orders 0 to maxOrder on a regular grid. The cell
// in row r and column c is site r·cols + c, and the sites have no ids.
//
// Order k holds the cells at the k-th smallest Euclidean distance that occurs
// in the grid, with equal weights that sum to 1:
//
//	5 4 3 4 5
//	4 2 1 2 4
//	3 1 0 1 3
//	4 2 1 2 4
//	5 4 3 4 5
//
// On a single row, order k is therefore k cells away. Orders past the largest
// distance are empty.
func Grid(rows, cols, maxOrder int) (w Set, err error) {
	defer report.Wrap("weights", &err)
	return lattice{rows: rows, cols: cols}.orders(maxOrder)
}

// Torus is like [Grid], but joins the opposite edges, so that every cell has
// the same pattern of neighbours. Distance is measured the shorter way round.
func Torus(rows, cols, maxOrder int) (w Set, err error) {
	defer report.Wrap("weights", &err)
	return lattice{rows: rows, cols: cols, wrap: true}.orders(maxOrder)
}

type lattice struct {
	rows, cols int
	wrap       bool
}

// A step leads from one cell to another.
type step struct{ down, right int }

func (s step) squaredLength() int { return s.down*s.down + s.right*s.right }

func (l lattice) orders(maxOrder int) (Set, error) {
	if l.rows <= 0 || l.cols <= 0 {
		return nil, fmt.Errorf("%w: a %d×%d grid has no cells", spacetime.ErrInvalid, l.rows, l.cols)
	}
	if l.rows > siteLimit/l.cols {
		return nil, fmt.Errorf("%w: a %d×%d grid has more than %d sites",
			spacetime.ErrTooLarge, l.rows, l.cols, siteLimit)
	}
	if err := checkMaxOrder(l.rows*l.cols, maxOrder); err != nil {
		return nil, err
	}
	rings := l.rings(maxOrder)
	total := int64(0)
	for _, ring := range rings {
		total += l.links(ring)
	}
	if total > linkLimit {
		return nil, errTooManyLinks
	}
	set := Set{identity(l.rows*l.cols, nil)}
	for _, ring := range rings {
		set = append(set, l.matrix(ring))
	}
	return set, nil
}

// rings returns the steps of orders 1 to maxOrder. None is longer than maxOrder,
// as the steps along the longer side already have that many lengths.
func (l lattice) rings(maxOrder int) [][]step {
	var steps []step
	var lengths []int
	across := l.moves(l.cols, maxOrder)
	for _, down := range l.moves(l.rows, maxOrder) {
		for _, right := range across {
			s := step{down, right}
			steps, lengths = append(steps, s), append(lengths, s.squaredLength())
		}
	}
	slices.Sort(lengths)
	lengths = slices.Compact(lengths)
	rings := make([][]step, maxOrder+1)
	for _, s := range steps {
		if order, _ := slices.BinarySearch(lengths, s.squaredLength()); order <= maxOrder {
			rings[order] = append(rings[order], s)
		}
	}
	return rings[1:]
}

// moves returns the distinct moves of at most reach cells along a side.
func (l lattice) moves(side, reach int) []int {
	back, forth := side-1, side-1
	if l.wrap {
		back, forth = (side-1)/2, side/2
	}
	var moves []int
	for move := -min(back, reach); move <= min(forth, reach); move++ {
		moves = append(moves, move)
	}
	return moves
}

// links counts the links that the steps of a ring make.
func (l lattice) links(ring []step) int64 {
	count := int64(0)
	for _, s := range ring {
		if l.wrap {
			s = step{} // no step leaves a torus
		}
		count += int64((l.rows - max(s.down, -s.down)) * (l.cols - max(s.right, -s.right)))
	}
	return count
}

func (l lattice) matrix(ring []step) *Matrix {
	a := newAssembler(l.rows*l.cols, int(l.links(ring)))
	neighbors := make([]int32, 0, len(ring))
	for row := range l.rows {
		for col := range l.cols {
			neighbors = neighbors[:0]
			for _, s := range ring {
				r, c := row+s.down, col+s.right
				if l.wrap {
					r, c = (r+l.rows)%l.rows, (c+l.cols)%l.cols
				}
				if r >= 0 && r < l.rows && c >= 0 && c < l.cols {
					neighbors = append(neighbors, int32(r*l.cols+c))
				}
			}
			a.addNeighbors(neighbors)
		}
	}
	return a.equalWeights(nil)
}
