package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

func number(cell string) float64 { return testkit.Must(strconv.ParseFloat(cell, 64)) }

func TestForecastIsTheLibrarys(t *testing.T) {
	inFolder(t, "measles.csv", "measles.gal")
	succeed(t, "forecast measles.csv measles.gal --horizon 3 --period 52 --out out --no-backtest")

	cases := testkit.Must(panel.ReadCSV(dataset.Open("measles.csv"), nil))
	joined := testkit.Must(panel.Join(cases, testkit.Must(weights.ReadGAL(dataset.Open("measles.gal"))), nil))
	auto := forecast.Auto{W: testkit.Must(weights.Orders(joined.Map, 2)), Period: 52, Horizon: 3}
	options := &forecast.Options{Source: (&simulation{seed: 1}).source()}
	f := testkit.Must(testkit.Must(auto.Fit(t.Context(), joined.Panel)).Forecast(t.Context(), joined.Panel, 3, options))
	var want strings.Builder
	testkit.Must(0, f.WriteCSV(&want))
	if got := read("out/forecast.csv"); got != want.String() {
		t.Errorf("the command wrote\n%.300s\nand the library\n%.300s", got, &want)
	}
	contains(t, read("out/report.html"), "Total of all 17 sites", "Not tested", "--no-backtest")
}

func TestOrdinaryFilesNeedNoMoreFlags(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits auto six times")
	}
	inFolder(t, "us_mumps.csv", "us48.gal", "nc_crime.csv", "nc.geojson", "measles.csv")
	for _, c := range []struct {
		files string
		sites int
		says  []string
	}{
		{"us_mumps.csv us48.gal", 48, []string{"Forecast of cases", ">2003<", ">2006<", "Some values are missing"}},
		{"nc_crime.csv nc.geojson --value crimes_per_1000", 90,
			[]string{"Average of all 90 sites", `class="map"`, "no data", "Too few tests"}},
		{"measles.csv", 17, []string{"own past and the mean over sites", "Calibration"}},
	} {
		succeed(t, "forecast "+c.files+" --horizon 4 --period 52 --out out")
		if rows := len(readCSV("out/forecast.csv")); rows != 1+4*c.sites {
			t.Errorf("%s: %d rows", c.files, rows)
		}
		page := read("out/report.html")
		contains(t, page, c.says...)
		if bad := regexp.MustCompile(`NaN|Inf\b|ZgotmplZ|https?://|src=`).FindString(page); bad != "" {
			t.Errorf("%s: the page holds %q", c.files, bad)
		}
	}
}

func TestAVeryShortTableRepeatsItsLastValue(t *testing.T) {
	inFolder(t)
	write("t.csv", "year,a,b\n2001,1,5\n2002,2,7\n")
	contains(t, succeed(t, "forecast t.csv --horizon 1").stderr, "too few to choose a model")
	if rows := readCSV("forecast/forecast.csv"); rows[1][2] != "2003" || rows[1][4] != "2" || rows[2][4] != "7" {
		t.Errorf("the forecast is %v", rows)
	}
}

func TestCovariatesAheadComeFromLaterRowsOrAFile(t *testing.T) {
	inFolder(t)
	table := monthly(48, 2, "a", "b", "c")
	write("t.csv", table)
	// The file has the same x, with its rows reversed and its ids in capitals.
	lines := strings.Split(strings.TrimSpace(regexp.MustCompile(`(?m),[^,]*(,[^,]*)$`).ReplaceAllString(table, "$1")),
		"\n")
	slices.Reverse(lines[1:])
	write("x.csv", strings.ToUpper(strings.Join(lines, "\n")))
	for _, source := range []string{"x", "x.csv"} {
		succeed(t, "forecast t.csv --value y --horizon 2 --model starma --covariate "+source)
		for k, row := range readCSV("forecast/forecast.csv")[1:] {
			testkit.Near(t, source+" at "+row[0], number(row[4]), 10*float64(k/2)+5*2, 0.2)
		}
	}
	o := runContext(t.Context(), t, "forecast t.csv --horizon 3 --covariate x")
	contains(t, o.stderr, "--covariate x", `site "a" lacks step 3`, `after "2013-12"`)
}

func TestExposureScalesTheForecast(t *testing.T) {
	inFolder(t)
	table := "site,year,cases,people\n"
	for year := range 30 {
		table += fmt.Sprintf("a,%d,%d,1000\nb,%[1]d,%[3]d,2000\n", 1990+year, 95+year*7%11, 195+year*5%11)
	}
	write("t.csv", table+"a,2020,,3000\n")
	write("people.csv", "site,people\nb,2000\na,1000\n")
	for source, want := range map[string][2]float64{"people": {300, 200}, "people.csv": {100, 200}} {
		succeed(t, "forecast t.csv --horizon 1 --model counts:ar=-1:poisson --exposure "+source)
		for i, row := range readCSV("forecast/forecast.csv")[1:] {
			testkit.Near(t, source+" at "+row[0], number(row[3]), want[i], 2)
		}
	}
}

func TestIDsStayText(t *testing.T) {
	inFolder(t)
	ids := []string{"<script>alert(1)</script>", "=cmd()", "</script><img>", "a&b'"}
	write("t.csv", monthly(20, 0, ids...))
	succeed(t, "forecast t.csv --model last-value")
	page := read("forecast/report.html")
	if strings.Count(page, "<script") != 2 || strings.Count(page, "</script") != 2 || strings.Contains(page, "<img") {
		t.Error("an id became markup")
	}
	contains(t, page, ">&lt;script&gt;alert(1)&lt;/script&gt;<", `"id":"=cmd()"`)
	contains(t, read("forecast/forecast.csv"), "\n'=cmd(),1,")
}

func TestALargeReportIsSmallAndHasEverySite(t *testing.T) {
	inFolder(t)
	const sites = 3000
	ids, features := make([]string, sites), make([]string, sites)
	for i := range ids {
		x, y := i%60, i/60
		ids[i] = fmt.Sprint("s", i)
		features[i] = fmt.Sprintf(`{"type":"Feature","id":%q,"geometry":{"type":"Polygon","coordinates":`+
			`[[[%d,%d],[%d,%[3]d],[%[4]d,%[5]d],[%[2]d,%[5]d],[%[2]d,%[3]d]]]}}`, ids[i], x, y, x+1, y+1)
	}
	write("t.csv", monthly(24, 0, ids...))
	write("m.json", `{"type":"FeatureCollection","features":[`+strings.Join(features, ",")+"]}")
	succeed(t, "forecast t.csv m.json --model last-value --paths 20 --origins 2")
	page := read("forecast/report.html")
	cards, regions := strings.Count(page, `{"id":"s`), strings.Count(page, ` data-site="`)
	if cards != sites || regions != sites {
		t.Errorf("%d cards and %d regions", cards, regions)
	}
	testkit.Between(t, "megabytes", float64(len(page))/1e6, 0, 2)
}

func TestTheBacktestNeverSeesWhatItForecasts(t *testing.T) {
	inFolder(t)
	// x has no effect before the last quarter, and decides y within it. A fit that saw that quarter would do well.
	table := "site,time,y,x\n"
	for time := range 120 {
		x := time * time % 7
		table += fmt.Sprintf("a,%d,%d.5,%d\n", time, time*3%5+100*x*(time/90), x)
	}
	write("t.csv", table+"a,120,,1\n")
	contains(t, succeed(t, "forecast t.csv --horizon 1 --covariate x --model starma:ar=-1").stdout,
		"a simple rule did better")
}

// interrupter is a terminal at which the user presses Ctrl-C on seeing a stage.
type interrupter struct {
	stage  string
	cancel func()
	shown  strings.Builder
}

func (i *interrupter) Write(p []byte) (int, error) {
	if strings.Contains(string(p), i.stage) {
		i.cancel()
	}
	return i.shown.Write(p)
}

func TestFailureAndInterruptsLeaveEarlierOutputWhole(t *testing.T) {
	inFolder(t)
	write("t.csv", monthly(20, 0, "a", "b"))
	write("out/forecast.csv", "earlier")
	check := func(name string, code, want, files int) {
		t.Helper()
		if left := testkit.Must(os.ReadDir("out")); code != want || read("out/forecast.csv") != "earlier" ||
			len(left) != files {
			t.Errorf("%s: exit code %d, and the folder has %v", name, code, left)
		}
	}
	check("a failed fit", runContext(t.Context(), t, "forecast t.csv --out out --model counts").code, exitFailed, 1)
	for _, stage := range []string{"Fitting", "Testing", "Writing"} {
		ctx, cancel := context.WithCancel(t.Context())
		terminal := &interrupter{stage: stage, cancel: cancel}
		code := console{io.Discard, io.Discard, terminal}.run(ctx,
			strings.Fields("forecast t.csv --out out --model last-value"))
		if check(stage, code, exitInterrupted, 1); !strings.HasSuffix(terminal.shown.String(), "\r\x1b[K") {
			t.Errorf("%s: the progress line is left: %q", stage, &terminal.shown)
		}
	}
	write("out/report.html/in-the-way", "")
	check("a report that cannot be written", runContext(t.Context(), t, "forecast t.csv --out out").code, exitFailed, 2)
}

func TestPathsThatCannotFitInMemoryAreRefusedInOneLine(t *testing.T) {
	inFolder(t, "percent.csv")
	o := runContext(t.Context(), t, "forecast percent.csv --horizon 10000 --paths 1000000")
	if contains(t, o.stderr, "lower --paths or --horizon"); o.code != exitFailed || strings.Count(o.stderr, "\n") != 1 {
		t.Errorf("exit code %d, and\n%s", o.code, o.stderr)
	}
}
