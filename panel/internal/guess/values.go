package guess

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// ValueColumns returns the columns of numbers other than keys, row numbers, totals and
// spare times. taken lists the columns of the site, and any others that are in use.
func (t *Table) ValueColumns(key TimeKey, taken []int) ([]int, error) {
	taken = slices.Concat(key.Columns, taken, t.filtered)
	unwanted := func(j int) bool { return t.isSpareTime(j, key) || t.isRowID(j, key.Columns, taken) }
	holdsValues := t.holdsValues
	if t.Layout == SitesInRows {
		isTime, err := t.HeaderTimes()
		if err != nil {
			return nil, err
		}
		unwanted = func(j int) bool { return !isTime(csvout.Original(t.Header.Cells[j])) || t.isCounter(j) && j < taken[0] }
		holdsValues = func(j int) bool { return timeline.IsCalendar(t.Header.Cells[j]) || t.holdsValues(j) }
	}
	var columns, texts, dropped []int
	for j, name := range t.Header.Cells {
		switch {
		case slices.Contains(taken, j), name == "" && (t.isBlank(j) || t.isCounter(j)):
		case IsTotal(name) && t.Layout != Long, name != "" && unwanted(j):
			dropped = append(dropped, j)
		case !holdsValues(j):
			dropped, texts = append(dropped, j), append(texts, j)
		case name == "":
			return nil, fmt.Errorf("%w: column %d has values but no name on line %d",
				spacetime.ErrFormat, j+1, t.Header.Line)
		default:
			columns = append(columns, j)
		}
	}
	if columns == nil {
		return nil, t.noValues(texts)
	}
	if dropped != nil {
		advice := option.Text("set {Values} to choose the columns")
		if t.Layout == Long && texts != nil {
			advice += ", or {Factors} to read text as a covariate"
		}
		t.Warnf(spacetime.Skipped, "columns were left out: %s; %s", t.Describe(dropped...), advice)
	}
	return columns, nil
}

func (t *Table) noValues(texts []int) error {
	var advice option.Text
	if t.Layout == Long {
		advice = "; if each row is a case to be counted, set {Repeats} to {CountRows}"
	}
	if _, err := t.Format.Values(t.Header, t.Rows, texts); err != nil {
		return option.Errorf("%w%s", err, advice)
	}
	return option.Errorf("%w: the header on line %d has no column of values: %s%s",
		spacetime.ErrFormat, t.Header.Line, Quote(t.Header.Cells), advice)
}

var (
	// withheld matches what offices print in place of a number.
	withheld = regexp.MustCompile(`(?i)^(?:[-–—*…./#]+|x|\(\pL{1,2}\)|\pL[./]\pL\.?|1[-–]\d|.*[<≤] ?\d.*|` +
		`suppressed|censored|masked|withheld|confidential)$`)
	noteNames = regexp.MustCompile(`note|flag|remark|comment|status|provisional`)
)

// holdsValues reports whether column j holds numbers, even if every one is flagged, censored or withheld.
func (t *Table) holdsValues(j int) bool {
	if !t.isText(j) {
		return true
	}
	if t.Layout == Long {
		return t.all(j, sheet.IsMarked)
	}
	mayBeWithheld := !t.HasBlank(j) && !noteNames.MatchString(Fold(t.Header.Cells[j]))
	return t.all(j, func(cell string) bool { return sheet.IsMarked(cell) || (mayBeWithheld && withheld.MatchString(cell)) })
}

var amount = regexp.MustCompile(`^\PL*\d`)

// IsFactor reports whether column j, which Values names, holds labels. Text that may be
// amounts, such as 12%, or one mark for a missing value is an error.
func (t *Table) IsFactor(j int) (bool, error) {
	if t.holdsValues(j) {
		return false, nil
	}
	first := ""
	isConstant := t.all(j, func(cell string) bool {
		first = cmp.Or(first, cell)
		return cell == first
	})
	if isConstant || t.all(j, amount.MatchString) {
		if _, err := t.Format.Values(t.Header, t.Rows, []int{j}); err != nil {
			return false, option.Errorf("%w; if the column holds labels, name it in {Factors}", err)
		}
		return false, nil
	}
	return true, nil
}

// isSpareTime reports whether column j tells the time again, by its name or because it holds the year of each row.
func (t *Table) isSpareTime(j int, key TimeKey) bool {
	const fewestToTell = 3
	name := t.Header.Cells[j]
	u, plain := unitOf(name)
	switch {
	case IsTimeName(name):
		return true
	case t.Layout == Long: // A year may be wanted as a covariate.
		return plain && Fold(name) != "day" && u >= year && u <= week && u != quarter && len(name) > len("mon") &&
			t.all(j, u.allows) && !t.isText(j) && t.distinct(append([]int{j}, key.Columns...)...) == t.distinct(key.Columns...)
	case plain && len(name) > len("MON") && t.all(j, u.allows):
		return true
	case len(t.body) < fewestToTell || !t.all(j, isYear):
		return false
	}
	if isBeside := j == key.Columns[0]-1 || j == key.Columns[0]+1; isBeside && t.mostly(key.Columns[0], isPart) {
		return !t.varies(j) || (t.countsYears(j) && t.pairs(j, key.Columns[0]).isDense())
	}
	return !slices.ContainsFunc(t.body, func(row sheet.Row) bool {
		return !strings.Contains(key.Label(row), wholeNumber(row.Cell(j)))
	})
}

// isRowID reports whether column j numbers the rows, and is not a site or a variable that happens to go 1, 2, 3.
func (t *Table) isRowID(j int, time, keys []int) bool {
	const fewestToTell = 10
	switch {
	case t.Layout == Long && t.idKind(j) == anyCode && t.identifiesRows(j, time):
		return true
	case j > slices.Min(keys), len(t.Header.Cells) == len(keys)+1:
		return false
	}
	return t.isCounter(j) || (j == 0 && t.countsRows(j) && (slices.Contains(keys, 1) || len(t.body) >= fewestToTell))
}

// Differences returns the columns that best explain why two rows have one key: those in
// which they differ, and of those the columns of text if there are any.
func (t *Table) Differences(a, b sheet.Row) []int {
	differ := t.find(func(j int) bool { return a.Cell(j) != b.Cell(j) && !t.isCounter(j) })
	if texts := slices.DeleteFunc(slices.Clone(differ), t.holdsValues); len(texts) > 0 {
		return texts
	}
	return differ
}

// CheckNoSubtotals guards a sum of rows against counting twice. A column other than keys may have
// a level that is named as a total, or whose values add up to those of the other levels.
func (t *Table) CheckNoSubtotals(keys []int, value func(r int) float64) error {
	const fewestLevels, tolerance = 3, 0.01
	for _, j := range t.find(func(j int) bool { return !slices.Contains(keys, j) && !t.holdsValues(j) && t.varies(j) }) {
		sums, total, largest := make(map[string]float64), 0.0, ""
		for r, row := range t.Rows {
			level := row.Cell(j)
			if IsTotal(level) {
				return option.Errorf("%w: line %d has %.60q in column %s, which {Repeats} would add to its parts; "+
					"choose rows with {Where} or {Except}", spacetime.ErrAmbiguous, row.Line, level, t.Describe(j))
			}
			if x := value(r); !math.IsNaN(x) {
				if sums[level], total = sums[level]+x, total+x; sums[level] > sums[largest] {
					largest = level
				}
			}
		}
		if len(sums) >= fewestLevels && math.Abs(2*sums[largest]-total) < tolerance*total {
			t.Warnf(spacetime.Unreliable, "%.60q in column %s holds half of the sum, "+
				"and may be the total of the other rows; if so, choose rows with {Where} or {Except}",
				largest, t.Describe(j))
		}
	}
	return nil
}
