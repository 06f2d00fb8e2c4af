package sheet_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
)

func TestSplit(t *testing.T) {
	for content, want := range map[string]string{
		"a,b\n\n , \n1,":                  `1["a" "b"]4["1" ""]`,
		"a;b\n1,5;2,5\n":                  `1["a" "b"]2["1,5" "2,5"]`,
		"a\t\t \"b\" \n1\t2\t3":           `1["a" "" "b"]2["1" "2" "3"]`,
		"\"a,\"\"b\"\"\nc\",d\n1,2":       `1["a,\"b\"\nc" "d"]3["1" "2"]`,
		"\"Flu\" cases; all\na,b\n1,2":    `1["\"Flu\" cases; all"]2["a" "b"]3["1" "2"]`,
		"sep=:\na:b,c":                    `2["a" "b,c"]`,
		"=\"007\",\u00a05\" disk\u200b\n": `1["007" "5\" disk"]`,
	} {
		rows, _, err := sheet.Split(content, 0, memory.NewBudget())
		var got strings.Builder
		for _, row := range rows {
			fmt.Fprintf(&got, "%d%q", row.Line, row.Cells)
		}
		if got.String() != want {
			t.Errorf("Split(%q) = %s, %v, want %s", content, &got, err, want)
		}
	}
}

func TestSplitRefusals(t *testing.T) {
	split := func(content string) error {
		_, _, err := sheet.Split(content, ',', memory.NewBudget())
		return err
	}
	testkit.Fails(t, split("a,b\n\"1,2\n3,4\n"), spacetime.ErrFormat, "line 2", "quote")
	testkit.Fails(t, split("a,b\n\"1,2\n\"3\",4\n"), spacetime.ErrFormat, "line 2", "quote")
	testkit.Fails(t, split(strings.Repeat(",", sheet.MaxCells+1)), spacetime.ErrTooLarge, "67108864 cells")
}

// values reads cells that are divided by bars.
func values(f sheet.Format, list string) ([]float64, error) {
	var rows []sheet.Row
	for k, cell := range strings.Split(list, "|") {
		rows = append(rows, sheet.Row{Line: k + 2, Cells: []string{cell}})
	}
	return f.Values(sheet.Row{Cells: []string{"A"}}, rows, []int{0})
}

var commas, semicolons, tabs = sheet.Format{Separator: ','}, sheet.Format{Separator: ';'}, sheet.Format{Separator: '\t'}

func TestValues(t *testing.T) {
	for _, c := range []struct {
		format      sheet.Format
		cells, want string
	}{
		{commas, "1|-2.5|+.5|3.|1E-2|−4|１２", "[1 -2.5 0.5 3 0.01 -4 12]"},
		{commas, "1.234|7", "[1.234 7]"},
		{commas, "1,234|2.5|1,00,000|1'000", "[1234 2.5 100000 1000]"},
		{commas, "1,5|2", "[1.5 2]"},
		{commas, "|NA|nan|#N/A|.|:", "[NaN NaN NaN NaN NaN NaN]"},
		{semicolons, "1.234|0,125|1\u00a0000,5|1,5e2", "[1234 0.125 1000.5 150]"},
		{semicolons, "1.234|2.5", "[1.234 2.5]"},
		{semicolons, "1,234|NA|2,500", "[1.234 NaN 2.5]"},
		{tabs, "1.234|2.500", "[1.234 2.5]"},
		{sheet.Format{Decimal: ','}, "1.234|7", "[1234 7]"},
		{sheet.Format{Missing: []string{"-999", "-"}}, "-999|-999.00|-|-99", "[NaN NaN NaN -99]"},
	} {
		if got, err := values(c.format, c.cells); fmt.Sprint(got) != c.want {
			t.Errorf("%s = %v, %v, want %s", c.cells, got, err, c.want)
		}
	}
}

func TestValueRefusals(t *testing.T) {
	for _, format := range []sheet.Format{commas, semicolons, tabs} {
		testkit.Fails(t, testkit.Err(values(format, "7|1,234")), spacetime.ErrAmbiguous, `line 3, column "A": "1,234"`, "Decimal")
	}
	testkit.Fails(t, testkit.Err(values(semicolons, "1.234|2.345")), spacetime.ErrAmbiguous, "Decimal")
	testkit.Fails(t, testkit.Err(values(tabs, "1.234|987")), spacetime.ErrAmbiguous, "Decimal")
	testkit.Fails(t, testkit.Err(values(tabs, "1.5|2,5")), spacetime.ErrFormat, "line 3", "decimal mark")
	for _, cell := range []string{"-", "<5", "0x10", "1_000", "1 2", "12%", "1e", "5²", "1.2.3"} {
		testkit.Fails(t, testkit.Err(values(commas, cell)), spacetime.ErrFormat, "not a number", "Missing")
	}
	for _, cell := range []string{"Inf", "-infinity", "1e999"} {
		testkit.Fails(t, testkit.Err(values(commas, cell)), spacetime.ErrNotFinite, cell)
	}
}
