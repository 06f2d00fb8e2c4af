package forecast_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

const plainSites = 10

// A generator returns the value at time t of n and site i, given the one before it.
type generator func(rng *rand.Rand, t, n, i int, last float64) float64

func (g generator) panel(times, seed int) *mat.Dense {
	rng, z := rand.New(fixture.Seed(seed)), mat.NewDense(times, plainSites, nil)
	for t := range times {
		for i := range plainSites {
			z.Set(t, i, g(rng, t, times, i, z.At(max(0, t-1), i)))
		}
	}
	return z
}

// shift is size from the given number of times before the end, and 0 until then.
func shift(t, n, before int, size float64) float64 {
	if t >= n-before {
		return size
	}
	return 0
}

var plainPanels = map[string]generator{
	"white noise":   func(r *rand.Rand, _, _, _ int, _ float64) float64 { return r.NormFloat64() },
	"Poisson noise": func(r *rand.Rand, _, _, i int, _ float64) float64 { return random.Poisson(r, float64(1+i*i)) },
	"rare cases":    func(r *rand.Rand, _, _, _ int, _ float64) float64 { return random.Poisson(r, 0.03) },
	"random walk":   func(r *rand.Rand, _, _, _ int, last float64) float64 { return last + r.NormFloat64() },
	"positive walk": func(r *rand.Rand, t, n, _ int, last float64) float64 {
		return 1 - shift(t, n, n-1, 1) + last*math.Exp(r.NormFloat64()/10)
	},
	"walk of counts": func(r *rand.Rand, t, n, _ int, last float64) float64 {
		return 200 - shift(t, n, n-1, 200) + last + math.Round(3*r.NormFloat64())
	},
	"trend": func(r *rand.Rand, t, _, i int, _ float64) float64 { return float64(t*(i-3))/5 + r.NormFloat64() },
	"trend of counts": func(r *rand.Rand, t, _, _ int, _ float64) float64 {
		return random.Poisson(r, float64(5+3*t))
	},
	"early shift":     func(r *rand.Rand, t, n, _ int, _ float64) float64 { return shift(t, n, n/2, 8) + r.NormFloat64() },
	"late shift":      func(r *rand.Rand, t, n, _ int, _ float64) float64 { return shift(t, n, 10, 8) + r.NormFloat64() },
	"small shift":     func(r *rand.Rand, t, n, _ int, _ float64) float64 { return shift(t, n, 10, 2.5) + r.NormFloat64() },
	"shift after fit": func(r *rand.Rand, t, n, _ int, _ float64) float64 { return shift(t, n, 6, 5) + r.NormFloat64() },
	"shift of counts": func(r *rand.Rand, t, n, _ int, _ float64) float64 { return random.Poisson(r, 5+shift(t, n, 10, 30)) },
	"all zero":        func(*rand.Rand, int, int, int, float64) float64 { return 0 },
	"nearly constant": func(r *rand.Rand, _, _, _ int, _ float64) float64 { return 1000 + 1e-6*r.NormFloat64() },
	"constant counts": func(r *rand.Rand, _, _, _ int, _ float64) float64 { return 7 + random.Poisson(r, 0.01) },
}

// Each panel is fitted once, and forecast from its last origins.
func TestAutoIsNeverMuchWorseThanTheLastValue(t *testing.T) {
	testkit.MonteCarlo(t)
	const heldOut, horizon = 8, 4
	seeds := 2
	if testkit.Long() {
		seeds = 6
	}
	for name, g := range plainPanels {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, times := range []int{15, 80} {
				var totals [2]float64
				for seed := range seeds {
					for m, method := range []forecast.Method{forecast.Auto{W: fixture.OneWay(plainSites)}, forecast.LastValue{}} {
						opts := &forecast.BacktestOptions{First: times, Refit: -1, Paths: 200}
						scores := testkit.Must(forecast.Backtest(t.Context(), method, g.panel(times+heldOut, seed), horizon, opts))
						if totals[m] += scores.Overall.WIS; len(scores.Failures) > 0 {
							t.Error(scores)
						}
					}
				}
				if t.Logf("%d times: relative WIS %.3f", times, totals[0]/totals[1]); totals[0] > 1.1*totals[1] {
					t.Errorf("with %d times, WIS is %.4g against the last value's %.4g", times, totals[0], totals[1])
				}
			}
		})
	}
}

func choose(t *testing.T, auto forecast.Auto, z mat.Matrix) *forecast.Choice {
	t.Helper()
	return testkit.Must(auto.Fit(t.Context(), z)).(*forecast.Choice)
}

func TestAutoKeepsToTheKindOfValues(t *testing.T) {
	for name, want := range map[string]string{"Poisson noise": "counts", "positive walk": "positive values", "white noise": "real values"} {
		z := fixture.WithGaps(plainPanels[name].panel(30, 1), 0.1, 1)
		choice, weight := choose(t, forecast.Auto{}, z), 0.0
		for _, c := range choice.Candidates {
			weight += c.Weight
		}
		testkit.Near(t, "the sum of the weights", weight, 1, 1e-12)
		f := testkit.Must(choice.Forecast(t.Context(), z, 3, &forecast.Options{Paths: 50, KeepPaths: true}))
		var drawn []float64
		for _, m := range append(f.Paths, f.Lower, f.Median, f.Upper) {
			drawn = append(drawn, fixture.Cells(m)...)
		}
		whole := !slices.ContainsFunc(drawn, func(v float64) bool { return v != math.Round(v) })
		if choice.Values != want || whole != (want == "counts") || (slices.Min(drawn) < 0) != (want == "real values") || f.Warnings != nil {
			t.Errorf("%s: whole is %v and the least draw %v, after\n%v%v", name, whole, slices.Min(drawn), choice, f)
		}
	}
}

func TestAutoUsesCovariatesAndAnExposure(t *testing.T) {
	const times, horizon = 60, 2
	x := fixture.Noise(1, times+horizon, plainSites)
	covariates := []spacetime.Covariate{{Name: "x", Values: x}}
	exposure := fixture.WithCell(fixture.Map(x, math.Exp), times, 3, 0)
	m := counts.Model{W: fixture.OneWay(plainSites), Endemic: counts.Predictor{Intercept: 4, Exposed: true}}
	cases := testkit.Must(m.Simulate(times+horizon, fixture.Seed(2), &counts.SimulateOptions{Exposure: exposure}))
	values := fixture.Noise(3, times+horizon, plainSites)
	values.Add(values, fixture.Map(x, func(v float64) float64 { return 8 * v }))
	for name, c := range map[string]struct {
		z    *mat.Dense
		auto forecast.Auto
	}{"covariate": {values, forecast.Auto{Covariates: covariates}}, "exposure": {cases, forecast.Auto{Exposure: exposure}}} {
		wis := func(auto forecast.Auto) float64 {
			return testkit.Must(forecast.Backtest(t.Context(), auto, c.z, horizon, &forecast.BacktestOptions{First: 55, Window: 30, Refit: -1, Paths: 100})).Overall.WIS
		}
		testkit.Between(t, "the relative WIS with the "+name, wis(c.auto)/wis(forecast.Auto{}), 0, 0.3)
	}
	history := fixture.Rows(cases, 0, times)
	choice := choose(t, forecast.Auto{Exposure: exposure}, history)
	testkit.Near(t, "the upper end where nobody is at risk", testkit.Must(choice.Forecast(t.Context(), history, horizon, nil)).Upper.At(0, 3), 0, 0)
	testkit.Fails(t, testkit.Err(choice.Forecast(t.Context(), history, horizon+1, nil)), spacetime.ErrShape, "Exposure", "needs 63")
	testkit.Fails(t, testkit.Err(forecast.Auto{Exposure: exposure}.Fit(t.Context(), values)), spacetime.ErrInvalid, "goes with counts")
}

func TestAutoLearnsEachSitesOwnSeason(t *testing.T) {
	const period = 6
	pattern := fixture.Noise(1, period, plainSites)
	z := generator(func(r *rand.Rand, t, _, i int, _ float64) float64 { return 5*pattern.At(t%period, i) + r.NormFloat64() }).panel(70, 1)
	wis := func(m forecast.Method) float64 {
		return testkit.Must(forecast.Backtest(t.Context(), m, z, 4, &forecast.BacktestOptions{First: 60, Refit: -1, Paths: 200})).Overall.WIS
	}
	testkit.Between(t, "WIS over the seasonal last value's", wis(forecast.Auto{Period: period})/wis(forecast.LastValue{Period: period}), 0, 0.95)
}

func TestAutoWarnsOfWhatItLacks(t *testing.T) {
	z := plainPanels["Poisson noise"].panel(12, 1)
	z.SetCol(4, slices.Repeat([]float64{math.NaN()}, 12))
	ids := strings.Split("abcdefghij", "")
	choice := choose(t, forecast.Auto{Period: 52}, testkit.Must(panel.New(z, ids, nil)))
	f := testkit.Must(choice.Forecast(t.Context(), z, 2, nil))
	warnsOf(t, f, `have no values, so their forecasts rest on the others: "e"`)
	for _, phrase := range []string{"12 times say little", "too few for a season of 52"} {
		if !strings.Contains(choice.String(), phrase) || !strings.Contains(f.String(), phrase) {
			t.Errorf("want a warning of %q in\n%v%v", phrase, choice, f)
		}
	}
	if !slices.Equal(f.Sites, ids) {
		t.Errorf("the sites are %q", f.Sites)
	}
	testkit.Fails(t, testkit.Err(forecast.Auto{}.Fit(t.Context(), fixture.Rows(z, 0, 3))), spacetime.ErrTooFew, "3 times", "at least 4")
	testkit.Fails(t, testkit.Err(forecast.Auto{Periods: []float64{-1}}.Fit(t.Context(), z)), spacetime.ErrInvalid, "Period is -1")
	testkit.Fails(t, testkit.Err(choice.Forecast(t.Context(), fixture.Rows(z, 0, 1), 1, nil)), spacetime.ErrTooFew, "one time")
	testkit.Must(choice.Forecast(t.Context(), fixture.Rows(z, 0, 2), 1, nil))
	testkit.Fails(t, testkit.Err(forecast.Auto{Horizon: -1}.Fit(t.Context(), z)), spacetime.ErrInvalid, "horizon is -1")
}

func TestAutoIsDeterministicAndReportsProgress(t *testing.T) {
	z := plainPanels["trend of counts"].panel(30, 1)
	run := func(cores int) (string, []float64) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		var reports [][2]int
		choice := choose(t, forecast.Auto{Period: 5, Progress: func(done, total int) { reports = append(reports, [2]int{done, total}) }}, z)
		if last := reports[len(reports)-1]; last[0] != last[1] || last[0] != len(reports) {
			t.Errorf("the reports are %v", reports)
		}
		f := testkit.Must(choice.Forecast(t.Context(), z, 3, &forecast.Options{Paths: 100, KeepPaths: true}))
		return choice.String(), slices.Concat(fixture.Cells(f.Mean), fixture.Cells(f.Paths[7]))
	}
	candidates, mean := run(1)
	moreCandidates, moreMean := run(3)
	if difference := cmp.Diff(candidates, moreCandidates) + cmp.Diff(mean, moreMean); difference != "" {
		t.Error(difference)
	}
}
