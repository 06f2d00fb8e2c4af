package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestDailyDataHaveAWeekByDefault(t *testing.T) {
	inFolder(t, "weekday.csv")
	succeed(t, "forecast weekday.csv --horizon 7 --no-backtest --paths 100")
	medians := column("forecast/forecast.csv", "median")["Alder"]
	testkit.Near(t, "Monday", medians[0], 130, 30)
	testkit.Near(t, "Sunday", medians[6], 10, 5)
}

func TestEachOfSeveralPeriodsIsUsed(t *testing.T) {
	inFolder(t)
	truth := func(row int) float64 { return float64(100 + 40*(row%3) + 30*(row%5)) }
	table := "step,a,b\n"
	for row := range 120 {
		table += fmt.Sprintf("%d,%v,%v\n", row+1, truth(row)+float64(row*row%7), 2*truth(row)+float64(row*row%11))
	}
	write("t.csv", table)
	for _, model := range []string{"smoothing", "trees"} {
		o := succeed(t, "forecast t.csv --period 3,5 --horizon 8 --no-backtest --paths 100 --model "+model)
		contains(t, o.stdout, model)
		for step, median := range column("forecast/forecast.csv", "median")["a"] {
			testkit.Near(t, fmt.Sprint(model, " at step ", step+1), median, truth(120+step), 20)
		}
	}
}

func TestNoPathLeavesTheRange(t *testing.T) {
	inFolder(t, "percent.csv")
	for _, model := range []string{"auto", "smoothing"} {
		succeed(t, "forecast percent.csv --range 0,100 --horizon 26 --no-backtest --paths 100 --write-paths "+
			"--model "+model)
		values := slices.Concat(slices.Collect(maps.Values(column("forecast/paths.csv", "value")))...)
		testkit.Between(t, "the least value", slices.Min(values), 0, 100)
		testkit.Between(t, "the greatest value", slices.Max(values), 97, 100)
	}
	refuse(t, "forecast percent.csv --range 0,50", "--range")
	refuse(t, "forecast percent.csv --range 0,100 --model starma", "--range goes with")
}

func TestARelatedSeriesThatLeadsIsUsed(t *testing.T) {
	inFolder(t)
	signal := func(week, site int) int { return 100 + 10*((week+17*site)*(week+5)*(week+site)%101%10) }
	table, early := "site,date,value\n", "site,date,value\n"
	for site := range 4 {
		for week := range 100 {
			date := time.Date(2020, 1, 4+7*week, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
			table += fmt.Sprintf("0%d,%s,%d\n", site+1, date, signal(week, site))
			early += fmt.Sprintf("%d,%s,%d\n", site+1, date, signal(week+1, site))
		}
	}
	write("t.csv", table)
	write("early.csv", reversed(early))
	write("other.csv", strings.ReplaceAll(early, "\n", "\nx")+"1,2019-01-05,1\n")
	const line = "forecast t.csv --model trees --horizon 1 --no-backtest --paths 100 --related "
	succeed(t, line+"early.csv --related t.csv")
	for site := range 4 {
		median := column("forecast/forecast.csv", "median")[fmt.Sprint("0", site+1)][0]
		testkit.Near(t, fmt.Sprint("site ", site+1), median, float64(signal(100, site)), 15)
	}
	refuse(t, line+"other.csv", "none of the table's sites")
}

func TestAHalfReportedLastRowIsAdvisedWithItsFlag(t *testing.T) {
	inFolder(t, "partial_last_week.csv")
	contains(t, succeed(t, "forecast partial_last_week.csv --no-backtest --paths 100").stderr, "--incomplete 1")
}
