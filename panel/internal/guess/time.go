package guess

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// TimeKey returns where the times of the rows are. It picks one column, and then the
// others without which that one would be incomplete.
func (t *Table) TimeKey() (TimeKey, error) {
	columns, err := t.keyColumns("{Time}", t.Time)
	if err != nil {
		return TimeKey{}, err
	}
	if len(columns) > 1 {
		return t.newTimeKey(columns)
	}
	if columns == nil {
		j, err := t.timeColumn()
		if err != nil {
			return TimeKey{}, err
		}
		columns = []int{j}
	}
	switch j := columns[0]; {
	case t.mostly(j, isPart) && !t.isNamed(j, year):
		columns, err = t.completePart(j)
	case len(t.Time) > 0:
	case t.mostly(j, isYear) || t.isNamed(j, year):
		columns = t.completeYear(j)
	case t.mostly(j, isClock):
		if dates := t.named(date); dates != nil {
			columns = []int{dates[0], j}
		} else if years := t.named(year); years != nil {
			columns = t.completeYear(years[0])
		}
	default:
		columns = t.addClock(columns)
	}
	if err != nil {
		return TimeKey{}, err
	}
	return t.newTimeKey(columns)
}

// timeColumn returns the column that is most likely to hold times.
func (t *Table) timeColumn() (int, error) {
	usual := t.usualColumns(timeNames...)
	if usual == nil && t.Layout == Long {
		usual = t.usualColumns("t", "day")
	}
	if usual != nil {
		return usual[0], nil
	}
	first := t.firstColumn()
	name := t.Header.Cell(first)
	for j, cell := range t.Header.Cells {
		if (t.Layout != Long && j == first && timeline.IsTime(cell)) ||
			(t.Layout == Long && timeline.IsCalendar(cell) && t.mostly(j, timeline.IsCalendar)) {
			return 0, fmt.Errorf("%w: line %d should be a header that names every column, but holds the time %q",
				spacetime.ErrFormat, t.Header.Line, cell)
		}
	}
	u, _ := unitOf(name)
	mayCountRows := u == noUnit && !slices.Contains(indexNames, Fold(name)) && t.countsRows(first)
	if t.Layout != Long && !mayCountRows && (t.mostly(first, timeline.IsTime) || t.mostly(first, isPart) || t.KeepOrder) {
		return first, nil
	}
	found := t.otherTimeColumns()
	switch {
	case found != nil && t.distinct(found...) == t.distinct(found[0]):
		return found[0], nil
	case t.Layout == Long:
		return 0, t.unknownColumn("times", "{Time}")
	}
	return first, nil
}

// otherTimeColumns returns the best of the columns that hold times under a less usual name, or under any name.
func (t *Table) otherTimeColumns() []int {
	calendar := t.find(func(j int) bool { return t.isText(j) && t.mostly(j, timeline.IsTime) && t.varies(j) })
	for _, u := range []unit{date, anyTime, year, week, month, quarter, day} {
		found := slices.DeleteFunc(t.named(u), func(j int) bool {
			return !t.isNamed(j, u) && (t.mostly(j, isPart) || !t.varies(j))
		})
		// A column such as 2020-W05 is finer than its year, whatever its name.
		if len(found) > 0 && (u != year || calendar == nil || t.distinct(calendar[0]) <= t.distinct(found[0])) {
			return found
		} else if len(found) > 0 {
			break
		}
	}
	if calendar != nil {
		return calendar
	}
	return t.find(func(j int) bool { return t.idKind(j) == notID && t.countsYears(j) })
}

// named returns the columns whose names suggest the unit and whose cells agree, those with plain names first.
func (t *Table) named(u unit) []int {
	var plainly, loosely []int
	for j, name := range t.Header.Cells {
		if suggested, plain := unitOf(name); suggested != u || !t.mostly(j, u.allows) {
			continue
		} else if plain {
			plainly = append(plainly, j)
		} else {
			loosely = append(loosely, j)
		}
	}
	return append(plainly, loosely...)
}

// allows reports whether a column of the unit could hold the cell.
func (u unit) allows(cell string) bool {
	n, _, ok := parsePart(cell)
	switch {
	case u == year:
		return digits.MatchString(cell) && !timeline.IsDate(cell)
	case u == hour && isClock(cell):
		return true
	case ok:
		return n <= u.longestCycle()
	}
	return u < hour && timeline.IsTime(cell) && (u == anyTime || u == date || !sheet.IsNumber(cell) || len(cell) >= len("202001"))
}

func (t *Table) isNamed(j int, u unit) bool {
	suggested, plain := unitOf(t.Header.Cell(j))
	return plain && suggested == u
}

// isComplete reports whether columns tell all the rows of a site apart.
func (t *Table) isComplete(columns []int) bool {
	if t.Layout != Long {
		return !t.repeats(columns, nil)
	}
	trial := *t // Its warnings are thrown away.
	site, err := trial.SiteColumns(columns)
	return err == nil && !t.repeats(columns, site)
}

// divisions returns the year with each set of named columns that divides it, the finest first.
func (t *Table) divisions(years int) [][]int {
	var sets [][]int
	for _, units := range [][]unit{{month, day}, {month, date}, {week}, {month}, {quarter}, {day}, {anyTime}} {
		set := []int{years}
		for _, u := range units {
			named := t.named(u)
			if k := slices.IndexFunc(named, func(j int) bool { return j != years && t.mostly(j, isPart) }); k >= 0 {
				set = append(set, named[k])
			}
		}
		if len(set) > len(units) {
			sets = append(sets, set)
		}
	}
	return sets
}

// bestDivision returns the finest of sets that is plainly named. Other names must prove themselves:
// it is then the coarsest that tells the rows apart, or failing that the finest.
func (t *Table) bestDivision(sets [][]int) []int {
	isVague := func(j int) bool {
		u, plain := unitOf(t.Header.Cell(j))
		return !plain || u == anyTime
	}
	best := sets[0]
	if !slices.ContainsFunc(best[1:], isVague) {
		return t.addClock(best)
	}
	for _, set := range sets {
		if t.isComplete(set) {
			if best = set; !slices.ContainsFunc(set[1:], isVague) {
				break
			}
		}
	}
	return t.addClock(best)
}

// addClock adds the time of day to the columns of a date, if that is what tells the rows apart.
func (t *Table) addClock(columns []int) []int {
	if len(columns) == 2 || (len(columns) == 1 && !t.mostly(columns[0], timeline.IsDate)) {
		return columns
	}
	clocks := t.find(func(j int) bool { return t.all(j, isClock) })
	if k := slices.IndexFunc(clocks, func(j int) bool { return Fold(t.Header.Cells[j]) == "time" }); k >= 0 {
		return append(columns, clocks[k])
	}
	hours := append(t.named(hour), clocks...)
	if hours == nil || t.isComplete(columns) {
		return columns
	}
	finer := slices.Clone(columns)
	for _, next := range [][]int{hours, t.named(minute)} {
		if finer = append(finer, next[:min(1, len(next))]...); t.isComplete(finer) {
			return finer
		}
	}
	return columns
}

// completeYear returns a column of years with the columns, if any, that divide them.
func (t *Table) completeYear(years int) []int {
	if sets := t.divisions(years); sets != nil {
		return t.bestDivision(append(sets, []int{years}))
	}
	// Unnamed parts must be spelt as such, as Maine and Maryland are not, but one may be mistyped.
	isSpelt := func(cell string) bool { return digits.MatchString(cell) || timeline.IsTime(cell+" 2000") }
	unnamed := func(j int) bool { return t.Header.Cells[j] == "" && t.unitOfPart(j) != noUnit && t.mostly(j, isSpelt) }
	// A column with an unknown name must run on from one year into the next, as a code of regions would not.
	parts := t.find(func(j int) bool {
		besideYears := j == years-1 || j == years+1
		return unnamed(j) || ((besideYears || t.isText(j)) && t.idKind(j) == notID && t.all(j, isPart) &&
			(t.unitOfPart(j) != noUnit || t.pairs(years, j).runsAcrossYears()))
	})
	// Months would also tell the rows of a year apart if they were taken for sites.
	areMonths := func(j int) bool { return unnamed(j) || (t.unitOfPart(j) != noUnit && t.distinct(j) == 12) }
	if len(parts) != 1 || (t.isComplete([]int{years}) && !areMonths(parts[0])) {
		return []int{years}
	}
	columns := []int{years, parts[0]}
	t.warnOfJoin(years, parts[0])
	if next := parts[0] + 1; t.Header.Cell(next) == "" && t.distinct(next) >= 28 && t.all(next, isPart) &&
		t.all(parts[0], month.allows) {
		return append(columns, next) // the days
	}
	return columns
}

// completePart returns a column of weeks, months or the like with the column, if any, that gives their years.
func (t *Table) completePart(part int) ([]int, error) {
	alone := []int{part}
	years := t.yearColumn(part)
	if years < 0 {
		return []int{t.datesOrPart(part)}, nil
	}
	pairs, known := t.pairs(years, part), t.unitOfPart(part) != noUnit
	plain := t.isNamed(years, year)
	sets := slices.DeleteFunc(t.divisions(years), func(set []int) bool { return !slices.Contains(set, part) })
	switch seasons := t.mostly(years, isSeason); {
	case seasons && !t.varies(years) && t.seasonStart(years, part) == 0:
		return alone, nil
	case pairs.sortsAlone() && !seasons &&
		(len(t.Time) > 0 || !known || !t.mostly(years, hasFourDigits) || (!plain && t.varies(years))):
		return alone, nil // It counts on through the years.
	case pairs.sharesParts() && !plain && t.isComplete(alone):
		if len(t.Time) > 0 {
			return alone, nil
		}
		return nil, option.Errorf("%w: column %s may give the years of column %s; name both in {TimeColumns}, "+
			"or only the second in {Time}", spacetime.ErrAmbiguous, t.Describe(years), t.Describe(part))
	case len(sets) > 0 && len(t.Time) == 0:
		if !plain && t.varies(years) {
			t.warnOfJoin(years, part)
		}
		return t.bestDivision(sets), nil
	case !known && len(sets) == 0 && len(t.Time) == 0 && pairs.sharesParts() && !pairs.runsAcrossYears():
		return alone, nil // It may be a code of regions, and its repeats will be refused.
	}
	if !known || !plain {
		t.warnOfJoin(years, part)
	}
	return []int{years, part}, nil
}

// datesOrPart returns a column of evenly spaced dates, under any name, along which
// column part starts again. If there is none, it returns part.
func (t *Table) datesOrPart(part int) int {
	if len(t.Time) > 0 || t.KeepOrder {
		return part
	}
	for _, j := range t.find(func(j int) bool { return t.mostly(j, timeline.IsDate) }) {
		labels := make([]timeline.Label, len(t.body))
		for r, row := range t.body {
			labels[r].Text = row.Cell(j)
		}
		axis, err := timeline.Sort(labels, timeline.Options{})
		if err != nil || axis.Uneven || t.distinct(j, part) != len(axis.Times) {
			continue
		}
		parts := make([]int, len(axis.Times))
		for r, row := range t.body {
			parts[axis.Rows[r]], _, _ = parsePart(row.Cell(part))
		}
		if !slices.IsSorted(parts) {
			return j
		}
	}
	return part
}

// yearColumn returns the column that best gives the years of a column of weeks or the like, or −1.
func (t *Table) yearColumn(part int) int {
	named := t.named(year)
	candidates := t.find(func(j int) bool {
		switch {
		case j == part, seasonNames.MatchString(Fold(t.Header.Cells[j])) && t.mostly(j, isPart):
			return false
		case !slices.Contains(named, j):
			if t.idKind(j) != notID {
				return false
			}
		case t.isNamed(j, year): // YR may also be the code of a site.
			return len(t.Header.Cells[j]) != len("YR") || t.mostly(j, isYear) || !t.mostly(j, isCode) ||
				t.pairs(j, part).isDense()
		case !t.varies(j) && t.mostly(j, isYear):
			return true
		}
		return t.all(j, isSeason) || (t.countsYears(j) && t.pairs(j, part).areTimes(t.unitOfPart(part)))
	})
	if candidates == nil {
		return -1
	}
	// Of a calendar year and the year of the week, the latter leaves fewer breaks.
	rank := func(j int) int {
		if t.mostly(j, isSeason) {
			return 2
		} else if t.isNamed(j, year) {
			return 0
		}
		return 1
	}
	return slices.MinFunc(candidates, func(a, b int) int {
		return cmp.Or(rank(a)-rank(b), t.pairs(a, part).runs()-t.pairs(b, part).runs())
	})
}

// countsYears reports whether column j holds two or more years, with none skipped.
func (t *Table) countsYears(j int) bool {
	years := make(map[int]bool)
	first, last := 9999, 0
	return t.all(j, func(cell string) bool {
		y := yearOf(cell)
		years[y], first, last = true, min(first, y), max(last, y)
		return isYear(cell)
	}) && len(years) > 1 && len(years) == last-first+1
}

func (t *Table) warnOfJoin(years, part int) {
	t.Warnf(spacetime.Unreliable, "columns %s were joined into one time, as the second runs through the years of the first; "+
		"set {TimeColumns} to confirm it", t.Describe(years, part))
}
