package panel_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

func column(values ...float64) *mat.Dense { return mat.NewDense(len(values), 1, values) }

func apply(z mat.Matrix, steps ...panel.Transform) (*panel.Panel, *panel.Inverse) {
	p, inv, err := panel.Apply(z, steps...)
	if err != nil {
		panic(err)
	}
	return p, inv
}

// checkValues is testkit.AllNear with NaN equal to NaN.
func checkValues(t *testing.T, name string, got mat.RawMatrixer, want []float64, tolerance float64) {
	t.Helper()
	if values := got.RawMatrix().Data; !slices.EqualFunc(values, want, func(a, b float64) bool { return same(a, b) || math.Abs(a-b) <= tolerance }) {
		t.Errorf("%s = %v, want %v", name, values, want)
	}
}

func TestTransformsByHand(t *testing.T) {
	z := mat.NewDense(3, 2, []float64{1, 4, 4, nan, 7, 9})
	sd, sdB, log := math.Sqrt(38.0/4), math.Sqrt(12.5), math.Log
	for step, want := range map[panel.Transform][]float64{
		panel.Center{}:             {-4, -1, -1, nan, 2, 4},
		panel.Center{BySite: true}: {-3, -2.5, 0, nan, 3, 2.5},
		panel.Scale{}:              {1 / sd, 4 / sd, 4 / sd, nan, 7 / sd, 9 / sd},
		panel.Scale{BySite: true}:  {1.0 / 3, 4 / sdB, 4.0 / 3, nan, 7.0 / 3, 9 / sdB},
		panel.Log1p{}:              {log(2), log(5), log(5), nan, log(8), log(10)},
		panel.Sqrt{}:               {1, 2, 2, nan, math.Sqrt(7), 3},
		panel.BoxCox{}:             {0, log(4), log(4), nan, log(7), log(9)},
		panel.BoxCox{Lambda: 2}:    {0, 7.5, 7.5, nan, 24, 40},
		panel.BoxCox{Lambda: -1}:   {0, 0.75, 0.75, nan, 6.0 / 7, 8.0 / 9},
		panel.Difference{}:         {3, nan, 3, nan},
		panel.Difference{Lag: 2}:   {6, 5},
	} {
		p, _ := apply(z, step)
		checkValues(t, fmt.Sprintf("%#v", step), p, want, 1e-13)
	}
	checkValues(t, "the input", z, []float64{1, 4, 4, nan, 7, 9}, 0)
}

func TestSeriesUndoesAnyChain(t *testing.T) {
	powers := []panel.Transform{panel.Log1p{}, panel.Sqrt{}, panel.BoxCox{}, panel.BoxCox{Lambda: 1e-12}, panel.BoxCox{Lambda: -0.5}}
	linear := []panel.Transform{
		panel.Center{}, panel.Center{BySite: true}, panel.Scale{}, panel.Scale{BySite: true}, panel.Difference{}, panel.Difference{Lag: 4},
	}
	rng := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		z := mat.NewDense(30, 3, nil)
		z.Apply(func(int, int, float64) float64 { return math.Exp(rng.NormFloat64()) }, z)
		for range 4 {
			z.Set(rng.IntN(30), rng.IntN(3), nan)
		}
		times := make([]string, 30)
		for k := range times {
			times[k] = fmt.Sprint(1990 + k)
		}
		steps := []panel.Transform{powers[rng.IntN(len(powers))]}
		for range rng.IntN(4) {
			steps = append(steps, linear[rng.IntN(len(linear))])
		}
		p, inv := apply(testkit.Must(panel.New(z, []string{"A", "B", "C"}, times)), steps...)
		kept, _ := p.Dims()
		checkNames(t, p.Times(), times[30-kept:]...)
		if inv.NeedsPaths() != (kept < 30) {
			t.Errorf("%#v: NeedsPaths = %v", steps, inv.NeedsPaths())
		}
		for _, transformed := range []mat.Matrix{p, mat.DenseCopyOf(p)} {
			back := testkit.Must(inv.Series(transformed))
			checkValues(t, fmt.Sprintf("%#v", steps), back, z.RawMatrix().Data, 1e-9)
			checkNames(t, back.Times(), times...)
			checkNames(t, back.Sites(), "A", "B", "C")
		}
	}
}

func TestSeriesOfAnotherLength(t *testing.T) {
	_, inv := apply(column(1, 2, 4), panel.Difference{})
	checkValues(t, "longer", testkit.Must(inv.Series(column(1, 2, 3, 4))), []float64{1, 2, 4, 7, 11}, 0)
	checkValues(t, "shorter", testkit.Must(inv.Series(column(5))), []float64{1, 6}, 0)
}

func TestWayBackOutsideTheRange(t *testing.T) {
	for _, step := range []panel.Transform{panel.Sqrt{}, panel.BoxCox{Lambda: 0.5}} {
		p, inv := apply(column(0, 4), step)
		checkValues(t, "zero", testkit.Must(inv.Series(p)), []float64{0, 4}, 1e-14)
		checkValues(t, "below the range", testkit.Must(inv.Series(column(-3))), []float64{0}, 0)
	}
	_, inv := apply(column(1, 4), panel.BoxCox{Lambda: -1})
	testkit.Fails(t, testkit.Err(inv.Series(column(0.5, 2))), spacetime.ErrNotFinite, "time 1")
}

func TestConstantSiteBorrowsTheOverallScale(t *testing.T) {
	p, _ := apply(mat.NewDense(2, 3, []float64{2, 0, nan, 2, 4, nan}), panel.Scale{BySite: true})
	overall := math.Sqrt(8.0 / 3)
	checkValues(t, "scaled", p, []float64{2 / overall, 0, nan, 2 / overall, math.Sqrt2, nan}, 1e-14)
	checkWarnings(t, p, spacetime.Repaired)
}

func TestApplyRefusals(t *testing.T) {
	for _, c := range []struct {
		z      mat.Matrix
		step   panel.Transform
		target error
		phrase string
	}{
		{nil, panel.Sqrt{}, spacetime.ErrInvalid, "nil"},
		{column(1), nil, spacetime.ErrInvalid, "step 0 is nil"},
		{column(1), (*panel.Center)(nil), spacetime.ErrInvalid, "step 0 is nil"},
		{column(math.Inf(1)), panel.Sqrt{}, spacetime.ErrNotFinite, "time 0"},
		{row([]string{"A", "B"}, 1, -1), panel.Log1p{}, spacetime.ErrInvalid, `site "B" is -1`},
		{column(1, -2), panel.Sqrt{}, spacetime.ErrInvalid, "panel.Sqrt"},
		{column(1, 0), panel.BoxCox{}, spacetime.ErrInvalid, "Log1p"},
		{column(1), panel.BoxCox{Lambda: nan}, spacetime.ErrNotFinite, "Lambda"},
		{column(10), panel.BoxCox{Lambda: 1000}, spacetime.ErrNotFinite, "the result"},
		{column(0.1, 0.1, 0.1), panel.Scale{}, spacetime.ErrConstant, "0.1"},
		{column(1e200, -1e200), panel.Scale{}, spacetime.ErrNotFinite, "rescale"},
		{column(nan), panel.Center{}, spacetime.ErrMissing, "every cell"},
		{column(1, 2), panel.Difference{Lag: -1}, spacetime.ErrInvalid, "Lag"},
		{column(1, 2), panel.Difference{Lag: math.MaxInt}, spacetime.ErrTooFew, "there are 2"},
	} {
		_, _, err := panel.Apply(c.z, c.step)
		testkit.Fails(t, err, c.target, "panel: ", c.phrase)
	}
}

func TestSeriesRefusals(t *testing.T) {
	p, inv := apply(testkit.Must(read("t,A,B\n1,1,2\n2,3,4\n3,5,7\n", wide)), panel.Difference{})
	testkit.Fails(t, testkit.Err(inv.Series(nil)), spacetime.ErrInvalid)
	testkit.Fails(t, testkit.Err(inv.Series(column(1))), spacetime.ErrShape)
	testkit.Fails(t, testkit.Err(inv.Series(testkit.Must(p.Align([]string{"B", "A"})))), spacetime.ErrIDs, "Align")
	testkit.Fails(t, testkit.Err(inv.Series(testkit.Must(p.Slice(1, 2)))), spacetime.ErrInvalid, "first time")
	for _, empty := range []*panel.Inverse{nil, {}} {
		testkit.Fails(t, testkit.Err(empty.Series(p)), spacetime.ErrInvalid, "Apply")
		testkit.Fails(t, testkit.Err(empty.Forecast(normal(0, 1))), spacetime.ErrInvalid, "Apply")
	}
}
