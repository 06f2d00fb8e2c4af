package lattice

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// simulate draws about the given number of cells.
func simulate(m Model, cells int, seed uint64) (z *mat.Dense, shape []int) {
	shape = shapes[m.dimensions()]
	return testkit.Must(m.Simulate(cells/testkit.Must(box(shape).cells()), shape, rand.NewPCG(seed, 2))), shape
}

func TestTheoryMatchesALongSimulation(t *testing.T) {
	worst := 0.0
	for _, name := range workedNames() {
		m := worked[name]
		z, shape := simulate(m, 1e6, 1)
		f := testkit.Must(newField(z, shape))
		testkit.Near(t, name+" variance", f.variance/testkit.Must(m.Autocovariance(make([]int, len(shape)), 0)), 1, 0.006)
		for _, c := range testkit.Must(m.Correlations()) {
			for _, lag := range []int{c.Lag, -c.Lag, c.Lag + 1} { // The last two are mostly zero.
				got, _, _ := f.correlation(c.Offset, lag)
				want := testkit.Must(m.Autocorrelation(c.Offset, lag))
				testkit.Near(t, name, got, want, 0.005) // about four standard errors
				worst = max(worst, math.Abs(got-want))
			}
		}
	}
	t.Logf("largest difference %.4f", worst)
}

func TestFirstCellHasTheFullVariance(t *testing.T) {
	m, src, squares := worked["MA(2;1,0)"], rand.NewPCG(1, 2), 0.0
	const draws = 20000
	for range draws {
		squares += math.Pow(testkit.Must(m.Simulate(1, []int{1}, src)).At(0, 0), 2)
	}
	testkit.Near(t, "variance", squares/draws, 2.5*1.38, 0.1)
}

func TestSampleAgainstTheDefinition(t *testing.T) {
	const times, rows, cols = 5, 3, 4
	z := testkit.Must(worked["MA(1;1,1,0,0)"].Simulate(times, []int{rows, cols}, rand.NewPCG(1, 2)))
	mean := mat.Sum(z) / (times * rows * cols)
	naive := func(di, dj, lag int) float64 {
		sum, pairs := 0.0, 0.0
		for cell := range times * rows * cols {
			t, i, j := cell/(rows*cols), cell/cols%rows, cell%cols
			if u, k, l := t-lag, i-di, j-dj; u >= 0 && u < times && k >= 0 && k < rows && l >= 0 && l < cols {
				sum, pairs = sum+(z.At(t, i*cols+j)-mean)*(z.At(u, k*cols+l)-mean), pairs+1
			}
		}
		return sum / pairs
	}
	for _, s := range [][]int{{0, 0, 0}, {1, 0, 0}, {-2, 3, 1}, {1, -1, -4}, {0, 2, 2}} {
		want := naive(s[0], s[1], s[2])
		testkit.Near(t, "covariance", testkit.Must(SampleAutocovariance(z, []int{rows, cols}, s[:2], s[2])), want, 1e-12)
		testkit.Near(t, "correlation", testkit.Must(SampleAutocorrelation(z, []int{rows, cols}, s[:2], s[2])), want/naive(0, 0, 0), 1e-12)
	}
}

func TestBadWindows(t *testing.T) {
	m, src := worked["MA(1;1,0)"], rand.NewPCG(1, 2)
	testkit.Fails(t, testkit.Err(m.Simulate(0, []int{3}, src)), spacetime.ErrInvalid)
	testkit.Fails(t, testkit.Err(m.Simulate(3, []int{-3}, src)), spacetime.ErrInvalid, "axis 0")
	testkit.Fails(t, testkit.Err(m.Simulate(3, []int{3}, nil)), spacetime.ErrInvalid, "source")
	testkit.Fails(t, testkit.Err(m.Simulate(3, []int{3, 3}, src)), spacetime.ErrShape)
	testkit.Fails(t, testkit.Err(m.Simulate(math.MaxInt, []int{3}, src)), spacetime.ErrTooLarge)
	testkit.Fails(t, testkit.Err(m.Simulate(3, []int{math.MaxInt}, src)), spacetime.ErrTooLarge)

	sample := func(z mat.Matrix, sites, offset int) error {
		return testkit.Err(SampleAutocorrelation(z, []int{sites}, []int{offset}, 0))
	}
	z := mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 7})
	testkit.Fails(t, sample(nil, 3, 0), spacetime.ErrInvalid)
	testkit.Fails(t, sample(z, 2, 0), spacetime.ErrShape, "transpose")
	testkit.Fails(t, sample(z, 3, 3), spacetime.ErrTooFew, "no pair")
	testkit.Fails(t, sample(z, 3, math.MinInt), spacetime.ErrTooFew)
	testkit.Fails(t, sample(mat.NewDense(2, 3, nil), 3, 0), spacetime.ErrConstant)
	testkit.Fails(t, sample(mat.NewDense(1, 2, []float64{1, math.NaN()}), 2, 0), spacetime.ErrMissing, "site 1")
	testkit.Fails(t, sample(mat.NewDense(1, 2, []float64{1e200, 0}), 2, 0), spacetime.ErrNotFinite, "rescale")
	testkit.Fails(t, testkit.Err(SampleAutocovariance(z, []int{3}, nil, 0)), spacetime.ErrShape)
}

func BenchmarkSimulate(b *testing.B) {
	for b.Loop() {
		simulate(worked["MA(2;1,1,1,1)"], 1e6, 1)
	}
}
