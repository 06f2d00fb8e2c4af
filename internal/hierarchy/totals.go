package hierarchy

import (
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/paths"
)

// Totals returns the forecast of all sites together, and then of each group in the order of their names, with the
// members of each. Aggregates and closed sites are members of none. groupOf gives the group of an id, if it has one.
// The totals are sums, or else means.
func Totals(f *spacetime.Forecast, groupOf map[string]string, mean bool) (*spacetime.Forecast, [][]string, error) {
	var all []string
	groups := map[string][]string{}
	for _, id := range f.Sites {
		if slices.Contains(f.Aggregates, id) || slices.Contains(f.Closed, id) {
			continue
		}
		all = append(all, id)
		if group := groupOf[id]; group != "" {
			groups[group] = append(groups[group], id)
		}
	}
	headline := "total"
	if mean {
		headline = "average"
	}
	for groups[headline] != nil {
		headline += " of all"
	}
	names, members := append([]string{headline}, slices.Sorted(maps.Keys(groups))...), [][]string{all}
	for _, name := range names[1:] {
		members = append(members, groups[name])
	}
	numbered := map[string][]string{} // SumSites sorts its groups by name.
	for g, ids := range members {
		numbered[fmt.Sprintf("%09d", g)] = ids
	}
	totals, err := f.SumSites(numbered)
	if err != nil {
		return nil, nil, err
	}
	totals.Sites = names
	switch {
	case mean:
		summaries := []*mat.Dense{totals.Mean, totals.Median, totals.StdDev, totals.Lower, totals.Upper}
		for _, m := range slices.Concat(summaries, totals.Paths) {
			m.Apply(func(_, g int, sum float64) float64 { return sum / float64(len(members[g])) }, m)
		}
	case !slices.ContainsFunc(totals.Paths, func(m *mat.Dense) bool { return !sample.AreWhole(m.RawMatrix().Data) }):
		paths.RoundQuantiles(totals)
	}
	return totals, members, nil
}
