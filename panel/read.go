package panel

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// The most that is read: the size of a file, and the cells in it or in the result.
const (
	maxFileBytes = 1 << 29
	maxFileCells = 1 << 26
)

// A Layout is the arrangement of times and sites in a table.
type Layout int

// The layouts.
const (
	Wide        Layout = iota // a row per time: the time, then a column per site
	Long                      // a row per site and time, with a column per variable
	SitesInRows               // a row per site: the id, then a column per time
)

func (l Layout) check() error {
	if l < Wide || l > SitesInRows {
		return fmt.Errorf("%w: there is no Layout %d", spacetime.ErrInvalid, l)
	}
	return nil
}

// A DateOrder says how to read a date written in numbers alone. The zero value
// detects it. A date that starts with a four-digit year is always year, month, day.
type DateOrder int

// The orders, with their readings of 03/04/05.
const (
	DayFirst   DateOrder = iota + 1 // 3 April 2005
	MonthFirst                      // 4 March 2005
	YearFirst                       // 5 April 2003
)

// CSVOptions describe a table. Column names match exactly or, failing that,
// regardless of case, spaces and punctuation.
type CSVOptions struct {
	// Layout is Wide by default.
	Layout Layout
	// Time names the column of times, in the Wide and Long layouts. By default it
	// is the column with a name such as date, week or year; or a year column joined
	// with a week, month or quarter column; or, in the Wide layout, the first column.
	Time string
	// Site names the column of ids, in the Long and SitesInRows layouts. By default
	// it is the column with a name such as site, id, name or state; or the only
	// column of text; or, in the SitesInRows layout, the first column.
	Site string
	// Values names the columns to read: sites, variables or times, according to the
	// layout. By default they are all the other columns of numbers, but for totals.
	Values []string

	// Separator divides cells. By default a comma, semicolon, tab or bar is detected.
	Separator rune
	// Decimal is the decimal mark, '.' or ','. By default it is detected.
	Decimal rune
	// Missing lists marks of a missing value, such as "-999", besides a blank, NA,
	// N/A, #N/A, <NA>, n.a., NaN, null, missing, ".", ".." and ":".
	Missing []string
	// Encoding is that of a file that is neither UTF-8 nor UTF-16, for example
	// charmap.Windows1251. The default is Windows-1252.
	Encoding encoding.Encoding

	// DateOrder settles dates such as 03/04/2020.
	DateOrder DateOrder
	// FillGaps inserts a row of NaN for each time that a regular series lacks.
	FillGaps bool
	// KeepOrder takes time labels as plain text, in order of first appearance.
	KeepOrder bool
}

func (o CSVOptions) check() error {
	var problem string
	switch sep := o.Separator; {
	case o.Layout == Wide && o.Site != "":
		problem = "Site needs the Long or SitesInRows Layout"
	case o.Layout == SitesInRows && o.Time != "":
		problem = "Time needs the Wide or Long Layout"
	case !utf8.ValidRune(sep) || unicode.IsDigit(sep) || strings.ContainsRune("\"\r\n", sep):
		problem = fmt.Sprintf("%q cannot be the Separator", sep)
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		problem = fmt.Sprintf("Decimal is %q, not '.' or ','", o.Decimal)
	case o.DateOrder < 0 || o.DateOrder > YearFirst:
		problem = fmt.Sprintf("there is no DateOrder %d", o.DateOrder)
	case o.FillGaps && o.KeepOrder:
		problem = "FillGaps needs times, and KeepOrder takes them as text"
	default:
		return o.Layout.check()
	}
	return fmt.Errorf("%w: %s", spacetime.ErrInvalid, problem)
}

// ReadCSV reads one variable from a table with a header. With nil options the
// table has a time column and a column per site.
//
// The encoding, separator and decimal mark are detected, and titles, empty rows
// and stray spaces are ignored. Blank and NA cells become NaN. Times may be
// numbers, years, weeks, months, quarters or dates in any order: they are sorted
// and given their ISO 8601 spelling. Ids keep their spelling. They also keep
// their order, except in the [Long] layout, where they are sorted (9 before 10)
// so that the order of the rows does not matter.
//
// Gaps in the times, missing cells, and rows or columns left out are reported by
// [Panel.Warnings]. Input with several readings gives [spacetime.ErrAmbiguous]
// that names the option to set. A file of more than 512 MiB, or a table or
// result of more than 2²⁶ cells, gives [spacetime.ErrTooLarge].
func ReadCSV(r io.Reader, opts *CSVOptions) (p *Panel, err error) {
	defer report.Wrap("panel", &err)
	f, err := open(r, series.OrZero(opts))
	if err != nil {
		return nil, err
	}
	switch f.opts.Layout {
	case Wide:
		return f.readWide()
	case SitesInRows:
		return f.readSitesInRows()
	}
	panels, err := f.readLong()
	if err != nil {
		return nil, err
	}
	variables := slices.Sorted(maps.Keys(panels))
	if len(variables) > 1 {
		return nil, fmt.Errorf("%w: the table has the variables %s; name one in Values, or call ReadLongCSV",
			spacetime.ErrAmbiguous, quoted(variables))
	}
	return panels[variables[0]], nil
}

// ReadLongCSV is [ReadCSV] for a table in the [Long] layout with several
// variables, such as a response and its covariates. It returns a panel for each,
// all with the same times and sites. The keys are the names in the option Values
// or, without it, in the header. The option Layout need not be set.
//
// A pair of site and time that has no row is missing; one that has two is an error.
func ReadLongCSV(r io.Reader, opts *CSVOptions) (panels map[string]*Panel, err error) {
	defer report.Wrap("panel", &err)
	o := series.OrZero(opts)
	if o.Layout != Wide && o.Layout != Long {
		return nil, fmt.Errorf("%w: ReadLongCSV reads only the Long Layout", spacetime.ErrInvalid)
	}
	o.Layout = Long
	f, err := open(r, o)
	if err != nil {
		return nil, err
	}
	return f.readLong()
}
