// Package sheet splits delimited text, as spreadsheets and people write it, into
// cells, and reads the numbers in them. A [Table] holds the cells of the formats that have types.
//
// It does not use encoding/csv, which can allow spaces around a quoted cell only
// by also swallowing tabs and the lines after a stray quote.
package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/memory"
)

// The most that is read of a table: the size of its file, and the cells in it or in the panels made from it.
const (
	MaxBytes = 1 << 29
	MaxCells = 1 << 26
)

// The bytes of memory that a table takes on its way to panels, beside its text.
const (
	rowCost    = 200
	columnCost = 400
	cellCost   = 24
)

var errTooManyCells = fmt.Errorf("%w: the file has more than %d cells", spacetime.ErrTooLarge, MaxCells)

// A Row holds trimmed cells, of which at least one is not empty. They share the
// memory of the whole file, so clone one that is to be kept.
type Row struct {
	Line  int
	Cells []string
	// Quoted says that the first cell was in quotes.
	Quoted bool

	// stored has an entry for each of the last cells of a row of a [Table], so that cells may be put before them.
	stored *[]float64
}

// Cell returns cell j, or "" if the row is shorter.
func (r Row) Cell(j int) string {
	if j < len(r.Cells) {
		return r.Cells[j]
	}
	return ""
}

// Filled returns the number of cells that are not empty.
func (r Row) Filled() int {
	n := 0
	for _, cell := range r.Cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// IsComment reports whether the row starts with #.
func (r Row) IsComment() bool { return strings.HasPrefix(r.Cells[0], "#") }

// Split returns the rows of content, whose lines end in "\n", and the separator
// of their cells. If separator is 0 it is taken from a first line such as
// "sep=;", or else detected. The budget pays for the rows, and for what a reader makes of them.
func Split(content string, separator rune, budget *memory.Budget) ([]Row, rune, error) {
	s := scanner{rest: content, line: 1, separator: separator}
	if first, rest, _ := strings.Cut(content, "\n"); strings.HasPrefix(first, "sep=") && len(first) > len("sep=") {
		if s.rest, s.line = rest, 2; separator == 0 {
			s.separator, _ = utf8.DecodeRuneInString(first[len("sep="):])
		}
	}
	if s.separator == 0 {
		s.separator = detectSeparator(s.rest)
	}
	lines, widest := 0, 0
	for line := range strings.Lines(s.rest) {
		if line != "\n" {
			lines, widest = lines+1, max(widest, strings.Count(line, string(s.separator))+1)
		}
	}
	cells := strings.Count(s.rest, string(s.separator)) + lines
	if cells > MaxCells {
		return nil, 0, errTooManyCells
	}
	if err := cmp.Or(budget.Spend(len(content), 1), budget.Spend(lines, rowCost),
		budget.Spend(widest, columnCost), budget.Spend(cells, cellCost)); err != nil {
		return nil, 0, err
	}
	rows, err := s.rows(lines + 1)
	return rows, s.separator, err
}

// spacedHeader matches a first line of quoted names between spaces, as R's write.table gives.
var spacedHeader = regexp.MustCompile(`^"[^"\n]*"(?: "[^"\n]*")+\n`)

// detectSeparator returns the separator that splits the most of the first lines
// into one number of cells. Commas lose a tie, since they also occur in numbers.
func detectSeparator(content string) rune {
	const sampleRows, sampleBytes = 100, 1 << 22
	if spacedHeader.MatchString(content[:min(len(content), sampleBytes)]) {
		return ' '
	}
	best, bestCount := ',', 0
	for _, separator := range "\t;|," {
		s := scanner{rest: content[:min(len(content), sampleBytes)], separator: separator}
		rows, _ := s.rows(sampleRows) // the sample may end within quotes
		widths := make(map[int]int)
		for _, row := range rows {
			if len(row.Cells) < 2 || strings.HasPrefix(row.Cells[0], "# ") {
				continue
			}
			if widths[len(row.Cells)]++; widths[len(row.Cells)] > bestCount {
				best, bestCount = separator, widths[len(row.Cells)]
			}
		}
	}
	return best
}

type scanner struct {
	rest      string
	line      int
	separator rune
}

// rows returns at most n rows, up to the end or to an error.
func (s *scanner) rows(n int) ([]Row, error) {
	rows := make([]Row, 0, n)
	const blockSize = 1 << 12 // Short rows share a block of cells, which saves an allocation for each.
	var cells, block []string
	for s.rest != "" && len(rows) < n {
		row := Row{Line: s.line, Cells: cells[:0], Quoted: s.rest[0] == '"'}
		for more := true; more; more = s.advance() {
			cell, err := s.cell()
			if err != nil {
				return rows, err
			}
			row.Cells = append(row.Cells, Trim(cell))
		}
		if cells = row.Cells; row.Filled() > 0 {
			if len(block) < len(cells) {
				block = make([]string, len(cells)*max(1, min(blockSize/len(cells), n-len(rows))))
			}
			copy(block, cells)
			row.Cells, block = block[:len(cells):len(cells)], block[len(cells):]
			rows = append(rows, row)
		}
	}
	return rows, nil
}

// cell consumes one cell, up to the separator or the end of the line.
func (s *scanner) cell() (string, error) {
	s.rest = strings.TrimLeft(s.rest, " ")
	if strings.HasPrefix(s.rest, `"`) {
		if cell, ok, err := s.quotedCell(); ok || err != nil {
			return cell, err
		}
	}
	end := s.cellEnd(s.rest)
	cell := s.rest[:end]
	s.rest = s.rest[end:]
	// ="007" is how exports keep a spreadsheet from dropping leading zeros.
	if inner, ok := strings.CutPrefix(cell, `="`); ok {
		cell = strings.TrimSuffix(inner, `"`)
	}
	return cell, nil
}

// quotedCell consumes a cell in quotes. It declines one that merely starts with a quotation.
func (s *scanner) quotedCell() (cell string, ok bool, err error) {
	end := 1
	for {
		next := strings.IndexByte(s.rest[end:], '"')
		if next < 0 {
			return "", false, s.unclosed()
		}
		if end += next + 1; !strings.HasPrefix(s.rest[end:], `"`) {
			break
		}
		end++
	}
	cell, after := s.rest[1:end-1], s.rest[end:]
	lines, padding := strings.Count(cell, "\n"), s.cellEnd(after)
	if Trim(after[:padding]) != "" {
		if lines > 0 {
			return "", false, s.unclosed()
		}
		return "", false, nil
	}
	s.rest, s.line = after[padding:], s.line+lines
	return strings.ReplaceAll(cell, `""`, `"`), true, nil
}

func (s *scanner) unclosed() error {
	return fmt.Errorf("%w: line %d: a quote is not closed", spacetime.ErrFormat, s.line)
}

func (s *scanner) cellEnd(text string) int {
	for i, r := range text {
		if r == s.separator || r == '\n' {
			return i
		}
	}
	return len(text)
}

// advance consumes what ends a cell, and reports whether the row goes on.
func (s *scanner) advance() bool {
	r, size := utf8.DecodeRuneInString(s.rest)
	if s.rest = s.rest[size:]; r == '\n' {
		s.line++
	}
	return size > 0 && r != '\n'
}

// Trim removes the spaces, visible or not, around a cell.
func Trim(cell string) string {
	if n := len(cell); n > 0 && isGraphicASCII(cell[0]) && isGraphicASCII(cell[n-1]) {
		return cell
	}
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

func isGraphicASCII(b byte) bool { return b > ' ' && b < utf8.RuneSelf }
