package acf

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestMoranShuffleIsUniform(t *testing.T) {
	const arrangements, each = 720, 100
	rng := rand.New(rand.NewPCG(1, 2))
	counts := map[[6]float64]float64{}
	for range arrangements * each {
		x := [6]float64{0, 1, 2, 3, 4, 5}
		shuffle(x[:], rng)
		counts[x]++
	}
	statistic := 0.0
	for _, count := range counts {
		statistic += (count - each) * (count - each) / each
	}
	if p := (distuv.ChiSquared{K: arrangements - 1}).Survival(statistic); len(counts) != arrangements || p < 0.001 {
		t.Errorf("%d arrangements, p = %g", len(counts), p)
	}
}

func TestMoranShuffleMixesLongSlices(t *testing.T) {
	ordered := floats.Span(make([]float64, 100_001), 0, 100_000)
	x := slices.Clone(ordered)
	shuffle(x, rand.New(rand.NewPCG(1, 2)))
	testkit.Near(t, "correlation with position", stat.Correlation(x, ordered, nil), 0, 0.01)
	testkit.Near(t, "correlation with the next", stat.Correlation(x[1:], x[:len(x)-1], nil), 0, 0.01)
	slices.Sort(x)
	testkit.AllNear(t, "values", x, ordered, 0)
}
