package sheet

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// A Format says how a file writes its values.
type Format struct {
	Separator rune
	// Decimal is '.', ',' or 0 to detect it.
	Decimal rune
	// Missing lists what marks a missing value, besides the usual spellings.
	Missing []string
	// StripFlags ignores letters and footnote marks after a value.
	StripFlags bool
	// BlankIsZero reads a blank cell, or a dash that Missing does not list, as 0.
	BlankIsZero bool
}

var usualMissing = []string{"", "NA", "N/A", "#N/A", "<NA>", "n.a.", "NaN", "null", "missing", ".", "..", "...", ":"}

// IsMissing reports whether cell marks a missing value.
func (f Format) IsMissing(cell string) bool {
	if slices.Contains(f.Missing, cell) {
		return true
	}
	return (cell == "" || !isDigit(cell[0])) &&
		slices.ContainsFunc(usualMissing, func(mark string) bool { return strings.EqualFold(mark, cell) })
}

// IsNumber reports whether cell is a number with either decimal mark.
func IsNumber(cell string) bool { return plain(cell, '.') != "" || plain(cell, ',') != "" }

// Values returns the given columns of rows in row-major order, with NaN for a
// missing value. header names the columns, for errors.
func (f Format) Values(header Row, rows []Row, columns []int) ([]float64, error) {
	b := block{f, header, rows, columns}
	mark, err := b.decimalMark()
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(rows)*len(columns))
	for k, typed := range b.cells {
		cell := typed.Text
		if f.BlankIsZero && (cell == "" || isDash(cell)) && !slices.Contains(f.Missing, cell) {
			continue
		}
		if f.IsMissing(cell) {
			values[k] = math.NaN()
			continue
		}
		if x, isStored := typed.Stored(); isStored {
			values[k] = x
		} else if values[k], err = strconv.ParseFloat(plain(cell, mark), 64); err != nil {
			return nil, b.notNumber(k, cell, mark)
		}
		// A code such as -999 is missing however many decimals it is given.
		if len(f.Missing) > 0 && slices.Contains(f.Missing, strconv.FormatFloat(values[k], 'f', -1, 64)) {
			values[k] = math.NaN()
		}
	}
	return values, nil
}

// A block is the part of a table that holds values.
type block struct {
	Format
	header  Row
	rows    []Row
	columns []int
}

// cells yields each cell with its position in row-major order.
func (b block) cells(yield func(int, Cell) bool) {
	for r, row := range b.rows {
		for c, j := range b.columns {
			cell := row.Typed(j)
			if cell.isCopy() {
				cell = Cell{}
			}
			if b.StripFlags && !b.IsMissing(cell.Text) {
				cell.Text, _ = CutFlag(cell.Text)
			}
			if !yield(r*len(b.columns)+c, cell) {
				return
			}
		}
	}
}

// describe names cell k and its content.
func (b block) describe(k int) string {
	row, j := b.rows[k/len(b.columns)], b.columns[k%len(b.columns)]
	return fmt.Sprintf("line %d, column %.60q: %.60q", row.Line, b.header.Cell(j), row.Cell(j))
}

func (b block) notNumber(k int, cell string, mark rune) error {
	if x, _ := strconv.ParseFloat(cell, 64); math.IsInf(x, 0) || plain(cell, mark) != "" {
		return option.Errorf("%w: %s; list it in {Missing} if it marks a gap", spacetime.ErrNotFinite, b.describe(k))
	}
	if IsNumber(cell) {
		return fmt.Errorf("%w: %s does not use the file's decimal mark, %q", spacetime.ErrFormat, b.describe(k), mark)
	}
	advice := option.Text("list it in {Missing} if it marks a gap, or choose columns with {Values}")
	if _, flag := CutFlag(cell); flag != "" {
		advice = "set {StripFlags} if it is a number with a flag, or " + advice
	} else if isDash(cell) {
		advice = "set {AbsentAsZero} if it means 0, or " + advice
	}
	return option.Errorf("%w: %s is not a number; %s", spacetime.ErrFormat, b.describe(k), advice)
}

// decimalMark returns the mark of the first number that can be read only one
// way. If there are only numbers such as 1.234, the mark that goes with the
// separator is trusted when every number has it, as after rounding to three
// decimals; between commas, a point always is. Stored numbers have no mark, but if they
// are all whole, 1.234 in a cell of text may be whole too.
func (b block) decimalMark() (rune, error) {
	if b.Decimal != 0 {
		return b.Decimal, nil
	}
	usual := '.'
	if b.Separator == ';' {
		usual = ','
	}
	doubtful, allUsual := -1, true
	pointed, whole, fractional := -1, false, false
	for k, typed := range b.cells {
		cell := typed.Text
		if b.IsMissing(cell) {
			continue
		}
		if x, isStored := typed.Stored(); isStored {
			isWhole := x == math.Trunc(x)
			whole, fractional = whole || isWhole, fractional || !isWhole
			continue
		}
		if isDigits(cell) {
			allUsual = false
			continue
		}
		point, comma := plain(cell, '.'), plain(cell, ',')
		hasUsual := strings.ContainsRune(cell, usual)
		allUsual = allUsual && hasUsual
		switch {
		case point == comma:
		case comma == "":
			return '.', nil
		case point == "":
			return ',', nil
		case doubtful < 0 && (b.Separator != ',' || !hasUsual):
			doubtful = k
		case pointed < 0:
			pointed = k
		}
	}
	if doubtful < 0 && whole && !fractional {
		doubtful, allUsual = pointed, false
	}
	if doubtful >= 0 && !allUsual {
		return 0, option.Errorf("%w: %s may have a decimal mark or a thousands mark; set {Decimal}",
			spacetime.ErrAmbiguous, b.describe(doubtful))
	}
	return usual, nil
}

var (
	// Thousands are grouped in threes, or in the Indian manner.
	grouped = map[rune]*regexp.Regexp{
		'.': regexp.MustCompile(`^[+-]?[1-9](?:\d{0,2}(?:[, ']\d{3})+|\d?(?:,\d\d)+,\d{3})(?:\.\d*)?$`),
		',': regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?$`),
	}
	ungroup = map[rune]*strings.Replacer{
		'.': strings.NewReplacer(",", "", " ", "", "'", ""),
		',': strings.NewReplacer(".", "", " ", "", "'", "", ",", "."),
	}
	typography = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'")
)

// plain returns cell as Go spells a number, or "" if it is not one with the given decimal mark.
func plain(cell string, mark rune) string {
	if !isUngrouped(cell, mark) {
		cell = typography.Replace(width.Fold.String(cell))
		if grouped[mark].MatchString(cell) {
			return ungroup[mark].Replace(cell)
		}
		if !isUngrouped(cell, mark) {
			return ""
		}
	}
	if mark == ',' {
		return strings.Replace(cell, ",", ".", 1)
	}
	return cell
}

// isUngrouped reports whether s is a sign, digits with at most one mark, and an exponent.
func isUngrouped(s string, mark rune) bool {
	s = cutSign(s)
	rest := cutDigits(s)
	digits := len(s) - len(rest)
	if rest != "" && rune(rest[0]) == mark {
		s, rest = rest[1:], cutDigits(rest[1:])
		digits += len(s) - len(rest)
	}
	return digits > 0 && (rest == "" || ((rest[0] == 'e' || rest[0] == 'E') && isDigits(cutSign(rest[1:]))))
}

func cutSign(s string) string {
	if s != "" && (s[0] == '+' || s[0] == '-') {
		return s[1:]
	}
	return s
}

func cutDigits(s string) string {
	for s != "" && isDigit(s[0]) {
		s = s[1:]
	}
	return s
}

func isDigits(s string) bool { return s != "" && cutDigits(s) == "" }

func isDigit(b byte) bool { return '0' <= b && b <= '9' }
