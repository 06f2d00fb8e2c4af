package panel_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/panel"
)

type filter = map[string][]string

// advised returns the options that the error of a reading names or, if it has none, those that its warnings name.
func advised(p *panel.Panel, err error) []string {
	names := option.Names(err)
	for _, w := range p.Warnings() {
		names = append(names, strings.Fields(w.Options)...)
	}
	return names
}

// TestAdviceLeadsToTheRightTable reads each table, checks that the option is advised, and follows the advice.
func TestAdviceLeadsToTheRightTable(t *testing.T) {
	const oneSite, twoSites = " [A] [1 2 3 4]", "[2019 2020] [A B] [1 2 3 4]"
	for _, c := range []struct {
		table  string
		first  options
		option string
		follow options
		want   string
	}{
		{"t,A|03/04/2020,1", wide, "DateOrder", options{DateOrder: panel.DayFirst}, "[2020-04-03] [A] [1]"},
		{"year A|2001 1", wide, "Separator", options{Separator: ' '}, "[2001] [A] [1]"},
		{"year,A|2019,1|2020,2|Mean,1.5", wide, "Except", options{Except: filter{"year": {"Mean"}}}, "[2019 2020] [A] [1 2]"},
		{",A|2019,9|2020-01,1|2020-02,2", wide, "Except", options{Except: filter{"1": {"2019"}}}, "[2020-01 2020-02] [A] [1 2]"},
		{"site,2020-01,2020-02,2020|A,1,2,3", sitesInRows, "Values",
			options{Layout: panel.SitesInRows, Values: []string{"2020-01", "2020-02"}}, "[2020-01 2020-02] [A] [1 2]"},
		{"date,A|2001-02-29,1|2001-02-30,2", wide, "KeepOrder", options{KeepOrder: true}, "[2001-02-29 2001-02-30] [A] [1 2]"},
		{"t,A|2020.8,1|2020.9,2|2020.10,3|2020.11,4", wide, "KeepOrder", options{KeepOrder: true}, "[2020.8 2020.9 2020.10 2020.11]" + oneSite},
		{"week,A|51,1|52,2|1,3|2,4", wide, "KeepOrder", options{KeepOrder: true}, "[51 52 1 2]" + oneSite},
		{"site,week,n|A,1,2|A,2,3|B,52,4|B,1,5|B,2,6", long, "KeepOrder", options{Layout: panel.Long, KeepOrder: true},
			"[52 1 2] [A B] [NaN 4 2 5 3 6]"},
		{"site,51,52,1,2|A,1,2,3,4", sitesInRows, "KeepOrder", options{Layout: panel.SitesInRows, KeepOrder: true}, "[51 52 1 2]" + oneSite},
		{"t,A|wet,1|dry,2", options{FillGaps: true}, "KeepOrder", options{KeepOrder: true}, "[wet dry] [A] [1 2]"},
		{"year,week,A|FY19,51,1|FY19,52,2|FY20,1,3|FY20,2,4", wide, "TimeColumns",
			options{TimeColumns: []string{"year", "week"}, KeepOrder: true}, "[FY19 51 FY19 52 FY20 1 FY20 2]" + oneSite},
		{"Saison,Woche,A|2018/19,1,1|2018/19,2,2|2019/20,1,3|2019/20,2,4", wide, "TimeColumns",
			options{TimeColumns: []string{"Saison", "Woche"}, KeepOrder: true}, "[2018/19 1 2018/19 2 2019/20 1 2019/20 2]" + oneSite},
		{",,A|2019,Nov,1|2019,Dec,2|2020,Jan,3|2020,Feb,4", wide, "TimeColumns", options{TimeColumns: []string{"1", "2"}}, newYearMonths + oneSite},
		{"year,half,A|2019,1,1|2019,2,2|2020,1,3|2020,2,4", wide, "TimeColumns", options{TimeColumns: []string{"year", "half"}},
			"[2019-P01 2019-P02 2020-P01 2020-P02]" + oneSite},
		{"site,k,x|A,2,3", long, "Time", options{Layout: panel.Long, Time: "k"}, "[2] [A] [3]"},
		{"k,year,x|1,2,3", long, "Site", options{Layout: panel.Long, Site: "k"}, "[2] [1] [3]"},
		{"dose,10,20,50|A,1,2,3", sitesInRows, "Site", options{Layout: panel.SitesInRows, Site: "dose"}, "[10 20 50] [A] [1 2 3]"},
		{"town,2019,2020|A,1,3|B,2,4", wide, "SitesInRows", sitesInRows, twoSites},
		{"year,town,n|2019,A,1|2019,B,2|2020,A,3|2020,B,4", wide, "Long", long, twoSites},
		{"site,a1990,a2000,b1990,b2000|A,1,2,3,4", sitesInRows, "Values",
			options{Layout: panel.SitesInRows, Values: []string{"b1990", "b2000"}}, "[b1990 b2000] [A] [3 4]"},
		{"site,year,x,y|A,1,2,3", long, "Values", options{Layout: panel.Long, Values: []string{"y"}}, "[1] [A] [3]"},
		{"site,year,sex,n|A,1,f,2|A,1,m,3", long, "Where", options{Layout: panel.Long, Where: filter{"sex": {"m"}}}, "[1] [A] [3]"},
		{"site,year,sex,n|A,1,f,2|A,1,m,3", long, "Repeats", options{Layout: panel.Long, Repeats: panel.SumRows}, "[1] [A] [5]"},
		{"site,year,sex,n|A,1,f,2|A,1,m,3", long, "SiteColumns",
			options{Layout: panel.Long, SiteColumns: []string{"site", "sex"}}, "[1] [A, f A, m] [2 3]"},
		{"site,year,sex,n|A,1,f,2|A,1,m,3|A,1,Total,5", options{Layout: panel.Long, Repeats: panel.SumRows}, "Except",
			options{Layout: panel.Long, Repeats: panel.SumRows, Except: filter{"sex": {"Total"}}}, "[1] [A] [5]"},
		{"site,year|A,1|A,1|A,2", long, "CountRows", options{Layout: panel.Long, Repeats: panel.CountRows}, "[1 2] [A] [2 1]"},
		{"site,year,n|A,1,1|,1,9|A,2,2", long, "SkipBlankIDs", options{Layout: panel.Long, SkipBlankIDs: true}, "[1 2] [A] [1 2]"},
		{"year,A|2001,1|2002,2|2004,4", wide, "FillGaps", options{FillGaps: true}, "[2001 2002 2003 2004] [A] [1 2 NaN 4]"},
		{"year,A|2001,1|2002,", wide, "AbsentAsZero", options{AbsentAsZero: true}, "[2001 2002] [A] [1 0]"},
		{"year,week,A|2015,51,1|2015,52,2|2016,1,3", wide, "Calendar", options{Calendar: panel.CDCWeeks}, "[2015-W51 2015-W52 2016-W01] [A] [1 2 3]"},
	} {
		if p, err := read(table(c.table), c.first); !slices.Contains(advised(p, err), c.option) {
			t.Errorf("%s: %v, %v does not advise %s", c.table, err, p.Warnings(), c.option)
		}
		if p, err := read(table(c.table), c.follow); content(p) != c.want {
			t.Errorf("%s with %s: got %s, %v, want %s", c.table, c.option, content(p), err, c.want)
		}
	}
}

func TestHarmfulOptionsAreNotAdvised(t *testing.T) {
	for _, c := range []struct {
		table  string
		opts   options
		option string
	}{
		{"term,A|Lent,1|Trinity,2|2020-01,3", wide, "Except"},                                                    // would drop most rows
		{"t,A|2016,1|2017,1|2018,1|2019,1|2019-01,1|2019-02,1|2019-03,1|2019-04,1|2019-05,1", wide, "KeepOrder"}, // would mix two series
		{"year,A|2019,1|2020,2|Mean,1.5", wide, "KeepOrder"},                                                     // would read the mean as a time
		{"site,a1990,a2000,b1990,b2000|A,1,2,3,4", sitesInRows, "KeepOrder"},                                     // would chain two variables
		{"site,year,n|A,1,1|,2,2|,3,3|B,1,4|,2,5|,3,6", long, "SkipBlankIDs"},                                    // would drop most rows
		{"site,2019,2020|A,1,2|A,1,2", sitesInRows, "Repeats"},                                                   // would double a copied row
		{"date,A|2020-01-01,1|2020-01-02,2|2020-01-02,2|2020-01-03,3", wide, "Layout"},                           // would find no sites
	} {
		if p, err := read(table(c.table), c.opts); err == nil || strings.Contains(fmt.Sprint(advised(p, err)), c.option) {
			t.Errorf("%s: %v", c.table, err)
		}
	}
}
