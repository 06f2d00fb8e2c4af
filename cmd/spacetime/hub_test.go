package main

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestHubLayout(t *testing.T) {
	inFolder(t)
	write("t.csv", "date,01,02\n2024-01-06,3,9\n2024-01-13,4,8\n2024-01-20,6,7\n")
	succeed(t, "forecast t.csv --horizon 2 --hub-target hosp --hub-first-horizon -1")
	rows := readCSV("forecast/forecast.csv")
	want := []string{"2024-02-03", "hosp", "-1", "2024-01-27", "01", "quantile", "0.01"}
	if len(rows) != 1+2*2*23 || !slices.Equal(rows[1][:7], want) {
		t.Errorf("there are %d rows, starting %v", len(rows), rows[:2])
	}
}

func TestAnEndDateIsTheReferenceDatePlusTheHorizon(t *testing.T) {
	inFolder(t, "hub.csv", "hub_weeks.csv", "hub_days.csv")
	write("weeks.csv", strings.Replace(read("hub_weeks.csv"), "epiweek", "week", 1))
	write("iso.csv", strings.Replace(read("hub_weeks.csv"), "epiweek", "iso_week", 1))
	for flags, first := range map[string]string{
		"weeks.csv": "2025-11-15 value 0 2025-11-15",
		"weeks.csv --hub-reference-date 2025-11-23": "2025-11-23 value -1 2025-11-16",
		"iso.csv": "2025-11-16 value 0 2025-11-16",
		"hub.csv": "2026-01-10 value 0 2026-01-10",
		"hub.csv --hub-reference-date 2026-01-17":      "2026-01-17 value -1 2026-01-10",
		"hub.csv --incomplete 2":                       "2026-01-10 value -2 2025-12-27",
		"hub_weeks.csv --calendar cdc":                 "2025-11-15 value 0 2025-11-15",
		"hub_weeks.csv":                                "2025-11-15 value 0 2025-11-15",
		"hub_days.csv --sum-times week --calendar cdc": "2025-12-27 value 0 2025-12-27",
	} {
		succeed(t, "forecast --hub --model last-value --no-backtest --paths 50 "+flags)
		for _, file := range []string{"forecast/forecast.csv", "forecast/totals.csv"} {
			rows := readCSV(file)[1:]
			if got := strings.Join(rows[0][:4], " "); got != first {
				t.Errorf("%s: %s starts %s", flags, file, got)
			}
			for _, row := range rows {
				end := testkit.Must(time.Parse(time.DateOnly, row[0])).AddDate(0, 0, 7*int(number(row[2])))
				if row[3] != end.Format(time.DateOnly) {
					t.Fatalf("%s: %s has %v", flags, file, row)
				}
			}
		}
	}
}

func TestHubFlagsThatAHubWouldRejectAreRefused(t *testing.T) {
	inFolder(t, "hub.csv", "hub_days.csv", "percent.csv")
	for flags, says := range map[string]string{
		"hub.csv --hub-reference-date 1/10/2026":                        "written like 2026-01-10",
		"hub.csv --hub-reference-date banana":                           "written like 2026-01-10",
		"hub.csv --hub-reference-date 2026-01-14":                       "Wednesday",
		"hub.csv --hub-reference-date 2026-01-17 --hub-first-horizon 0": "which is horizon -1",
		"hub.csv --hub-reference-date 2026-01-10 --hub-first-horizon 1": "which is horizon 0",
		"hub.csv --hub-samples 60":                                      "--paths",
		"hub_days.csv --hub-target wk_inc_flu_hosp":                     "--sum-times",
		"percent.csv --hub-target wk_inc_flu_prop_ed_visits":            "divide percentages by 100",
	} {
		refuse(t, "forecast --model last-value --no-backtest --paths 50 "+flags, says)
	}
}

func TestWeeksThatDoNotEndOnSaturdayAreNamed(t *testing.T) {
	inFolder(t, "hub_days.csv")
	o := succeed(t, "forecast hub_days.csv --sum-times week --calendar iso --hub-target wk_inc_hosp --model last-value")
	contains(t, o.stderr, "and these on Sunday")
}

func TestAHubGetsCountsAsWholeNumbersFromAnyModel(t *testing.T) {
	inFolder(t, "hub.csv")
	for _, model := range []string{"starma", "stbl"} {
		succeed(t, "forecast hub.csv --no-backtest --hub-samples 20 --model "+model)
		samples := map[string]int{}
		for _, row := range readCSV("forecast/forecast.csv")[1:] {
			if v := number(row[7]); v < 0 || v != math.Round(v) || strings.HasPrefix(row[7], "-") {
				t.Fatalf("%s wrote %v", model, row)
			}
			if row[5] == "sample" {
				samples[row[6]]++
			}
		}
		if len(samples) != 20 || samples["s20"] != 3*4 {
			t.Errorf("%s wrote the samples %v", model, samples)
		}
	}
}
