package forecast_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
)

func TestALateHistoryIsPlacedByItsLabels(t *testing.T) {
	const day = 24
	z := fixture.Noise(1, 20*day, sites)
	z.Apply(func(t, _ int, v float64) float64 { return math.Round(50 + 30*math.Cos(2*math.Pi*float64(t)/day) + v) }, z)
	seasons, waves := []forecast.Season{{Period: day, Harmonics: 1}}, testkit.Must(starma.Harmonics(500, day, 1))
	for _, m := range []forecast.Method{
		forecast.STARMA{W: ring, Order: starma.Order{Intercept: true}, Seasons: seasons},
		forecast.STARMA{W: ring, Order: starma.Order{Intercept: true}, Covariates: waves},
		forecast.Counts{W: ring, Order: counts.Order{Period: day, Endemic: counts.Part{Harmonics: 2}}},
		forecast.LastValue{Period: day},
	} {
		fitted := reloaded(testkit.Must(m.Fit(t.Context(), labelled(fixture.Rows(z, 0, 10*day), 0))))
		for _, from := range []int{0, 6, 15*day + 6} {
			f := testkit.Must(fitted.Forecast(t.Context(), labelled(fixture.Rows(z, from, 20*day), from), 1, fewPaths))
			testkit.Near(t, fmt.Sprint(m, " from row ", from), f.Mean.At(0, 0), 80, 3)
		}
	}
}

func TestAHistoryThatCannotBePlacedIsRefused(t *testing.T) {
	z := fixture.Rows(hourly.y, 0, 3)
	fitted := testkit.Must(hourly.methods()["counts"].Fit(t.Context(), hourly.history(0, fittedHours)))
	for phrase, labels := range map[string][]string{
		"same steps":   {"2025-03-02", "2025-03-03", "2025-03-04"},
		"out of step":  {"2025-03-02 00:30", "2025-03-02 01:30", "2025-03-02 02:30"},
		"are not time": {"first", "second", "third"},
	} {
		history := testkit.Must(panel.New(z, siteIDs, labels))
		testkit.Fails(t, testkit.Err(fitted.Forecast(t.Context(), history, 1, nil)), spacetime.ErrInvalid, labels[0], phrase)
		testkit.Fails(t, testkit.Err(forecast.NewStream(t.Context(), fitted, history)), spacetime.ErrInvalid, phrase)
	}
	early := labelled(z, -2)
	testkit.Fails(t, testkit.Err(fitted.Forecast(t.Context(), early, 1, nil)), spacetime.ErrShape, "2 rows before")
}

func TestASeasonEqualsItsHarmonicsAndNeverEnds(t *testing.T) {
	z, tabulated, computed := simulate(60), star, star
	tabulated.Covariates = testkit.Must(starma.Harmonics(62, 12.5, 2))
	computed.Seasons = []forecast.Season{{Period: 12.5, Harmonics: 2}}
	sameForecast(t, "a season", predict(t.Context(), computed, z, 2, 10), predict(t.Context(), tabulated, z, 2, 10), 0)
	predict(t.Context(), computed, z, 500, 2)

	computed.Covariates = tabulated.Covariates
	testkit.Fails(t, testkit.Err(computed.Fit(t.Context(), z)), spacetime.ErrInvalid, "sin1/12.5", "twice")
	computed.Seasons = []forecast.Season{{Period: 4, Harmonics: 2}}
	testkit.Fails(t, testkit.Err(computed.Fit(t.Context(), z)), spacetime.ErrInvalid, "half its Period")
}

func TestRowsOutOfOrderOrWithAbsentHoursGiveAWarning(t *testing.T) {
	values := slices.Collect(slices.Chunk(fixture.Cells(simulate(40)), sites))
	newestFirst := hourLabels(0, 40)
	slices.Reverse(newestFirst)
	for _, labels := range [][]string{newestFirst, slices.Delete(hourLabels(0, 43), 20, 23)} {
		z := testkit.Must(panel.FromRows(values, siteIDs, labels))
		fitted := testkit.Must(star.Fit(t.Context(), z))
		for what, warnings := range map[string][]spacetime.Warning{
			"panel":    z.Warnings(),
			"forecast": testkit.Must(fitted.Forecast(t.Context(), z, 1, nil)).Warnings,
			"stream":   next(t, testkit.Must(forecast.NewStream(t.Context(), fitted, z))).Warnings,
			"backtest": testkit.Must(forecast.Backtest(t.Context(), star, z, 1, &forecast.BacktestOptions{Paths: 5})).Warnings,
		} {
			if !testkit.Warns(warnings, spacetime.TimeGap) {
				t.Errorf("from %s, the %s has the warnings %v", labels[0], what, warnings)
			}
		}
	}
}

// spans is a user's own method, which records the first and the last hour of each series that it is given.
type spans struct{ seen *[]string }

func (s spans) record(call string, z mat.Matrix) {
	span := func(p *panel.Panel) string {
		hour := func(label string) int { return slices.Index(hourLabels(-50, 250), label) - 50 }
		return fmt.Sprint(hour(p.Times()[0]), "…", hour(p.Times()[rows(p)-1]))
	}
	h := z.(forecast.History)
	call += " " + span(h.Panel)
	for _, name := range []string{"long", "ended", "new"} {
		if p := h.Related[name]; p != nil {
			call += " " + name + " " + span(p)
		}
	}
	*s.seen = append(*s.seen, call)
}

func (s spans) Fit(_ context.Context, z mat.Matrix) (forecast.Fitted, error) {
	s.record("fit", z)
	return rule(func(z mat.Matrix, horizon int, _ *forecast.Options) (*spacetime.Forecast, error) {
		s.record("forecast", z)
		return &spacetime.Forecast{Mean: filled(horizon, sites, 0)}, nil
	}), nil
}

func TestRelatedSeriesAreCutAtEachOrigin(t *testing.T) {
	between := func(from, to int) *panel.Panel { return labelled(fixture.Noise(1, to-from, sites), from) }
	z := forecast.History{Panel: between(0, 41), Related: map[string]*panel.Panel{
		"long": between(-20, 100), "ended": between(-30, -5), "new": between(35, 60),
	}}
	var seen []string
	own := spans{&seen}
	ensemble := forecast.Ensemble{Methods: []forecast.Method{star, own}}
	check := func(m forecast.Method, want ...string) {
		t.Helper()
		if !slices.Equal(seen, want) {
			t.Errorf("%T was given\n%s", m, strings.Join(seen, "\n"))
		}
		seen = nil
	}
	for _, m := range []forecast.Method{own, ensemble, forecast.Coherent{Method: own}} {
		opts := &forecast.BacktestOptions{First: 30, Step: 10, Refit: 2, Window: 25, Paths: 5, Workers: 1}
		testkit.Must(forecast.Backtest(t.Context(), m, &z, 1, opts))
		check(m, "fit 5…29 long -20…29 ended -30…-6", "forecast 5…29 long -20…29 ended -30…-6",
			"forecast 5…39 long -20…39 ended -30…-6 new 35…39")
	}
	predict(t.Context(), ensemble, z, 1, 5)
	check(ensemble, "fit 0…40 long -20…40 ended -30…-6 new 35…40", "forecast 0…40 long -20…40 ended -30…-6 new 35…40")
}

// A stream shows a user's own Fitted the related series as this package has matched them.
func TestRelatedSeriesAreMatchedByIDAndTime(t *testing.T) {
	times := []string{"2025-02-28T23:00", "2025-03-01T00:00", "2025-03-01T01:00", "2025-03-01T03:00", "2025-03-01T04:00"}
	values := [][]int{{1, 0, 6}, {2, 0, 7}, {3, 0, 8}, {4, 0, 9}, {5, 0, 10}}
	z := forecast.History{Panel: labelled(simulate(4), 0), Related: map[string]*panel.Panel{
		"other": testkit.Must(panel.FromRows(values, []string{"c", "elsewhere", "a"}, times)),
	}}
	var got string
	next(t, testkit.Must(forecast.NewStream(t.Context(), rule(
		func(z mat.Matrix, horizon int, _ *forecast.Options) (*spacetime.Forecast, error) {
			p := z.(forecast.History).Related["other"]
			last := fixture.Rows(p, rows(p)-5, rows(p))
			got = fmt.Sprint(mat.Col(nil, 0, last), mat.Col(nil, 1, last), mat.Col(nil, 2, last))
			return &spacetime.Forecast{Mean: filled(horizon, sites, 0)}, nil
		}), z)))
	if want := "[6 7 8 NaN 9] [NaN NaN NaN NaN NaN] [1 2 3 NaN 4]"; got != want {
		t.Errorf("the sites a, b and c have %s, want %s", got, want)
	}
}

func TestAMethodWithNoUseForRelatedSeriesIgnoresThem(t *testing.T) {
	z := hourly.history(0, 50)
	sameForecast(t, "STARMA", predict(t.Context(), star, z, 2, 10), predict(t.Context(), star, z.Panel, 2, 10), 0)
}

func TestARelatedSeriesThatCannotBeMatchedIsAnError(t *testing.T) {
	values, days := simulate(3), []string{"2025-03-01", "2025-03-02", "2025-03-03"}
	fitted := testkit.Must(star.Fit(t.Context(), hourly.history(0, 50)))
	for _, c := range []struct {
		related *panel.Panel
		cause   error
		phrase  string
	}{
		{testkit.Must(panel.New(values, strings.Split("ABCDEFGH", ""), hourLabels(0, 3))), spacetime.ErrIDs, "no site"},
		{testkit.Must(panel.New(values, siteIDs, days)), spacetime.ErrInvalid, "same steps"},
		{testkit.Must(panel.New(values, siteIDs, []string{"x", "y", "z"})), spacetime.ErrInvalid, "no time label of z"},
		{testkit.Must(panel.New(values, siteIDs, nil)), spacetime.ErrInvalid, "time labels"},
		{nil, spacetime.ErrInvalid, "nil"},
	} {
		z := hourly.history(0, 50)
		z.Related["visits"] = c.related
		testkit.Fails(t, testkit.Err(star.Fit(t.Context(), z)), c.cause, `"visits"`, c.phrase)
		testkit.Fails(t, testkit.Err(fitted.Forecast(t.Context(), z, 1, nil)), c.cause, `"visits"`, c.phrase)
		testkit.Fails(t, testkit.Err(forecast.Backtest(t.Context(), star, z, 1, nil)), c.cause, `"visits"`, c.phrase)
	}
}
