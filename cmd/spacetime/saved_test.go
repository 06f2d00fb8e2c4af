package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

// clinics returns the months from first up to end of a long table, and then two with no cases. The cases have a
// season and follow the people and x. Site "all" is the sum of the others.
func clinics(first, end int) string {
	table := "site,month,cases,people,x,area\n"
	for t := first; t < end+2; t++ {
		x, total := float64(t*t%5), 0.0
		for i, site := range []string{"a", "b", "c", "all"} {
			people := float64(1000 * (i + 1) * (1 + t/50))
			cases := math.Round(people / 10 * math.Exp(0.1*x+0.3*math.Sin(math.Pi*float64(t)/6)))
			cases += float64((t + i) * (t + 3*i) % 11)
			if site == "all" {
				cases, people = total, 1.5*people
			}
			total += cases
			cell := fmt.Sprint(cases)
			if t >= end {
				cell = ""
			}
			table += fmt.Sprintf("%s,%d-%02d,%s,%v,%v,%c\n", site, 2010+t/12, 1+t%12, cell, people, x, "NSN "[i])
		}
	}
	return table
}

// reversed returns a table with its rows, and so its sites, in the opposite order.
func reversed(table string) string {
	lines := strings.SplitAfter(table, "\n")
	slices.Reverse(lines[1:])
	return strings.Join(lines, "")
}

func TestALoadedForecasterGivesTheSameFiles(t *testing.T) {
	inFolder(t)
	write("t.csv", clinics(0, 30))
	const line = "forecast t.csv --value cases --horizon 2 --paths 100 --groups area --no-backtest "
	for _, c := range [][2]string{
		{"auto", "--exposure people --covariate x --related t.csv:x"}, {"stbl", "--covariate x"}, {"last-season", ""},
	} {
		succeed(t, line+c[1]+" --out fitted --save kept/f.json --model "+c[0])
		contains(t, succeed(t, line+c[1]+" --out loaded --load kept/f.json").stdout, "the model saved in f.json")
		for _, file := range []string{"/forecast.csv", "/totals.csv"} {
			if read("fitted"+file) != read("loaded"+file) {
				t.Errorf("%s: %s was\n%s\nand is\n%s", c[0], file, read("fitted"+file), read("loaded"+file))
			}
		}
	}
}

func TestALoadedForecasterGoesOnWithALaterTable(t *testing.T) {
	inFolder(t)
	write("old.csv", clinics(0, 40))
	write("truth.csv", clinics(0, 60))
	const flags = " --value cases --horizon 2 --paths 200 --groups area --covariate x --no-backtest "
	for _, c := range []struct {
		model, exposure string
		first, end      int
	}{
		{"counts:ar=-1", "--exposure people", 0, 55}, {"counts:ar=-1", "--exposure people", 17, 55},
		{"starma:transform=log", "", 0, 46}, {"starma:transform=log", "", 17, 46},
	} {
		succeed(t, "forecast old.csv --save f.json --model "+c.model+flags+c.exposure)
		write("new.csv", reversed(clinics(c.first, c.end)))
		succeed(t, "forecast new.csv --load f.json"+flags+c.exposure)
		sites, totals := column("forecast/forecast.csv", "mean"), column("forecast/totals.csv", "mean")
		for step := range 2 {
			truth := number(readCSV("truth.csv")[4*(c.end+step+1)][2])
			testkit.Near(t, fmt.Sprint(c), totals["total"][step], truth, 0.04*truth)
			testkit.Near(t, "the total site", sites["all"][step], totals["N"][step]+totals["S"][step], 1e-6)
		}
	}
}

func TestAForecasterSavedFromGoCountsATotalOnce(t *testing.T) {
	inFolder(t, "all_column.csv")
	z := testkit.Must(panel.ReadCSV(strings.NewReader(read("all_column.csv")), nil))
	var saved strings.Builder
	testkit.Must(0,
		forecast.Save(&saved, testkit.Must(forecast.LastValue{}.Fit(t.Context(), testkit.Must(z.Slice(0, 50))))))
	write("f.json", saved.String())
	succeed(t, "forecast all_column.csv --load f.json --paths 100")
	testkit.Near(t, "the total", column("forecast/totals.csv", "median")["total"][0], 99, 5)
}

func TestALoadedForecasterRefusesOtherData(t *testing.T) {
	inFolder(t)
	write("t.csv", clinics(3, 30))
	write("earlier.csv", clinics(0, 30))
	write("more.csv", clinics(3, 30)+"d,2012-01,5,100,1,N\n")
	const flags, known = " --value cases --horizon 2 --no-backtest ", " --exposure people --covariate x"
	succeed(t, "forecast t.csv --model counts --save f.json"+flags+known)
	succeed(t, "fit t.csv --value cases --model counts --out fit")
	write("cut.json", read("f.json")[:500])
	for line, says := range map[string]string{
		"t.csv --covariate x":              "it was fitted with --exposure",
		"t.csv --exposure people":          `it was fitted with --covariate "x"`,
		"t.csv --covariate people" + known: `it was fitted without --covariate "people"`,
		"t.csv --related t.csv:x" + known:  "with 0 --related series, and not 1",
		"t.csv --where site!=b" + known:    `the sites "b", which the table lacks`,
		"t.csv --load fit/model.json":      "of another family; it takes",
		"more.csv":                         `without the sites "d"`,
		"earlier.csv" + known:              "starts 3 time steps before",
		"t.csv --load cut.json" + known:    "--load cut.json: ",
		"t.csv --load t.csv" + known:       "a file that --save wrote",
		"t.csv --load absent.json" + known: "--load absent.json: ",
		"t.csv --save t.csv" + known:       "would be overwritten",
		"t.csv --save forecast/totals.csv": "another of the outputs",
	} {
		refuse(t, "forecast --load f.json"+flags+line, says)
	}
	contains(t, succeed(t, "forecast t.csv --load f.json --save f.json --model auto"+flags+known).stderr,
		"leave out --model")
}
