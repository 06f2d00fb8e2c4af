package panel

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
)

// The usual names of columns, folded, with the most telling first.
var (
	timeNames = strings.Fields(`timestamp datetime date datum fecha time period yearweek isoweek epiweek yearmonth
		week woche semaine semana month monat quarter year jahr année año`)
	siteNames = strings.Fields(`site siteid id name geoid fips code station stationid location district county
		municipality city area region province state country`)
	totalNames = []string{"total", "totals", "grand total", "summe", "gesamt", "insgesamt"}
)

// fold reduces a column name to its letters and digits, in lower case.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKC.String(name))
}

func isTimeName(name string) bool { return slices.Contains(timeNames, fold(name)) }

func isTotal(name string) bool {
	name = strings.TrimSuffix(name, ":")
	// SUM, in capitals, is more likely a site's code.
	return name == "Sum" || slices.ContainsFunc(totalNames, func(total string) bool { return strings.EqualFold(name, total) })
}

// original returns the text that a cell stands for, in memory of its own.
func original(cell string) string { return strings.Clone(csvout.Original(cell)) }

// columnName names column j, for errors.
func (f *file) columnName(j int) string {
	if name := f.header.Cell(j); name != "" {
		return fmt.Sprintf("%.60q", name)
	}
	return strconv.Itoa(j + 1)
}

// columns returns the columns with the given names, which came from an option.
func (f *file) columns(option string, wanted ...string) ([]int, error) {
	exact, folded := make(map[string][]int), make(map[string][]int)
	for j, cell := range f.header.Cells {
		name := csvout.Original(cell)
		exact[name] = append(exact[name], j)
		if key := fold(name); key != "" {
			folded[key] = append(folded[key], j)
		}
	}
	var columns []int
	for _, name := range wanted {
		found := exact[name]
		if found == nil {
			found = folded[fold(name)]
		}
		if len(found) != 1 || name == "" {
			return nil, fmt.Errorf("%w: %s names %q, which matches %d columns of the header on line %d: %s",
				spacetime.ErrFormat, option, name, len(found), f.header.Line, quoted(f.header.Cells))
		}
		columns = append(columns, found[0])
	}
	return columns, nil
}

// usualColumn returns the column with the earliest of the folded names, or −1.
func (f *file) usualColumn(usual ...string) int {
	best, bestRank := -1, len(usual)
	for j, cell := range f.header.Cells {
		if rank := slices.Index(usual, fold(cell)); rank >= 0 && rank < bestRank {
			best, bestRank = j, rank
		}
	}
	return best
}

// firstColumn returns the first column that is in use and does not just number
// the rows before a named column of text, as R and pandas do.
func (f *file) firstColumn() int {
	j := 0
	for f.header.Cell(j) == "" && f.isBlank(j) {
		j++
	}
	if f.isRowNumbers(j) && f.isText(j+1) {
		j++
	}
	return j
}

func (f *file) isBlank(j int) bool {
	return !slices.ContainsFunc(f.rows, func(row sheet.Row) bool { return row.Cell(j) != "" })
}

// isRowNumbers reports whether column j is an unnamed first column of whole numbers.
func (f *file) isRowNumbers(j int) bool {
	return j == 0 && f.header.Cells[0] == "" &&
		!slices.ContainsFunc(f.rows, func(row sheet.Row) bool { return strings.Trim(row.Cells[0], "0123456789") != "" })
}

// isText reports whether column j holds text and no number.
func (f *file) isText(j int) bool {
	found := false
	for _, row := range f.rows {
		if cell := row.Cell(j); !f.format.IsMissing(cell) {
			if found = true; sheet.IsNumber(cell) {
				return false
			}
		}
	}
	return found
}

// siteColumn returns the column of ids, which is none of taken, or −1 if nothing marks one.
func (f *file) siteColumn(taken []int) (int, error) {
	if f.opts.Site != "" {
		columns, err := f.columns("Site", f.opts.Site)
		if err != nil {
			return 0, err
		}
		if slices.Contains(taken, columns[0]) {
			return 0, fmt.Errorf("%w: Site names the time column, %q", spacetime.ErrInvalid, f.opts.Site)
		}
		return columns[0], nil
	}
	if j := f.usualColumn(siteNames...); j >= 0 && !slices.Contains(taken, j) {
		return j, nil
	}
	var texts []int
	for j := range f.header.Cells {
		if !slices.Contains(taken, j) && f.isText(j) {
			texts = append(texts, j)
		}
	}
	if len(texts) == 1 && f.opts.Layout == Long {
		return texts[0], nil
	}
	return -1, nil
}

// valueColumns returns the columns that the option Values names. Without it, they
// are the columns of numbers other than keys, totals and those that unwanted rejects.
func (f *file) valueColumns(keys []int, unwanted func(name string) bool) ([]int, error) {
	if len(f.opts.Values) > 0 {
		columns, err := f.columns("Values", f.opts.Values...)
		if k := slices.IndexFunc(columns, func(j int) bool { return slices.Contains(keys, j) }); k >= 0 {
			return nil, fmt.Errorf("%w: Values names %q, which identifies the rows", spacetime.ErrInvalid, f.opts.Values[k])
		}
		return columns, err
	}
	var columns, texts []int
	var dropped []string
	for j, name := range f.header.Cells {
		switch {
		case slices.Contains(keys, j), name == "" && (f.isBlank(j) || f.isRowNumbers(j)):
		case isTotal(name) && f.opts.Layout != Long, name != "" && unwanted(name):
			dropped = append(dropped, name)
		case f.isText(j):
			dropped, texts = append(dropped, name), append(texts, j)
		case name == "":
			return nil, fmt.Errorf("%w: column %d has values but no name on line %d", spacetime.ErrFormat, j+1, f.header.Line)
		default:
			columns = append(columns, j)
		}
	}
	if columns == nil {
		if _, err := f.format.Values(f.header, f.rows, texts); err != nil {
			return nil, err
		}
		return nil, fmt.Errorf("%w: the header on line %d has no column of values: %s", spacetime.ErrFormat, f.header.Line, quoted(f.header.Cells))
	}
	if dropped != nil {
		f.warnf(spacetime.Skipped, "columns were left out: %s; set Values to choose the columns", quoted(dropped))
	}
	return columns, nil
}
