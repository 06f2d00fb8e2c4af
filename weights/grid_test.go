package weights_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

// naiveGrid ranks the distances between all pairs of cells.
func naiveGrid(rows, cols, order int, wrap bool) *mat.Dense {
	apart := func(a, b, side int) int {
		d := max(a-b, b-a)
		if wrap {
			d = min(d, side-d)
		}
		return d * d
	}
	n := rows * cols
	distances := make([]int, n*n)
	for k := range distances {
		i, j := k/n, k%n
		distances[k] = apart(i/cols, j/cols, rows) + apart(i%cols, j%cols, cols)
	}
	ranked := slices.Compact(slices.Sorted(slices.Values(distances)))
	return equalRows(n, func(i, j int) bool { return slices.Index(ranked, distances[i*n+j]) == order })
}

// equalRows returns the row-standardised matrix of a relation.
func equalRows(n int, linked func(i, j int) bool) *mat.Dense {
	w := mat.NewDense(n, n, nil)
	for i := range n {
		var neighbors []int
		for j := range n {
			if linked(i, j) {
				neighbors = append(neighbors, j)
			}
		}
		for _, j := range neighbors {
			w.Set(i, j, 1/float64(len(neighbors)))
		}
	}
	return w
}

func TestGridAndTorusEqualRankedDistances(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {1, 9}, {2, 2}, {2, 7}, {3, 4}, {5, 5}, {8, 3}, {7, 8}} {
		for _, maxOrder := range []int{0, 1, 3, 16} {
			grid := testkit.Must(weights.Grid(size[0], size[1], maxOrder))
			torus := testkit.Must(weights.Torus(size[0], size[1], maxOrder))
			for order := range maxOrder + 1 {
				if !mat.Equal(grid[order], naiveGrid(size[0], size[1], order, false)) {
					t.Errorf("grid %v, order %d of %d differs", size, order, maxOrder)
				}
				if !mat.Equal(torus[order], naiveGrid(size[0], size[1], order, true)) {
					t.Errorf("torus %v, order %d of %d differs", size, order, maxOrder)
				}
			}
		}
	}
}

func TestGridRefusesBadSizes(t *testing.T) {
	testkit.Fails(t, testkit.Err(weights.Grid(0, 3, 1)), spacetime.ErrInvalid, "weights: ", "0×3")
	testkit.Fails(t, testkit.Err(weights.Torus(3, 3, -1)), spacetime.ErrInvalid, "negative")
	testkit.Fails(t, testkit.Err(weights.Grid(math.MaxInt, math.MaxInt, 1)), spacetime.ErrTooLarge)
	testkit.Fails(t, testkit.Err(weights.Grid(3, 3, math.MaxInt)), spacetime.ErrTooLarge)
	testkit.Fails(t, testkit.Err(weights.Grid(3000, 3000, 4)), spacetime.ErrTooLarge, "links")
}
