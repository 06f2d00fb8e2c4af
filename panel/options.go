package panel

import (
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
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
		return option.Errorf("%w: there is no {Layout} %d", spacetime.ErrInvalid, l)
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

// Repeats says what to do with rows that have the same site and time.
type Repeats int

// The ways to treat such rows.
const (
	RefuseRepeats Repeats = iota // They are an error.
	SumRows                      // Their values are added. The sum is missing if one of them is.
	CountRows                    // They are counted, in the Long layout. A site or time with no row counts 0.
)

// CSVOptions describe a table. Column names match exactly or, failing that,
// regardless of case, spaces and punctuation. A column with no name goes by its number, counted from 1.
type CSVOptions struct {
	// Layout is Wide by default.
	Layout Layout
	// Time names the column of times, in the Wide and Long layouts. By default it is the column
	// with a name such as date, week or year or, in the Wide layout, the first column. A column
	// of weeks, months or quarters is joined with the column that gives their years.
	Time string
	// TimeColumns is Time for a time that spans columns, the coarsest first: a year or season and a week,
	// month, quarter or day of the year; a year, month, day, and perhaps hour and minute; a date and an hour.
	TimeColumns []string
	// Site names the column of ids, in the Long and SitesInRows layouts. By default it is a
	// column with a name such as site, id, name or state that tells the rows of a time apart;
	// or the only column of text; or, in the SitesInRows layout, the first column.
	Site string
	// SiteColumns is Site for an id that spans columns. The cells that are not blank are joined by ", ".
	SiteColumns []string
	// Values names the columns to read: sites, variables or times, according to the layout. By default
	// they are all the other columns of numbers, but for totals. In the Long layout, text is a factor.
	Values []string
	// Factors names more columns to read in the Long layout, as factors even if their levels are numbers.
	// See [Covariates].
	Factors []string

	// Where keeps only the rows that have, in each column that it names, one of the values that it lists.
	Where map[string][]string
	// Except leaves out the rows that have, in any column that it names, one of the values that it lists.
	Except map[string][]string
	// SkipBlankIDs leaves out the rows whose id is blank or marked as missing.
	SkipBlankIDs bool
	// Repeats is RefuseRepeats by default.
	Repeats Repeats
	// AbsentAsZero reads a blank cell, a dash, a pair of site and time with no row, and a time that FillGaps
	// inserts as 0, in every variable but the factors. A mark such as NA stays missing.
	AbsentAsZero bool
	// StripFlags reads "5.2 b", "7*" and ": c" as 5.2, 7 and missing. Eurostat's header implies it.
	StripFlags bool

	// Separator divides cells. By default a comma, semicolon, tab or bar is detected.
	Separator rune
	// Decimal is the decimal mark, '.' or ','. By default it is detected.
	Decimal rune
	// Missing lists marks of a missing value, such as "-999", besides a blank, NA,
	// N/A, #N/A, <NA>, n.a., NaN, null, missing, ".", "..", "..." and ":".
	Missing []string
	// Encoding is that of a file that is neither UTF-8 nor UTF-16, for example
	// charmap.Windows1251. The default is Windows-1252.
	Encoding encoding.Encoding

	// DateOrder settles dates such as 03/04/2020.
	DateOrder DateOrder
	// Calendar is that of numbered weeks. By default it is ISOWeeks, unless the header says MMWR, CDC
	// or epiweek, or only CDCWeeks has every week 53 of the table, or only it leaves no gap.
	Calendar Calendar
	// FillGaps inserts a row of NaN for each time that a regular series lacks. In a series of working
	// days those are the holidays, and with AbsentAsZero the weekends too.
	FillGaps bool
	// KeepOrder takes time labels as plain text, in order of first appearance.
	KeepOrder bool
}

func (o CSVOptions) check() error {
	var problem option.Text
	switch sep := o.Separator; {
	case o.Site != "" && len(o.SiteColumns) > 0:
		problem = "set {Site} or {SiteColumns}, not both"
	case o.Time != "" && len(o.TimeColumns) > 0:
		problem = "set {Time} or {TimeColumns}, not both"
	case o.Layout == Wide && (o.Site != "" || len(o.SiteColumns) > 0 || o.SkipBlankIDs):
		problem = "{Site}, {SiteColumns} and {SkipBlankIDs} need the {Long} or {SitesInRows} {Layout}"
	case o.Layout == SitesInRows && (o.Time != "" || len(o.TimeColumns) > 0):
		problem = "{Time} and {TimeColumns} need the {Wide} or {Long} {Layout}"
	case o.Layout != Long && o.needsLong():
		problem = "{Factors}, and {Repeats} set to {CountRows}, need the {Long} {Layout}"
	case o.Repeats < RefuseRepeats || o.Repeats > CountRows:
		problem = "there is no such {Repeats}"
	case o.Repeats == CountRows && len(o.Values) > 0:
		problem = "{Repeats} set to {CountRows} reads no {Values}"
	case o.Calendar < 0 || o.Calendar > CDCWeeks:
		problem = "there is no such {Calendar}"
	case listsNothing(o.Where):
		problem = "{Where} lists no value for a column"
	case listsNothing(o.Except):
		problem = "{Except} lists no value for a column"
	case !utf8.ValidRune(sep) || unicode.IsDigit(sep) || strings.ContainsRune("\"\r\n", sep):
		return option.Errorf("%w: %q cannot be the {Separator}", spacetime.ErrInvalid, sep)
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		return option.Errorf("%w: {Decimal} is %q, not '.' or ','", spacetime.ErrInvalid, o.Decimal)
	case o.DateOrder < 0 || o.DateOrder > YearFirst:
		problem = "there is no such {DateOrder}"
	case o.FillGaps && o.KeepOrder:
		problem = "{FillGaps} needs times, and {KeepOrder} takes them as text"
	default:
		return o.Layout.check()
	}
	return option.Errorf("%w: %s", spacetime.ErrInvalid, problem)
}

func listsNothing(filter map[string][]string) bool {
	isEmpty := func(values []string) bool { return len(values) == 0 }
	return slices.ContainsFunc(slices.Collect(maps.Values(filter)), isEmpty)
}

func (o CSVOptions) needsLong() bool { return len(o.Factors) > 0 || o.Repeats == CountRows }

// keyNames returns the names that the option for one column, or that for several, gives.
func keyNames(one string, several []string) []string {
	if one != "" {
		return []string{one}
	}
	return several
}
