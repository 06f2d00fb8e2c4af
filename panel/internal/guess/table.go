// Package guess holds every guess about the structure of a table: where its header and
// its notes are, its layout, and which columns give times, sites and values.
//
// A name only proposes a column. The proposal is checked against the cells, and a table
// that leaves a real doubt is refused with the name of the option that settles it.
//
//	names.go    the words that propose a column, in several languages
//	header.go   the header, and the headers of R, pandas and Eurostat
//	rows.go     the rows that are not data
//	layout.go   the layout
//	time.go     the columns that give the time
//	timekey.go  how those columns make one label
//	cycle.go    how weeks and months run through years and seasons
//	wrap.go     times that wrap round with no year to order them
//	site.go     the columns that give the site
//	values.go   the columns that give values
//	across.go   the times in a header
package guess

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
)

// A Layout is the arrangement of times and sites.
type Layout int

// The layouts, numbered as in package panel.
const (
	Wide Layout = iota
	Long
	SitesInRows
)

// Stated holds what the caller's options say, and so need not be guessed.
type Stated struct {
	Layout Layout
	Format sheet.Format
	// Time and Site name the key columns.
	Time, Site []string
	KeepOrder  bool
	// Repeats says that several rows may have one site and time.
	Repeats      bool
	SkipBlankIDs bool
}

// A Table is a header and the rows below it.
type Table struct {
	Stated
	Header   sheet.Row
	Rows     []sheet.Row
	Warnings []spacetime.Warning

	// body holds the rows that are surely data, by which columns are judged before the keys are known.
	body []sheet.Row
	// filtered lists the columns that Where names.
	filtered []int
	// dropped summarizes the rows of notes that have been left out so far.
	dropped []string
}

// NewTable finds the header among rows, which it takes over. [Table.Select] must come next.
// A table of more than sheet.MaxCells cells, counting those that short rows lack, is refused.
func NewTable(rows []sheet.Row, stated Stated) (*Table, error) {
	if len(rows) == 0 {
		return nil, fmt.Errorf("%w: the file is empty", spacetime.ErrFormat)
	}
	t := &Table{Stated: stated}
	if err := t.takeHeader(rows); err != nil {
		return nil, err
	}
	t.Rows = slices.DeleteFunc(t.Rows, func(row sheet.Row) bool {
		return slices.Equal(row.Cells, t.Header.Cells) || isRemark(row)
	})
	if err := t.checkHasRows(); err != nil {
		return nil, err
	}
	if width := len(t.Header.Cells); len(t.Rows) > sheet.MaxCells/width {
		return nil, fmt.Errorf("%w: %d rows × %d columns is more than %d cells",
			spacetime.ErrTooLarge, len(t.Rows), width, sheet.MaxCells)
	}
	t.splitDimensions()
	return t, nil
}

// Warnf adds a warning.
func (t *Table) Warnf(kind spacetime.WarningKind, format string, args ...any) {
	t.Warnings = append(t.Warnings, report.Warningf(kind, format, args...))
}

// Columns returns the columns with the given names, which came from an option.
func (t *Table) Columns(stated option.Text, wanted ...string) ([]int, error) {
	exact, folded := make(map[string][]int), make(map[string][]int)
	for j, cell := range t.Header.Cells {
		name := csvout.Original(cell)
		exact[name] = append(exact[name], j)
		if key := Fold(name); key != "" {
			folded[key] = append(folded[key], j)
		}
	}
	var columns []int
	for _, name := range wanted {
		found := exact[name]
		if found == nil {
			found = folded[Fold(name)]
		}
		if n, err := strconv.Atoi(name); found == nil && err == nil && slices.Contains(exact[""], n-1) {
			found = []int{n - 1}
		}
		if len(found) != 1 || name == "" {
			return nil, option.Errorf("%w: %s names %q, which matches %d columns of the header on line %d: %s",
				spacetime.ErrFormat, stated, name, len(found), t.Header.Line, Quote(t.Header.Cells))
		}
		columns = append(columns, found[0])
	}
	return columns, nil
}

// keyColumns is [Table.Columns] for the option Time or Site, or its form for several columns.
func (t *Table) keyColumns(stated option.Text, wanted []string) ([]int, error) {
	if len(wanted) > 1 {
		stated = stated[:len(stated)-1] + "Columns}"
	}
	return t.Columns(stated, wanted...)
}

// Names returns the names of columns, in memory of their own.
func (t *Table) Names(columns []int) []string {
	var names []string
	for _, j := range columns {
		names = append(names, strings.Clone(csvout.Original(t.Header.Cell(j))))
	}
	return names
}

// Describe names columns for a message, by number if they have no name.
func (t *Table) Describe(columns ...int) string {
	return siteids.List(len(columns), shown, func(k int) string {
		if name := t.Header.Cell(columns[k]); name != "" {
			return fmt.Sprintf("%.60q", name)
		}
		return strconv.Itoa(columns[k] + 1)
	})
}

// shown is the most names that a message lists.
const shown = 8

// Quote lists the first few names for a message.
func Quote(names []string) string {
	return siteids.List(len(names), shown, func(k int) string { return fmt.Sprintf("%.60q", names[k]) })
}

func (t *Table) unknownColumn(content string, needed option.Text) error {
	return option.Errorf("%w: nothing marks the column of %s among %s; set %s",
		spacetime.ErrAmbiguous, content, Quote(t.Header.Cells), needed)
}

// find returns the columns that pass the test.
func (t *Table) find(test func(j int) bool) []int {
	var columns []int
	for j := range t.Header.Cells {
		if test(j) {
			columns = append(columns, j)
		}
	}
	return columns
}

// usualColumns returns the columns with the folded names, in the order of those.
func (t *Table) usualColumns(usual ...string) []int {
	rank := func(j int) int { return slices.Index(usual, Fold(t.Header.Cells[j])) }
	columns := t.find(func(j int) bool { return rank(j) >= 0 })
	slices.SortStableFunc(columns, func(a, b int) int { return rank(a) - rank(b) })
	return columns
}

// all reports whether column j has a value, and every value passes the test.
func (t *Table) all(j int, test func(cell string) bool) bool {
	found := false
	for _, row := range t.body {
		if cell := row.Cell(j); !t.Format.IsMissing(cell) && !IsTotal(cell) {
			if found = true; !test(cell) {
				return false
			}
		}
	}
	return found
}

// mostly reports whether most of a sample of the filled cells of column j pass the test.
// It lets a mistyped cell be reported later, with its line.
func (t *Table) mostly(j int, test func(cell string) bool) bool {
	const sample = 50
	balance := 0
	for r := 0; r < len(t.body); r += 1 + len(t.body)/sample {
		if cell := t.body[r].Cell(j); cell != "" && test(cell) {
			balance++
		} else if cell != "" {
			balance--
		}
	}
	return balance > 0
}

func (t *Table) isBlank(j int) bool {
	return !slices.ContainsFunc(t.Rows, func(row sheet.Row) bool { return row.Cell(j) != "" })
}

// HasBlank reports whether one of the columns has an empty cell in a row of data.
func (t *Table) HasBlank(columns ...int) bool {
	return slices.ContainsFunc(t.body, func(row sheet.Row) bool {
		return slices.ContainsFunc(columns, func(j int) bool { return row.Cell(j) == "" })
	})
}

// isText reports whether column j holds text and no number.
func (t *Table) isText(j int) bool {
	return t.all(j, func(cell string) bool { return !sheet.IsNumber(cell) })
}

func (t *Table) varies(j int) bool {
	return slices.ContainsFunc(t.body, func(row sheet.Row) bool { return row.Cell(j) != t.body[0].Cell(j) })
}

func joinCells(row sheet.Row, columns []int) string {
	if len(columns) == 1 {
		return row.Cell(columns[0])
	}
	var b strings.Builder
	for _, j := range columns {
		b.WriteString(row.Cell(j))
		b.WriteByte(0)
	}
	return b.String()
}

// distinct counts the combinations of cells in columns.
func (t *Table) distinct(columns ...int) int {
	seen := make(map[string]bool)
	for _, row := range t.body {
		seen[joinCells(row, columns)] = true
	}
	return len(seen)
}

// repeats reports whether two rows have the same time and site. Rows with no id do not count.
func (t *Table) repeats(time, site []int) bool {
	seen := make(map[[2]string]bool)
	for _, row := range t.body {
		key := [2]string{joinCells(row, time), joinCells(row, site)}
		if seen[key] {
			return true
		}
		seen[key] = site == nil || SiteID(row, site) != ""
	}
	return false
}
