package guess

import (
	"maps"
	"regexp"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

var (
	digits     = regexp.MustCompile(`\d+`)
	yearInside = regexp.MustCompile(`(?:^|\D)(?:1[89]|2[01])\d\d(?:\D|$)`)
	// footnoted matches a label with a mark after it, such as 2021p, 2022* or 2020 [note 1].
	footnoted = regexp.MustCompile(`^(.*?\d)(?: ?[(\[].*[)\]]| ?[*†‡.¹²³⁴⁵⁶⁷⁸⁹⁾]+| \d[)/]|[ .]?\pL{1,2}\.?|` +
		`(?i:[ ,_.]+(?:prov|prel|vorl|est|rev|proj|forecast|note)[\pL\d .]*))$`)
	// brokenDate matches a date that has lost a part, such as 3/10. It is to be refused, not left out.
	brokenDate = regexp.MustCompile(`^\d+(?:[-/]\d+)+$|^\d\d?-\pL{3}$`)
	// unknownWeek is Eurostat's column for events that have a year but no week.
	unknownWeek = regexp.MustCompile(`^\d{4}-?W99$`)
)

// family returns what the members of a series of names share: X# for X2019 and X2020.
func family(name string) string { return digits.ReplaceAllString(name, "#") }

func isMonthName(name string) bool {
	_, u, ok := parsePart(name)
	return ok && u == month
}

// HeaderTimes returns the test of whether a name in the header is that of a time. The times are those in a
// known spelling, or else the one family of names that differ only in a number, such as gdp1990 and gdp2000,
// or else the twelve months.
func (t *Table) HeaderTimes() (isTime func(name string) bool, err error) {
	isTime = func(string) bool { return true }
	if t.KeepOrder {
		return isTime, nil
	}
	known, sizes, dated := 0, make(map[string]int), make(map[string]bool)
	for _, name := range t.Header.Cells {
		if timeline.IsTime(name) {
			known++
		} else if hasYear := yearInside.MatchString(name); hasYear || timeline.IsCounted(name) {
			sizes[family(name)]++
			dated[family(name)] = dated[family(name)] || hasYear
		}
	}
	maps.DeleteFunc(sizes, func(_ string, size int) bool { return size < 2 || size <= known })
	families := slices.Sorted(maps.Keys(sizes))
	if withYears := slices.DeleteFunc(slices.Clone(families), func(f string) bool { return !dated[f] }); len(withYears) > 0 {
		families = withYears
	} else if known > 1 {
		families = nil
	}
	switch {
	case len(families) > 1:
		return nil, option.Errorf("%w: the header on line %d has several series of columns: %s; "+
			"list the columns of one in {Values}", spacetime.ErrAmbiguous, t.Header.Line, Quote(families))
	case len(families) == 1:
		isTime = func(name string) bool {
			return family(name) == families[0] || (!dated[families[0]] && timeline.IsTime(name))
		}
	case known > 0:
		isTime = func(name string) bool {
			return (timeline.IsTime(name) || brokenDate.MatchString(name)) && !unknownWeek.MatchString(name)
		}
	case len(t.find(func(j int) bool { return isMonthName(t.Header.Cells[j]) })) == 12:
		return isMonthName, nil
	default:
		return isTime, nil
	}
	isPlain, bare := isTime, withoutFootnotes(t.Header.Cells, isTime)
	return func(name string) bool { return isPlain(name) || bare[name] != "" }, nil
}

// withoutFootnotes maps each name that is a time with a footnote mark to that time, if no other column has it.
func withoutFootnotes(names []string, isTime func(string) bool) map[string]string {
	families, present := make(map[string]bool), make(map[string]bool)
	for _, name := range names {
		if isTime(name) {
			families[family(name)], present[name] = true, true
		}
	}
	bare := make(map[string]string)
	for _, name := range names {
		if match := footnoted.FindStringSubmatch(name); match != nil && !present[name] && !present[match[1]] &&
			families[family(match[1])] && isTime(match[1]) {
			bare[name] = match[1]
		}
	}
	return bare
}

// HeaderLabels returns the times that name columns, without footnote marks. Times that wrap round are an error.
func (t *Table) HeaderLabels(columns []int) ([]timeline.Label, error) {
	names := t.Names(columns)
	bare := withoutFootnotes(names, func(name string) bool {
		return timeline.IsTime(name) || timeline.IsCounted(name) && !footnoted.MatchString(name)
	})
	if t.KeepOrder {
		clear(bare)
	}
	if len(bare) > 0 {
		t.Warnf(spacetime.Repaired, "times were read without their footnote marks: %s",
			Quote(slices.Sorted(maps.Keys(bare))))
	}
	var labels []timeline.Label
	var parts []int
	spelt := noUnit
	for _, name := range names {
		if bare[name] != "" {
			name = bare[name]
		}
		labels = append(labels, timeline.Label{Text: name, Line: t.Header.Line})
		if n, u, ok := sortingNumber(name); ok {
			parts, spelt = append(parts, n), u
		}
	}
	if !t.KeepOrder && len(parts) == len(names) && timeline.WrapsRound([][]int{parts}, spelt.cycles()) {
		return nil, option.Errorf("%w: the times on line %d wrap round, as weeks and months do at New Year; "+
			"add their years, or set {KeepOrder} if the columns are in time order",
			spacetime.ErrAmbiguous, t.Header.Line)
	}
	return labels, nil
}
