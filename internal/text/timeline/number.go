package timeline

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	// The digit limits keep ticks, and differences of them, within an int64.
	wholeNumber   = regexp.MustCompile(`^([+-]?\d{1,18})(?:[.,]0+)?$`)
	decimalNumber = regexp.MustCompile(`^[+-]?\d{1,11}(?:[.,](\d+))?$`)
	countedLabel  = regexp.MustCompile(`^(\pL\D*)(\d{1,18})()$`)

	yearAndWord = regexp.MustCompile(`^(\D*)((?:1[89]|2[01])\d\d)(\D+)$`)

	likelyYear = regexp.MustCompile(`^(?:1[89]|2[01])\d\d$`)
)

func isNumber(text string) bool {
	return wholeNumber.MatchString(text) || decimalNumber.MatchString(text)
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
	s := scale{Scale: Scale{Unit: Count, Prefix: prefix, Suffix: suffix}}
	width, padded := math.MaxInt, false
	for _, text := range digits {
		n, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			return scale{}, false
		}
		s.ticks = append(s.ticks, n)
		width, padded = min(width, len(text)), padded || text[0] == '0'
	}
	if padded {
		s.Digits = width
	}
	if all(digits, likelyYear.MatchString) && (prefix == "" || suffix != "" || prefix == "X") {
		s.PerYear = 1
	}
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
	s := scale{Scale: Scale{Unit: Decimal, Digits: decimals}}
	if all(labels, func(l Label) bool { return likelyYear.MatchString(digitRun.FindString(l.Text)) }) {
		s.PerYear = int64(unit)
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
