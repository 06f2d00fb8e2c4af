package timeline_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// labels splits a list at bars, and puts each label on its own line.
func labels(list string) []timeline.Label {
	var out []timeline.Label
	for k, text := range strings.Split(list, "|") {
		out = append(out, timeline.Label{Text: text, Line: k + 1})
	}
	return out
}

// sorted lists labels in time order, their ISO spelling and a phrase of the warning, if any.
var sorted = []struct{ labels, want, warning string }{
	{"9|10|11", "9|10|11", ""},
	{"-1|0|1", "-1|0|1", ""},
	{"08|09|10", "08|09|10", ""},
	{"1974.0|1979.0", "1974|1979", ""},
	{"t9|t10|t11", "t9|t10|t11", ""},
	{"2001|2001.083|2001.167|2001.25", "2001.000|2001.083|2001.167|2001.250", ""},
	{"0,5|1|1,5", "0.5|1.0|1.5", ""},
	{"1999/00|2000/01|2001-2002", "1999/00|2000/01|2001/02", ""},
	{"2019Q4|Q1 2020|2020-q2|3Q2020", "2019-Q4|2020-Q1|2020-Q2|2020-Q3", ""},
	{"2019-12|1/2020|Feb 2020|2020M03|2020 April|2020年5月", "2019-12|2020-01|2020-02|2020-03|2020-04|2020-05", ""},
	{"12.2019|1.2020", "2019-12|2020-01", ""},
	{"2019.12|2020.01", "2019-12|2020-01", ""},
	{"201912|202001", "2019-12|2020-01", ""},
	{"202009|202010", "202009|202010", ""},
	{"Dec-99|Jan-00|Feb-00", "1999-12|2000-01|2000-02", "two digits"},
	{"2020-W52|2020W53|KW 1 2021|2021 week 2", "2020-W52|2020-W53|2021-W01|2021-W02", ""},
	{"201952|202001", "2019-W52|2020-W01", ""},
	{"2019-52|2020-01", "2019-W52|2020-W01", ""},
	{"2014-W52|2014-W53|2015-W01", "2014-W52|2014-W53|2015-W01", ""},
	{"20200228|20200229|20200301", "2020-02-28|2020-02-29|2020-03-01", ""},
	{"30JAN2020|Friday, January 31st, 2020|1 Feb 2020|2020/2/2|X2020.02.03", "2020-01-30|2020-01-31|2020-02-01|2020-02-02|2020-02-03", ""},
	{"31/01/2020|01/02/2020", "2020-01-31|2020-02-01", ""},
	{"1/31/2020|2/1/2020", "2020-01-31|2020-02-01", ""},
	{"03.04.2020|04.04.2020", "2020-04-03|2020-04-04", ""},
	{"01/01/2020|01/01/2021", "2020-01-01|2021-01-01", ""},
	{"11/1/2019|12/1/2019|1/1/2020|2/1/2020", "2019-11-01|2019-12-01|2020-01-01|2020-02-01", "month first"},
	{"31/12/68|01/01/69", "1968-12-31|1969-01-01", "two digits"},
	{"2020-01-31|2020-02-29|2020-03-31", "2020-01-31|2020-02-29|2020-03-31", ""},
	{"2020-01-01 00:00:00|2020-01-02 00:00:00", "2020-01-01|2020-01-02", ""},
	{"1/13/2020 12:00 AM|1/13/2020 12:00 PM|1/14/2020", "2020-01-13T00:00:00|2020-01-13T12:00:00|2020-01-14T00:00:00", ""},
	{"2020-10-25T02:30+02:00|2020-10-25T02:30+0100|2020-10-25 02:30:00Z", "2020-10-25T00:30:00Z|2020-10-25T01:30:00Z|2020-10-25T02:30:00Z", ""},
	{"2020-03-29T00:00+01:00|2020-03-30T00:00+02:00", "2020-03-29|2020-03-30", ""},
	{"2001|2002|2005", "2001|2002|2005", "lacks 2 of 5 regular times, the first being 2003"},
	{"2004-W51|2004-W52|2005-W01", "2004-W51|2004-W52|2005-W01", "2004-W53"},
	{"2020-01-01|2020-02-01|2020-04-01", "2020-01-01|2020-02-01|2020-04-01", "2020-03-01"},
	{"1|3|6", "1|3|6", "not evenly spaced"},
}

func TestSortInAnyOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, c := range sorted {
		list, want := labels(c.labels), strings.Split(c.want, "|")
		for range 5 {
			axis, err := timeline.Sort(list, timeline.Options{})
			if err != nil || !slices.Equal(axis.Times, want) {
				t.Errorf("%s: times = %q, %v", c.labels, axis.Times, err)
				break
			}
			for k, label := range list {
				if axis.Rows[k] != label.Line-1 {
					t.Errorf("%s: %q is at %d", c.labels, label.Text, axis.Rows[k])
				}
			}
			if got := fmt.Sprint(axis.Warnings); !strings.Contains(got, c.warning) || (c.warning == "") != (got == "[]") {
				t.Errorf("%s: warnings = %s", c.labels, got)
			}
			rng.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
		}
	}
}

func TestOptions(t *testing.T) {
	fill := timeline.Options{Fill: true}
	for _, c := range []struct {
		labels string
		opts   timeline.Options
		want   string
	}{
		{"03/04/05", timeline.Options{Order: timeline.DayFirst}, "2005-04-03"},
		{"03/04/05", timeline.Options{Order: timeline.MonthFirst}, "2005-03-04"},
		{"03/04/05", timeline.Options{Order: timeline.YearFirst}, "2003-04-05"},
		{"2020-03-04", timeline.Options{Order: timeline.DayFirst}, "2020-03-04"},
		{"1990|1995|2005", fill, "1990|1995|2000|2005"},
		{"2019-12-31|2020-01-31|2020-03-31", fill, "2019-12-31|2020-01-31|2020-02-29|2020-03-31"},
		{"2020-01-06|2020-01-13|2020-01-27", fill, "2020-01-06|2020-01-13|2020-01-20|2020-01-27"},
		{"2019-Q3|2019-Q4|2020-Q2", fill, "2019-Q3|2019-Q4|2020-Q1|2020-Q2"},
	} {
		axis, err := timeline.Sort(labels(c.labels), c.opts)
		if got := strings.Join(axis.Times, "|"); got != c.want {
			t.Errorf("%s: got %s, %v, want %s", c.labels, got, err, c.want)
		}
	}
}

func TestFilledWeeksFollowISO(t *testing.T) {
	axis := testkit.Must(timeline.Sort(labels("1990-W01|1990-W02|2030-W01"), timeline.Options{Fill: true}))
	for k, got := range axis.Times {
		year, week := time.Date(1990, time.January, 1+7*k, 0, 0, 0, 0, time.UTC).ISOWeek()
		if want := fmt.Sprintf("%d-W%02d", year, week); got != want {
			t.Fatalf("week %d is %s, want %s", k, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		labels string
		target error
		phrase string
	}{
		{"03/04/2020", spacetime.ErrAmbiguous, "DateOrder"},
		{"01/01/2020|01/02/2020|01/03/2020|01/04/2020", spacetime.ErrAmbiguous, `line 2: date "01/02/2020"`},
		{"13-01-20|14-01-20", spacetime.ErrAmbiguous, "year first"},
		{"13/01/2020|01/14/2020", spacetime.ErrFormat, "cannot be month first"},
		{"2021-02-28|2021-02-29", spacetime.ErrFormat, `line 2: time "2021-02-29" is not in the calendar`},
		{"2020-12|2020-13", spacetime.ErrFormat, "calendar"},
		{"2020-W54", spacetime.ErrFormat, "calendar"},
		{"2020-Q5", spacetime.ErrFormat, "calendar"},
		{"2001|2002|2oo3", spacetime.ErrFormat, "line 3"},
		{"2020-01|2020-01-05", spacetime.ErrFormat, "same kind"},
		{"2020-01-01 10:00Z|2020-01-01 11:00", spacetime.ErrFormat, "time zone"},
		{"spring|summer", timeline.ErrUnknown, ""},
		{"1974-78|1979-84", timeline.ErrUnknown, ""},
		{"Jan-30|Jan-31|Feb-01", timeline.ErrUnknown, ""},
		{"1|3|6", spacetime.ErrInvalid, "regular step"},
		{"1|2|999999999999999999", spacetime.ErrTooLarge, "FillGaps"},
	} {
		testkit.Fails(t, testkit.Err(timeline.Sort(labels(c.labels), timeline.Options{Fill: true})), c.target, c.phrase)
	}
}

// FuzzSort checks that times are distinct, and the same when the labels are reversed.
func FuzzSort(f *testing.F) {
	for _, c := range sorted {
		f.Add(c.labels)
	}
	f.Fuzz(func(t *testing.T, list string) {
		given := labels(list)
		axis, err := timeline.Sort(given, timeline.Options{})
		slices.Reverse(given)
		reversed, errReversed := timeline.Sort(given, timeline.Options{})
		slices.Reverse(reversed.Rows)
		if (err == nil) != (errReversed == nil) || !slices.Equal(axis.Times, reversed.Times) || !slices.Equal(axis.Rows, reversed.Rows) {
			t.Errorf("got %v, %v, but reversed %v, %v", axis, err, reversed, errReversed)
		}
		if len(slices.Compact(slices.Sorted(slices.Values(axis.Times)))) != len(axis.Times) {
			t.Errorf("times repeat: %q", axis.Times)
		}
	})
}

func TestContinue(t *testing.T) {
	for _, c := range []struct {
		labels   string
		calendar timeline.WeekRule
		want     string
		period   float64
	}{
		{"1|2|3", 0, "4|5", 0},
		{"1990|1995", 0, "2000|2005", 0},
		{"t08|t09", 0, "t10|t11", 0},
		{"2001.25|2001.50", 0, "2001.75|2002.00", 4},
		{"2000/01|2001/02", 0, "2002/03|2003/04", 0},
		{"2020-Q2|2020-Q3", 0, "2020-Q4|2021-Q1", 4},
		{"2020Q2|2020Q3", 0, "2020Q4|2021Q1", 4},
		{"Oct 2020|Nov 2020", 0, "Dec 2020|Jan 2021", 12},
		{"2019-12-31|2020-01-31", 0, "2020-02-29|2020-03-31", 12},
		{"2019-01-01|2020-01-01", 0, "2021-01-01|2022-01-01", 0},
		{"2014-W51|2014-W52", 0, "2015-W01|2015-W02", 52.18},
		{"2014-W51|2014-W52", timeline.CDC, "2014-W53|2015-W01", 52.18},
		{"2015-W51|2015-W52", 0, "2015-W53|2016-W01", 52.18},
		{"2015-W51|2015-W52", timeline.CDC, "2016-W01|2016-W02", 52.18},
		{"201951|201952", 0, "202001|202002", 52.18},
		{"2020-02-15|2020-02-22", 0, "2020-02-29|2020-03-07", 52.18},
		{"1/30/20|1/31/20", 0, "2/1/20|2/2/20", 365.25},
		{"2020-01-01 22:00|2020-01-01 23:00", 0, "2020-01-02 00:00|2020-01-02 01:00", 24},
		{"2020-01|2020-02|2020-06", 0, "2020-07|2020-08", 0},
		{"1|3|6", 0, "", 0},
		{"3|2|1", 0, "", 0},
		{"2020", 0, "", 0},
		{"spring|summer", 0, "", 0},
		{"9999-11|9999-12", 0, "", 12},
	} {
		list := strings.Split(c.labels, "|")
		line := timeline.Settle(list, c.calendar)
		if got := strings.Join(line.Labels(len(list), 2), "|"); got != c.want {
			t.Errorf("%s continues with %s, want %s", c.labels, got, c.want)
		}
		if got := line.Period(); got != c.period {
			t.Errorf("%s has period %v, want %v", c.labels, got, c.period)
		}
	}
}

func TestCDCYearsWith53Weeks(t *testing.T) {
	var long []string
	for _, label := range timeline.Settle([]string{"1995-W01", "1995-W02"}, timeline.CDC).Labels(2, 1400) {
		if year, found := strings.CutSuffix(label, "-W53"); found {
			long = append(long, year)
		}
	}
	if got := fmt.Sprint(long); got != "[1997 2003 2008 2014 2020]" {
		t.Errorf("the long years are %s", got)
	}
}
