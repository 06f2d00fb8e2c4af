package polyroot

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// recursionWith returns the coefficients of the recursion with the given roots.
func recursionWith(roots ...complex128) []complex128 {
	coefs := []complex128{-1}
	for _, root := range roots {
		coefs = append(coefs, 0)
		for i := len(coefs) - 1; i > 0; i-- {
			coefs[i] -= root * coefs[i-1]
		}
	}
	return coefs[1:]
}

func TestRadiusOfChosenRoots(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		roots, want := make([]complex128, rng.IntN(12)), 0.0
		scale := math.Pow(10, 8*rng.Float64()-4)
		for i := range roots {
			roots[i] = cmplx.Rect(scale*rng.Float64(), 7*rng.Float64())
			want = max(want, cmplx.Abs(roots[i]))
		}
		testkit.Near(t, "radius", Radius(recursionWith(roots...)), want, 1e-9*want)
	}
}

func TestSeasonalProduct(t *testing.T) {
	for _, period := range []int{4, 52, 365} {
		a := make([]complex128, period+1) // (1 − 0.5B)(1 − 0.6Bˢ)
		a[0], a[period-1], a[period] = 0.5, 0.6, -0.3
		testkit.Near(t, "radius", Radius(a), math.Pow(0.6, 1/float64(period)), 1e-13)
	}
}

func TestRepeatedUnitRootsAreNotInside(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		roots := []complex128{complex(rng.Float64()-0.5, 0)}
		for range 1 + rng.IntN(4) {
			roots = append(roots, 1)
		}
		if got := Radius(recursionWith(roots...)); got < 1-1e-14 || got > 1.001 {
			t.Fatalf("roots %v give radius %v", roots, got)
		}
	}
}
