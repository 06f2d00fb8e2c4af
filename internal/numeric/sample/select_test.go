package sample

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSelectAndSortAgreeWithTheStandardSort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	probabilities := []float64{0, 0.025, 0.026, 0.5, 0.5, 0.975, 1}
	for name, draw := range map[string]func(i int) float64{
		"normal":      func(int) float64 { return rng.NormFloat64() },
		"mostly zero": func(int) float64 { return math.Floor(rng.ExpFloat64() / 2) },
		"constant":    func(int) float64 { return 3 },
		"descending":  func(i int) float64 { return float64(-i) },
		"sawtooth":    func(i int) float64 { return float64(i % 250) },
		"infinite":    func(int) float64 { return float64(2*rng.IntN(2)-1) / float64(rng.IntN(2)) },
	} {
		for _, n := range []int{1, 2, 3, 12, 13, 41, 200, 1000, 1001} {
			x := make([]float64, n)
			for i := range x {
				x[i] = draw(i)
			}
			sorted := slices.Sorted(slices.Values(x))
			again := slices.Clone(x)
			if Sort(again); !slices.Equal(again, sorted) {
				t.Errorf("%s, %d values: not sorted", name, n)
			}
			Select(x, probabilities...)
			for _, p := range probabilities {
				if got, want := Quantile(x, p), Quantile(sorted, p); got != want && !(math.IsNaN(got) && math.IsNaN(want)) {
					t.Errorf("%s, %d values: quantile %v is %v, want %v", name, n, p, got, want)
				}
			}
			if slices.Sort(x); !slices.Equal(x, sorted) {
				t.Errorf("%s, %d values: the values changed", name, n)
			}
		}
	}
}

func BenchmarkOrdering(b *testing.B) {
	const n = 1000
	rng, pool, x := rand.New(rand.NewPCG(1, 2)), make([]float64, 100*n), make([]float64, n)
	for i := range pool {
		pool[i] = rng.NormFloat64()
	}
	for name, order := range map[string]func([]float64){
		"standard": slices.Sort[[]float64], "Sort": Sort, "Select": func(x []float64) { Select(x, 0.025, 0.5, 0.975) },
	} {
		b.Run(name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				copy(x, pool[i%100*n:])
				order(x)
			}
		})
	}
}
