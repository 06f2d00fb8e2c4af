package timeline

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
)

// After returns the labels of the n times that follow the rows of a series, or nil if
// they are not known. It asks the series itself, which may know its calendar of weeks.
func After[Series any](z Series, n int) []string {
	switch z := any(z).(type) {
	case interface{ NextTimes(n int) []string }:
		return z.NextTimes(n)
	case interface{ Times() []string }:
		return Continue(z.Times(), n, 0)
	}
	return nil
}

// Continue returns the n times after labels, spelt as they are where that can be
// learnt from them, and otherwise as in ISO 8601. Labels must increase by multiples
// of one step. It returns nil if they do not, or if n is not from 1 to [MaxFilled].
// A calendar of 0 is detected as by [Sort].
func Continue(labels []string, n int, calendar Calendar) []string {
	s, sp, ok := regularScale(labels, Options{Likely: calendar})
	if !ok || n < 1 || n > MaxFilled {
		return nil
	}
	first, last := sp.ticks[0], sp.ticks[len(sp.ticks)-1]
	step := float64(sp.step)
	if s.rounded && sp.even() {
		step = float64(last-first) / float64(len(labels)-1)
	}
	if float64(last)+float64(n)*step > math.MaxInt64/2 {
		return nil
	}
	standard := make([]string, 0, len(labels)+n)
	for _, tick := range s.ticks {
		standard = append(standard, s.spell(tick))
	}
	for k := 1; k <= n; k++ {
		standard = append(standard, s.spell(last+int64(math.Round(float64(k)*step))))
	}
	// Reading the result back rejects a wrong spelling, and times past the end of the calendar.
	for _, whole := range [][]string{respell(labels, standard), standard} {
		if again, _, ok := regularScale(whole, Options{Likely: s.calendar}); ok &&
			slices.EqualFunc(again.ticks, standard, func(tick int64, want string) bool { return again.spell(tick) == want }) {
			return slices.Clone(whole[len(labels):])
		}
	}
	return nil
}

// Period returns the number of rows in a seasonal cycle: a year, or a day for times less than a day apart.
// It is 52.18 for weeks, 12 for months, 4 for quarters, 365.25 for days and 24 for hours. It is 0 for years,
// for labels that are not regular times, and where more than a tenth of the regular times are absent.
func Period(labels []string) float64 {
	s, sp, ok := regularScale(labels, Options{})
	if !ok || (!sp.even() && 10*sp.absent() > int64(len(labels))+sp.absent()) {
		return 0
	}
	period := s.cycle / float64(sp.step)
	switch step := time.Duration(sp.step) * time.Microsecond; {
	case s.rounded:
		period = math.Round(s.cycle * float64(len(labels)-1) / float64(sp.ticks[len(labels)-1]-sp.ticks[0]))
	case s.cycle != instantsPerYear:
	case step%(7*oneDay) == 0:
		period = weeksPerYear / float64(step/(7*oneDay))
	case step < oneDay:
		period = float64(oneDay) / float64(step)
	}
	if period < 2 {
		return 0
	}
	return period
}

// regularScale reads at least two labels that increase by multiples of one step.
func regularScale(texts []string, opts Options) (s scale, sp spacing, ok bool) {
	if len(texts) < 2 {
		return scale{}, spacing{}, false
	}
	s, err := readScale(asLabels(texts), opts)
	if err != nil {
		return scale{}, spacing{}, false
	}
	sp = s.spacing()
	return s, sp, slices.Equal(sp.ticks, s.ticks) && (sp.even() || sp.regular)
}

func asLabels(texts []string) []Label {
	labels := make([]Label, len(texts))
	for k, text := range texts {
		labels[k] = Label{Text: text, Line: k + 1}
	}
	return labels
}

// piecePattern cuts a label into numbers, words and marks, and 20200131 into 2020, 01 and 31.
var piecePattern = regexp.MustCompile(`(?:1[89]|2[01])\d\d|\d\d?|\pL+|.`)

// numberStyles lists the ways to write one number of a standard label.
var numberStyles = []func(number string) string{
	func(number string) string { return number },
	func(number string) string { return strings.TrimPrefix(number, "0") },
	func(number string) string { return number[max(0, len(number)-2):] },
	func(number string) string { return monthName(number, "Jan") },
	func(number string) string { return monthName(number, "January") },
	func(number string) string { return strings.ToUpper(monthName(number, "Jan")) },
}

func monthName(number, layout string) string {
	month, err := time.Parse("01", number)
	if err != nil {
		return ""
	}
	return month.Format(layout)
}

// respell returns own, followed by the rest of standard in the same spelling, or nil if it cannot be learnt.
func respell(own, standard []string) []string {
	if slices.Equal(own, standard[:len(own)]) {
		return nil
	}
	pieces, numbers := make([][]string, len(own)), make([][]string, len(standard))
	for k, label := range standard {
		if numbers[k] = digitRun.FindAllString(label, -1); k < len(own) {
			pieces[k] = piecePattern.FindAllString(own[k], -1)
		}
	}
	if !sameLengths(pieces) || !sameLengths(numbers) {
		return nil
	}
	whole := append(slices.Clone(own), make([]string, len(standard)-len(own))...)
	learner := spellingLearner{pieces: pieces, numbers: numbers[:len(own)], used: make([]bool, len(numbers[0]))}
	for position := range pieces[0] {
		write := learner.rule(position)
		if write == nil {
			return nil
		}
		for k := len(own); k < len(whole); k++ {
			whole[k] += write(numbers[k])
		}
	}
	return whole
}

var digitRun = regexp.MustCompile(`\d+`)

func sameLengths(lists [][]string) bool {
	return all(lists, func(list []string) bool { return len(list) == len(lists[0]) })
}

// A spellingLearner compares the pieces of labels with the numbers in their standard spelling.
type spellingLearner struct {
	pieces, numbers [][]string // by label
	used            []bool     // whether each number has been matched with a piece
}

// rule returns a function that writes one piece of every label from its numbers, or nil if there is none.
func (l spellingLearner) rule(position int) func(numbers []string) string {
	fits := func(rule func([]string) string) bool {
		return slices.EqualFunc(l.pieces, l.numbers, func(own, standard []string) bool { return own[position] == rule(standard) })
	}
	styles := slices.Clone(numberStyles)
	if slices.ContainsFunc(l.pieces[0], func(piece string) bool { return len(piece) == 1 && isNumber(piece) }) {
		styles[0], styles[1] = styles[1], styles[0] // A label with one bare digit has no leading zeros.
	}
	for field, used := range l.used {
		for _, style := range styles {
			if rule := func(numbers []string) string { return style(numbers[field]) }; !used && fits(rule) {
				l.used[field] = true
				return rule
			}
		}
	}
	if constant := func([]string) string { return l.pieces[0][position] }; fits(constant) {
		return constant
	}
	return nil
}
