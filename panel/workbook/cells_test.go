package workbook_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/panel/workbook"
)

func options(o panel.CSVOptions) *workbook.Options { return &workbook.Options{CSVOptions: o} }

func TestSamplesStartAndEndRightly(t *testing.T) {
	for _, c := range []struct {
		name    string
		decimal rune
		want    string
	}{
		{"intact", 0, "20 [2000 2001] [A B] [0 0] [4 5]"},
		{"one_text_cell", 0, "12 [2024-01-06 2024-01-13] [A B] [1.5 2] [3.875 13]"},
		{"thousandths", ',', "12 [2024-01-06 2024-01-13] [A B] [1.125 2] [3.875 13]"},
		{"format_00", 0, "12 [2024-01-06 2024-01-13] [A B] [0.4 7.6] [11.4 7.6]"},
		{"iso_date_1904", 0, "9 [2024-01-01 2024-01-02] [A B] [0 1] [8 9]"},
		{"from1900", 0, "36 [1900-01-01 1900-02-01] [A B] [10 20] [10 20]"},
		{"thai_date", 0, "14 [2022-01-01 2022-02-01] [A B] [0 1] [13 14]"},
		{"merged_cells", 0, "6 [2015 2016] [Alder Birch Cedar] [25 29 "},
		{"merged_header", 0, "8 [2020-Q1 2020-Q2] [Alder Birch Cedar] [26 40 "},
	} {
		for _, p := range testkit.Must(workbook.Read(sample(c.name), options(panel.CSVOptions{Decimal: c.decimal}))) {
			data, n := p.RawMatrix().Data, len(p.Sites())
			got := fmt.Sprint(len(p.Times()), p.Times()[:2], p.Sites(), data[:n], data[len(data)-n:])
			if !strings.HasPrefix(got, c.want) || len(p.Warnings()) > 0 {
				t.Errorf("%s: got %s with %v, want %s", c.name, got, p.Warnings(), c.want)
			}
		}
	}
}

func TestOnlyTextHasADecimalMark(t *testing.T) {
	column := func(cells ...any) *excelize.File {
		rows := [][]any{{"year", "A"}}
		for k, cell := range cells {
			rows = append(rows, []any{2001 + k, cell})
		}
		return book(rows, nil)
	}
	check(t, saved(column("1.234,5", 2.125)), nil, "value", "[2001 2002] [A] [1234.5 2.125]")
	check(t, withRows(header+"<row><c><v>2001</v></c><c><v>0.30000000000000004</v></c></row>").zipped(), nil, "value",
		"[2001] [A] [0.30000000000000004]")
	check(t, saved(column("1.234", 2.125)), nil, "value", "[2001 2002] [A] [1.234 2.125]")
	check(t, saved(column(-999, 2.125)), options(panel.CSVOptions{Missing: []string{"-999"}, Decimal: ','}), "value",
		"[2001 2002] [A] [NaN 2.125]")
	for _, f := range []*excelize.File{column("1,234", 2.5), column("1.234", 1200)} {
		testkit.Fails(t, testkit.Err(workbook.Read(saved(f), nil)), spacetime.ErrAmbiguous, "line 2", "Decimal")
	}
	eurostat := book([][]any{{`unit,geo\time`, 2001, 2002}, {"NR,AT", "1,5 p", 2.125}}, nil)
	check(t, saved(eurostat), nil, "value", "[2001 2002] [AT] [1.5 2.125]")
}

func TestFormatsOfDatesAndOfUnits(t *testing.T) {
	rows := [][]any{{"date", "A"}, {43831, 1.5}, {43832, 2}}
	for _, date := range []excelize.Style{custom(`[$-411]ggge"年"m"月"`), custom("d/m/bbbb"), custom("yyyy-mm-dd;@")} {
		for _, unit := range []string{"0.0 kWh", "#,##0 USD", "0 days", "0.00E+00", "000"} {
			f := book(rows, map[string]excelize.Style{"A": date, "B": custom(unit)})
			check(t, saved(f), nil, "value", "[2020-01-01 2020-01-02] [A] [1.5 2]")
		}
	}
	leapDay := book([][]any{{"date", "A"}, {59, 1}, {60, 2}}, map[string]excelize.Style{"A": {NumFmt: 14}})
	testkit.Fails(t, testkit.Err(workbook.Read(saved(leapDay), nil)), spacetime.ErrFormat, "1900-02-29")
}

func TestHiddenHoursCountOnlyIfTheyTellRowsApart(t *testing.T) {
	styles := map[string]excelize.Style{"A": {NumFmt: 14}}
	check(t, saved(book([][]any{{"date", "A"}, {43831.25, 1}, {43832.5, 2}}, styles)), nil, "value",
		"[2020-01-01 2020-01-02] [A] [1 2]")
	check(t, saved(book([][]any{{"date", "A"}, {43831, 1}, {43831.5, 2}}, styles)), nil, "value",
		"[2020-01-01T00:00:00 2020-01-01T12:00:00] [A] [1 2]")
}

func TestMergedCells(t *testing.T) {
	type rows = [][]any
	for _, c := range []struct {
		merged, variable, want string
		rows                   rows
	}{
		{"A1:C1 A5:C5", "value", "[2001 2002] [A B] [1 2 3 4]", // a title and a note
			rows{{"Cases"}, {"year", "A", "B"}, {2001, 1, 2}, {2002, 3, 4}, {"Source: survey"}}},
		{"A1:A2 B1:C1 D1:E1", "value", "[2001] [A B C D] [1 2 3 4]", // groups that the names do not need
			rows{{"year", "North", nil, "South"}, {nil, "A", "B", "C", "D"}, {2001, 1, 2, 3, 4}}},
		{"A1:A2 B1:C1 D1:E1", "value", "[2001] [N urban N rural S urban S rural] [1 2 3 4]",
			rows{{"year", "N", nil, "S"}, {nil, "urban", "rural", "urban", "rural"}, {2001, 1, 2, 3, 4}}},
		{"A1:A2 B1:C1", "value", "[2001 2002] [A] [1 2]", // a heading over years
			rows{{"region", "Cases"}, {nil, 2001, 2002}, {"A", 1, 2}}},
		{"A1:E1 C2:D2", "value", "[2019-Q4 2020-Q1 2020-Q2] [A] [1 2 3]", // a title, and a year of one column
			rows{{"Cases"}, {nil, 2019, 2020}, {"region", "Q4", "Q1", "Q2"}, {"A", 1, 2, 3}}},
		{"A1:A2 B1:C1 D1:E1", "value", "[2019-11 2019-12 2020-01 2020-02] [A] [1 2 3 4]",
			rows{{"region", 2019, nil, 2020}, {nil, 11, 12, 1, 2}, {"A", 1, 2, 3, 4}}},
		{"A1:A2", "value", "[2001 2002] [A] [1 2]", // a row of units
			rows{{"region", 2001, 2002}, {nil, "%", "%"}, {"A", 1, 2}}},
		{"A2:A3 A4:A5", "cases", "[2001 2002] [A B] [1 2 3 4]", // a number as a label
			rows{{"year", "site", "cases"}, {2001, "A", 1}, {nil, "B", 2}, {2002, "A", 3}, {nil, "B", 4}}},
		{"B2:B3 C4:D4", "value", "[2001 2002 2003] [A B C] [9 1 2 NaN 3 4 5 6 NaN]", // a value counts once
			rows{{"year", "A", "B", "C"}, {2001, 9, 1, 2}, {2002, nil, 3, 4}, {2003, 5, 6}}},
		{"A2:B3", "cases", "[2001 2002] [Berlin Ulm] [1 3 2 4]", rows{{"state", "district", "year", "cases"},
			{"Berlin", nil, 2001, 1}, {nil, nil, 2002, 2}, {"BW", "Ulm", 2001, 3}, {"BW", "Ulm", 2002, 4}}},
	} {
		f, opts := book(c.rows, nil), new(workbook.Options)
		for span := range strings.FieldsSeq(c.merged) {
			first, last, _ := strings.Cut(span, ":")
			testkit.Must(0, f.MergeCell("Sheet1", first, last))
		}
		if c.rows[0][0] == "state" {
			opts.Site = "district"
		}
		check(t, saved(f), opts, c.variable, c.want)
	}
}

func TestFormulasWithNoSavedResult(t *testing.T) {
	for _, o := range []panel.CSVOptions{{}, {AbsentAsZero: true}, {Values: []string{"B"}}} {
		err := testkit.Err(workbook.Read(sample("no_cached_value"), options(o)))
		testkit.Fails(t, err, spacetime.ErrFormat, "formulas in", "C11", "no saved result")
	}
	table := func(formulas ...string) *excelize.File {
		f := book([][]any{{"year", "A", "B", "Total"}, {2001, 1}, {2002, 2}, {"Total"}}, nil)
		for _, cell := range formulas {
			testkit.Must(0, f.SetCellFormula("Sheet1", cell, "1+1"))
		}
		return f
	}
	check(t, saved(table("D2", "D3", "B4", "A9")), nil, "value", "[2001 2002] [A B] [1 NaN 2 NaN]")
	check(t, saved(table("C2", "C3")), options(panel.CSVOptions{Values: []string{"A"}}), "value", "[2001 2002] [A] [1 2]")
	testkit.Fails(t, testkit.Err(workbook.Read(saved(table("C2", "C3")), nil)), spacetime.ErrFormat, "C2, C3")

	const first = header + `<row><c><v>2001</v></c><c><v>1</v></c></row>`
	testkit.Fails(t, withRows(first+`<row><c><f>A2+1</f></c><c><f>B2</f></c></row>`).err(), spacetime.ErrFormat, "A3, B3")
	check(t, withRows(first+`<row><c><v>2002</v></c><c t="str"><f>""</f><v/></c></row>`).zipped(), nil, "value",
		"[2001 2002] [A] [1 NaN]")
	zero := withRows(first + `<row><c><v>2002</v></c><c><f>B2-1</f><v>0</v></c></row>`)
	check(t, zero.zipped(), nil, "value", "[2001 2002] [A] [1 0]")
	zero[bookPart] = "<workbook>" + sheetList + `<calcPr fullCalcOnLoad="1"/></workbook>`
	testkit.Fails(t, zero.err(), spacetime.ErrFormat, "B3", "no saved result")
}
