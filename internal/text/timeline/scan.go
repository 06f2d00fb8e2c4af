package timeline

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A unit is the kind of calendar time that a label spells.
type unit int

const (
	unknown unit = iota
	day
	week
	month
	quarter
	half
	otherPart // one of as many parts of a year as the labels show
	period    // a year and a number, which may be a month, a week or the next year
)

// A stamp holds the fields of one label. Their ranges are not checked.
type stamp struct {
	unit unit
	// A year below 100 has no century. part is the month, week or quarter.
	year, part, day int
	// unordered says that day, part and year are merely the first, second and third numbers.
	unordered bool
	clock     clock
}

// A shape has a letter for each token of a label: Y for four digits, n for one
// or two, M for the name of a month, and W, Q, H, P or R for a word that marks a week,
// a quarter, a half, a month or another part of a year. roles says what the tokens are.
var shapes = map[string]struct {
	unit      unit
	roles     string // y, p and d are the fields of a stamp
	unordered bool
}{
	"Ynn": {day, "ypd", false}, "YMn": {day, "ypd", false},
	"nMY": {day, "dpy", false}, "nMn": {day, "dpy", false},
	"MnY": {day, "pdy", false}, "Mnn": {day, "pdy", false},
	"nnY": {day, "dpy", true}, "nnn": {day, "dpy", true},
	"YWn": {week, "y p", false}, "WnY": {week, " py", false},
	"YQn": {quarter, "y p", false}, "QnY": {quarter, " py", false}, "nQY": {quarter, "p y", false},
	"YM": {month, "yp", false}, "MY": {month, "py", false}, "Mn": {month, "py", false}, "YPn": {month, "y p", false},
	"YHn": {half, "y p", false}, "HnY": {half, " py", false},
	"YRn": {otherPart, "y p", false},
	"Yn":  {period, "yp", false}, "nY": {period, "py", false}, "YY": {period, "yp", false},
}

// A token is a letter of a shape and its value. The zero token is ignored.
type token struct {
	letter byte
	value  int
}

// foreignMonths has the names of the months in German, Dutch, French, Spanish, Portuguese and Italian.
var foreignMonths = [12]string{
	"januar jänner januari janvier janv enero ene janeiro gennaio gen",
	"februar februari février févr fév febrero fevereiro fev febbraio",
	"märz mär mrz maart mrt mars marzo março",
	"avril avr abril abr aprile",
	"mai mei mayo maio maggio mag",
	"juni juin junio junho giugno giu",
	"juli juillet juil julio julho luglio lug",
	"augustus août agosto ago",
	"septembre septiembre setembro settembre set",
	"oktober okt octobre octubre outubro out ottobre ott",
	"novembre noviembre novembro",
	"dezember dez décembre déc diciembre dic dezembro dicembre",
}

var words = func() map[string]token {
	known := map[string]token{"sept": {'M', 9}}
	for letter, list := range map[byte]string{
		'W': "w wk week kw ew", 'Q': "q qtr quarter quartal t trim trimestre", 'H': "h s", 'P': "m month", 'R': "p",
		0: "st nd rd th er of de x 年 月 日 년 월 일", // R puts X before a column name that starts with a digit
	} {
		for word := range strings.FieldsSeq(list) {
			known[word] = token{letter: letter}
		}
	}
	for m, names := range foreignMonths {
		for name := range strings.FieldsSeq(names) {
			known[name] = token{'M', m + 1}
		}
	}
	add := func(name string, t token) { known[strings.ToLower(name)], known[strings.ToLower(name[:3])] = t, t }
	for m := time.January; m <= time.December; m++ {
		add(m.String(), token{'M', int(m)})
	}
	for d := time.Sunday; d <= time.Saturday; d++ {
		add(d.String(), token{})
	}
	return known
}()

var tokenPattern = regexp.MustCompile(`\d+|\pL+|[^ ,./_'\-\x{a0}\x{2010}-\x{2013}]`)

// scan splits a label into its fields, which for a range are those of its start.
// The unit is unknown if it has no known shape.
func scan(text string) stamp {
	if s := scanOne(text); s.unit != unknown {
		return s
	}
	return scanRange(text)
}

func scanOne(text string) stamp {
	const longest = 64
	if len(text) > longest {
		return stamp{}
	}
	date, clock := cutClock(strings.ToLower(text))
	letters, values := tokenize(date)
	shape := shapes[letters]
	if date != strings.ToLower(text) && shape.unit != day {
		return stamp{}
	}
	s := stamp{unit: shape.unit, unordered: shape.unordered, clock: clock}
	for k, role := range shape.roles {
		switch role {
		case 'y':
			s.year = values[k]
		case 'p':
			s.part = values[k]
		case 'd':
			s.day = values[k]
		}
	}
	return s
}

// tokenize returns the shape of text and the values of its tokens, or nothing if one is unknown.
func tokenize(text string) (string, []int) {
	var letters []byte
	var values []int
	for _, word := range tokenPattern.FindAllString(text, -1) {
		t, known := words[word]
		if n, err := strconv.Atoi(word); err == nil && len(word) <= 2 {
			t = token{'n', n}
		} else if err == nil && len(word) == 4 && n >= 100 {
			t = token{'Y', n}
		} else if !known {
			return "", nil
		}
		if t.letter != 0 {
			letters, values = append(letters, t.letter), append(values, t.value)
		}
	}
	return string(letters), values
}
