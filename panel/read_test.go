package panel_test

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

func read(content string, opts panel.CSVOptions) (*panel.Panel, error) {
	return panel.ReadCSV(strings.NewReader(content), &opts)
}

func checkEqual(t testing.TB, name string, got, want *panel.Panel) {
	t.Helper()
	if !slices.Equal(got.Sites(), want.Sites()) || !slices.Equal(got.Times(), want.Times()) ||
		!slices.EqualFunc(got.RawMatrix().Data, want.RawMatrix().Data, same) {
		t.Errorf("%s: got %v want %v", name, got, want)
	}
}

var (
	wide        = panel.CSVOptions{}
	long        = panel.CSVOptions{Layout: panel.Long}
	sitesInRows = panel.CSVOptions{Layout: panel.SitesInRows}
)

// clean holds one table in each layout.
var clean = map[panel.Layout]string{
	panel.Wide:        "date,007,Süd\n2020-01-30,1.5,NA\n2020-01-31,-2,1234.5\n2020-02-01,0,7\n",
	panel.SitesInRows: "site,2020-01-30,2020-01-31,2020-02-01\n007,1.5,-2,0\nSüd,NA,1234.5,7\n",
	panel.Long: "site,date,cases\n007,2020-01-30,1.5\n007,2020-01-31,-2\n007,2020-02-01,0\n" +
		"Süd,2020-01-30,NA\nSüd,2020-01-31,1234.5\nSüd,2020-02-01,7\n",
}

func replace(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

func around(before, after string) func(string) string {
	return func(s string) string { return before + s + after }
}

func belowHeader(line string) func(string) string {
	return func(s string) string { return strings.Replace(s, "\n", "\n"+line+"\n", 1) }
}

func spellDates(a, b, c string) func(string) string {
	return replace("2020-01-30", a, "2020-01-31", b, "2020-02-01", c)
}

// savedForms are ways of saving a table that leave its content alone.
var savedForms = map[string]func(string) string{
	"clean":            around("", ""),
	"byte-order mark":  around("\ufeff", ""),
	"CRLF":             replace("\n", "\r\n"),
	"no last line end": func(s string) string { return s[:len(s)-1] },
	"Windows-1252":     func(s string) string { return testkit.Must(charmap.Windows1252.NewEncoder().String(s)) },
	"UTF-16 with tabs": func(s string) string {
		return testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(replace(",", "\t")(s)))
	},
	"decimal commas":     replace(",", ";", ".", ","),
	"thousands":          replace("1234.5", `"1,234.5"`),
	"spaces":             replace(",", " , ", "\n", " \n "),
	"quotes":             func(s string) string { return strings.TrimSuffix(`"`+replace(",", `", "`, "\n", "\"\n\"")(s), `"`) },
	"empty rows":         replace("\n", "\n\n,,\n"),
	"empty columns":      func(s string) string { return "," + replace("\n", ",,\n,")(s) },
	"blank cell":         replace("NA", ""),
	"title":              around("Cases in 2020\n\n", ""),
	"title with a comma": around("Cases, by district\nSource:,survey,,\n", ""),
	"comments":           around("# exported 2021-05-06, 10:00, by hand\n", "# end\n"),
	"units":              belowHeader(",,count"),
	"totals and a note":  around("", "Total,,8\nSource: survey\n"),
	"header twice":       func(s string) string { return belowHeader(strings.Split(s, "\n")[0])(s) },
	"capitals":           replace("date", "Date", "site", "SITE"),
	"day first":          spellDates("30/01/2020", "31/01/2020", "01/02/2020"),
	"month first":        spellDates("1/30/2020", "1/31/2020", "2/1/2020"),
	"month names":        spellDates("30-Jan-20", "31-Jan-20", "1-Feb-20"),
	"remarks":            replace("\n", ",remark\n"),
	"row numbers": func(s string) string {
		lines := strings.Split(strings.TrimSpace(s), "\n")
		for k := 1; k < len(lines); k++ {
			lines[k] = fmt.Sprint(k, ",", lines[k])
		}
		return "," + strings.Join(lines, "\n")
	},
}

func TestSavedFormsReadLikeTheCleanFile(t *testing.T) {
	want := testkit.Must(panel.FromRows([][]float64{{1.5, nan}, {-2, 1234.5}, {0, 7}},
		[]string{"007", "Süd"}, []string{"2020-01-30", "2020-01-31", "2020-02-01"}))
	for layout, content := range clean {
		for name, save := range savedForms {
			name = fmt.Sprintf("%s in layout %d", name, layout)
			if got, err := read(save(content), panel.CSVOptions{Layout: layout}); err != nil {
				t.Errorf("%s: %v", name, err)
			} else {
				checkEqual(t, name, got, want)
			}
		}
	}
}

func TestReadings(t *testing.T) {
	cyrillic := testkit.Must(charmap.Windows1251.NewEncoder().String("year,Тверь\n2001,1\n"))
	for _, c := range []struct {
		content string
		opts    panel.CSVOptions
		want    string // times, sites and values
		warning string
	}{
		{"t,A\n10,1\n9,2\n8,3\n", wide, "[8 9 10] [A] [3 2 1]", ""},
		{",1,2\n2001,3,4\n", wide, "[2001] [1 2] [3 4]", ""},
		{"A,B,week\n1,2,8\n3,4,7\n", wide, "[7 8] [A B] [3 4 1 2]", ""},
		{"Year,Week,A\n2020,1,5\n2019,52,4\n", wide, "[2019-W52 2020-W01] [A] [4 5]", ""},
		{"year,month,A\n2020,Jan,5\n2019,Dec,4\n", wide, "[2019-12 2020-01] [A] [4 5]", ""},
		{"date,time,A\n2020-01-01,9:00,1\n2020-01-01,10:00,2\n", wide, "[2020-01-01T09:00:00 2020-01-01T10:00:00] [A] [1 2]", ""},
		{"date,year,A\n2020-01-01,2020,1\n", wide, "[2020-01-01] [A] [1]", `"year"`},
		{"year,NA,SUM,Total\n2001,1,2,3\n", wide, "[2001] [NA SUM] [1 2]", `"Total"`},
		{"Source,survey\nyear,A\n2001,1\n", wide, "[2001] [A] [1]", ""},
		{"# year,A\n2001,1\n", wide, "[2001] [A] [1]", ""},
		{"year,A,B\n2001,1,\n2002,2,\n", wide, "[2001 2002] [A B] [1 NaN 2 NaN]", `no value at all for "B"`},
		{"season,A\nspring,1\nautumn,2\n", wide, "[spring autumn] [A] [1 2]", "KeepOrder"},
		{"date,A\n43831,1\n", wide, "[43831] [A] [1]", "serial"},
		{"year,Süd\n2001,1\n2003,2\n2004,3\n", wide, "[2001 2003 2004] [Süd] [1 2 3]", "2002"},
		{"year,S\xfcd\n2001,1\n", wide, "[2001] [Süd] [1]", "Windows-1252"},
		{cyrillic, panel.CSVOptions{Encoding: charmap.Windows1251}, "[2001] [Тверь] [1]", ""},
		{"t,A\n2,1\n1,2\n", panel.CSVOptions{KeepOrder: true}, "[2 1] [A] [1 2]", ""},
		{"t,A\n03/04/2020,1\n", panel.CSVOptions{DateOrder: panel.MonthFirst}, "[2020-03-04] [A] [1]", ""},
		{"t  A B\n1  2 3\n", panel.CSVOptions{Separator: ' '}, "[1] [A B] [2 3]", ""},
		{"A,B,C,step\n1,2,3,4\n", panel.CSVOptions{Time: "Step", Values: []string{"C", "A"}}, "[4] [C A] [3 1]", ""},
		{"week,town,n\n1,s10,1\n1,s9,2\n", long, "[1] [s9 s10] [2 1]", ""},
		{"year,site,n\n1,Su\u0308d,1\n2,Süd,2\n", long, "[1 2] [Süd] [1 2]", ""},
		{"year,site,n\n1,#1,1\n1,NA,2\n", long, "[1] [#1 NA] [1 2]", ""},
		{"k,s,x,y\n1,5,2,3\n", panel.CSVOptions{Layout: panel.Long, Site: "s", Time: "k", Values: []string{"y"}}, "[1] [5] [3]", ""},
		{"name,area,X1930,X1929,X1931\nA,9,1,2,3\n", sitesInRows, "[X1929 X1930 X1931] [A] [2 1 3]", `"area"`},
		{"town,2,1\nB,1,2\nA,3,4\n", sitesInRows, "[1 2] [B A] [2 4 1 3]", ""},
	} {
		p, err := read(c.content, c.opts)
		if got := fmt.Sprint(p.Times(), p.Sites(), p.RawMatrix().Data); got != c.want {
			t.Errorf("%q: got %s, %v, want %s", c.content, got, err, c.want)
		}
		if got := fmt.Sprint(p.Warnings()); !strings.Contains(got, c.warning) || (c.warning == "") != (got == "[]") {
			t.Errorf("%q: warnings = %s", c.content, got)
		}
	}
}

func TestReadRefusals(t *testing.T) {
	for _, c := range []struct {
		content string
		opts    panel.CSVOptions
		target  error
		phrase  string
	}{
		{" \n", wide, spacetime.ErrFormat, "panel: bad file format: the file is empty"},
		{"year,A\n", wide, spacetime.ErrFormat, "no data"},
		{"year A\n2001 1\n", wide, spacetime.ErrFormat, "Separator"},
		{"2001,1,2\n2002,3,4\n", wide, spacetime.ErrFormat, "should be a header"},
		{"year,A,B\n2001,1,2\n2002,3\n", wide, spacetime.ErrFormat, "line 3 has 2 cells"},
		{"year,A\n2001,1,5\n2002,2,5\n", wide, spacetime.ErrFormat, "line 2 has 3 cells"},
		{"year,A,\n2001,1,5\n", wide, spacetime.ErrFormat, "column 3 has values but no name"},
		{"year,A\n2001,1\n,2\n", wide, spacetime.ErrFormat, "line 3 has nothing"},
		{"year,A\n2001,1\n2002,<5\n", wide, spacetime.ErrFormat, `line 3, column "A": "<5"`},
		{"year,A\n2001,5%\n", wide, spacetime.ErrFormat, `"5%" is not a number`},
		{"date,A\n2020-01-05,1\n5 Jan 2020,2\n", wide, spacetime.ErrFormat, "lines 2 and 3"},
		{"year,A,B,A\n2001,1,2,3\n", wide, spacetime.ErrIDs, `"A" is repeated, in columns 2 and 4`},
		{"date,A\n03/04/2020,1\n", wide, spacetime.ErrAmbiguous, "DateOrder"},
		{"year;A\n2001;1.234\n", wide, spacetime.ErrAmbiguous, "Decimal"},
		{"year,\xd2\xe2\xe5\xf0\xfc\n2001,1\n", wide, spacetime.ErrAmbiguous, "Encoding"},
		{"AGS,2001,2002\n8336,1,2\n8337,3,4\n9162,5,6\n", wide, spacetime.ErrAmbiguous, "SitesInRows"},
		{"year,A\n2001,1\n", panel.CSVOptions{Time: "week"}, spacetime.ErrFormat, `Time names "week"`},
		{"site,year,x,y\nA,1,2,3\n", long, spacetime.ErrAmbiguous, "Values"},
		{"site,year,x,x\nA,1,2,3\n", long, spacetime.ErrFormat, `"x" is repeated`},
		{"k,year,x\n1,2,3\n", long, spacetime.ErrAmbiguous, "set Site"},
		{"site,k,x\nA,2,3\n", long, spacetime.ErrAmbiguous, "set Time"},
		{"site,time,x\nA,spring,3\n", long, spacetime.ErrAmbiguous, "KeepOrder"},
		{"site,year,x\nAL,1,3\nal,2,4\n", long, spacetime.ErrIDs, "one site"},
		{"site,year,x\nA,9,1\nB,9,2\nA,09,1\n", long, spacetime.ErrIDs, `site "A" (column "site") at time "9" is repeated, on lines 2 and 4`},
		{"site,1,2\nA,1,2\nA,3,4\n", sitesInRows, spacetime.ErrIDs, "lines 2 and 3"},
		{"site,1,01\nA,1,2\n", sitesInRows, spacetime.ErrFormat, "columns 2 and 3"},
		{"Alabama,323,267,224\nArizona,600,520,429\n", sitesInRows, spacetime.ErrAmbiguous, "not a header"},
	} {
		testkit.Fails(t, testkit.Err(read(c.content, c.opts)), c.target, c.phrase)
	}
}

func TestVeryWideHeader(t *testing.T) {
	ids := []string{"a;b"}
	for k := range 20_000 {
		ids = append(ids, fmt.Sprint("site", k))
	}
	p := testkit.Must(panel.New(mat.NewDense(1, len(ids), nil), ids, []string{"2001"}))
	checkEqual(t, "wide", testkit.Must(read(written(p, panel.Wide), wide)), p)
}

func TestBadOptions(t *testing.T) {
	for _, opts := range []panel.CSVOptions{
		{Layout: -1}, {Layout: 3}, {Site: "007"}, {Layout: panel.SitesInRows, Time: "date"}, {Separator: '"'}, {Separator: -5},
		{Decimal: ';'}, {DateOrder: 4}, {FillGaps: true, KeepOrder: true}, {Values: []string{"date"}}, {Layout: panel.Long, Site: "date"},
	} {
		testkit.Fails(t, testkit.Err(read(clean[panel.Wide], opts)), spacetime.ErrInvalid)
	}
	testkit.Fails(t, testkit.Err(panel.ReadCSV(nil, nil)), spacetime.ErrInvalid, "nil")
	testkit.Fails(t, testkit.Err(panel.ReadLongCSV(strings.NewReader(""), &sitesInRows)), spacetime.ErrInvalid, "Long")
}

// hugeFile claims a length and holds nothing.
type hugeFile struct{ io.Reader }

func (hugeFile) Len() int { return 512<<20 + 1 }

func TestSizeLimits(t *testing.T) {
	testkit.Fails(t, testkit.Err(panel.ReadCSV(hugeFile{}, nil)), spacetime.ErrTooLarge, "bytes")

	// Each of these small files implies a hundred million cells.
	const n = 10_000
	diagonal := []byte("site,time,x\n")
	for k := range n {
		diagonal = fmt.Appendf(diagonal, "%d,%d,1\n", k, k)
	}
	testkit.Fails(t, testkit.Err(read(string(diagonal), long)), spacetime.ErrTooLarge, "10000 times × 10000 sites")
	testkit.Fails(t, testkit.Err(read("time,A"+strings.Repeat(",", n)+strings.Repeat("\n1,2", n), wide)), spacetime.ErrTooLarge)
	testkit.Fails(t, testkit.Err(read("time,A\n1,0\n2,0\n100000000,0\n", panel.CSVOptions{FillGaps: true})), spacetime.ErrTooLarge)
}

// FuzzReadCSV checks that whatever is read is a valid panel, and survives being written and read again.
func FuzzReadCSV(f *testing.F) {
	for layout, content := range clean {
		for _, save := range savedForms {
			f.Add(save(content), uint8(layout))
		}
	}
	for _, entry := range testkit.Must(os.ReadDir("testdata")) {
		for layout := range uint8(3) {
			if !entry.IsDir() {
				f.Add(table(entry.Name()), layout)
			}
		}
	}
	f.Fuzz(func(t *testing.T, content string, mode uint8) {
		layout := panel.Layout(mode % 3)
		p, err := read(content, panel.CSVOptions{Layout: layout, KeepOrder: mode&4 != 0, DateOrder: panel.DateOrder(mode >> 6)})
		if err != nil {
			return
		}
		if _, err := panel.New(p, p.Sites(), p.Times()); err != nil {
			t.Fatal(err)
		}
		var file strings.Builder
		if p.WriteCSV(&file, layout) != nil {
			return
		}
		again, err := read(file.String(), panel.CSVOptions{Layout: layout, KeepOrder: true})
		if err != nil {
			t.Fatalf("%q: %v", &file, err)
		}
		checkEqual(t, file.String(), again, p)
	})
}

// FuzzRead checks that the options for rows, in any layout, give valid panels or a known error.
func FuzzRead(f *testing.F) {
	for k, entry := range testkit.Must(os.ReadDir("testdata")) {
		if !entry.IsDir() {
			f.Add(table(entry.Name()), uint8(7*k))
		}
	}
	f.Fuzz(func(t *testing.T, content string, mode uint8) {
		opts := panel.CSVOptions{Repeats: panel.Repeats(mode % 3), AbsentAsZero: mode&4 != 0, StripFlags: mode&8 != 0, SkipBlankIDs: mode&16 != 0}
		if first, _, _ := strings.Cut(content, "\n"); mode&32 != 0 {
			names := strings.Split(first, ",")
			opts.TimeColumns, opts.Factors = names[:min(len(names), int(mode>>6)+1)], names[len(names)-int(mode&1):]
		}
		panels, err := panel.Read(strings.NewReader(content), &opts)
		if err != nil && !strings.HasPrefix(err.Error(), "panel: ") {
			t.Fatal(err)
		}
		for _, p := range panels {
			if _, err := panel.New(p, p.Sites(), p.Times()); err != nil {
				t.Fatal(err)
			}
			if next := p.NextTimes(1); next != nil && slices.Contains(p.Times(), next[0]) {
				t.Fatalf("%q continues with %q", p.Times(), next)
			}
			if sums, err := p.SumTimes(panel.Interval(mode%5+1), 0); err == nil {
				testkit.Must(panel.New(sums, sums.Sites(), sums.Times()))
			}
		}
	})
}
