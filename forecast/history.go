package forecast

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

// A History is a series with others of the same sites, matched by id and time label. Any [Method] takes it as z, and
// one that has no use for the others ignores them.
type History struct {
	*panel.Panel
	// Related holds series that are not known in advance, by name. They may start earlier, end earlier or lack sites,
	// and no fit or forecast sees them past the end of the Panel. Position stands in for ids if either side has none,
	// and for labels if both have none. One that shares no site, or has another calendar, is an error.
	Related map[string]*panel.Panel
}

// split returns the series in z, and the related ones if it is a History.
func split(z mat.Matrix) (target mat.Matrix, related map[string]*panel.Panel) {
	if h, ok := z.(*History); ok && h != nil {
		z = *h
	}
	if h, ok := z.(History); ok {
		return h.Panel, h.Related
	}
	return z, nil
}

// readHistory checks z against w, which may be empty, and numbers its rows from [FirstRow]. Related series may still
// run past its end.
func readHistory(ctx context.Context, z mat.Matrix, w weights.Set) (h forecaster.History, err error) {
	if err := parallel.Ready(ctx); err != nil {
		return h, err
	}
	var identity *sparse.Matrix
	if len(w) > 0 {
		checked, err := orders.Check(w)
		if err != nil {
			return h, err
		}
		identity = checked[0]
	}
	target, related := split(z)
	in, err := series.Read("z", target, identity, true)
	if err != nil {
		return h, err
	}
	h.Data, h.First = in.Settle(0), FirstRow(ctx)
	for _, name := range slices.Sorted(maps.Keys(related)) {
		r, err := align(related[name], h.Rows)
		if err != nil {
			return h, report.Within(fmt.Sprintf("related series %q", name), err)
		}
		r.Name = name
		h.Related = append(h.Related, r)
	}
	return h, nil
}

// align returns a copy of p on the sites and rows of a target.
func align(p *panel.Panel, target forecaster.Rows) (r forecaster.Related, err error) {
	d, err := series.View("it", p)
	if err != nil {
		return r, err
	}
	columns, err := matchSites(d, target.Data)
	if err != nil {
		return r, err
	}
	rows, err := matchTimes(d, target.Data)
	if err != nil {
		return r, err
	}
	matched := slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return row == unmatched })
	if len(matched) == 0 {
		return r, fmt.Errorf("%w: it has no time label of z, and their calendars cannot be matched",
			spacetime.ErrInvalid)
	}
	first := slices.Min(matched)
	r.First, r.Times, r.Sites, r.IDs = target.First+first, slices.Max(matched)+1-first, target.Sites, target.IDs
	if err := series.CheckSize(r.Times, r.Sites); err != nil {
		return r, err
	}
	r.Values = slices.Repeat([]float64{math.NaN()}, r.Times*r.Sites)
	for t, row := range rows {
		for i, column := range columns {
			if row != unmatched && column != unmatched {
				r.Row(row - first)[i] = d.Row(t)[column]
			}
		}
	}
	return r, nil
}

// unmatched stands for a row or column that the other series lacks.
const unmatched = math.MinInt

// positions returns the index in among of each name.
func positions(names, among []string) []int {
	index := siteids.Positions(among)
	found := slices.Repeat([]int{unmatched}, len(names))
	for k, name := range names {
		if at, ok := index[name]; ok {
			found[k] = int(at)
		}
	}
	return found
}

func sequence(n int) []int {
	numbers := make([]int, n)
	for k := range numbers {
		numbers[k] = k
	}
	return numbers
}

// matchSites returns the column of d for each site of the target.
func matchSites(d, target series.Data) ([]int, error) {
	if d.IDs == nil || target.IDs == nil {
		return sequence(d.Sites), target.SiteList().Match("it", d.SiteList())
	}
	columns := positions(target.IDs, d.IDs)
	if slices.Max(columns) == unmatched {
		return nil, fmt.Errorf("%w: it shares no site with z: its ids are like %q, and those of z like %q",
			spacetime.ErrIDs, d.IDs[0], target.IDs[0])
	}
	return columns, nil
}

// matchTimes returns the row of the target for each row of d, which lies outside it for an earlier or a later time.
func matchTimes(d, target series.Data) ([]int, error) {
	line, other := target.Timeline(), d.Timeline()
	switch {
	case d.Labels == nil && target.Labels == nil:
		return sequence(d.Times), nil
	case d.Labels == nil || target.Labels == nil:
		return nil, fmt.Errorf("%w: only one of it and z has time labels", spacetime.ErrInvalid)
	case !line.Known() || !other.Known():
		return positions(d.Labels, target.Labels), nil
	}
	rows, err := line.Match(other)
	for t, row := range rows {
		if row != -1 {
			continue
		}
		// That is the row before the first, or another earlier one, or one that the target lacks.
		rows[t] = unmatched
		if single, ok := other.Slice(t, t+1); ok {
			if offset, err := line.Offset(single.Calendar); err == nil && offset < 0 {
				rows[t] = offset
			}
		}
	}
	return rows, err
}
