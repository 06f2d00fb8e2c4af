package krylov

import (
	"math"
	"testing"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// path multiplies by the n×n matrix with the given values above and below the
// diagonal, whose eigenvalues are 2·√(above·below)·cos(kπ/(n+1)).
func path(above, below float64) Operator {
	return func(dst, x []float64) {
		clear(dst)
		for i := 1; i < len(x); i++ {
			dst[i-1] += above * x[i]
			dst[i] += below * x[i-1]
		}
	}
}

func TestExtremes(t *testing.T) {
	for _, n := range []int{1, 2, 7, 300} {
		want := math.Cos(math.Pi / float64(n+1))
		least, greatest, _ := Extremes(path(0.5, 0.5), n, 2000, 1e-9)
		testkit.AllNear(t, "ends and errors", []float64{least.Value, greatest.Value, least.Error, greatest.Error}, []float64{-want, want, 0, 0}, 1e-9)
	}
}

func TestExtremesStoppedShort(t *testing.T) {
	const n = 5000
	_, greatest, products := Extremes(path(0.5, 0.5), n, 100, 1e-9)
	if short := math.Cos(math.Pi/(n+1)) - greatest.Value; products != 100 || short <= 0 || short > greatest.Error {
		t.Errorf("%d products gave %+v, short by %g", products, greatest, short)
	}
}

func TestRadiusOfPairs(t *testing.T) {
	for _, below := range []float64{0.5, -0.5} { // a ± pair, then a complex pair
		for _, n := range []int{2, 9, 200} {
			got, _ := Radius(path(0.5, below), Start(n), 5000, 1e-9)
			testkit.AllNear(t, "radius and error", []float64{got.Value, got.Error}, []float64{math.Cos(math.Pi / float64(n+1)), 0}, 1e-9)
		}
	}
}

func TestRadiusAdmitsFailure(t *testing.T) {
	if got, _ := Radius(path(0.5, 0.5), Start(5000), 100, 1e-9); got.Error <= 1e-9 {
		t.Errorf("100 products gave %+v", got)
	}
	// Rounding alone moves these eigenvalues from 0.6 to nearly 1.
	if got, _ := Radius(path(0.9, 0.1), Start(200), 3000, 1e-7); got.Error <= 1e-7 && math.Abs(got.Value-0.6) > 1e-3 {
		t.Errorf("a lopsided path gave %+v", got)
	}
}

func TestRadiusNoticesACrowdedRim(t *testing.T) {
	rotate := func(dst, x []float64) { dst[copy(dst, x[1:])] = x[0] }
	if _, crowded := Radius(rotate, Start(100), Basis, 1e-9); !crowded {
		t.Error("100 eigenvalues on a circle are not crowded")
	}
}
