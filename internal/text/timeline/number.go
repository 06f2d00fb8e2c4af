package timeline

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	// The digit limits keep ticks, and differences of them, within an int64.
	wholeNumber   = regexp.MustCompile(`^([+-]?\d{1,18})(?:[.,]0+)?$`)
	decimalNumber = regexp.MustCompile(`^[+-]?\d{1,11}(?:[.,](\d+))?$`)
	countedLabel  = regexp.MustCompile(`^(\pL\D*)(\d{1,18})$`)

	likelyYear  = regexp.MustCompile(`^(?:1[89]|2[01])\d\d$`)
	compactTime = regexp.MustCompile(`^((?:1[89]|2[01])\d\d)(\d\d)(\d\d)?$`)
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
		return nil, false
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
	return integerScale("", digits)
}

// countedScale reads labels such as t1, t2, t10, which share the text before a number.
func countedScale(labels []Label) (scale, bool) {
	var prefix string
	var digits []string
	for k, l := range labels {
		match := countedLabel.FindStringSubmatch(l.Text)
		if match == nil || (k > 0 && match[1] != prefix) {
			return scale{}, false
		}
		prefix, digits = match[1], append(digits, match[2])
	}
	return integerScale(prefix, digits)
}

// integerScale keeps the prefix, and the leading zeros that all the numbers allow.
func integerScale(prefix string, digits []string) (scale, bool) {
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
	s.spell = func(tick int64) string { return fmt.Sprintf("%s%0*d", prefix, width, tick) }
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
