package sheet

import (
	"io"
	"math"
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

// IsStored reports whether c is a stored number.
func (c Cell) IsStored() bool {
	return c.Text != "" && !math.IsNaN(c.stored) && !math.IsInf(c.stored, 0)
}

// Copy returns c for the rest of its merged range, where it serves as a label but is blank as a value.
func (c Cell) Copy() Cell { return Cell{c.Text, math.Inf(1)} }

// Add appends a row of the given width, unless it is empty. Cells that are absent or zero are blank.
func (t *Table) Add(line, width int, cells []Cell) {
	stored := make([]float64, width)
	row := Row{Line: line, Cells: make([]string, width), stored: &stored}
	for j, cell := range cells {
		row.Cells[j], stored[j] = cell.Text, cell.stored
	}
	if row.Filled() > 0 {
		t.Rows = append(t.Rows, row)
	}
}

// Reserve pays for more rows of a width, as they are gathered and then added.
func (t *Table) Reserve(rows, width int) error {
	const typedRowCost, typedCellCost = 64, 32
	if err := t.Budget.Spend(rows, typedRowCost+typedCellCost*width); err != nil {
		return err
	}
	return Reserve(t.Budget, rows, width, int(min(int64(rows)*int64(width), MaxCells+1)))
}

// value returns cell j as a column of values has it.
func (r Row) value(j int) Cell {
	cell := Cell{r.Cell(j), math.NaN()}
	if r.stored != nil && cell.Text != "" {
		if k := j - len(r.Cells) + len(*r.stored); k >= 0 {
			cell.stored = (*r.stored)[k]
		}
	}
	if math.IsInf(cell.stored, 0) {
		return Cell{}
	}
	return cell
}
