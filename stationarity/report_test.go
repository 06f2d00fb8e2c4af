package stationarity

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/polyroot"
	"github.com/spacetime-go/spacetime/internal/numeric/spectral"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

const tolerance = spectral.Tolerance

type lags = map[int][]float64

func TestEveryMethodAgreesWithDenseEigenvalues(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	used, worst := map[spectral.Method]int{}, 0.0
	for range 300 {
		p := []int{1, 2, 3, 5, 12}[rng.IntN(5)]
		w := randomWeights(rng, max(6, (20+rng.IntN(110))/p))
		phi := randomCoefs(rng, p, 1+rng.IntN(2))
		got, want := testkit.Must(AR(phi, w)), naiveRadius(phi, w)
		if !got.Converged || !(math.Abs(got.Radius-want) <= tolerance) || got.OK != (want < 1) {
			t.Errorf("%v gives %+v, want radius %v", phi, got, want)
		}
		used[got.method]++
		worst = max(worst, math.Abs(got.Radius-want))
	}
	t.Logf("largest difference %.1e; methods %v", worst, used)
	for _, method := range []spectral.Method{spectral.Polynomial, spectral.Dense, spectral.Lanczos, spectral.Arnoldi} {
		if used[method] < 15 {
			t.Errorf("%v answered only %d cases", method, used[method])
		}
	}
}

// A large negative φ20 puts all the eigenvalues close to one circle.
func TestCrowdedSpectrum(t *testing.T) {
	rng := rand.New(rand.NewPCG(15, 6))
	for range 52 {
		w := randomWeights(rng, 30+rng.IntN(70))
		phi := [][]float64{
			{0.3 * rng.NormFloat64(), 0.3 * rng.NormFloat64(), 0.3 * rng.NormFloat64()},
			{-0.9, math.Pow(10, -1-3*rng.Float64())},
		}
		testkit.Near(t, "radius", testkit.Must(AR(phi, w)).Radius, naiveRadius(phi, w), tolerance)
	}
}

// A search that stops short gives a rough radius, but its bounds must still hold.
func TestLimitedSearchKeepsItsBounds(t *testing.T) {
	for _, limits := range []spectral.Limits{{Work: 1e6}, {Enough: 1}, {Enough: 0.9}} {
		rng := rand.New(rand.NewPCG(7, 8))
		unconverged := 0
		for range 60 {
			w, phi := randomWeights(rng, 24), randomCoefs(rng, 3, 2)
			got, want := testkit.Must(spectral.Radius(spectral.AR, phi, w, limits)), naiveRadius(phi, w)
			if want < got.Lower-1e-9 || want > got.Upper+1e-9 || (got.Certain && got.OK != (want < 1)) {
				t.Errorf("%v gives %+v, want radius %v", phi, got, want)
			}
			if want < limits.Enough && got.Upper >= limits.Enough {
				t.Errorf("%v gives %+v, which is not below %v", phi, got, limits.Enough)
			}
			if !got.Converged {
				unconverged++
			}
		}
		if unconverged < 5 {
			t.Errorf("only %d searches stopped short with %+v", unconverged, limits)
		}
	}
}

func TestUnconvergedReportSaysSo(t *testing.T) {
	got := Report{OK: true, Radius: 0.99, Lower: 0.9, Upper: 1.01, method: spectral.Power}.String()
	if want := "OK (uncertain): radius about 0.99, between 0.9 and 1.01 (power iteration, not converged)"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// On a torus the orders share the Fourier modes, which gives the radius at any size.
func torusRadius(phi [][]float64, side int) float64 {
	radius := 0.0
	for i := range side/2 + 1 {
		for j := range i + 1 {
			x, y := math.Cos(2*math.Pi*float64(i)/float64(side)), math.Cos(2*math.Pi*float64(j)/float64(side))
			eigenvalues := []float64{1, (x + y) / 2, x * y, x*x + y*y - 1}
			a := make([]complex128, len(phi))
			for lag, row := range phi {
				for order, c := range row {
					a[lag] += complex(c*eigenvalues[order], 0)
				}
			}
			radius = max(radius, polyroot.Radius(a))
		}
	}
	return radius
}

func TestLargeTorus(t *testing.T) {
	for _, c := range []struct {
		side      int
		phi       lags
		converges bool
	}{
		{100, lags{1: {0.5, 0.3, 0.1}, 2: {-0.1, 0.1, 0.05}}, true},
		{100, lags{1: {0.5, 0.4, -0.2, -0.2}}, true},
		{101, lags{1: {-0.5, 0.4}}, true},
		{100, lags{1: {1.2, 0.3}, 2: {-0.5, -0.2}}, true},
		{100, lags{1: {0.6, 0.3, -0.15, 0.1}, 2: {0.2, -0.25, 0.1}, 3: {-0.1, 0.1, 0, -0.1}}, true},
		{100, lags{1: {0, 0.5}, 4: {-0.3}, 5: {0, 0.3}, 6: {0.4}}, true},
		{40, lags{1: {0.5, 0.3}, 52: {0.3, -0.1}, 53: {-0.15, -0.1}}, true},
		{40, lags{1: {0.5, 0.3, 0.1}, 52: {0.5, 0.1, -0.05}, 53: {-0.27, -0.2, -0.03}}, false},
	} {
		phi := withLags(c.phi)
		got, want := testkit.Must(AR(phi, testkit.Must(weights.Torus(c.side, c.side, 3)))), torusRadius(phi, c.side)
		accuracy := 1e-3
		if got.Converged {
			accuracy = tolerance
		}
		if (c.converges && !got.Converged) || !got.Certain || got.OK != (want < 1) ||
			want < got.Lower-1e-9 || want > got.Upper+1e-9 || math.Abs(got.Radius-want) > accuracy {
			t.Errorf("%v gives %+v, want radius %v", c.phi, got, want)
		}
	}
}

func TestRadiusThatPeaksInsideTheSpectrum(t *testing.T) {
	phi := [][]float64{{0.2, -0.5}, {-0.7, 0.1}, {0.6, -0.2}}
	for _, side := range []int{6, 11, 25, 60} {
		got := testkit.Must(AR(phi, testkit.Must(weights.Torus(side, side, 1))))
		testkit.Near(t, "radius", got.Radius, torusRadius(phi, side), tolerance)
		if !got.Converged {
			t.Errorf("side %d gives %+v", side, got)
		}
	}
}

func TestKnownRadii(t *testing.T) {
	for name, c := range map[string]struct {
		phi  lags
		w    weights.Set
		want float64
	}{
		"no terms":           {nil, grid(3, 3, 1), 0},
		"one site":           {lags{1: {0.5}, 2: {0.24}}, grid(1, 1, 0), 0.8},
		"seasonal only":      {lags{52: {0.3, -0.3}}, grid(50, 50, 1), math.Pow(0.6, 1.0/52)},
		"one-way ring":       {lags{1: {0, 1.5}, 2: {-0.9}}, oneWayRing(4), (1.5 + math.Sqrt(1.5*1.5+3.6)) / 2},
		"ring of five":       {lags{1: {-0.5, 0.6}}, oneWayRing(5), cmplx.Abs(-0.5 + cmplx.Rect(0.6, 0.8*math.Pi))},
		"river":              {lags{1: {0.5, 0.9}}, path(50000, 1, 0), 0.5},
		"lopsided path":      {lags{1: {0.2, 1}}, path(2000, 0.9, 0.1), 0.2 + 0.6*math.Cos(math.Pi/2001)},
		"binary path":        {lags{1: {0.1, -0.4}}, path(700, 1, 1), 0.1 + 0.8*math.Cos(math.Pi/701)},
		"all islands":        {lags{1: {0.4, 9}}, path(5, 0, 0), 0.4},
		"zero past the sets": {lags{1: {0.4, 0, 0, 0}}, grid(3, 3, 1), 0.4},
	} {
		got := testkit.Must(AR(withLags(c.phi), c.w))
		testkit.Near(t, name, got.Radius, c.want, 1e-9)
		if !got.Converged || !got.Certain || got.OK != (c.want < 1) {
			t.Errorf("%s gives %+v", name, got)
		}
	}
}

func TestUnitRootsAreNotOK(t *testing.T) {
	for _, w := range []weights.Set{grid(2, 3, 2), grid(7, 9, 2), grid(100, 100, 2)} {
		for _, phi := range []lags{
			{1: {1}},
			{1: {0.7, 0.2, 0.1}},
			{1: {0.1, -0.9}},
			{1: {0.3, 0.6}, 2: {0.1}},
			{1: {2}, 2: {-1}},
			{1: {3}, 2: {-3}, 3: {1}},
			{1: {0.3, 0.4}, 2: {-1}},
			{1: {0.3, 0.2}, 12: {1}, 13: {-0.3, -0.2}},
			{1: {0.4, 0.7, -0.1}},
		} {
			if got := testkit.Must(AR(withLags(phi), w)); got.OK || !got.Certain || got.Radius < 1-1e-12 {
				t.Errorf("%v gives %+v", phi, got)
			}
		}
		if got := testkit.Must(AR([][]float64{{0.5, 0.49999999}}, w)); !got.OK || !got.Certain {
			t.Errorf("a radius just below 1 gives %+v", got)
		}
	}
	// This radius is known only by iteration.
	phi := [][]float64{{0, 0.5 / math.Cos(math.Pi/601)}}
	if got := testkit.Must(AR(phi, path(600, 1, 1))); got.OK {
		t.Errorf("a path gives %+v", got)
	}
}

func TestMAUsesTheOppositeSign(t *testing.T) {
	coefs, w := [][]float64{{0.6, 0.2}, {0.5}}, grid(4, 4, 1)
	ar, ma := testkit.Must(AR(coefs, w)), testkit.Must(MA(coefs, w))
	testkit.Near(t, "MA radius", ma.Radius, math.Sqrt(0.5), 1e-9)
	if ar.OK || !ma.OK {
		t.Errorf("AR gives %v and MA gives %v", ar, ma)
	}
}

func TestExtremeScales(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for range 150 {
		p := 1 + rng.IntN(4)
		w, phi := randomWeights(rng, 6+rng.IntN(30)), randomCoefs(rng, p, 2)
		for _, row := range phi {
			for m := range row {
				row[m] *= []float64{1, 1, 1e-320, 1e-150, 1e-20, 1e20, 1e48}[rng.IntN(7)]
			}
		}
		got := testkit.Must(AR(phi, w))
		if !(got.Lower <= got.Radius && got.Radius <= got.Upper && got.Upper < 1e60) {
			t.Errorf("%v gives %+v", phi, got)
		}
	}
}

func TestBadInput(t *testing.T) {
	w := grid(3, 3, 1)
	testkit.Fails(t, testkit.Err(AR([][]float64{{0.5}}, nil)), spacetime.ErrInvalid, "stationarity: ")
	testkit.Fails(t, testkit.Err(AR([][]float64{{0.5}}, weights.Set{w[0], nil})), spacetime.ErrInvalid)
	testkit.Fails(t, testkit.Err(AR([][]float64{nil, {0, math.NaN()}}, w)), spacetime.ErrNotFinite, "phi[2,1]")
	testkit.Fails(t, testkit.Err(MA([][]float64{{math.Inf(1)}}, w)), spacetime.ErrNotFinite, "theta[1,0]")
	testkit.Fails(t, testkit.Err(AR([][]float64{{0, 0, 0.1}}, w)), spacetime.ErrShape, "order 2")
	testkit.Fails(t, testkit.Err(AR([][]float64{{1e300}}, w)), spacetime.ErrTooLarge)
	testkit.Fails(t, testkit.Err(AR(withLags(lags{2049: {0.1}}), w)), spacetime.ErrTooLarge, "2048")
}

func BenchmarkAR(b *testing.B) {
	for _, size := range []struct {
		name string
		side int
	}{{"12x12", 12}, {"100x100", 100}, {"316x316", 316}} {
		w := grid(size.side, size.side, 3)
		for _, model := range []struct {
			name string
			phi  lags
		}{
			{"first-order", lags{1: {0.5, 0.4}}},
			{"two-lags", lags{1: {1.2, 0.3}, 2: {-0.5, -0.2}}},
			{"three-lags-three-orders", lags{1: {0.6, 0.3, -0.15, 0.1}, 2: {0.2, -0.25, 0.1}, 3: {-0.1, 0.1, 0, -0.1}}},
			{"seasonal", lags{1: {0.5, 0.3}, 52: {0.3, -0.1}, 53: {-0.15, -0.1}}},
			{"seasonal-two-orders", lags{1: {0.5, 0.3, 0.1}, 52: {0.5, 0.1, -0.05}, 53: {-0.27, -0.2, -0.03}}},
		} {
			b.Run(size.name+"/"+model.name, func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					testkit.Must(AR(withLags(model.phi), w))
				}
			})
		}
	}
}
