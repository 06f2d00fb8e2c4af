package weights_test

import (
	"cmp"
	"encoding/csv"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

var metrics = []weights.Metric{weights.Euclidean, weights.GreatCircle, weights.Chebyshev, weights.BrayCurtis, weights.Canberra}

func points(metric weights.Metric, xy ...float64) weights.Points {
	return weights.Points{Coords: mat.NewDense(len(xy)/2, 2, xy), Metric: metric}
}

func neighborLists(m *weights.Matrix) [][]int {
	n, _ := m.Dims()
	lists := make([][]int, n)
	m.DoNonZero(func(i, j int, _ float64) { lists[i] = append(lists[i], j) })
	return lists
}

// naiveDistance uses the haversine formula for the great circle.
func naiveDistance(metric weights.Metric, x, y []float64) float64 {
	switch metric {
	case weights.Euclidean:
		return floats.Distance(x, y, 2)
	case weights.Chebyshev:
		return floats.Distance(x, y, math.Inf(1))
	case weights.BrayCurtis:
		return floats.Distance(x, y, 1) / (floats.Norm(x, 1) + floats.Norm(y, 1))
	case weights.Canberra:
		sum := 0.0
		for k := range x {
			sum += math.Abs(x[k]-y[k]) / (math.Abs(x[k]) + math.Abs(y[k]))
		}
		return sum
	}
	const degree = math.Pi / 180
	lon, lat := math.Sin((x[0]-y[0])*degree/2), math.Sin((x[1]-y[1])*degree/2)
	return 2 * 6371.0088 * math.Asin(math.Sqrt(lat*lat+math.Cos(x[1]*degree)*math.Cos(y[1]*degree)*lon*lon))
}

func TestBuildersEqualAllPairs(t *testing.T) {
	const n = 150
	rng := rand.New(rand.NewPCG(3, 3))
	for _, metric := range metrics {
		dim := 3
		if metric == weights.GreatCircle {
			dim = 2
		}
		coords := mat.NewDense(n, dim, nil)
		coords.Apply(func(_, k int, _ float64) float64 { return (rng.Float64() - 0.5) * 360 / float64(k+1) }, coords)
		p := weights.Points{Coords: coords, Metric: metric}
		d := mat.NewDense(n, n, nil)
		d.Apply(func(i, j int, _ float64) float64 {
			return naiveDistance(metric, coords.RawRowView(i), coords.RawRowView(j))
		}, d)
		ranked, smallest := make([][]float64, n), 0.0
		for i := range ranked {
			ranked[i] = slices.Sorted(slices.Values(d.RawRowView(i)))
			smallest = max(smallest, ranked[i][1])
		}
		for _, k := range []int{1, 4, 40, n - 1} {
			want := equalRows(n, func(i, j int) bool { return i != j && d.At(i, j) <= ranked[i][k] })
			sameWeights(t, metric.String()+" nearest", testkit.Must(weights.Nearest(p, k)).RowStandardize(), want)
		}
		testkit.Near(t, metric.String()+" smallest band", testkit.Must(weights.SmallestBand(p)), smallest, 1e-9)

		bounds := []float64{0, 0.7 * smallest, 1.3 * smallest}
		classes := testkit.Must(weights.DistanceOrders(p, bounds[1:]))
		for order := 1; order <= 2; order++ {
			want := equalRows(n, func(i, j int) bool { return d.At(i, j) > bounds[order-1] && d.At(i, j) <= bounds[order] })
			sameWeights(t, metric.String()+" class", classes[order], want)
		}
		var inverse mat.Dense
		inverse.Apply(func(i, j int, v float64) float64 {
			if i == j || v > bounds[2] {
				return 0
			}
			return 1 / (v * v)
		}, d)
		sameWeights(t, metric.String()+" inverse", testkit.Must(weights.InverseDistance(p, 2, bounds[2])), &inverse)
		sameWeights(t, metric.String()+" band", testkit.Must(weights.DistanceBand(p, bounds[2])), testkit.Must(weights.FromDense(&inverse, nil)).Binary())
	}
}

func TestKnownDistances(t *testing.T) {
	for _, c := range []struct {
		p    weights.Points
		want float64
	}{
		{points(weights.Euclidean, 1, 2, 4, 6), 5},
		{points(weights.Chebyshev, 1, 2, 4, 6), 4},
		{points(weights.BrayCurtis, 1, 2, 4, 6), 7.0 / 13},
		{points(weights.Canberra, 1, 2, 4, 6), 3.0/5 + 4.0/8},
		{points(weights.BrayCurtis, 0, 0, 0, 0), 0},
		{points(weights.Canberra, 0, 1, 0, 3), 0.5},
		{points(weights.GreatCircle, 10, 0, 77, 90), 6371.0088 * math.Pi / 2},
		{points(weights.GreatCircle, 180, 20, -180, 20), 0},
		{points(weights.GreatCircle, 350, 20, -10, 20), 0},
		{points(weights.GreatCircle, 5, -90, 60, -90), 0},
	} {
		testkit.Near(t, c.p.Metric.String(), testkit.Must(weights.SmallestBand(c.p)), c.want, 1e-14*c.want)
	}
}

func windStations() weights.Points {
	rows := testkit.Must(csv.NewReader(dataset.Open("wind_stations.csv")).ReadAll())[1:]
	var ids []string
	var lonLat []float64
	for _, row := range rows {
		ids = append(ids, row[0])
		lonLat = append(lonLat, testkit.Must(strconv.ParseFloat(row[1], 64)), testkit.Must(strconv.ParseFloat(row[2], 64)))
	}
	return weights.Points{Coords: mat.NewDense(len(ids), 2, lonLat), IDs: ids, Metric: weights.GreatCircle}
}

func TestNearestWindStationsEqualR(t *testing.T) {
	type file struct {
		Wind struct{ Neighbours map[string][]string }
	}
	stations := windStations()
	want := testkit.Must(weights.FromNeighbors(stations.IDs, reference.Load[file]("starma.json").Wind.Neighbours))
	sameWeights(t, "3 nearest", testkit.Must(weights.Nearest(stations, 3)), want)
}

func TestTiesFollowTheStatedRule(t *testing.T) {
	stacked := points(weights.Euclidean, 1, 1, 1, 1, 1, 1, 4, 5)
	equal(t, "by position", neighborLists(testkit.Must(weights.Nearest(stacked, 1))), [][]int{{1}, {0}, {0}, {0}})
	stacked.IDs = []string{"c", "b", "a", "d"}
	equal(t, "by id", neighborLists(testkit.Must(weights.Nearest(stacked, 1))), [][]int{{2}, {2}, {1}, {2}})

	grid := points(weights.Euclidean, 0, 0, 0, 1, 0, 2, 1, 0, 1, 1, 1, 2, 2, 0, 2, 1, 2, 2)
	equal(t, "3×3 grid", neighborLists(testkit.Must(weights.Nearest(grid, 2))),
		[][]int{{1, 3}, {0, 2}, {1, 5}, {0, 4}, {1, 3}, {2, 4}, {3, 7}, {4, 6}, {5, 7}})

	// Many ties, across the leaves of the tree.
	rng := rand.New(rand.NewPCG(4, 4))
	coords := mat.NewDense(200, 2, nil)
	coords.Apply(func(int, int, float64) float64 { return float64(rng.IntN(7)) }, coords)
	for i, got := range neighborLists(testkit.Must(weights.Nearest(weights.Points{Coords: coords, Metric: weights.Chebyshev}, 9))) {
		others := slices.DeleteFunc(rng.Perm(200), func(j int) bool { return j == i })
		slices.SortFunc(others, func(a, b int) int {
			x, y, z := coords.RawRowView(i), coords.RawRowView(a), coords.RawRowView(b)
			return cmp.Or(cmp.Compare(naiveDistance(weights.Chebyshev, x, y), naiveDistance(weights.Chebyshev, x, z)), slices.Compare(y, z), a-b)
		})
		equal(t, "neighbours", got, slices.Sorted(slices.Values(others[:9])))
	}
}

func TestSmallestBandLeavesNoIsland(t *testing.T) {
	for _, metric := range metrics {
		p := points(metric, 0, 0, 2, 3)
		radius := testkit.Must(weights.SmallestBand(p))
		equal(t, "islands", testkit.Must(weights.DistanceBand(p, radius)).Islands(), nil)
		equal(t, "islands just inside", testkit.Must(weights.DistanceBand(p, radius*(1-1e-8))).Islands(), []int{0, 1})
	}
}

func TestDistanceOrdersOnDecimalGridEqualGrid(t *testing.T) {
	coords := mat.NewDense(42, 2, nil)
	for i := range 42 {
		coords.SetRow(i, []float64{0.1 * float64(i/7), 0.1 * float64(i%7)})
	}
	got := testkit.Must(weights.DistanceOrders(weights.Points{Coords: coords}, []float64{0.1, 0.1 * math.Sqrt2, 0.2}))
	for order, want := range testkit.Must(weights.Grid(6, 7, 3)) {
		sameWeights(t, "order", got[order], want)
	}
}

func TestGreatCircleCrossesTheDateLine(t *testing.T) {
	m := testkit.Must(weights.Nearest(points(weights.GreatCircle, 179.5, 0, -179.5, 0, 175, 0), 1))
	equal(t, "neighbours", neighborLists(m), [][]int{{1}, {0}, {0}})
}

func TestPointBuildersRefuseBadInput(t *testing.T) {
	good, twins := points(weights.Euclidean, 0, 0, 3, 4), points(weights.Euclidean, 5, 5, 1, 1, 1, 1)
	twins.IDs = []string{"a", "b", "c"}
	testkit.Fails(t, testkit.Err(weights.InverseDistance(twins, 1, math.Inf(1))), spacetime.ErrNotFinite, `"b" and "c"`, "same spot")
	testkit.Fails(t, testkit.Err(weights.InverseDistance(good, 1000, 9)), spacetime.ErrInvalid, "5 apart")
	testkit.Fails(t, testkit.Err(weights.InverseDistance(good, math.NaN(), 9)), spacetime.ErrInvalid, "power")
	testkit.Fails(t, testkit.Err(weights.InverseDistance(good, 1, 0)), spacetime.ErrInvalid, "math.Inf(1)")
	testkit.Fails(t, testkit.Err(weights.DistanceBand(good, math.NaN())), spacetime.ErrInvalid, "radius")
	testkit.Fails(t, testkit.Err(weights.DistanceOrders(good, nil)), spacetime.ErrInvalid)
	testkit.Fails(t, testkit.Err(weights.DistanceOrders(good, []float64{2, 2})), spacetime.ErrInvalid, "bounds[1]")
	testkit.Fails(t, testkit.Err(weights.Nearest(good, 2)), spacetime.ErrInvalid, "2 sites")
	testkit.Fails(t, testkit.Err(weights.Nearest(weights.Points{}, 1)), spacetime.ErrInvalid, "nil")
	testkit.Fails(t, testkit.Err(weights.Nearest(weights.Points{Coords: good.Coords, IDs: twins.IDs}, 1)), spacetime.ErrShape)
	testkit.Fails(t, testkit.Err(weights.Nearest(points(-1, 0, 0, 1, 1), 1)), spacetime.ErrInvalid, "Metric(-1)")
	testkit.Fails(t, testkit.Err(weights.Nearest(points(0, 0, 0, 1, math.NaN()), 1)), spacetime.ErrNotFinite, "site 1")
	testkit.Fails(t, testkit.Err(weights.Nearest(points(0, 0, 0, 1, 1e200), 1)), spacetime.ErrTooLarge, "site 1")
	testkit.Fails(t, testkit.Err(weights.Nearest(points(weights.GreatCircle, 0, 0, 35, 139), 1)), spacetime.ErrInvalid, "longitude and then a latitude")
	testkit.Fails(t, testkit.Err(weights.Nearest(weights.Points{Coords: mat.NewDense(2, 3, nil), Metric: weights.GreatCircle}, 1)), spacetime.ErrShape)
	testkit.Fails(t, testkit.Err(weights.SmallestBand(points(0, 1, 1))), spacetime.ErrTooFew)

	crowd := weights.Points{Coords: mat.NewDense(20_000, 1, nil)}
	testkit.Fails(t, testkit.Err(weights.DistanceBand(crowd, math.Inf(1))), spacetime.ErrTooLarge, "finite radius")
	testkit.Fails(t, testkit.Err(weights.Nearest(crowd, 10_000)), spacetime.ErrTooLarge)
}
