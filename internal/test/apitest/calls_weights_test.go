package apitest

import (
	"io"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

func init() { register(good.weights, good.geo) }

func (g good) weights() []call {
	type matrix = *weights.Matrix
	visit := func(int, int, float64) {}
	return slices.Concat([]call{
		do(weights.Grid, 3, 3, 2), do(weights.Torus, 3, 3, 2), do(weights.Orders, g.links, 2), do(weights.NewSet, g.w[1:]),
		do(weights.FromDense, g.links, g.ids), do(weights.FromEdges, g.ids, []weights.Edge{{From: "a", To: "b", Weight: 1}}),
		do(weights.FromNeighbors, g.ids, map[string][]string{"a": {"b"}}),
		do(weights.Nearest, g.points, 2), do(weights.DistanceBand, g.points, 1.0), do(weights.SmallestBand, g.points),
		do(weights.InverseDistance, g.points, 1.0, 2.0), do(weights.DistanceOrders, g.points, []float64{1, 2}),
		do(weights.ReadGAL, dataset.Open("measles.gal")), do(weights.ReadGWT, strings.NewReader("0 2 m id\na b 2\n"), weights.GWTDistance, g.ids[:2]),
		do(weights.ReadINLA, strings.NewReader("2\n1 1 2\n2 1 1\n"), g.ids[:2]), do(weights.Identity, g.ids),
		do(weights.ReadMatrixMarket, strings.NewReader("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1\n"), g.ids[:2]),
		do(panel.Join[matrix], g.z, g.links, &panel.JoinOptions{Loose: true}),
		do(matrix.Lag, g.links, g.z), do(matrix.Subset, g.links, g.ids[:4]), do(weights.Set.Subset, g.w, g.ids[:4]),
		do(matrix.DoNonZero, g.links, visit), do(matrix.DoRowNonZero, g.links, 2, visit),
		do(matrix.WriteGAL, g.links, io.Discard), do(matrix.WriteGWT, g.links, io.Discard), do(weights.Metric.String, nil),
	},
		on(g.links, matrix.Binary, matrix.Components, matrix.Dims, matrix.IDs, matrix.Islands, matrix.RowStandardize, matrix.String, matrix.Symmetrize, matrix.T),
		on(g.w, weights.Set.IDs, weights.Set.String))
}

func counties() *geo.Map {
	all := testkit.Must(geo.ReadGeoJSON(dataset.Open("nc.geojson"), "FIPS"))
	return testkit.Must(all.Subset(all.IDs()[:sites]))
}

func (g good) geo() []call {
	m := counties()
	const square = `{"type":"FeatureCollection","features":[{"type":"Feature","properties":{"id":1},"geometry":{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1],[0,0]]]}}]}`
	return []call{
		do(geo.ReadGeoJSON, strings.NewReader(square), "id"), do(geo.ReadShapefile, dataset.Open("nc.shp"), dataset.Open("nc.dbf"), "FIPS", nil),
		do((*geo.Map).Queen, m, 0.001), do((*geo.Map).Rook, m, 0.001), do((*geo.Map).Centroids, m, weights.GreatCircle),
		do(geo.Open, "../../../data/nc.shp", &geo.Options{ID: "FIPS"}),
		do(geo.Read, dataset.Open("wind_stations.csv"), &geo.Options{Sites: []string{"DUB"}}),
		do((*geo.Map).Neighbors, m), do((*geo.Map).Metric, m), do((*geo.Map).Warnings, m), do((*geo.Map).String, m),
		do((*geo.Map).IDs, m), do((*geo.Map).Rings, m, 1), do((*geo.Map).Subset, m, m.IDs()[:2]),
	}
}
