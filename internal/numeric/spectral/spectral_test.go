package spectral

import (
	"testing"

	"github.com/spacetime-go/spacetime/internal/numeric/sparse"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

// The radii themselves are tested through package stationarity.

func TestComponents(t *testing.T) {
	links := [][]int32{{1}, {2}, {0, 3}, {4}, {3}, {}, {5, 0}}
	w := sparse.FromRows(len(links), func(i int, add func(int32, float64)) {
		for _, j := range links[i] {
			add(j, 1)
		}
	})
	component := recursion{sites: len(links), parts: []part{{w: w}}}.components()
	want := []int{0, 0, 0, 1, 1, 2, 3}
	for i := range want {
		for j := range i {
			if (component[i] == component[j]) != (want[i] == want[j]) {
				t.Fatalf("components are %v, want the groups %v", component, want)
			}
		}
	}
}

func TestEnoughNeverPassesAUnitRoot(t *testing.T) {
	w := testkit.Must(weights.Grid(9, 9, 1))
	for _, phi := range [][][]float64{{{0.7, 0.3}}, {{0.1, -0.9}}, {nil, {0.3, 0.7}}, {{2}, {-1}}, {{0.3, 0.4}, {-1}}} {
		if got := testkit.Must(Radius(AR, phi, w, Limits{Enough: 1})); got.OK || !got.Certain {
			t.Errorf("%v gives %+v", phi, got)
		}
	}
}

func BenchmarkVerdict(b *testing.B) {
	w := testkit.Must(weights.Grid(100, 100, 2))
	seasonal := append(make([][]float64, 51), []float64{0.5, 0.1, -0.05}, []float64{-0.27, -0.2, -0.03})
	seasonal[0] = []float64{0.5, 0.3, 0.1}
	for name, phi := range map[string][][]float64{"two-lags": {{0.9, 0.3, 0.2}, {-0.7, -0.1, 0.1}}, "seasonal": seasonal} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				testkit.Must(Radius(AR, phi, w, Limits{Enough: 1}))
			}
		})
	}
}
