package panel

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// blankPanels returns n panels in which every cell is missing.
func (f *file) blankPanels(n int, axis timeline.Axis, ids []string) ([]*Panel, error) {
	if len(axis.Times) > maxFileCells/len(ids)/n {
		return nil, fmt.Errorf("%w: %d times × %d sites × %d variables is more than %d cells",
			spacetime.ErrTooLarge, len(axis.Times), len(ids), n, maxFileCells)
	}
	if err := f.checkEncoding(ids); err != nil {
		return nil, err
	}
	panels := make([]*Panel, n)
	for k := range panels {
		d := newData(len(axis.Times), ids, axis.Times)
		mapCells(d, func(float64, int) float64 { return math.NaN() })
		panels[k] = &Panel{data: d}
	}
	return panels, nil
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
		return fmt.Errorf("%w: the file is not UTF-8, and as Windows-1252 it has the unlikely site id %.60q; save it as UTF-8 or set Encoding",
			spacetime.ErrAmbiguous, ids[i])
	}
	for _, id := range ids {
		if strings.ContainsFunc(id, func(r rune) bool { return r > unicode.MaxASCII }) {
			f.warnf(spacetime.Unreliable, "the file is not UTF-8 and was read as Windows-1252; if %.60q is misspelt, set Encoding", id)
			break
		}
	}
	return nil
}

// fill stores the value of row r and columns[c] at cell(r, c), and gives the panels their warnings.
func (f *file) fill(panels []*Panel, columns []int, cell func(r, c int) *float64) error {
	values, err := f.format.Values(f.header, f.rows, columns)
	if err != nil {
		return err
	}
	for r := range f.rows {
		for c := range columns {
			*cell(r, c) = values[r*len(columns)+c]
		}
	}
	for _, p := range panels {
		p.warnings = slices.Concat(f.warnings, p.missingCells())
	}
	return nil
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
	w := report.Warningf(spacetime.MissingCells, "%d of %d cells are missing, the first at %s", total, len(d.Values), cellAt(d, first))
	if empty != nil {
		w.Message += "; there is no value at all for " + quoted(empty)
	}
	return []spacetime.Warning{w}
}
