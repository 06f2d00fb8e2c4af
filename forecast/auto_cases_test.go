package forecast_test

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

// accident reads an invented table that once gave an absurd forecast.
func accident(t *testing.T, name string) *panel.Panel {
	t.Helper()
	f := testkit.Must(os.Open(filepath.Join("testdata", "accidents", name+".csv")))
	defer f.Close()
	return testkit.Must(panel.ReadCSV(f, nil))
}

// autoForecast offers Auto the seasons of the table's calendar, as the command does.
func autoForecast(t *testing.T, a forecast.Auto, z *panel.Panel) *spacetime.Forecast {
	t.Helper()
	a.Periods, a.Horizon = z.Periods(), max(a.Horizon, 4)
	return testkit.Must(choose(t, a, z).Forecast(t.Context(), z, a.Horizon, &forecast.Options{Paths: 400, KeepPaths: true}))
}

// columnWithin checks a site's value at every step.
func columnWithin(t *testing.T, what string, m mat.Matrix, site int, low, high float64) {
	t.Helper()
	if values := mat.Col(nil, site, m); !(slices.Min(values) >= low && slices.Max(values) <= high) {
		t.Errorf("%s is %.4g, outside %g to %g", what, values, low, high)
	}
}

func warnsOf(t *testing.T, f *spacetime.Forecast, phrases ...string) {
	t.Helper()
	found := slices.ContainsFunc(f.Warnings, func(w spacetime.Warning) bool {
		return !slices.ContainsFunc(phrases, func(phrase string) bool { return !strings.Contains(w.Message, phrase) })
	})
	if !found {
		t.Errorf("no warning has %q: %v", phrases, f.Warnings)
	}
}

func TestAutoGivesANearlyConstantInputNoWildEffect(t *testing.T) {
	t.Parallel()
	z, revised := accident(t, "counts"), accident(t, "pop_revised_2pct")
	for name, a := range map[string]forecast.Auto{
		"exposure":  {Exposure: revised},
		"covariate": {Covariates: []spacetime.Covariate{{Name: "population", Values: revised}}},
	} {
		f := autoForecast(t, a, z)
		columnWithin(t, "the median with the "+name, f.Median, 0, 42, 60)
		columnWithin(t, "the upper bound with the "+name, f.Upper, 0, 60, 90)
	}
}

func TestAutoStaysNearTheHistoryOverLongHorizons(t *testing.T) {
	t.Parallel()
	f := autoForecast(t, forecast.Auto{Horizon: 26}, accident(t, "steady_counts"))
	columnWithin(t, "the mean of steady counts", f.Mean, 0, 45, 62)
	columnWithin(t, "their standard deviation", f.StdDev, 0, 5, 16)

	z := accident(t, "temperatures")
	f = autoForecast(t, forecast.Auto{Horizon: 52}, z)
	testkit.Between(t, "the highest temperature", mat.Max(f.Upper), mat.Max(z)-10, mat.Max(z)+10)
	testkit.Between(t, "the lowest", mat.Min(f.Lower), mat.Min(z)-10, mat.Min(z)+10)
}

func TestAutoKeepsSitesApart(t *testing.T) {
	t.Parallel()
	f := autoForecast(t, forecast.Auto{}, accident(t, "unequal_sites"))
	columnWithin(t, "the small site's median", f.Median, 0, 0.93, 1.05)
	testkit.Between(t, "its first lower bound", f.Lower.At(0, 0), 0.75, 0.87)
	testkit.Between(t, "its first upper bound", f.Upper.At(0, 0), 1.1, 1.22)
	columnWithin(t, "its later upper bounds", f.Upper, 0, 1.1, 1.35)

	f = autoForecast(t, forecast.Auto{}, accident(t, "new_site"))
	testkit.Between(t, "Alder's median in March", f.Median.At(2, 0), 110, 124)
	testkit.Between(t, "the width of its interval", f.Upper.At(2, 0)-f.Lower.At(2, 0), 8, 35)
	columnWithin(t, "the new site's median", f.Median, 2, 2000, 5000)

	totals := accident(t, "cumulative_typo")
	changes, _, err := panel.Apply(totals, panel.Difference{Lag: 1})
	f = autoForecast(t, forecast.Auto{}, testkit.Must(changes, err))
	columnWithin(t, "the mean at a site with no typo", f.Mean, 5, 75, 110)
	columnWithin(t, "the upper bound at the site with it", f.Upper, 0, 55, 90)
}

func TestAutoTakesOneNegativeCountAsAGap(t *testing.T) {
	t.Parallel()
	for name, site := range map[string]string{"sparse_one_negative": `"F"`, "counties_one_negative": `"H"`} {
		f := autoForecast(t, forecast.Auto{}, accident(t, name))
		columnWithin(t, name+"'s lower bound", f.Lower, 0, 0, 1)
		columnWithin(t, name+"'s upper bound", f.Upper, 0, 1, 8)
		if warnsOf(t, f, "-1 at time 2015-03-14, site "+site); slices.ContainsFunc(fixture.Cells(f.Paths[0]), isFractional) {
			t.Errorf("%s has the path %v", name, f.Paths[0])
		}
	}
}

func isFractional(v float64) bool { return v != math.Round(v) }

func TestAutoAllowsBothReadingsOfASuspectCell(t *testing.T) {
	t.Parallel()
	f := autoForecast(t, forecast.Auto{}, accident(t, "dump_in_last_week"))
	warnsOf(t, f, "suspect", `1320 at time 2017-04-15, site "A"`)
	columnWithin(t, "the lower bound after a dump", f.Lower, 0, 25, 48)
	columnWithin(t, "the upper bound", f.Upper, 0, 600, 2500)
	columnWithin(t, "another site's upper bound", f.Upper, 1, 65, 100)

	f = autoForecast(t, forecast.Auto{}, accident(t, "zero_last"))
	warnsOf(t, f, "suspect", `0 at time 2026-01-10, site "S3"`)
	testkit.Between(t, "the lower bound after a zero", f.Lower.At(0, 2), 0, 100)
	testkit.Between(t, "the upper bound", f.Upper.At(0, 2), 700, 1500)

	f = autoForecast(t, forecast.Auto{}, accident(t, "partial_last_week"))
	warnsOf(t, f, "level has shifted", "not yet fully reported", "Panel.Slice")
	columnWithin(t, "the lower bound after a half-reported week", f.Lower, 0, 50, 110)
	columnWithin(t, "the upper bound", f.Upper, 0, 200, 250)
}

func TestAutoFindsTheWeekAmongTheSeasonsOffered(t *testing.T) {
	t.Parallel()
	f := autoForecast(t, forecast.Auto{Horizon: 7}, accident(t, "weekday"))
	testkit.Between(t, "Monday", f.Median.At(0, 0), 110, 150)
	testkit.Between(t, "Sunday", f.Median.At(6, 0), 5, 15)
}

func TestAutoKeepsItsPathsWithinARange(t *testing.T) {
	t.Parallel()
	z := accident(t, "percent")
	f := autoForecast(t, forecast.Auto{Horizon: 26, Range: &forecast.Range{Max: 100}}, z)
	highest := 0.0
	for _, path := range f.Paths {
		highest = max(highest, mat.Max(path))
	}
	testkit.Between(t, "the highest value", highest, 97, 100)
	columnWithin(t, "the median", f.Median, 0, 85, 100)
	fit := func(r forecast.Range) error { return testkit.Err(forecast.Auto{Range: &r}.Fit(t.Context(), z)) }
	testkit.Fails(t, fit(forecast.Range{Max: 90}), spacetime.ErrInvalid, "outside the Range of 0 to 90")
	testkit.Fails(t, fit(forecast.Range{}), spacetime.ErrInvalid, "Range is from 0 to 0")
}

func TestAutoWarnsOfEmptyLastRows(t *testing.T) {
	t.Parallel()
	z := plainPanels["random walk"].panel(100, 1)
	choice := choose(t, forecast.Auto{}, z)
	full := testkit.Must(choice.Forecast(t.Context(), z, 1, nil))
	for row := 75; row < 100; row++ {
		z.SetRow(row, slices.Repeat([]float64{math.NaN()}, plainSites))
	}
	f := testkit.Must(choice.Forecast(t.Context(), z, 1, nil))
	warnsOf(t, f, "no site has a value in the last 25 times")
	testkit.Between(t, "the widening", mat.Sum(f.StdDev)/mat.Sum(full.StdDev), 1.5, 6)
}

func TestAutoLetsAnOldZeroAffectLittle(t *testing.T) {
	t.Parallel()
	z := generator(func(r *rand.Rand, _, _, i int, _ float64) float64 {
		return float64(20+i) * math.Exp(r.NormFloat64()/10)
	}).panel(400, 1)
	choice := choose(t, forecast.Auto{}, fixture.Rows(z, 0, 100))
	before := testkit.Must(choice.Forecast(t.Context(), z, 2, nil))
	after := testkit.Must(choice.Forecast(t.Context(), fixture.WithCell(z, 110, 3, 0), 2, nil))
	testkit.AllNear(t, "the upper bounds", fixture.Cells(after.Upper), fixture.Cells(before.Upper), 0.1)
}

func TestAutoContinuesAnExactlyPeriodicPanel(t *testing.T) {
	t.Parallel()
	z := generator(func(_ *rand.Rand, t, _, i int, _ float64) float64 { return 1.5 + float64((t+i)%6) }).panel(66, 1)
	choice := choose(t, forecast.Auto{Period: 6}, fixture.Rows(z, 0, 60))
	f := testkit.Must(choice.Forecast(t.Context(), fixture.Rows(z, 0, 60), 4, nil))
	testkit.AllNear(t, "the medians", fixture.Cells(f.Median), fixture.Cells(fixture.Rows(z, 60, 64)), 0.02)
	testkit.Near(t, "the last value's weight", choice.Candidates[0].Weight, 0, 0)
}

func TestAutoFollowsASeriesThatTurnsNegative(t *testing.T) {
	t.Parallel()
	z := generator(func(r *rand.Rand, t, _, _ int, _ float64) float64 { return 20 - float64(t)/3 + r.NormFloat64() }).panel(80, 1)
	f := testkit.Must(choose(t, forecast.Auto{}, fixture.Rows(z, 0, 45)).Forecast(t.Context(), z, 2, nil))
	warnsOf(t, f, "have turned negative")
	columnWithin(t, "the median", f.Median, 0, -10, -4)
	signed := forecast.Auto{Range: &forecast.Range{Min: -50, Max: 50}}
	f = testkit.Must(choose(t, signed, fixture.Rows(z, 0, 45)).Forecast(t.Context(), z, 2, nil))
	if columnWithin(t, "the median within a range", f.Median, 0, -9, -5); f.Warnings != nil {
		t.Error(f.Warnings)
	}
}

func TestAutoCoversTheDryDaysOfRain(t *testing.T) {
	t.Parallel()
	z := generator(func(r *rand.Rand, _, _, _ int, last float64) float64 {
		return 5 * r.ExpFloat64() * boolean(r.Float64() < 0.2+0.35*boolean(last > 0))
	}).panel(240, 1)
	testkit.Between(t, "the coverage", heldOut(t, forecast.Auto{}, z, 210, 4).Overall.Coverage, 0.92, 1)
}
