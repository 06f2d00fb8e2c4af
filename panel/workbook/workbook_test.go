package workbook_test

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/panel/workbook"
)

// book returns a workbook with rows in its first sheet, and a style for each range of columns.
func book(rows [][]any, styles map[string]excelize.Style) *excelize.File {
	f := excelize.NewFile()
	for columns, style := range styles {
		testkit.Must(0, f.SetColStyle("Sheet1", columns, testkit.Must(f.NewStyle(&style))))
	}
	for r, row := range rows {
		testkit.Must(0, f.SetSheetRow("Sheet1", fmt.Sprint("A", r+1), &row))
	}
	return f
}

func saved(f *excelize.File) *bytes.Buffer { return testkit.Must(f.WriteToBuffer()) }

func spelled(p *panel.Panel) string { return fmt.Sprint(p.Times(), p.Sites(), p.RawMatrix().Data) }

func check(t *testing.T, file io.Reader, opts *workbook.Options, variable, want string) {
	t.Helper()
	panels, err := workbook.Read(file, opts)
	if got := spelled(panels[variable]); got != want {
		t.Errorf("got %s, %v, want %s", got, err, want)
	}
}

func custom(code string) excelize.Style { return excelize.Style{CustomNumFmt: &code} }

func TestCellsKeepTheirValues(t *testing.T) {
	rows := [][]any{{"Rates, by \"county\"\n2020"}, {}, {"date", "fips", "rate"}, {43831, 1001, 0.123456789012}, {43832, 1001}, {"Source: survey"}}
	for _, date := range []excelize.Style{{NumFmt: 14}, {NumFmt: 16}, custom(`[$-407]d\. mmmm`), custom("dd/mm/yy hh:mm")} {
		for _, rate := range []excelize.Style{{}, {NumFmt: 9}, custom(`0.0 "days";[Red]0`)} {
			f := book(rows, map[string]excelize.Style{"A": date, "B": custom("00000"), "C": rate})
			check(t, saved(f), &workbook.Options{CSVOptions: panel.CSVOptions{Layout: panel.Long}}, "rate",
				"[2020-01-01 2020-01-02] [01001] [0.123456789012 NaN]")
		}
	}
}

func TestClocksAndThe1904System(t *testing.T) {
	f := book([][]any{{"date", "time", "A"}, {42369, 0.25, 1}, {42369, 7.0 / 24, 2}}, map[string]excelize.Style{"A": {NumFmt: 14}, "B": {NumFmt: 18}})
	testkit.Must(0, f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)}))
	check(t, saved(f), nil, "value", "[2020-01-01T06:00:00 2020-01-01T07:00:00] [A] [1 2]")
}

func TestChoiceOfSheet(t *testing.T) {
	f := book([][]any{{"year", "A"}, {2001, 1}, {2002, "<5"}}, nil)
	testkit.Must(f.NewSheet("More"))
	testkit.Must(0, f.SetSheetRow("More", "B2", &[]string{"site", "2001", "2002"}))
	testkit.Fails(t, testkit.Err(workbook.Read(saved(f), nil)), spacetime.ErrFormat, `workbook: sheet "Sheet1": bad file format: line 3`)

	testkit.Must(0, f.SetSheetRow("More", "B3", &[]string{"B", "3", "4"}))
	testkit.Fails(t, testkit.Err(workbook.Read(saved(f), nil)), spacetime.ErrAmbiguous, `set Sheet to one of "Sheet1", "More"`)
	testkit.Fails(t, testkit.Err(workbook.Read(saved(f), &workbook.Options{Sheet: "Less"})), spacetime.ErrInvalid, `"More"`)
	check(t, saved(f), &workbook.Options{Sheet: "more"}, "value", "[2001 2002] [B] [3 4]")
	testkit.Fails(t, testkit.Err(panel.ReadCSV(saved(f), nil)), spacetime.ErrFormat, "panel/workbook")
}

func TestTextIsReadToo(t *testing.T) {
	check(t, strings.NewReader("year;A\n2001;1,5\n"), nil, "value", "[2001] [A] [1.5]")
	testkit.Fails(t, testkit.Err(workbook.Read(strings.NewReader("a,b"), &workbook.Options{Sheet: "x"})), spacetime.ErrInvalid, "Sheet")
	testkit.Fails(t, testkit.Err(workbook.Open("absent.xlsx", nil)), fs.ErrNotExist)
}
