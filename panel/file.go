package panel

import (
	"cmp"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/records"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/panel/internal/guess"
)

// A file is a table on its way to becoming panels.
type file struct {
	opts            CSVOptions
	table           *guess.Table
	source          Source
	guessedEncoding bool
	budget          *memory.Budget
	// warnings and unsaved come from a format whose cells have types.
	warnings []spacetime.Warning
	unsaved  []sheet.Place
}

// read returns the panels of a table. If detect is set, the table decides the layout.
func read(r io.Reader, opts CSVOptions, detect bool) (map[string]*Panel, error) {
	if detect && opts.needsLong() {
		opts.Layout, detect = Long, false
	}
	if !detect {
		if err := opts.check(); err != nil {
			return nil, err
		}
	}
	f := &file{opts: opts}
	rows, separator, err := f.split(r)
	if err != nil {
		return nil, err
	}
	panels, err := f.readRows(rows, separator, detect)
	if err := cmp.Or(f.checkSaved(err != nil), err); err != nil {
		return nil, err
	}
	return panels, nil
}

func (f *file) readRows(rows []sheet.Row, separator rune, detect bool) (panels map[string]*Panel, err error) {
	if detect {
		if f.opts.Layout, err = f.detectLayout(rows, separator); err != nil {
			return nil, err
		}
		if err := f.opts.check(); err != nil {
			return nil, err
		}
	}
	if f.table, err = f.newTable(rows, separator); err != nil {
		return nil, err
	}
	f.table.Warnings = append(f.warnings, f.table.Warnings...)
	var p *Panel
	switch f.source.Layout = f.opts.Layout; f.opts.Layout {
	case Long:
		return f.readLong()
	case Wide:
		p, err = f.readWide()
	case SitesInRows:
		p, err = f.readSitesInRows()
	}
	if err != nil {
		return nil, err
	}
	return map[string]*Panel{"value": p}, nil
}

// markup matches a web page or XML, which a download that went wrong often is.
var markup = regexp.MustCompile(`(?i)^\s*<(?:!doctype|html|\?xml|table)`)

// split unpacks and decodes a file, and cuts it into cells.
func (f *file) split(r io.Reader) (rows []sheet.Row, separator rune, err error) {
	if cells, isTyped := r.(*sheet.Table); isTyped {
		return f.takeCells(cells)
	}
	data, err := sheet.Load(r)
	if err != nil {
		return nil, 0, err
	}
	content, guessed, err := text.Decode(data, f.opts.Encoding)
	if err != nil {
		return nil, 0, err
	}
	f.guessedEncoding = guessed
	if records.IsJSON(content) {
		cells, err := records.Parse(content)
		if err != nil {
			return nil, 0, err
		}
		return f.takeCells(cells)
	}
	if markup.MatchString(content) {
		return nil, 0, fmt.Errorf("%w: the file is HTML or XML; download or save the table as CSV", spacetime.ErrFormat)
	}
	f.budget = memory.NewBudget()
	return sheet.Split(content, f.opts.Separator, f.budget)
}

// takeCells returns the rows of a table whose cells have types. Its text is read as between commas.
func (f *file) takeCells(cells *sheet.Table) (rows []sheet.Row, separator rune, err error) {
	f.budget, f.warnings, f.unsaved = cells.Budget, cells.Warnings, outsideTotals(cells)
	if !slices.ContainsFunc(cells.Rows, func(row sheet.Row) bool { return row.Filled() > 1 }) {
		return nil, 0, fmt.Errorf("%w: no row has two cells, so there is no table", spacetime.ErrFormat)
	}
	return cells.Rows, ',', nil
}

func (f *file) detectLayout(rows []sheet.Row, separator rune) (Layout, error) {
	t, err := f.newTable(slices.Clone(rows), separator)
	if err != nil {
		return Wide, err
	}
	return Layout(t.LikelyLayout()), nil
}

func (f *file) newTable(rows []sheet.Row, separator rune) (*guess.Table, error) {
	o := f.opts
	t, err := guess.NewTable(rows, guess.Stated{
		Layout: guess.Layout(o.Layout),
		Format: sheet.Format{
			Separator: separator, Decimal: o.Decimal, Missing: o.Missing, StripFlags: o.StripFlags, BlankIsZero: o.AbsentAsZero,
		},
		Time: keyNames(o.Time, o.TimeColumns), Site: keyNames(o.Site, o.SiteColumns),
		KeepOrder: o.KeepOrder, Repeats: o.Repeats != RefuseRepeats, SkipBlankIDs: o.SkipBlankIDs,
	})
	if err != nil {
		return nil, err
	}
	return t, o.filter(t)
}

// valueColumns returns the columns that the option Values names or, without it, those that hold values.
// taken lists the columns of the site, and any others that are in use.
func (f *file) valueColumns(key guess.TimeKey, taken []int) ([]int, error) {
	if len(f.opts.Values) == 0 {
		return f.table.ValueColumns(key, taken)
	}
	columns, err := f.table.Columns("{Values}", f.opts.Values...)
	isKey := func(j int) bool { return slices.Contains(key.Columns, j) || slices.Contains(taken, j) }
	if k := slices.IndexFunc(columns, isKey); k >= 0 {
		return nil, option.Errorf("%w: {Values} names %q, which identifies the rows",
			spacetime.ErrInvalid, f.opts.Values[k])
	}
	return columns, err
}
