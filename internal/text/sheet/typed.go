package sheet

import (
	"cmp"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/memory"
)

// A Table holds the rows of a file whose cells have types: a sheet of a workbook, a Parquet file or JSON records.
// Package panel takes one in place of the reader of a text file, so that all formats share its options and checks.
type Table struct {
	Rows     []Row
	Warnings []spacetime.Warning
	// Unsaved lists the formulas that have no saved result. Their cells are empty.
	Unsaved []Place
	// Budget has paid for the rows.
	Budget *memory.Budget

	cells int64
}

// Read makes a table an [io.Reader]. It has no bytes.
func (*Table) Read([]byte) (int, error) { return 0, io.EOF }

// A Place is the position of a cell. Lines count from 1, and columns from 0.
type Place struct{ Line, Column int }

// String returns the name that a spreadsheet gives the cell, such as B12.
func (p Place) String() string {
	letters := ""
	for n := p.Column + 1; n > 0; n = (n - 1) / 26 {
		letters = string(rune('A'+(n-1)%26)) + letters
	}
	return letters + strconv.Itoa(p.Line)
}

// A Cell is text, or a stored number with the spelling that it has as an id or a time.
type Cell struct {
	Text string
	// stored is a finite number, or NaN for text, or +Inf for a copy of a merged cell.
	stored float64
}

var lineBreaks = strings.NewReplacer("\r\n", " ", "\n", " ", "\r", " ")

// Text returns a cell of text, on one line.
func Text(text string) Cell {
	if strings.ContainsAny(text, "\r\n") {
		text = lineBreaks.Replace(text)
	}
	return Cell{Trim(text), math.NaN()}
}

// Number returns a cell whose value is x, however it is spelled. NaN is missing, and an infinity is refused as in text.
func Number(x float64, spelling string) Cell {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return Text(strconv.FormatFloat(x, 'g', -1, 64))
	}
	return Cell{spelling, x}
}

// Float is [Number] with the usual spelling: every digit of a whole number, and 15 significant digits of another.
func Float(x float64) Cell {
	if x == math.Trunc(x) && math.Abs(x) < 1e21 {
		return Number(x, strconv.FormatFloat(x, 'f', -1, 64))
	}
	return Number(x, strconv.FormatFloat(x, 'g', 15, 64))
}

// Instant returns a time in ISO 8601, which has one reading. zoned adds its offset.
func Instant(t time.Time, zoned bool) Cell {
	if zoned {
		return Text(t.Format("2006-01-02 15:04:05.999999Z07:00"))
	}
	return Text(t.Format("2006-01-02 15:04:05.999999"))
}

// Stored returns the value of c, if it is a stored number.
func (c Cell) Stored() (x float64, ok bool) {
	return c.stored, c.Text != "" && !math.IsNaN(c.stored) && !c.isCopy()
}

// Copy returns c for the rest of its merged range, where it serves as a label but is blank as a value.
func (c Cell) Copy() Cell { return Cell{c.Text, math.Inf(1)} }

func (c Cell) isCopy() bool { return math.IsInf(c.stored, 1) }

// Typed returns cell j with its type.
func (r Row) Typed(j int) Cell {
	cell := Cell{r.Cell(j), math.NaN()}
	if r.stored != nil && cell.Text != "" {
		if k := j - len(r.Cells) + len(*r.stored); k >= 0 {
			cell.stored = (*r.stored)[k]
		}
	}
	return cell
}

// Set changes a cell of a row of a [Table].
func (r Row) Set(j int, cell Cell) { r.Cells[j], (*r.stored)[j] = cell.Text, cell.stored }

// The bytes of memory that types add to a table.
const (
	typedRowCost  = 64
	typedCellCost = 16
)

func blankRow(line, width int) Row {
	return Row{Line: line, Cells: make([]string, width), stored: new(make([]float64, width))}
}

// reserve pays for more rows and cells.
func (t *Table) reserve(rows int, cells int64) error {
	if t.cells += cells; t.cells > MaxCells {
		return errTooManyCells
	}
	return cmp.Or(t.Budget.Spend(rows, rowCost+typedRowCost), t.Budget.Spend(int(cells), cellCost+typedCellCost))
}

// Add appends a row with a copy of cells, in which the zero value is blank.
func (t *Table) Add(line int, cells []Cell) error {
	if err := t.reserve(1, int64(len(cells))); err != nil {
		return err
	}
	row, size := blankRow(line, len(cells)), 0
	for j, cell := range cells {
		row.Set(j, cell)
		size += len(cell.Text)
	}
	t.Rows = append(t.Rows, row)
	return t.Budget.Spend(size, 1)
}

// AddBlank appends rows of blank cells, on the lines from 0.
func (t *Table) AddBlank(rows, width int) error {
	if err := t.reserve(rows, int64(rows)*int64(width)); err != nil {
		return err
	}
	t.Rows = slices.Grow(t.Rows, rows)
	for line := range rows {
		t.Rows = append(t.Rows, blankRow(line, width))
	}
	return nil
}

// Square completes a table: it drops the empty rows, and makes the others as wide as the widest.
func (t *Table) Square() error {
	t.Rows = slices.DeleteFunc(t.Rows, func(row Row) bool { return row.Filled() == 0 })
	width, cells := 0, int64(0)
	for _, row := range t.Rows {
		width, cells = max(width, len(row.Cells)), cells+int64(len(row.Cells))
	}
	padding := int64(len(t.Rows))*int64(width) - cells
	if err := cmp.Or(t.reserve(0, padding), t.Budget.Spend(width, columnCost)); err != nil {
		return err
	}
	for r, row := range t.Rows {
		if len(row.Cells) < width {
			t.Rows[r] = blankRow(row.Line, width)
			copy(t.Rows[r].Cells, row.Cells)
			copy(*t.Rows[r].stored, *row.stored)
		}
	}
	return nil
}

var timeName = regexp.MustCompile(`(?i)date|(^|[^a-z])(time|timestamp|day|week|month|year|period|index)$|_at$`)

// MayNameTimes reports whether a column's name is one that data frames and services give to times.
func MayNameTimes(name string) bool { return timeName.MatchString(name) }
