package weights_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/spatial"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

var (
	_ mat.NonZeroDoer    = (*weights.Matrix)(nil)
	_ mat.RowNonZeroDoer = (*weights.Matrix)(nil)
)

func equal[T any](t testing.TB, name string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", name, diff)
	}
}

func sameWeights(t testing.TB, name string, got, want mat.Matrix) {
	t.Helper()
	if !mat.EqualApprox(got, want, 1e-12) {
		t.Errorf("%s =\n%.4v\nwant\n%.4v", name, mat.Formatted(got, mat.Excerpt(6)), mat.Formatted(want, mat.Excerpt(6)))
	}
}

// chains links the letters of each word in a line, both ways.
func chains(words ...string) *weights.Matrix {
	var edges []weights.Edge
	for _, word := range words {
		for k := 1; k < len(word); k++ {
			edges = append(edges, weights.Edge{From: word[k-1 : k], To: word[k : k+1], Weight: 1})
		}
	}
	return testkit.Must(weights.FromEdges(strings.Split(strings.Join(words, ""), ""), edges)).Symmetrize()
}

// randomDense has one-way links of unequal weight, and often islands.
func randomDense(rng *rand.Rand, n int) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	for range 3 * n / 2 {
		a.Set(rng.IntN(n), rng.IntN(n), 0.1+rng.Float64())
	}
	return a
}

type labelled struct {
	*mat.Dense
	ids []string
}

func (l labelled) Sites() []string { return l.ids }

func TestFromDenseKeepsValuesAndCopies(t *testing.T) {
	a, ids := mat.NewDense(2, 2, []float64{3, -1, 0, 0}), []string{"a", "b"}
	m := testkit.Must(weights.FromDense(a.T(), ids))
	a.Zero()
	ids[0], m.IDs()[1] = "x", "y"
	sameWeights(t, "weights", m, mat.NewDense(2, 2, []float64{3, 0, -1, 0}))
	sameWeights(t, "transpose", m.T(), mat.NewDense(2, 2, []float64{3, -1, 0, 0}))
	equal(t, "ids", m.IDs(), []string{"a", "b"})
}

func TestListsRefuseBadInput(t *testing.T) {
	ab, square := []string{"a", "b"}, mat.NewDense(2, 2, []float64{0, math.NaN(), 1, 0})
	testkit.Fails(t, testkit.Err(weights.FromDense(nil, nil)), spacetime.ErrInvalid)
	testkit.Fails(t, testkit.Err(weights.FromDense(mat.NewDense(2, 3, nil), nil)), spacetime.ErrShape, "2×3")
	testkit.Fails(t, testkit.Err(weights.FromDense(square, ab[:1])), spacetime.ErrShape)
	testkit.Fails(t, testkit.Err(weights.FromDense(square, ab)), spacetime.ErrNotFinite, `"a"`, `"b"`)
	testkit.Fails(t, testkit.Err(weights.FromEdges(nil, nil)), spacetime.ErrInvalid)
	testkit.Fails(t, testkit.Err(weights.FromEdges([]string{"a", "a"}, nil)), spacetime.ErrIDs, `"a" is repeated`)
	testkit.Fails(t, testkit.Err(weights.FromEdges(ab, []weights.Edge{{From: "a", To: "b"}})), spacetime.ErrInvalid, "weight 0")
	testkit.Fails(t, testkit.Err(weights.FromEdges(ab, []weights.Edge{{From: "a", To: "b", Weight: math.Inf(1)}})), spacetime.ErrNotFinite)
	testkit.Fails(t, testkit.Err(weights.FromNeighbors(ab, map[string][]string{"c": nil})), spacetime.ErrIDs, `"c"`)
	testkit.Fails(t, testkit.Err(weights.FromNeighbors(ab, map[string][]string{"a": {"z"}})), spacetime.ErrIDs, `unknown id "z"`)
	testkit.Fails(t, testkit.Err(weights.FromNeighbors(ab, map[string][]string{"a": {"b", "b"}})), spacetime.ErrIDs, "repeated")
}

func TestLagEqualsDenseProduct(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var group sync.WaitGroup
	for _, n := range []int{1, 2, 5, 37} {
		a, z := randomDense(rng, n), mat.NewDense(4, n, nil)
		z.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, z)
		var want mat.Dense
		want.Mul(z, a.T())
		m := testkit.Must(weights.FromDense(a, nil))
		for range 3 {
			group.Go(func() { sameWeights(t, "lag", testkit.Must(m.Lag(z)), &want) })
		}
	}
	group.Wait()
}

func TestLagRefusesBadSeries(t *testing.T) {
	m := chains("ABC")
	row := func(values ...float64) *mat.Dense { return mat.NewDense(1, len(values), values) }
	testkit.Fails(t, testkit.Err(m.Lag(nil)), spacetime.ErrInvalid)
	testkit.Fails(t, testkit.Err(m.Lag(row(1, 2, 3).T())), spacetime.ErrShape, "transpose")
	testkit.Fails(t, testkit.Err(m.Lag(row(1, math.NaN(), 3))), spacetime.ErrMissing, "site 1")
	testkit.Fails(t, testkit.Err(m.Lag(row(1e308, -1e308, 1e308))), spacetime.ErrNotFinite)
}

func TestDataNeverMeetWeightsByPosition(t *testing.T) {
	path := chains("ABCD").RowStandardize()
	z := labelled{mat.NewDense(1, 4, []float64{1, 3, 2, 4}), []string{"A", "C", "B", "D"}}
	testkit.Fails(t, testkit.Err(path.Lag(z)), spacetime.ErrIDs, `"C"`, `"B"`, "Subset")

	aligned := testkit.Must(path.Subset(z.ids))
	equal(t, "lag", testkit.Must(aligned.Lag(z)).RawRowView(0), []float64{2, 3, 2, 3})
	right, _, _ := spatial.GlobalMoransI(z.RawRowView(0), nil, aligned)
	wrong, _, _ := spatial.GlobalMoransI(z.RawRowView(0), nil, path)
	testkit.Near(t, "Moran's I, aligned", right, 0.4, 1e-12)
	testkit.Near(t, "Moran's I, by position", wrong, -0.5, 1e-12)

	testkit.Fails(t, testkit.Err(path.Subset([]string{"A", "X", "Y"})), spacetime.ErrIDs, `"X", "Y"`)
	testkit.Fails(t, testkit.Err(path.Subset([]string{"A", "B", "A"})), spacetime.ErrIDs, `"A" is repeated`)
	testkit.Fails(t, testkit.Err(path.Subset(nil)), spacetime.ErrInvalid)
	testkit.Fails(t, testkit.Err(testkit.Must(weights.Grid(2, 2, 1)).Subset(z.ids)), spacetime.ErrIDs, "no ids")
}

func TestSubsetStandardizesAgain(t *testing.T) {
	path := chains("ABCD")
	cut := testkit.Must(path.RowStandardize().Subset([]string{"A", "C", "D"}))
	sameWeights(t, "path less B", cut, mat.NewDense(3, 3, []float64{0, 0, 0, 0, 0, 1, 0, 1, 0}))
	equal(t, "islands", cut.Islands(), []int{0})
	sameWeights(t, "binary path less D", testkit.Must(path.Subset([]string{"A", "B", "C"})), chains("ABC"))

	set := testkit.Must(testkit.Must(weights.Orders(path, 2)).Subset([]string{"C", "A", "D"}))
	equal(t, "ids", set.IDs(), []string{"C", "A", "D"})
	sameWeights(t, "order 0", set[0], mat.NewDiagDense(3, []float64{1, 1, 1}))
	sameWeights(t, "order 2", set[2], mat.NewDense(3, 3, []float64{0, 1, 0, 1, 0, 0, 0, 0, 0}))
}

func TestTransforms(t *testing.T) {
	m := testkit.Must(weights.FromDense(mat.NewDense(3, 3, []float64{0, 1, -3, 5, 0, 0, 0, 0, 0}), nil))
	sameWeights(t, "standardised", m.RowStandardize(), mat.NewDense(3, 3, []float64{0, 0.25, -0.75, 1, 0, 0, 0, 0, 0}))
	sameWeights(t, "binary", m.Binary(), mat.NewDense(3, 3, []float64{0, 1, 1, 1, 0, 0, 0, 0, 0}))
	sameWeights(t, "symmetric", m.Symmetrize(), mat.NewDense(3, 3, []float64{0, 3, -3, 3, 0, 0, -3, 0, 0}))

	extreme := testkit.Must(weights.FromDense(mat.NewDense(2, 2, []float64{1e308, 1e308, 5e-324, 5e-324}), nil))
	sameWeights(t, "extreme", extreme.RowStandardize(), mat.NewDense(2, 2, []float64{0.5, 0.5, 0.5, 0.5}))
}

func TestOrdersEqualShortestPaths(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for n := 1; n <= 25; n++ {
		a := randomDense(rng, n)
		steps := mat.NewDense(n, n, nil)
		steps.Apply(func(i, j int, v float64) float64 {
			switch {
			case i == j:
				return 0
			case v != 0:
				return 1
			}
			return math.Inf(1)
		}, a)
		for via := range n {
			steps.Apply(func(i, j int, v float64) float64 { return min(v, steps.At(i, via)+steps.At(via, j)) }, steps)
		}
		for order, m := range testkit.Must(weights.Orders(testkit.Must(weights.FromDense(a, nil)), 6)) {
			sameWeights(t, "order", m, equalRows(n, func(i, j int) bool { return steps.At(i, j) == float64(order) }))
		}
	}
}

func TestEmptyRowsStayZeroAndAreListed(t *testing.T) {
	m := chains("AB", "CDE")
	set := testkit.Must(weights.Orders(m, 3))
	equal(t, "components", m.Components(), [][]int{{0, 1}, {2, 3, 4}})
	equal(t, "islands of order 1", set[1].Islands(), nil)
	equal(t, "islands of order 2", set[2].Islands(), []int{0, 1, 3})
	equal(t, "islands of order 3", set[3].Islands(), []int{0, 1, 2, 3, 4})
	sameWeights(t, "order 3", set[3].RowStandardize(), mat.NewDense(5, 5, nil))
	if !strings.Contains(set[2].String(), `"A", "B", "D"`) {
		t.Errorf("the summary does not list the islands:\n%v", set[2])
	}
	oneWay := testkit.Must(weights.FromNeighbors([]string{"a", "b", "c", "d"}, map[string][]string{"d": {"a"}, "c": {"d"}}))
	equal(t, "one-way components", oneWay.Components(), [][]int{{0, 2, 3}, {1}})
}

func TestNewSetChecksItsOrders(t *testing.T) {
	unnamed := testkit.Must(weights.Grid(1, 3, 1))[1]
	equal(t, "ids", testkit.Must(weights.NewSet(unnamed, chains("ABC")))[0].IDs(), []string{"A", "B", "C"})
	testkit.Fails(t, testkit.Err(weights.NewSet()), spacetime.ErrInvalid)
	testkit.Fails(t, testkit.Err(weights.NewSet(unnamed, nil)), spacetime.ErrInvalid, "order 2")
	testkit.Fails(t, testkit.Err(weights.NewSet(unnamed, chains("AB"))), spacetime.ErrShape)
	testkit.Fails(t, testkit.Err(weights.NewSet(chains("ABC"), chains("ACB"))), spacetime.ErrIDs, `"C"`)
	testkit.Fails(t, testkit.Err(weights.Orders(unnamed, math.MaxInt)), spacetime.ErrTooLarge)
}

func TestNilAndZeroMatricesHaveNoSites(t *testing.T) {
	for _, m := range []*weights.Matrix{nil, {}} {
		for _, derived := range []*weights.Matrix{m, m.RowStandardize(), m.Binary(), m.Symmetrize()} {
			derived.DoNonZero(nil)
			derived.DoRowNonZero(3, func(int, int, float64) { t.Error("found a link") })
			rows, _ := derived.Dims()
			equal(t, "sites", rows+len(derived.IDs())+len(derived.Islands())+len(derived.Components()), 0)
			equal(t, "summary", derived.String(), "Spatial weights with no sites\n")
		}
		equal(t, "lines in a set's summary", strings.Count(weights.Set{m}.String(), "\n"), 3)
		testkit.Fails(t, testkit.Err(m.Lag(mat.NewDense(1, 1, nil))), spacetime.ErrInvalid)
		testkit.Fails(t, testkit.Err(m.Subset([]string{"a"})), spacetime.ErrInvalid)
		testkit.Fails(t, testkit.Err(weights.Set{m}.Subset([]string{"a"})), spacetime.ErrInvalid)
		testkit.Fails(t, testkit.Err(weights.Orders(m, 1)), spacetime.ErrInvalid)
		testkit.Fails(t, m.WriteGAL(&strings.Builder{}), spacetime.ErrInvalid)
		testkit.Fails(t, m.WriteGWT(&strings.Builder{}), spacetime.ErrInvalid)
	}
}
