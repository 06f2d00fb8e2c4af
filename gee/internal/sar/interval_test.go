package sar

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

func TestIntervalEndsAtTheExtremeEigenvalues(t *testing.T) {
	_, flu := fixture.Cases("flu", 1)
	nearest := func(n, k int) *weights.Matrix {
		return testkit.Must(weights.Nearest(weights.Points{Coords: fixture.Noise(1, n, 2)}, k)).RowStandardize()
	}
	for name, w := range map[string]*weights.Matrix{
		"contiguity": flu[1], "binary": flu[1].Binary(), "binary rook": testkit.Must(weights.Grid(12, 12,
			1))[1].Binary(),
		"few nearest": nearest(30, 4), "many nearest": nearest(200, 6),
	} {
		var eigen mat.Eigen
		eigen.Factorize(w, mat.EigenNone)
		least, most := math.Inf(1), math.Inf(-1)
		for _, v := range eigen.Values(nil) {
			least, most = min(least, real(v)), max(most, real(v))
		}
		r := NewInterval((*sparse.Matrix)(w))
		testkit.Between(t, name+": lower end × λmin", r.Lower()*least, 1-1e-3, 1+1e-9)
		testkit.Between(t, name+": upper end × λmax", r.Upper()*most, 1-1e-4, 1+1e-9)

		rho, b := 0.999*r.Lower(), fixture.Cells(fixture.Noise(2, 1, len(eigen.Values(nil))))
		solver, x, back := NewSolver(t.Context(), (*sparse.Matrix)(w)), append([]float64(nil), b...), make([]float64,
			len(b))
		solver.Solve(rho, x)
		solver.filter(back, rho, x)
		testkit.AllNear(t, name+": A·A⁻¹b near the lower end", back, b, 1e-9)
	}
}
