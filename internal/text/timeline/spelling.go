package timeline

import (
	"regexp"
	"slices"
	"strings"
	"time"
)

// A Piece is one part of the spelling of labels: a fixed Text or, without that, a number of the standard
// label in one of the numberStyles.
type Piece struct {
	Text          string `json:",omitempty"`
	Number, Style int    `json:",omitempty"`
}

var (
	// piecePattern cuts a label into numbers, words and marks, and 20200131 into 2020, 01 and 31.
	piecePattern = regexp.MustCompile(`(?:1[89]|2[01])\d\d|\d\d?|\pL+|.`)
	digitRun     = regexp.MustCompile(`\d+`)
)

// numberStyles lists the ways to write one number of a standard label. Their positions are saved with forecasters.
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

func (p Piece) valid() bool { return p.Number >= 0 && p.Style >= 0 && p.Style < len(numberStyles) }

func (p Piece) write(numbers []string) string {
	if p.Text != "" || p.Number >= len(numbers) {
		return p.Text
	}
	return numberStyles[p.Style](numbers[p.Number])
}

// learnSpelling returns the pieces that write labels from their standard spelling on a scale.
// It returns nil if that is how they are spelt already, or if there are no such pieces.
func learnSpelling(labels []string, s scale) []Piece {
	standard := make([]string, len(labels))
	for k := range standard {
		standard[k] = s.label(k)
	}
	if slices.Equal(labels, standard) {
		return nil
	}
	own, numbers := make([][]string, len(labels)), make([][]string, len(labels))
	for k, label := range labels {
		own[k], numbers[k] = piecePattern.FindAllString(label, -1), digitRun.FindAllString(standard[k], -1)
		if len(own[k]) != len(own[0]) || len(numbers[k]) != len(numbers[0]) {
			return nil
		}
	}
	styles := []int{0, 1, 2, 3, 4, 5}
	if slices.ContainsFunc(own[0], func(piece string) bool { return len(piece) == 1 && isNumber(piece) }) {
		styles[0], styles[1] = 1, 0 // A label with one bare digit has no leading zeros.
	}
	var unused, spelling []Piece
	for number := range numbers[0] {
		for _, style := range styles {
			unused = append(unused, Piece{Number: number, Style: style})
		}
	}
	for position, text := range own[0] {
		candidates := append(slices.Clone(unused), Piece{Text: text})
		k := slices.IndexFunc(candidates, func(p Piece) bool {
			writes := func(own, numbers []string) bool { return own[position] == p.write(numbers) }
			return slices.EqualFunc(own, numbers, writes)
		})
		if k < 0 {
			return nil
		}
		found := candidates[k]
		spelling = append(spelling, found)
		unused = slices.DeleteFunc(unused, func(p Piece) bool { return found.Text == "" && p.Number == found.Number })
	}
	return spelling
}

// respell returns standard labels in a spelling, or as they are if one would then read as another time.
func respell(standard []string, spelling []Piece) []string {
	if spelling == nil {
		return standard
	}
	own := make([]string, len(standard))
	for k, label := range standard {
		numbers := digitRun.FindAllString(label, -1)
		for _, piece := range spelling {
			own[k] += piece.write(numbers)
		}
		if !readsAs(own[k], label) {
			return standard
		}
	}
	return own
}

// readsAs reports whether a label can be read as the same time as a standard one.
func readsAs(own, standard string) bool {
	labels, want := []Label{{Text: own}}, scan(standard)
	if respelt, ok := calendarNumbers(labels); ok {
		labels = respelt
	}
	stamps := []stamp{scan(labels[0].Text)}
	if isNumber(own) && stamps[0].unit == unknown {
		return true
	}
	return want.unit != unknown && slices.ContainsFunc(possibleOrders(labels, stamps, Detect), func(order Order) bool {
		got := inOrder(stamps, order)[0]
		return got.year%100 == want.year%100 && got.part%100 == want.part%100 && got.day == want.day &&
			got.clock.sinceMidnight == want.clock.sinceMidnight &&
			(!want.clock.zoned || got.clock.offset == want.clock.offset)
	})
}
