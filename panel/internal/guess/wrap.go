package guess

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// sortingNumber is [parsePart] for the labels that are sorted by a number: the number alone, or after any word.
func sortingNumber(label string) (n int, u unit, ok bool) {
	if sheet.IsNumber(label) {
		return parsePart(strings.Replace(label, ",", ".", 1))
	}
	if !timeline.IsCounted(label) || timeline.IsTime(label) {
		return 0, noUnit, false
	}
	_, u, _ = parsePart(label)
	n, _, ok = parsePart(digits.FindString(label))
	return n, u, ok
}

// CheckNoWrap returns an error if the times run 11, 12, 1, 2 or the like with no change of year, or may do so.
// Sorting them would put the end of a season before its start.
func (t *Table) CheckNoWrap(key TimeKey, site []int) error {
	if t.KeepOrder || key.seasonal || t.mostly(key.Columns[0], timeline.IsDate) {
		return nil
	}
	part := key.Columns[min(1, len(key.Columns)-1)]
	sequences := t.partSequences(key, part, site)
	if sequences == nil {
		return nil
	}
	u := t.unitOfPart(part)
	if len(key.Columns) == 2 {
		u = key.unit
	} else if t.isNamed(part, year) {
		u = year
	}
	cycles := u.cycles()
	if u == week && slices.ContainsFunc(t.named(month), t.varies) {
		cycles = append([]int{4, 5}, cycles...) // They may be weeks of the month.
	}
	sorted := timeline.AreSorted(sequences)
	switch {
	case timeline.WrapsRound(sequences, cycles):
		return t.wrapError(key, part, "wraps round")
	case !t.mayWrap(key, sequences, u, sorted):
		return nil
	case sorted && (t.Layout == Wide || len(t.Time) > 0):
		t.Warnf(spacetime.Unreliable, "column %s was sorted, as it is in the file; "+
			"if it wraps round, as a season does at New Year, give calendar years in full", t.Describe(part))
		return nil
	}
	return t.wrapError(key, part, "seems to wrap round")
}

// partSequences returns the numbers in column part, in the order of the file, for each site and
// any year, without immediate repeats. It returns nil if some cell is not such a number.
func (t *Table) partSequences(key TimeKey, part int, site []int) [][]int {
	group, number := site, sortingNumber
	if len(key.Columns) > 1 {
		group, number = append(slices.Clone(site), key.Columns[0]), parsePart
	}
	sequences := make(map[string][]int)
	for _, row := range t.Rows {
		n, _, ok := number(row.Cell(part))
		if !ok {
			return nil
		}
		name := joinCells(row, group)
		if parts := sequences[name]; parts == nil || parts[len(parts)-1] != n {
			sequences[name] = append(parts, n)
		}
	}
	return slices.Collect(maps.Values(sequences))
}

// shiftedYears matches the names of years that need not start in January.
var shiftedYears = regexp.MustCompile(`fiscal|financial|^fy|water|hydro|school|academic|crop|season|saison|年度`)

// mayWrap reports whether the values of the parts suggest a wrap that the order of the rows does not show.
func (t *Table) mayWrap(key TimeKey, sequences [][]int, u unit, sorted bool) bool {
	if len(key.Columns) > 1 {
		hasBothEnds := func(parts []int) bool { return slices.Min(parts) == 1 && slices.Max(parts) >= u.cycles()[0] }
		return (u == month || u == week) && len(t.Time) < 2 &&
			shiftedYears.MatchString(Fold(t.Header.Cell(key.Columns[0]))) && slices.ContainsFunc(sequences, hasBothEnds)
	}
	var cycles []int
	switch {
	case u == year, u == month, u == week:
		cycles = u.cycles()
	case u == day:
		cycles = []int{365, 366}
	case u == noUnit && !sorted:
		cycles = week.cycles()
	default:
		return false
	}
	seen := make(map[int]bool)
	for _, parts := range sequences {
		for _, n := range parts {
			seen[n] = true
		}
	}
	return timeline.StraddlesEnd(slices.Sorted(maps.Keys(seen)), cycles)
}

func (t *Table) wrapError(key TimeKey, part int, wraps string) error {
	const wrapping = "%w: column %s %s%w, or set {KeepOrder} if the rows are in time order"
	cause := option.Errorf(", as weeks and months do at New Year, and no column gives the year; " +
		"add one, set {TimeColumns}")
	if len(key.Columns) > 1 {
		cause = fmt.Errorf(" within one value of column %s, which may be a season or a fiscal year; "+
			"give calendar years", t.Describe(key.Columns[0]))
	} else if t.isNamed(part, year) {
		cause = errors.New(" at the turn of a century; give the years four digits")
	}
	return option.Errorf(wrapping, spacetime.ErrAmbiguous, t.Describe(part), wraps, cause)
}
