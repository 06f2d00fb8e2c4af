package main

import (
	"math/rand/v2"
	"testing"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

// wisRatio returns the mean WIS of STBL(1₁,1₁,1₁,1₁) over that of STARMA(1₁,1₁), one to four steps ahead.
func wisRatio(t *testing.T, z *panel.Panel, w weights.Set, transforms ...panel.Transform) float64 {
	first := []int{1}
	wis := func(m forecast.Method) float64 {
		options := &forecast.BacktestOptions{Refit: 4, Paths: 500, Source: rand.NewPCG(1, 0)}
		scores := testkit.Must(forecast.Backtest(t.Context(), m, z, 4, options))
		if len(scores.Failures) > 0 {
			t.Errorf("%v fails at %d origins: %v", m, len(scores.Failures), scores.Failures[0])
		}
		return scores.Overall.WIS
	}
	return wis(forecast.STBL{
		W: w, Transforms: transforms, FitOptions: stbl.FitOptions{AllowMissing: true},
		Order: stbl.Order{AR: first, MA: first, BilinearAR: first, BilinearMA: first, Intercept: true},
	}) / wis(forecast.STARMA{
		W: w, Transforms: transforms, FitOptions: starma.FitOptions{AllowMissing: true},
		Order: starma.Order{AR: first, MA: first, Intercept: true},
	})
}

func TestWhenTheBilinearPartHelps(t *testing.T) {
	if !testkit.Long() {
		t.Skip("needs -long")
	}
	mumps, states, err := read()
	if err != nil {
		t.Fatal(err)
	}
	testkit.Between(t, "mumps", wisRatio(t, mumps, states), 0.5, 0.9)
	testkit.Between(t, "log mumps", wisRatio(t, mumps, states, panel.Log1p{}), 0.9, 1.2)
	for _, disease := range []string{"flu", "measles"} {
		z := testkit.Must(panel.ReadCSV(dataset.Open(disease+".csv"), nil))
		w := testkit.Must(weights.Orders(testkit.Must(weights.ReadGAL(dataset.Open(disease+".gal"))), 1))
		testkit.Between(t, disease, wisRatio(t, z, w), 0.9, 1.2)
		testkit.Between(t, "log "+disease, wisRatio(t, z, w, panel.Log1p{}), 0.9, 1.2)
	}
}
