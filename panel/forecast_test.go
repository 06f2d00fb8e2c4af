package panel_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

const z975 = 1.959963984540054

// normal returns a forecast of one cell.
func normal(mean, sd float64) *spacetime.Forecast {
	return &spacetime.Forecast{
		Mean: column(mean), Median: column(mean), StdDev: column(sd),
		Lower: column(mean - z975*sd), Upper: column(mean + z975*sd), Level: 0.95,
	}
}

// summary returns the mean, standard deviation, median and interval of one cell.
func summary(f *spacetime.Forecast, step, site int) []float64 {
	return []float64{f.Mean.At(step, site), f.StdDev.At(step, site), f.Median.At(step, site), f.Lower.At(step, site), f.Upper.At(step, site)}
}

func undo(f *spacetime.Forecast, z mat.Matrix, steps ...panel.Transform) *spacetime.Forecast {
	_, inv := apply(z, steps...)
	return testkit.Must(inv.Forecast(f))
}

func TestForecastOfALogarithmIsLognormal(t *testing.T) {
	for _, sigma := range []float64{0, 1e-6, 0.5, 3} {
		got := summary(undo(normal(1, sigma), column(1, 2), panel.BoxCox{}), 0, 0)
		mean := math.Exp(1 + sigma*sigma/2)
		want := []float64{mean, mean * math.Sqrt(math.Expm1(sigma*sigma)), math.E, math.Exp(1 - z975*sigma), math.Exp(1 + z975*sigma)}
		for k := range want {
			testkit.Near(t, "summary", got[k], want[k], 1e-9*want[k])
		}
	}
}

func TestForecastOfScaledSites(t *testing.T) {
	z := testkit.Must(panel.FromRows([][]int{{1, 10}, {2, 30}, {3, 50}}, []string{"A", "B"}, nil))
	pair := func(x float64) *mat.Dense { return mat.NewDense(1, 2, []float64{x, x}) }
	f := &spacetime.Forecast{Mean: pair(1), Median: pair(1), StdDev: pair(0.5), Lower: pair(0), Upper: pair(2), Level: 0.9}
	back := undo(f, z, panel.Center{BySite: true}, panel.Scale{BySite: true})
	testkit.AllNear(t, "A", summary(back, 0, 0), []float64{3, 0.5, 3, 2, 4}, 1e-12)
	testkit.AllNear(t, "B", summary(back, 0, 1), []float64{50, 10, 50, 30, 70}, 1e-12)
	testkit.Near(t, "Level", back.Level, 0.9, 0)
	checkNames(t, back.Sites, "A", "B")
}

func TestForecastOfASquareRootNearZero(t *testing.T) {
	for _, mu := range []float64{-0.5, 0, 0.3, 1, 8} {
		back := undo(normal(mu, 1), column(1, 2), panel.Sqrt{})
		mean := (mu*mu+1)*distuv.UnitNormal.CDF(mu) + mu*distuv.UnitNormal.Prob(mu) // E max(Y, 0)²
		testkit.Near(t, "Mean", back.Mean.At(0, 0), mean, 1e-3*mean)
		testkit.Near(t, "Lower", back.Lower.At(0, 0), math.Pow(max(mu-z975, 0), 2), 1e-12)
	}
}

func TestForecastPastThePoleOfBoxCox(t *testing.T) {
	inf, step := math.Inf(1), panel.BoxCox{Lambda: -1} // the way back is 1/(1 − y)
	check := func(name string, f *spacetime.Forecast, tolerance float64, want ...float64) {
		checkValues(t, name, column(summary(undo(f, column(1, 2), step), 0, 0)...), want, tolerance)
	}
	check("wide", normal(0.5, 0.5), 1e-12, inf, inf, 2, 2/(1+z975), inf)
	// By series, the mean is 1 + σ² + 3σ⁴ + 15σ⁶ and the variance σ² + 8σ⁴ + 69σ⁶.
	check("narrow", normal(0, 0.1), 1e-4, 1.010315, math.Sqrt(0.010869), 1, 1/(1+0.1*z975), 1/(1-0.1*z975))
	check("paths", &spacetime.Forecast{Paths: []*mat.Dense{column(0), column(0), column(0.5), column(1), column(2)}}, 1e-12, inf, inf, 2, 1, inf)
}

func TestForecastContinuesEachPath(t *testing.T) {
	// The last 5 times of a known series, transformed, are a path that must lead back to them.
	rng := rand.New(rand.NewPCG(5, 6))
	z := mat.NewDense(20, 2, nil)
	z.Apply(func(int, int, float64) float64 { return float64(rng.IntN(100)) }, z)
	z.Set(6, 1, nan)
	steps := []panel.Transform{panel.Log1p{}, panel.Difference{Lag: 3}, panel.Difference{}}
	whole, _ := apply(z, steps...)
	path := mat.DenseCopyOf(testkit.Must(whole.Slice(11, 16)))
	back := undo(&spacetime.Forecast{Paths: []*mat.Dense{path, path}}, z.Slice(0, 15, 0, 2), steps...)
	for _, got := range []*mat.Dense{back.Paths[0], back.Paths[1], back.Mean, back.Lower} {
		checkValues(t, "future", got, z.RawMatrix().Data[30:], 1e-9)
	}
}

func TestRandomWalkIntervalsGrowAsTheSquareRoot(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	f := &spacetime.Forecast{Level: 0.95}
	for range 20_000 {
		f.Paths = append(f.Paths, column(rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()))
	}
	back := undo(f, column(7, 10), panel.Difference{})
	// The tolerance is about three Monte Carlo errors of an end. Adding up ends would give 10 ± 7.8.
	testkit.AllNear(t, "step 4", summary(back, 3, 0), []float64{10, 2, 10, 10 - 2*z975, 10 + 2*z975}, 0.12)
}

func TestForecastAfterAGap(t *testing.T) {
	_, inv := apply(column(1, 2, 3, nan), panel.Difference{Lag: 2})
	paths := func(path *mat.Dense) *spacetime.Forecast { return &spacetime.Forecast{Paths: []*mat.Dense{path, path}} }
	checkValues(t, "one step", testkit.Must(inv.Forecast(paths(column(1)))).Mean, []float64{4}, 0)
	testkit.Fails(t, testkit.Err(inv.Forecast(paths(column(1, 1)))), spacetime.ErrMissing, "time 3, site 0")
}

func TestForecastRefusals(t *testing.T) {
	z := testkit.Must(panel.New(column(1, 2), []string{"A"}, nil))
	_, inv := apply(z, panel.Difference{})
	testkit.Fails(t, testkit.Err(inv.Forecast(normal(0, 1))), spacetime.ErrInvalid, "KeepPaths")

	_, inv = apply(z, panel.Log1p{})
	testkit.Fails(t, testkit.Err(inv.Forecast(nil)), spacetime.ErrInvalid)
	for _, c := range []struct {
		change func(*spacetime.Forecast)
		target error
	}{
		{func(f *spacetime.Forecast) { f.Median = nil }, spacetime.ErrInvalid},
		{func(f *spacetime.Forecast) { f.Upper = column(1, 2) }, spacetime.ErrShape},
		{func(f *spacetime.Forecast) { f.Mean = column(nan) }, spacetime.ErrMissing},
		{func(f *spacetime.Forecast) { f.StdDev = column(-1) }, spacetime.ErrInvalid},
		{func(f *spacetime.Forecast) { f.Level = 95 }, spacetime.ErrInvalid},
		{func(f *spacetime.Forecast) { f.Sites = []string{"B"} }, spacetime.ErrIDs},
		{func(f *spacetime.Forecast) { f.Sites = []string{"A", "B"} }, spacetime.ErrShape},
		{func(f *spacetime.Forecast) { f.Paths = []*mat.Dense{column(1)} }, spacetime.ErrTooFew},
		{func(f *spacetime.Forecast) { f.Paths = []*mat.Dense{column(1), nil} }, spacetime.ErrInvalid},
	} {
		f := normal(0, 1)
		c.change(f)
		testkit.Fails(t, testkit.Err(inv.Forecast(f)), c.target)
	}
}
