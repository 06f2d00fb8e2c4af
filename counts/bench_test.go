package counts_test

import (
	"fmt"
	"testing"

	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

var shrunkParts = counts.Order{
	AR: []int{1}, Period: 52,
	Endemic: counts.Part{Harmonics: 1, Sites: counts.Shrunk}, Own: counts.Part{Sites: counts.Shrunk},
	Neighbor: counts.Part{Sites: counts.Shrunk},
}

func BenchmarkFlu(b *testing.B) {
	y, w := disease("flu", 5)
	powerLaw := shrunkParts
	powerLaw.AR, powerLaw.PowerLaw = []int{5}, true
	plain := counts.Order{AR: []int{1}, Period: 52, Endemic: counts.Part{Harmonics: 1}}
	for name, order := range map[string]counts.Order{"plain": plain, "power law, shrunk": powerLaw} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(testkit.Must(counts.Fit(b.Context(), y, w, order, nil)).Iterations), "iterations")
			}
		})
	}
}

func BenchmarkSiteEffects(b *testing.B) {
	for _, rows := range []int{6, 60} {
		b.Run(fmt.Sprint(50*rows, " sites"), func(b *testing.B) {
			m := simple(3)
			m.W = testkit.Must(weights.Grid(rows, 50, 1))
			for seed, p := range []*counts.Predictor{&m.Endemic, &m.Own, &m.Neighbor} {
				p.Sites = fixture.Cells(fixture.Map(fixture.Noise(seed, 1, 50*rows),
					func(v float64) float64 { return v / 8 }))
			}
			y := testkit.Must(m.Simulate(1000, fixture.Seed(1), nil))
			for b.Loop() {
				fit := testkit.Must(counts.Fit(b.Context(), y, m.W, shrunkParts, nil))
				b.ReportMetric(float64(fit.Iterations), "iterations")
			}
		})
	}
}
