package trapezoid

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestIntegralsWithClosedForms(t *testing.T) {
	// exp(a·x − eˣ) is the density of the log of a gamma variable. A small a skews it badly.
	for _, a := range []float64{0.2, 1, 7, 1e4} {
		for _, width := range []float64{1e-3, 1, 100} {
			r, ok := New(func(x float64) float64 { return a*x - math.Exp(x) }, -3, width)
			if !ok {
				t.Fatalf("no rule for the shape %v from the width %v", a, width)
			}
			want, _ := math.Lgamma(a)
			testkit.Near(t, "log integral", r.LogIntegral, want, 1e-9)
			testkit.Near(t, "mean", floats.Dot(r.Nodes, r.Weights), mathext.Digamma(a), 1e-8)
		}
	}
	// A logistic step cuts a wide normal density in half.
	r, _ := New(func(x float64) float64 { return -x*x/5000 - math.Log1p(math.Exp(x)) }, 0, 50)
	testkit.Near(t, "half a normal", r.LogIntegral, math.Log(5000*math.Pi)/2-math.Ln2, 1e-9)
	if _, ok := New(func(float64) float64 { return math.Inf(-1) }, 0, 1); ok {
		t.Error("a density of zero has a rule")
	}
}
