package recursion

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// A trial is a random model on one-way weights with islands, and its innovations.
type trial struct {
	w          orders.Set
	terms      []Term
	covariates series.Covariates
	coefs      []float64
	e          series.Data
}

func noise(rng *rand.Rand, times, sites int) series.Data {
	d := series.Data{Times: times, Sites: sites, Values: make([]float64, times*sites)}
	for i := range d.Values {
		d.Values[i] = rng.NormFloat64()
	}
	return d
}

func oneWayWeights(rng *rand.Rand, sites int) *sparse.Matrix {
	start, cols, values := []int32{0}, []int32(nil), []float64(nil)
	for i := range sites {
		if i%7 != 3 {
			row := []int32{int32((i + 1) % sites), int32(rng.IntN(sites))}
			slices.Sort(row)
			for _, j := range slices.Compact(row) {
				cols, values = append(cols, j), append(values, 0.2+0.3*rng.Float64())
			}
		}
		start = append(start, int32(len(cols)))
	}
	return sparse.New(nil, start, cols, values)
}

func newTrial(seed uint64, times, sites int) trial {
	rng := rand.New(rand.NewPCG(seed, uint64(sites)))
	c := trial{w: orders.Set{sparse.Identity(sites, nil)}, e: noise(rng, times, sites)}
	if sites > 1 {
		c.w = append(c.w, oneWayWeights(rng, sites), oneWayWeights(rng, sites))
	}
	c.covariates = series.Covariates{"common": noise(rng, times, 1), "local": noise(rng, times, sites)}
	longest := []int{1, 3, 9}[seed%3]
	lag := func() spacetime.Lag { return spacetime.Lag{Time: 1 + rng.IntN(longest), Order: rng.IntN(len(c.w))} }
	c.terms = []Term{{Z: lag()}, {E: lag()}, {}, {Covariate: "common"}, {Covariate: "local"}, {Z: lag()}, {E: lag()}}
	if seed%2 == 1 {
		c.terms = append(c.terms, Term{Z: lag(), E: lag()}, Term{Z: c.terms[0].Z, E: c.terms[1].E})
	}
	for range c.terms {
		c.coefs = append(c.coefs, 0.4*rng.Float64()-0.2)
	}
	return c
}

func (c trial) naiveLag(x []float64, lag spacetime.Lag, t, site int) float64 {
	if lag.Time == 0 {
		return 1
	}
	sum := 0.0
	cols, values := c.w[lag.Order].Row(site)
	for k, j := range cols {
		if t >= lag.Time {
			sum += values[k] * x[(t-lag.Time)*c.e.Sites+int(j)]
		}
	}
	return sum
}

func (c trial) naiveRegressor(term Term, z, e []float64, t, site int) float64 {
	if x, ok := c.covariates[term.Covariate]; ok {
		return x.Row(t)[site%x.Sites]
	}
	return c.naiveLag(z, term.Z, t, site) * c.naiveLag(e, term.E, t, site)
}

func (c trial) naivePrediction(coefs, z, e []float64, cell int) float64 {
	sum := 0.0
	for k, term := range c.terms {
		sum += coefs[k] * c.naiveRegressor(term, z, e, cell/c.e.Sites, cell%c.e.Sites)
	}
	return sum
}

func (c trial) naiveSimulate() series.Data {
	z := c.e
	z.Values = make([]float64, len(z.Values))
	for cell, e := range c.e.Values {
		z.Values[cell] = e + c.naivePrediction(c.coefs, z.Values, c.e.Values, cell)
	}
	return z
}

func (c trial) naiveResiduals(coefs []float64, s Sample) []float64 {
	z, e := s.Filled(s.Times), make([]float64, len(s.Values))
	for cell := s.Begin * s.Sites; cell < len(z); cell++ {
		if prediction := c.naivePrediction(coefs, z, e, cell); math.IsNaN(s.Values[cell]) {
			z[cell] = prediction
		} else {
			e[cell] = z[cell] - prediction
		}
	}
	return e
}

func (c trial) sample(gaps bool) Sample {
	begin, _ := Depths(c.terms)
	s := Sample{Data: c.naiveSimulate(), Begin: begin, Start: begin + 3}
	if gaps {
		s.Fill = slices.Repeat([]float64{0.1}, s.Sites)
		for i := 2; i < len(s.Values); i += 11 {
			s.Values[i] = math.NaN()
		}
	}
	return s
}

// eachTrial covers a single series, many rows to a tile, a few, one, and many tiles to a row.
func eachTrial(t *testing.T, test func(t *testing.T, c trial, s *Structure)) {
	for _, size := range [][2]int{{1200, 1}, {400, 3}, {70, 25}, {30, 110}, {30, 301}, {25, 2051}} {
		for seed := range uint64(6) {
			c := newTrial(seed, size[0], size[1])
			t.Run(fmt.Sprint(size, seed), func(t *testing.T) { test(t, c, New(c.w, c.terms, c.covariates)) })
		}
	}
}

func naiveGram(columns [][]float64) []float64 {
	gram := make([]float64, len(columns)*len(columns))
	for i := range columns {
		for j := i; j < len(columns); j++ {
			gram[i*len(columns)+j] = floats.Dot(columns[i], columns[j])
		}
	}
	return gram
}

func TestSimulationEqualsNaiveTwin(t *testing.T) {
	eachTrial(t, func(t *testing.T, c trial, s *Structure) {
		want := c.naiveSimulate().Slice(5, c.e.Times).Values
		got := make([]float64, len(want))
		shocks := func(time int, e []float64) { copy(e, c.e.Values[time*c.e.Sites:]) }
		testkit.Must(s.NewSimulator().Run(t.Context(), c.coefs, State{}, 0, c.e.Times, shocks, got))
		testkit.AllNear(t, "z", got, want, 1e-12)
	})
}

func TestResidualsAndStateEqualNaiveTwin(t *testing.T) {
	eachTrial(t, func(t *testing.T, c trial, s *Structure) {
		for _, gaps := range []bool{false, true} {
			sample := c.sample(gaps)
			want, got := c.naiveResiduals(c.coefs, sample), make([]float64, len(sample.Values))
			f := s.NewFilter(sample)
			sum := testkit.Must(f.Residuals(t.Context(), c.coefs, got))
			for cell := sample.Begin * sample.Sites; cell < len(got); cell++ {
				if math.IsNaN(got[cell]) != math.IsNaN(sample.Values[cell]) {
					t.Fatalf("cell %d: residual %v of value %v", cell, got[cell], sample.Values[cell])
				}
			}
			ZeroGaps(got, got)
			testkit.AllNear(t, "e", got, want, 1e-12)
			summed := want[sample.Start*sample.Sites:]
			testkit.Near(t, "sum of squares", sum, floats.Dot(summed, summed), 1e-8)
			testkit.AllNear(t, "last e", f.State().E, want[len(want)-s.e.depth*sample.Sites:], 1e-12)
		}
	})
}

// naiveColumns returns [J e], with J by central differences.
func (c trial) naiveColumns(sample Sample) (columns [][]float64) {
	const h = 1e-6
	for k := range c.coefs {
		down, up := slices.Clone(c.coefs), slices.Clone(c.coefs)
		down[k], up[k] = down[k]-h, up[k]+h
		column := c.naiveResiduals(down, sample)
		floats.Sub(column, c.naiveResiduals(up, sample))
		floats.Scale(0.5/h, column)
		columns = append(columns, column[sample.Start*sample.Sites:])
	}
	return append(columns, c.naiveResiduals(c.coefs, sample)[sample.Start*sample.Sites:])
}

func TestShiftedDerivativesEqualFiniteDifferences(t *testing.T) {
	lag := func(time, order int) spacetime.Lag { return spacetime.Lag{Time: time, Order: order} }
	for _, size := range [][2]int{{5000, 1}, {200, 25}, {100, 110}, {50, 301}, {50, 2051}} {
		// With the second moving average, the start never fades.
		for _, theta := range []float64{0.1, 1} {
			if theta == 1 && size[0] > 200 {
				continue // Differences lose their accuracy over so long a memory.
			}
			c := newTrial(0, size[0], size[1])
			h := len(c.w) - 1
			c.terms = []Term{
				{Z: lag(1, h)}, {Z: lag(2, h)}, {Z: lag(4, h)}, {E: lag(1, 0)}, {E: lag(2, h)}, {E: lag(3, h)}, {},
			}
			c.coefs = []float64{0.3, -0.2, 0.1, theta, 0, 0, 0.5}
			if theta < 1 {
				c.coefs[4], c.coefs[5] = 0.02, -0.005
			}
			sample := c.sample(false)
			f, want := New(c.w, c.terms, nil).NewFilter(sample), naiveGram(c.naiveColumns(sample))
			for range 2 {
				got := testkit.Must(f.Normal(t.Context(), c.coefs))
				testkit.AllNear(t, fmt.Sprint("Gram ", size, theta), got, want, 1e-8*floats.Max(want))
			}
			if shifted := f.de.count < len(c.terms); shifted != (theta < 1) {
				t.Errorf("%v, θ = %v: %d of %d derivatives have a recursion", size, theta, f.de.count, len(c.terms))
			}
		}
	}
}

func TestPairedDerivativesEqualFiniteDifferences(t *testing.T) {
	lag := func(time, order int) spacetime.Lag { return spacetime.Lag{Time: time, Order: order} }
	for _, sites := range []int{301, 2051} {
		c, rng := newTrial(0, 30, sites), rand.New(rand.NewPCG(1, 1))
		for order := 1; order <= 2; order++ {
			c.w[order] = sparse.FromRows(sites, func(i int, add func(int32, float64)) {
				for range max(i%3, 2*(order-1)) {
					add(int32((i+1+rng.IntN(sites-1))%sites), 0.5)
				}
			})
		}
		// Only the rows of order 2 sum to 1.
		for _, test := range []struct{ order, center, pairs int }{{1, 0, 3}, {1, 2, 1}, {2, 2, 3}} {
			h := test.order
			c.terms = []Term{
				{Z: lag(1, 0)}, {Z: lag(1, h)}, {Z: lag(2, 0)}, {Z: lag(2, h)}, {E: lag(1, 0)}, {E: lag(1, h)}, {},
			}
			c.coefs = []float64{0.3, 0.2, -0.1, 0.1, 0.2, -0.1, 0.5}
			sample := c.sample(false)
			sample.Center = float64(test.center)
			columns := c.naiveColumns(sample)
			for _, column := range columns[:4] {
				floats.AddScaled(column, -sample.Center, columns[6])
			}
			f, want := New(c.w, c.terms, nil).NewFilter(sample), naiveGram(columns)
			got := testkit.Must(f.Normal(t.Context(), c.coefs))
			testkit.AllNear(t, fmt.Sprint("Gram ", sites, test), got, want, 1e-8*floats.Max(want))
			if len(f.de.spatialLags) != test.pairs || !f.batchesSteps() {
				t.Errorf("%d sites, %+v: the pairs are %v", sites, test, f.de.spatialLags)
			}
		}
	}
}

func TestDerivativesEqualFiniteDifferences(t *testing.T) {
	eachTrial(t, func(t *testing.T, c trial, s *Structure) {
		sample := c.sample(c.coefs[0] > 0)
		columns := c.naiveColumns(sample)
		f := s.NewFilter(sample)
		testkit.Must(f.Normal(t.Context(), make([]float64, len(c.coefs)))) // leaves nothing behind
		tolerance := 1e-8 * float64(len(sample.Values))
		testkit.AllNear(t, "Gram", testkit.Must(f.Normal(t.Context(), c.coefs)), naiveGram(columns), tolerance)

		k, e := len(c.coefs), columns[len(c.coefs)]
		scores := make([][]float64, k)
		for i := range scores {
			for from := 0; from < len(e); from += sample.Sites {
				scores[i] = append(scores[i], floats.Dot(columns[i][from:][:sample.Sites], e[from:][:sample.Sites]))
			}
		}
		testkit.AllNear(t, "scores", testkit.Must(f.Scores(t.Context(), c.coefs)).RawSymmetric().Data, naiveGram(scores), 100*tolerance)
	})
}

func TestRegressEqualsNaiveTwin(t *testing.T) {
	eachTrial(t, func(t *testing.T, c trial, s *Structure) {
		sample := c.sample(false)
		sample.Start = 10
		columns := make([][]float64, len(c.terms)+1)
		for k, term := range c.terms {
			for cell := sample.Start * sample.Sites; cell < len(sample.Values); cell++ {
				columns[k] = append(columns[k], c.naiveRegressor(term, sample.Values, c.e.Values, cell/sample.Sites, cell%sample.Sites))
			}
		}
		columns[len(c.terms)] = sample.Values[sample.Start*sample.Sites:]
		testkit.AllNear(t, "Gram", testkit.Must(s.Regress(t.Context(), sample, c.e.Values)), naiveGram(columns), 1e-11*float64(len(sample.Values)))
	})
}

func TestSumsDoNotDependOnCores(t *testing.T) {
	c := newTrial(1, 40, 5000)
	s, sample := New(c.w, c.terms, c.covariates), c.sample(false)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var first []float64
	for _, cores := range []int{1, 2, 5} {
		runtime.GOMAXPROCS(cores)
		got := slices.Concat(testkit.Must(s.NewFilter(sample).Normal(t.Context(), c.coefs)),
			testkit.Must(s.Regress(t.Context(), sample, c.e.Values)))
		if first == nil {
			first = got
		}
		testkit.AllNear(t, fmt.Sprint("sums on ", cores, " cores"), got, first, 0)
	}
}

func TestPassAllocatesNothing(t *testing.T) {
	c := newTrial(1, 200, 25)
	f := New(c.w, c.terms, c.covariates).NewFilter(c.sample(false))
	if n := testing.AllocsPerRun(3, func() { testkit.Must(f.SumSquares(context.Background(), c.coefs)) }); n != 0 {
		t.Errorf("a pass allocates %v times", n)
	}
}
