package guess

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// isRemark reports whether row is a comment, and not data that start with an id such as #1.
func isRemark(row sheet.Row) bool {
	return row.IsComment() && (len(row.Cells) == 1 || strings.HasPrefix(row.Cells[0], "# ")) &&
		!slices.ContainsFunc(row.Cells[1:], sheet.IsNumber)
}

func (t *Table) checkHasRows() error {
	if len(t.Rows) == 0 {
		return fmt.Errorf("%w: there are no data below the header on line %d", spacetime.ErrFormat, t.Header.Line)
	}
	return nil
}

// fits reports whether row has a cell for each name. Either may have empty cells past the end of the other.
func (t *Table) fits(row sheet.Row) bool {
	common := min(len(row.Cells), len(t.Header.Cells))
	isFilled := func(cell string) bool { return cell != "" }
	return !slices.ContainsFunc(row.Cells[common:], isFilled) && !slices.ContainsFunc(t.Header.Cells[common:], isFilled)
}

// filter keeps the rows that Where and Except ask for. Rows that do not fit the header stay, to be reported later.
func (t *Table) filter() error {
	columns, wanted, err := t.listedValues("{Where}", t.Where)
	others, unwanted, exceptErr := t.listedValues("{Except}", t.Except)
	if err := cmp.Or(err, exceptErr); err != nil {
		return err
	}
	t.filtered = columns
	t.Rows = slices.DeleteFunc(t.Rows, func(row sheet.Row) bool {
		return t.fits(row) && (slices.ContainsFunc(columns, func(j int) bool { return !wanted[j][row.Cell(j)] }) ||
			slices.ContainsFunc(others, func(j int) bool { return unwanted[j][row.Cell(j)] }))
	})
	if len(t.Rows) == 0 {
		return option.Errorf("%w: {Where} and {Except} leave no row", spacetime.ErrInvalid)
	}
	return nil
}

// listedValues returns the columns that a filter names, and its values by column. Some row must have each value.
func (t *Table) listedValues(name option.Text, filter map[string][]string) ([]int, map[int]map[string]bool, error) {
	names, listed := slices.Sorted(maps.Keys(filter)), make(map[int]map[string]bool)
	columns, err := t.Columns(name, names...)
	for k, j := range columns {
		present := make(map[string]bool)
		for _, row := range t.Rows {
			present[row.Cell(j)] = true
		}
		listed[j] = make(map[string]bool)
		for _, value := range filter[names[k]] {
			if !present[value] {
				return nil, nil, option.Errorf("%w: %s asks for %.60q in column %s, but the rows have only %s",
					spacetime.ErrInvalid, name, value, t.Describe(j), Quote(slices.Sorted(maps.Keys(present))))
			}
			listed[j][value] = true
		}
	}
	return columns, listed, err
}

// sureRows returns the rows that are not units, totals or notes, as far as that shows without the keys.
func (t *Table) sureRows() []sheet.Row {
	rows := t.Rows
	if len(rows) > 1 && !hasData(rows[0]) && hasData(rows[1]) {
		rows = rows[1:]
	}
	for len(rows) > 1 {
		last := rows[len(rows)-1]
		if t.fits(last) && (hasData(last) || !hasData(rows[0])) && (!IsTotal(last.Cells[0]) || IsTotal(rows[0].Cells[0])) {
			break
		}
		rows = rows[:len(rows)-1]
	}
	return rows
}

// KeepData drops a row of units, totals and footnotes, and checks that the other rows
// fit the header. time and site are the key columns, of which a layout may lack one.
func (t *Table) KeepData(time, site []int) error {
	keys := slices.Concat(time, site)
	start, end := 0, t.footerStart(keys[0])
	if len(t.Rows) > 1 && !hasData(t.Rows[0]) && (t.isUnits(t.Rows[0], keys) || t.hasTime(t.Rows[1], keys[0])) {
		start = 1
	}
	var dropped, unnamed []string
	kept := t.Rows[:0]
	for r, row := range t.Rows {
		blankTime := slices.IndexFunc(time, func(j int) bool { return row.Cell(j) == "" })
		switch blankID := site != nil && SiteID(row, site) == ""; {
		case r < start || r >= end || isTotalRow(row, time, site):
			dropped = append(dropped, summarize(row))
		case !t.fits(row):
			return fmt.Errorf("%w: line %d has %d cells and the header on line %d has %d, with %q as the Separator",
				spacetime.ErrFormat, row.Line, len(row.Cells), t.Header.Line, len(t.Header.Cells), t.Format.Separator)
		case t.SkipBlankIDs && (blankID || (len(site) == 1 && t.Format.IsMissing(row.Cell(site[0])))):
			unnamed = append(unnamed, summarize(row))
		case blankTime >= 0:
			return fmt.Errorf("%w: line %d has nothing in column %s",
				spacetime.ErrFormat, row.Line, t.Describe(time[blankTime]))
		case blankID:
			return fmt.Errorf("%w: line %d has nothing in column %s; set SkipBlankIDs to leave such rows out, "+
				"or Site or SiteColumns to take the ids from elsewhere", spacetime.ErrFormat, row.Line, t.Describe(site...))
		default:
			kept = append(kept, row)
		}
	}
	if t.Rows, t.body = kept, kept; dropped != nil {
		t.Warnf(spacetime.Skipped, "rows that are not data were left out: %s", Quote(dropped))
	}
	if unnamed != nil {
		t.Warnf(spacetime.Skipped, "rows with no id were left out, %d in all, such as %.80q", len(unnamed), unnamed[0])
	}
	return t.checkHasRows()
}

func summarize(row sheet.Row) string {
	return fmt.Sprintf("line %d: %s", row.Line, strings.Join(strings.Fields(strings.Join(row.Cells, " ")), " "))
}

func (t *Table) isUnits(row sheet.Row, keys []int) bool {
	if t.Layout == SitesInRows {
		return SiteID(row, keys) == ""
	}
	return row.Cell(keys[0]) == ""
}

func (t *Table) hasTime(row sheet.Row, key int) bool {
	return t.Layout != SitesInRows && !t.KeepOrder && timeline.IsTime(row.Cell(key))
}

// footerStart returns the position of the first note among the last rows that hold no values.
func (t *Table) footerStart(key int) int {
	start := len(t.Rows)
	for r := len(t.Rows) - 1; r > 0 && t.holdsNoValues(t.Rows[r], key); r-- {
		if t.isNote(r, key) {
			start = r
		}
	}
	return start
}

func (t *Table) holdsNoValues(row sheet.Row, key int) bool {
	const mostInNote = 2 // cells, such as a mark and its meaning
	if t.fits(row) && (row.Filled() > mostInNote || (row.Filled() > 1 && t.hasTime(row, key))) {
		return false
	}
	return !slices.ContainsFunc(row.Cells[1:], func(cell string) bool { return sheet.IsNumber(cell) || sheet.IsMarked(cell) })
}

// prose matches text that is no name of a site: a heading with a colon, a footnote mark or a sentence.
var prose = regexp.MustCompile(`:(?: |$)|://|^[*†©(\[]|^\d[.)] \pL+ |^(?:\S+ ){3,}\S+\.$|^(?:\S+ ){8}`)

// isNote reports whether row r, which holds no values, cannot be a site or a time whose values are missing.
func (t *Table) isNote(r, key int) bool {
	row, above := t.Rows[r], t.Rows[r-1]
	if sheet.IsNumber(row.Cells[0]) || t.hasTime(row, key) {
		return false
	}
	if row.Filled() == 1 && (len(row.Cells) == 1 || row.Cell(key) == "" || t.hasTime(t.Rows[0], key)) {
		return true
	}
	afterOnlyBlankLine := row.Line > above.Line+1 && above.Line-t.Rows[0].Line == r-1 && r > 1
	return prose.MatchString(row.Cells[0]) || afterOnlyBlankLine || (IsTotal(above.Cells[0]) && !IsTotal(t.Rows[0].Cells[0]))
}

func isTotalRow(row sheet.Row, time, site []int) bool {
	isTotal := func(j int) bool { return IsTotal(row.Cell(j)) || (row.Cell(j) == "" && IsTotal(row.Cells[0])) }
	// The US Bureau of Labor Statistics puts the mean of a year in month M13.
	isYearly := func(j int) bool { return len(time) > 1 && row.Cell(j) == "M13" }
	return slices.ContainsFunc(time, isTotal) || slices.ContainsFunc(site, isTotal) || slices.ContainsFunc(time, isYearly)
}
