package geo_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

func centroid(m *geo.Map, metric weights.Metric, i int) []float64 {
	return mat.Row(nil, i, testkit.Must(m.Centroids(metric)).Coords)
}

// On the sphere, rounding moves the centre of the 40 m site by 0.2 mm, or 2e-9 degrees.
func TestCentroids(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, c := range []struct {
		name   string
		site   site
		metric weights.Metric
		want   []float64
	}{
		{"triangle", site{{{{0, 0}, {3, 0}, {0, 6}}}}, weights.Euclidean, []float64{1, 2}},
		{"hole", site{{box(0, 0, 4, 4), box(0, 0, 2, 2)}}, weights.Euclidean, []float64{7.0 / 3, 7.0 / 3}},
		{"two parts", site{{box(0, 0, 1, 1)}, {box(4, 0, 7, 1)}}, weights.Chebyshev, []float64{4.25, 0.5}},
		{"far away", site{{box(1e9, 1e9, 1e9+1, 1e9+1)}}, weights.Euclidean, []float64{1e9 + 0.5, 1e9 + 0.5}},
		{"bow tie", site{{{{0, 0}, {2, 2}, {2, 0}, {0, 2}}}}, weights.Euclidean, []float64{1, 1}},
		{"line", site{{{{0, 0}, {2, 4}}}}, weights.Euclidean, []float64{1, 2}},
		{"point", site{{{{3, 4}}}}, weights.GreatCircle, []float64{3, 4}},
		{"octant", site{{{{0, 0}, {90, 0}, {0, 90}}}}, weights.GreatCircle, []float64{45, math.Atan(1/math.Sqrt2) * 180 / math.Pi}},
		{"tiny hole", site{{box(10, 0, 10.0004, 0.0004), box(10, 0, 10.0002, 0.0002)}}, weights.GreatCircle, []float64{10 + 7e-4/3, 7e-4 / 3}},
		{"cut at 180°", site{{box(179, -1, 180, 0)}, {box(-180, 0, -179, 1)}, {box(179, 0, 180, 1)}, {box(-180, -1, -179, 0)}, {box(178, -1, 179, 0)}, {box(178, 0, 179, 1)}}, weights.GreatCircle, []float64{179.5, 0}},
		{"not cut at 180°", site{{box(178, -1, -179, 1)}}, weights.GreatCircle, []float64{179.5, 0}},
	} {
		for range 6 {
			testkit.AllNear(t, c.name, centroid(mapOf(redrawn(rng, []site{c.site}, unmoved)), c.metric, 0), c.want, 1e-8)
		}
	}
}

// The values are from st_centroid in R's sf, through GEOS and through s2, for
// Currituck County, which has three parts.
func TestCentroidsEqualSF(t *testing.T) {
	m := testkit.Must(geo.ReadGeoJSON(dataset.Open("nc.geojson"), "NAME"))
	m = testkit.Must(m.Subset([]string{"Ashe", "Currituck"}))
	testkit.AllNear(t, "in the plane", centroid(m, weights.Euclidean, 1), []float64{-76.02750194268, 36.40727761609}, 1e-9)
	testkit.AllNear(t, "on the sphere", centroid(m, weights.GreatCircle, 1), []float64{-76.02719166513, 36.40714014940}, 1e-9)
}

func TestCentroidsRefuseWhatHasNone(t *testing.T) {
	m := mapOf([]site{{{box(5e5, 4e6, 6e5, 5e6)}}, {}})
	testkit.Fails(t, testkit.Err(m.Centroids(weights.Euclidean)), spacetime.ErrMissing, `"1"`, "Subset")
	testkit.Fails(t, testkit.Err(m.Centroids(weights.GreatCircle)), spacetime.ErrInvalid, `"0"`, "projected")
}

func TestRingsAreClosedWoundAndCopied(t *testing.T) {
	m := mapOf([]site{{{{{0, 0}, {0, 9}, {9, 0}}, {{1, 1}, {2, 1}, {2, 1}, {1, 2}}}}})
	m.Rings(0)[0][0][0], m.IDs()[0] = 7, "x"
	equal(t, "rings", m.Rings(0), []ring{{{0, 0}, {9, 0}, {0, 9}, {0, 0}}, {{1, 1}, {1, 2}, {2, 1}, {1, 1}}})
	equal(t, "ids", m.IDs(), []string{"0"})
	equal(t, "rings out of range", append(m.Rings(-1), m.Rings(1)...), nil)
	testkit.Fails(t, testkit.Err(m.Subset([]string{"0", "x"})), spacetime.ErrIDs, `"x"`)
}

func TestNilAndZeroMapsHaveNoSites(t *testing.T) {
	for _, m := range []*geo.Map{nil, {}} {
		equal(t, "sites", len(m.IDs())+len(m.Rings(0)), 0)
		testkit.Fails(t, testkit.Err(m.Queen(0)), spacetime.ErrInvalid)
		testkit.Fails(t, testkit.Err(m.Rook(0)), spacetime.ErrInvalid)
		testkit.Fails(t, testkit.Err(m.Centroids(weights.Euclidean)), spacetime.ErrInvalid)
		testkit.Fails(t, testkit.Err(m.Subset([]string{"a"})), spacetime.ErrInvalid)
	}
}
