package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestASiteThatSumsTheOthersIsCountedOnce(t *testing.T) {
	inFolder(t, "all_column.csv", "nation.csv")
	for _, c := range []struct {
		line, total string
		level       float64
	}{{"all_column.csv", "ALL", 100}, {"nation.csv --model counts", "US", 600}} {
		o := succeed(t, "forecast --horizon 2 --no-backtest --write-paths --paths 100 "+c.line)
		contains(t, o.stderr, fmt.Sprintf("site %q is the sum of other sites", c.total))
		testkit.Near(t, c.line, column("forecast/totals.csv", "median")["total"][0], c.level, c.level/10)
		for _, heading := range []string{"mean", "median", "lower", "upper"} {
			testkit.AllNear(t, heading, column("forecast/forecast.csv", heading)[c.total],
				column("forecast/totals.csv", heading)["total"], 1e-9)
		}
		paths := column("forecast/paths.csv", "value")
		sums := make([]float64, 2*100)
		for site, values := range paths {
			for k := 0; site != c.total && k < len(values); k++ {
				sums[k] += values[k]
			}
		}
		testkit.AllNear(t, "the paths of "+c.total, paths[c.total], sums, 0)
		if !slices.Equal(readCSV("forecast/totals.csv")[0], readCSV("forecast/forecast.csv")[0]) {
			t.Error("the two files have different headers")
		}
	}
}

func TestATotalThatTheMapLacksStaysInTheForecast(t *testing.T) {
	inFolder(t, "nation.csv")
	write("m.gal", "3\n01 1\n02\n02 2\n01 04\n04 1\n02\n")
	succeed(t, "forecast nation.csv m.gal --model last-value --paths 100")
	testkit.AllNear(t, "US",
		column("forecast/forecast.csv", "upper")["US"], column("forecast/totals.csv", "upper")["total"], 0)
}

func TestAClosedSiteIsNamedAndLeftOutOfTotals(t *testing.T) {
	inFolder(t, "closed_site.csv")
	for _, model := range []string{"auto", "last-value"} {
		o := succeed(t, "forecast closed_site.csv --horizon 1 --no-backtest --model "+model)
		contains(t, o.stderr, `closed, and are left out of totals: "Cedar"`)
		testkit.Between(t, model, column("forecast/totals.csv", "median")["total"][0], 95, 150)
	}
}

func TestWhereLeavesRowsOut(t *testing.T) {
	inFolder(t, "nation.csv")
	for flags, want := range map[string]string{
		"--where location!=US":                      "01 02 04",
		"--where location!=US --where location!=02": "01 04",
		"--where location=US":                       "US",
	} {
		succeed(t, "forecast nation.csv --model last-value --no-backtest --paths 20 "+flags)
		if got := strings.Join(slices.Sorted(maps.Keys(column("forecast/forecast.csv", "mean"))), " "); got != want {
			t.Errorf("%s keeps %s", flags, got)
		}
	}
	refuse(t, "forecast nation.csv --where value>=3", "column!=value")
	refuse(t, "forecast nation.csv --where place!=US", `"place"`)
}

func TestGroupsAndNamesComeFromAColumnAFieldOrAFile(t *testing.T) {
	inFolder(t)
	labels := [][3]string{{"01", "North", "Alder"}, {"02", "=South", "Birch"}, {"03", "North", "Cedar"}}
	table, file, points := "id,year,cases,area,called\n", "area,id,called\n", "id,lon,lat,zone,town\n"
	for i, l := range labels {
		for year := range 12 {
			table += fmt.Sprintf("%s,%d,%d,%s,%s\n", l[0], 2000+year, 100*i*i+year*year%7, l[1], l[2])
		}
		file += fmt.Sprintf("%s,%d,%s\n", l[1], i+1, l[2])
		points += fmt.Sprintf("%s,%d,50,%s,%s\n", l[0], i, l[1], l[2])
	}
	write("t.csv", table)
	write("sites.csv", file)
	write("points.csv", points)
	for _, flags := range []string{
		"--groups area --names called", "--groups sites.csv:area --names sites.csv:called",
		"points.csv --nearest 1 --groups zone --names town",
	} {
		succeed(t, "forecast t.csv --site id --value cases --model last-value --paths 50 --title Cases<b> "+flags)
		sites, totals := column("forecast/forecast.csv", "mean"), column("forecast/totals.csv", "mean")
		if len(totals) != 3 {
			t.Fatalf("%s: the totals are %v", flags, totals)
		}
		testkit.Near(t, "North", totals["North"][3], sites["01"][3]+sites["03"][3], 1e-9)
		testkit.Near(t, "the total", totals["total"][3], totals["North"][3]+totals["'=South"][3], 1e-9)
		contains(t, read("forecast/report.html"), "Cedar", "North", "<title>Cases&lt;b&gt;")
	}
	refuse(t, "forecast t.csv --site id --groups sites.csv", "choose one as FILE:COLUMN")
	refuse(t, "forecast t.csv --site id --groups year", `site "01" is in both "2000" and`)
	refuse(t, "forecast t.csv --site id --names nothing", "--names nothing: no file or column")
}

func TestValuesThatAreNotCountsAreAveraged(t *testing.T) {
	inFolder(t, "percent.csv")
	succeed(t, "forecast percent.csv --model last-value --no-backtest --paths 50")
	testkit.Near(t, "the average", column("forecast/totals.csv", "median")["average"][0], 96.4, 1)
	succeed(t, "forecast percent.csv --model last-value --no-backtest --paths 50 --total sum")
	testkit.Near(t, "the sum", column("forecast/totals.csv", "median")["total"][0], 6*96.4, 6)
}

func TestIncompleteTimesAreForecastAndNotFitted(t *testing.T) {
	inFolder(t, "partial_last_week.csv")
	succeed(t, "forecast partial_last_week.csv --incomplete 1 --horizon 2 --model last-value --paths 50")
	if rows := readCSV("forecast/totals.csv"); len(rows) != 1+3 || rows[1][2] != "2025-12-27" ||
		rows[3][2] != "2026-01-10" {
		t.Errorf("the totals are %v", rows)
	}
	testkit.Near(t, "the median", column("forecast/totals.csv", "median")["total"][0], 2000, 100)
	refuse(t, "forecast partial_last_week.csv --incomplete 104", "leaves none")
}
