package panel_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

var (
	berlin  = testkit.Must(time.LoadLocation("Europe/Berlin"))
	newYork = testkit.Must(time.LoadLocation("America/New_York"))
)

// readAny reads the one variable of a table in the layout that it shows.
func readAny(content string, opts options) (*panel.Panel, error) {
	panels, err := panel.Read(strings.NewReader(content), &opts)
	for _, p := range panels {
		return p, nil
	}
	return nil, err
}

func TestRegularFilesKeepTheirSeasonAndDates(t *testing.T) {
	for name, want := range map[string]string{
		"business_days.csv":      "120 [5] [2024-03-08 2024-03-11]",
		"daily_dst.csv":          "40 [7 365.25] [2024-04-19T07:00:00+02:00 2024-04-20T07:00:00+02:00]",
		"local_midnight_utc.csv": "90 [7 365.25] [2023-11-29T23:00:00Z 2023-11-30T23:00:00Z]",
		"monthly_noon.csv":       "25 [12] [2024-02-01T12:00:00 2024-03-01T12:00:00]",
		"monthly_30th.csv":       "25 [12] [2024-02-29 2024-03-30]",
		"uneven_months.csv":      "60 [12] [2023-12-29 2024-01-31]",
		"part_months.csv":        "72 [24] [2023-01-01 2023-01-15]",
		"hourly_offset.csv":      "96 [24 168] [2024-01-12T05:00:00Z 2024-01-12T06:00:00Z]",
	} {
		p := testkit.Must(readAny(table(name), wide))
		if got := fmt.Sprint(len(p.Times()), p.Periods(), p.NextTimes(2)); got != want || p.Warnings() != nil {
			t.Errorf("%s: got %s, %v, want %s", name, got, p.Warnings(), want)
		}
		if again := testkit.Must(readAny(written(p, panel.Long), wide)); !slices.Equal(again.NextTimes(2), p.NextTimes(2)) {
			t.Errorf("%s continues with %v once it has been written", name, again.NextTimes(2))
		}
	}
}

// walk spells the first n times that pass a test, going from start by step on its own clock.
func walk(start time.Time, step time.Duration, layout string, n int, keep func(time.Time) bool) (labels []string) {
	for k := 0; len(labels) < n; k++ {
		at := time.Date(start.Year(), start.Month(), start.Day(), start.Hour(), k*int(step.Minutes()), 0, 0, start.Location())
		if keep(at) {
			labels = append(labels, at.Format(layout))
		}
	}
	return labels
}

func isWorkday(t time.Time) bool { return t.Weekday() != time.Saturday && t.Weekday() != time.Sunday }

func onDays(days ...int) func(time.Time) bool {
	return func(t time.Time) bool { return slices.Contains(days, t.Day()) }
}

// TestCalendarsContinueThemselves gives a panel the start of a series, and expects the rest.
func TestCalendarsContinueThemselves(t *testing.T) {
	const day, date = 24 * time.Hour, time.DateOnly
	isLast := func(t time.Time) bool { return t.AddDate(0, 0, 1).Day() == 1 }
	isFirstWorkday := func(t time.Time) bool {
		return isWorkday(t) && (t.Day() == 1 || t.Weekday() == time.Monday && t.Day() <= 3)
	}
	for name, c := range map[string]struct {
		step    time.Duration
		layout  string
		rows    int
		periods string
		keep    func(time.Time) bool
	}{
		"working days":       {day, "1/2/2006", 40, "[5]", isWorkday},
		"Sunday to Thursday": {day, date, 23, "[5]", func(t time.Time) bool { return t.Weekday() < time.Friday }},
		"six days":           {day, "02.01.2006", 30, "[6]", func(t time.Time) bool { return t.Weekday() != time.Sunday }},
		"twice a week":       {day, date, 20, "[2]", func(t time.Time) bool { return t.Weekday()%3 == 1 }},
		"office hours": {time.Hour, "2006-01-02 15:04", 130, "[8 40]",
			func(t time.Time) bool { return isWorkday(t) && t.Hour() >= 9 && t.Hour() < 17 }},
		"daytime":           {time.Hour, "2006-01-02 15:04", 130, "[12 84]", func(t time.Time) bool { return t.Hour() >= 12 }},
		"middle and end":    {day, date, 30, "[24]", func(t time.Time) bool { return t.Day() == 15 || isLast(t) }},
		"ten days":          {day, date, 40, "[36]", onDays(1, 11, 21)},
		"five days":         {day, date, 40, "[72]", onDays(1, 6, 11, 16, 21, 26)},
		"month names":       {day, "2 Jan 2006", 9, "[12]", onDays(15)},
		"first working day": {day, date, 30, "[12]", isFirstWorkday},
		"third Friday":      {day, date, 30, "[12]", func(t time.Time) bool { return t.Weekday() == time.Friday && (t.Day()-1)/7 == 2 }},
		"ends of quarters":  {day, date, 9, "[4]", func(t time.Time) bool { return t.Month()%3 == 0 && isLast(t) }},
		"eight days a year": {day, date, 140, "[46]", func(t time.Time) bool { return t.YearDay()%8 == 1 }},
	} {
		for _, start := range []time.Time{time.Date(2019, 1, 1, 0, 0, 0, 0, time.UTC), time.Date(2021, 8, 19, 0, 0, 0, 0, time.UTC)} {
			labels := walk(start, c.step, c.layout, c.rows+50, c.keep)
			p := testkit.Must(panel.FromRows(slices.Repeat([][]int{{1}}, c.rows), nil, labels[:c.rows]))
			if !slices.Equal(p.NextTimes(50), labels[c.rows:]) || fmt.Sprint(p.Periods()) != c.periods || p.Warnings() != nil {
				t.Errorf("%s: %v, %v, %v, want %v", name, p.Periods(), p.Warnings(), p.NextTimes(50), labels[c.rows:])
			}
			if next := testkit.Must(p.Slice(1, 2)).NextTimes(3); !slices.Equal(next, labels[2:5]) {
				t.Errorf("%s: a slice continues with %v, want %v", name, next, labels[2:5])
			}
			for row, label := range labels {
				if at, _ := p.Time(row); at.Format(c.layout) != label {
					t.Fatalf("%s: row %d is at %v, want %s", name, row, at, label)
				}
			}
		}
	}
}

// ones returns a wide table with the value 1 at each time.
func ones(times []string) string { return "time,A\n" + strings.Join(times, ",1\n") + ",1\n" }

func always(time.Time) bool { return true }

func TestHolidaysAreTheOnlyGapsInWorkingDays(t *testing.T) {
	days := walk(time.Date(2023, 12, 4, 0, 0, 0, 0, time.UTC), 24*time.Hour, time.DateOnly, 45, isWorkday)
	file := ones(slices.DeleteFunc(slices.Clone(days), func(day string) bool {
		return day == "2023-12-25" || day == "2023-12-26" || day == "2024-01-01"
	}))
	p := testkit.Must(read(file, wide))
	if got := fmt.Sprint(p.Period(), p.NextTimes(1), p.Warnings()); !strings.HasPrefix(got, "5 [2024-02-05] [the file lacks 3 of 45") {
		t.Error(got)
	}
	checkNames(t, testkit.Must(read(file, options{FillGaps: true})).Times(), days...)
	zeros := testkit.Must(read(file, options{FillGaps: true, AbsentAsZero: true}))
	if got := fmt.Sprint(testkit.Must(zeros.SumTimes(panel.Weeks, 0)).RawMatrix().Data); got != "[5 5 5 3 4 5 5 5]" {
		t.Errorf("the weeks have %s working days", got)
	}
}

func TestJitter(t *testing.T) {
	const layout = "2006-01-02T15:04:05"
	rng, start := rand.New(rand.NewPCG(1, 2)), time.Date(2024, 5, 1, 0, 0, 0, 0, time.UTC)
	for _, c := range []struct{ step, from, to time.Duration }{
		{time.Hour, -3 * time.Second, time.Second}, {time.Hour, 0, time.Hour}, {5 * time.Minute, -40 * time.Second, 40 * time.Second},
		{time.Minute, 0, 9 * time.Second}, {24 * time.Hour, -20 * time.Second, 20 * time.Second},
	} {
		for _, sites := range []int{1, 3} {
			file := []byte("site,time,x\n")
			for k := range 100 * sites {
				at := start.Add(time.Duration(k/sites)*c.step + c.from + time.Duration(rng.Int64N(int64(c.to-c.from))))
				file = fmt.Appendf(file, "s%d,%s,%d\n", k%sites, at.Format(layout), k)
			}
			p := testkit.Must(read(string(file), long))
			if next, _ := p.Time(100); !next.Equal(start.Add(100*c.step)) || !slices.IsSorted(p.RawMatrix().Data) ||
				len(p.Warnings()) != 1 || p.Warnings()[0].Kind != spacetime.Repaired {
				t.Errorf("%v at %d sites: the next time is %v after %v", c, sites, next, p)
			}
		}
	}
}

func TestDatesInTheirOwnPeriods(t *testing.T) {
	for _, c := range []struct{ dates, want string }{
		{"2024-01-03 2024-02-27 2024-03-05 2024-04-18 2024-05-12", "12 [2024-06-12]"},
		{"2023-12-11 2023-12-18 2023-12-27 2024-01-02 2024-01-08 2024-01-15", "52.18 [2024-01-22]"},
		{"2024-01-01 2024-01-02 2024-01-03 2024-01-06 2024-01-07", "0 [2024-01-08]"}, // too few to show a working week
		{"2024-01-03 2024-01-27 2024-03-05 2024-04-18 2024-07-12", "0 []"},
	} {
		dates := strings.Fields(c.dates)
		p := testkit.Must(read(ones(dates), wide))
		if got := fmt.Sprint(p.Period(), p.NextTimes(1)); got != c.want || !slices.Equal(p.Times(), dates) || p.Warnings() == nil {
			t.Errorf("%s: got %s after %v, want %s", c.dates, got, p, c.want)
		}
	}
}

func TestRandomDatesAreNoCalendar(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		var dates []string
		for _, day := range rng.Perm(50 + rng.IntN(2000))[:20] {
			dates = append(dates, time.Date(2020, 1, day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly))
		}
		if p := testkit.Must(read(ones(dates), wide)); p.Period() != 0 {
			t.Errorf("%v have the period %v", p.Times(), p.Period())
		}
	}
}

func TestRangesAreTheirStarts(t *testing.T) {
	checkReadings(t, []reading{
		{"t,A|25.10.2019 23:00 - 26.10.2019 00:00,1|26.10.2019 00:00 - 26.10.2019 01:00 (CEST),2", wide,
			"[2019-10-25T23:00:00 2019-10-26T00:00:00] [A] [1 2]", ""},
		{"date,time,A|2020-01-01,09:00 - 10:00,1|2020-01-01,10:00 - 11:00,2", wide, "[2020-01-01T09:00:00 2020-01-01T10:00:00] [A] [1 2]", ""},
		{"week,A|2020-01-13/2020-01-19,2|2020-01-06/2020-01-12,1", wide, "[2020-01-06 2020-01-13] [A] [1 2]", ""},
		{"site,Jan 2020 to Mar 2020,Apr 2020 to Jun 2020|A,1,2", sitesInRows, "[2020-01 2020-04] [A] [1 2]", ""},
		{"t,A|06.01.2020–12.01.2020,1|13.01.2020–19.01.2020,2", wide, "[2020-01-06 2020-01-13] [A] [1 2]", ""},
		{"t,A|2020-01-01 00:00-01:00,1|2020-01-01 01:00-02:00,2", wide, "[2020-01-01T00:00:00 2020-01-01T01:00:00] [A] [1 2]", ""},
		{"t,A|2020-01-01 00:00-01:00,1|2020-01-01 01:00-01:00,2", wide, "[2020-01-01T01:00:00Z 2020-01-01T02:00:00Z] [A] [1 2]", ""},
		{"t,A|2020-01-01 22:00-23:00,1|2020-01-01 23:00-24:00,2", wide, "[2020-01-01T22:00:00 2020-01-01T23:00:00] [A] [1 2]", ""},
		{"t,A|2020-01-06-2020-01-12,1|2020-01-13_2020-01-19,2", wide, "[2020-01-06 2020-01-13] [A] [1 2]", ""},
		{"t,A|30 Dec - 5 Jan 2020,1|6-12 Jan 2020,2", wide, "[2019-12-30 2020-01-06] [A] [1 2]", ""},
		{"t,A|Nov-Jan 2020,1|Dec to Feb 2020,2|Jan-Mar 2020,3", wide, "[2019-11 2019-12 2020-01] [A] [1 2 3]", ""},
		{"t,A|Dezember 2019,1|janv. 2020,2|febrero de 2020,3", wide, "[2019-12 2020-01 2020-02] [A] [1 2 3]", ""},
	})
	checkRefusals(t, []refusal{{"time_ranges.csv", wide, spacetime.ErrFormat, `"2019-10-27T02:00:00" is repeated.*daylight saving`}})
}

func TestSumsFollowTheFilesOwnClock(t *testing.T) {
	var autumn []string
	for k := range 24 + 25 + 24 {
		autumn = append(autumn, time.Date(2023, 10, 28, 0, 0, 0, 0, berlin).Add(time.Duration(k)*time.Hour).Format(time.RFC3339))
	}
	var midnights []string
	for day := range 61 {
		midnights = append(midnights, time.Date(2023, 10, 1+day, 0, 0, 0, 0, berlin).UTC().Format(time.RFC3339))
	}
	spring := walk(time.Date(2024, 3, 9, 0, 0, 0, 0, newYork), 6*time.Hour, time.RFC3339, 12, always)
	for _, c := range []struct {
		file     string
		interval panel.Interval
		want     string
	}{
		{table("hourly_offset.csv"), panel.Days, "[2024-01-08 2024-01-09 2024-01-10 2024-01-11] [A B] [192 24 216 24 240 24 264 24]"},
		{table("daily_plus10.csv"), panel.Months, "[2024-01 2024-02 2024-03] [A B] [31 31 58 29 93 31]"},
		{ones(midnights), panel.Months, "[2023-10 2023-11] [A] [31 30]"},
		{ones(autumn), panel.Days, "[2023-10-28 2023-10-29 2023-10-30] [A] [24 25 24]"},
		{ones(spring), panel.Days, "[2024-03-09 2024-03-10 2024-03-11] [A] [4 4 4]"},
		{ones(walk(time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC), 24*time.Hour, time.DateOnly, 44, isWorkday)), panel.Months,
			"[2024-01 2024-02] [A] [23 21]"},
	} {
		p := testkit.Must(read(c.file, wide))
		// The clock must outlast the panels that derive from this one.
		p = testkit.Must(testkit.Must(panel.New(testkit.Must(p.Align(p.Sites())), nil, nil)).Slice(0, len(p.Times())))
		if sums, err := p.SumTimes(c.interval, 0); content(sums) != c.want || sums.Warnings() != nil {
			t.Errorf("got %v, %v, want %s", sums, err, c.want)
		}
	}
}

func TestLabelsInMemoryAreChecked(t *testing.T) {
	for labels, want := range map[string]string{
		"2024-03 2024-02 2024-01":                            "the newest time, 2024-03, is first",
		"2024-01 2024-03 2024-02":                            "2024-02 comes after 2024-03",
		"2024-01-01T10:00 2024-01-01T11:00 2024-01-01T14:00": "2 of 5 regular times have no row, the first being 2024-01-01T12:00:00",
		"1 3 6":                "not evenly spaced",
		"2001 2002 2003":       "",
		"spring summer autumn": "",
	} {
		warnings := testkit.Must(panel.FromRows([][]int{{1}, {2}, {3}}, nil, strings.Fields(labels))).Warnings()
		if (want == "") != (warnings == nil) ||
			(warnings != nil && (warnings[0].Kind != spacetime.TimeGap || !strings.Contains(warnings[0].Message, want))) {
			t.Errorf("%s: warnings = %v", labels, warnings)
		}
	}
}

func TestOfficialLayouts(t *testing.T) {
	for _, c := range []struct{ table, want, warning string }{
		{"sasdate,A,B|factors,1,0|transform,5,2|3/1/2001,1,2|6/1/2001,3,4|9/1/2001,5,6|12/1/2001,7,8|3/1/2002,9,0|,,",
			"[2001-03-01 2001-06-01 2001-09-01 2001-12-01 2002-03-01] [A B] [1 2 3 4 5 6 7 8 9 0]", "line 3: transform 5 2"},
		{"Libellé;Nord;Codes;Sud;Codes|idBank;0101;;0102;|Dernière mise à jour;28/08/2025 08:45;;28/08/2025 08:45;|Période;;;;|" +
			"2025-T1;3.5;P;4.5;P|2024-T4;1.5;A;2.5;A", "[2024-Q4 2025-Q1] [Nord Sud] [1.5 2.5 3.5 4.5]", "idBank"},
		{"Libellé;idBank;Dernière mise à jour;Période;2020;2021;2022;2023;2024|Nord;0101;28/08/2025 08:45;;1;3;5;7;9|Codes;;;;A;A;A;A;P|" +
			"Sud;0102;29/08/2025 08:45;;2;4;6;8;0|Codes;;;;A;A;A;A;P", "[2020 2021 2022 2023 2024] [Nord Sud] [1 2 3 4 5 6 7 8 9 0]", "Codes"},
		{"Tabelle: 1|Index;;;|;;Index;Index|;;Nord;Süd|;;2020=100;2020=100|2019;November;1,5;2|;Dezember;3;4|2020;Januar;5;6|__________",
			"[2019-11 2019-12 2020-01] [Nord Süd] [1.5 2 3 4 5 6]", "2020=100"},
		{"Tabelle: 1|;;Index|2019;4. Quartal;1|2020;1. Quartal;2", "[2019-Q4 2020-Q1] [Index] [1 2]", "joined"},
		{"Tabelle: 1|Index;;;|;2019;;2020|;November;Dezember;Januar|Nord;1;3;5|Süd;2;4;6|__________",
			"[2019-11 2019-12 2020-01] [Nord Süd] [1 2 3 4 5 6]", "____"},
		{"Tabelle: 1|;;Nord;;Süd;|;;%;;%;|2019;Dezember;1;e;2;e|2020;Januar;3;p;...;", "[2019-12 2020-01] [Nord Süd] [1 2 3 NaN]", "% %"},
		{";;;Index|Nord;2019;Dezember;1|Nord;2020;Januar;3|Süd;2019;Dezember;2|Süd;2020;Januar;4",
			"[2019-12 2020-01] [Nord Süd] [1 2 3 4]", "joined"},
		{";;A|2019;1. Halbjahr;1|2019;2. Halbjahr;2|2020;1. Halbjahr;3", "[2019-P01 2019-P02 2020-P01] [A] [1 2 3]", "joined"},
		{";;A|2019;52. Kalenderwoche;1|2020;1. Kalenderwoche;2", "[2019-W52 2020-W01] [A] [1 2]", "joined"},
		{",,A|2019,11,1|,12,2|2020,1,3|,2,4", "[2019-11 2019-12 2020-01 2020-02] [A] [1 2 3 4]", "joined"},
		{",,A|2020-01-01,00:00,1|2020-01-01,12:00,2|2020-01-02,00:00,3|2020-01-02,12:00,4",
			"[2020-01-01T00:00:00 2020-01-01T12:00:00 2020-01-02T00:00:00 2020-01-02T12:00:00] [A] [1 2 3 4]", ""},
		{"date,A|,1001|Base 2015,100|2020-01,1|2020-02,2", "[2020-01 2020-02] [A] [1 2]", "Base 2015"},
		{"site,date,x|Station,Day,Value|text,YYYY-MM,mg|A,2020-01,1|B,2020-01,2", "[2020-01] [A B] [1 2]", "YYYY-MM"},
		{",,x|2019,Maine,1|2019,Maryland,2|2020,Maine,3|2020,Maryland,4", "[2019 2020] [Maine Maryland] [1 2 3 4]", ""},
		{"town,2019,2020|,%,%|A,1,2", "[2019 2020] [A] [1 2]", "% %"},
		{",,Title|town,2019,2020|A,1,2|B,3,4", "[2019 2020] [A B] [1 3 2 4]", ""},
	} {
		p, err := readAny(table(c.table), wide)
		if content(p) != c.want || !strings.Contains(fmt.Sprint(p.Warnings()), c.warning) {
			t.Errorf("%s: got %v, %v, want %s", c.table, p, err, c.want)
		}
	}
	for name, want := range map[string]string{
		"blank_time_header.csv": "24 2019-01 [Nordland Ostland Westland] 53.1", "metadata_rows.csv": "36 2001-01-01 [AAA BBB CCC] 50.2",
	} {
		p := testkit.Must(readAny(table(name), wide))
		if got := fmt.Sprintln(len(p.Times()), p.Times()[0], p.Sites(), p.At(0, 0)); got != want+"\n" || p.Period() != 12 {
			t.Errorf("%s: got %v", name, p)
		}
	}
	days := walk(time.Date(2023, 12, 1, 0, 0, 0, 0, time.UTC), 24*time.Hour, "2006,1,2", 40, always)
	if p, err := readAny(strings.Replace(ones(days), "time", ",,", 1), wide); fmt.Sprint(p.NextTimes(1)) != "[2024-01-10]" {
		t.Errorf("unnamed years, months and days give %v, %v", p, err)
	}
	checkRefusals(t, []refusal{
		{"2019;January;1;2|2019;February;3;4|2020;January;5;6", long, spacetime.ErrFormat, "should be a header"},
		{"Nord;2019;1|Nord;2020;2|Süd;2019;3|Süd;2020;4", long, spacetime.ErrFormat, "should be a header"},
		{"date,A|Jnuary 2019,1|February 2019,2|March 2019,3", wide, spacetime.ErrFormat, "Jnuary"},
		{",,A|2019,November,1|2019,Dcember,2|2020,January,3", wide, spacetime.ErrFormat, "line 3.*Dcember"},
		{"date,A|,1|2019-02,2|2019-03,3", wide, spacetime.ErrFormat, "line 2 has nothing"},
	})
}

func TestSpellingsOfHoursAndHalves(t *testing.T) {
	const twoHours = "[2024-01-31T23:00:00 2024-02-01T00:00:00] [A] [1 2]"
	checkReadings(t, []reading{
		{"t,A|2024-01-31T23,1|2024-02-01T00,2", wide, twoHours, ""},
		{"t,A|2024013123,1|2024020100,2", wide, twoHours, ""},
		{"t,A|202401312300,1|202402010000,2", wide, twoHours, ""},
		{"t,A|2024-01-31 23:00 CST,1|2024-02-01 00:00 CST,2", wide, twoHours, ""},
		{"t,A|2023-10-29 02:00:00 CEST,1|2023-10-29 02:00:00 CET,2", wide, "[2023-10-29T00:00:00Z 2023-10-29T01:00:00Z] [A] [1 2]", ""},
		{"t,A|2023-10-29 01:00 BST,1|2023-10-29 01:00 GMT,2", wide, "[2023-10-29T00:00:00Z 2023-10-29T01:00:00Z] [A] [1 2]", ""},
		{"t,A|1704067200,1|1704070800,2", wide, "[1704067200 1704070800] [A] [1 2]", ""},
		{"t,A|2020-S1,2|2019-S2,1", wide, "[2019-S2 2020-S1] [A] [1 2]", ""},
		{"t,A|H1 2020,2|H2 2019,1", wide, "[2019-H2 2020-H1] [A] [1 2]", ""},
	})
	checkRefusals(t, []refusal{{"t,A|2023-10-29 01:00 IDT,1|2023-10-29 01:00 IST,2", wide, spacetime.ErrFormat, "unknown time zone"}})
}

// London's midnight is 23:00 on the day before in UTC, but only in summer.
func TestMidnightsOnBothSidesOfUTC(t *testing.T) {
	london := testkit.Must(time.LoadLocation("Europe/London"))
	var days, months []string
	for k := range 181 {
		days = append(days, time.Date(2023, 1, 1+k, 0, 0, 0, 0, london).UTC().Format(time.RFC3339))
		months = append(months, time.Date(2000, time.Month(1+k), 1, 0, 0, 0, 0, london).UTC().Format(time.RFC3339))
	}
	checkNames(t, testkit.Must(read(ones(months), wide)).NextTimes(2), "2015-02-01T00:00:00Z", "2015-03-01T00:00:00Z")
	checkNames(t, testkit.Must(read(ones(months[:15]), wide)).NextTimes(1), "2001-03-31T23:00:00Z")
	sums, err := testkit.Must(read(ones(days), wide)).SumTimes(panel.Months, 0)
	if want := "[2023-01 2023-02 2023-03 2023-04 2023-05 2023-06] [A] [31 28 31 30 31 30]"; content(sums) != want {
		t.Errorf("got %v, %v, want %s", sums, err, want)
	}
}
