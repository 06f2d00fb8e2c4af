package panel

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
	"github.com/spacetime-go/spacetime/panel/internal/guess"
)

func (f *file) readWide() (*Panel, error) {
	t := f.table
	key, err := t.TimeKey()
	if err != nil {
		return nil, err
	}
	if err := t.CheckNotTransposed(key); err != nil {
		return nil, err
	}
	if err := f.keepRows(key, nil); err != nil {
		return nil, err
	}
	axis, err := f.rowAxis(key, nil)
	if err != nil {
		return nil, err
	}
	if a, b, found := firstRepeat(axis.Rows); found && f.opts.Repeats == RefuseRepeats {
		time := axis.Times[axis.Rows[a]]
		return nil, fmt.Errorf("%w: time %.60q is repeated, %w",
			spacetime.ErrFormat, time, f.explainRepeat(t.Rows[a], t.Rows[b], time,
				"for a row per site and time set {Layout} to {Long}, "+
					"and for other time columns set {Time} or {TimeColumns}"))
	}
	if err := t.CheckNoWrap(key, nil); err != nil {
		return nil, err
	}
	columns, err := f.valueColumns(key, nil)
	if err != nil {
		return nil, err
	}
	ids := t.Names(columns)
	if a, b, found := firstRepeat(ids); found {
		return nil, fmt.Errorf("%w: site %.60q is repeated, in columns %d and %d",
			spacetime.ErrIDs, ids[a], columns[a]+1, columns[b]+1)
	}
	return f.onePanel(axis, ids, key.Columns, columns, func(r, c int) int { return axis.Rows[r]*len(ids) + c })
}

func (f *file) readSitesInRows() (*Panel, error) {
	t := f.table
	site, err := t.SiteColumns(nil)
	if err != nil {
		return nil, err
	}
	if err := f.keepRows(guess.TimeKey{}, site); err != nil {
		return nil, err
	}
	ids, sites, err := f.rowSites(site)
	if err != nil {
		return nil, err
	}
	columns, err := f.valueColumns(guess.TimeKey{}, site)
	if err != nil {
		return nil, err
	}
	axis, err := f.headerAxis(columns)
	if err != nil {
		return nil, err
	}
	if err := t.CheckHeaderIsNotData(site, axis); err != nil {
		return nil, err
	}
	return f.onePanel(axis, ids, site, columns, func(r, c int) int { return axis.Rows[c]*len(ids) + sites[r] })
}

// rowSites returns the distinct ids in columns, in the order of the file, and for each row the position of its id.
func (f *file) rowSites(columns []int) (ids []string, sites []int, err error) {
	t := f.table
	firstRow := make(map[string]int, len(t.Rows))
	for r, row := range t.Rows {
		id := guess.SiteID(row, columns)
		switch first, found := firstRow[id]; {
		case !found:
			firstRow[id], sites, ids = r, append(sites, len(ids)), append(ids, strings.Clone(id))
		case f.opts.Repeats == SumRows:
			sites = append(sites, sites[first])
		default:
			return nil, nil, fmt.Errorf("%w: site %.60q of column %s is repeated, %w",
				spacetime.ErrIDs, id, t.Describe(columns...),
				f.explainRepeat(t.Rows[first], row, "",
					"set {Where} to choose rows, {Repeats} to sum them, or {Site} or {SiteColumns} for other ids"))
		}
	}
	return ids, sites, nil
}

// headerAxis returns the times that name the columns.
func (f *file) headerAxis(columns []int) (timeline.Axis, error) {
	labels, err := f.table.HeaderLabels(columns)
	if err != nil {
		return timeline.Axis{}, err
	}
	axis, err := f.axis(labels, guess.TimeKey{}, nil)
	if _, stray := errors.AsType[*timeline.StrayError](err); stray {
		err = option.Errorf("%w; correct it, or list the other times in {Values}", err)
	}
	if a, b, found := firstRepeat(axis.Rows); found {
		err = fmt.Errorf("%w: line %d: time %.60q is repeated, in columns %d and %d",
			spacetime.ErrFormat, f.table.Header.Line, axis.Times[axis.Rows[a]], columns[a]+1, columns[b]+1)
	}
	return axis, err
}

// onePanel returns a panel with the value of row r and columns[c] in cell place(r, c).
func (f *file) onePanel(axis timeline.Axis, ids []string, keys, columns []int, place func(r, c int) int) (*Panel, error) {
	panels, err := f.blankPanels(1, axis, ids)
	if err != nil {
		return nil, err
	}
	p := panels[0]
	if err := f.fill(keys, columns, func(r, c int) *float64 { return &p.data.Values[place(r, c)] }); err != nil {
		return nil, err
	}
	return p, f.finish(p, f.table.HasBlank(columns...))
}
