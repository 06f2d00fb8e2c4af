package geo_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/peterstace/simplefeatures/geom"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

type (
	ring = [][2]float64
	site = [][]ring // polygons, each an outer ring and its holes
)

func equal[T any](t testing.TB, name string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", name, diff)
	}
}

// box returns an anticlockwise ring that is not closed.
func box(x0, y0, x1, y1 float64) ring { return ring{{x0, y0}, {x1, y0}, {x1, y1}, {x0, y1}} }

func simple(rings ...ring) []site {
	var sites []site
	for _, r := range rings {
		sites = append(sites, site{{r}})
	}
	return sites
}

// geoJSON numbers the sites from 0, under the property "n".
func geoJSON(sites []site) string {
	features := make([]string, len(sites))
	for i, s := range sites {
		features[i] = fmt.Sprintf(`{"type":"Feature","properties":{"n":%d},"geometry":{"type":"MultiPolygon","coordinates":%s}}`, i, testkit.Must(json.Marshal(s)))
	}
	return collection(features...)
}

func collection(features ...string) string {
	return `{"type":"FeatureCollection","features":[` + strings.Join(features, ",\n") + `]}`
}

func mapOf(sites []site) *geo.Map {
	return testkit.Must(geo.ReadGeoJSON(strings.NewReader(geoJSON(sites)), "n"))
}

// pairs lists the links of symmetric weights, as "01 02".
func pairs(m *weights.Matrix, err error) string {
	var list []string
	testkit.Must(m, err).DoNonZero(func(i, j int, v float64) {
		if i <= j || v != 1 || m.At(j, i) != 1 {
			list = append(list, fmt.Sprint(i)+fmt.Sprint(j))
		}
	})
	return strings.Join(list, " ")
}

// rewound returns r from a random start, in a random direction, closed or not.
func rewound(rng *rand.Rand, r ring) ring {
	start := rng.IntN(len(r))
	r = slices.Concat(r[start:], r[:start])
	if rng.IntN(2) == 0 {
		slices.Reverse(r)
	}
	return append(r, r[:rng.IntN(2)]...)
}

// redrawn rewinds each ring, and passes each point through move.
func redrawn(rng *rand.Rand, sites []site, move func(x, y float64) (float64, float64)) []site {
	out := make([]site, len(sites))
	for i, s := range sites {
		for _, polygon := range s {
			var rings []ring
			for _, r := range polygon {
				r = slices.Clone(r)
				for k, p := range r {
					r[k][0], r[k][1] = move(p[0], p[1])
				}
				rings = append(rings, rewound(rng, r))
			}
			out[i] = append(out[i], rings)
		}
	}
	return out
}

func unmoved(x, y float64) (float64, float64) { return x, y }

// densified cuts each edge of r into pieces.
func densified(r ring, pieces int) ring {
	var out ring
	for k, p := range r {
		q := r[(k+1)%len(r)]
		for step := range pieces {
			f := float64(step) / float64(pieces)
			out = append(out, [2]float64{p[0] + f*(q[0]-p[0]), p[1] + f*(q[1]-p[1])})
		}
	}
	return out
}

func TestNorthCarolinaEqualsSpdep(t *testing.T) {
	for format, m := range map[string]*geo.Map{
		"GeoJSON":   testkit.Must(geo.ReadGeoJSON(dataset.Open("nc.geojson"), "FIPS")),
		"shapefile": testkit.Must(geo.ReadShapefile(dataset.Open("nc.shp"), dataset.Open("nc.dbf"), "FIPS", nil)),
	} {
		for name, build := range map[string]func(float64) (*weights.Matrix, error){"nc_queen.gal": m.Queen, "nc_rook.gal": m.Rook} {
			want := testkit.Must(weights.ReadGAL(reference.Open(name)))
			for _, snap := range []float64{0, 1e-5} {
				if got := testkit.Must(build(snap)); !mat.Equal(testkit.Must(got.Subset(want.IDs())), want) {
					t.Errorf("%s with snap %v differs from %s:\n%v", format, snap, name, got)
				}
			}
		}
	}
}

// Each case is also rotated and moved far from the origin, where a vertex lies on
// another site's edge only to within rounding.
func TestContiguity(t *testing.T) {
	const all, edges = "01 02 03 12 13 23", "01 02 13 23"
	quarters := []ring{box(0, 0, 1, 1), box(1, 0, 2, 1), box(0, 1, 1, 2), box(1, 1, 2, 2)}
	var dense []ring
	for k, r := range quarters {
		dense = append(dense, densified(r, 97+k))
	}
	rng := rand.New(rand.NewPCG(1, 1))
	jitter := func(x, y float64) (float64, float64) { return x + 1e-3*rng.Float64(), y + 1e-3*rng.Float64() }
	for _, c := range []struct {
		name        string
		sites       []site
		snap        float64
		queen, rook string
	}{
		{"2×2 squares", simple(quarters...), 0, all, edges},
		{"2×2 squares, snapped", simple(quarters...), 0.6, all, edges},
		{"jittered squares", redrawn(rng, simple(quarters...), jitter), 2e-3, all, edges},
		{"edges shorter than snap", redrawn(rng, simple(dense...), jitter), 0.05, all, edges},
		{"two points", simple(box(0, 0, 2, 1), ring{{0, 1}, {1, 2}, {2, 1}, {2, 3}, {0, 3}}), 0, "01", ""},
		{"two points, snapped", simple(box(0, 0, 2, 1), ring{{0, 1}, {1, 2}, {2, 1}, {2, 3}, {0, 3}}), 0.01, "01", ""},
		{"no shared vertex", simple(box(0, 0, 2, 1), box(1, 1, 3, 2)), 0, "01", "01"},
		{"hairline gap", simple(box(0, 0, 2, 1), box(1, 1.00001, 3, 2)), 0, "", ""},
		{"hairline gap, snapped", simple(box(0, 0, 2, 1), box(1, 1.00001, 3, 2)), 2e-5, "01", "01"},
		{"sliver overlap", simple(box(0, 0, 2, 1), box(1, 0.99999, 3, 2)), 0, "01", ""},
		{"sliver overlap, snapped", simple(box(0, 0, 2, 1), box(1, 0.99999, 3, 2)), 2e-5, "01", "01"},
		{"vertex on an edge", simple(box(0, 0, 2, 1), ring{{1, 1}, {2, 2}, {0, 2}}), 0, "01", ""},
		{"thin wedge", simple(box(0, 0, 2, 1), ring{{0, 1}, {2, 1.001}, {0, 2}}), 0, "01", ""},
		{"hole", []site{{{box(0, 0, 5, 5), box(1, 1, 4, 4)}}, {{box(1, 1, 2, 4)}}, {{box(2.5, 2, 3, 3)}}}, 0, "01", "01"},
		{"two parts", []site{{{box(0, 0, 1, 1)}, {box(5, 0, 6, 1)}}, {{box(2, 0, 3, 1)}}, {{box(6, 0, 7, 1)}}}, 0, "02", "02"},
		{"bow tie", simple(ring{{0, 0}, {1, 1}, {1, 0}, {0, 1}}, box(1, 0, 2, 1), box(0, 1, 1, 2)), 0, "01 02 12", "01"},
		{"repeated and lone points", simple(ring{{0, 0}, {1, 0}, {1, 0}, {1, 1}}, box(1, 0, 2, 1), ring{{2, 0.5}}), 0, "01 12", "01"},
		{"no geometry", []site{{{box(0, 0, 1, 1)}}, {}, {{box(1, 0, 2, 1)}}}, 0, "02", "02"},
	} {
		for trial := range 12 {
			move := unmoved
			if sin, cos := math.Sincos(float64(trial)); trial%2 == 1 {
				move = func(x, y float64) (float64, float64) { return 5e5 + cos*x - sin*y, -4e6 + sin*x + cos*y }
			}
			m := mapOf(redrawn(rng, c.sites, move))
			equal(t, c.name+", queen", pairs(m.Queen(c.snap)), c.queen)
			equal(t, c.name+", rook", pairs(m.Rook(c.snap)), c.rook)
		}
	}
}

// randomTriangles have whole coordinates, so they often share points and stretches.
func randomTriangles(rng *rand.Rand, n int) []ring {
	rings := make([]ring, n)
	for i := range rings {
		x, y := float64(rng.IntN(9)), float64(rng.IntN(9))
		rings[i] = ring{{x, y}, {x + float64(1+rng.IntN(3)), y}, {x + float64(rng.IntN(4)), y + float64(2*rng.IntN(4)-3)}}
	}
	return rings
}

func TestContiguityEqualsAllPairsOfBorders(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	rings := randomTriangles(rng, 70)
	borders := make([]geom.Geometry, len(rings))
	for i, r := range rings {
		borders[i] = geom.NewLineString(geom.NewSequence([]float64{r[0][0], r[0][1], r[1][0], r[1][1], r[2][0], r[2][1], r[0][0], r[0][1]}, geom.DimXY)).AsGeometry()
		rings[i] = densified(r, 1+rng.IntN(7))
	}
	m := mapOf(simple(rings...))
	queen, snapped, rook := testkit.Must(m.Queen(0)), testkit.Must(m.Queen(0.61)), testkit.Must(m.Rook(0))
	for i, a := range borders {
		for j, b := range borders[:i] {
			distance, _ := geom.Distance(a, b)
			meets := geom.Intersects(a, b)
			want := [3]bool{meets, distance <= 0.61, meets && testkit.Must(geom.Intersection(a, b)).Length() > 1e-9}
			if got := [3]bool{queen.At(i, j) == 1, snapped.At(i, j) == 1, rook.At(i, j) == 1}; got != want {
				t.Errorf("queen, snapped queen and rook are %v, want %v, for %s and %s", got, want, a.AsText(), b.AsText())
			}
		}
	}
}

func TestShufflingAndRelabellingChangeNothing(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 3))
		sites := simple(randomTriangles(rng, 40)...)
		moved, renamed := make([]site, len(sites)), make([]string, len(sites))
		for i, place := range rng.Perm(len(sites)) {
			moved[place], renamed[i] = sites[i], strconv.Itoa(place)
		}
		before, after := mapOf(sites), mapOf(redrawn(rng, moved, unmoved))
		for _, snap := range []float64{0, 0.37} {
			equal(t, "queen", pairs(testkit.Must(after.Queen(snap)).Subset(renamed)), pairs(before.Queen(snap)))
			equal(t, "rook", pairs(testkit.Must(after.Rook(snap)).Subset(renamed)), pairs(before.Rook(snap)))
		}
		got := testkit.Must(testkit.Must(after.Subset(renamed)).Centroids(weights.GreatCircle))
		if !mat.EqualApprox(got.Coords, testkit.Must(before.Centroids(weights.GreatCircle)).Coords, 1e-9) {
			t.Errorf("seed %d: the centroids moved", seed)
		}
	}
}

func TestContiguityRefusesBadSnap(t *testing.T) {
	m := mapOf(simple(box(0, 0, 3, 4)))
	testkit.Fails(t, testkit.Err(m.Queen(-1)), spacetime.ErrInvalid, "geo: ", "-1")
	testkit.Fails(t, testkit.Err(m.Rook(math.NaN())), spacetime.ErrInvalid, "NaN")
	testkit.Fails(t, testkit.Err(m.Rook(100)), spacetime.ErrInvalid, "only 5 across")
}

// The polygons are laid like bricks, with 24 vertices each, so that most borders
// have different vertices on their two sides.
func BenchmarkPolygons100000(b *testing.B) {
	var rings []ring
	for i := range 100_000 {
		x, y := float64(i%400)+0.37*float64(i/400%2), float64(i/400)
		rings = append(rings, densified(box(x, y, x+1, y+1), 6))
	}
	content := geoJSON(simple(rings...))
	shp, dbf := shapefile(rings), numberedTable(len(rings))
	m := testkit.Must(readGeoJSON(content, "n"))
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"ReadGeoJSON", func() { testkit.Must(readGeoJSON(content, "n")) }},
		{"ReadShapefile", func() { testkit.Must(readShapefile(shp, dbf)) }},
		{"Queen", func() { testkit.Must(m.Queen(0)) }},
		{"Rook", func() { testkit.Must(m.Rook(1e-6)) }},
		{"Centroids", func() { testkit.Must(m.Centroids(weights.Euclidean)) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				c.run()
			}
		})
	}
}
