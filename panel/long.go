package panel

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/panel/internal/guess"
)

// readLong returns a panel for each variable and for each level of each factor.
func (f *file) readLong() (map[string]*Panel, error) {
	t := f.table
	key, err := t.TimeKey()
	if err != nil {
		return nil, err
	}
	site, err := t.SiteColumns(key.Columns)
	if err != nil {
		return nil, err
	}
	if err := f.keepRows(key, site); err != nil {
		return nil, err
	}
	ids, sites := f.sortedSites(site)
	axis, err := f.rowAxis(key, sites)
	if err != nil {
		return nil, err
	}
	keys := slices.Concat(key.Columns, site)
	vars, err := f.variables(key, site)
	if err != nil {
		return nil, err
	}
	panels, err := f.blankPanels(len(vars.names), axis, ids)
	if err != nil {
		return nil, err
	}
	cell := func(r int) int { return axis.Rows[r]*len(ids) + sites[r] }
	rows := make([]int32, len(axis.Times)*len(ids)) // the first row that gives each cell, counted from 1, or 0
	for r, row := range t.Rows {
		if first := rows[cell(r)]; first == 0 {
			rows[cell(r)] = int32(r + 1)
		} else if f.opts.Repeats == RefuseRepeats {
			return nil, fmt.Errorf("%w: site %.60q (column %s) at time %.60q is repeated, %w",
				spacetime.ErrIDs, ids[sites[r]],
				t.Describe(site...), axis.Times[axis.Rows[r]], f.explainRepeat(t.Rows[first-1], row, axis.Times[axis.Rows[r]],
					"set {Where} to choose rows, {Repeats} to sum or count them, "+
						"or {SiteColumns} or {TimeColumns} to tell them apart"))
		}
	}
	if err := cmp.Or(t.CheckNoWrap(key, site), f.checkOneSpelling(ids, rows)); err != nil {
		return nil, err
	}
	if f.opts.Repeats == CountRows {
		for r := range t.Rows {
			panels[0].data.Values[cell(r)]++
		}
	}
	if err := f.fill(keys, vars.columns, func(r, c int) *float64 { return &panels[c].data.Values[cell(r)] }); err != nil {
		return nil, err
	}
	vars.fillFactors(panels[len(vars.columns):], cell)
	byName, hasAbsent := make(map[string]*Panel, len(panels)), slices.Contains(rows, 0)
	for c, p := range panels {
		if err := f.finish(p, c < len(vars.columns) && (hasAbsent || t.HasBlank(vars.columns[c]))); err != nil {
			return nil, err
		}
		byName[vars.names[c]] = p
	}
	return byName, nil
}

// sortedSites returns the distinct ids in columns, and for each row the position
// of its id. Spellings that differ only in how accents are stored are one id.
func (f *file) sortedSites(columns []int) (ids []string, sites []int) {
	spelling := make(map[string]string) // by composed form, which wins if there are several
	composed := make([]string, len(f.table.Rows))
	for r, row := range f.table.Rows {
		id := guess.SiteID(row, columns)
		composed[r] = norm.NFC.String(id)
		if other, found := spelling[composed[r]]; found && other != id {
			id = composed[r]
		}
		spelling[composed[r]] = id
	}
	sorted := slices.SortedFunc(maps.Keys(spelling), compareIDs)
	for _, key := range sorted {
		ids = append(ids, strings.Clone(spelling[key]))
	}
	position := siteids.Positions(sorted)
	sites = make([]int, len(f.table.Rows))
	for r, key := range composed {
		sites[r] = int(position[key])
	}
	return ids, sites
}

// compareIDs orders ids by the text before any final digits, then by the number that those spell.
func compareIDs(a, b string) int {
	stemA, stemB := strings.TrimRight(a, "0123456789"), strings.TrimRight(b, "0123456789")
	numberA, numberB := strings.TrimLeft(a[len(stemA):], "0"), strings.TrimLeft(b[len(stemB):], "0")
	return cmp.Or(cmp.Compare(stemA, stemB), cmp.Compare(len(numberA), len(numberB)),
		cmp.Compare(numberA, numberB), cmp.Compare(a, b))
}

// checkOneSpelling returns an error if two ids look alike and never share a time, which means that a slip
// has split one site in two. Where rows may repeat, sharing a time proves nothing, and gives a warning.
// rows holds the row of each cell, counted from 1.
func (f *file) checkOneSpelling(ids []string, rows []int32) error {
	seen := make(map[string]int, len(ids))
	warned := f.opts.Repeats == RefuseRepeats
	for j, id := range ids {
		i, found := seen[siteids.Loose(id)]
		if !found {
			seen[siteids.Loose(id)] = j
			continue
		}
		var rowI, rowJ int32
		together := false
		for atTime := range slices.Chunk(rows, len(ids)) {
			rowI, rowJ = cmp.Or(rowI, atTime[i]), cmp.Or(rowJ, atTime[j])
			together = together || (atTime[i] != 0 && atTime[j] != 0)
		}
		alike := fmt.Sprintf("%+.60q on line %d and %+.60q on line %d seem to be one site; spell them alike",
			ids[i], f.table.Rows[rowI-1].Line, id, f.table.Rows[rowJ-1].Line)
		if !together {
			return fmt.Errorf("%w: %s", spacetime.ErrIDs, alike)
		}
		if !warned {
			f.table.Warnf(spacetime.Unreliable, "%s", alike)
			warned = true
		}
	}
	return nil
}
