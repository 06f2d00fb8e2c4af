package margin

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestScoresAndQuantilesEqualGonums(t *testing.T) {
	inf := math.Inf(1)
	for _, d := range []struct {
		low, high float64
		of        interface {
			Mean() float64
			Variance() float64
			CDF(float64) float64
		}
	}{
		{-inf, inf, distuv.Normal{Mu: -2, Sigma: 3}},
		{0, inf, distuv.Gamma{Alpha: 0.05, Beta: 0.1}}, {0, inf, distuv.Gamma{Alpha: 4, Beta: 2}}, {0, inf,
			distuv.Gamma{Alpha: 1e6, Beta: 1}},
		{0, 1, distuv.Beta{Alpha: 0.3, Beta: 0.7}}, {0, 1, distuv.Beta{Alpha: 12, Beta: 3}}, {0, 1,
			distuv.Beta{Alpha: 2, Beta: 1e6}},
	} {
		m := New(d.low, d.high, d.of.Mean(), d.of.Variance())
		for _, z := range []float64{-4, -1, 0, 0.3, 3} {
			y := m.Quantile(z)
			testkit.Near(t, "probability below the quantile", d.of.CDF(y), distuv.UnitNormal.CDF(z), 1e-7)
			testkit.Near(t, "score of the quantile", m.Score(y), z, 1e-6)
		}
		testkit.Near(t, "mean score below the median", m.TailScore(m.Quantile(0), false), -math.Sqrt(2/math.Pi), 1e-6)
		testkit.Near(t, "mean score above the median", m.TailScore(m.Quantile(0), true), math.Sqrt(2/math.Pi), 1e-6)
	}
}
