package spacetime_test

import (
	"io"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

type hubOptions = spacetime.HubOptions

// certain returns a forecast of one site whose paths all hold a value at the given times.
func certain(value float64, times string) *spacetime.Forecast {
	f := &spacetime.Forecast{Times: strings.Fields(times)}
	path := mat.NewDense(len(f.Times), 1, nil)
	path.Apply(func(int, int, float64) float64 { return value }, path)
	f.Paths = []*mat.Dense{path, path}
	return f
}

// hubColumns returns some columns of the rows of a hub's file, with only the median.
func hubColumns(f *spacetime.Forecast, o hubOptions, columns ...int) string {
	var file strings.Builder
	o.Levels = []float64{0.5}
	testkit.Must(0, f.WriteHubCSV(&file, &o))
	var cells []string
	for _, row := range strings.Split(strings.TrimSpace(file.String()), "\n")[1:] {
		for _, j := range columns {
			cells = append(cells, strings.Split(row, ",")[j])
		}
	}
	return strings.Join(cells, " ")
}

func TestAHubsEndDateIsItsReferenceDatePlusItsHorizon(t *testing.T) {
	for _, c := range []struct {
		times string
		hubOptions
		want string
	}{
		{"2026-01-10 2026-01-17", hubOptions{ReferenceDate: "2026-01-17"}, "2026-01-17 -1 2026-01-10 2026-01-17 0 2026-01-17"},
		{"2026-01-10", hubOptions{ReferenceDate: "2025-12-27"}, "2025-12-27 2 2026-01-10"},
		{"2026-01-10", hubOptions{ReferenceDate: "2026-01-03", FirstHorizon: 7}, "2026-01-03 7 2026-01-10"},
		{"2025-W53 2026-W01", hubOptions{}, "2026-01-03 0 2026-01-03 2026-01-03 1 2026-01-10"},
		{"2025-W46", hubOptions{ISOWeeks: true}, "2025-11-16 0 2025-11-16"},
		{"2026-01-09 2026-01-12", hubOptions{}, "2026-01-09 0 2026-01-09 2026-01-09 3 2026-01-12"},
		{"2024-01 2024-02", hubOptions{FirstHorizon: -1}, "2024-02-29 -1 2024-01-31 2024-02-29 0 2024-02-29"},
		{"2023-02-01 2023-03-01", hubOptions{}, "2023-02-01 0 2023-02-01 2023-02-01 1 2023-03-01"},
		{"2024-Q1 2024-Q2", hubOptions{}, "2024-03-31 0 2024-03-31 2024-03-31 1 2024-06-30"},
		{"2003 2004", hubOptions{}, "2003-12-31 0 2003-12-31 2003-12-31 1 2004-12-31"},
	} {
		if got := hubColumns(certain(1, c.times), c.hubOptions, 0, 2, 3); got != c.want {
			t.Errorf("%s with %+v gave %s", c.times, c.hubOptions, got)
		}
	}
}

func TestAHubsValuesLieInTheDomainOfTheTarget(t *testing.T) {
	for _, c := range []struct {
		value float64
		hubOptions
		want string
	}{
		{-0.4, hubOptions{Target: "wk inc flu hosp", Samples: 1}, "0.5 0 s1 0"},
		{2.6, hubOptions{Target: "wk inc flu hosp"}, "0.5 3"},
		{2.6, hubOptions{Target: "wk flu hosp rate"}, "0.5 2.6"},
		{-0.1, hubOptions{Target: "wk inc flu prop ed visits"}, "0.5 0"},
		{-2.6, hubOptions{}, "0.5 -2.6"},
		{2.6, hubOptions{Domain: spacetime.HubCounts}, "0.5 3"},
	} {
		if got := hubColumns(certain(c.value, "2026-01-10"), c.hubOptions, 6, 7); got != c.want {
			t.Errorf("%v with %+v gave %s", c.value, c.hubOptions, got)
		}
	}
}

func TestWhatAHubWouldRejectIsAnError(t *testing.T) {
	const weeks = "2026-01-10 2026-01-17"
	for _, c := range []struct {
		times string
		hubOptions
		says string
	}{
		{weeks, hubOptions{ReferenceDate: "1/10/2026"}, "written like 2026-01-10"},
		{weeks, hubOptions{ReferenceDate: "2026-01-14"}, "Wednesday"},
		{weeks, hubOptions{ReferenceDate: "2026-01-17", FirstHorizon: 1}, "which is horizon -1"},
		{weeks, hubOptions{Samples: 3}, "has 2 paths"},
		{weeks, hubOptions{Target: "wk inc flu prop ed visits"}, "divide percentages by 100"},
		{"2026-01-10 2026-01-11", hubOptions{Target: "wk inc flu hosp"}, "not weeks"},
		{"41 42", hubOptions{}, "give the times as dates"},
	} {
		testkit.Fails(t, certain(4, c.times).WriteHubCSV(io.Discard, &c.hubOptions), spacetime.ErrInvalid, c.says)
	}
}
