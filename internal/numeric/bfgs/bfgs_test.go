package bfgs

import (
	"testing"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// valley is Rosenbrock's function, negated and left undefined away from its valley.
func valley(x []float64) (Point, bool) {
	bend, gap := x[1]-x[0]*x[0], 1-x[0]
	return Point{X: x, Value: -100*bend*bend - gap*gap, Gradient: []float64{400*bend*x[0] + 2*gap, -200 * bend}}, bend < 1 && bend > -1
}

func TestMaximize(t *testing.T) {
	start, _ := valley([]float64{-1.2, 1})
	best, converged := Maximize(t.Context(), valley, start, 100, func() {})
	testkit.AllNear(t, "maximum", best.X, []float64{1, 1}, 1e-4)
	steps := 0
	if _, early := Maximize(t.Context(), valley, start, 3, func() { steps++ }); !converged || early || steps != 3 {
		t.Errorf("converged %v in full, and %v after %d steps", converged, early, steps)
	}
}
