package guess

import (
	"regexp"
	"slices"
	"strconv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// SiteID returns the id of a row: the cells of columns that are not blank, joined by commas.
func SiteID(row sheet.Row, columns []int) string {
	id := ""
	for _, j := range columns {
		if cell := csvout.Original(row.Cell(j)); id == "" {
			id = cell
		} else if cell != "" {
			id += ", " + cell
		}
	}
	return id
}

// SiteColumns returns the columns that identify sites. time is nil in the SitesInRows layout.
//
// The best-named candidate is taken if it tells the rows of a time apart. If it does
// not, another that is named as an id or a place is, or else two places together.
func (t *Table) SiteColumns(time []int) ([]int, error) {
	if len(t.Site) > 0 {
		columns, err := t.keyColumns("{Site}", t.Site)
		if k := slices.IndexFunc(columns, func(j int) bool { return slices.Contains(time, j) }); k >= 0 {
			return nil, option.Errorf("%w: {Site} names the time column, %q", spacetime.ErrInvalid, t.Site[k])
		}
		return columns, err
	}
	candidates := t.siteCandidates(time)
	if candidates == nil {
		return t.unnamedSite(time)
	}
	best, others := candidates[0], candidates[1:]
	if len(others) > 0 && !t.Repeats {
		if repeats := t.repeats(time, []int{best}); repeats || (t.idKind(best) == place && t.HasBlank(best)) {
			if columns := t.betterSite(time, candidates, repeats); columns != nil {
				return columns, nil
			}
		}
	}
	if code := t.betterCode(time, best, others); code >= 0 {
		return []int{code}, nil
	}
	if state := t.stateOfNamesakes(best, others); state >= 0 {
		return []int{min(best, state), max(best, state)}, nil
	}
	t.warnIfMerged(time, best)
	return []int{best}, nil
}

func (t *Table) idKind(j int) idKind { return meaningOf(t.Header.Cell(j), idWords) }

// siteCandidates returns the columns that may identify sites, the most likely first.
func (t *Table) siteCandidates(time []int) []int {
	candidates := t.usualColumns(siteNames...)
	if t.Layout == SitesInRows {
		candidates = append(candidates, t.firstID())
	} else if texts := t.textColumns(time); len(texts) == 1 {
		candidates = append(candidates, texts[0])
	}
	candidates = append(candidates, t.find(func(j int) bool {
		kind := t.idKind(j)
		return kind != notID && Fold(t.Header.Cells[j]) != "regiontype" && (t.isText(j) || (kind == anyCode && t.all(j, isCode)))
	})...)
	if len(candidates) > 1 && timeline.IsCalendar(t.Header.Cell(candidates[0])) {
		candidates = candidates[1:] // The ids come after the times.
	}
	var kept []int
	for _, j := range candidates {
		if len(kept) < shown && !slices.Contains(kept, j) && !slices.Contains(time, j) && !t.identifiesRows(j, time) {
			kept = append(kept, j)
		}
	}
	return kept
}

func (t *Table) textColumns(time []int) []int {
	return t.find(func(j int) bool {
		return !slices.Contains(time, j) && t.isText(j) && !t.mostly(j, timeline.IsCalendar) && !t.all(j, isClock) &&
			!t.identifiesRows(j, time)
	})
}

// identifiesRows reports whether column j has a new value in every row of a table with several times,
// as the number of a row or of a case does.
func (t *Table) identifiesRows(j int, time []int) bool {
	return t.idKind(j) != place && (len(t.body) > 2 || t.countsRows(j)) && slices.ContainsFunc(time, t.varies) &&
		!t.repeats([]int{j}, nil)
}

func isCode(cell string) bool {
	_, err := strconv.ParseUint(wholeNumber(cell), 10, 64)
	return err == nil
}

// firstColumn returns the first column that is in use and does not just number
// the rows before a column of text, as R and pandas do.
func (t *Table) firstColumn() int {
	j := 0
	for j+1 < len(t.Header.Cells) && t.Header.Cells[j] == "" && t.isBlank(j) {
		j++
	}
	if t.isCounter(j) && t.isText(j+1) {
		j++
	}
	return j
}

var shortTime = regexp.MustCompile(`^\pL?\d$`)

// firstID is [Table.firstColumn], but also passes over row numbers that stand before a column of numeric ids.
func (t *Table) firstID() int {
	j := t.firstColumn()
	// A table that was saved and read again has a column of row numbers for each time. X1 may be a time.
	for t.isCounter(j) && t.isCounter(j+1) && !shortTime.MatchString(t.Header.Cell(j+1)) {
		j++
	}
	if !t.isCounter(j) && (!t.countsRows(j) || t.idKind(j) != notID) {
		return j
	}
	isTime, err := t.HeaderTimes()
	if next := j + 1; err == nil && !isTime(t.Header.Cell(next)) && !t.repeats([]int{next}, nil) &&
		(t.isText(next) || (t.all(next, isCode) && (t.isCounter(j) || t.idKind(next) != notID))) {
		return next
	}
	return j
}

// countsRows reports whether column j holds 1, 2, 3, … or 0, 1, 2, …
func (t *Table) countsRows(j int) bool {
	first := slices.Index([]string{"0", "1"}, t.body[0].Cell(j))
	for r, row := range t.body {
		if first < 0 || row.Cell(j) != strconv.Itoa(first+r) {
			return false
		}
	}
	return len(t.body) > 1
}

// isCounter reports whether column j holds row numbers under no name, or under a name for those.
// They may have gaps and any order, as after a selection.
func (t *Table) isCounter(j int) bool {
	name := t.Header.Cell(j)
	if j > 0 && (name == "" || !t.isCounter(j-1)) || !counterNames.MatchString(Fold(name)) || !t.all(j, isCode) {
		return false
	}
	if t.all(j, isYear) && t.repeats([]int{j}, nil) {
		return false
	}
	// X, V1, 1 and NO are also the names of sites, variables and times.
	return name == "" || name == "...1" || len(Fold(name)) > len("obs") || t.countsRows(j)
}

// betterSite returns named columns that tell the rows of a time apart, or nil if there are none.
func (t *Table) betterSite(time, candidates []int, bestRepeats bool) []int {
	best := candidates[0]
	named := slices.DeleteFunc(slices.Clone(candidates[1:]), func(j int) bool {
		return t.idKind(j) == notID || (t.idKind(j) != anyCode && !t.isText(j))
	})
	for _, j := range named {
		// A code that cuts across the sites, such as that of a disease, is no id.
		nested := t.idKind(best) == notID || t.distinct(j, best) == t.distinct(j)
		if bestRepeats && nested && (t.idKind(j) == anyCode || !t.HasBlank(j)) &&
			!t.repeats(time, []int{j}) && t.isAboutSites(j, best) {
			return []int{j}
		}
	}
	for _, j := range named {
		if both := []int{min(best, j), max(best, j)}; t.idKind(j) == place && t.idKind(best) != notID && !t.repeats(time, both) {
			return both
		}
	}
	return nil
}

// isAboutSites guards against a code of something else where there is one site, within which anything is nested.
func (t *Table) isAboutSites(j, best int) bool {
	name := t.Header.Cells[j]
	return t.varies(best) || t.idKind(j) == place || slices.Contains(siteNames, Fold(name)) ||
		slices.ContainsFunc(wordPattern.FindAllString(name, shown), func(word string) bool {
			return idWords[unaccented(word)] == place
		})
}

// betterCode returns a column of codes whose sites the names in column best merge or split, or −1.
func (t *Table) betterCode(time []int, best int, others []int) int {
	if t.idKind(best) == anyCode || Fold(t.Header.Cell(best)) == "site" || (t.Layout == SitesInRows && !t.Repeats) {
		return -1
	}
	for _, j := range others {
		isCode := t.idKind(j) == anyCode || (t.idKind(best) == anyName && t.all(j, codeLike.MatchString))
		if !isCode || t.HasBlank(j) {
			continue
		}
		names, codes, both := t.distinct(best), t.distinct(j), t.distinct(j, best)
		merges := both == codes && codes > names && t.isAboutSites(j, best)
		splits := both == names && codes < names
		if (merges && t.Repeats && t.Layout == Long) || ((merges || splits) && !t.Repeats && !t.repeats(time, []int{j})) {
			t.Warnf(spacetime.Unreliable, "sites were taken from column %s, which has %d ids where column %s has %d; "+
				"set {Site} to confirm it", t.Describe(j), codes, t.Describe(best), names)
			return j
		}
	}
	return -1
}

// stateOfNamesakes returns a column of states or countries that tells apart counties or
// towns of one name in column best, or −1. Such places seldom move, unlike other sites.
func (t *Table) stateOfNamesakes(best int, others []int) int {
	if !slices.Contains(t.usualColumns("district", "county", "municipality", "city"), best) || !t.isText(best) {
		return -1
	}
	for _, j := range t.usualColumns("province", "state", "country") {
		if slices.Contains(others, j) && t.isText(j) && !t.HasBlank(j) && t.distinct(j, best) > t.distinct(best) {
			t.Warnf(spacetime.Unreliable, "some names in column %s have several values in column %s, so the sites "+
				"were taken from both; set {SiteColumns} to confirm it", t.Describe(best), t.Describe(j))
			return j
		}
	}
	return -1
}

// codeLike matches a code such as US001, and no measurement.
var codeLike = regexp.MustCompile(`^[\w-]*\d[\w-]*$`)

// warnIfMerged warns if a site of column best stands in two places, or has two codes of its own.
func (t *Table) warnIfMerged(time []int, best int) {
	if t.Layout == SitesInRows {
		return
	}
	for _, j := range t.textColumns(time) {
		isPlace := t.idKind(j) == place
		if j == best || (!isPlace && (t.idKind(best) == anyCode || !t.all(j, codeLike.MatchString))) {
			continue
		}
		if both := t.distinct(j, best); both > t.distinct(best) && (isPlace || both == t.distinct(j)) {
			t.Warnf(spacetime.Unreliable, "some sites of column %s have several values in column %s; "+
				"if those are different sites, set {Site} or {SiteColumns}", t.Describe(best), t.Describe(j))
			return
		}
	}
}

// unnamedSite returns the first of the columns of text that tell the rows of a time apart, if those all agree.
// In a table with no text, whole numbers under the name of a place serve.
func (t *Table) unnamedSite(time []int) ([]int, error) {
	texts := t.textColumns(time)
	if texts == nil {
		texts = t.find(func(j int) bool {
			return idWords[unaccented(t.Header.Cells[j])] == place && t.all(j, isCode) && t.repeats([]int{j}, nil)
		})
	}
	if len(texts) <= shown {
		texts = slices.DeleteFunc(texts, func(j int) bool { return t.repeats(time, []int{j}) })
		if len(texts) > 0 && !slices.ContainsFunc(texts, func(j int) bool { return t.distinct(j) != t.distinct(texts...) }) {
			t.Warnf(spacetime.Unreliable, "sites were taken from column %s, as it tells the rows of a time apart; "+
				"set {Site} to confirm it", t.Describe(texts[0]))
			return texts[:1], nil
		}
	}
	return nil, t.unknownColumn("site ids", "{Site}")
}
