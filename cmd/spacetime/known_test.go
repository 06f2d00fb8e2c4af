package main

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestAListOfDatesIsACovariate(t *testing.T) {
	inFolder(t)
	table, start := "date,a,b\n", time.Date(2024, time.January, 1, 0, 0, 0, 0, time.UTC)
	var dates []string
	for day := range 150 {
		date, level := start.AddDate(0, 0, day).Format(time.DateOnly), 100
		if day%19 == 0 {
			dates, level = append(dates, date), 40
		}
		table += fmt.Sprintf("%s,%d,%d\n", date, level+day%3-1, level+day%2)
	}
	write("t.csv", table) // It ends on 29 May.
	each := func(format string) (list string) {
		for _, date := range append(dates, "2024-05-31") {
			list += fmt.Sprintf(format, date)
		}
		return list
	}
	const line = "forecast t.csv --horizon 2 --model starma:ar=-1 --covariate "
	for source, list := range map[string]string{
		"bare.txt":       each("%s\n"),
		"named.csv":      "Public holidays\nname;date;year\n" + each("Feast;%s;2024\n"),
		"marked.csv":     "date,holiday\n" + each("%s,1\n"),
		"records.jsonl":  each(`{"date":%q,"global":true}` + "\n"),
		"prophet.csv:ds": "holiday,ds,lower_window\n" + each("feast,%s,0\n"),
		"by_site.csv":    "site,date\n" + each("A,%s\n") + strings.Replace(each("B,%s\n"), "05-31", "05-30", 1),
	} {
		path, _, _ := strings.Cut(source, ":")
		write(path, list)
		succeed(t, line+source)
		want := []float64{100, 40, 100, 40}
		if source == "by_site.csv" {
			want[2], want[3] = 40, 100
		}
		for k, row := range readCSV("forecast/forecast.csv")[1:] {
			testkit.Near(t, source+" at "+row[0]+", "+row[1], number(row[4]), want[k], 2)
		}
	}
	for list, phrase := range map[string]string{
		"2019-12-25\n2020-12-25\n":         "none of its dates",
		"01/02/2024\n03/04/2024\n":         "--date-order",
		"2024-01-01\nEaster\n":             `line 2: "Easter" is not a date`,
		"from,to\n2024-01-01,2024-01-05\n": "several columns of dates",
		"date,x\n2024-01-01,2.5\n":         "a covariate may have no gaps",
	} {
		write("h.csv", list)
		contains(t, runContext(t.Context(), t, line+"h.csv").stderr, "--covariate h.csv", phrase)
	}
	contains(t, succeed(t, "forecast t.csv --horizon 250 --model starma:ar=-1 --covariate bare.txt").stderr,
		"lists only 2024-01-01 to 2024-05-31")
}

func TestAFileOfSitesGivesItsNamedColumn(t *testing.T) {
	inFolder(t)
	table, yearly := "year,01,02\n", "location,year,area,people\n"
	for year := range 30 {
		table += fmt.Sprintf("%d,%d,%d\n", 1990+year, 95+year*7%11, 295+year*5%11)
		yearly += fmt.Sprintf("01,%d,7,1000\n02,%[1]d,5,3000\n", 1990+year)
	}
	write("t.csv", table)
	write("yearly.csv", yearly+"01,2020,7,2000\n")
	write("locations.csv", "abbreviation,location,location_name,population,,count_rate1\n"+
		"US,US,US,4000,,40\nAK,02,Alaska,3000,,1\nAL,01,Alabama,1000,,9\n")
	const line = "forecast t.csv --horizon 1 --model counts:ar=-1:poisson --exposure "
	for source, want := range map[string][2]float64{
		"locations.csv:population": {100, 300}, "yearly.csv:people": {200, 300},
	} {
		succeed(t, line+source)
		for i, row := range readCSV("forecast/forecast.csv")[1:] {
			testkit.Near(t, source+" at "+row[0], number(row[3]), want[i], 3)
		}
	}
	for source, phrase := range map[string]string{
		"locations.csv": "FILE:COLUMN", "yearly.csv": "FILE:COLUMN", "locations.csv:people": `"population"`,
	} {
		contains(t, runContext(t.Context(), t, line+source).stderr, phrase)
	}
}
