package xlsx

import (
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/spacetime-go/spacetime/internal/text/sheet"
)

// A numberFormat holds what a cell's format says of the meaning of its number.
type numberFormat struct {
	date, clock  bool
	milliseconds bool
	// digits is the width to which a format such as 00000 pads an id.
	digits int
}

// builtInFormat returns a format that has only an id: those of the standard, and its East Asian and Thai ones.
func builtInFormat(id int) numberFormat {
	within := func(first, last int) bool { return first <= id && id <= last }
	return numberFormat{
		date: within(14, 17) || id == 22 || within(27, 31) || within(34, 36) || within(50, 58) || within(71, 74) ||
			id == 77 || id == 81,
		clock: within(18, 22) || within(32, 33) || within(75, 77),
	}
}

var (
	// literals matches the parts of a format that stand for no field: text, colours, locales and padding.
	literals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|general|am/pm`)
	// dateFields matches days, months and years, also of the Japanese and Buddhist eras and in Thai.
	dateFields = regexp.MustCompile(`[ydวดป]|mmm|ge|bb|e[-/.]?m`)
	fraction   = regexp.MustCompile(`s[.,]0+`)
)

func parseFormat(code string) numberFormat {
	const longestID = 32
	fields, _, _ := strings.Cut(literals.ReplaceAllString(strings.ToLower(code), ""), ";")
	switch {
	case fields != "" && strings.Trim(code, "0") == "":
		return numberFormat{digits: min(len(code), longestID)}
	case strings.ContainsAny(fraction.ReplaceAllString(fields, "s"), "0#?"): // Any letters are a unit, as in 0.0 kWh.
		return numberFormat{}
	}
	return numberFormat{
		date: dateFields.MatchString(fields), clock: strings.ContainsAny(fields, "hsชท"),
		milliseconds: fraction.MatchString(fields),
	}
}

const secondsPerDay = 24 * 60 * 60

// number returns the cell of a stored number, which its format may make a date or a time.
func (b *Book) number(x float64, format numberFormat) sheet.Cell {
	const firstSerial, lastSerial = -693593, 2957003 // the years 1 to 9999, from either epoch
	isTime := (format.date || format.clock) && firstSerial <= x && x <= lastSerial
	if !isTime {
		cell := sheet.Float(x)
		if padding := format.digits - len(cell.Text); padding > 0 && x >= 0 && x == math.Trunc(x) {
			cell.Text = strings.Repeat("0", padding) + cell.Text
		}
		return cell
	}
	milliseconds := math.Round(x*secondsPerDay) * 1000
	if format.milliseconds {
		milliseconds = math.Round(x * secondsPerDay * 1000)
	}
	days := milliseconds / (secondsPerDay * 1000)
	epoch := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case !format.date && 0 <= days && days < 1:
		return sheet.Text(time.UnixMilli(int64(milliseconds)).UTC().Format(clockLayout))
	case !format.date && days == 1:
		return sheet.Text("24:00:00")
	case b.from1904:
		epoch = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	case 0 <= days && days < 60: // Excel counts a 29 February 1900, as day 60.
		epoch = epoch.AddDate(0, 0, 1)
	case 60 <= days && days < 61:
		return sheet.Text("1900-02-29")
	}
	return b.instant(time.UnixMilli(epoch.UnixMilli()+int64(milliseconds)).UTC(), format)
}

const clockLayout = "15:04:05.999"

// instant returns the parts of t that the format shows.
func (b *Book) instant(t time.Time, format numberFormat) sheet.Cell {
	atMidnight := t.Truncate(secondsPerDay * time.Second).Equal(t)
	switch {
	case format.date && !format.clock && (atMidnight || !b.ShowAllTimes):
		b.HidesTimes = b.HidesTimes || !atMidnight
		return sheet.Text(t.Format(time.DateOnly))
	case format.clock && !format.date && !b.ShowAllTimes:
		b.HidesTimes = true
		return sheet.Text(t.Format(clockLayout))
	}
	return sheet.Instant(t, false)
}

// isoDate returns the cell of a date that is stored in ISO 8601. The times of a workbook have no zone.
func (b *Book) isoDate(stored string, format numberFormat) sheet.Cell {
	t, err := time.Parse("2006-01-02T15:04:05", strings.TrimSuffix(stored, "Z"))
	if err != nil {
		return sheet.Text(stored)
	}
	if !format.milliseconds {
		t = t.Round(time.Second)
	}
	return b.instant(t, format)
}
