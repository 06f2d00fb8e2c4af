package guess

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// A TimeKey is the columns that give a row its time, the coarsest first.
type TimeKey struct {
	Columns []int
	// Label returns the time of a row in a spelling that package timeline reads.
	Label func(row sheet.Row) string
	// Weekly says that the header calls the times weeks, and Likely is the calendar that it suggests.
	Weekly bool
	Likely timeline.WeekRule

	// unit is that of the last column. It is noUnit if that is not known.
	unit unit
	// seasonal says that the first column holds seasons, within which the last is expected to wrap round.
	seasonal bool
}

func (t *Table) newTimeKey(columns []int) (key TimeKey, err error) {
	if k := slices.IndexFunc(columns, func(j int) bool { return t.mostly(j, isYear) || t.mostly(j, isSeason) }); k > 0 {
		columns = slices.Concat(columns[k:k+1], columns[:k], columns[k+1:])
	}
	if len(columns) > 2 && t.unitOfPart(columns[2]) == month {
		columns[1], columns[2] = columns[2], columns[1]
	}
	last := columns[len(columns)-1]
	key = TimeKey{Columns: columns, unit: t.unitOfPart(last), Likely: t.likelyCalendar(columns)}
	key.Weekly = key.unit == week
	switch first := columns[0]; {
	case len(columns) == 1:
		key.Label = func(row sheet.Row) string { return csvout.Original(row.Cell(first)) }
		if u, _ := unitOf(t.Header.Cell(first)); u == date && t.mostly(first, serialDate.MatchString) {
			t.Warnf(spacetime.Unreliable, "the dates in column %s seem to be a spreadsheet's serial numbers, "+
				"and were kept as numbers", t.Describe(first))
		}
	case t.mostly(first, timeline.IsDate):
		key.Label = func(row sheet.Row) string { return row.Cell(first) + clockLabel(row, columns[1:]) }
	case len(columns) > 2 && t.mostly(first, year.allows) && t.mostly(columns[1], month.allows):
		key.Label = func(row sheet.Row) string {
			return yearNumber(row.Cell(first)) + "-" + partNumber(row.Cell(columns[1])) + "-" +
				partNumber(row.Cell(columns[2])) + clockLabel(row, columns[3:])
		}
	case len(columns) == 2 && t.mostly(last, isPart) && (!t.KeepOrder || (!t.isText(last) && t.mostly(first, isYear))):
		err = t.labelParts(&key)
	default:
		key.Label = func(row sheet.Row) string {
			return strings.TrimSpace(strings.ReplaceAll(joinCells(row, columns), "\x00", " "))
		}
	}
	return key, err
}

// joints stand between a year and the number of a part of it.
var joints = map[unit]string{noUnit: "-P", anyTime: "-P", quarter: "-Q", month: "-M", week: "-W", day: "-D"}

// labelParts completes a key whose columns are a year or a season, and a part of it.
func (t *Table) labelParts(key *TimeKey) error {
	years, part := key.Columns[0], key.Columns[1]
	const bothInOrder = "or if the rows are in time order, name both in {TimeColumns} and set {KeepOrder}"
	start := 0
	if key.seasonal = t.mostly(years, isSeason); key.seasonal {
		if start = t.seasonStart(years, part); start == 0 {
			return option.Errorf("%w: nothing shows at which value of column %s the seasons of column %s start; "+
				"add a column of years, "+bothInOrder,
				spacetime.ErrAmbiguous, t.Describe(part), t.Describe(years))
		}
	} else if !t.mostly(years, hasFourDigits) {
		return option.Errorf("%w: column %s cannot be joined with column %s, as its years do not have four digits; "+
			"respell them, "+bothInOrder,
			spacetime.ErrAmbiguous, t.Describe(years), t.Describe(part))
	}
	if key.unit <= anyTime {
		key.unit = unitOfCycle(t.pairs(years, part).highestPart())
	}
	u := key.unit
	key.Label = func(row sheet.Row) string {
		y := yearNumber(row.Cell(years))
		n, _, ok := parsePart(row.Cell(part))
		if start > 0 && ok && isSeason(y) {
			if y = y[:4]; n < start {
				y = strconv.Itoa(yearOf(y) + 1)
			}
		}
		if u == day {
			if d := time.Date(yearOf(y), time.January, n, 0, 0, 0, 0, time.UTC); ok && d.Year() == yearOf(y) {
				return d.Format(time.DateOnly)
			}
		}
		return y + joints[u] + partNumber(row.Cell(part))
	}
	return nil
}

// clockLabel returns the time of day in columns, which are a clock or an hour and perhaps a minute, after a space.
func clockLabel(row sheet.Row, columns []int) string {
	if len(columns) == 0 {
		return ""
	}
	label := " " + wholeNumber(row.Cell(columns[0]))
	for _, j := range columns[1:] {
		label += fmt.Sprintf(":%02s", wholeNumber(row.Cell(j)))
	}
	if !strings.Contains(label, ":") {
		label += ":00"
	}
	return label
}

var (
	cdcWords = regexp.MustCompile(`mmwr|cdc|^epi|epidemiol`)

	serialDate    = regexp.MustCompile(`^\d{5}$`)
	clockPattern  = regexp.MustCompile(`^\d\d?:\d\d`)
	yearPattern   = regexp.MustCompile(`^(?:1[89]|2[01])\d\d$`)
	yearAndWord   = regexp.MustCompile(`^(\d{4}) ?\pL{1,4}\.?$`)
	seasonPattern = regexp.MustCompile(`^(\d{4}) ?[-/–_] ?(?:\d\d)?(\d\d)$`)
	partPattern   = regexp.MustCompile(`^(\pL*)[ ._-]{0,2}(\d{1,3})[ .º°]{0,3}(\pL*)$`)
)

// likelyCalendar returns the calendar of weeks that the header suggests, or 0.
func (t *Table) likelyCalendar(columns []int) timeline.WeekRule {
	for _, j := range columns {
		if name := unaccented(t.Header.Cell(j)); strings.Contains(name, "iso") && name != "saison" {
			return timeline.ISO
		} else if cdcWords.MatchString(name) {
			return timeline.CDC
		}
	}
	if slices.Contains(t.Header.Cells, "REGION TYPE") { // The CDC's FluView heads its columns just YEAR and WEEK.
		return timeline.CDC
	}
	return 0
}

// wholeNumber drops the ".0" that pandas adds to a column with a gap.
func wholeNumber(cell string) string { return strings.TrimSuffix(cell, ".0") }

func isClock(cell string) bool { return clockPattern.MatchString(cell) }

// yearNumber drops what may follow the digits of a year, as in 2019.0 and 2019年.
func yearNumber(cell string) string {
	if len(cell) > len("2000") {
		if match := yearAndWord.FindStringSubmatch(cell); match != nil {
			return match[1]
		}
	}
	return wholeNumber(cell)
}

func isYear(cell string) bool { return yearPattern.MatchString(yearNumber(cell)) }

func hasFourDigits(cell string) bool {
	return len(yearNumber(cell)) == len("2000") && isCode(yearNumber(cell))
}

// yearOf returns the first number in a year or a season, or 0.
func yearOf(cell string) int {
	y, err := strconv.Atoi(cell)
	if err != nil {
		y, _ = strconv.Atoi(digits.FindString(strings.ReplaceAll(cell, ",", "")))
	}
	return y
}

// isSeason reports whether cell spans two years, as 2018/19 does.
func isSeason(cell string) bool {
	match := seasonPattern.FindStringSubmatch(cell)
	return match != nil && (yearOf(match[1])+1)%100 == yearOf(match[2])
}

// parsePart reads a part of a year, such as 7, W07, 7月 or July, and the unit that its spelling shows.
func parsePart(cell string) (n int, u unit, ok bool) {
	cell = wholeNumber(cell)
	if n, err := strconv.Atoi(cell); err == nil {
		return n, noUnit, n >= 0 && n <= day.longestCycle() && len(cell) <= len("366")
	}
	if match := partPattern.FindStringSubmatch(cell); match != nil {
		n, _ = strconv.Atoi(match[2])
		u = max(unitWords[unaccented(match[1])], unitWords[strings.TrimPrefix(unaccented(match[3]), "kalender")])
		if u > day || u == year || (u == anyTime && match[3] == "") {
			u = noUnit
		}
		return n, u, monthNamed(match[1]+match[3]) == 0 && (u != noUnit || len(match[1]+match[3]) <= 2)
	}
	if n = slices.Index([]string{"I", "II", "III", "IV"}, cell); n >= 0 {
		return n + 1, noUnit, true
	}
	if len(cell) > len("septiembre") || strings.ContainsAny(cell, "0123456789 ") {
		return 0, noUnit, false
	}
	n = monthNamed(cell)
	return n, month, n > 0
}

func isPart(cell string) bool {
	_, _, ok := parsePart(cell)
	return ok
}

// partNumber returns the digits of a part of a year, or the cell itself if it is none.
func partNumber(cell string) string {
	if n, _, ok := parsePart(cell); ok && strings.Trim(cell, "0123456789") != "" {
		return strconv.Itoa(n)
	}
	return cell
}

// unitOfPart returns the part of a year that column j counts, by its cells' spelling or its name, or noUnit.
func (t *Table) unitOfPart(j int) unit {
	for _, u := range []unit{quarter, month, week, day, anyTime} {
		if t.mostly(j, func(cell string) bool { _, spelt, ok := parsePart(cell); return ok && spelt == u }) {
			return u
		}
	}
	if u, _ := unitOf(t.Header.Cell(j)); u >= quarter && u <= day {
		return u
	}
	return noUnit
}
