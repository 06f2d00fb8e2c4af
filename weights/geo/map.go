package geo

import (
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

const (
	fileLimit       = 1 << 30
	siteLimit       = 10_000_000
	coordinateLimit = 1e100 // keeps the product of three coordinates finite
	namesShown      = 30    // how many property or field names an error offers
	idsShown        = 8     // how many ids a warning lists
)

// The bytes of memory that the parts of a map take while it is read.
const (
	siteCost      = 400
	attributeCost = 80
	pointCost     = 48
)

// A Map is an immutable list of sites, each with an id. It holds their polygons, or
// their points, or the links between them that a file of weights gave. It is safe for
// concurrent use.
type Map struct {
	ids      []string
	kind     kind
	shapes   []shape         // the geometry of each site, or nil if the map holds links
	links    *weights.Matrix // the weights of a file of weights
	fields   []attribute
	metric   weights.Metric
	source   string // the format and the origin of the ids, in words
	warnings []spacetime.Warning
}

// A kind says what a Map knows of its sites.
type kind int

const (
	polygonMap kind = iota
	pointMap
	linkMap
)

func (k kind) String() string { return [...]string{"polygons", "points", "links"}[k] }

// IDs returns a copy of the site ids, in the order of the file.
func (m *Map) IDs() []string {
	if m == nil {
		return nil
	}
	return slices.Clone(m.ids)
}

// Rings returns a copy of the outline of site i, as rings of (x, y) points. Each
// ring ends where it starts. Outer rings run anticlockwise and holes clockwise, so
// filling them together draws the site. The result is nil if the site has no
// polygon or i is out of range.
func (m *Map) Rings(i int) [][][2]float64 {
	if m == nil || m.kind != polygonMap || i < 0 || i >= len(m.shapes) {
		return nil
	}
	var rings [][]point
	for _, r := range m.shapes[i] {
		rings = append(rings, slices.Clone(r))
	}
	return rings
}

// Subset returns the map of the sites ids, in that order. An unknown or repeated
// id is an error. The links of a file of weights are cut by [weights.Matrix.Subset].
func (m *Map) Subset(ids []string) (sites *Map, err error) {
	defer report.Wrap("geo", &err)
	if err := m.check(); err != nil {
		return nil, err
	}
	kept, err := siteids.Locate(ids, m.ids, "the map")
	if err != nil {
		return nil, err
	}
	subset := *m
	subset.ids, subset.shapes = slices.Clone(ids), nil
	if m.kind == linkMap {
		subset.links, err = m.links.Subset(ids)
		return &subset, err
	}
	for _, from := range kept {
		subset.shapes = append(subset.shapes, m.shapes[from])
	}
	subset.fields = slices.Clone(m.fields)
	for k, field := range m.fields {
		subset.fields[k].values = make([]string, len(kept))
		for i, from := range kept {
			subset.fields[k].values[i] = field.values[from]
		}
	}
	return &subset, nil
}

// Metric returns the distance that suits the coordinates, for [Map.Centroids]. It is
// [weights.GreatCircle] if they can all be longitudes and latitudes and the file does
// not say otherwise, and else [weights.Euclidean].
func (m *Map) Metric() weights.Metric {
	if m == nil {
		return weights.Euclidean
	}
	return m.metric
}

// Warnings returns what was noticed while the file was read: features that were
// merged, skipped or empty, and ids whose spelling is in doubt.
func (m *Map) Warnings() []spacetime.Warning {
	if m == nil {
		return nil
	}
	return slices.Clone(m.warnings)
}

// String says what the map holds, how it was read and where its ids came from.
func (m *Map) String() string {
	if m.check() != nil {
		return "Map with no sites\n"
	}
	holds := m.kind.String()
	if m.metric == weights.GreatCircle {
		holds += ", in longitude and latitude"
	} else if m.kind != linkMap {
		holds += ", in a plane"
	}
	const shown = 5
	return fmt.Sprintf("Map\nsites   %d: %s\nholds   %s\nsource  %s\n%s",
		len(m.ids), siteids.Quote(m.ids, shown), holds, m.source, report.Warnings(m.warnings))
}

func (m *Map) check() error {
	if m == nil || len(m.ids) == 0 {
		return fmt.Errorf("%w: the map is nil or empty", spacetime.ErrInvalid)
	}
	return nil
}

func checkSiteCount(n int64) error {
	if n > siteLimit {
		return fmt.Errorf("%w: %d sites is more than %d", spacetime.ErrTooLarge, n, siteLimit)
	}
	return nil
}
