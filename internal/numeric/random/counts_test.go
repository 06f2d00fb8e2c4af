package random

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// matches fails the test if 200,000 draws reject cdf by Pearson's test at the
// level 1e-4. The cells end at cuts, and those that expect under 5 draws are merged.
func matches(t *testing.T, name string, draw func(*rand.Rand) float64, cdf func(float64) float64, cuts []float64) {
	t.Helper()
	const draws = 200_000
	rng := rand.New(rand.NewPCG(1, 2))
	counts := make([]float64, len(cuts)+1)
	for range draws {
		cell, _ := slices.BinarySearch(cuts, draw(rng))
		counts[cell]++
	}
	var statistic, cells, seen, below float64
	for i, count := range counts {
		seen += count
		upTo := 1.0
		if i < len(cuts) {
			if upTo = cdf(cuts[i]); draws*min(upTo-below, 1-upTo) < 5 {
				continue
			}
		}
		expected := draws * (upTo - below)
		statistic += (seen - expected) * (seen - expected) / expected
		cells, seen, below = cells+1, 0, upTo
	}
	if p := (distuv.ChiSquared{K: cells - 1}).Survival(statistic); !(p > 1e-4) {
		t.Errorf("%s: χ² = %.1f in %g cells, p = %.2g", name, statistic, cells, p)
	}
}

// around returns cuts within 5 standard deviations of the mean, passed through round.
func around(mean, variance float64, round func(float64) float64) (cuts []float64) {
	for z := -5.0; z <= 5; z += 0.1 {
		cuts = append(cuts, round(max(0, mean+z*math.Sqrt(variance))))
	}
	return slices.Compact(cuts)
}

func TestPoissonDistribution(t *testing.T) {
	for _, mean := range []float64{0.01, 0.7, 3, 9.99, 10, 10.5, 28, 400, 1e5, 9e12, 1e14} {
		cdf := distuv.Poisson{Lambda: mean}.CDF
		if mean > 1e9 {
			cdf = distuv.Normal{Mu: mean, Sigma: math.Sqrt(mean)}.CDF
		}
		draw := func(rng *rand.Rand) float64 { return Poisson(rng, mean) }
		matches(t, fmt.Sprint("mean ", mean), draw, cdf, around(mean, mean, math.Floor))
	}
}

func TestPoissonCanBeZeroAboveTen(t *testing.T) {
	const draws, mean = 3_000_000, 10.1
	rng, zeros := rand.New(rand.NewPCG(3, 4)), 0.0
	for range draws {
		if Poisson(rng, mean) == 0 {
			zeros++
		}
	}
	want := draws * math.Exp(-mean)
	testkit.Near(t, "zeros", zeros, want, 3*math.Sqrt(want))
}

func TestPoissonLogMass(t *testing.T) {
	for _, k := range []float64{0, 29, 30, 45, 1000} {
		testkit.Near(t, "log mass", poissonLogMass(k, 40), distuv.Poisson{Lambda: 40}.LogProb(k), 1e-9)
	}
}

func TestGammaDistribution(t *testing.T) {
	for _, shape := range []float64{0.02, 0.5, 1, 2.5, 80, 9e12, 1e14} {
		cdf := distuv.Gamma{Alpha: shape, Beta: 1}.CDF
		if shape > 1e9 {
			cdf = distuv.Normal{Mu: shape, Sigma: math.Sqrt(shape)}.CDF
		}
		draw := func(rng *rand.Rand) float64 { return Gamma(rng, shape) }
		matches(t, fmt.Sprint("shape ", shape), draw, cdf, around(shape, shape, math.Abs))
	}
}

func TestNegativeBinomialDistribution(t *testing.T) {
	for _, c := range []struct{ mean, size float64 }{{0.2, 0.1}, {4, 1}, {30, 0.6}, {12, 50}, {5000, 8}} {
		draw := func(rng *rand.Rand) float64 { return NegativeBinomial(rng, c.mean, c.size) }
		cdf := func(k float64) float64 { return mathext.RegIncBeta(c.size, k+1, c.size/(c.size+c.mean)) }
		matches(t, fmt.Sprint(c), draw, cdf, around(c.mean, c.mean+c.mean*c.mean/c.size, math.Floor))
	}
	draw := func(rng *rand.Rand) float64 { return NegativeBinomial(rng, 6, math.Inf(1)) }
	matches(t, "infinite size", draw, distuv.Poisson{Lambda: 6}.CDF, around(6, 6, math.Floor))
}

func TestSparseNegativeBinomialDistribution(t *testing.T) {
	for _, c := range []struct{ mean, size float64 }{{0.02, 3}, {0.2, 0.1}, {4, 1}, {9.9, 0.05}, {12, 50}} {
		size := func() float64 { return c.size }
		draw := func(rng *rand.Rand) float64 { return SparseNegativeBinomial(rng, c.mean, size) }
		cdf := func(k float64) float64 { return mathext.RegIncBeta(c.size, k+1, c.size/(c.size+c.mean)) }
		matches(t, fmt.Sprint(c), draw, cdf, around(c.mean, c.mean+c.mean*c.mean/c.size, math.Floor))
	}
	infinite := func() float64 { return math.Inf(1) }
	draw := func(rng *rand.Rand) float64 { return SparseNegativeBinomial(rng, 6, infinite) }
	matches(t, "infinite size", draw, distuv.Poisson{Lambda: 6}.CDF, around(6, 6, math.Floor))
}

func TestLimits(t *testing.T) {
	rng, nan, inf := rand.New(rand.NewPCG(1, 2)), math.NaN(), math.Inf(1)
	for _, c := range []struct{ in, want float64 }{{0, 0}, {-1, nan}, {nan, nan}, {inf, inf}, {1e300, 1e300}} {
		for i, got := range []float64{Poisson(rng, c.in), Gamma(rng, c.in), NegativeBinomial(rng, c.in, 1e300)} {
			if got != c.want && !(math.IsNaN(got) && math.IsNaN(c.want)) {
				t.Errorf("sampler %d at %g = %g, want %g", i, c.in, got, c.want)
			}
		}
	}
	for _, size := range []float64{0, -1, nan} {
		if got := NegativeBinomial(rng, 1, size); !math.IsNaN(got) {
			t.Errorf("size %g gives %g, want NaN", size, got)
		}
	}
}

func BenchmarkNegativeBinomial(b *testing.B) {
	for _, mean := range []float64{0.1, 5, 500} {
		b.Run(fmt.Sprint(mean), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 2))
			for b.Loop() {
				NegativeBinomial(rng, mean, 3)
			}
		})
	}
}
