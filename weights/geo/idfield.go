package geo

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// fieldsTried bounds the work of choosing a field in a file whose features all have different ones.
const fieldsTried = 500

func (l *layer) firstFields() []string { return l.fields[:min(len(l.fields), fieldsTried)] }

// A candidate is a field that may hold the ids.
type candidate struct {
	field string
	column
	sites   []string // the loose spelling of each feature's id, or "" if the data have no such site
	matched int      // how many of the data's sites it names
}

// idColumn returns the ids that the options ask for, or else those that the file or the data point to.
func (l *layer) idColumn(opts Options) (column, error) {
	if opts.IDs != nil {
		if len(opts.IDs) != len(l.numbers) {
			return column{}, option.Errorf("%w: the file has %d sites and {Options.IDs} has %d",
				spacetime.ErrShape, len(l.numbers), len(opts.IDs))
		}
		return column{ids: opts.IDs, origin: "the list that was given"}, nil
	}
	if opts.ID != "" {
		c, err := l.column(opts.ID)
		if err != nil && len(c.ids) == 0 {
			err = option.Errorf("%w; check {Options.ID}", err)
		}
		return c, err
	}
	if len(l.numbers) == 0 {
		return column{}, nil
	}
	var found []candidate
	var unreadable error // why the first field that may be the right one could not be decoded
	for _, field := range l.firstFields() {
		if c, err := l.column(field); err == nil {
			found = append(found, candidate{field: field, column: c})
		} else if len(c.ids) > 0 {
			unreadable = cmp.Or(unreadable, err)
		}
	}
	choose := l.onlyIdentifier
	if len(opts.Sites) > 0 {
		choose = func(found []candidate) (column, error) { return l.bestMatch(found, opts.Sites) }
	} else if unreadable != nil {
		return column{}, unreadable
	}
	c, err := choose(found)
	if err != nil {
		return c, cmp.Or(unreadable, err)
	}
	if isRowNumbers(c.ids) {
		c.warnings = append(c.warnings, report.Warningf(spacetime.Unreliable,
			"the ids, from %s, only count the %ss; if the data number their sites otherwise, set {Options.ID}",
			c.origin, l.unit))
	}
	return c, nil
}

// onlyIdentifier returns the only field, or the one that is called id, or the only one that names each feature once.
func (l *layer) onlyIdentifier(found []candidate) (column, error) {
	if len(found) == 1 {
		return found[0].column, nil
	}
	distinct := slices.DeleteFunc(slices.Clone(found), func(c candidate) bool {
		return series.CheckIDs(c.ids) != nil || slices.ContainsFunc(c.ids, isFraction)
	})
	for _, c := range found {
		if (c.origin == idMember || strings.EqualFold(c.field, "id")) && !isRowNumbers(c.ids) {
			return c.column, nil
		}
	}
	if len(distinct) == 1 && !isRowNumbers(distinct[0].ids) {
		return distinct[0].column, nil
	}
	if len(distinct) > 1 {
		found = distinct
	}
	return column{}, fmt.Errorf("%w: nothing marks the %s that holds the ids; %w",
		spacetime.ErrAmbiguous, l.fieldUnit, offer(found))
}

// bestMatch returns the field that names the most of sites. That must be more than half of
// the sites or of the features, and no rival may give the same sites to other features.
func (l *layer) bestMatch(found []candidate, sites []string) (column, error) {
	wanted := map[string]bool{}
	for _, id := range sites {
		wanted[siteids.Loose(id)] = true
	}
	exact := siteids.Positions(sites)
	var matches []candidate
	for _, c := range found {
		if c.match(wanted); 2*c.matched > min(len(wanted), len(c.ids)) {
			matches = append(matches, c)
		}
	}
	if matches == nil {
		return column{}, fmt.Errorf("%w: no %s names most of the data's sites, such as %s; %w",
			spacetime.ErrIDs, l.fieldUnit, siteids.Quote(sites, 3), offer(found))
	}
	slices.SortStableFunc(matches, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(b.matched, a.matched), cmp.Compare(b.countIn(exact), a.countIn(exact)))
	})
	best := matches[0]
	for _, rival := range matches[1:] {
		// Two lists of codes may differ over a few territories. Then the fuller one is taken.
		if n := best.conflicts(rival); n > 0 && (rival.matched == best.matched || 10*n > rival.matched) {
			return column{}, fmt.Errorf("%w: %s and %s both name the data's sites, but not alike; %w",
				spacetime.ErrAmbiguous, best.origin, rival.origin, offer(matches))
		}
	}
	return best.column, nil
}

// match fills in c.sites and c.matched from the loose spellings of the data's sites.
func (c *candidate) match(wanted map[string]bool) {
	c.sites = make([]string, len(c.ids))
	named := map[string]bool{}
	for i, id := range c.ids {
		if key := siteids.Loose(id); id != "" && wanted[key] {
			c.sites[i], named[key] = key, true
		}
	}
	c.matched = len(named)
}

// countIn returns how many features have an id that is in a set.
func (c *candidate) countIn(set map[string]int32) (n int) {
	for _, id := range c.ids {
		if _, ok := set[id]; ok {
			n++
		}
	}
	return n
}

// conflicts counts the sites that both fields name, but never on the same feature.
func (c *candidate) conflicts(rival candidate) (n int) {
	ours, agreed := siteids.Positions(c.sites), map[string]bool{"": true}
	for i, site := range rival.sites {
		agreed[site] = agreed[site] || site == c.sites[i]
	}
	for site, agrees := range agreed {
		if _, named := ours[site]; named && !agrees {
			n++
		}
	}
	return n
}

// offer lists fields for an error, each with the id of the first feature.
func offer(found []candidate) error {
	if len(found) == 0 {
		return option.Errorf("the file has no attributes, so set {Options.IDs}")
	}
	return option.Errorf("set {Options.ID} to one of %s", siteids.List(len(found), namesShown, func(k int) string {
		return fmt.Sprintf("%.40q (%.20q, …)", cmp.Or(found[k].field, "id"), found[k].ids[0])
	}))
}

// isRowNumbers reports whether ids count up from 0 or 1, as those that an export adds do.
func isRowNumbers(ids []string) bool {
	first := 1
	if ids[0] == "0" {
		first = 0
	}
	for i, id := range ids {
		if id != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// isFraction reports whether id is a number with decimals, and so more likely a measurement.
func isFraction(id string) bool {
	number, ok := numericID(id)
	return ok && strings.Contains(number, ".")
}
