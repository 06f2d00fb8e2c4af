package spacetime

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// SumSites returns the forecast of sums over groups of sites. groups lists the ids of each by its
// name, and they may overlap. Sites without ids are "0", "1" and so on. The result has a column for each
// group, in the order of the names. With no groups it has one, named "total", for all sites.
// No sum holds a Closed site, and one of the Aggregates counts only in a group that has nothing else.
//
// The ends of intervals cannot be added up, so it sums the Paths of f, and keeps those sums.
func (f *Forecast) SumSites(groups map[string][]string) (sums *Forecast, err error) {
	defer prefix(&err)
	steps, sites, err := f.dims()
	if err != nil {
		return nil, err
	}
	names, members, err := f.locate(groups, sites)
	if err != nil {
		return nil, err
	}
	return f.sum(names, slices.Clone(f.Times), func(m *mat.Dense) *mat.Dense {
		out := mat.NewDense(steps, len(names), nil)
		for h := range steps {
			from, to := m.RawRowView(h), out.RawRowView(h)
			for g, columns := range members {
				for _, i := range columns {
					to[g] += from[i]
				}
			}
		}
		return out
	})
}

// locate returns the sorted names of the groups, and the columns of each.
func (f *Forecast) locate(groups map[string][]string, sites int) (names []string, members [][]int, err error) {
	all, columnOf := make([]int, sites), make(map[string]int, sites)
	for i := range all {
		all[i], columnOf[f.siteName(i)] = i, i
	}
	if len(groups) == 0 {
		return []string{"total"}, [][]int{f.counted(all)}, nil
	}
	if len(columnOf) < sites {
		return nil, nil, fmt.Errorf("%w: the forecast repeats an id", ErrIDs)
	}
	names = slices.Sorted(maps.Keys(groups))
	for _, name := range names {
		if name == "" || len(groups[name]) == 0 {
			return nil, nil, fmt.Errorf("%w: group %q has no name or no sites", ErrInvalid, name)
		}
		columns, seen := []int(nil), map[string]bool{}
		for _, id := range groups[name] {
			i, known := columnOf[id]
			if !known || seen[id] {
				return nil, nil, fmt.Errorf("%w: site %q of group %q is repeated or is not in the forecast", ErrIDs, id, name)
			}
			columns, seen[id] = append(columns, i), true
		}
		members = append(members, f.counted(columns))
	}
	return names, members, nil
}

// counted returns those columns of a group that its sum holds.
func (f *Forecast) counted(columns []int) []int {
	isAggregate := func(i int) bool { return slices.Contains(f.Aggregates, f.siteName(i)) }
	if slices.ContainsFunc(columns, func(i int) bool { return !isAggregate(i) }) {
		columns = slices.DeleteFunc(columns, isAggregate)
	}
	return slices.DeleteFunc(columns, func(i int) bool { return slices.Contains(f.Closed, f.siteName(i)) })
}

// SumSteps returns the forecast of each site's sum over the rows from, from+1, …, to−1, so that
// SumSteps(0, 4) is the total of the next four times. The result has one row, labelled "first/last".
// Like [Forecast.SumSites], it needs and keeps Paths.
func (f *Forecast) SumSteps(from, to int) (sums *Forecast, err error) {
	defer prefix(&err)
	steps, sites, err := f.dims()
	if err != nil {
		return nil, err
	}
	if from < 0 || from >= to || to > steps {
		return nil, fmt.Errorf("%w: cannot sum rows %d up to %d of %d", ErrInvalid, from, to, steps)
	}
	var label []string
	if f.Times != nil {
		label = []string{strings.Join(slices.Compact([]string{f.Times[from], f.Times[to-1]}), "/")}
	}
	sums, err = f.sum(slices.Clone(f.Sites), label, func(m *mat.Dense) *mat.Dense {
		total := make([]float64, sites)
		for h := from; h < to; h++ {
			floats.Add(total, m.RawRowView(h))
		}
		return mat.NewDense(1, sites, total)
	})
	if err == nil {
		sums.Aggregates, sums.Closed = slices.Clone(f.Aggregates), slices.Clone(f.Closed)
	}
	return sums, err
}

// sum returns the forecast whose paths are those of f added up by add.
func (f *Forecast) sum(sites, times []string, add func(*mat.Dense) *mat.Dense) (*Forecast, error) {
	if err := f.checkPaths("the intervals of sums"); err != nil {
		return nil, err
	}
	out := &Forecast{Level: cmp.Or(f.Level, 0.95), Sites: sites, Times: times, Warnings: slices.Clone(f.Warnings)}
	if !(out.Level > 0 && out.Level < 1) {
		return nil, fmt.Errorf("%w: the forecast's Level %v is not between 0 and 1", ErrInvalid, f.Level)
	}
	for _, path := range f.Paths {
		out.Paths = append(out.Paths, add(path))
	}
	rows, columns := out.Paths[0].Dims()
	for _, m := range []**mat.Dense{&out.Mean, &out.Median, &out.StdDev, &out.Lower, &out.Upper} {
		*m = mat.NewDense(rows, columns, nil)
	}
	draws := make(sample.Sorted, len(out.Paths))
	for cell := range rows * columns {
		h, i := cell/columns, cell%columns
		mean, sd := stat.MeanStdDev(out.orderedDraws(draws, h, i, sample.Sort), nil)
		if isNotFinite(sd) {
			return nil, fmt.Errorf("%w: the sums overflow", ErrNotFinite)
		}
		out.Mean.Set(h, i, mean)
		out.StdDev.Set(h, i, sd)
		out.Median.Set(h, i, draws.Quantile(0.5))
		out.Lower.Set(h, i, draws.Quantile((1-out.Level)/2))
		out.Upper.Set(h, i, draws.Quantile((1+out.Level)/2))
	}
	if f.Mean != nil && !isNotFinite(mat.Sum(f.Mean)) {
		out.Mean = add(f.Mean) // which is exact where that of f is
	}
	return out, nil
}
