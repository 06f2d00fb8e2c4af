package guess

import (
	"cmp"
	"maps"
	"slices"

	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// cycles returns the numbers after which a unit may start again, in increasing order.
func (u unit) cycles() []int {
	switch u {
	case year: // with two digits
		return []int{100}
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
	return []int{12, 13, 24, 26, 28, 29, 30, 31, 52, 53, 100, 365, 366}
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

// areTimes reports whether the pairs are dense or, however sparse, make one season of parts that count u.
func (p pairs) areTimes(u unit) bool {
	var parts []int
	for _, one := range p {
		parts = append(parts, one.part)
	}
	_, wraps := timeline.FollowsCycle(parts, u.cycles())
	return p.isDense() || (wraps && u != noUnit && !p.sharesParts() && p[len(p)-1].year == p[0].year+1)
}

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
	if _, wraps := timeline.FollowsCycle(fullest, t.unitOfPart(part).cycles()); wraps {
		return fullest[0]
	}
	return 0
}
