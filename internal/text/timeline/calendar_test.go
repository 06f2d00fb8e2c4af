package timeline_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	_ "time/tzdata"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

func settle(list string) timeline.Line { return timeline.Settle(strings.Split(list, "|"), 0) }

// workingDays lacks 15 January, a holiday.
const workingDays = "2024-01-04|2024-01-05|2024-01-08|2024-01-09|2024-01-10|2024-01-11|2024-01-12|" +
	"2024-01-16|2024-01-17|2024-01-18|2024-01-19|2024-01-22|2024-01-23|2024-01-24|2024-01-25|2024-01-26"

func TestOffset(t *testing.T) {
	const saturdays = "2024-01-06|2024-01-13|2024-01-20"
	for _, c := range []struct {
		own, other string
		want       int
	}{
		{saturdays, "2024-W03|2024-W04", 2},
		{saturdays, "2023-12-31|2024-01-07", -1},
		{saturdays, "2024-01-10|2024-01-17", 1},
		{"2024-W03|2024-W04", "2024-01-14|2024-01-21", -1}, // The Sunday ends ISO week 2.
		{"2024-01|2024-02", "2024-03-31|2024-04-30", 2},
		{"2023-12-31|2024-03-31", "2024Q2|2024Q3", 2},
		{"2020|2021", "2018-07-01|2019-07-01", -2},
		{"2001.25|2001.50", "2002-Q1|2002-Q2", 3},
		{"t10|t20", "t50|t60", 4},
		{"2024-01-01T00:00Z|2024-01-01T01:00Z", "2024-01-01T08:00+02:00|2024-01-01T09:00+02:00", 6},
		{"2024-01-01|2024-01-02", "2024-01-05T23:00-05:00|2024-01-06T23:00-05:00", 4},
		{workingDays, "2024-01-29|2024-01-30", 16}, // Two days alone do not show that weekends are left out.
		{workingDays, workingDays, 0},
		{"2024-02-29T23:00Z|2024-03-31T22:00Z", "2024-04-30T22:00Z|2024-05-31T22:00Z", 2}, // Berlin's months
	} {
		if got, err := settle(c.own).Offset(settle(c.other).Calendar); got != c.want || err != nil {
			t.Errorf("%s on %s: got %d, %v, want %d", c.other, c.own, got, err, c.want)
		}
	}
	cdc := timeline.Settle([]string{"2014-W52", "2014-W53"}, timeline.CDC)
	if got, err := cdc.Offset(settle("2015-W01|2015-W02").Calendar); got != 1 || err != nil {
		t.Errorf("ISO's 2015-W01, which is the CDC's 2014-W53, is at %d, %v", got, err)
	}
	for _, pair := range [][3]string{
		{saturdays, "2024-01-06|2024-01-07", "same steps"}, {"2024-01|2024-02", "2024-Q1|2024-Q2", "same steps"},
		{saturdays, "1|2", "same steps"}, {"10|20", "15|25", "out of step"}, {saturdays, "a|b", "regular"},
		{"2024-01-06|2024-01-20", "2024-01-13|2024-01-27", "out of step"},
		{"2024-01-01 00:00|2024-01-01 01:00", "2024-01-01 00:30|2024-01-01 01:30", "out of step"},
		{workingDays, "2024-01-26|2024-01-27", "out of step"},
	} {
		testkit.Fails(t, testkit.Err(settle(pair[0]).Offset(settle(pair[1]).Calendar)), spacetime.ErrInvalid, pair[2])
	}
}

func TestMatchKnowsTheAbsentRows(t *testing.T) {
	rows, err := settle("2001|2002|2005|2006").Match(settle("2000|2002|2003|2005|2008"))
	if want := []int{-1, 1, -1, 2, 5}; !slices.Equal(rows, want) {
		t.Errorf("got %v, %v, want %v", rows, err, want)
	}
}

func TestStepNames(t *testing.T) {
	for list, want := range map[string]string{
		"2024-01-01 00:00|2024-01-01 00:05": "5 minutes",
		"2024-01-01|2024-01-02":             "day",
		workingDays:                         "working day",
		"2024-01-06|2024-01-13":             "week",
		"2024-W01|2024-W02":                 "week",
		"2024-01-31|2024-02-29":             "month",
		"2024-03-31|2024-06-30":             "quarter",
		"1990|1995":                         "5 years",
	} {
		if got := settle(list).StepName(); got != want {
			t.Errorf("%s: got %s, want %s", list, got, want)
		}
	}
}

// FuzzCalendar checks that a calendar survives being saved, and that its later labels are new and fall on it.
func FuzzCalendar(f *testing.F) {
	f.Add(workingDays)
	f.Add("2024-01-03|2024-02-27|2024-03-05|2024-04-18|2024-05-12")
	f.Add("2024-01-01 00:00:01|2024-01-01 00:59:59|2024-01-01 02:00:00|2024-01-01 03:00:02")
	f.Add("2024-03-29T07:00+01:00|2024-03-30T07:00+01:00|2024-03-31T07:00+02:00|2024-04-01T07:00+02:00")
	f.Add("2023-10-29 01:00 CEST|2023-10-29 02:00 CEST|2023-10-29 02:00 CET")
	f.Add("2024-01-01 22:00-23:00|2024-01-01 23:00-24:00")
	f.Add("30 Dec - 5 Jan 2020|6-12 Jan 2020")
	f.Add("2024013123|2024020100")
	for _, c := range sorted {
		f.Add(c.labels)
	}
	f.Fuzz(func(t *testing.T, list string) {
		line := settle(list)
		var loaded timeline.Calendar
		if err := json.Unmarshal(testkit.Must(json.Marshal(line.Calendar)), &loaded); err != nil || loaded.Check() != nil {
			t.Fatalf("%+v cannot be loaded: %v", line.Calendar, err)
		}
		line.Warnings()
		next := loaded.Labels(loaded.Rows, 5)
		if distinct := slices.Compact(slices.Sorted(slices.Values(next))); len(distinct) != len(next) {
			t.Errorf("the next labels are %q", next)
		}
		if offset, err := loaded.Offset(line.Calendar); line.Known() && (offset != 0 || err != nil) {
			t.Errorf("the series is at %d on its own calendar: %v", offset, err)
		}
	})
}

func TestDamagedCalendars(t *testing.T) {
	for _, damage := range []func(*timeline.Calendar){
		func(c *timeline.Calendar) { c.Marks = nil }, func(c *timeline.Calendar) { c.Closed, c.Roll = 127, 1 },
		func(c *timeline.Calendar) { c.Unit = 99 }, func(c *timeline.Calendar) { c.Spelling = []timeline.Piece{{Style: 9}} },
	} {
		c := settle(workingDays).Calendar
		damage(&c)
		testkit.Fails(t, c.Check(), spacetime.ErrFormat)
	}
}
