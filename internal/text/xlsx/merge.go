package xlsx

import (
	"cmp"
	"regexp"
	"slices"

	"github.com/spacetime-go/spacetime/internal/text/sheet"
)

// A span is a range of merged cells, whose first holds the content.
type span struct{ first, last sheet.Place }

func (s span) isWide() bool { return s.last.Column > s.first.Column }

// fillMerged copies each merged label through its range, in the rows that are not empty. Titles and notes
// are left alone, since they would otherwise be as full as a header or a row of data.
func fillMerged(t *sheet.Table, merged []span) error {
	top := slices.IndexFunc(t.Rows, isWide)
	if top < 0 {
		return nil
	}
	width := len(t.Rows[0].Cells)
	levels := make(map[int][]span) // the spans across columns, by the position of their row
	var labels []span
	for _, s := range merged {
		r := rowFrom(t.Rows, s.first.Line)
		if r == len(t.Rows) || t.Rows[r].Line != s.first.Line || t.Rows[r].Cell(s.first.Column) == "" {
			continue
		}
		s.last.Column = min(max(s.last.Column, s.first.Column), width-1)
		rows := max(1, rowFrom(t.Rows, s.last.Line+1)-r)
		// This bounds the time too, as ranges may overlap.
		perRow := width + (s.last.Column-s.first.Column+1)*len(t.Rows[r].Cells[s.first.Column])
		if err := t.Budget.Spend(rows, perRow); err != nil {
			return err
		}
		if labels = append(labels, s); s.isWide() {
			levels[r] = append(levels[r], s)
		}
	}
	first, last := findStackedHeader(t.Rows, levels)
	for _, s := range labels {
		r := rowFrom(t.Rows, s.first.Line)
		if r == top && levels[r] == nil { // What lies below a header of one row is a row of units.
			continue
		}
		fill(t.Rows[r:max(r+1, rowFrom(t.Rows, s.last.Line+1))], s)
	}
	if first < last && joinLevels(t.Rows[first:last+1], func(k int) []span { return levels[first+k] }) {
		t.Rows = slices.Delete(t.Rows, first, last)
	}
	return nil
}

// fill copies the label of a span down its rows, and across in those where values follow it.
func fill(rows []sheet.Row, s span) {
	label := rows[0].Typed(s.first.Column).Copy()
	for _, row := range rows {
		last := s.first.Column
		if s.isWide() && slices.ContainsFunc(row.Cells[s.last.Column+1:], isValue) {
			last = s.last.Column
		}
		for j := s.first.Column; j <= last; j++ {
			if row.Cells[j] == "" {
				row.Set(j, label)
			}
		}
	}
}

var year = regexp.MustCompile(`^[12]\d{3}$`)

func isValue(cell string) bool { return sheet.IsNumber(cell) && !year.MatchString(cell) }

// findStackedHeader returns the first and last rows of a header in which merged labels stand over several names.
// They are equal if there is none before the values start.
func findStackedHeader(rows []sheet.Row, levels map[int][]span) (first, last int) {
	const mostLevels, mostRows = 4, 100
	for r := range min(len(rows)-1, mostRows) {
		if slices.ContainsFunc(rows[r].Cells, isValue) || last-first == mostLevels {
			break
		}
		switch {
		case standsOver(rows[r], levels[r], rows[r+1]):
			last = r + 1
		case first < last:
			return first, last
		default:
			first, last = r+1, r+1
		}
	}
	return first, last
}

// standsOver reports whether a span of upper covers several names in lower. A span that starts the rows is a title.
// Numbers are names only if the two rows share one corner, as a row of data has a label of its own.
func standsOver(upper sheet.Row, spans []span, lower sheet.Row) bool {
	corner := min(firstFilled(upper.Cells), firstFilled(lower.Cells))
	sharesCorner := upper.Cells[corner] == "" || lower.Cells[corner] == ""
	return slices.ContainsFunc(spans, func(s span) bool {
		names := sheet.Row{Cells: lower.Cells[s.first.Column : s.last.Column+1]}
		return s.first.Column > corner && names.Filled() > 1 &&
			(sharesCorner || !slices.ContainsFunc(names.Cells, sheet.IsNumber))
	})
}

// joinLevels puts the labels above the last row before its names, as far as these need them to differ or
// to have a year: "2020 Q1". It reports whether the last row changed.
func joinLevels(rows []sheet.Row, spans func(k int) []span) bool {
	header := rows[len(rows)-1]
	names, joined := slices.Clone(header.Cells), false
	for k := len(rows) - 2; k >= 0; k-- {
		labels := slices.Clone(rows[k].Cells)
		for _, s := range spans(k) {
			for j := s.first.Column; j <= s.last.Column; j++ {
				labels[j] = rows[k].Cells[s.first.Column]
			}
		}
		firstLabel := labels[spans(k)[0].first.Column]
		givesYears := year.MatchString(firstLabel) && !slices.ContainsFunc(names, hasYear.MatchString)
		needed := givesYears || repeats(names)
		corner := min(firstFilled(labels), firstFilled(names))
		for j, label := range labels {
			if needed && j > corner && label != "" && names[j] != "" && label != names[j] {
				names[j], joined = label+" "+names[j], true
			}
			names[j] = cmp.Or(names[j], label)
		}
	}
	if !joined || repeats(names) {
		return false
	}
	for j, name := range names {
		header.Set(j, sheet.Text(name))
	}
	return true
}

func firstFilled(cells []string) int {
	return slices.IndexFunc(cells, func(cell string) bool { return cell != "" })
}

var hasYear = regexp.MustCompile(`\d{4}`)

func repeats(names []string) bool {
	filled := slices.DeleteFunc(slices.Sorted(slices.Values(names)), func(name string) bool { return name == "" })
	return len(slices.Compact(filled)) < len(filled)
}
