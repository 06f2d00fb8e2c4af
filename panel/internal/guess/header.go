package guess

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// takeHeader divides rows into the header and the rows below it.
func (t *Table) takeHeader(rows []sheet.Row) error {
	if t.takeShortHeader(rows) || t.takeYearsAndParts(rows) || t.takeStackedHeader(rows) {
		return nil
	}
	h := t.findHeader(rows)
	if h < 0 {
		return option.Errorf("%w: no line has two cells divided by %q; set {Separator}",
			spacetime.ErrFormat, t.Format.Separator)
	}
	t.Header, t.Rows = rows[h], rows[h+1:]
	return nil
}

// findHeader returns the position of the header, or −1 if no row has two cells.
// The header is the first row about as full as the data, unless a better one
// comes before the data start.
func (t *Table) findHeader(rows []sheet.Row) int {
	typical := typicalWidth(rows)
	h := slices.IndexFunc(rows, func(row sheet.Row) bool {
		return headerWidth(row) >= typical || (2*headerWidth(row) > typical && row.Filled() > 1 && t.namesKey(row))
	})
	if h < 0 {
		return h
	}
	for next := h + 1; next < len(rows); next++ {
		// Sparse data are no fuller than a title, so a row of times below a narrower row is a header too.
		isTimes := headerWidth(rows[next]) > min(headerWidth(rows[h]), rows[h].Filled()+1) && isRowOfTimes(rows[next])
		if !isTimes && !t.namesKey(rows[next]) && hasData(rows[next]) {
			break
		}
		if slices.Compare(t.headerRank(rows[next]), t.headerRank(rows[h])) > 0 {
			h = next
		}
	}
	// A header that leaves its keys and flags unnamed is far emptier than the data that were taken for it.
	for k, data := h-1, h; k >= 0 && rows[k].Cells[0] == "" && startsData(rows[data:]); k-- {
		if h == data || kinds(rows[k].Cells) >= kinds(rows[h].Cells) {
			h = k
		}
	}
	return h
}

// startsData reports whether the first row holds a value, and a time above another.
func startsData(rows []sheet.Row) bool {
	j := slices.IndexFunc(rows[0].Cells, timeline.IsCalendar)
	return j >= 0 && len(rows) > 1 && timeline.IsCalendar(rows[1].Cell(j)) && !isRowOfTimes(rows[0]) &&
		slices.ContainsFunc(rows[0].Cells[j+1:], sheet.IsNumber)
}

func isRowOfTimes(row sheet.Row) bool {
	return !timeline.IsTime(row.Cells[0]) && isMostly(row, timeline.IsCalendar)
}

// isMostly reports whether most of the filled cells of row pass the test.
func isMostly(row sheet.Row, test func(cell string) bool) bool {
	n := 0
	for _, cell := range row.Cells {
		if test(cell) {
			n++
		}
	}
	return 2*n > row.Filled()
}

// typicalWidth returns the median number of filled cells in the last rows, and at least 2.
func typicalWidth(rows []sheet.Row) int {
	const sample = 100
	var widths []int
	for _, row := range rows[max(0, len(rows)-sample):] {
		if n := row.Filled(); n > 1 {
			widths = append(widths, n)
		}
	}
	if widths == nil {
		return 2
	}
	slices.Sort(widths)
	return widths[len(widths)/2]
}

// headerWidth counts the columns that row would name. Blanks in the corner count as names.
func headerWidth(row sheet.Row) int {
	blanks := slices.IndexFunc(row.Cells, func(cell string) bool { return cell != "" })
	return row.Filled() + min(blanks, row.Filled()+1)
}

// headerRank prefers the wider row, then one that names the key column, then one that is
// not a comment, and then the one that repeats fewer names.
func (t *Table) headerRank(row sheet.Row) []int {
	points := map[bool]int{true: 1}
	return []int{headerWidth(row), points[t.namesKey(row)], points[!row.IsComment()], kinds(row.Cells[1:])}
}

// kinds counts the different cells that are not blank.
func kinds(cells []string) int {
	return len(slices.Compact(slices.Sorted(slices.Values(append([]string{""}, cells...))))) - 1
}

// namesKey reports whether row holds a name for the column that identifies rows.
func (t *Table) namesKey(row sheet.Row) bool {
	stated, usual := t.Time, timeNames
	if t.Layout == SitesInRows {
		stated, usual = t.Site, siteNames
	}
	if len(stated) > 0 && !isCode(stated[0]) { // A number may be the position of a column with no name.
		usual = []string{Fold(stated[0])}
	}
	return slices.ContainsFunc(row.Cells, func(cell string) bool { return cell != "" && slices.Contains(usual, Fold(cell)) })
}

func hasData(row sheet.Row) bool {
	return slices.ContainsFunc(row.Cells, func(cell string) bool { return sheet.IsNumber(cell) || timeline.IsTime(cell) })
}

// takeShortHeader accepts a header that is one cell shorter than every row. R's write.table
// leaves the row names without a heading.
func (t *Table) takeShortHeader(rows []sheet.Row) bool {
	for len(rows) > 0 && isRemark(rows[0]) {
		rows = rows[1:]
	}
	if len(rows) < 2 {
		return false
	}
	header, first, width := rows[0], rows[1], len(rows[0].Cells)
	if header.Filled() < width || t.namesKey(first) ||
		slices.ContainsFunc(rows[1:], func(row sheet.Row) bool { return len(row.Cells) != width+1 || row.Cells[0] == "" }) ||
		!slices.ContainsFunc(rows[1:], func(row sheet.Row) bool { return row.Cells[width] != "" }) {
		return false
	}
	// The line must not be a title, nor a full header above rows that a decimal comma has split.
	isTime := func(cell string) bool { return timeline.IsTime(cell) || timeline.IsCounted(cell) }
	holdsTimes := isMostly(header, isTime) && isTime(header.Cells[0]) && (width > 1 || first.Quoted)
	startsWithKey := IsTimeName(header.Cells[0]) || slices.Contains(siteNames, Fold(header.Cells[0]))
	switch {
	case holdsTimes && (timeline.IsCalendar(header.Cells[0]) || !isRowOfTimes(first)):
	case !timeline.IsTime(first.Cells[0]), startsWithKey && first.Cells[0] != "1" && !timeline.IsCalendar(first.Cells[1]):
		return false
	case !first.Quoted && (width == 1 || t.Format.Separator == ','):
		return false
	}
	if !first.Quoted {
		t.Warnf(spacetime.Repaired, "the header on line %d is a cell short, so the first column was taken as row names",
			header.Line)
	}
	header.Cells = append([]string{""}, header.Cells...)
	t.Header, t.Rows = header, rows[1:]
	return true
}

// takeStackedHeader accepts the header that pandas writes for columns with several levels: a row for each
// level, of which the first repeats itself, and then a row that names only the key columns.
func (t *Table) takeStackedHeader(rows []sheet.Row) bool {
	const mostLevels = 4
	width := len(rows[0].Cells)
	n := slices.IndexFunc(rows[:min(len(rows), mostLevels+1)], func(row sheet.Row) bool {
		return len(row.Cells) != width || row.Cells[width-1] == ""
	})
	if n < 2 || len(rows[n].Cells) != width || hasData(rows[n]) || (t.Layout == SitesInRows && t.namesKey(rows[n-1])) {
		return false
	}
	keys := slices.Index(rows[n].Cells, "")
	if keys != rows[n].Filled() || kinds(rows[0].Cells[keys:]) == width-keys {
		return false
	}
	if t.Layout != SitesInRows && t.namesKey(rows[n-1]) && !isRowOfTimes(rows[n-1]) {
		return false // The row is one of units, below an ordinary header.
	}
	isUniform := func(level sheet.Row) bool { return kinds(level.Cells[keys:]) == 1 }
	levels := slices.DeleteFunc(slices.Clone(rows[:n]), isUniform)
	t.Header, t.Rows = sheet.Row{Line: rows[n-1].Line, Cells: slices.Clone(rows[n].Cells)}, rows[n+1:]
	for _, level := range levels {
		for j := keys; j < width; j++ {
			t.Header.Cells[j] = strings.TrimSpace(t.Header.Cells[j] + " " + level.Cells[j])
		}
	}
	if len(levels) > 1 {
		t.Warnf(spacetime.Unreliable, "the header has %d levels, which were joined into names such as %.60q; "+
			"set {Values} to choose columns", len(levels), t.Header.Cells[keys])
	}
	return true
}

// takeYearsAndParts accepts a row of years above a row of named months or quarters, as Destatis writes them.
// A year holds until the next.
func (t *Table) takeYearsAndParts(rows []sheet.Row) bool {
	joint := func(cell string) string { _, u, _ := parsePart(cell); return joints[u] }
	h := slices.IndexFunc(rows, func(row sheet.Row) bool { return slices.ContainsFunc(row.Cells, sheet.IsNumber) }) + 1
	if h == 0 || h == len(rows) || !isRowOfTimes(rows[h-1]) || hasData(rows[h]) ||
		!isMostly(rows[h], func(cell string) bool { return isPart(cell) && joint(cell) != joints[noUnit] }) {
		return false
	}
	t.Header, t.Rows = sheet.Row{Line: rows[h].Line, Cells: slices.Clone(rows[h].Cells)}, rows[h+1:]
	years := ""
	for j, cell := range t.Header.Cells {
		if years = cmp.Or(rows[h-1].Cell(j), years); isYear(years) && isPart(cell) {
			t.Header.Cells[j] = yearNumber(years) + joint(cell) + partNumber(cell)
		}
	}
	return true
}

// dimensions matches the corner of a Eurostat table, such as freq,unit,geo\TIME_PERIOD.
var dimensions = regexp.MustCompile(`(?i)^((?:\w+,){0,15}\w+)\\(?:time|time_period|geo)$`)

// splitDimensions gives each dimension in the first column of a Eurostat table a column
// of its own. Such a table has flags after its numbers, and its sites are in geo.
func (t *Table) splitDimensions() {
	corner := t.Header.Cells[0]
	match := dimensions.FindStringSubmatch(corner)
	if match == nil {
		return
	}
	t.Format.StripFlags = true
	if slices.Contains(t.Site, corner) || slices.Contains(t.Time, corner) {
		return
	}
	names := strings.Split(match[1], ",")
	t.Header.Cells = slices.Concat(names, t.Header.Cells[1:])
	for r, row := range t.Rows {
		t.Rows[r].Cells = slices.Concat(strings.SplitN(row.Cells[0], ",", len(names)), row.Cells[1:])
	}
	if len(t.Site) == 0 && t.Layout == SitesInRows && slices.Contains(names, "geo") {
		t.Site = []string{"geo"}
	}
}
