package forecast_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func ensembleOf(weights []float64, members ...*spacetime.Forecast) forecast.Ensemble {
	e := forecast.Ensemble{Weights: weights}
	for _, f := range members {
		e.Methods = append(e.Methods, always(f))
	}
	return e
}

func TestEnsembleAveragesQuantiles(t *testing.T) {
	noPaths := &spacetime.Forecast{Mean: filled(1, 1, 10), StdDev: filled(1, 1, 5)}
	for name, second := range map[string]*spacetime.Forecast{"paths": normalGrid(3000, 10, 5), "no paths": noPaths} {
		f := predict(t.Context(), ensembleOf([]float64{3, 1, 0}, normalGrid(1000, 2, 1), second, nil), filled(1, 1, 0), 1, 1000)
		for k, p := range []float64{0.025, 0.5, 0.975} {
			got := []*mat.Dense{f.Lower, f.Median, f.Upper}[k].At(0, 0)
			testkit.Near(t, fmt.Sprint(name, ": quantile ", p), got, distuv.Normal{Mu: 4, Sigma: 2}.Quantile(p), 0.02)
		}
	}
	if f := predict(t.Context(), ensembleOf(nil, noPaths), filled(1, 1, 0), 1, 10); !testkit.Warns(f.Warnings, spacetime.Unreliable) {
		t.Error("no warning says that the dependence between cells is unknown")
	}
}

func TestAnEnsembleOfOneHasThatMembersPaths(t *testing.T) {
	z := simulate(50)
	member := predict(t.Context(), star, z, 3, 40)
	for k, path := range predict(t.Context(), ensembleOf(nil, member), z, 3, 40).Paths {
		testkit.AllNear(t, "path", fixture.Cells(path), fixture.Cells(member.Paths[k]), 0)
	}
}

// correlatedPaths returns paths whose cells have the given correlation, whatever their step and site.
func correlatedPaths(seed int, sd, correlation float64) *spacetime.Forecast {
	f, rng := &spacetime.Forecast{}, rand.New(fixture.Seed(seed))
	for range 4000 {
		shared := math.Sqrt(correlation) * rng.NormFloat64()
		f.Paths = append(f.Paths, fixture.Map(filled(3, sites, 0), func(float64) float64 {
			return sd * (shared + math.Sqrt(1-correlation)*rng.NormFloat64())
		}))
	}
	return f
}

func TestEnsemblePathsKeepTheMembersDependence(t *testing.T) {
	f := predict(t.Context(), ensembleOf([]float64{1, 3}, correlatedPaths(1, 5, 0.8), correlatedPaths(2, 1, 0)), filled(1, sites, 0), 3, 4000)
	// Each cell has standard deviation (5 + 3·1)/4, and each pair the correlation (0.8 + 3·0)/4.
	sdOfSum := func(n float64) float64 { return 2 * math.Sqrt(n+n*(n-1)*0.2) }
	testkit.Near(t, "over sites", testkit.Must(f.SumSites(nil)).StdDev.At(1, 0)/sdOfSum(sites), 1, 0.05)
	testkit.Near(t, "over steps", testkit.Must(f.SumSteps(0, 3)).StdDev.At(0, 5)/sdOfSum(3), 1, 0.05)
}

func TestEnsembleOfCountsIsWholeAndUnbiased(t *testing.T) {
	coin := func(chance float64) *spacetime.Forecast {
		return quantileGrid(1000, 2, func(p float64) float64 { return math.Floor(p + chance) })
	}
	f := predict(t.Context(), ensembleOf(nil, coin(0.1), coin(0.7)), filled(1, 2, 0), 1, 1000)
	for _, path := range f.Paths {
		if v := path.At(0, 0); v != 0 && v != 1 || math.Signbit(v) {
			t.Fatalf("a path holds %v", v)
		}
	}
	testkit.Near(t, "mean", f.Mean.At(0, 0), 0.4, 0.001)
}

func TestEnsembleErrorsNameTheCause(t *testing.T) {
	z, two := simulate(30), []forecast.Method{star, failingAt(30)}
	fails := func(e forecast.Ensemble, target error, phrase string) {
		t.Helper()
		testkit.Fails(t, testkit.Err(e.Fit(t.Context(), z)), target, phrase)
	}
	fails(forecast.Ensemble{}, spacetime.ErrInvalid, "no methods")
	fails(forecast.Ensemble{Methods: []forecast.Method{star, nil}}, spacetime.ErrInvalid, "method 1 is nil")
	fails(forecast.Ensemble{Methods: two}, errMine, "member 1")
	fails(forecast.Ensemble{Methods: two, Weights: []float64{1}}, spacetime.ErrShape, "1 Weights for 2")
	for _, weights := range [][]float64{{0, 0}, {2, -1}, {1, math.NaN()}} {
		fails(forecast.Ensemble{Methods: two, Weights: weights}, spacetime.ErrInvalid, "Weights")
	}
}
