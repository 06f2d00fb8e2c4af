package weights_test

import (
	"bytes"
	"math/rand/v2"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

// everyResult puts the points through each builder and transform. kept names
// the sites of a subset.
func everyResult(p weights.Points, kept []string) []*weights.Matrix {
	radius := testkit.Must(weights.SmallestBand(p))
	nearest := testkit.Must(weights.Nearest(p, 3))
	inverse := testkit.Must(weights.InverseDistance(p, 1, 2*radius))
	var gal, gwt bytes.Buffer
	if nearest.WriteGAL(&gal) != nil || inverse.WriteGWT(&gwt) != nil {
		panic("cannot write the weights")
	}
	results := []*weights.Matrix{
		nearest, nearest.Symmetrize(), inverse.RowStandardize(),
		testkit.Must(weights.DistanceBand(p, radius)),
		testkit.Must(weights.ReadGAL(&gal)),
		testkit.Must(weights.ReadGWT(&gwt, weights.GWTWeight, nil)),
		testkit.Must(inverse.RowStandardize().Subset(kept)),
	}
	results = append(results, testkit.Must(weights.Orders(nearest, 3))...)
	return append(results, testkit.Must(weights.DistanceOrders(p, []float64{radius / 2, radius}))...)
}

// The sites lie on a small lattice, so that many distances tie.
func TestShufflingAndRelabellingChangeNothing(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 5))
		n, metric := 4+rng.IntN(40), metrics[seed%5]
		coords, moved := mat.NewDense(n, 2, nil), mat.NewDense(n, 2, nil)
		ids, renamed, movedIDs := make([]string, n), make([]string, n), make([]string, n)
		cells, place, label := rng.Perm(64), rng.Perm(n), rng.Perm(n)
		for i := range n {
			coords.SetRow(i, []float64{float64(cells[i] / 8), float64(cells[i] % 8)})
			moved.SetRow(place[i], coords.RawRowView(i))
			ids[i], renamed[i] = strconv.Itoa(i), strconv.Itoa(label[i])
			movedIDs[place[i]] = renamed[i]
		}
		want := everyResult(weights.Points{Coords: coords, IDs: ids, Metric: metric}, ids[:n/2])
		for k, got := range everyResult(weights.Points{Coords: moved, IDs: movedIDs, Metric: metric}, renamed[:n/2]) {
			sites, _ := got.Dims()
			sameWeights(t, "result "+strconv.Itoa(k), testkit.Must(got.Subset(renamed[:sites])), want[k])
			equal(t, "summary", len(got.Islands())*n+len(got.Components()), len(want[k].Islands())*n+len(want[k].Components()))
		}
		if t.Failed() {
			t.Fatalf("seed %d, %v", seed, metric)
		}
	}
}

func TestBuildersKeepOrderAndSpellingOfIDs(t *testing.T) {
	ids := []string{"2", "10", "1", "007", "7", "North End"}
	p := weights.Points{Coords: mat.NewDense(6, 1, []float64{5, 3, 9, 1, 0, 7}), IDs: ids}
	nearest := testkit.Must(weights.Nearest(p, 2))
	for _, m := range []*weights.Matrix{
		nearest, nearest.Symmetrize(), nearest.Binary(), nearest.RowStandardize(),
		testkit.Must(weights.FromDense(nearest, ids)),
		testkit.Must(weights.FromEdges(ids, []weights.Edge{{From: "7", To: "007", Weight: 1}})),
		testkit.Must(weights.FromNeighbors(ids, map[string][]string{"North End": {"10"}})),
		testkit.Must(weights.DistanceBand(p, 2)),
		testkit.Must(weights.InverseDistance(p, 1, 2)),
		testkit.Must(weights.DistanceOrders(p, []float64{2}))[1],
		testkit.Must(weights.Orders(nearest, 2))[2],
		testkit.Must(weights.NewSet(nearest))[0],
	} {
		equal(t, "ids", m.IDs(), ids)
	}
}
