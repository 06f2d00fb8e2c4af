package panel

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// A file is a table on its way to becoming panels.
type file struct {
	opts            CSVOptions
	format          sheet.Format
	guessedEncoding bool
	header          sheet.Row
	rows            []sheet.Row // those below the header
	warnings        []spacetime.Warning
}

// open reads a table and finds its header.
func open(r io.Reader, opts CSVOptions) (*file, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	content, guessed, err := text.Read(r, maxFileBytes, opts.Encoding)
	if err != nil {
		return nil, err
	}
	rows, separator, err := sheet.Split(content, opts.Separator, maxFileCells)
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("%w: the file is empty", spacetime.ErrFormat)
	}
	f := &file{opts: opts, guessedEncoding: guessed}
	f.format = sheet.Format{Separator: separator, Decimal: opts.Decimal, Missing: opts.Missing}
	h := f.findHeader(rows)
	if h < 0 {
		return nil, fmt.Errorf("%w: no line has two cells divided by %q; set Separator", spacetime.ErrFormat, separator)
	}
	f.header = rows[h]
	f.rows = slices.DeleteFunc(rows[h+1:], func(row sheet.Row) bool {
		return slices.Equal(row.Cells, f.header.Cells) || isRemark(row)
	})
	if len(f.rows) > maxFileCells/len(f.header.Cells) {
		return nil, fmt.Errorf("%w: %d rows × %d columns is more than %d cells", spacetime.ErrTooLarge, len(f.rows), len(f.header.Cells), maxFileCells)
	}
	return f, f.checkHasRows()
}

// isRemark reports whether row is a comment, and not data that start with an id such as #1.
func isRemark(row sheet.Row) bool {
	return row.IsComment() && (len(row.Cells) == 1 || strings.HasPrefix(row.Cells[0], "# ")) &&
		!slices.ContainsFunc(row.Cells[1:], sheet.IsNumber)
}

func (f *file) warnf(kind spacetime.WarningKind, format string, args ...any) {
	f.warnings = append(f.warnings, report.Warningf(kind, format, args...))
}

func (f *file) checkHasRows() error {
	if len(f.rows) == 0 {
		return fmt.Errorf("%w: there are no data below the header on line %d", spacetime.ErrFormat, f.header.Line)
	}
	return nil
}

// findHeader returns the position of the header, or −1 if no row has two cells.
// The header is the first row about as full as the data, unless a better one
// comes before the data start.
func (f *file) findHeader(rows []sheet.Row) int {
	typical := typicalWidth(rows)
	h := slices.IndexFunc(rows, func(row sheet.Row) bool {
		return headerWidth(row) >= typical || (2*headerWidth(row) > typical && row.Filled() > 1 && f.namesKey(row))
	})
	if h < 0 {
		return h
	}
	for next := h + 1; next < len(rows) && (f.namesKey(rows[next]) || !hasData(rows[next])); next++ {
		if f.headerRank(rows[next]) > f.headerRank(rows[h]) {
			h = next
		}
	}
	return h
}

// typicalWidth returns the median number of filled cells in the last rows, and at least 2.
func typicalWidth(rows []sheet.Row) int {
	const sample = 100
	var widths []int
	for _, row := range rows[max(0, len(rows)-sample):] {
		if n := row.Filled(); n > 1 {
			widths = append(widths, n)
		}
	}
	if widths == nil {
		return 2
	}
	slices.Sort(widths)
	return widths[len(widths)/2]
}

// headerWidth counts the columns that row would name. A blank corner counts as a name.
func headerWidth(row sheet.Row) int {
	if row.Cells[0] == "" {
		return row.Filled() + 1
	}
	return row.Filled()
}

// headerRank prefers the wider row, then one that names the key column, then one that is not a comment.
func (f *file) headerRank(row sheet.Row) int {
	rank := 4 * headerWidth(row)
	if f.namesKey(row) {
		rank += 2
	}
	if !row.IsComment() {
		rank++
	}
	return rank
}

// namesKey reports whether row holds a name for the column that identifies rows.
func (f *file) namesKey(row sheet.Row) bool {
	stated, usual := f.opts.Time, timeNames
	if f.opts.Layout == SitesInRows {
		stated, usual = f.opts.Site, siteNames
	}
	if stated != "" {
		usual = []string{fold(stated)}
	}
	return slices.ContainsFunc(row.Cells, func(cell string) bool { return cell != "" && slices.Contains(usual, fold(cell)) })
}

func hasData(row sheet.Row) bool {
	return slices.ContainsFunc(row.Cells, func(cell string) bool { return sheet.IsNumber(cell) || timeline.IsTime(cell) })
}

// keepData drops a row of units, totals and footnotes, and checks that the other
// rows fit the header. keys are the columns that identify a row, the time first.
func (f *file) keepData(keys ...int) error {
	var dropped []string
	drop := func(row sheet.Row) {
		dropped = append(dropped, fmt.Sprintf("line %d: %s", row.Line, strings.Join(strings.Fields(strings.Join(row.Cells, " ")), " ")))
	}
	if len(f.rows) > 1 && f.isUnits(f.rows[0], f.rows[1], keys[0]) {
		drop(f.rows[0])
		f.rows = f.rows[1:]
	}
	end := len(f.rows)
	for end > 1 && f.isFootnote(f.rows[end-1], keys[0]) {
		end--
	}
	kept := f.rows[:0]
	for r, row := range f.rows {
		if r >= end || isTotalRow(row, keys) {
			drop(row)
		} else if err := f.checkRow(row, keys); err != nil {
			return err
		} else {
			kept = append(kept, row)
		}
	}
	if f.rows = kept; dropped != nil {
		f.warnf(spacetime.Skipped, "rows that are not data were left out: %s", quoted(dropped))
	}
	return f.checkHasRows()
}

func (f *file) isUnits(row, next sheet.Row, key int) bool {
	return !hasData(row) && (row.Cell(key) == "" || f.hasTime(next, key))
}

// isFootnote reports whether row is a lone text that cannot be a site or a time with no values.
func (f *file) isFootnote(row sheet.Row, key int) bool {
	return row.Filled() == 1 && !hasData(row) && (len(row.Cells) == 1 || row.Cell(key) == "" || f.hasTime(f.rows[0], key))
}

func (f *file) hasTime(row sheet.Row, key int) bool {
	return f.opts.Layout != SitesInRows && !f.opts.KeepOrder && timeline.IsTime(row.Cell(key))
}

func isTotalRow(row sheet.Row, keys []int) bool {
	return slices.ContainsFunc(keys, func(j int) bool {
		return isTotal(row.Cell(j)) || (row.Cell(j) == "" && isTotal(row.Cells[0]))
	})
}

func (f *file) checkRow(row sheet.Row, keys []int) error {
	// Either may have empty cells past the end of the other.
	common := min(len(row.Cells), len(f.header.Cells))
	if strings.Join(row.Cells[common:], "") != "" || strings.Join(f.header.Cells[common:], "") != "" {
		return fmt.Errorf("%w: line %d has %d cells and the header on line %d has %d, with %q as the Separator",
			spacetime.ErrFormat, row.Line, len(row.Cells), f.header.Line, len(f.header.Cells), f.format.Separator)
	}
	for _, j := range keys {
		if row.Cell(j) == "" {
			return fmt.Errorf("%w: line %d has nothing in column %s", spacetime.ErrFormat, row.Line, f.columnName(j))
		}
	}
	return nil
}
