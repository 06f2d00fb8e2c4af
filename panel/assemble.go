package panel

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// blankPanels returns n panels in which every cell is missing, or 0 if that is what an absent cell means.
func (f *file) blankPanels(n int, axis timeline.Axis, ids []string) ([]*Panel, error) {
	if len(axis.Times) > sheet.MaxCells/len(ids)/n {
		return nil, fmt.Errorf("%w: %d times × %d sites × %d variables is more than %d cells",
			spacetime.ErrTooLarge, len(axis.Times), len(ids), n, sheet.MaxCells)
	}
	if err := f.budget.Spend(len(axis.Times)*len(ids), 8*n+4); err != nil {
		return nil, err
	}
	if err := f.checkEncoding(ids); err != nil {
		return nil, err
	}
	f.source.Calendar = Calendar(axis.Calendar)
	panels := make([]*Panel, n)
	for k := range panels {
		panels[k] = newPanel(newData(timesOf(axis), ids), f.source, nil)
		if !f.opts.AbsentAsZero && f.opts.Repeats != CountRows {
			setMissing(panels[k].data.Values)
		}
	}
	return panels, nil
}

func setMissing(values []float64) {
	for k := range values {
		values[k] = math.NaN()
	}
}

// garbled matches what other encodings look like when read as Windows-1252:
// symbols, runs of accented letters, and the lead byte of UTF-8.
var garbled = regexp.MustCompile(`[^\pL[:ascii:]\x{a0}’‘–—°·]|[[:^ascii:]]{3}|^[[:^ascii:]]{2}$|Ã[[:^ascii:]]`)

// checkEncoding judges by the ids whether Windows-1252 was a fair guess.
func (f *file) checkEncoding(ids []string) error {
	if !f.guessedEncoding {
		return nil
	}
	if i := slices.IndexFunc(ids, garbled.MatchString); i >= 0 {
		return option.Errorf("%w: the file is not UTF-8, and as Windows-1252 it has the unlikely site id %.60q; "+
			"save it as UTF-8 or set {Encoding}", spacetime.ErrAmbiguous, ids[i])
	}
	for _, id := range ids {
		if strings.ContainsFunc(id, func(r rune) bool { return r > unicode.MaxASCII }) {
			f.table.Warnf(spacetime.Unreliable, "the file is not UTF-8 and was read as Windows-1252; "+
				"if %.60q is misspelt, set {Encoding}", id)
			break
		}
	}
	return nil
}

// fill stores the value of row r and columns[c] at cell(r, c), adding up the rows that share a cell.
func (f *file) fill(keys, columns []int, cell func(r, c int) *float64) error {
	t := f.table
	values, err := t.Format.Values(t.Header, t.Rows, columns)
	if err != nil || len(columns) == 0 {
		return err
	}
	f.reportFlags(columns)
	each := func(use func(cell *float64, value float64)) {
		for r := range t.Rows {
			for c := range columns {
				use(cell(r, c), values[r*len(columns)+c])
			}
		}
	}
	if f.opts.Repeats != SumRows {
		each(func(cell *float64, value float64) { *cell = value })
		return nil
	}
	each(func(cell *float64, _ float64) { *cell = 0 })
	each(func(cell *float64, value float64) { *cell += value })
	return t.CheckNoSubtotals(keys, func(r int) float64 { return values[r*len(columns)] })
}

func (f *file) reportFlags(columns []int) {
	if !f.table.Format.StripFlags {
		return
	}
	flags, n := make(map[string]bool), 0
	for _, row := range f.table.Rows {
		for _, j := range columns {
			if _, flag := sheet.CutFlag(row.Cell(j)); flag != "" {
				flags[flag], n = true, n+1
			}
		}
	}
	if n > 0 {
		f.table.Warnf(spacetime.Repaired, "flags were stripped from %d of the values: %s",
			n, quoted(slices.Sorted(maps.Keys(flags))))
	}
}

// finish gives p the warnings of the table, and one about its missing cells. absent says
// whether some of those are blank or have no row, and so may be zeros.
func (f *file) finish(p *Panel, absent bool) error {
	missing := p.missingCells()
	if missing != nil && absent && !f.opts.AbsentAsZero {
		missing[0] = report.Warningf(missing[0].Kind, "%s; set {AbsentAsZero} if a blank or absent value means 0",
			missing[0])
	}
	p.warnings = slices.Concat(f.table.Warnings, missing)
	return checkNoInf("the sum", p.data)
}

// missingCells returns a warning if any cell is missing.
func (p *Panel) missingCells() []spacetime.Warning {
	d := p.data
	first := slices.IndexFunc(d.Values, math.IsNaN)
	if first < 0 {
		return nil
	}
	total, bySite := 0, make([]int, d.Sites)
	var empty []string
	for k, v := range d.Values {
		if i := k % d.Sites; math.IsNaN(v) {
			if total, bySite[i] = total+1, bySite[i]+1; bySite[i] == d.Times {
				empty = append(empty, d.IDs[i])
			}
		}
	}
	w := report.Warningf(spacetime.MissingCells, "%d of %d cells are missing, the first at %s",
		total, len(d.Values), cellAt(d, first))
	if empty != nil {
		w.Message += "; there is no value at all for " + quoted(empty)
	}
	return []spacetime.Warning{w}
}
