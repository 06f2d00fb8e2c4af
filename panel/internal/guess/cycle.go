package guess

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// cycles returns the numbers after which a unit may start again, in increasing order.
func (u unit) cycles() []int {
	switch u {
	case quarter:
		return []int{4}
	case month:
		return []int{12}
	case week:
		return []int{52, 53}
	case hour:
		return []int{24}
	case minute:
		return []int{60}
	}
	return []int{12, 13, 24, 26, 28, 29, 30, 31, 52, 53, 365, 366}
}

func (u unit) longestCycle() int { return slices.Max(u.cycles()) }

// unitOfCycle returns the unit of which a year has n, or noUnit.
func unitOfCycle(n int) unit {
	return map[int]unit{4: quarter, 12: month, 52: week, 53: week, 365: day, 366: day}[n]
}

// A pair is a year and the number of a part of it.
type pair struct{ year, part int }

// pairs holds distinct pairs in time order.
type pairs []pair

func (t *Table) pairs(years, part int) pairs {
	cells := make(map[[2]string]bool)
	for _, row := range t.body {
		cells[[2]string{row.Cell(years), row.Cell(part)}] = true
	}
	var list pairs
	for cell := range cells {
		if n, _, ok := parsePart(cell[1]); ok {
			list = append(list, pair{yearOf(cell[0]), n})
		}
	}
	slices.SortFunc(list, func(a, b pair) int { return cmp.Or(a.year-b.year, a.part-b.part) })
	return slices.Compact(list)
}

// parts returns the distinct parts, in increasing order.
func (p pairs) parts() []int {
	seen := make(map[int]bool)
	for _, one := range p {
		seen[one.part] = true
	}
	return slices.Sorted(maps.Keys(seen))
}

func (p pairs) highestPart() int { return slices.Max(append(p.parts(), 0)) }

// sharesParts reports whether some part occurs in two years.
func (p pairs) sharesParts() bool { return len(p.parts()) < len(p) }

// sortsAlone reports whether the parts are in time order without their years.
func (p pairs) sortsAlone() bool {
	return !p.sharesParts() && slices.IsSortedFunc(p, func(a, b pair) int { return a.part - b.part })
}

// runs counts the unbroken stretches of time.
func (p pairs) runs() int {
	n := min(1, len(p))
	for k := 1; k < len(p); k++ {
		a, b := p[k-1], p[k]
		if b != (pair{a.year, a.part + 1}) && (b != pair{a.year + 1, 1} || unitOfCycle(a.part) == noUnit) {
			n++
		}
	}
	return n
}

// isDense reports whether the years change seldom, as they would not in a column of measurements near 2000.
func (p pairs) isDense() bool { return 2*p.runs() <= len(p) }

// runsAcrossYears reports whether the pairs are unbroken months, weeks or days that start or end within a year.
func (p pairs) runsAcrossYears() bool {
	u := unitOfCycle(p.highestPart())
	return u > quarter && p.runs() == 1 && p[0].year != p[len(p)-1].year &&
		(p[0].part > 1 || unitOfCycle(p[len(p)-1].part) != u)
}

// seasonStart returns the part of the year with which the seasons begin, or 0 if nothing shows it.
// It follows a long pause, or else it starts the fullest season, if that wraps round.
func (t *Table) seasonStart(seasons, part int) int {
	parts := t.pairs(seasons, part).parts()
	for k := 1; k < len(parts); k++ {
		if last := parts[len(parts)-1]; 6*(parts[k]-parts[k-1]-1) >= last {
			return parts[k]
		}
	}
	bySeason := make(map[string][]int)
	var fullest []int
	for _, row := range t.body {
		season := row.Cell(seasons)
		if n, _, ok := parsePart(row.Cell(part)); ok && !slices.Contains(bySeason[season], n) {
			if bySeason[season] = append(bySeason[season], n); len(bySeason[season]) > len(fullest) {
				fullest = bySeason[season]
			}
		}
	}
	if _, wraps := followsCycle(fullest, t.unitOfPart(part).cycles()); wraps {
		return fullest[0]
	}
	return 0
}

// followsCycle reports whether parts increase, except where they pass the end of a cycle, and whether they do
// pass one. A fall passes the end if that is a shorter way than sorting would make of it.
func followsCycle(parts, cycles []int) (follows, wraps bool) {
	for k := 1; k < len(parts); k++ {
		high, low := parts[k-1], parts[k]
		if low >= high {
			continue
		}
		c, _ := slices.BinarySearch(cycles, high)
		longest := parts[0] - parts[len(parts)-1]
		if len(parts) == 2 {
			longest = 1
		}
		if c == len(cycles) || longest <= 0 || cycles[c]-high+low > longest {
			return false, false
		}
		wraps = true
	}
	return true, wraps
}

// wrapsRound reports whether all the sequences follow a cycle, forwards or backwards, and one passes its end.
func wrapsRound(sequences [][]int, cycles []int) bool {
	if !slices.ContainsFunc(sequences, func(parts []int) bool { return !slices.IsSorted(parts) }) {
		return false
	}
	for range 2 {
		allFollow, anyWraps := true, false
		for _, parts := range sequences {
			follows, wraps := followsCycle(parts, cycles)
			allFollow, anyWraps = allFollow && follows, anyWraps || wraps
			slices.Reverse(parts)
		}
		if allFollow && anyWraps {
			return true
		}
	}
	return false
}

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

// CheckNoWrap returns an error if the rows of each site run 11, 12, 1, 2 or the like with no change of year.
// Sorting them would put the end of a season before its start.
func (t *Table) CheckNoWrap(key TimeKey, site []int) error {
	part := key.Columns[min(1, len(key.Columns)-1)]
	if t.KeepOrder || key.seasonal || t.mostly(key.Columns[0], timeline.IsDate) {
		return nil
	}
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
		sequences[name] = append(sequences[name], n)
	}
	cycles := t.unitOfPart(part).cycles()
	if len(key.Columns) == 2 {
		cycles = key.unit.cycles()
	}
	if !wrapsRound(slices.Collect(maps.Values(sequences)), cycles) {
		return nil
	}
	if len(key.Columns) > 1 {
		return fmt.Errorf("%w: column %s wraps round within one value of column %s, which may be a season or a fiscal year; "+
			"give calendar years, or set KeepOrder if the rows are in time order",
			spacetime.ErrAmbiguous, t.Describe(part), t.Describe(key.Columns[0]))
	}
	return fmt.Errorf("%w: column %s wraps round, as weeks and months do at New Year, and no column gives the year; "+
		"set TimeColumns, or KeepOrder if the rows are in time order", spacetime.ErrAmbiguous, t.Describe(part))
}
