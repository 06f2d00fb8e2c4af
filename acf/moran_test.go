package acf_test

import (
	"context"
	"encoding/csv"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

type moranMoments struct{ I, Expectation, Variance float64 }

type moranReference struct {
	IDs           []string
	Normal        moranMoments `json:"moran_normal"`
	Randomization moranMoments `json:"moran_randomisation"`
	Local         []float64    `json:"local_moran"`
	DFFITS        []float64    `json:"scatter_dffits"`
	CovRatio      []float64    `json:"scatter_covratio"`
}

// moranCrime returns the crime rates of 1987, their weights and R's answers.
func moranCrime() (*mat.Dense, *weights.Matrix, moranReference) {
	want := reference.Load[moranReference]("spatial.json")
	z := mat.NewDense(1, len(want.IDs), nil)
	for _, row := range testkit.Must(csv.NewReader(dataset.Open("nc_crime.csv")).ReadAll()) {
		if row[1] == "1987" {
			z.Set(0, slices.Index(want.IDs, row[0]), testkit.Must(strconv.ParseFloat(row[2], 64)))
		}
	}
	queen := testkit.Must(weights.ReadGAL(reference.Open("nc_queen.gal")))
	return z, testkit.Must(queen.Subset(want.IDs)).RowStandardize(), want
}

// moranPath returns the row-standardised weights of sites in a line.
func moranPath(n int, ids ...string) *weights.Matrix {
	return testkit.Must(weights.FromDense(testkit.Must(weights.Grid(1, n, 1))[1], ids)).RowStandardize()
}

// moranUneven has one-way links, unequal rows and, last, an island.
func moranUneven() (values []float64, w *weights.Matrix) {
	return []float64{3, 1, 4, 1, 9, 2.5}, testkit.Must(weights.FromDense(mat.NewDense(6, 6, []float64{
		0, 2, 0, 0, 1, 0,
		1, 0, 0.5, 0, 0, 0,
		0, 0, 0, 1, 0, 3,
		1, 1, 1, 0, 0, 0,
		0, 0, 0, 4, 0, 0,
		0, 0, 0, 0, 0, 0,
	}), nil))
}

func moranRow(values ...float64) *mat.Dense { return mat.NewDense(1, len(values), values) }

// moranNaive returns the local statistics from their definition.
func moranNaive(values []float64, w mat.Matrix) []float64 {
	mean, variance := stat.PopMeanVariance(values, nil)
	local := make([]float64, len(values))
	for i, own := range values {
		for j, other := range values {
			local[i] += (own - mean) * w.At(i, j) * (other - mean) / variance
		}
	}
	return local
}

// moranArrangements calls visit with every arrangement of the values, and the
// position that each came from.
func moranArrangements(values []float64, visit func(arranged []float64, from []int)) {
	for _, from := range combin.Permutations(len(values), len(values)) {
		arranged := make([]float64, len(values))
		for i, j := range from {
			arranged[i] = values[j]
		}
		visit(arranged, from)
	}
}

// moranTails returns the shares of all that are at most, and at least, observed.
func moranTails(all []float64, observed float64) (lower, upper float64) {
	n := float64(len(all))
	return float64(floats.Count(func(v float64) bool { return v <= observed+1e-9 }, all)) / n,
		float64(floats.Count(func(v float64) bool { return v >= observed-1e-9 }, all)) / n
}

func moranFirst(z mat.Matrix, w *weights.Matrix, opts *acf.MoranOptions) acf.MoranPeriod {
	return testkit.Must(acf.Moran(context.Background(), z, w, opts)).Periods[0]
}

func TestMoranMatchesSpdepAtAnyScale(t *testing.T) {
	for _, scale := range []float64{1, 1e-200, 1e200} {
		z, w, want := moranCrime()
		z.Scale(scale, z)
		got := moranFirst(z, w, nil)
		testkit.AllNear(t, "I, mean, variances",
			[]float64{got.I, got.Expected, got.NormalVariance, got.RandomizationVariance},
			[]float64{want.Normal.I, want.Normal.Expectation, want.Normal.Variance, want.Randomization.Variance}, 1e-10)
		score := (want.Normal.I - want.Normal.Expectation) / math.Sqrt(want.Normal.Variance)
		testkit.Near(t, "p", got.Normal.P, math.Erfc(score/math.Sqrt2), 1e-8)
		if got.Permutation != nil {
			t.Error("a permutation test ran unasked")
		}
	}
}

func TestMoranMatchesEveryArrangement(t *testing.T) {
	values, uneven := moranUneven()
	for _, w := range []*weights.Matrix{uneven, moranPath(3), moranPath(4)} {
		n, _ := w.Dims()
		var all []float64
		moranArrangements(values[:n], func(arranged []float64, _ []int) {
			all = append(all, floats.Sum(moranNaive(arranged, w))/mat.Sum(w))
		})
		observed := floats.Sum(moranNaive(values[:n], w)) / mat.Sum(w)
		mean, variance := stat.PopMeanVariance(all, nil)
		lower, upper := moranTails(all, observed)
		for alternative, p := range map[acf.Alternative]float64{acf.Less: lower, acf.Greater: upper, acf.TwoSided: min(1, 2*min(lower, upper))} {
			got := moranFirst(moranRow(values[:n]...), w, &acf.MoranOptions{Permutations: 40_000, Alternative: alternative})
			testkit.AllNear(t, "I, mean, variance", []float64{got.I, got.Expected, got.RandomizationVariance}, []float64{observed, mean, variance}, 1e-12)
			testkit.Near(t, "permutation p", got.Permutation.P, p, 0.015)
			testkit.Near(t, "islands", float64(got.Islands), float64(len(w.Islands())), 0)
		}
	}
}

func TestMoranNormalVarianceWithOneWayLinks(t *testing.T) {
	_, w := moranUneven()
	result := testkit.Must(acf.Moran(t.Context(), moranNoise(40_000, 6), w, nil))
	var all []float64
	for _, p := range result.Periods {
		all = append(all, p.I)
	}
	testkit.Near(t, "variance ratio", stat.Variance(all, nil)/result.Periods[0].NormalVariance, 1, 0.02)
}

func moranNoise(times, sites int) *mat.Dense {
	rng := rand.New(rand.NewPCG(3, 4))
	z := mat.NewDense(times, sites, nil)
	z.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, z)
	return z
}

func TestMoranAlternatives(t *testing.T) {
	trend := moranRow(floats.Span(make([]float64, 30), 0, 1)...)
	test := func(a acf.Alternative) acf.MoranPeriod {
		return moranFirst(trend, moranPath(30), &acf.MoranOptions{Alternative: a, Permutations: 99})
	}
	both, greater, less := test(0), test(acf.Greater), test(acf.Less)
	testkit.AllNear(t, "permutation p", []float64{both.Permutation.P, greater.Permutation.P, less.Permutation.P}, []float64{0.02, 0.01, 1}, 1e-15)
	testkit.Near(t, "two-sided over one-sided", both.Normal.P/greater.Normal.P, 2, 1e-12)
	testkit.Near(t, "sum of the tails", less.Randomization.P+greater.Randomization.P, 1, 1e-12)
}

type moranLabelled struct {
	*mat.Dense
	ids []string
}

func (l moranLabelled) Sites() []string { return l.ids }

func TestMoranNeverMatchesIDsByPosition(t *testing.T) {
	w := moranPath(4, "A", "B", "C", "D")
	z := moranLabelled{moranRow(1, 3, 2, 4), []string{"A", "C", "B", "D"}}
	testkit.Fails(t, testkit.Err(acf.Moran(t.Context(), z, w, nil)), spacetime.ErrIDs, `"C"`, `"B"`, "Subset")
	testkit.Fails(t, testkit.Err(acf.LocalMoran(t.Context(), z, w, 0, nil)), spacetime.ErrIDs)
	testkit.Fails(t, testkit.Err(acf.MoranScatter(z, w, 0, nil)), spacetime.ErrIDs)
	testkit.Near(t, "aligned", moranFirst(z, testkit.Must(w.Subset(z.ids)), nil).I, 0.4, 1e-14)
	testkit.Near(t, "without ids", moranFirst(z.Dense, w, nil).I, -0.5, 1e-14)
}

func TestMoranOmitsOnlyOnRequest(t *testing.T) {
	nan, w := math.NaN(), moranPath(4)
	testkit.Fails(t, testkit.Err(acf.Moran(t.Context(), moranRow(1, nan, 3, 4), w, nil)), spacetime.ErrMissing, "site 1", "AllowMissing")
	testkit.Fails(t, testkit.Err(acf.Moran(t.Context(), moranRow(2, 2, 2, 2), w, nil)), spacetime.ErrConstant, "time 0")

	omit := &acf.MoranOptions{AllowMissing: true}
	testkit.Fails(t, testkit.Err(acf.Moran(t.Context(), moranRow(2, 2, 2, 2), w, omit)), spacetime.ErrConstant)
	z := mat.NewDense(4, 4, []float64{2, 2, 2, 2, 1, nan, 3, 4, nan, nan, nan, nan, 1, 2, 3, 4})
	got := testkit.Must(acf.Moran(t.Context(), z, w, omit))
	if len(got.Periods) != 2 || !testkit.Warns(got.Warnings, spacetime.Skipped) || !testkit.Warns(got.Warnings, spacetime.MissingCells) {
		t.Fatalf("want two times and two warnings, got\n%v", got)
	}
	// Without B, A is an island and C gives D all its weight: I = 3/2 · (8/9)/(42/9).
	gap, whole := got.Periods[0], got.Periods[1]
	testkit.AllNear(t, "time, sites, islands, I", []float64{float64(gap.Time), float64(gap.Sites), float64(gap.Islands), gap.I}, []float64{1, 3, 1, 2.0 / 7}, 1e-14)
	testkit.AllNear(t, "time, I", []float64{float64(whole.Time), whole.I}, []float64{3, 0.4}, 1e-14)
}

func TestMoranOfHalfMissingIsThatOfTheRest(t *testing.T) {
	values := moranNoise(1, 50).RawRowView(0)
	padded := slices.Concat(values, slices.Repeat([]float64{math.NaN()}, 50))
	got, want := moranFirst(moranRow(padded...), moranPath(100), &acf.MoranOptions{AllowMissing: true}), moranFirst(moranRow(values...), moranPath(50), nil)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestMoranDoesNotDependOnCores(t *testing.T) {
	z, w, _ := moranCrime()
	run := func(cores int) (acf.MoranPeriod, *acf.LocalMoranResult) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		opts := &acf.MoranOptions{Permutations: 499, Source: rand.NewPCG(5, 6)}
		return moranFirst(z, w, opts), testkit.Must(acf.LocalMoran(t.Context(), z, w, 0, opts))
	}
	global1, local1 := run(1)
	global5, local5 := run(5)
	if diff := cmp.Diff(global1, global5) + cmp.Diff(local1, local5); diff != "" {
		t.Error(diff)
	}
}

func TestMoranRefusesBadInput(t *testing.T) {
	z, w := moranRow(1, 2, 3, 4), moranPath(4)
	dense := func(values ...float64) *weights.Matrix {
		return testkit.Must(weights.FromDense(mat.NewDense(3, 3, values), nil))
	}
	for _, c := range []struct {
		z      mat.Matrix
		w      *weights.Matrix
		opts   acf.MoranOptions
		want   error
		phrase string
	}{
		{nil, w, acf.MoranOptions{}, spacetime.ErrInvalid, "acf: "},
		{z, nil, acf.MoranOptions{}, spacetime.ErrInvalid, "weights"},
		{z.T(), w, acf.MoranOptions{}, spacetime.ErrShape, "transpose"},
		{z, testkit.Must(weights.Grid(2, 2, 1))[0], acf.MoranOptions{}, spacetime.ErrInvalid, "own neighbour"},
		{z, w, acf.MoranOptions{Alternative: 3}, spacetime.ErrInvalid, "Alternative"},
		{z, w, acf.MoranOptions{Permutations: -1}, spacetime.ErrInvalid, "Permutations"},
		{z, w, acf.MoranOptions{Permutations: math.MaxInt}, spacetime.ErrTooLarge, "Permutations"},
		{moranRow(1, 2, math.Inf(1), 4), w, acf.MoranOptions{AllowMissing: true}, spacetime.ErrNotFinite, "site 2"},
		{moranRow(1, 2), moranPath(2), acf.MoranOptions{}, spacetime.ErrTooFew, "3 sites"},
		{moranRow(1, 2, 4), dense(make([]float64, 9)...), acf.MoranOptions{}, spacetime.ErrTooFew, "neighbour"},
		{moranRow(1, 2, 4), dense(0, 1, 1, 1, 0, 1, 1, 1, 0), acf.MoranOptions{}, spacetime.ErrConstant, "every arrangement"},
		{moranRow(1, 2, 4), dense(0, 1, 0, -1, 0, 0, 0, 0, 0), acf.MoranOptions{}, spacetime.ErrInvalid, "sum to zero"},
		{moranRow(1, 2, 4), dense(0, 1e300, 0, 1, 0, 0, 0, 0, 0), acf.MoranOptions{}, spacetime.ErrInvalid, "rescale"},
	} {
		testkit.Fails(t, testkit.Err(acf.Moran(t.Context(), c.z, c.w, &c.opts)), c.want, c.phrase)
	}
	testkit.Fails(t, testkit.Err(acf.LocalMoran(t.Context(), z, w, 1, nil)), spacetime.ErrInvalid, "time 1")
	testkit.Fails(t, testkit.Err(acf.MoranScatter(moranRow(1, 2, 4), moranPath(3), 0, nil)), spacetime.ErrTooFew)
}

func TestMoranStopsWhenCancelled(t *testing.T) {
	z, w := moranNoise(5, 9), moranPath(9)
	cancelling := func() (context.Context, *acf.MoranOptions) {
		ctx, cancel := context.WithCancel(t.Context())
		return ctx, &acf.MoranOptions{Permutations: 9, Progress: func(int, int) { cancel() }}
	}
	ctx, opts := cancelling()
	testkit.Fails(t, testkit.Err(acf.Moran(ctx, z, w, opts)), context.Canceled)
	ctx, opts = cancelling()
	testkit.Fails(t, testkit.Err(acf.LocalMoran(ctx, z, w, 0, opts)), context.Canceled)
}

func BenchmarkMoranPermutations(b *testing.B) {
	z, w := moranNoise(1, 10_000), testkit.Must(weights.Grid(100, 100, 1))[1]
	for b.Loop() {
		moranFirst(z, w, &acf.MoranOptions{Permutations: 999})
	}
}
