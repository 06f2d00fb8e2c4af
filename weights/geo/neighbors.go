package geo

import (
	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

// nearestCount is how many neighbours Map.Neighbors gives a point.
const nearestCount = 4

var errNoGeometry = option.Errorf("%w: a file of weights has no geometry; call {Map.Neighbors}", spacetime.ErrInvalid)

// Neighbors returns the usual weights for what the map holds:
//
//	polygons   Queen(0)
//	points     the 4 nearest by Metric, or all the others if there are fewer
//	links      the weights of the file
//
// A site with no geometry is an island. For other weights, call [Map.Rook], or pass
// [Map.Centroids] to a builder such as [weights.DistanceBand].
func (m *Map) Neighbors() (w *weights.Matrix, err error) {
	defer report.Wrap("geo", &err)
	if err := m.check(); err != nil {
		return nil, err
	}
	switch m.kind {
	case linkMap:
		return m.links, nil
	case pointMap:
		return m.nearest()
	}
	return m.contiguity(0, (*contact).addQueen)
}

// nearest links each site that has a point to the nearest others.
func (m *Map) nearest() (*weights.Matrix, error) {
	var located []string
	for i, s := range m.shapes {
		if len(s) > 0 {
			located = append(located, m.ids[i])
		}
	}
	if len(located) < 2 {
		return weights.FromEdges(m.ids, nil)
	}
	subset, err := m.Subset(located)
	if err != nil {
		return nil, err
	}
	centers, err := subset.Centroids(m.metric)
	if err != nil {
		return nil, err
	}
	nearest, err := weights.Nearest(centers, min(nearestCount, len(located)-1))
	if err != nil || len(located) == len(m.ids) {
		return nearest, err
	}
	var edges []weights.Edge
	nearest.DoNonZero(func(i, j int, v float64) {
		edges = append(edges, weights.Edge{From: located[i], To: located[j], Weight: v})
	})
	return weights.FromEdges(m.ids, edges)
}
