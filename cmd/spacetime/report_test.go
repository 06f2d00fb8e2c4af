package main

import (
	"fmt"
	"html"
	"regexp"
	"strings"
	"testing"
)

// The page's script is tested in a browser, by internal/test/browser. These tests read what it says without one.

var markup = regexp.MustCompile(`(?s)<script.*?</script>|<style.*?</style>|</?(?:a|b|bdi|code|span)\b[^>]*>`)

var blockTag = regexp.MustCompile(`<[^>]*>`)

// reportText runs a forecast, and returns the words of its report with single spaces.
func reportText(t *testing.T, arguments string) string {
	t.Helper()
	succeed(t, "forecast --paths 100 "+arguments)
	text := blockTag.ReplaceAllString(markup.ReplaceAllString(read("forecast/report.html"), ""), " ")
	return strings.Join(strings.Fields(html.UnescapeString(text)), " ")
}

func TestTheReportOfACollapsingSeriesNamesItsBiasAndItsGaps(t *testing.T) {
	inFolder(t, "us_mumps.csv")
	text := reportText(t, "us_mumps.csv --value cases --exposure population --model counts")
	contains(t, text, "Its forecasts were too high", "for 2002, was 204. It lacks 12 sites",
		"the 36 sites that it covers", "medians do not add", "per 100,000")
	if forReaders, _, found := strings.Cut(text, "For whoever ran"); !found || strings.Contains(forReaders, "--") {
		t.Errorf("the flags are not in a line of their own:\n%.2000s", text)
	}
}

func TestTheReportTakesNamesFromTheMapAndUnitsFromTheCalendar(t *testing.T) {
	inFolder(t, "nc_crime.csv", "nc.geojson")
	text := reportText(t, "nc_crime.csv nc.geojson --value crimes_per_1000 --model last-value")
	// Among 90 sites, a few simulated chances of a rise from the last value would pass 60%.
	contains(t, text, "Where is it rising? No site", `"37029" (Camden)`, "no data", "forecasts of 2 years")
	contains(t, read("forecast/report.html"), `{"id":"37183","name":"Wake"`)
}

func TestTheReportListsEveryStep(t *testing.T) {
	inFolder(t)
	write("t.csv", monthly(60, 0, "a", "b"))
	text := reportText(t, "t.csv --value y --model last-value --horizon 14 --no-backtest")
	for step := range 14 {
		// The headline, each card and the list of steps have it.
		if month := fmt.Sprintf("%d-%02d", 2015+step/12, 1+step%12); strings.Count(text, month) < 4 {
			t.Errorf("%s stands %d times in the report", month, strings.Count(text, month))
		}
	}
}
