package forecast_test

import (
	"math"
	"testing"

	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

func BenchmarkAutoFlu(b *testing.B) {
	_, w := fixture.Cases("flu", 2)
	y := testkit.Must(testkit.Must(panel.ReadCSV(dataset.Open("flu.csv"), nil)).Slice(0, 312))
	for b.Loop() {
		testkit.Must(forecast.Auto{W: w, Period: 52}.Fit(b.Context(), y))
	}
}

// BenchmarkAutoLarge has counts that are seldom zero, which get the most candidates.
func BenchmarkAutoLarge(b *testing.B) {
	m := counts.Model{
		W: testkit.Must(weights.Grid(60, 50, 2)), Lambda: [][]float64{{0.5, 0.2}}, Period: 52, Size: []float64{5}, Shock: 0.02,
		Endemic: counts.Predictor{Intercept: math.Log(3), Season: []float64{0.5, 0.5}, Sites: fixture.Cells(fixture.Noise(1, 1, 3000))},
	}
	y := testkit.Must(m.Simulate(500, fixture.Seed(1), nil))
	for b.Loop() {
		testkit.Must(forecast.Auto{W: m.W, Period: 52}.Fit(b.Context(), y))
	}
}
