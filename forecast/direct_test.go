package forecast_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

// heldOut fits a method once, and scores its forecasts from all the later origins.
func heldOut(t *testing.T, m forecast.Method, z mat.Matrix, first, horizon int) *forecast.Scores {
	t.Helper()
	opts := &forecast.BacktestOptions{First: first, Refit: -1, Paths: 100}
	scores := testkit.Must(forecast.Backtest(t.Context(), m, z, horizon, opts))
	if len(scores.Failures) > 0 {
		t.Fatal(scores)
	}
	return scores
}

func TestTreesUseOnlyARelatedSeriesThatLeads(t *testing.T) {
	testkit.MonteCarlo(t)
	t.Parallel()
	const times, first = 280, 200
	signal := fixture.Noise(1, times+2, sites)
	for row := 1; row < times+2; row++ {
		floats.AddScaled(signal.RawRowView(row), 0.7, signal.RawRowView(row-1))
	}
	y := fixture.Map(fixture.Noise(2, times, sites), func(v float64) float64 { return 20 + v/4 })
	y.Add(y, fixture.Rows(signal, 0, times))
	lead := fixture.Map(fixture.Rows(signal, 2, times+2), func(v float64) float64 { return 300 + 10*v })
	wis := func(related mat.Matrix) float64 {
		h := forecast.History{Panel: labelled(y, 0)}
		if related != nil {
			h.Related = map[string]*panel.Panel{"other": labelled(related, 0)}
		}
		return heldOut(t, forecast.Trees{Horizon: 2}, h, first, 2).WIS[1]
	}
	alone := wis(nil)
	for name, c := range map[string]struct {
		related   mat.Matrix
		low, high float64
	}{"a leader": {lead, 0, 0.6}, "noise": {fixture.Noise(3, times, sites), 0.96, 1.04}, "a copy": {y, 0.98, 1.04}} {
		ratio := wis(c.related) / alone
		t.Logf("with %s, the two-step WIS is %.3f of that without", name, ratio)
		testkit.Between(t, "the relative WIS with "+name, ratio, c.low, c.high)
	}
}

// An older series shows that a jump is followed by a fall, which a short history shows too seldom.
func TestTreesLearnFromAnOlderSeries(t *testing.T) {
	testkit.MonteCarlo(t)
	t.Parallel()
	const older, times, first = 400, 70, 20
	z := fixture.Noise(1, older+times, sites)
	for row := 2; row < older+times; row++ {
		floats.AddScaled(z.RawRowView(row), 1.5, z.RawRowView(row-1))
		floats.AddScaled(z.RawRowView(row), -0.9, z.RawRowView(row-2))
	}
	h := forecast.History{Panel: labelled(fixture.Rows(z, older, older+times), older)}
	alone := heldOut(t, forecast.Trees{}, h, first, 4).Overall.WIS
	h.Related = map[string]*panel.Panel{"older": labelled(fixture.Rows(z, 0, older), 0)}
	testkit.Between(t, "the relative WIS", heldOut(t, forecast.Trees{}, h, first, 4).Overall.WIS/alone, 0, 0.9)
}

// The sites have two seasons, one not whole, a holiday, gaps, and a shock that they share.
func TestDirectMethodsFollowSeasonsAndHolidays(t *testing.T) {
	testkit.MonteCarlo(t)
	const times, first, horizon = 330, 260, 6
	periods, holiday, shock := []float64{7, 30.4}, mat.NewDense(times+20, 1, nil), fixture.Noise(2, times, 1)
	for row := 5; row < times+20; row += 11 + row%13 {
		holiday.Set(row, 0, 1)
	}
	mean := func(t, i int) float64 {
		season := 0.5*math.Sin(2*math.Pi*float64(t+i)/7) + 0.4*math.Sin(2*math.Pi*float64(t)/30.4)
		return float64(100+100*i) * math.Exp(season-0.7*holiday.At(t, 0))
	}
	z := generator(func(r *rand.Rand, t, _, i int, _ float64) float64 {
		return random.Poisson(r, mean(t, i)*math.Exp(shock.At(t, 0)/15))
	}).panel(times, 1)
	// A forecast that knew the means would score about 0.52 standard deviations.
	ideal := 0.0
	for row := first; row < times; row++ {
		for i := range plainSites {
			m := mean(row, i)
			ideal += 0.52 * math.Sqrt(m+m*m/225) / (times - first) / plainSites
		}
	}
	covariates, gappy := []spacetime.Covariate{{Name: "holiday", Values: holiday}}, fixture.WithGaps(z, 0.03, 3)
	for _, m := range []forecast.Method{
		forecast.Trees{W: fixture.OneWay(plainSites), Periods: periods, Horizon: horizon, Covariates: covariates},
		forecast.Smoothing{Periods: periods, Horizon: horizon, Covariates: covariates},
	} {
		t.Run(fmt.Sprint(m), func(t *testing.T) {
			t.Parallel()
			scores := heldOut(t, m, gappy, first, horizon)
			t.Logf("WIS is %.2f of the ideal, coverage %.3f", scores.Overall.WIS/ideal, scores.Overall.Coverage)
			testkit.Between(t, "WIS over the ideal", scores.Overall.WIS/ideal, 0.9, 1.5)
			testkit.Between(t, "the coverage", scores.Overall.Coverage, 0.92, 0.995)
			testkit.Between(t, "that of totals", (scores.Totals[0].Coverage+scores.Totals[horizon-1].Coverage)/2, 0.88, 1)

			fitted := testkit.Must(m.Fit(t.Context(), gappy))
			f := testkit.Must(fitted.Forecast(t.Context(), gappy, 20, &forecast.Options{Paths: 50, KeepPaths: true}))
			warnsOf(t, f, "fitted and tested for 6 steps")
			testkit.Between(t, "step 20 over its true mean", f.Median.At(19, 5)/mean(times+19, 5), 0.75, 1.3)
			if slices.ContainsFunc(fixture.Cells(f.Paths[0]), isFractional) {
				t.Errorf("a path is %v", f.Paths[0])
			}
			if _, isTrees := m.(forecast.Trees); isTrees != strings.Contains(fmt.Sprint(fitted), "features that mattered") {
				t.Errorf("the fit prints\n%v", fitted)
			}
		})
	}
}

// A total's spread must follow the sites' correlation, whether there is none or much, and a sum over steps theirs.
func TestPathsKeepTheCorrelationOfErrors(t *testing.T) {
	const times, n = 200, 30
	for _, shared := range []float64{0, 0.7} {
		z, common := fixture.Noise(1, times, n), fixture.Noise(2, times, 1)
		z.Apply(func(t, _ int, v float64) float64 { return math.Sqrt(1-shared)*v + math.Sqrt(shared)*common.At(t, 0) }, z)
		for row := 1; row < times; row++ {
			floats.Add(z.RawRowView(row), z.RawRowView(row-1))
		}
		fitted := testkit.Must(forecast.Smoothing{}.Fit(t.Context(), z))
		f := testkit.Must(fitted.Forecast(t.Context(), z, 4, &forecast.Options{KeepPaths: true}))
		var totals, changes float64
		for _, path := range f.Paths {
			totals += math.Pow(floats.Sum(path.RawRowView(0))-floats.Sum(f.Mean.RawRowView(0)), 2) / float64(len(f.Paths))
			changes += math.Pow(floats.Distance(path.RawRowView(3), path.RawRowView(2), 2), 2) / float64(n*len(f.Paths))
		}
		testkit.Between(t, "a total's deviation over the true one", math.Sqrt(totals/(n*(1+shared*(n-1)))), 0.8, 1.5)
		testkit.Between(t, "that of a path's last change", math.Sqrt(changes), 0.8, 1.4)
	}
}

func TestShortHistoriesGiveSimplerModelsThatCover(t *testing.T) {
	testkit.MonteCarlo(t)
	for _, m := range []forecast.Method{forecast.Trees{Periods: []float64{12}}, forecast.Smoothing{Periods: []float64{12}}} {
		for _, times := range []int{5, 9, 14} {
			covered := 0.0
			const seeds = 12
			for seed := range seeds {
				z := plainPanels[[]string{"random walk", "white noise", "trend of counts"}[seed%3]].panel(times+4, seed)
				covered += heldOut(t, m, z, times, 4).Overall.Coverage / seeds
			}
			testkit.Between(t, fmt.Sprintf("the coverage of %v after %d times", m, times), covered, 0.88, 1)
		}
		z := plainPanels["random walk"].panel(12, 1)
		f := testkit.Must(testkit.Must(m.Fit(t.Context(), z)).Forecast(t.Context(), z, 4, nil))
		warnsOf(t, f, "too few for a season of 12")
		if _, isTrees := m.(forecast.Trees); isTrees {
			warnsOf(t, f, "a simpler model stands in for the trees")
		}
	}
}

func TestTreesTakeARelatedSeriesThatLags(t *testing.T) {
	t.Parallel()
	const times = 60
	lead := fixture.Noise(1, times+4, sites)
	y := fixture.Map(fixture.Noise(2, times, sites), func(v float64) float64 { return v / 10 })
	y.Add(y, fixture.Rows(lead, 0, times))
	history := func(lag int) forecast.History {
		related := labelled(fixture.Rows(lead, 3, times+3-lag), 0)
		return forecast.History{Panel: labelled(y, 0), Related: map[string]*panel.Panel{"lead": related}}
	}
	for _, lag := range []int{1, 6, 7, 12, 13} {
		fitted := testkit.Must(forecast.Trees{Horizon: 1}.Fit(t.Context(), history(lag)))
		f := testkit.Must(fitted.Forecast(t.Context(), history(lag), 1, nil))
		if miss := floats.Distance(f.Median.RawRowView(0), lead.RawRowView(times), 1) / sites; (miss < 0.3) != (lag == 1) {
			t.Errorf("with a lag of %d the mean error is %.2f", lag, miss)
		}
		if lag == 1 {
			warnsOf(t, testkit.Must(fitted.Forecast(t.Context(), history(2), 1, nil)), `related series`, `"lead"`)
			warnsOf(t, testkit.Must(fitted.Forecast(t.Context(), labelled(y, 0), 1, nil)), `related series`, `"lead"`)
		}
	}
}
