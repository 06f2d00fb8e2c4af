package weights_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

// scattered returns 100,000 points spread evenly over a square of side 50.
func scattered(metric weights.Metric) weights.Points {
	rng := rand.New(rand.NewPCG(7, 7))
	coords := mat.NewDense(100_000, 2, nil)
	coords.Apply(func(int, int, float64) float64 { return 50 * rng.Float64() }, coords)
	return weights.Points{Coords: coords, Metric: metric}
}

func bench[T any](b *testing.B, name string, build func() (T, error)) {
	b.Run(name, func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			testkit.Must(build())
		}
	})
}

func BenchmarkPoints100000(b *testing.B) {
	for _, metric := range metrics {
		p := scattered(metric)
		bench(b, "Nearest6/"+metric.String(), func() (*weights.Matrix, error) { return weights.Nearest(p, 6) })
	}
	p := scattered(weights.Euclidean)
	stacked := weights.Points{Coords: mat.NewDense(100_000, 2, nil)}
	bench(b, "Nearest6/one spot", func() (*weights.Matrix, error) { return weights.Nearest(stacked, 6) })
	bench(b, "SmallestBand", func() (float64, error) { return weights.SmallestBand(p) })
	bench(b, "DistanceBand", func() (*weights.Matrix, error) { return weights.DistanceBand(p, 0.3) })
	bench(b, "InverseDistance", func() (*weights.Matrix, error) { return weights.InverseDistance(p, 2, 0.3) })
	bench(b, "DistanceOrders", func() (weights.Set, error) { return weights.DistanceOrders(p, []float64{0.2, 0.3}) })
}

func BenchmarkGrid100000(b *testing.B) {
	m := testkit.Must(weights.Grid(250, 400, 1))[1].Binary()
	var gal strings.Builder
	if err := m.WriteGAL(&gal); err != nil {
		b.Fatal(err)
	}
	bench(b, "Grid", func() (weights.Set, error) { return weights.Grid(250, 400, 2) })
	bench(b, "Orders", func() (weights.Set, error) { return weights.Orders(m, 2) })
	bench(b, "ReadGAL", func() (*weights.Matrix, error) { return readGAL(gal.String()) })
}
