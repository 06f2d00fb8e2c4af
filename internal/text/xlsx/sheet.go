package xlsx

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
)

// maxColumns is the width of a sheet in Excel.
const maxColumns = 1 << 14

// A sheetReader gathers the cells of one sheet.
type sheetReader struct {
	*scanner
	book  *Book
	table *sheet.Table
	at    sheet.Place // the cell that was last read
	cells []sheet.Cell
	// zeros lists the formulas whose result is 0, and hasResult says that another has a different one.
	zeros     []sheet.Place
	hasResult bool
	merged    []span
}

func (b *Book) readSheet(entry sheetEntry, budget *memory.Budget) (*sheet.Table, error) {
	r := &sheetReader{book: b, table: &sheet.Table{Budget: budget}}
	if err := b.scan(entry.part, r.read); err != nil {
		return nil, err
	}
	t := r.table
	if b.uncalculated && !r.hasResult { // XlsxWriter and its like save 0 for every formula.
		for _, place := range r.zeros {
			t.Rows[rowFrom(t.Rows, place.Line)].Set(place.Column, sheet.Cell{})
		}
		t.Unsaved = append(t.Unsaved, r.zeros...)
	}
	if err := t.Square(); err != nil {
		return nil, err
	}
	return t, fillMerged(t, r.merged)
}

// rowFrom returns the position of the first row on or after a line.
func rowFrom(rows []sheet.Row, line int) int {
	byLine := func(row sheet.Row, line int) int { return cmp.Compare(row.Line, line) }
	k, _ := slices.BinarySearchFunc(rows, line, byLine)
	return k
}

func (r *sheetReader) read(s *scanner) {
	r.scanner = s
	for list := range s.children {
		if list != "sheetData" && list != "mergeCells" {
			continue
		}
		for name := range s.children {
			switch name {
			case "row":
				r.readRow()
			case "mergeCell":
				first, last, _ := strings.Cut(s.attribute("ref"), ":")
				r.merged = append(r.merged, span{r.place(first), r.place(cmp.Or(last, first))})
				s.fail(r.table.Budget.Spend(1, 2*entryCost))
			}
		}
	}
}

// place parses a reference such as B12.
func (r *sheetReader) place(reference string) sheet.Place {
	column, rest := 0, strings.ToUpper(strings.ReplaceAll(reference, "$", ""))
	for rest != "" && 'A' <= rest[0] && rest[0] <= 'Z' && column <= maxColumns {
		column, rest = 26*column+int(rest[0]-'A')+1, rest[1:]
	}
	line, err := strconv.ParseInt(rest, 10, 31)
	if err != nil || line < 1 || column < 1 || column > maxColumns {
		r.fail(fmt.Errorf("%.20q is not the name of a cell", reference))
		return sheet.Place{Line: 1}
	}
	return sheet.Place{Line: int(line), Column: column - 1}
}

// readRow adds a row. A row or a cell that does not give its place follows the one before.
func (r *sheetReader) readRow() {
	previous, number := r.at.Line, r.attribute("r")
	r.at, r.cells = sheet.Place{Line: previous + 1, Column: -1}, r.cells[:0]
	if number != "" {
		r.at.Line = r.place("A" + number).Line
	}
	for name := range r.children {
		if name != "c" {
			continue
		}
		next := sheet.Place{Line: r.at.Line, Column: r.at.Column + 1}
		if reference := r.attribute("r"); reference != "" {
			next = r.place(reference)
		}
		if number == "" && r.at.Column < 0 {
			r.at.Line = next.Line
		}
		isTaken := next.Column < len(r.cells) && r.cells[next.Column].Text != ""
		if isTaken || next.Line != r.at.Line || next.Line <= previous || next.Column >= maxColumns {
			r.fail(fmt.Errorf("cell %v is repeated or out of place", next))
			return
		}
		r.at = next
		if cell := r.readCell(); cell.Text != "" {
			r.cells = append(r.cells, make([]sheet.Cell, max(0, next.Column+1-len(r.cells)))...)
			r.cells[next.Column] = cell
		}
	}
	if r.at.Line = max(r.at.Line, previous); len(r.cells) > 0 {
		r.fail(r.table.Add(r.at.Line, r.cells))
	}
}

func (r *sheetReader) readCell() sheet.Cell {
	kind, format := r.attribute("t"), r.format()
	var value string
	var hasValue, hasFormula bool
	for name := range r.children {
		switch name {
		case "v":
			value = r.content()
			hasValue = value != "" || kind == "str" // A formula may give an empty string.
		case "is":
			value, hasValue, kind = richText(r.scanner), true, "inlineStr"
		case "f":
			hasFormula = true
		}
	}
	if hasFormula {
		r.noteFormula(hasValue, value)
	}
	switch {
	case value == "":
		return sheet.Cell{}
	case kind == "s":
		return r.sharedString(value)
	case kind == "b" && value == "0", kind == "b" && value == "false":
		return sheet.Text("FALSE")
	case kind == "b":
		return sheet.Text("TRUE")
	case kind == "d":
		return r.book.isoDate(value, format)
	case kind == "str":
		return sheet.Text(unescape(value))
	case kind != "" && kind != "n":
		return sheet.Text(value)
	}
	x, err := strconv.ParseFloat(strings.TrimSpace(value), 64)
	if err != nil {
		return sheet.Text(value)
	}
	return r.book.number(x, format)
}

// format returns the format of the current cell.
func (r *sheetReader) format() numberFormat {
	style, _ := strconv.Atoi(r.attribute("s"))
	if style > 0 && r.book.formats == nil {
		r.fail(fmt.Errorf("cell %v has a style, and the styles are lost", r.at))
	}
	if style < 0 || style >= len(r.book.formats) {
		return numberFormat{}
	}
	return r.book.formats[style]
}

func (r *sheetReader) noteFormula(hasValue bool, value string) {
	switch {
	case !hasValue:
		r.table.Unsaved = append(r.table.Unsaved, r.at)
	case value == "0":
		r.zeros = append(r.zeros, r.at)
	default:
		r.hasResult = true
		return
	}
	r.fail(r.table.Budget.Spend(1, entryCost))
}

func (r *sheetReader) sharedString(index string) sheet.Cell {
	k, err := strconv.Atoi(strings.TrimSpace(index))
	if err != nil || k < 0 || k >= len(r.book.strings) {
		r.fail(fmt.Errorf("cell %v cites string %.20q of %d", r.at, index, len(r.book.strings)))
		return sheet.Cell{}
	}
	return sheet.Text(r.book.strings[k])
}
