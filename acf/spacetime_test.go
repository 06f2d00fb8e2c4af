package acf_test

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

func TestCorrelationsEqualR(t *testing.T) {
	type answers struct {
		ACF, PACF   [][]float64
		Portmanteau spacetime.Test
	}
	check := func(z mat.Matrix, w weights.Set, want answers) {
		testkit.AllNear(t, "ACF", fixture.Cells(testkit.Must(acf.SpaceTimeACF(z, w, 8, nil)).Values), slices.Concat(want.ACF...), 1e-9)
		testkit.AllNear(t, "PACF", fixture.Cells(testkit.Must(acf.SpaceTimePACF(z, w, 8, nil)).Values), slices.Concat(want.PACF...), 1e-9)
		got := testkit.Must(acf.Portmanteau(z, w, 8, 0, nil))
		testkit.Near(t, "Q over R's", got.Statistic/want.Portmanteau.Statistic, 1, 1e-9)
		testkit.Near(t, "degrees of freedom", got.DF, want.Portmanteau.DF, 0)
	}
	want := reference.Load[struct{ Flu, Wind answers }]("starma.json")
	flu, districts := fixture.Cases("flu", 2)
	check(flu, districts, want.Flu)
	wind, stations := fixture.Wind()
	check(wind, stations, want.Wind)
}

// naiveCovariance is γ[h,k](s) of values that are already centred.
func naiveCovariance(z *mat.Dense, w weights.Set, s, h, k int) float64 {
	times, sites := z.Dims()
	earlier, later := testkit.Must(w[h].Lag(fixture.Rows(z, 0, times-s))), testkit.Must(w[k].Lag(fixture.Rows(z, s, times)))
	return floats.Dot(fixture.Cells(earlier), fixture.Cells(later)) / float64(sites*(times-s))
}

func TestCovarianceEqualsNaiveTwin(t *testing.T) {
	for _, size := range [][2]int{{2000, 6}, {70, 301}, {40, 1031}} {
		w, z := fixture.OneWay(size[1]), fixture.Noise(1, size[0], size[1])
		for _, opts := range []acf.Options{{}, {Centering: acf.SiteMeans}, {Centering: acf.NoCentering}, {Squared: true}} {
			values := mat.DenseCopyOf(z)
			if opts.Squared {
				values.MulElem(z, z)
			}
			means := make([]float64, size[1])
			for i := range means {
				means[i] = map[acf.Centering]float64{acf.SiteMeans: mat.Sum(values.ColView(i)) / float64(size[0])}[opts.Centering]
			}
			if opts.Centering == acf.GrandMean {
				floats.AddConst(mat.Sum(values)/float64(size[0]*size[1]), means)
			}
			values.Apply(func(_, i int, v float64) float64 { return v - means[i] }, values)
			got, rho := testkit.Must(acf.SpaceTimeCovariance(z, w, 3, &opts)), testkit.Must(acf.SpaceTimeACF(z, w, 3, &opts))
			for i := range 16 {
				s, h, k := i/4, i/2%2, i%2
				testkit.Near(t, "γ", got.At(s, h, k), naiveCovariance(values, w, s, h, k), 1e-12)
				testkit.Near(t, "γ backwards", got.At(-s, k, h), got.At(s, h, k), 1e-12)
			}
			testkit.Near(t, "ρ", rho.At(3, 1), got.At(3, 1, 0)/math.Sqrt(got.At(0, 1, 1)*got.At(0, 0, 0)), 1e-12)
		}
	}
}

func TestCorrelationsDoNotDependOnCores(t *testing.T) {
	w, z := fixture.OneWay(700), fixture.Noise(1, 200, 700)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := testkit.Must(acf.SpaceTimePACF(z, w, 4, nil))
	runtime.GOMAXPROCS(5)
	testkit.AllNear(t, "PACF", fixture.Cells(testkit.Must(acf.SpaceTimePACF(z, w, 4, nil)).Values), fixture.Cells(want.Values), 0)
}

func TestTrailingGapsGiveTheResultOfTheRest(t *testing.T) {
	for _, w := range []weights.Set{testkit.Must(weights.Grid(1, 1, 0)), fixture.OneWay(6)} {
		sites, _ := w[0].Dims()
		z := fixture.Noise(1, 50, sites)
		padded := mat.NewDense(100, sites, slices.Concat(fixture.Cells(z), slices.Repeat([]float64{math.NaN()}, 50*sites)))
		got, want := testkit.Must(acf.SpaceTimePACF(padded, w, 5, &acf.Options{AllowMissing: true})), testkit.Must(acf.SpaceTimePACF(z, w, 5, nil))
		testkit.AllNear(t, "PACF", fixture.Cells(got.Values), fixture.Cells(want.Values), 1e-12)
		testkit.Near(t, "band", got.Bands.At(0, 0), 1.959964/math.Sqrt(49*float64(sites)), 1e-6)
	}
}

func TestRandomGapsDoNotBiasTheCorrelations(t *testing.T) {
	model := starma.Model{W: testkit.Must(weights.Grid(10, 10, 2)), Phi: [][]float64{{0.4, 0.4}}, Sigma2: 1}
	z := testkit.Must(model.Simulate(3000, fixture.Seed(1), nil))
	got := testkit.Must(acf.SpaceTimeACF(fixture.WithGaps(z, 0.3, 1), model.W, 3, &acf.Options{AllowMissing: true}))
	testkit.AllNear(t, "ACF", fixture.Cells(got.Values), fixture.Cells(testkit.Must(acf.SpaceTimeACF(z, model.W, 3, nil)).Values), 0.007)
}

func TestPortmanteauHoldsItsLevel(t *testing.T) {
	w := testkit.Must(weights.Grid(5, 5, 1))
	testkit.Between(t, "rejection rate", testkit.Rate(t, 1000, func(seed int) bool {
		return testkit.Must(acf.Portmanteau(fixture.Noise(seed, 100, 25), w, 5, 0, nil)).P < 0.05
	}), 0.03, 0.07)
}

func TestPortmanteauHoldsItsLevelWhenSitesStartLate(t *testing.T) {
	w := testkit.Must(weights.Grid(6, 6, 2))
	testkit.Between(t, "rejection rate", testkit.Rate(t, 500, func(seed int) bool {
		z := fixture.Noise(seed, 200, 36)
		z.Apply(func(time, i int, v float64) float64 {
			if (i+i/6)%3 == 0 && time < 150 {
				return math.NaN()
			}
			return v
		}, z)
		return testkit.Must(acf.Portmanteau(z, w, 8, 0, &acf.Options{AllowMissing: true})).P < 0.05
	}), 0.03, 0.07)
}

func TestBandsHoldTheirLevelAtEveryOrder(t *testing.T) {
	w := testkit.Must(weights.Grid(5, 5, 2))
	for h := range w {
		rate := func(outside func(z mat.Matrix) bool) float64 {
			return testkit.Rate(t, 1000, func(seed int) bool { return outside(fixture.Noise(seed, 60, 25)) })
		}
		full := func(z mat.Matrix) *acf.Table { return testkit.Must(acf.SpaceTimeACF(z, w, 2, nil)) }
		partial := func(z mat.Matrix) *acf.Table { return testkit.Must(acf.SpaceTimePACF(z, w, 2, nil)) }
		testkit.Between(t, "ACF outside its band", rate(func(z mat.Matrix) bool { return full(z).Significant(2, h) }), 0.03, 0.07)
		testkit.Between(t, "PACF outside its band", rate(func(z mat.Matrix) bool { return partial(z).Significant(2, h) }), 0.03, 0.07)
		if h == 1 {
			testkit.Between(t, "PACF outside the ACF's band", rate(func(z mat.Matrix) bool {
				return math.Abs(partial(z).At(2, h)) > full(z).Bands.At(1, h)
			}), 0.2, 0.4)
		}
	}
}

func TestCorrelationsRefuseBadInput(t *testing.T) {
	w, z := fixture.OneWay(6), fixture.Noise(1, 20, 6)
	try := func(z mat.Matrix, w weights.Set, maxLag int, opts acf.Options) error {
		return testkit.Err(acf.SpaceTimePACF(z, w, maxLag, &opts))
	}
	testkit.Fails(t, try(fixture.WithCell(z, 1, 2, math.NaN()), w, 2, acf.Options{}), spacetime.ErrMissing, "acf: ", "time 1, site 2", "AllowMissing")
	testkit.Fails(t, try(fixture.WithCell(z, 1, 2, math.Inf(-1)), w, 2, acf.Options{AllowMissing: true}), spacetime.ErrNotFinite)
	testkit.Fails(t, try(fixture.Map(z, func(float64) float64 { return 0.1 }), w, 2, acf.Options{}), spacetime.ErrConstant)
	testkit.Fails(t, try(fixture.Map(z, func(v float64) float64 { return math.Copysign(1, v) }), w, 2, acf.Options{Squared: true}), spacetime.ErrConstant, "z²")
	testkit.Fails(t, try(mat.NewDense(20, 6, slices.Repeat(z.RawRowView(0), 20)), w, 2, acf.Options{Centering: acf.SiteMeans}), spacetime.ErrConstant)
	testkit.Fails(t, try(z, w, 20, acf.Options{}), spacetime.ErrTooFew, "z has 20")
	testkit.Fails(t, try(z, w, 0, acf.Options{}), spacetime.ErrInvalid)
	testkit.Fails(t, try(z.T(), w, 2, acf.Options{}), spacetime.ErrShape, "transpose")
	testkit.Fails(t, try(z, weights.Set{w[0], w[1], w[1]}, 2, acf.Options{}), spacetime.ErrCollinear, "lag 1 order 2")
	testkit.Fails(t, try(fixture.Noise(1, 20, 2), testkit.Must(weights.Grid(1, 2, 2)), 2, acf.Options{}), spacetime.ErrConstant, "order 2")
	testkit.Fails(t, testkit.Err(acf.Portmanteau(z, w, 2, 4, nil)), spacetime.ErrTooFew, "no degrees of freedom")
}

func BenchmarkSpaceTime(b *testing.B) {
	w, z := testkit.Must(weights.Grid(20, 20, 2)), fixture.Noise(1, 500, 400)
	for name, table := range map[string]func(mat.Matrix, weights.Set, int, *acf.Options) (*acf.Table, error){"ACF": acf.SpaceTimeACF, "PACF": acf.SpaceTimePACF} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				testkit.Must(table(z, w, 10, nil))
			}
		})
	}
}
