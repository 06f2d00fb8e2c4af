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
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

func (f *file) readLong() (map[string]*Panel, error) {
	key, err := f.findTimeKey()
	if err != nil {
		return nil, err
	}
	site, err := f.siteColumn(key.columns)
	if err != nil {
		return nil, err
	}
	if site < 0 {
		return nil, f.unknownColumn("site ids", "Site")
	}
	keys := append(slices.Clone(key.columns), site)
	if err := f.keepData(keys...); err != nil {
		return nil, err
	}
	axis, err := f.rowAxis(key)
	if err != nil {
		return nil, err
	}
	columns, err := f.valueColumns(keys, isTimeName)
	if err != nil {
		return nil, err
	}
	variables := f.names(columns)
	if len(f.opts.Values) > 0 {
		variables = f.opts.Values
	}
	if a, _, found := firstRepeat(variables); found {
		return nil, fmt.Errorf("%w: column %.60q is repeated", spacetime.ErrFormat, variables[a])
	}
	panels, err := f.pivot(axis, site, columns)
	if err != nil {
		return nil, err
	}
	byName := make(map[string]*Panel, len(panels))
	for c, p := range panels {
		byName[variables[c]] = p
	}
	return byName, nil
}

// pivot returns a panel for each of the columns.
func (f *file) pivot(axis timeline.Axis, site int, columns []int) ([]*Panel, error) {
	ids, sites := f.sortedSites(site)
	panels, err := f.blankPanels(len(columns), axis, ids)
	if err != nil {
		return nil, err
	}
	cell := func(r int) int { return axis.Rows[r]*len(ids) + sites[r] }
	lines := make([]int32, len(axis.Times)*len(ids)) // the line that gives each cell, or 0
	for r, row := range f.rows {
		if first := lines[cell(r)]; first != 0 {
			return nil, fmt.Errorf("%w: site %.60q (column %s) at time %.60q is repeated, on lines %d and %d",
				spacetime.ErrIDs, ids[sites[r]], f.columnName(site), axis.Times[axis.Rows[r]], first, row.Line)
		}
		lines[cell(r)] = int32(row.Line)
	}
	if err := checkOneSpelling(ids, lines); err != nil {
		return nil, err
	}
	return panels, f.fill(panels, columns, func(r, c int) *float64 { return &panels[c].data.Values[cell(r)] })
}

// sortedSites returns the distinct ids in a column, and for each row the position
// of its id. Spellings that differ only in how accents are stored are one id.
func (f *file) sortedSites(column int) (ids []string, sites []int) {
	spelling := make(map[string]string) // by composed form, which wins if there are several
	composed := make([]string, len(f.rows))
	for r, row := range f.rows {
		id := csvout.Original(row.Cell(column))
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
	sites = make([]int, len(f.rows))
	for r, key := range composed {
		sites[r] = int(position[key])
	}
	return ids, sites
}

// compareIDs orders ids by the text before any final digits, then by the number that those spell.
func compareIDs(a, b string) int {
	stemA, stemB := strings.TrimRight(a, "0123456789"), strings.TrimRight(b, "0123456789")
	numberA, numberB := strings.TrimLeft(a[len(stemA):], "0"), strings.TrimLeft(b[len(stemB):], "0")
	return cmp.Or(cmp.Compare(stemA, stemB), cmp.Compare(len(numberA), len(numberB)), cmp.Compare(numberA, numberB), cmp.Compare(a, b))
}

// checkOneSpelling returns an error if two ids look alike and never share a time,
// which means that a slip of the keyboard has split one site in two.
func checkOneSpelling(ids []string, lines []int32) error {
	seen := make(map[string]int, len(ids))
	for j, id := range ids {
		i, found := seen[loose(id)]
		if !found {
			seen[loose(id)] = j
			continue
		}
		var lineI, lineJ int32
		together := false
		for row := range slices.Chunk(lines, len(ids)) {
			lineI, lineJ = cmp.Or(lineI, row[i]), cmp.Or(lineJ, row[j])
			together = together || (row[i] != 0 && row[j] != 0)
		}
		if !together {
			return fmt.Errorf("%w: %+.60q on line %d and %+.60q on line %d seem to be one site; spell them alike",
				spacetime.ErrIDs, ids[i], lineI, id, lineJ)
		}
	}
	return nil
}
