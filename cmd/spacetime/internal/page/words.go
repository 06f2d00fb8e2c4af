package page

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	data "github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
)

// A unit is the name of the time from one row to the next, such as "week" or "5 minutes".
type unit string

func (r *Report) unit() unit {
	d, _ := data.View("", r.Data.Series) // A panel can always be viewed.
	return unit(cmp.Or(d.Calendar().StepName(), "time step"))
}

// count writes a number of rows, such as "7 years".
func (u unit) count(n int) string { return u.after(wording.Number(float64(n))) }

// after puts the unit after a number.
func (u unit) after(number string) string {
	noun, length := string(u), ""
	if unicode.IsDigit(rune(u[0])) {
		noun, length = "step", " of "+string(u)
	}
	if number != "1" {
		noun += "s"
	}
	return number + " " + noun + length
}

// rowCount matches the user's own text in quotes, which must stay, or else a number of rows. A multiple, as in
// "3 times as large" or "3 times the median", has a last group.
var rowCount = regexp.MustCompile(quotedText.String() +
	`|\b(\d[\d,.]*) (?:regular )?(?:time steps?|times?)\b( (?:as|the|its|their|more|less|that|what|\w+er)\b)?`)

// notMultiple matches the words that end like a comparative, and are not one.
var notMultiple = regexp.MustCompile(`^ (?:after|earlier|later|over|under|per)$`)

// inMessage puts the numbers of rows in a message into the unit.
func (u unit) inMessage(message string) string {
	return rowCount.ReplaceAllStringFunc(message, func(match string) string {
		groups := rowCount.FindStringSubmatch(match)
		number, rest := groups[1], groups[2]
		if number == "" || rest != "" && !notMultiple.MatchString(rest) {
			return match
		}
		return u.after(number) + rest
	})
}

// clockTime matches a date with a time of day, as ISO 8601 writes them.
var clockTime = regexp.MustCompile(`(\d{4}-\d\d-\d\d)T(\d\d:\d\d)(?:(:\d\d\.\d+)|:00)?`)

// plainTimes writes any such time as people do: with a space, and without seconds that are 0.
func plainTimes(text string) string { return clockTime.ReplaceAllString(text, "$1 $2$3") }

func plainLabels(times []string) []string {
	plain := make([]string, len(times))
	for t, label := range times {
		plain[t] = plainTimes(label)
	}
	return plain
}

// sentence gives a message a capital and a full stop.
func sentence(message string) string {
	if message == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(message)
	return string(unicode.ToUpper(first)) + strings.TrimSuffix(message[size:], ".") + "."
}

// A label is what a site or a group is called. Its Name is empty if it would repeat the ID.
type label struct {
	ID   string `json:"id"`
	Name string `json:"name,omitempty"`
}

func (r *Report) label(id string) label {
	if name := r.Names[id]; name != id {
		return label{id, name}
	}
	return label{ID: id}
}

func (l label) String() string {
	if l.Name == "" {
		return l.ID
	}
	return l.Name + " (" + l.ID + ")"
}

// list names the first few of some sites.
func (r *Report) list(ids []string) string {
	const few = 5
	return siteids.List(len(ids), few, func(k int) string { return r.label(ids[k]).String() })
}

var quotedText = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

// withNames adds its name to each site that a message quotes.
func (r *Report) withNames(message string) string {
	return quotedText.ReplaceAllStringFunc(message, func(quoted string) string {
		id, err := strconv.Unquote(quoted)
		if l := r.label(id); err == nil && l.Name != "" && !strings.Contains(message, "("+l.Name+")") {
			return quoted + " (" + l.Name + ")"
		}
		return quoted
	})
}

func (r *Report) idsAt(columns []int) []string {
	ids := make([]string, len(columns))
	for k, i := range columns {
		ids[k] = r.Forecast.Sites[i]
	}
	return ids
}

// level returns the probability of the ranges, as a percentage.
func (r *Report) level() string { return fmt.Sprintf("%.4g%%", 100*r.Forecast.Level) }

// chanceText writes a probability. One that was simulated is never certain.
func chanceText(p float64) string {
	switch math.Round(100 * p) {
	case 0:
		return "<1%"
	case 100:
		return ">99%"
	}
	return wording.Percent(p)
}
