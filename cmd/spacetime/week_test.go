package main

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// admissions returns a table like FluSight's, from September 2024 to some weeks after 2025-01-11.
func admissions(weeksAfter int) string {
	random := rand.New(rand.NewPCG(1, 2))
	table := "date,location,location_name,value,weekly_rate\n"
	for week := -18; week <= weeksAfter; week++ {
		date, total := time.Date(2025, 1, 11+7*week, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), 0
		for i, state := range []string{"01,Alabama", "02,Alaska", "04,Arizona"} {
			value := 100*(i+1) + random.IntN(30)
			table, total = table+fmt.Sprintf("%s,%s,%d,%.2f\n", date, state, value, float64(value)/50), total+value
		}
		table += fmt.Sprintf("%s,US,US,%d,%.2f\n", date, total, float64(total)/150)
	}
	return table
}

func TestTheWeekOfTheManual(t *testing.T) {
	manual := strings.ReplaceAll(read("../../docs/week.md"), "\\\n", " ")
	inFolder(t)
	write("regions.csv", "location,region\n01,South\n02,West\n04,West\n")
	write("admissions.csv", admissions(-1))
	succeed(t,
		"forecast admissions.csv --model last-value --hub-target 'wk inc flu hosp' --no-backtest --out last-week")
	printed := ""
	for _, line := range regexp.MustCompile(`(?m)^spacetime (.*)$`).FindAllStringSubmatch(manual, -1) {
		write("admissions.csv", admissions(strings.Count(line[1], "--load")))
		printed += succeed(t, line[1]).stdout
	}
	contains(t, printed, `of other sites: "US"`, "WIS", "saved in forecaster.json")
	contains(t, read("this-week/alarms.csv"), "\n04,2025-01-11,")
	for folder, first := range map[string]string{
		"this-week": "2025-01-18,wk inc flu hosp,-1,2025-01-11,",
		"next-week": "2025-01-25,wk inc flu hosp,-1,2025-01-18,",
	} {
		rows := readCSV(folder + "/forecast.csv")[1:]
		if len(rows) != 4*5*(23+100) || !strings.HasPrefix(strings.Join(rows[0], ","), first) {
			t.Errorf("%s has %d rows, from %v", folder, len(rows), rows[0])
		}
		contains(t, read(folder+"/totals.csv"), first+"total,", first+"South,", first+"West,")
		testkit.Near(t, "the nation's median", number(readCSV(folder + "/totals.csv")[12][7]), 645, 50)
		contains(t, read(folder+"/report.html"), "Arizona")
	}
}
