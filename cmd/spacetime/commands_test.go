package main

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
)

func TestBacktestComparesBaselinesAutoAndNamedModels(t *testing.T) {
	inFolder(t)
	write("t.csv", monthly(40, 0, "a", "b", "c"))
	o := succeed(t, "backtest t.csv --horizon 2 --origins 4 --refit 4 --paths 100 "+
		"--covariate x --model starma:ar=0 --model auto --out out")
	contains(t, o.stdout, "over 4 origins", "through 2013-02")
	var methods []string
	wis := map[string]float64{}
	for _, row := range readCSV("out/scores.csv")[1:] {
		methods, wis[row[0]] = append(methods, row[0]), number(row[5])
	}
	want := []string{"last-value", "last-season", "auto", "starma:ar=0"}
	if !slices.Equal(slices.Compact(methods), want) {
		t.Errorf("the methods are %v", methods)
	}
	// x explains all but a fiftieth of y's standard deviation.
	testkit.Between(t, "relative WIS", wis["starma:ar=0"]/wis["last-value"], 0, 0.05)
}

func TestFitSavesAModelThatLoads(t *testing.T) {
	inFolder(t, "measles.csv", "measles.gal")
	write("t.csv", monthly(60, 0, "a", "b", "c"))
	contains(t, succeed(t, "fit t.csv --covariate x --model starma:ar=0:diff=1 --out out").stdout, "difference", "\nx ")
	linear := testkit.Must(starma.Load(strings.NewReader(read("out/model.json"))))
	if _, ok := linear.Effects["x"]; !ok || len(linear.Phi) != 1 {
		t.Errorf("the saved model is %+v", linear)
	}
	succeed(t, "fit t.csv --covariate x --out out")
	testkit.Near(t, "the effect of x",
		testkit.Must(starma.Load(strings.NewReader(read("out/model.json")))).Effects["x"], 5, 0.05)

	contains(t, succeed(t, "fit measles.csv --model counts:poisson").stderr, "leave out :poisson")
	contains(t, succeed(t, "fit measles.csv measles.gal --model counts:ar=1 --search --out out").stdout, "BIC",
		"negative binomial")
	if m := testkit.Must(counts.Load(strings.NewReader(read("out/model.json")))); len(m.Lambda) != 1 ||
		len(m.W[0].IDs()) != 17 {
		t.Errorf("the saved model is %+v", m)
	}
}

func TestAFactorInASheetOfAWorkbook(t *testing.T) {
	inFolder(t)
	book := excelize.NewFile()
	for sheet, effect := range map[string]float64{"Sheet1": 0, "trial": 7} {
		testkit.Must(book.NewSheet(sheet))
		testkit.Must(0, book.SetSheetRow(sheet, "A1", &[]string{"site", "year", "level", "dose"}))
		for row := range 60 {
			dose := row * row % 7 % 2
			cells := []float64{float64(1 + row%2), float64(1990 + row/2),
				effect*float64(dose) + math.Sin(float64(row))/10, float64(dose)}
			testkit.Must(0, book.SetSheetRow(sheet, fmt.Sprint("A", row+2), &cells))
		}
	}
	testkit.Must(0, book.SaveAs("t.xlsx"))
	contains(t, runContext(t.Context(), t, "fit t.xlsx").stderr, "set --sheet")
	succeed(t, "fit t.xlsx --sheet trial --value level --factor dose --model starma:ar=0 --out out")
	testkit.Near(t, "the effect",
		testkit.Must(starma.Load(strings.NewReader(read("out/model.json")))).Effects["dose=1"], 7, 0.1)
}

func TestInspect(t *testing.T) {
	inFolder(t, "nc_crime.csv", "nc.geojson", "wind_stations.csv")
	o := succeed(t, "inspect nc_crime.csv nc.geojson")
	contains(t, o.stdout, `90, from column "fips"`, "1981 to 1987", "0 only in the table, and 10 only in the map",
		`Only in the map: "37`,
		"holds polygons", `"FIPS"`, "each site has 1 to 9")
	contains(t, o.stderr, "choose one with --value")

	o = runContext(t.Context(), t, "inspect nc_crime.csv wind_stations.csv --value arrest")
	contains(t, o.stdout, "1981 to 1987")
	if contains(t, o.stderr, "wind_stations.csv: ", "--map-id"); o.code != exitFailed {
		t.Errorf("exit code %d with the wrong map", o.code)
	}
}

func TestFlagsReachTheReaders(t *testing.T) {
	inFolder(t)
	write("ab.csv", "month,a,b\n2020-01,1,2\n2020-02,3,4\n2020-03,6,9\n")
	write("points.csv", "name,e,n\nA,0,0\nB,500,0\nC,900,0\n")
	write("graph.adj", "2\n1 1 2\n2 1 1\n")
	write("ids.txt", "b\r\na\r\n")
	for _, c := range [][3]string{
		{"", "ab.csv", "12 times, from the time labels"},
		{"", "ab.csv --period 0", "none, as --period says"},
		{"", "ab.csv --cumulative", "sum of 12;"},
		{"", "ab.csv --sum-times quarter", "2020-Q1 to 2020-Q1"},
		{"", "ab.csv --value b", "sum of 15;"},
		{"", "ab.csv points.csv --map-x e --map-y n --within 600", `Only in the map: "C"`},
		{"", "ab.csv graph.adj --map-ids ids.txt", `"b", "a"`},
		{"t#a\n1#1,5\n2#-9\n3#2\n", "t.csv --separator # --decimal , --missing -9", "sum of 3.50; 1 of 3 missing"},
		{"date,a\n03/04/2020,1\n", "t.csv --date-order mdy", "2020-03-04"},
		{"year,\xa3\xf3d\x9f\n2001,1\n", "t.csv --encoding windows-1250", "Łódź"},
		{"year,a\n2001,1\n2002,\n2004,4\n", "t.csv --fill-gaps --absent-as-zero", "0 of 4 missing"},
		{"c,s,yr,k,n\nx,1,2001,p,1\nx,1,2001,q,2\nx,1,2001,r,4\n",
			"t.csv --layout long --site c,s --time yr --where k=p --where k=r --repeats sum --value n", "sum of 5;"},
	} {
		write("t.csv", c[0])
		contains(t, succeed(t, "inspect "+c[1]).stdout, c[2])
	}
}

func TestErrorsNameFlags(t *testing.T) {
	inFolder(t, "nc_crime.csv", "baltk4.GWT", "nc.geojson")
	write("t.csv", monthly(9, 0, "1", "2"))
	write("dates.csv", "date,a\n03/04/2020,1\n")
	write("twice.csv", "site,year,n\nSite,2001,1\nSite,2001,2\n")
	write("zeros.gal", "2\n01 1\n02\n02 1\n01\n")
	write("out/forecast.csv", monthly(9, 0, "a"))
	for _, c := range []struct {
		line string
		code int
		says string
	}{
		{"forecast", exitUsage, "expected a table"},
		{"forecast t.csv --horizon 0", exitUsage, "--horizon"},
		{"forecast t.csv --level 95", exitUsage, "--level"},
		{"forecast t.csv --period NaN", exitUsage, "--period"},
		{"forecast t.csv --quantiles 0.9,0.1", exitUsage, "--quantiles"},
		{"forecast t.csv --hub-first-horizon 1", exitUsage, "--hub-reference-date"},
		{"forecast t.csv --encoding runes", exitUsage, "code page"},
		{"forecast t.csv --model starma:memory=1", exitUsage, "it takes ar, ma"},
		{"forecast Time/Site.csv", exitFailed, "Time/Site.csv: "},
		{"forecast dates.csv", exitFailed, "set --date-order"},
		{"forecast twice.csv", exitFailed, `"Site"`},
		{"forecast twice.csv", exitFailed, "--repeats to sum"},
		{"forecast nc_crime.csv", exitFailed, "choose one with --value"},
		{"forecast t.csv baltk4.GWT", exitFailed, "--gwt-column to weight"},
		{"forecast t.csv zeros.gal --exact-ids", exitFailed, "leave out --exact-ids"},
		{"forecast t.csv zeros.gal --rook --nearest 1", exitFailed, "choose one rule"},
		{"forecast t.csv zeros.gal --rook", exitFailed, "--rook: a file of weights has no geometry\n"},
		{"forecast t.csv --model starma:transform=log", exitFailed, "must be positive; transform=log1p allows 0\n"},
		{"forecast t.csv --value y --covariate rain", exitFailed, `the command line names "rain"`},
		{"forecast t.csv --exposure x", exitFailed, "--exposure"},
		{"forecast t.csv --model starma:ar=1", exitFailed, "needs a map"},
		{"forecast t.csv --out t.csv", exitFailed, "--out"},
		{"forecast out/forecast.csv --out out", exitFailed, "would be overwritten"},
		{"backtest t.csv --horizon 8", exitFailed, "lower --horizon"},
		{"fit t.csv --model auto", exitFailed, "starma or counts"},
	} {
		o := runContext(t.Context(), t, c.line)
		if contains(t, o.stderr, c.says); o.code != c.code {
			t.Errorf("%s: exit code %d, want %d", c.line, o.code, c.code)
		}
	}
	if _, err := os.Stat("forecast"); err == nil {
		t.Error("a failure left the output folder behind")
	}
}

func TestTheManualAndTheHelpHaveTheSameFlags(t *testing.T) {
	flags := func(text string) []string {
		found := regexp.MustCompile(`--[a-z][a-z-]*`).FindAllString(text, -1)
		return slices.Compact(slices.Sorted(slices.Values(found)))
	}
	help := "--help"
	for _, command := range []string{"forecast", "score", "backtest", "fit", "inspect"} {
		help += " " + succeed(t, command+" --help").stdout
	}
	if manual := flags(read("../../docs/command.md")); !slices.Equal(manual, flags(help)) {
		t.Errorf("the manual has\n%v\nand the help\n%v", manual, flags(help))
	}
}

func TestABacktestOfValuesThatStoppedChangingIsAbsolute(t *testing.T) {
	inFolder(t, "flat_tail.csv")
	o := succeed(t, "backtest flat_tail.csv --origins 3 --refit 3 --paths 50 --out out")
	contains(t, o.stdout, "Absolute scores", "never changed")
	if all := o.stdout + read("out/scores.csv"); strings.Contains(all, "Inf") || strings.Contains(all, "NaN") {
		t.Errorf("the scores are\n%s", all)
	}
}

func TestABacktestNamesAnAbsentTimeOnce(t *testing.T) {
	inFolder(t, "flat_tail.csv")
	write("t.csv", regexp.MustCompile(`2022-01-15.*\n`).ReplaceAllString(read("flat_tail.csv"), ""))
	o := succeed(t, "backtest t.csv --origins 2 --refit 2 --paths 20")
	if strings.Count(o.stderr, "2022-01-15") != 1 {
		t.Errorf("the warnings are\n%s", o.stderr)
	}
}
