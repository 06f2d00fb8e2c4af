package input

import (
	"slices"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/hierarchy"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

// withTotal returns the data with the table's total of all sites as an island, if the map lacks it and it is still
// the sum of the sites that the map has. Otherwise it returns nil.
func (d *Data) withTotal(table *panel.Panel) *Data {
	totals := aggregatesOf(table)
	if totals == nil || !slices.Contains(d.TableOnly, totals[len(totals)-1]) {
		return nil
	}
	total := totals[len(totals)-1]
	ids, links := append(d.neighbors.IDs(), total), []weights.Edge(nil)
	d.neighbors.DoNonZero(func(i, j int, v float64) {
		links = append(links, weights.Edge{From: ids[i], To: ids[j], Weight: v})
	})
	neighbors, err := weights.FromEdges(ids, links)
	if err != nil {
		return nil
	}
	joined, err := panel.Join(table, neighbors, &panel.JoinOptions{Loose: !d.flags.exactIDs})
	if err != nil || !slices.Contains(aggregatesOf(joined.Panel), total) {
		return nil
	}
	whole := *d
	if whole.W, err = weights.Orders(joined.Map, spatialOrders); err != nil {
		return nil
	}
	whole.Series, whole.tableIDs, whole.TableOnly = joined.Panel, joined.PanelIDs, joined.PanelOnly
	// The warnings that name the sites which only the table has are replaced.
	ofTable := len(table.Warnings())
	before := wording.Warnings(d.Series.Warnings()[ofTable:])
	after := wording.Warnings(whole.Series.Warnings()[ofTable:])
	whole.Warnings = slices.DeleteFunc(slices.Clone(d.Warnings), func(w spacetime.Warning) bool {
		namesTotal := strings.Contains(w.Message, strconv.Quote(total))
		return namesTotal && slices.Contains(before, w) && !slices.Contains(after, w)
	})
	for _, w := range after {
		if !slices.Contains(whole.Warnings, w) {
			whole.Warnings = append(whole.Warnings, w)
		}
	}
	return &whole
}

// aggregatesOf returns the ids of the sites that are sums of others, with any total of all last.
func aggregatesOf(p *panel.Panel) (ids []string) {
	z, _ := series.View("", p) // A panel that has been read is not empty.
	for _, a := range hierarchy.FindAggregates(z) {
		ids = append(ids, z.IDs[a.Site])
	}
	return ids
}
