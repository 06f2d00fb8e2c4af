package guess

import (
	"cmp"
	"fmt"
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

// Select keeps the rows that pass a test. fixed lists the columns that then hold no values, as they chose the rows.
// Rows that do not fit the header stay, to be reported later.
func (t *Table) Select(fixed []int, keep func(sheet.Row) bool) {
	t.Rows = slices.DeleteFunc(t.Rows, func(row sheet.Row) bool { return t.fits(row) && !keep(row) })
	t.dropNotes()
	t.filtered, t.body = fixed, t.sureRows()
	// A year is often printed only beside its first month or quarter.
	if t.Layout != SitesInRows && t.HasBlank(0) && t.all(0, isYear) && t.all(1, isPart) &&
		(t.unitOfPart(1) != noUnit || t.Header.Cell(1) == "") {
		for r := 1; r < len(t.body); r++ {
			t.body[r].Cells[0] = cmp.Or(t.body[r].Cells[0], t.body[r-1].Cells[0])
		}
	}
}

var wordFirst = regexp.MustCompile(`^\pL{3}`)

// dropNotes leaves out rows of words or codes, such as FRED-MD's "Transform:", that stand above rows of
// calendar times, and the rows of codes that INSEE puts below each site.
func (t *Table) dropNotes() {
	const mostNotes = 200
	top := t.Rows[:min(len(t.Rows), mostNotes)]
	keys := append([]int{0}, t.usualColumns(timeNames...)...)
	key := keys[max(0, slices.IndexFunc(keys, func(j int) bool {
		return slices.ContainsFunc(top, func(row sheet.Row) bool { return timeline.IsCalendar(row.Cell(j)) })
	}))]
	first := slices.IndexFunc(top, func(row sheet.Row) bool { return timeline.IsTime(row.Cell(key)) })
	t.body = t.Rows[max(0, first):]
	withData := slices.DeleteFunc(slices.Clone(top[:max(0, first)]), func(row sheet.Row) bool { return !hasData(row) })
	if first < 0 || len(withData) > len(t.body) || t.Layout == SitesInRows || t.KeepOrder ||
		!t.mostly(key, timeline.IsCalendar) {
		first = 0
	}
	// Numbers beside a blank or mistyped time are data, and their row is to be refused.
	for ; first > 0 && hasData(top[first-1]); first-- {
		label := top[first-1].Cells[0]
		unlikeTimes := wordFirst.MatchString(label) && !wordFirst.MatchString(t.body[0].Cell(key))
		if key == 0 && label != "" && (unlikeTimes || !digits.MatchString(label) || prose.MatchString(label)) {
			break
		}
	}
	isCodes := func(row sheet.Row) bool { return t.Layout == SitesInRows && row.Cells[0] == "Codes" && !hasData(row) }
	for r, row := range t.Rows {
		if r < first || isCodes(row) {
			t.dropped = append(t.dropped, summarize(row))
		}
	}
	t.Rows = slices.DeleteFunc(t.Rows[first:], isCodes)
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
	dropped, unnamed := t.dropped, []string(nil)
	kept := make([]sheet.Row, 0, len(t.Rows))
	for r, row := range t.Rows {
		blankTime := slices.IndexFunc(time, func(j int) bool { return row.Cell(j) == "" })
		switch blankID := site != nil && SiteID(row, site) == ""; {
		case r < start || r >= end || isTotalRow(row, time, site):
			dropped = append(dropped, summarize(row))
		case !t.fits(row):
			return option.Errorf("%w: line %d has %d cells and the header on line %d has %d, "+
				"with %q as the {Separator}",
				spacetime.ErrFormat, row.Line, len(row.Cells), t.Header.Line, len(t.Header.Cells), t.Format.Separator)
		case t.SkipBlankIDs && (blankID || (len(site) == 1 && t.Format.IsMissing(row.Cell(site[0])))):
			unnamed = append(unnamed, summarize(row))
		case blankTime >= 0:
			return fmt.Errorf("%w: line %d has nothing in column %s",
				spacetime.ErrFormat, row.Line, t.Describe(time[blankTime]))
		case blankID:
			return t.blankIDError(row, site)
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

// blankIDError advises leaving out the rows with no id only if they are the fewer.
func (t *Table) blankIDError(row sheet.Row, site []int) error {
	named := slices.DeleteFunc(slices.Clone(t.body), func(row sheet.Row) bool { return SiteID(row, site) == "" })
	advice := option.Text("set {SkipBlankIDs} to leave such rows out")
	if 2*len(named) <= len(t.body) {
		advice = "if an id also stands for the rows below it, repeat it in each"
	}
	return option.Errorf("%w: line %d has nothing in column %s; %s, or set {Site} or {SiteColumns} to take the ids "+
		"from elsewhere", spacetime.ErrFormat, row.Line, t.Describe(site...), advice)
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
