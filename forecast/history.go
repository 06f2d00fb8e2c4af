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
	index := make(map[string]int, len(among))
	for k, name := range among {
		index[name] = k
	}
	found := slices.Repeat([]int{unmatched}, len(names))
	for k, name := range names {
		if at, ok := index[name]; ok {
			found[k] = at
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

// A cutter gives a method the part of a series that lies before an origin.
type cutter struct {
	target  *panel.Panel
	related map[string]*panel.Panel
	// rows holds the result of matchTimes for each related series.
	rows map[string][]int
}

// newCutter takes a z that readHistory has passed, and copies it unless it is a panel.
func newCutter(z mat.Matrix, data series.Data) (c cutter, err error) {
	target, related := split(z)
	c.related, c.rows = related, map[string][]int{}
	if c.target, _ = target.(*panel.Panel); c.target == nil {
		c.target, err = panel.New(target, nil, nil)
	}
	for name, p := range related {
		d, _ := series.View(name, p)
		c.rows[name], _ = matchTimes(d, data)
	}
	return c, err
}

// upToEnd returns z, whose rows are data, with no related series running past its end.
func upToEnd(z mat.Matrix, data series.Data) (mat.Matrix, error) {
	if _, related := split(z); related == nil {
		return z, nil
	}
	c, err := newCutter(z, data)
	if err != nil {
		return nil, err
	}
	return c.cut(0, data.Times)
}

// cut returns the rows from, from+1, …, to−1, and all that related series have before the row to.
func (c cutter) cut(from, to int) (mat.Matrix, error) {
	target, err := c.target.Slice(from, to)
	if err != nil || c.related == nil {
		return target, err
	}
	h := History{target, map[string]*panel.Panel{}}
	for name, rows := range c.rows {
		end := 0
		for t := 0; t < len(rows) && rows[t] < to; t++ {
			if rows[t] != unmatched {
				end = t + 1
			}
		}
		if end > 0 {
			h.Related[name], _ = c.related[name].Slice(0, end)
		}
	}
	return h, nil
}
