package stationarity

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/spectral"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func randomLowOrder(rng *rand.Rand) [][]float64 {
	draw := func(limit float64) float64 { return limit * (2*rng.Float64() - 1) }
	return [][]float64{{draw(1.5), draw(1.5)}, {draw(1), draw(0.7)}}
}

func TestRegionAndRadiusAgreeOnAGrid(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	small, large := grid(2, 3, 1), grid(6, 7, 1)
	inside := 0
	for range 10000 {
		coefs := randomLowOrder(rng)
		region := testkit.Must(ARRegion(coefs))
		// The naive radius shares no shortcut with the region.
		if region.Inside != testkit.Must(AR(coefs, large)).OK || region.Inside != (naiveRadius(coefs, small) < 1) {
			t.Fatalf("AR %v: the radius contradicts\n%v", coefs, region)
		}
		if testkit.Must(MARegion(coefs)).Inside != testkit.Must(MA(coefs, small)).OK {
			t.Fatalf("MA %v: region and radius differ", coefs)
		}
		if region.Inside {
			inside++
		}
	}
	if t.Logf("%d points inside", inside); inside < 1000 || inside > 9000 {
		t.Error("the points do not test both verdicts")
	}
}

func TestRegionIsOnlySufficientOffAGrid(t *testing.T) {
	triangle := setOf(3, func(i int, add func(int, float64)) {
		add((i+1)%3, 0.5)
		add((i+2)%3, 0.5)
	})
	rng := rand.New(rand.NewPCG(3, 4))
	missed := 0
	for range 2000 {
		phi := randomLowOrder(rng)
		inside, ok := testkit.Must(ARRegion(phi)).Inside, testkit.Must(AR(phi, triangle)).OK
		if inside && !ok {
			t.Fatalf("%v is inside the region and not stationary", phi)
		}
		if ok && !inside {
			missed++
		}
	}
	if missed == 0 {
		t.Error("no stationary point lies outside the region")
	}
}

func TestRingContradictsTheRegion(t *testing.T) {
	phi := [][]float64{{0, 1.5}, {-0.9}}
	testkit.Near(t, "radius", testkit.Must(AR(phi, oneWayRing(4))).Radius, 1.95934, 5e-6)
	if !testkit.Must(ARRegion(phi)).Inside {
		t.Error("the point is outside the region")
	}
}

func TestFailingInequality(t *testing.T) {
	for want, phi := range [][][]float64{{{0.7, 0.3}}, {{0.6, -0.5}}, {nil, {-0.8, 0.3}}} {
		for i, q := range testkit.Must(ARRegion(phi)).Inequalities {
			if q.Holds == (i == want) {
				t.Errorf("%v: %+v", phi, q)
			}
		}
	}
}

func TestPublishedBoundaries(t *testing.T) {
	for name, c := range map[string]struct {
		phi  [][]float64
		y    spacetime.Lag
		want []Point
	}{
		"diamond":        {nil, spacetime.Lag{Time: 1, Order: 1}, []Point{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}},
		"triangle":       {nil, spacetime.Lag{Time: 2, Order: 0}, []Point{{2, -1}, {0, 1}, {-2, -1}}},
		"small triangle": {[][]float64{{9, -0.5}}, spacetime.Lag{Time: 2, Order: 0}, []Point{{1.5, -1}, {0, 0.5}, {-1.5, -1}}},
		"empty":          {[][]float64{{0, 2}}, spacetime.Lag{Time: 2, Order: 0}, nil},
	} {
		got := testkit.Must(testkit.Must(ARRegion(c.phi)).Boundary(spacetime.Lag{Time: 1, Order: 0}, c.y))
		absent := func(want Point) bool {
			return !slices.ContainsFunc(got, func(p Point) bool { return math.Hypot(p.X-want.X, p.Y-want.Y) < 1e-12 })
		}
		if len(got) != len(c.want) || slices.ContainsFunc(c.want, absent) {
			t.Errorf("%s = %v, want %v", name, got, c.want)
		}
	}
}

func TestBoundaryEnclosesTheRegion(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for i := range 4000 {
		coefs, axes := randomLowOrder(rng), rng.Perm(4)
		x, y := spacetime.Lag{Time: 1 + axes[0]/2, Order: axes[0] % 2}, spacetime.Lag{Time: 1 + axes[1]/2, Order: axes[1] % 2}
		region := testkit.Must(newRegion(spectral.Side(i%2), coefs))
		polygon := testkit.Must(region.Boundary(x, y))
		at := Point{coefs[x.Time-1][x.Order], coefs[y.Time-1][y.Order]}
		enclosed := len(polygon) > 0
		for k, p := range polygon {
			q := polygon[(k+1)%len(polygon)]
			enclosed = enclosed && (q.X-p.X)*(at.Y-p.Y) > (q.Y-p.Y)*(at.X-p.X)
		}
		if enclosed != region.Inside {
			t.Fatalf("%v has the outline %v in %v and %v, but is %v", coefs, polygon, x, y, region)
		}
	}
}

func TestBadRegionInput(t *testing.T) {
	testkit.Fails(t, testkit.Err(ARRegion([][]float64{nil, nil, {0.1}})), spacetime.ErrInvalid, "phi[3,0]")
	testkit.Fails(t, testkit.Err(MARegion([][]float64{{0, 0, 0.1}})), spacetime.ErrInvalid, "theta[1,2]")
	testkit.Fails(t, testkit.Err(ARRegion([][]float64{{math.NaN()}})), spacetime.ErrNotFinite)
	testkit.Fails(t, testkit.Err(ARRegion([][]float64{{1e308, 1e308}})), spacetime.ErrTooLarge)
	testkit.Fails(t, testkit.Err(Region{}.Boundary(spacetime.Lag{Time: 1, Order: 0}, spacetime.Lag{Time: 1, Order: 0})), spacetime.ErrInvalid, "both axes")
	testkit.Fails(t, testkit.Err(Region{}.Boundary(spacetime.Lag{Time: 1, Order: 0}, spacetime.Lag{Time: 0, Order: -1})), spacetime.ErrInvalid)
}
