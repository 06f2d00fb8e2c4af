package main

import (
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/example/demo/demotest"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

func wantPhrases(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is not in %q", phrase, text)
		}
	}
}

// wantRows checks how many rows each target has of each type.
func wantRows(t *testing.T, rows []row, want map[string]int) {
	t.Helper()
	got := map[string]int{}
	for _, r := range rows {
		got[r.target+" "+string(r.kind)]++
	}
	if !maps.Equal(got, want) {
		t.Errorf("the rows are %v, not %v", got, want)
	}
}

func TestReplay(t *testing.T) {
	r := replay{hub: madeUpHub(t, 0), seasons: "2023", submit: t.TempDir(), method: lastValue}
	printed, notes := play(t, r)
	// The WIS of quantiles that are all equal is their absolute error.
	wantPhrases(t, printed, "Season 2023/24: 4 weeks forecast, 2 scored",
		"FluSight-ensemble 4.00 1.000 0.00 4.00 4.00 4.00 4.00", "FluSight-baseline 10.00 2.500")
	wantPhrases(t, notes, date(63)+", "+visitsTarget+": left out", "location 36 is left out")
	// The open round has three end dates, New York has no last count, and the peak has passed.
	wantRows(t, submitted(r.submit, 70), map[string]int{
		"wk inc flu hosp quantile": 7 * 3 * 5, "wk inc flu hosp sample": 7 * 3 * 10,
		"wk inc flu prop ed visits quantile": 6 * 3 * 5, "wk flu hosp rate change pmf": 6 * 3 * 5,
		"peak inc flu hosp quantile": 7 * 5, "peak week inc flu hosp pmf": 7 * 9,
	})

	if scoredAlone, _ := play(t, replay{hub: r.hub, seasons: "2023", method: lastValue}); scoredAlone != printed {
		t.Errorf("without -submit the scores are %s, not %s", scoredAlone, printed)
	}
	revised := replay{hub: madeUpHub(t, 4), rounds: date(61), submit: t.TempDir(), method: lastValue}
	printed, _ = play(t, revised)
	if !slices.Equal(submitted(r.submit, 61), submitted(revised.submit, 61)) {
		t.Error("a later revision changed the forecast")
	}
	wantPhrases(t, printed, "1 weeks forecast", "FluSight-ensemble 0.00")
}

func TestAWholeSubmission(t *testing.T) {
	r := replay{hub: madeUpHub(t, 0), rounds: date(61), submit: t.TempDir()}
	r.older = []string{filepath.Join(r.hub, "older.csv")}
	if testing.Short() {
		r.method = lastValue
	}
	play(t, r)
	rows := submitted(r.submit, 61)
	wantRows(t, rows, map[string]int{
		"wk inc flu hosp quantile": 7 * 4 * 5, "wk inc flu hosp sample": 7 * 4 * 10,
		"wk inc flu prop ed visits quantile": 6 * 4 * 5, "wk flu hosp rate change pmf": 7 * 4 * 5,
		"peak inc flu hosp quantile": 7 * 5, "peak week inc flu hosp pmf": 7 * 9,
	})
	beyondNation := map[string]float64{}
	for _, r := range rows {
		isNationNow := r.location == nation && r.horizon == "0" && r.id == "0.5"
		switch {
		case (r.target == admissionsTarget || r.target == peakSizeTarget) && r.value != math.Round(r.value):
			t.Errorf("%v is %v, which is not whole", r.cell, r.value)
		case r.kind == samples && r.location == nation:
			beyondNation[r.endDate+" "+r.id] -= r.value
		case r.kind == samples:
			beyondNation[r.endDate+" "+r.id] += r.value
		case isNationNow && r.target == admissionsTarget:
			testkit.Near(t, "the nation's admissions", r.value, float64(total(61)), 0.15*float64(total(61)))
		case isNationNow:
			testkit.Near(t, "the nation's share of visits", r.value, float64(count(62, 5))/1e4, 0.002)
		case r.target == peakSizeTarget && r.location == nation && r.value < float64(total(60)):
			t.Errorf("the nation's peak of %v is under a count that is known", r.value)
		}
	}
	for sample, excess := range beyondNation {
		testkit.Near(t, "the states less the nation in the sample "+sample, excess, 0, 0)
	}
}

func TestEachFitSeesWhatWasKnown(t *testing.T) {
	var fits []string
	r := replay{hub: madeUpHub(t, 0), rounds: date(61), submit: t.TempDir()}
	r.older = []string{filepath.Join(r.hub, "older.csv")}
	r.method = func(auto forecast.Auto) forecast.Method {
		return spy(func(h forecast.History) {
			fit := fmt.Sprint(auto.Horizon, " ", h.Sites(), " ", lastWeek(h.Panel))
			for _, name := range slices.Sorted(maps.Keys(h.Related)) {
				related := h.Related[name]
				fit += fmt.Sprint("; ", slices.Sorted(slices.Values(related.Sites())), " ", lastWeek(related))
			}
			fits = append(fits, fit)
		})
	}
	play(t, r)
	states, shares := "[24 51 11 42 36 15] "+date(60), "[11 24 36 42 51 US] "+date(60)
	old := "; [11 24 51] " + date(-7) + "; "
	if len(fits) != 3 || fits[0] != "4 "+states+old+shares || fits[2] != "6 "+states+old+shares ||
		!strings.HasSuffix(fits[1], date(60)+old+"[11 15 24 36 42 51 US] "+date(60)) {
		t.Errorf("the fits saw:\n%s", strings.Join(fits, "\n"))
	}
	fits, r.submit = nil, ""
	if play(t, r); len(fits) != 1 {
		t.Errorf("scoring alone took %d fits", len(fits))
	}
}

func TestCategories(t *testing.T) {
	for _, c := range []struct {
		year, step         int
		change, population float64
		want               string
	}{
		{2024, 0, 9, 1e5, "stable"}, {2024, 0, -10, 1e5, "large_decrease"}, {2024, 0, 0, 1e7, "stable"},
		{2024, 0, 29, 1e7, "stable"}, {2024, 0, 30, 1e7, "increase"}, {2024, 0, 169, 1e7, "increase"},
		{2024, 0, 170, 1e7, "large_increase"}, {2025, 3, -99, 1e7, "stable"}, {2025, 3, -499, 1e7, "decrease"},
		{2023, 0, 99, 1e7, "stable"}, {2023, 0, 199, 1e7, "increase"}, {2023, 3, -249, 1e7, "stable"},
	} {
		if got := categories[limitsOf(c.year)[c.step].category(c.change, c.population)]; got != c.want {
			t.Errorf("%+v is %s", c, got)
		}
	}
}

// madeUpOutlook has Maryland's weeks 57 to 60, and four paths of the next four.
func madeUpOutlook() outlook {
	past := testkit.Must(panel.FromRows([][]float64{{900}, {50}, {math.NaN()}, {40}}, codes[:1], dates(57, 60)))
	future := &spacetime.Forecast{Sites: codes[:1], Times: dates(61, 64)}
	for _, path := range [][]float64{{20, 9, 9, 900}, {49, 50, 9, 9}, {55, 70, 9, 9}, {60, 70, 80, 9}} {
		future.Paths = append(future.Paths, mat.NewDense(4, 1, path))
	}
	return outlook{past, future}
}

func TestPeaks(t *testing.T) {
	chances, sizes := madeUpOutlook().peaks(0, dates(58, 63))
	testkit.AllNear(t, "chances", chances, []float64{0.375, 0, 0, 0, 0.375, 0.25}, 0)
	testkit.AllNear(t, "sizes", sizes, []float64{50, 50, 70, 80}, 0)
	if _, sizes := madeUpOutlook().peaks(0, dates(59, 59)); sizes != nil {
		t.Errorf("a week with no count has the peaks %v", sizes)
	}
}

func TestChangeUsesTheSeasonsPopulation(t *testing.T) {
	dir := madeUpHub(t, 0)
	write(filepath.Join(dir, "auxiliary-data", "locations_202324.csv"), "location,population\n24,1400000\n")
	h := testkit.Must(openHub(dir))
	e := &entry{round: testkit.Must(newRound(date(61))), tasks: h.tasks, admissions: madeUpOutlook()}
	testkit.Must(0, (&team{hub: h}).addChange(t.Context(), e, known{}))
	// The first week's changes are −20, 9, 15 and 20, against limits of 14 and 28.
	for k, want := range []float64{0, 0.25, 0.25, 0.5, 0} {
		testkit.Near(t, e.rows[k].id, e.rows[k].value, want, 0)
	}
}

func TestWhatTheHubWouldRejectIsNamed(t *testing.T) {
	r := replay{hub: madeUpHub(t, 0), rounds: date(61), submit: t.TempDir(), method: lastValue}
	play(t, r)
	rules, valid := testkit.Must(openHub(r.hub)).tasks, submitted(r.submit, 61)
	testkit.Must(0, rules.check(date(61), valid))
	for _, c := range []struct {
		target string
		kind   outputType
		spoil  func(*row)
		says   string
	}{
		{admissionsTarget, quantile, func(r *row) { r.value = 1e6 }, "falls as its level rises"},
		{admissionsTarget, quantile, func(r *row) { r.id = "0.3" }, `cannot have the id "0.3"`},
		{admissionsTarget, quantile, func(r *row) { r.id = "0.5" }, `"0.5" twice`},
		{admissionsTarget, quantile, func(r *row) { r.horizon = "4" }, "is not asked for"},
		{admissionsTarget, quantile, func(r *row) { r.horizon = "-1" }, `lacks the id "0.25"`},
		{admissionsTarget, samples, func(r *row) { r.value = 0.5 }, "cannot have the value 0.5"},
		{admissionsTarget, samples, func(r *row) { r.horizon = "-1" }, "has 9 values, not 10 to 10"},
		{visitsTarget, quantile, func(r *row) { r.value = -0.1 }, "cannot have the value -0.1"},
		{changeTarget, pmf, func(r *row) { r.value = 0.9 }, "sums to"},
		{changeTarget, pmf, func(r *row) { r.kind = quantile }, "is not accepted"},
		{peakSizeTarget, quantile, func(r *row) { r.horizon = "0" }, "is not asked for"},
		{peakWeekTarget, pmf, func(r *row) { r.value = math.NaN() }, "cannot have the value NaN"},
	} {
		rows := slices.Clone(valid)
		c.spoil(&rows[slices.IndexFunc(rows, func(r row) bool { return r.target == c.target && r.kind == c.kind })])
		wantPhrases(t, fmt.Sprint(rules.check(date(61), rows)), c.says)
	}
	onlySamples := slices.DeleteFunc(valid, func(r row) bool { return r.kind != samples })
	wantPhrases(t, fmt.Sprint(rules.check(date(61), onlySamples)), "the quantile output is required")
}

func TestFigure(t *testing.T) {
	demotest.Figures(t, (&replay{hub: madeUpHub(t, 0), rounds: date(61), method: lastValue}).run, "forecast2023")
}

func TestMistakesAreNamed(t *testing.T) {
	dir := madeUpHub(t, 0)
	strangers := filepath.Join(dir, "strangers.csv")
	write(strangers, "date,Bavaria\n2020-01-04,1\n2020-01-11,2\n")
	for phrase, r := range map[string]replay{
		"-hub must":               {},
		"tasks.json":              {hub: t.TempDir()},
		"must list years":         {hub: dir, seasons: "last"},
		"season 2019/20":          {hub: dir, seasons: "2023,2019"},
		"not written like":        {hub: dir, rounds: "1/6/2024"},
		"no round on":             {hub: dir, rounds: date(65)},
		"no file of admissions":   {hub: dir, rounds: date(62)},
		`the first is "Bavaria"`:  {hub: dir, seasons: "2023", older: []string{strangers}},
		"-older absent.csv: open": {hub: dir, seasons: "2023", older: []string{"absent.csv"}},
	} {
		wantPhrases(t, fmt.Sprint(r.run(t.Context(), io.Discard, demo.Env{})), phrase)
	}
}
