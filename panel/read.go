package panel

import (
	"io"
	"maps"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// ReadCSV reads one variable from a table with a header. With nil options the
// table has a time column and a column per site.
//
// The file may be packed with gzip or zip. The encoding, separator and decimal mark
// are detected, and titles, empty rows and stray spaces are ignored. Blank and NA
// cells become NaN. Times may be numbers, years, weeks, months, quarters or dates
// in any order: they are sorted and given their ISO 8601 spelling. Ids keep their
// spelling. They also keep their order, except in the [Long] layout, where they are
// sorted (9 before 10) so that the order of the rows does not matter.
//
// Gaps in the times, missing cells, and rows or columns left out are reported by
// [Panel.Warnings], and the columns that were chosen by [Panel.Source]. Input with
// several readings gives [spacetime.ErrAmbiguous] that names the option to set. A file
// of more than 512 MiB, packed or unpacked, or a table or result of more than 2²⁶ cells,
// gives [spacetime.ErrTooLarge].
func ReadCSV(r io.Reader, opts *CSVOptions) (p *Panel, err error) {
	defer report.Wrap("panel", &err)
	panels, err := read(r, series.OrZero(opts), false)
	if err != nil {
		return nil, err
	}
	variables := slices.Sorted(maps.Keys(panels))
	if len(variables) > 1 {
		return nil, option.Errorf("%w: the table has the variables %s; name one column of numbers in {Values}, "+
			"or call ReadLongCSV", spacetime.ErrAmbiguous, quoted(variables))
	}
	return panels[variables[0]], nil
}

// ReadLongCSV is [ReadCSV] for a table in the [Long] layout with several
// variables, such as a response and its covariates. It returns a panel for each,
// all with the same times and sites. The keys are the names in the option Values
// or, without it, in the header. The option Layout need not be set.
//
// A factor gives a panel for each level, with a key such as "arm=placebo", that is 1 where the
// level holds and 0 where another does. [CountRows] gives the one key "count".
//
// By default, a pair of site and time that has no row is missing, and one that has two is an error.
func ReadLongCSV(r io.Reader, opts *CSVOptions) (panels map[string]*Panel, err error) {
	defer report.Wrap("panel", &err)
	o := series.OrZero(opts)
	if o.Layout != Wide && o.Layout != Long {
		return nil, option.Errorf("%w: ReadLongCSV reads only the {Long} {Layout}", spacetime.ErrInvalid)
	}
	o.Layout = Long
	return read(r, o, false)
}

// Read is [ReadLongCSV] for a table in any layout. Unless the option Layout is Long or SitesInRows, it
// takes the layout that the table shows: SitesInRows if the header holds the times, Long if a column holds
// the sites, and otherwise Wide. [Panel.Source] says which. The one panel of a table that is not Long has
// the key "value".
func Read(r io.Reader, opts *CSVOptions) (panels map[string]*Panel, err error) {
	defer report.Wrap("panel", &err)
	o := series.OrZero(opts)
	return read(r, o, o.Layout == Wide)
}
