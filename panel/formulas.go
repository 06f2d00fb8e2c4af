package panel

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/panel/internal/guess"
)

// outsideTotals returns the formulas with no saved result, but for those in a row of totals.
func outsideTotals(cells *sheet.Table) []sheet.Place {
	if cells.Unsaved == nil {
		return nil
	}
	isTotal := make(map[int]bool)
	for _, row := range cells.Rows {
		isTotal[row.Line] = guess.IsTotal(cmp.Or(row.Cells...))
	}
	return slices.DeleteFunc(cells.Unsaved, func(p sheet.Place) bool { return isTotal[p.Line] })
}

// checkSaved returns an error if a formula with no saved result may belong in the panels. Its cell is empty, and
// would pass for a gap. failed says that reading went wrong, perhaps for that reason.
func (f *file) checkSaved(failed bool) error {
	const shown = 8
	unsaved := f.unsaved
	if f.table != nil && unsaved != nil {
		unsaved = slices.DeleteFunc(unsaved, f.outsideData(failed))
	}
	if len(unsaved) == 0 {
		return nil
	}
	return fmt.Errorf("%w: the formulas in %s have no saved result; open the workbook in a spreadsheet and save it",
		spacetime.ErrFormat, siteids.List(len(unsaved), shown, func(k int) string { return unsaved[k].String() }))
}

// outsideData returns the test of whether a cell is in a title, a note, or a column that is left out.
func (f *file) outsideData(failed bool) func(sheet.Place) bool {
	t, o := f.table, f.opts
	isUsed := func(j int) bool { return !guess.IsTotal(t.Header.Cell(j)) }
	end := math.MaxInt
	if !failed {
		end = t.Rows[len(t.Rows)-1].Line + 1 // Rows of nothing but formulas may follow the last that was read.
	}
	if len(o.Values) > 0 && !failed {
		names := slices.Concat(o.Values, o.Factors, f.source.Time, f.source.Site,
			slices.Collect(maps.Keys(o.Where)), slices.Collect(maps.Keys(o.Except)))
		used, err := t.Columns("{Values}", slices.DeleteFunc(names, func(name string) bool { return name == "" })...)
		isUsed = func(j int) bool { return err != nil || slices.Contains(used, j) || t.Header.Cell(j) == "" }
	}
	return func(p sheet.Place) bool { return p.Line < t.Header.Line || p.Line > end || !isUsed(p.Column) }
}
