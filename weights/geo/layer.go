package geo

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/internal/sphere"
)

// A layer holds the features of a file in any format, before they are made into sites.
type layer struct {
	format          string
	unit, fieldUnit string   // what the format calls a feature and an attribute
	fields          []string // the attributes that may hold ids; "" is a feature's own "id" member
	numbers         []int    // the place of each feature in the file, from 1
	projected       bool     // whether the file says that the coordinates are not degrees
	warnings        []spacetime.Warning
	budget          *memory.Budget
	column          func(field string) (column, error)
	geometry        func(i int) (shape, kind, error)
}

// A column holds one attribute of every feature, spelled as ids.
type column struct {
	ids      []string // "" for a feature that has none
	origin   string   // the attribute, in words
	warnings []spacetime.Warning
}

// reserve takes the memory of the sites and their attributes from the budget.
func (l *layer) reserve() error {
	return l.budget.Spend(len(l.numbers), siteCost+attributeCost*len(l.firstFields()))
}

// strictMap is toMap for the readers that take no [Options].
func (l *layer) strictMap(field string) (*Map, error) {
	if err := l.reserve(); err != nil {
		return nil, err
	}
	c, err := l.column(field)
	if err != nil {
		return nil, err
	}
	if _, _, err := l.group(c, Options{}); err != nil {
		return nil, fmt.Errorf("%w, and call Open or Read", err)
	}
	return l.toMap(c, Options{})
}

// toMap makes a site of each id in c.
func (l *layer) toMap(c column, opts Options) (*Map, error) {
	groups, warnings, err := l.group(c, opts)
	if err != nil {
		return nil, err
	}
	m := &Map{source: l.format + ", with ids from " + c.origin}
	m.warnings = slices.Concat(l.warnings, c.warnings, warnings)
	var empty []string
	first := "" // the first site that has a geometry, and so sets the kind of the map
	for _, features := range groups {
		id := strings.Clone(c.ids[features[0]])
		var site shape
		for _, i := range features {
			s, k, err := l.geometry(i)
			switch {
			case err != nil:
				return nil, fmt.Errorf("%w, in site %q", err, id)
			case len(s) == 0:
			case first == "":
				first, m.kind = id, k
			case k != m.kind:
				return nil, fmt.Errorf("%w: site %q has %v and site %q has %v; a map holds one or the other",
					spacetime.ErrFormat, first, m.kind, id, k)
			}
			site = append(site, s...)
		}
		if len(features) > 1 {
			site = site.withoutCopies()
		}
		if len(site) == 0 {
			empty = append(empty, id)
		}
		m.ids, m.shapes = append(m.ids, id), append(m.shapes, site)
	}
	if first == "" {
		return nil, fmt.Errorf("%w: the file has no polygons or points", spacetime.ErrFormat)
	}
	if empty != nil {
		m.warnings = append(m.warnings, report.Warningf(spacetime.MissingCells,
			"sites with no geometry are islands: %s", siteids.Quote(empty, idsShown)))
	}
	if !l.projected && !slices.ContainsFunc(m.shapes, shape.isProjected) {
		m.metric = weights.GreatCircle
	}
	m.fields = l.attributes(groups)
	return m, nil
}

// group returns the features of each site, in the order in which the sites first appear.
func (l *layer) group(c column, opts Options) (groups [][]int, warnings []spacetime.Warning, err error) {
	groupOf := make(map[string]int, len(c.ids))
	var unnamed []int
	var repeated []string
	for i, id := range c.ids {
		g, seen := groupOf[id]
		switch {
		case id == "" && !opts.SkipBlankIDs:
			return nil, nil, option.Errorf("%w: %s %d has no id in %s; "+
				"to leave out such %ss, set {Options.SkipBlankIDs}",
				spacetime.ErrIDs, l.unit, l.numbers[i], c.origin, l.unit)
		case id == "":
			unnamed = append(unnamed, l.numbers[i])
		case !seen:
			groupOf[id], groups = len(groups), append(groups, []int{i})
		case opts.Repeats == RefuseRepeats:
			return nil, nil, option.Errorf("%w: id %.60q is repeated, in %ss %d and %d; set {Options.ID} to a "+
				"%s that names each site once, or {Options.Repeats} to {MergeRepeats} or {SkipRepeats}",
				spacetime.ErrIDs, id, l.unit, l.numbers[groups[g][0]], l.numbers[i], l.fieldUnit)
		default:
			if groups[g] = append(groups[g], i); len(groups[g]) == 2 {
				repeated = append(repeated, id)
			}
		}
	}
	if unnamed != nil {
		list := siteids.List(len(unnamed), idsShown, func(k int) string { return strconv.Itoa(unnamed[k]) })
		warnings = append(warnings,
			report.Warningf(spacetime.Skipped, "%ss with no id were left out: %s", l.unit, list))
	}
	if repeated != nil {
		warning, outcome := spacetime.Repaired, "merged"
		if opts.Repeats == SkipRepeats {
			warning, outcome = spacetime.Skipped, "left out"
			groups = slices.DeleteFunc(groups, func(features []int) bool { return len(features) > 1 })
		}
		warnings = append(warnings, report.Warningf(warning,
			"%ss that share an id were %s: %s", l.unit, outcome, siteids.Quote(repeated, idsShown)))
	}
	if len(groups) == 0 && len(c.ids) > 0 {
		return nil, nil, option.Errorf("%w: no %s has an id of its own in %s; set {Options.ID}",
			spacetime.ErrIDs, l.unit, c.origin)
	}
	return groups, warnings, nil
}

// withoutCopies drops the rings that repeat an earlier one, as when a file lists a site once for each year.
func (s shape) withoutCopies() shape {
	type start struct {
		first, second point
		length        int
	}
	seen := map[start]ring{}
	return slices.DeleteFunc(s, func(r ring) bool {
		key := start{r[0], r[1], len(r)}
		isCopy := slices.Equal(seen[key], r)
		seen[key] = r
		return isCopy
	})
}

// isProjected reports whether some point of s cannot be a longitude and a latitude.
func (s shape) isProjected() bool {
	return slices.ContainsFunc(s, func(r ring) bool {
		return slices.ContainsFunc(r, func(p point) bool { return !sphere.InRange(p[0], p[1]) })
	})
}

// findField returns the position of name among names, in another letter case if need be.
func findField(fieldUnit, name string, names []string) (int, error) {
	k := slices.Index(names, name)
	if k < 0 {
		k = slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
	}
	if k < 0 {
		return 0, fmt.Errorf("%w: there is no %s %q; the %s are %s",
			spacetime.ErrIDs, fieldUnit, name,
			strings.Replace(fieldUnit, "y", "ie", 1)+"s", siteids.Quote(names, namesShown))
	}
	return k, nil
}

// countFromOne returns 1, 2, …, n.
func countFromOne(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i + 1
	}
	return numbers
}

// numericID spells a number as an id: with no exponent and no trailing decimal zeros.
func numericID(number string) (id string, ok bool) {
	value, err := strconv.ParseFloat(number, 64)
	switch {
	case err != nil:
		return "", false
	case strings.ContainsAny(number, "eE"):
		return strconv.FormatFloat(value, 'f', -1, 64), true
	case strings.Contains(number, "."):
		return strings.TrimSuffix(strings.TrimRight(number, "0"), "."), true
	}
	return number, true
}
