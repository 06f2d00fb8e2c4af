package panel_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

// million returns 1000 times × 1000 sites of values with two decimals.
func million() *panel.Panel {
	rng := rand.New(rand.NewPCG(1, 2))
	z := mat.NewDense(1000, 1000, nil)
	z.Apply(func(int, int, float64) float64 { return math.Round(1e4*rng.Float64()) / 100 }, z)
	return testkit.Must(panel.New(z, nil, nil))
}

func BenchmarkReadCSV(b *testing.B) {
	for layout, name := range []string{panel.Wide: "wide", panel.Long: "long", panel.SitesInRows: "sites-in-rows"} {
		b.Run(name, func(b *testing.B) {
			opts := panel.CSVOptions{Layout: panel.Layout(layout)}
			file := written(million(), opts.Layout)
			b.SetBytes(int64(len(file)))
			b.ReportAllocs()
			for b.Loop() {
				testkit.Must(read(file, opts))
			}
		})
	}
}

func BenchmarkApply(b *testing.B) {
	p := million()
	for b.Loop() {
		apply(p, panel.Log1p{}, panel.Difference{Lag: 52}, panel.Center{BySite: true})
	}
}
