package starma_test

import (
	"testing"

	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

func BenchmarkFit(b *testing.B) {
	model := starma.Model{W: testkit.Must(weights.Grid(20, 20, 1)), Phi: [][]float64{{0.4, 0.25}}, Theta: [][]float64{{0.3, 0.15}}, Sigma2: 1}
	z := testkit.Must(model.Simulate(500, fixture.Seed(1), nil))
	for _, order := range []starma.Order{{AR: []int{1}, MA: []int{1}}, {AR: []int{1, 1}}, {AR: []int{1}, ARTerms: seasonal, MATerms: seasonal}} {
		b.Run(order.String(), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				b.ReportMetric(float64(testkit.Must(starma.Fit(b.Context(), z, model.W, order, nil)).Iterations), "iterations")
			}
		})
	}
}
