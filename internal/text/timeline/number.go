package timeline

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
)

var (
	// The digit limits keep ticks, and differences of them, within an int64.
	wholeNumber   = regexp.MustCompile(`^([+-]?\d{1,18})(?:[.,]0+)?$`)
	decimalNumber = regexp.MustCompile(`^[+-]?\d{1,11}(?:[.,](\d+))?$`)
	countedLabel  = regexp.MustCompile(`^(\pL\D*)(\d{1,18})()$`)

	yearAndWord = regexp.MustCompile(`^(\D*)((?:1[89]|2[01])\d\d)(\D+)$`)

	likelyYear  = regexp.MustCompile(`^(?:1[89]|2[01])\d\d$`)
	compactTime = regexp.MustCompile(`^((?:1[89]|2[01])\d\d)(\d\d)(\d\d)?$`)
	yearLast    = regexp.MustCompile(`^(\d\d?)(\d\d)?((?:19|20)\d\d)$`)
	yearAndPart = regexp.MustCompile(`^((?:19|20)\d\d)[.,]?(\d\d?)$`)
	dayAndMonth = regexp.MustCompile(`^(?:0?[1-9]|[12]\d|3[01])\.(?:0[1-9]|1[0-2])$`)
	dottedMonth = regexp.MustCompile(`^(?:\d\d?\.(?:19|20)\d\d|(?:19|20)\d\d\.(?:0[1-9]|1[0-2]))$`)
)

func isNumber(text string) bool {
	return wholeNumber.MatchString(text) || decimalNumber.MatchString(text)
}

// calendarNumbers respells numbers such as 20200131, 202053 and 01.2020 as
// calendar times, if all the labels are of that sort.
func calendarNumbers(labels []Label) ([]Label, bool) {
	if all(labels, func(l Label) bool { return dottedMonth.MatchString(l.Text) }) {
		return labels, true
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

func ambiguousNumbers(label Label, other string) error {
	return fmt.Errorf("%w: times such as %q on line %d may be numbers, or %s, which sort differently; "+
		"respell them, or set KeepOrder if they are in time order", spacetime.ErrAmbiguous, label.Text, label.Line, other)
}

// numberScale reads labels that are all numbers.
func numberScale(labels []Label) (scale, bool) {
	var digits []string
	for _, l := range labels {
		match := wholeNumber.FindStringSubmatch(l.Text)
		if match == nil {
			return decimalScale(labels)
		}
		digits = append(digits, match[1])
	}
	return integerScale("", digits, "")
}

// countedScale reads labels such as t1, t2, t10 or 2019_cases, 2020_cases, which differ only in a number.
func countedScale(labels []Label) (scale, bool) {
	var prefix, suffix string
	var digits []string
	for k, l := range labels {
		match := countedLabel.FindStringSubmatch(l.Text)
		if match == nil {
			match = yearAndWord.FindStringSubmatch(l.Text)
		}
		if match == nil || (k > 0 && (match[1] != prefix || match[3] != suffix)) {
			return scale{}, false
		}
		prefix, digits, suffix = match[1], append(digits, match[2]), match[3]
	}
	return integerScale(prefix, digits, suffix)
}

// integerScale keeps the prefix, the suffix and the leading zeros that all the numbers allow.
func integerScale(prefix string, digits []string, suffix string) (scale, bool) {
	var s scale
	width, padded := math.MaxInt, false
	for _, text := range digits {
		n, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			return scale{}, false
		}
		s.ticks = append(s.ticks, n)
		width, padded = min(width, len(text)), padded || text[0] == '0'
	}
	if !padded {
		width = 1
	}
	s.spell = func(tick int64) string { return fmt.Sprintf("%s%0*d%s", prefix, width, tick, suffix) }
	return s, true
}

// decimalScale reads numbers such as 2001.25, to six decimals.
func decimalScale(labels []Label) (scale, bool) {
	decimals := 0
	for _, l := range labels {
		match := decimalNumber.FindStringSubmatch(l.Text)
		if match == nil {
			return scale{}, false
		}
		decimals = min(max(decimals, len(match[1])), 6)
	}
	unit := math.Pow10(decimals)
	s := scale{rounded: true}
	s.spell = func(tick int64) string { return strconv.FormatFloat(float64(tick)/unit, 'f', decimals, 64) }
	if all(labels, func(l Label) bool { return likelyYear.MatchString(digitRun.FindString(l.Text)) }) {
		s.cycle = unit
	}
	for _, l := range labels {
		x, err := strconv.ParseFloat(strings.Replace(l.Text, ",", ".", 1), 64)
		if err != nil {
			return scale{}, false
		}
		s.ticks = append(s.ticks, int64(math.Round(x*unit)))
	}
	return s, true
}
