package panel_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

func checkResult(t *testing.T, p *panel.Panel, want, warning string) {
	t.Helper()
	if got := content(p); got != want || !strings.Contains(fmt.Sprint(p.Warnings()), warning) {
		t.Errorf("got %s with %q, want %s with %q", got, p.Warnings(), want, warning)
	}
}

func TestNewCounts(t *testing.T) {
	totals := testkit.Must(read(table("t,A,B|1,2,1|2,7,NA|3,4,3|4,6,4|5,9,4"), wide))
	checkResult(t, testkit.Must(totals.NewCounts(nil)), "[2 3 4 5] [A B] [5 NaN -3 NaN 2 1 3 0]", `by as much as 3 at time 3, site "A"`)
	checkResult(t, testkit.Must(totals.NewCounts(&panel.NewCountsOptions{FromZero: true, NoNegatives: true})),
		"[1 2 3 4 5] [A B] [2 1 5 NaN 0 NaN 0 1 2 0]", "taken off later counts")
	testkit.Fails(t, testkit.Err(testkit.Must(totals.Slice(0, 1)).NewCounts(nil)), spacetime.ErrTooFew)
}

// TestSumTimesOfDailyWind compares the sums with those that the standard library's calendar gives.
func TestSumTimesOfDailyWind(t *testing.T) {
	wind := testkit.Must(panel.ReadCSV(dataset.Open("wind.csv"), nil))
	isoWeek := func(d time.Time) string {
		year, week := d.ISOWeek()
		return fmt.Sprintf("%d-W%02d", year, week)
	}
	for _, c := range []struct {
		interval panel.Interval
		calendar panel.Calendar
		label    func(time.Time) string
		times    int
	}{
		{panel.Weeks, 0, isoWeek, 939},
		{panel.Weeks, panel.CDCWeeks, func(d time.Time) string {
			wednesday := d.AddDate(0, 0, int(time.Wednesday-d.Weekday()))
			return fmt.Sprintf("%d-W%02d", wednesday.Year(), (wednesday.YearDay()+6)/7)
		}, 939},
		{panel.Months, 0, func(d time.Time) string { return d.Format("2006-01") }, 216},
		{panel.Quarters, 0, func(d time.Time) string { return fmt.Sprintf("%d-Q%d", d.Year(), (d.Month()-1)/3+1) }, 72},
		{panel.Years, 0, func(d time.Time) string { return d.Format("2006") }, 18},
	} {
		want := make(map[string]float64)
		for row, label := range wind.Times() {
			want[c.label(testkit.Must(time.Parse(time.DateOnly, label)))] += wind.At(row, 3)
		}
		sums := testkit.Must(wind.SumTimes(c.interval, c.calendar))
		checkDims(t, sums, c.times, 12)
		for row, label := range sums.Times() {
			testkit.Near(t, label, sums.At(row, 3), want[label], 1e-9)
		}
	}
}

func TestSumTimes(t *testing.T) {
	sum := func(text string, interval panel.Interval) (*panel.Panel, error) {
		return testkit.Must(read(table(text), wide)).SumTimes(interval, 0)
	}
	const months = "month,A|2019-12,1|2020-01,1|2020-02,2|2020-03,3|2020-04,1|2020-06,1|2020-07,1|2020-08,1|2020-09,1|2020-10,1"
	checkResult(t, testkit.Must(sum(months, panel.Quarters)), "[2020-Q1 2020-Q2 2020-Q3] [A] [6 NaN 3]", `left out: "2019-Q4", "2020-Q4"`)
	checkResult(t, testkit.Must(sum("week,A|2020-W01,1|2020-W02,1|2020-W03,1|2020-W04,1|2020-W05,1|2020-W06,1", panel.Months)),
		"[2020-01] [A] [5]", "not split")
	checkResult(t, testkit.Must(sum("time,A|2020-01-01 00:00,1|2020-01-01 12:00,2|2020-01-02 00:00,4", panel.Days)),
		"[2020-01-01] [A] [3]", "2020-01-02")
	testkit.Fails(t, testkit.Err(sum(months, panel.Weeks)), spacetime.ErrInvalid, "further apart")
	testkit.Fails(t, testkit.Err(sum(months, panel.Years)), spacetime.ErrTooFew, "only part")
	testkit.Fails(t, testkit.Err(sum(months, 0)), spacetime.ErrInvalid, "Interval")
	testkit.Fails(t, testkit.Err(sum("t,A|1,1|2,1", panel.Years)), spacetime.ErrInvalid, "not dates")
}

func TestSumSites(t *testing.T) {
	p := testkit.Must(read(table("t,b1,a1,b2,x|1,1,2,3,4|2,5,6,NA,8"), wide))
	regions := map[string]string{"a1": "A", "b1": "B", "b2": "B"}
	checkResult(t, testkit.Must(p.SumSites(func(site string) string { return regions[site] })), "[1 2] [B A] [4 2 NaN 6]", `left out: "x"`)
	testkit.Fails(t, testkit.Err(p.SumSites(func(string) string { return "" })), spacetime.ErrIDs)
}
