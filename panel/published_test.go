package panel_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

type options = panel.CSVOptions

// table returns the content of a file in testdata, or else the text itself with its bars as line ends.
func table(nameOrText string) string {
	if !strings.Contains(nameOrText, "|") {
		return string(testkit.Must(os.ReadFile(filepath.Join("testdata", nameOrText))))
	}
	return strings.ReplaceAll(nameOrText, "|", "\n") + "\n"
}

func content(p *panel.Panel) string { return fmt.Sprint(p.Times(), p.Sites(), p.RawMatrix().Data) }

// A reading is a table with its times, sites and values, and a phrase of its warnings, if it has any.
type reading struct {
	table         string
	opts          options
	want, warning string
}

func checkReadings(t *testing.T, readings []reading) {
	t.Helper()
	for _, c := range readings {
		p, err := read(table(c.table), c.opts)
		if got := content(p); got != c.want {
			t.Errorf("%s: got %s, %v, want %s", c.table, got, err, c.want)
		} else if got := fmt.Sprint(p.Warnings()); !strings.Contains(got, c.warning) || (c.warning == "") != (got == "[]") {
			t.Errorf("%s: warnings = %s", c.table, got)
		}
	}
}

// A refusal is a table with its error, and a pattern for the message.
type refusal struct {
	table   string
	opts    options
	target  error
	pattern string
}

func checkRefusals(t *testing.T, refusals []refusal) {
	t.Helper()
	for _, c := range refusals {
		p, err := read(table(c.table), c.opts)
		if !regexp.MustCompile(c.pattern).MatchString(fmt.Sprint(err)) {
			t.Errorf("%s: got %s, %v, want an error with %s", c.table, content(p), err, c.pattern)
		} else {
			testkit.Fails(t, err, c.target)
		}
	}
}

const (
	newYearWeeks  = "[2019-W51 2019-W52 2020-W01 2020-W02]"
	newYearMonths = "[2019-11 2019-12 2020-01 2020-02]"
	threeDays     = "[2020-01-01 2020-01-02 2020-01-03]"
	threeYears    = "[2019 2020 2021]"
)

// newYear returns a table of one site over four times that span a New Year.
func newYear(header string, parts ...any) string {
	return header + fmt.Sprintf(",A|2019,%v,1|2019,%v,2|2020,%v,3|2020,%v,4", parts...)
}

func TestYearsAreJoined(t *testing.T) {
	const a = " [A] [1 2 3 4]"
	checkReadings(t, []reading{
		{"jahr_woche.csv", wide, newYearWeeks + " [Nord Sued] [1 5 2 6 3 7 4 8]", ""},
		{"year_epiweek.csv", wide, newYearWeeks + " [North South] [1 5 2 6 3 7 4 8]", ""},
		{"mmwr_year_week.csv", long, newYearWeeks + " [A B] [1 5 2 6 3 7 4 8]", ""},
		{"bls.csv", long, newYearMonths + " [LAUA LAUB] [3.1 4.1 3.2 4.2 3.3 4.3 3.4 4.4]", "Label"},
		{"ymdh.csv", wide, "[2020-01-01T00:00:00 2020-01-01T01:00:00 2020-01-01T02:00:00] [A B] [1 2 3 4 5 6]", ""},
		{newYear("Vuosi,Viikko", 51, 52, 1, 2), wide, newYearWeeks + a, ""},
		{newYear("Meldejahr,Meldewoche", 51, 52, 1, 2), wide, newYearWeeks + a, ""},
		{newYear("Jahr,KW", 51, 52, 1, 2), wide, newYearWeeks + a, ""},
		{newYear("ANO,SE", 51, 52, "01", "02"), wide, newYearWeeks + a, ""},
		{newYear("年,週", "第51週", "第52週", "第1週", "第2週"), wide, newYearWeeks + a, ""},
		{"年,月,A|2019年,11月,1|2019年,12月,2|2020年,1月,3|2020年,2月,4", wide, newYearMonths + a, ""},
		{newYear("year,week", "51.0", "52.0", "1.0", "2.0"), wide, newYearWeeks + a, ""},
		{newYear("year,week", "Week 51", "Week 52", "Week 1", "Week 2"), wide, newYearWeeks + a, ""},
		{newYear("year,week", 51, 52, 1, 2), options{Time: "week"}, newYearWeeks + a, ""},
		{newYear("mwaka,wiki", 51, 52, 1, 2), wide, newYearWeeks + a, "joined"},
		{newYear("mwaka,week", 51, 52, 1, 2), wide, newYearWeeks + a, "joined"},
		{newYear("mwaka,wiki", 51, 52, 1, 2), options{TimeColumns: []string{"wiki", "mwaka"}}, newYearWeeks + a, ""},
		{newYear("Année,Mois", "novembre", "décembre", "janvier", "février"), wide, newYearMonths + a, ""},
		{newYear("Год,Месяц", 11, 12, 1, 2), wide, newYearMonths + a, ""},
		{newYear("year,period", 11, 12, 1, 2), wide, newYearMonths + a, ""},
		{newYear("año,trimestre", "III", "IV", "I", "II"), wide, "[2019-Q3 2019-Q4 2020-Q1 2020-Q2]" + a, ""},
		{newYear("year,biweek", 25, 26, 1, 2), wide, "[2019-P25 2019-P26 2020-P01 2020-P02]" + a, ""},
		{newYear("year,doy", 364, 365, 1, 2), wide, "[2019-12-30 2019-12-31 2020-01-01 2020-01-02]" + a, ""},
		{"wiki,mwaka,A|1,2020,3|2,2020,4|51,2019,1|52,2019,2", wide, newYearWeeks + a, "joined"},
		{"Saison,Woche,A|2019/20,51,1|2019/20,52,2|2019/20,1,3|2019/20,2,4", wide, newYearWeeks + a, ""},
		{"Tag,Monat,Jahr,A|31,12,2019,1|1,1,2020,2", wide, "[2019-12-31 2020-01-01] [A] [1 2]", ""},
		{"Datum,Uhrzeit,A|01.01.2020,09:00,1|01.01.2020,10:00,2", wide, "[2020-01-01T09:00:00 2020-01-01T10:00:00] [A] [1 2]", ""},
		{"year,epiyear,epiweek,A|2019,2019,52,1|2019,2020,1,2|2020,2020,2,3", wide, "[2019-W52 2020-W01 2020-W02] [A] [1 2 3]", `"year"`},
		{"eneo,mwaka,wiki,n|A,2019,51,1|A,2019,52,2|A,2020,1,3|A,2020,2,4", long, newYearWeeks + a, "joined"},
		{"week,A|201951,1|201952,2|20201,3|20202,4", wide, newYearWeeks + a, ""},
		{"t,A|112019,1|122019,2|012020,3|022020,4", wide, newYearMonths + a, ""},
		{"year_dot_week.csv", wide, "[2020-W08 2020-W09 2020-W10 2020-W11]" + a, ""},
		{"fiscal_month.csv", options{KeepOrder: true, Values: []string{"North"}}, "[10 11 12 1 2 3 4 5 6 7 8 9] [North] [1 2 3 4 5 1 1 1 1 1 1 1]", ""},
		{"aa,week,A|2019,3,3|2018,48,1|2019,7,4|2018,50,2", wide, "[2018-W48 2018-W50 2019-W03 2019-W07]" + a, "joined"},
		{"week,start,A|1,2019-12-30,2|52,2019-12-23,1", wide, "[2019-12-23 2019-12-30] [A] [1 2]", `"week"`},

		// These only resemble a year and its parts.
		{"week,A|1,2001|2,1999|3,2000|4,1999", wide, "[1 2 3 4] [A] [2001 1999 2000 1999]", ""},
		{"time,year,A|1,2019,1|2,2019,2|3,2020,3|4,2020,4", wide, "[1 2 3 4]" + a, `"year"`},
		{"site,year,peak_week|A,2019,5|A,2020,7", long, "[2019 2020] [A] [5 7]", ""},
		{"season,week,A|1,1,1|2,2,2|2,3,3|1,4,4", wide, "[1 2 3 4] [A] [1 2 3 4]", "season"},
		{"month,A|12,4|11,3|10,2|9,1", wide, "[9 10 11 12]" + a, ""},
		{"month,A|12,4|9,3|6,2|3,1", wide, "[3 6 9 12]" + a, ""},
		{"site,year,month,n|A,2019,12,4|A,2019,9,3|A,2019,6,2|A,2019,3,1", long,
			"[2019-03 2019-06 2019-09 2019-12]" + a, ""},
		{"month,A|1,1|2,2|11,3|12,4", wide, "[1 2 11 12]" + a, "if it wraps round"},
		{"week,start,A|1,2020-01-06,1|2,2020-01-13,2", wide, "[1 2] [A] [1 2]", `"start"`},
		{"month,A|3,3|4,4|1,1|2,2", wide, "[1 2 3 4]" + a, ""},
		{"date,MMWR_YEAR,MMWR_WEEK,A|2020-01-04,2020,1,1|2020-01-11,2020,2,2", wide, "[2020-01-04 2020-01-11] [A] [1 2]", "MMWR_WEEK"},
	})
	for _, name := range []string{"season_mmwr.csv", "season_jahr_woche.csv"} {
		p := testkit.Must(read(table(name), wide))
		checkDims(t, p, 52, 1)
		checkNames(t, p.Times()[12:14], "2018-W52", "2019-W01")
		for time := range 52 {
			checkCell(t, p, time, 0, fmt.Sprint(time+1))
		}
	}
}

func TestASeasonIsNeverReordered(t *testing.T) {
	const wraps = "wraps? round.*KeepOrder"
	checkRefusals(t, []refusal{
		{"fiscal_month.csv", wide, spacetime.ErrAmbiguous, wraps},
		{"wiki,A|51,1|52,2|1,3|2,4", wide, spacetime.ErrAmbiguous, wraps},
		{"week,A|2,4|1,3|52,2|51,1", wide, spacetime.ErrAmbiguous, wraps},
		{"week,A|44,1|48,2|3,3|7,4", wide, spacetime.ErrAmbiguous, wraps},
		{"t,A|KW51,1|KW52,2|KW1,3", wide, spacetime.ErrAmbiguous, wraps},
		{"t,A|Wiki 51,1|Wiki 52,2|Wiki 1,3", wide, spacetime.ErrAmbiguous, wraps},
		{"t,A|30.12,1|31.12,2|01.01,3", wide, spacetime.ErrAmbiguous, "a day with a month"},
		{"year,week,A|FY20,1,3|FY20,2,4|FY19,51,1|FY19,52,2", wide, spacetime.ErrAmbiguous, "four digits"},
		{"quarter,A|3,1|4,2|1,3|2,4", wide, spacetime.ErrAmbiguous, wraps},
		{"hour,A|22,1|23,2|0,3|1,4", wide, spacetime.ErrAmbiguous, wraps},
		{"site,week,n|A,1,1|A,2,1|B,52,1|B,1,1|B,2,1", long, spacetime.ErrAmbiguous, wraps},
		{"site,week,n|A,1,1|A,2,1|A,51,1|A,52,1", long, spacetime.ErrAmbiguous, wraps},
		{"site,week,n|A,51,1|A,52,1|B,1,1|B,2,1", long, spacetime.ErrAmbiguous, wraps},
		{"site,month,n|A,12,1|A,2,1|A,11,1|A,1,1", long, spacetime.ErrAmbiguous, wraps},
		{"site,season,week,n|A,2019,1,1|A,2019,2,1|A,2019,52,1", long, spacetime.ErrAmbiguous, "fiscal year"},
		{"year,month,week,A|2019,11,3,1|2019,11,4,2|2019,12,1,3|2019,12,2,4", wide, spacetime.ErrAmbiguous, wraps},
		{"year,A|98,1|99,2|00,3|01,4", wide, spacetime.ErrAmbiguous, "century"},
		{"site,y98,y99,y00|A,1,2,3", sitesInRows, spacetime.ErrAmbiguous, wraps},
		{"date,A|301219,1|311219,2|10120,3", wide, spacetime.ErrAmbiguous, "a short year or none"},
		{"t,A|11.19,1|12.19,2|01.20,3", wide, spacetime.ErrAmbiguous, "a short year or none"},
		{"t,A|1230,1|1231,2|0101,3", wide, spacetime.ErrAmbiguous, "a short year or none"},
		{"site,51,52,1,2|A,1,2,3,4", sitesInRows, spacetime.ErrAmbiguous, wraps},
		{"year,month,A|2019,11,1|2019,12,2|2019,1,3|2019,2,4", wide, spacetime.ErrAmbiguous, "fiscal year"},
		{"yr,week,A|20,1,3|20,2,4|19,51,1|19,52,2", wide, spacetime.ErrAmbiguous, "four digits"},
		{"t,A|2020.8,1|2020.9,2|2020.10,3|2020.11,4", wide, spacetime.ErrAmbiguous, "sort differently"},
		{"site,week,mwaka,n|A,1,2019,1|A,2,2019,1|B,1,2020,1|B,2,2020,1", long, spacetime.ErrAmbiguous, "TimeColumns"},
		{"year,group,A|2019,1,1|2019,2,1|2020,1,1|2020,2,1", wide, spacetime.ErrFormat, `differ in "group".*TimeColumns`},
		{"dst.csv", wide, spacetime.ErrFormat, "daylight saving"},
		{"week0.csv", wide, spacetime.ErrFormat, "line 3.*week 0"},
		{"stray_date.csv", options{FillGaps: true}, spacetime.ErrInvalid, "2018-04-04 is out of step"},
		{"date,A|2020-01-05,1|2020-01-12,1|2020-01-13,1|2020-01-19,1|2020-01-26,1|2020-02-02,1", options{FillGaps: true},
			spacetime.ErrInvalid, "2020-01-13 is out of step"},
		{"year,week,A|2015,53,1", options{Calendar: panel.CDCWeeks}, spacetime.ErrFormat, "Calendar"},
	})
}

func TestCalendarOfWeeks(t *testing.T) {
	for _, c := range []struct {
		table string
		opts  options
		want  panel.Calendar
		times string // with the next one
	}{
		{"mmwr_false_gap.csv", options{FillGaps: true}, panel.CDCWeeks, "[2015-W51 2015-W52 2016-W01 2016-W02] [2016-W03]"},
		{"mmwr_false_gap.csv", options{FillGaps: true, Calendar: panel.ISOWeeks}, panel.ISOWeeks,
			"[2015-W51 2015-W52 2015-W53 2016-W01 2016-W02] [2016-W03]"},
		{"year,week,A|2014,51,1|2014,52,1", wide, panel.ISOWeeks, "[2014-W51 2014-W52] [2015-W01]"},
		{"year,week,A|2014,51,1|2014,52,1", options{Calendar: panel.CDCWeeks}, panel.CDCWeeks, "[2014-W51 2014-W52] [2014-W53]"},
		{"MMWR Year,MMWR Week,A|2014,51,1|2014,52,1", wide, panel.CDCWeeks, "[2014-W51 2014-W52] [2014-W53]"},
		{"epiweek,A|201552,1|201553,1", wide, panel.ISOWeeks, "[2015-W52 2015-W53] [2016-W01]"},
		{"week,A|2020-11,1|2020-12,1", wide, panel.ISOWeeks, "[2020-W11 2020-W12] [2020-W13]"},
	} {
		p := testkit.Must(read(table(c.table), c.opts))
		if got := fmt.Sprint(p.Times(), p.NextTimes(1)); got != c.times || p.Source().Calendar != c.want {
			t.Errorf("%s: got %s in calendar %d, want %s in %d", c.table, got, p.Source().Calendar, c.times, c.want)
		}
	}
}

func TestKeysBehaveLikeKeys(t *testing.T) {
	const twoDays = "[2020-01-01 2020-01-02]"
	checkReadings(t, []reading{
		{"row_id.csv", long, twoDays + " [North South] [3 5 8 7]", `"id"`},
		{"same_name_stations.csv", long, "[2020-01-01 2020-01-02 2020-01-03 2020-01-04] [US001 US777] [0.1 NaN 0.2 NaN NaN 5.3 NaN 6.4]", `column "STATION"`},
		{"r_rownum_numeric_id.csv", sitesInRows, threeYears + " [1001 1003] [1 2 3 4 5 6]", ""},
		{"pd_unnamed0.csv", wide, threeDays + " [A B] [1 2 3 4 5 6]", "Unnamed"},
		{"two_col_id.csv", sitesInRows, "[2020-01-22 2020-01-23] [Aland North, Bland South, Bland] [0 2 4 1 3 5]", "Lat"},
		{"two_col_id.csv", options{Layout: panel.SitesInRows, SiteColumns: []string{"Country/Region", "Province/State"}},
			"[2020-01-22 2020-01-23] [Aland Bland, North Bland, South] [0 2 4 1 3 5]", "Lat"},
		{"jhu_float_fips.csv", sitesInRows, "[2020-01-22 2020-01-23] [1001.0 1003.0 10001.0] [0 1 2 1 2 3]", "Lat"},
		{"Nr,Tarehe,A|1,2020-01-01,5|2,2020-01-02,6", wide, twoDays + " [A] [5 6]", "Nr"},
		{",mwaka,A|1,2019,5|2,2020,6|3,2021,7", wide, threeYears + " [A] [5 6 7]", ""},
		{"Unnamed: 0,Unnamed: 0.1,date,A|7,4,2020-01-01,5|3,9,2020-01-02,6", wide, twoDays + " [A] [5 6]", "Unnamed"},
		{"Rang,Wilaya,2019,2020|1,B,1,2|2,A,3,4", sitesInRows, "[2019 2020] [B A] [1 3 2 4]", "Rang"},
		{"id,year,town,n|c7,1,A,1|c3,1,B,2|c9,2,A,3|c1,2,B,4", long, "[1 2] [A B] [1 2 3 4]", `"id"`},
		{"year,county,state,n|1,A,X,1|1,A,Y,2|1,B,Y,3", long, "[1] [A, X A, Y B, Y] [1 2 3]", ""},
		{"year,region,state,n|1,W,X,1|1,W,Y,2|2,W,X,3|2,W,Y,4", long, "[1 2] [X Y] [1 2 3 4]", "region"},
		{"Jahr,Name,Kreis_ID,n|1,Alt,7,1|1,B,8,2|2,Neu,7,3|2,B,8,4", long, "[1 2] [7 8] [1 2 3 4]", `column "Kreis_ID"`},
		{"year,county,state,n|1,A,X,1|2,A,Y,2", long, "[1 2] [A, X A, Y] [1 NaN NaN 2]", "SiteColumns"},
		{"year,county,region,n|1,A,X,1|2,A,Y,2", long, "[1 2] [A] [1 2]", "SiteColumns"},
		{"kunta,year,n|5,1,1|5,2,2|9,1,3|9,2,4", long, "[1 2] [5 9] [1 3 2 4]", `column "kunta"`},
		{"code,week,n|2001,1,1|2001,2,2|2002,1,3|2002,2,4", long, "[1 2] [2001 2002] [1 3 2 4]", ""},
		{"week,WY,YR|1,5,300|2,6,712|3,7,415", wide, "[1 2 3] [WY YR] [5 300 6 712 7 415]", ""},
		{",X,nimi,2019|1,1,B,5|2,2,A,6", sitesInRows, "[2019] [B A] [5 6]", `"X"`},
		{"nombre,estacion,fecha,n|Sur,E1,1,1|Sur,E1,2,2|Sur,E2,3,3", long, "[1 2 3] [E1 E2] [1 NaN 2 NaN NaN 3]", `column "estacion"`},
		{"kituo,name,year,n|E1,Sur,1,1|E1,Sur,2,2|E2,Sur,3,3", long, "[1 2 3] [Sur] [1 2 3]", `several values in column "kituo"`},
		{"n,year,site|1,1,A|2,2,A|3,3,A", long, "[1 2 3] [A] [1 2 3]", ""},
		{"2020,2019,Country/Region,Province/State|1,2,A,|3,4,B,N|5,6,B,S", sitesInRows, "[2019 2020] [A B, N B, S] [2 4 6 1 3 5]", ""},
		{"year,site,n|1,007,1|1,7,2", long, "[1] [007 7] [1 2]", ""},
		{"A,B,week|1,5,7|2,6,8", wide, "[7 8] [A B] [1 5 2 6]", ""},
	})
	checkRefusals(t, []refusal{
		{"zero_pad_mix.csv", long, spacetime.ErrIDs, `"01001" on line 2 and "1001" on line 4 seem to be one site`},
		{"date,fips,n|1,1001,1|2,1001.0,1", long, spacetime.ErrIDs, "one site"},
		{"linelist.csv", long, spacetime.ErrIDs, `"North" \(column "district"\).*Repeats`},
		{"third_key.csv", long, spacetime.ErrIDs, `differ in "datatype"; set Where`},
		{"blank_id.csv", long, spacetime.ErrFormat, `line 3 has nothing in column "fips"; set SkipBlankIDs`},
		{"id,year,k,n|1,1,5,1|2,1,6,1|3,2,5,1|4,2,6,1", long, spacetime.ErrAmbiguous, "set Site"},
		{"year,station,element_code,n|1,S,A,1|1,S,B,2|2,S,A,1|2,S,B,2", long, spacetime.ErrIDs, `differ in "element_code"`},
		{"r_rownum_numeric_id.csv", wide, spacetime.ErrAmbiguous, "SitesInRows"},
		{"2019,2020,2021|5,6,7|8,9,3", sitesInRows, spacetime.ErrAmbiguous, "set Site"},
		{"r_xyears.csv", wide, spacetime.ErrAmbiguous, "SitesInRows"},
		{"two_col_id.csv", wide, spacetime.ErrAmbiguous, "SitesInRows"},
	})
}

func TestHeadersAndNotes(t *testing.T) {
	const twoSites, fourYears = threeYears + " [A B] [1 4 2 5 3 6]", "[2017 2018 2019 2020]"
	zeros := options{Layout: panel.SitesInRows, AbsentAsZero: true}
	checkReadings(t, []reading{
		{"r_write_table.tsv", wide, twoSites, ""},
		{"r_write_table.txt", wide, twoSites, ""},
		{"r_write_table_rows.tsv", sitesInRows, threeYears + " [A B C] [1 4 7 2 5 8 3 6 9]", ""},
		{"r_write_table_rows2.tsv", sitesInRows, threeYears + " [A B C] [17 4 7 12 5 8 30 6 9]", ""},
		{"2019\t2020\t2021|A\t1\t2\t3|B\t4\t5\t6", sitesInRows, twoSites, "row names"},
		{`"site" "year" "n"|"1" "A" 2019 1|"2" "A" 2020 2`, long, "[2019 2020] [A] [1 2]", ""},
		{`"name";"X2019";"X2020"|"1";"A";1;2|"2";"B";3;4`, sitesInRows, "[X2019 X2020] [A B] [1 3 2 4]", ""},
		{"pd_multiindex.csv", wide, threeDays + " [A B] [1 2 3 4 5 6]", ""},
		{"pd_multiindex_fips.csv", wide, threeDays + " [1001 1003] [1 2 3 4 5 6]", ""},
		{"pd_multiindex_rows.csv", sitesInRows, threeDays + " [A B] [1 2 3 4 5 6]", ""},
		{",x,x,y|county,A,B,A|year,,,|2019,1,2,3", wide, "[2019] [x A x B y A] [1 2 3]", "2 levels"},
		{"r_xyears.csv", sitesInRows, "[X2019 X2020 X2021] [A B] [1 4 2 5 3 6]", `"Lat", "Long"`},
		{"prefixed_years.csv", sitesInRows, "[gdp1990 gdp2000 gdp2010] [Aland Bland] [10 20 11 21 12 22]", "zone03"},
		{"site,Lat,2020_n,2019_n|A,9,2,1", sitesInRows, "[2019_n 2020_n] [A] [1 2]", "Lat"},
		{"rows_year_footnote.csv", sitesInRows, "[2018 2019 2020 2021 2022] [A B] [1 6 2 7 3 8 4 9 5 10]", "footnote"},
		{"site,2019,2020,2020 (%),2010 population|A,1,2,3,4", sitesInRows, "[2019 2020] [A] [1 2]", `"2020 (%)", "2010 population"`},
		{"eurostat.tsv", sitesInRows, threeYears + " [AT BE CZ] [4.1 NaN 2 5.2 5.5 2.5 6 6.1 NaN]", `4 of the values: "b", "c", "p"`},
		{"eurostat_flagged_year.tsv", sitesInRows, threeYears + " [AT BE CZ] [4.1 4.4 2 5.2 5.5 2.5 6 6.1 2.9]", "flags"},
		{"sex,geo\\time\t2020W99\t2020W02\t2020W01|F,AT\t0\t2\t1|T,AT\t0\t4\t3", options{Layout: panel.SitesInRows, Where: map[string][]string{"sex": {"T"}}},
			"[2020-W01 2020-W02] [AT] [3 4]", "2020W99"},
		{"bea_footnotes.csv", sitesInRows, threeYears + " [01 02] [1 4 2 5 3 6]", "October 2022"},
		{"site,2019,2020|A,1,2|B,,|Quelle: Amt,,|Stand Mai,,", sitesInRows, "[2019 2020] [A B] [1 NaN 2 NaN]", "Stand Mai"},
		{"datasus.csv", zeros, threeYears + " [110001 Alfa 110002 Beta] [3 1 0 4 2 0]", "Fonte"},
		{"survstat_blank_zero.csv", sitesInRows, fourYears + " [LK A LK B] [1 3 NaN 1 4 2 2 NaN]", "set AbsentAsZero"},
		{"survstat_blank_zero.csv", zeros, fourYears + " [LK A LK B] [1 3 0 1 4 2 2 0]", ""},
		{"survstat_sparse.csv", zeros, fourYears + " [LK A LK B LK C LK D] [1 0 0 0 0 0 1 0 0 2 0 0 0 0 0 3]", ""},
		{"pd.csv.gz", options{Layout: panel.Long, Values: []string{"cases"}}, threeDays + " [A B] [1 2 3 4 5 6]", ""},
	})
	checkRefusals(t, []refusal{
		{"wide_site_all_censored.csv", wide, spacetime.ErrFormat, `line 2, column "South": "<5" is not a number`},
		{"year,A,B|2019,1,*|2020,2,*", wide, spacetime.ErrFormat, `column "B"`},
		{"site,2019,2020|A,1,(D)|B,2,n.v.", sitesInRows, spacetime.ErrFormat, `column "2020"`},
		{"site,2019,2020|A,1,2 p|B,2,3 p", sitesInRows, spacetime.ErrFormat, "StripFlags"},
		{"site,1/30/2020,1/31/2020,2/1|A,1,2,3", sitesInRows, spacetime.ErrFormat, `"2/1" is not in a known spelling`},
		{"datasus.csv", sitesInRows, spacetime.ErrFormat, "AbsentAsZero"},
		{"site,a1990,a2000,b1990,b2000|A,1,2,3,4", sitesInRows, spacetime.ErrAmbiguous, "several series"},
		{"Jaar,A|2001,1,5|2002,2,5", wide, spacetime.ErrFormat, "line"},
		{"r_write_table_rows.tsv", wide, spacetime.ErrAmbiguous, "SitesInRows"},
		{"<!DOCTYPE html>|<p>a,b", wide, spacetime.ErrFormat, "HTML"},
	})
}

func TestRowOptions(t *testing.T) {
	count, sum := options{Layout: panel.Long, Repeats: panel.CountRows}, options{Layout: panel.Long, Repeats: panel.SumRows}
	const march = "[2020-03-01 2020-03-02 2020-03-03] [Aland Bland]"
	checkReadings(t, []reading{
		{"nyt_absent_zero.csv", long, march + " [1 NaN 2 NaN 4 1]", "set AbsentAsZero"},
		{"nyt_absent_zero.csv", options{Layout: panel.Long, AbsentAsZero: true}, march + " [1 0 2 0 4 1]", ""},
		{"t,A,B|1,NA,|2,1,2|4,3,4", options{AbsentAsZero: true, FillGaps: true}, "[1 2 3 4] [A B] [NaN 0 1 2 0 0 3 4]", "1 of 8 cells"},
		{"blank_id.csv", options{Layout: panel.Long, SkipBlankIDs: true}, "[2020-03-01 2020-03-02] [01001 02001] [1 3 4 5]", "no id"},
		{"third_key.csv", options{Layout: panel.Long, Where: map[string][]string{"datatype": {"TMIN"}}}, "[2018-10-01 2018-10-02] [S1] [18.3 17]", ""},
		{"linelist.csv", count, threeDays + " [North South] [2 0 0 1 1 0]", ""},
		{"date,town|2020-01-01,A|2020-01-03,B|2020-01-03,A|2020-01-06,A", count,
			"[2020-01-01 2020-01-02 2020-01-03 2020-01-04 2020-01-05 2020-01-06] [A B] [1 0 0 0 1 1 0 0 0 0 1 0]", "inserted"},
		{"date,town|2020-01-01 10:15,A|2020-01-01 17:02,A|2020-01-02 00:30,A", count, "[2020-01-01 2020-01-02] [A] [2 1]", "by day"},
		{"year,site,sex,n|1,A,f,1|1,A,m,2|1,B,f,NA|1,B,m,4|2,A,f,5", sum, "[1 2] [A B] [3 NaN 5 NaN]", "missing"},
		{"year,site,age,n|1,A,0+,3|1,A,0-14,1|1,A,15+,2", sum, "[1] [A] [6]", `"0+" in column "age" holds half`},
		{"two_col_id.csv", options{Layout: panel.SitesInRows, Site: "Country/Region", Repeats: panel.SumRows},
			"[2020-01-22 2020-01-23] [Aland Bland] [0 6 1 8]", "Lat"},
		{"t,A|1,2*|2,3.5 (e)|3,: c", options{StripFlags: true}, "[1 2 3] [A] [2 3.5 NaN]", "flags"},
	})
	checkRefusals(t, []refusal{
		{"year,site,sex,n|1,A,f,1|1,A,Total,1", sum, spacetime.ErrAmbiguous, "Where"},
		{"year,site,n|1,A,1e308|1,A,1e308", sum, spacetime.ErrNotFinite, "sum"},
		{"third_key.csv", options{Layout: panel.Long, Where: map[string][]string{"datatype": {"tmin"}}}, spacetime.ErrInvalid, `only "TMAX", "TMIN"`},
		{"third_key.csv", options{Layout: panel.Long, Where: map[string][]string{"kind": {"a"}}}, spacetime.ErrFormat, `Where names "kind"`},
		{"linelist.csv", options{Repeats: panel.CountRows}, spacetime.ErrInvalid, "Long"},
	})
}

func TestReadFindsTheLayout(t *testing.T) {
	for name, want := range map[string]string{
		"year_epiweek.csv": "{0 [] [year epiweek] 2}", "pd_unnamed0.csv": "{0 [] [date] 0}", "r_write_table.txt": "{0 [] [] 0}",
		"mmwr_year_week.csv": "{1 [Reporting Area] [MMWR Year MMWR Week] 2}", "row_id.csv": "{1 [district] [date] 0}",
		"same_name_stations.csv": "{1 [STATION] [DATE] 0}", "bls.csv": "{1 [Series ID] [Year Period] 0}",
		"eurostat.tsv": "{2 [geo] [] 0}", "r_xyears.csv": "{2 [name] [] 0}", "r_rownum_numeric_id.csv": "{2 [GEO] [] 0}",
		"survstat_sparse.csv": "{2 [] [] 0}", "pd_multiindex_rows.csv": "{2 [county] [] 0}", "jhu_float_fips.csv": "{2 [FIPS] [] 0}",
	} {
		panels, err := panel.Read(strings.NewReader(table(name)), nil)
		if err != nil || len(panels) != 1 {
			t.Errorf("%s: %d panels, %v", name, len(panels), err)
		}
		for _, p := range panels {
			if got := fmt.Sprint(p.Source()); got != want {
				t.Errorf("%s: source = %s, want %s", name, got, want)
			}
		}
	}
}
