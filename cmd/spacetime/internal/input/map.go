package input

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// spatialOrders is how many steps of neighbours the weights hold, which is all that forecast.Auto uses.
const spatialOrders = 2

// readMap reads a map, and cuts it and the table to their common sites.
func (d *Data) readMap() (err error) {
	f, options := d.flags, d.flags.geo
	if options.Sites = d.Series.Sites(); f.idsFile != "" {
		if options.IDs, err = f.readIDs(); err != nil {
			return fmt.Errorf("--map-ids %s: %w", f.idsFile, reword(err))
		}
	}
	whole, err := geo.Open(d.MapPath, &options)
	if err != nil {
		return reword(err)
	}
	joined, err := panel.Join(d.Series, whole, &panel.JoinOptions{Loose: !f.exactIDs})
	if err != nil {
		return wording.Error(err)
	}
	neighbors, err := f.findNeighbors(joined.Map)
	if err != nil {
		return wording.Error(err)
	}
	if d.W, err = weights.Orders(neighbors, spatialOrders); err != nil {
		return wording.Error(err)
	}
	ofJoin := joined.Panel.Warnings()[len(d.Series.Warnings()):]
	d.Warnings = append(d.Warnings, wording.Warnings(append(whole.Warnings(), ofJoin...))...)
	d.WholeMap, d.Map, d.neighbors = whole, joined.Map, neighbors
	d.Series, d.tableIDs, d.TableOnly, d.MapOnly = joined.Panel, joined.PanelIDs, joined.PanelOnly, joined.MapOnly
	if islands, ids := neighbors.Islands(), d.Series.Sites(); len(islands) > 0 {
		d.warnf(spacetime.Unreliable, "the map gives no neighbour to %s: %s", wording.Count(len(islands), "site"),
			siteids.List(len(islands), 5, func(k int) string { return fmt.Sprintf("%.60q", ids[islands[k]]) }))
	}
	return nil
}

// readIDs returns the lines of the file of --map-ids that are not blank.
func (f *Flags) readIDs() (ids []string, err error) {
	const maxBytes = 256 << 20
	file, err := os.Open(f.idsFile)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content, _, err := text.Read(file, maxBytes, f.geo.Encoding)
	for line := range strings.Lines(content) {
		if id := strings.TrimSpace(line); id != "" {
			ids = append(ids, id)
		}
	}
	if err == nil && ids == nil {
		err = errors.New("the file is empty")
	}
	return ids, err
}

// findNeighbors links the sites by the rule that the flags ask for, or else by the map's usual one.
func (f *Flags) findNeighbors(m *geo.Map) (w *weights.Matrix, err error) {
	byBorder, byDistance := f.rook || f.snap != 0, f.nearest != 0 || f.within != 0
	var flag string
	switch {
	case byBorder && byDistance, f.nearest != 0 && f.within != 0:
		return nil, errors.New("choose one rule for neighbours: --nearest, --within, or borders (--rook and --snap)")
	case f.rook:
		flag = "--rook"
		w, err = m.Rook(f.snap)
	case byBorder:
		flag = "--snap"
		w, err = m.Queen(f.snap)
	case f.nearest != 0:
		flag = "--nearest"
		w, err = fromCenters(m, weights.Nearest, f.nearest)
	case byDistance:
		flag = "--within"
		w, err = fromCenters(m, weights.DistanceBand, f.within)
	default:
		return m.Neighbors()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return w, nil
}

func fromCenters[T int | float64](
	m *geo.Map, build func(weights.Points, T) (*weights.Matrix, error), reach T,
) (*weights.Matrix, error) {
	centers, err := m.Centroids(m.Metric())
	if err != nil {
		return nil, err
	}
	return build(centers, reach)
}
