package varma

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/test/densenormal"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

const sites = 5

// systems returns models on one-way weights with an island, whose sites are correlated and unequal.
func systems() map[string]System {
	w := fixture.OneWay(sites)
	own, ahead := (*sparse.Matrix)(w[0]), (*sparse.Matrix)(w[1])
	noise := innovation.Covariance{
		Specific: []float64{1, 0.5, 2, 0.3, 1.2},
		Factors:  [][]float64{{0.8, 0.6, 1, -0.4, 0.5}, {0.1, 0.7, -0.3, 0.2, 0}},
	}
	ar := []Term{
		{Time: 1, W: own, Coef: 0.3, BySite: []float64{0.1, -0.2, 0, 0.05, 0.2}},
		{Time: 1, W: ahead, Coef: 0.25}, {Time: 2, Coef: -0.2},
	}
	ma := []Term{{Time: 1, W: own, Coef: 0.3}, {Time: 1, W: ahead, Coef: -0.15}, {Time: 3, W: ahead, Coef: 0.1}}
	return map[string]System{
		"AR": {ar, nil, noise}, "MA": {nil, ma, noise}, "ARMA": {ar, ma, noise}, "noise": {nil, nil, noise},
		"first order": {ar[:2], ma[:2], innovation.Covariance{Specific: noise.Specific}},
	}
}

// testSeries has gaps at both ends, a missing row and a run, with a stretch in which the state becomes known.
func testSeries(times int) Series {
	z := fixture.Noise(1, times, sites)
	for _, cell := range [][2]int{{0, 1}, {1, 1}, {1, 3}, {4, 0}, {4, 1}, {4, 2}, {4, 3}, {4, 4}, {6, 2}, {7, 2}, {8, 2}} {
		z.Set(cell[0], cell[1], math.NaN())
		z.Set(times-1-cell[0], sites-1-cell[1], math.NaN())
	}
	data := testkit.Must(series.View("z", z))
	return Series{data, fixture.Cells(fixture.Noise(2, times, sites)), make([]float64, sites)}
}

func twinOf(s System, drive []float64) densenormal.Process {
	lags := func(terms []Term) (list []*mat.Dense) {
		for range depth(terms) {
			list = append(list, mat.NewDense(sites, sites, nil))
		}
		for _, term := range terms {
			for i := range sites {
				term.eachWeight(i, sites, func(j int, weight float64) {
					list[term.Time-1].Set(i, j, list[term.Time-1].At(i, j)+term.coef(i)*weight)
				})
			}
		}
		return list
	}
	return densenormal.Process{
		AR: lags(s.AR), MA: lags(s.MA), Noise: mat.NewDense(sites, sites, s.denseNoise().data),
		Drive: mat.NewDense(len(drive)/sites, sites, drive),
	}
}

func run(t *testing.T, s System, z Series) *Filter {
	f := NewFilter(z.Data)
	testkit.Must(0, f.Run(t.Context(), s, z.Drive, nil))
	return f
}

func ignore(int) {}

func TestLikelihoodAndGapsEqualTheDenseTwin(t *testing.T) {
	z := testSeries(60)
	for name, s := range systems() {
		t.Run(name, func(t *testing.T) {
			f, twin := run(t, s, z), twinOf(s, z.Drive)
			if len(f.steps) == z.Times {
				t.Error("the state never became known, so the shortcut is not tested")
			}
			want := twin.Given(z.Dense())
			filled := testkit.Must(s.Impute(t.Context(), z, nil, ignore))
			testkit.AllNear(t, "smoother's mean", filled.Mean, want.Mean, 1e-10)
			testkit.AllNear(t, "smoother's sd", filled.StdDev, want.StdDev, 1e-10)

			logLik, scale := f.LogLikelihood()
			twin.Noise.Scale(scale, twin.Noise)
			testkit.Near(t, "log-likelihood", logLik, twin.Given(z.Dense()).LogLik, 1e-9)

			solved := testkit.Must(s.impute(t.Context(), z, nil, ignore, System.solveGaps))
			testkit.AllNear(t, "conjugate gradients' mean", solved.Mean, want.Mean, 1e-8)
			for k, sd := range want.StdDev {
				testkit.Near(t, "conjugate gradients' sd", solved.StdDev[k], sd, 0.05*sd)
			}
		})
	}
}

// With gaps at one site, none near the start, draws add nothing to the variances of its block.
func TestSiteBlocksAreExact(t *testing.T) {
	z := testSeries(60)
	for k, v := range z.Values {
		if math.IsNaN(v) {
			z.Values[k] = 0
		}
	}
	for _, time := range []int{30, 31, 32, 35, 50, 57, 59} {
		z.Row(time)[2] = math.NaN()
	}
	for name, s := range systems() {
		p := testkit.Must(s.newGapProblem(t.Context(), z, findGaps(z.Data)))
		got := make([]float64, len(p.gaps.sites))
		p.blocks[2].variances(got)
		testkit.AllNear(t, name, got, run(t, s, z).gapVariances(t.Context()), 1e-5)
	}
}

func TestScoreIsTheDerivative(t *testing.T) {
	z := testSeries(60)
	for name, s := range systems() {
		t.Run(name, func(t *testing.T) {
			score := testkit.Must(run(t, s, z).Score(t.Context()))
			logLik := func() float64 { value, _ := run(t, s, z).LogLikelihood(); return value }
			for k := range s.AR {
				testkit.Near(t, "AR", floats.Sum(score.AR[k]), slope(&s.AR[k].Coef, logLik), 1e-6)
				if s.AR[k].BySite != nil {
					testkit.Near(t, "one site's AR", score.AR[k][3], slope(&s.AR[k].BySite[3], logLik), 1e-6)
				}
			}
			for k := range s.MA {
				testkit.Near(t, "MA", floats.Sum(score.MA[k]), slope(&s.MA[k].Coef, logLik), 1e-6)
			}
			for _, cell := range []int{0, 1, 7, 22, 200, len(z.Drive) - 1} {
				testkit.Near(t, "drive", score.Drive[cell], slope(&z.Drive[cell], logLik), 1e-6)
			}
			if len(s.MA) > 0 {
				_, gradient := s.Barrier(t.Context())
				barrier := func() float64 { value, _ := s.Barrier(t.Context()); return value }
				testkit.Near(t, "barrier", floats.Sum(gradient[1]), slope(&s.MA[1].Coef, barrier), 1e-7)
			}
		})
	}
}

// slope returns the central difference of f in *x.
func slope(x *float64, f func() float64) float64 {
	const h = 1e-5
	center := *x
	defer func() { *x = center }()
	*x = center + h
	above := f()
	*x = center - h
	return (above - f()) / (2 * h)
}

func TestDrawsHaveTheConditionalMeanAndCovariance(t *testing.T) {
	const draws = 2000
	z, s := testSeries(14), systems()["ARMA"]
	want := twinOf(s, z.Drive).Given(z.Dense())
	for name, method := range map[string]gapMethod{"smoother": System.smoothGaps, "solver": System.solveGaps} {
		filled := testkit.Must(s.impute(t.Context(), z, random.Streams(fixture.Seed(1), draws), ignore, method))
		columns := make([][]float64, len(want.Gaps))
		for k, cell := range want.Gaps {
			for _, draw := range filled.Draws {
				columns[k] = append(columns[k], (draw[cell]-want.Mean[cell])/want.StdDev[cell])
			}
			testkit.Near(t, name+" mean", stat.Mean(columns[k], nil), 0, 4/math.Sqrt(draws))
			for l, other := range want.Gaps[:k+1] {
				correlation := want.Covariance.At(k, l) / want.StdDev[cell] / want.StdDev[other]
				testkit.Near(t, name+" covariance", floats.Dot(columns[k], columns[l])/draws, correlation,
					4*math.Sqrt((1+correlation*correlation)/draws))
			}
		}
	}
}

// A random walk's gaps are a Brownian bridge, and before its first value it is a walk backwards.
func TestUnitRootTakesADiffuseStart(t *testing.T) {
	nan := math.NaN()
	z := Series{series.Data{Times: 7, Sites: 1, Values: []float64{nan, 10, nan, nan, nan, 14, nan}}, make([]float64, 7), []float64{10}}
	s := System{AR: []Term{{Time: 1, W: sparse.Identity(1, nil), Coef: 1}}, Noise: innovation.Covariance{Specific: []float64{1}}}
	means, sds := []float64{10, 10, 11, 12, 13, 14, 14}, []float64{1, 0, math.Sqrt(0.75), 1, math.Sqrt(0.75), 0, 1}
	filled := testkit.Must(s.Impute(t.Context(), z, nil, ignore))
	testkit.AllNear(t, "mean", filled.Mean, means, 1e-5)
	testkit.AllNear(t, "sd", filled.StdDev, sds, 1e-4)
	filled = testkit.Must(s.impute(t.Context(), z, nil, ignore, System.solveGaps))
	testkit.AllNear(t, "solver's mean", filled.Mean, means, 1e-8)
	testkit.AllNear(t, "solver's sd", filled.StdDev, sds, 0.04)
	testkit.Fails(t, NewFilter(z.Data).Run(t.Context(), s, z.Drive, nil), spacetime.ErrInvalid, "not stationary")
}

func TestSolverRefusesAModelThatIsNotInvertible(t *testing.T) {
	s := systems()["MA"]
	s.MA[0].Coef = 1.5
	if s.Invertible(t.Context()) {
		t.Error("θ = 1.5 counts as invertible")
	}
	z := testSeries(60)
	testkit.Fails(t, testkit.Err(s.impute(t.Context(), z, nil, ignore, System.solveGaps)), spacetime.ErrDiverged, "not invertible")
	filled := testkit.Must(s.Impute(t.Context(), z, nil, ignore))
	testkit.AllNear(t, "smoother's mean", filled.Mean, twinOf(s, z.Drive).Given(z.Dense()).Mean, 1e-9)
}

func TestOriginContinuesTheDenseTwin(t *testing.T) {
	const horizon = 4
	z, s := testSeries(12), systems()["ARMA"]
	future := horizon * sites
	extended := mat.NewDense(z.Times+horizon, sites, append(slices.Clone(z.Values), slices.Repeat([]float64{math.NaN()}, future)...))
	want := twinOf(s, append(slices.Clone(z.Drive), make([]float64, future)...)).Given(extended)

	// The variance from future innovations is that of a process which starts at rest.
	means, variances, r := make([]float64, future), make([]float64, future), s.newRecurrence()
	for _, shock := range s.denseNoise().roots() {
		r.reset(nil)
		for step := range horizon {
			for i, v := range r.simulate(shock) {
				for later := step; later < horizon; later++ {
					variances[later*sites+i] += v * v
				}
			}
			shock = nil
		}
	}
	fromFuture, origin := slices.Clone(variances), run(t, s, z).Origin()
	origin.AddMean(means)
	testkit.Must(0, origin.AddVariances(t.Context(), variances))
	testkit.AllNear(t, "mean", means, want.Mean[len(z.Values):], 1e-10)
	rng, squares := rand.New(fixture.Seed(1)), make([]float64, future)
	const draws = 4000
	for range draws {
		path := make([]float64, future)
		origin.AddDraw(path, 1, rng)
		for k, v := range path {
			squares[k] += (v - means[k]) * (v - means[k]) / draws
		}
	}
	for k, variance := range variances {
		testkit.Near(t, "sd", math.Sqrt(variance), want.StdDev[len(z.Values)+k], 1e-10)
		testkit.Near(t, "variance of draws", squares[k]/(variance-fromFuture[k]), 1, 0.1)
	}
}

// Past MaxSites the mean over the sites is no longer written out as a matrix.
func TestSolverEqualsTheSmootherOnManySites(t *testing.T) {
	testkit.MonteCarlo(t)
	const many, times = MaxSites + 2, 6
	w, loadings := fixture.OneWay(many), fixture.Cells(fixture.Noise(1, 1, many))
	s := System{
		AR:    []Term{{Time: 1, W: (*sparse.Matrix)(w[0]), Coef: 0.3}, {Time: 1, Coef: 0.3}},
		MA:    []Term{{Time: 1, W: (*sparse.Matrix)(w[1]), Coef: 0.3}},
		Noise: innovation.Covariance{Specific: slices.Repeat([]float64{1}, many), Factors: [][]float64{loadings}},
	}
	data := testkit.Must(series.View("z", fixture.WithGaps(fixture.Noise(2, times, many), 0.2, 1)))
	z := Series{data, slices.Repeat([]float64{1}, times*many), make([]float64, many)}
	want := testkit.Must(s.impute(t.Context(), z, nil, ignore, System.smoothGaps))
	got := testkit.Must(s.Impute(t.Context(), z, nil, ignore))
	testkit.AllNear(t, "mean", got.Mean, want.Mean, 1e-8)
	squares := 0.0
	for k, sd := range want.StdDev {
		if sd > 0 {
			miss := got.StdDev[k]/sd - 1
			squares += miss * miss / (0.2 * times * many)
		}
	}
	testkit.Between(t, "the error of StdDev over the one reported", math.Sqrt(squares)/got.StdDevError, 0.5, 1.5)
}

func TestSolverEqualsTheSmootherOnALongSeries(t *testing.T) {
	z, s := testSeries(800), systems()["first order"]
	z.Values = fixture.Cells(fixture.WithGaps(z.Dense(), 0.1, 1))
	p := testkit.Must(s.newGapProblem(t.Context(), z, findGaps(z.Data)))
	if p.head() == nil {
		t.Error("the series is too short for its head to be solved first")
	}
	testkit.AllNear(t, "mean", testkit.Must(p.means(t.Context())), run(t, s, z).gapMeans(), 1e-8)
}
