package starma_test

import (
	"fmt"
	"testing"

	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

func BenchmarkFitML(b *testing.B) {
	series := starma.Model{W: testkit.Must(weights.Grid(1, 1, 0)), Phi: [][]float64{{0.5}, {0.2}}, Theta: [][]float64{{0.4}}, Sigma2: 1}
	lattice := mixed
	lattice.W = testkit.Must(weights.Grid(5, 10, 1))
	for _, c := range []struct {
		name  string
		model starma.Model
		order starma.Order
		times int
	}{
		{"1x10000", series, starma.Order{AR: []int{0, 0}, MA: []int{0}, Intercept: true}, 10_000},
		{"50x500", lattice, starma.Order{AR: []int{1}, MA: []int{1}, Intercept: true}, 500},
	} {
		for _, missing := range []float64{0, 0.1} {
			z := fixture.WithGaps(testkit.Must(c.model.Simulate(c.times, fixture.Seed(1), nil)), missing, 1)
			b.Run(fmt.Sprintf("%s/missing=%g", c.name, missing), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					fit := testkit.Must(starma.FitML(b.Context(), z, c.model.W, c.order, &starma.FitOptions{AllowMissing: true}))
					b.ReportMetric(float64(fit.Iterations), "iterations")
				}
			})
		}
	}
}

func BenchmarkImpute(b *testing.B) {
	for _, side := range []int{32, 100} {
		for _, theta := range [][][]float64{nil, mixed.Theta} {
			b.Run(fmt.Sprintf("%dx1000/MA=%d", side*side, len(theta)), func(b *testing.B) {
				model := starma.Model{W: testkit.Must(weights.Grid(side, side, 1)), Phi: mixed.Phi, Theta: theta, Sigma2: 1}
				z := fixture.WithGaps(testkit.Must(model.Simulate(1000, fixture.Seed(1), nil)), 0.05, 1)
				b.ReportAllocs()
				for b.Loop() {
					testkit.Must(model.Impute(b.Context(), z, nil))
				}
			})
		}
	}
}
