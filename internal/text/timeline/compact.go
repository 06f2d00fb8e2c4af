package timeline

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// The forms of numbers that may spell calendar times.
var (
	compactTime = regexp.MustCompile(`^((?:1[89]|2[01])\d\d)(\d\d)(\d\d)?$`)
	compactHour = regexp.MustCompile(`^((?:19|20)\d\d)(\d\d)(\d\d)[T ]?(\d\d):?(\d\d)?:?(\d\d)?(Z?)$`)
	yearLast    = regexp.MustCompile(`^(\d\d?)(\d\d)?((?:19|20)\d\d)$`)
	yearAndPart = regexp.MustCompile(`^((?:19|20)\d\d)[.,]?(\d\d?)$`)
	dayAndMonth = regexp.MustCompile(`^(?:0?[1-9]|[12]\d|3[01])\.(?:0[1-9]|1[0-2])$`)
	dottedMonth = regexp.MustCompile(`^(?:\d\d?\.(?:19|20)\d\d|(?:19|20)\d\d\.(?:0[1-9]|1[0-2]))$`)
)

// calendarNumbers respells numbers such as 20200131, 2020013114, 202053 and 01.2020 as
// calendar times, if all the labels are of that sort.
func calendarNumbers(labels []Label) ([]Label, bool) {
	if all(labels, func(l Label) bool { return dottedMonth.MatchString(l.Text) }) {
		return labels, true
	}
	if all(labels, func(l Label) bool { return compactHour.MatchString(l.Text) }) {
		respelt := slices.Clone(labels)
		for k, l := range labels {
			m := compactHour.FindStringSubmatch(l.Text)
			respelt[k].Text = fmt.Sprintf("%s-%s-%sT%s:%02s:%02s%s", m[1], m[2], m[3], m[4], m[5], m[6], m[7])
		}
		return respelt, true
	}
	if !all(labels, func(l Label) bool { return compactTime.MatchString(l.Text) }) {
		return yearLastNumbers(labels)
	}
	// Within one year, 202001 to 202012 may be weeks or months, and sort well as numbers.
	year := labels[0].Text[:4]
	if all(labels, func(l Label) bool { return len(l.Text) == 6 && l.Text[:4] == year && l.Text[4:] <= "12" }) {
		return nil, false
	}
	respelt := make([]Label, len(labels))
	for k, l := range labels {
		respelt[k] = Label{Text: compactTime.ReplaceAllString(l.Text, "$1 $2 $3"), Line: l.Line}
	}
	return respelt, true
}

// yearLastNumbers respells numbers such as 122019 and 31012020, if they span years and so would not sort.
func yearLastNumbers(labels []Label) ([]Label, bool) {
	var respelt []Label
	years, hasSixDigits := make(map[string]bool), false
	for _, l := range labels {
		match := yearLast.FindStringSubmatch(l.Text)
		if match == nil {
			return nil, false
		}
		years[match[3]], hasSixDigits = true, hasSixDigits || len(l.Text) >= len("122019")
		respelt = append(respelt, Label{Text: strings.Join(match[1:], "/"), Line: l.Line})
	}
	// Round numbers such as 102000 and 112000 have one year, and a count such as 101999, 102000 has no two parts.
	start := func(l Label) string { return l.Text[:len(l.Text)-len("2019")] }
	varies := !all(labels, func(l Label) bool { return start(l) == start(labels[0]) })
	return respelt, hasSixDigits && varies && (len(years) > 1 || len(labels[0].Text) > len("122019"))
}

// unpaddedScale returns numbers, the plain reading of labels, unless those are a year and a week or month such as
// 2020.9, 2020.10 or 20209, 202010. It takes that reading if it is even, and refuses if the order is in doubt,
// as it also is for 31.12, 01.01.
func unpaddedScale(labels []Label, numbers scale, opts Options) (scale, error) {
	sp := numbers.spacing()
	if sp.even() && len(sp.ticks) == len(labels) {
		return numbers, nil
	}
	if all(labels, func(l Label) bool { return dayAndMonth.MatchString(l.Text) }) {
		return scale{}, ambiguousNumbers(labels[0], "a day with a month")
	}
	if isShortDate(labels, numbers) {
		return scale{}, ambiguousNumbers(labels[0], "dates with a short year or none")
	}
	var respelt []Label
	seen := make(map[[2]int]bool)
	var hasShort, hasLong, adjacent bool
	for _, l := range labels {
		match := yearAndPart.FindStringSubmatch(l.Text)
		if match == nil {
			return numbers, nil
		}
		year, _ := strconv.Atoi(match[1])
		part, _ := strconv.Atoi(match[2])
		if part < 1 || part > 53 {
			return numbers, nil
		}
		hasShort, hasLong = hasShort || len(match[2]) == 1, hasLong || len(match[2]) == 2
		adjacent = adjacent || seen[[2]int{year, part - 1}] || seen[[2]int{year, part + 1}]
		seen[[2]int{year, part}], opts.Weekly = true, opts.Weekly || part > 13
		respelt = append(respelt, Label{Text: match[1] + "-" + match[2], Line: l.Line})
	}
	if !hasLong || !adjacent {
		return numbers, nil
	}
	spansYears := !all(labels, func(l Label) bool { return l.Text[:4] == labels[0].Text[:4] })
	if s, err := calendarScale(respelt, opts); err == nil && s.spacing().even() && (opts.Weekly || spansYears) {
		return s, nil
	}
	if !hasShort {
		return numbers, nil
	}
	return scale{}, ambiguousNumbers(labels[0], "a year with a week or month")
}

// isShortDate reports whether labels such as 311219, 010120 or 12.19, 01.20 are evenly
// spaced as dates or months, and then have another order than they have as numbers.
func isShortDate(labels []Label, numbers scale) bool {
	const fewestToTell = 3
	if len(labels) < fewestToTell {
		return false
	}
	layouts := []string{"020106", "010206", "0106", "01.06", "0102", "01.02", "0201"}
	return slices.ContainsFunc(layouts, func(layout string) bool {
		var dates scale
		for _, l := range labels {
			text := l.Text
			if len(text) == len(layout)-1 { // A spreadsheet drops a leading zero.
				text = "0" + text
			}
			at, err := time.Parse(layout, text)
			if err != nil {
				return false
			}
			dates.ticks = append(dates.ticks, shortDateTick(at, layout))
		}
		return dates.spacing().even() && !slices.Equal(ranks(dates.ticks), ranks(numbers.ticks))
	})
}

// shortDateTick counts months if the layout has no day, and otherwise days. With no year, they count from July.
func shortDateTick(at time.Time, layout string) int64 {
	if !strings.Contains(layout, "02") {
		return 12*int64(at.Year()) + int64(at.Month())
	}
	if !strings.Contains(layout, "06") && at.Month() < time.July {
		at = at.AddDate(1, 0, 0)
	}
	return at.UnixMicro() / oneDay
}

// ranks returns the position of each tick in increasing order.
func ranks(ticks []int64) []int {
	sorted, positions := slices.Sorted(slices.Values(ticks)), make([]int, len(ticks))
	for k, tick := range ticks {
		positions[k], _ = slices.BinarySearch(sorted, tick)
	}
	return positions
}

func ambiguousNumbers(label Label, other string) error {
	return option.Errorf("%w: times such as %q on line %d may be numbers, or %s, which sort differently; "+
		"respell them, or set {KeepOrder} if they are in time order",
		spacetime.ErrAmbiguous, label.Text, label.Line, other)
}
