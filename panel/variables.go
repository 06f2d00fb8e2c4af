package panel

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/panel/internal/guess"
)

// variables lists what a table in the Long layout is read for.
type variables struct {
	// names has an entry for each of columns, and then for each level of each factor.
	names   []string
	columns []int // the columns of numbers
	factors []factor
}

// A factor is a column of labels.
type factor struct {
	levels []string
	// codes holds the position in levels of each row's label, or −1 if that is missing.
	codes []int32
}

// variables returns the columns of numbers and the factors that the options ask for.
func (f *file) variables(key guess.TimeKey, site []int) (vars variables, err error) {
	t := f.table
	factors, err := t.Columns("{Factors}", f.opts.Factors...)
	if err != nil {
		return vars, err
	}
	factorNames := slices.Clone(f.opts.Factors)
	if f.opts.Repeats == CountRows {
		vars.names = []string{"count"}
	} else {
		taken, names := site, f.opts.Values
		if len(names) == 0 {
			taken = slices.Concat(site, factors)
		}
		columns, err := f.valueColumns(key, taken)
		if err != nil {
			return vars, err
		}
		if len(names) == 0 {
			names = t.Names(columns)
		}
		for c, j := range columns {
			if slices.Contains(factors, j) {
				continue
			}
			switch isFactor, err := t.IsFactor(j); {
			case err != nil:
				return vars, err
			case isFactor:
				factors, factorNames = append(factors, j), append(factorNames, names[c])
			default:
				vars.columns, vars.names = append(vars.columns, j), append(vars.names, names[c])
			}
		}
	}
	if len(factors) > 0 && f.opts.Repeats != RefuseRepeats {
		return vars, option.Errorf("%w: {Repeats} cannot add up the labels in column %s",
			spacetime.ErrInvalid, t.Describe(factors[0]))
	}
	for k, j := range factors {
		vars.factors = append(vars.factors, f.factor(j))
		if len(vars.factors[k].levels) == 0 {
			return vars, fmt.Errorf("%w: column %s has no labels", spacetime.ErrMissing, t.Describe(j))
		}
		for _, level := range vars.factors[k].levels {
			vars.names = append(vars.names, factorNames[k]+"="+level)
		}
	}
	if a, _, found := firstRepeat(vars.names); found {
		return vars, fmt.Errorf("%w: column %.60q is repeated", spacetime.ErrFormat, vars.names[a])
	}
	return vars, nil
}

func (f *file) factor(column int) factor {
	t := f.table
	present := make(map[string]bool)
	for _, row := range t.Rows {
		if cell := row.Cell(column); !t.Format.IsMissing(cell) {
			present[csvout.Original(cell)] = true
		}
	}
	levels := slices.SortedFunc(maps.Keys(present), compareLevels)
	spellings := make(map[string]string, len(levels))
	for _, level := range levels {
		if other, found := spellings[siteids.Loose(level)]; found {
			t.Warnf(spacetime.Unreliable, "%.60q and %.60q in column %s are two levels, though they look alike",
				other, level, t.Describe(column))
			break
		}
		spellings[siteids.Loose(level)] = level
	}
	position, codes := siteids.Positions(levels), make([]int32, len(t.Rows))
	for r, row := range t.Rows {
		code, found := position[csvout.Original(row.Cell(column))]
		if codes[r] = code; !found {
			codes[r] = -1
		}
	}
	return factor{levels, codes}
}

// compareLevels puts numbers first, by size, and then text regardless of case.
func compareLevels(a, b string) int {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	switch {
	case errA == nil && errB == nil:
		return cmp.Or(cmp.Compare(x, y), cmp.Compare(a, b))
	case errA == nil:
		return -1
	case errB == nil:
		return 1
	}
	return cmp.Or(compareIDs(strings.ToLower(a), strings.ToLower(b)), cmp.Compare(a, b))
}

// fillFactors makes panels, of which there is one for each level of each factor, indicate those levels.
func (v variables) fillFactors(panels []*Panel, cell func(r int) int) {
	for _, f := range v.factors {
		for level := range f.levels {
			values := panels[level].data.Values
			setMissing(values)
			for r, code := range f.codes {
				if int(code) == level {
					values[cell(r)] = 1
				} else if code >= 0 {
					values[cell(r)] = 0
				}
			}
		}
		panels = panels[len(f.levels):]
	}
}

// Covariates returns the named variables of a table, as [ReadLongCSV] gives them, for a model.
//
// The name of a factor, such as "arm", gives the indicator of each of its levels but the first: R's treatment
// contrasts. Levels are sorted, numbers by size and text regardless of case. To make another
// level the reference, name that level instead: "arm=placebo" gives all the indicators but its own.
func Covariates(variables map[string]*Panel, names ...string) (covariates []spacetime.Covariate, err error) {
	defer report.Wrap("panel", &err)
	for _, name := range names {
		keys, err := covariateKeys(variables, name)
		if err != nil {
			return nil, err
		}
		for _, key := range keys {
			if variables[key].view().Times == 0 {
				return nil, fmt.Errorf("%w: the panel of %.60q is empty", spacetime.ErrInvalid, key)
			}
			covariates = append(covariates, spacetime.Covariate{Name: key, Values: variables[key]})
		}
	}
	return covariates, nil
}

// covariateKeys returns the keys of the panels that a name given to [Covariates] stands for.
func covariateKeys(variables map[string]*Panel, name string) ([]string, error) {
	levelsOf := func(factor string) (levels []string) {
		for key := range variables {
			if level, found := strings.CutPrefix(key, factor+"="); found {
				levels = append(levels, level)
			}
		}
		slices.SortFunc(levels, compareLevels)
		return levels
	}
	factor, levels, reference := name, levelsOf(name), ""
	if _, found := variables[name]; found {
		factor, reference, _ = strings.Cut(name, "=")
		if levels = levelsOf(factor); reference == "" || len(levels) < 2 {
			return []string{name}, nil
		}
	}
	switch len(levels) {
	case 0:
		return nil, option.Errorf("%w: there is no variable %.60q among %s; "+
			"a column of text is read only if {Values} or {Factors} names it",
			spacetime.ErrInvalid, name, quoted(slices.Sorted(maps.Keys(variables))))
	case 1:
		return nil, fmt.Errorf("%w: factor %.60q has only the level %.60q", spacetime.ErrConstant, factor, levels[0])
	}
	var keys []string
	for _, level := range levels {
		if level != cmp.Or(reference, levels[0]) {
			keys = append(keys, factor+"="+level)
		}
	}
	return keys, nil
}
