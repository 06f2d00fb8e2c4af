package backtest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestOriginsLeaveAHorizonToScore(t *testing.T) {
	for arguments, want := range map[[4]int][]int{
		{12, 2, 0, 0}: {9, 10}, {12, 2, 4, 3}: {4, 7, 10}, {12, 2, 10, 0}: {10}, {12, 1, 3, math.MaxInt}: {3}, {2, 1}: {1},
	} {
		if got := testkit.Must(Origins(arguments[0], arguments[1], arguments[2], arguments[3])); !slices.Equal(got, want) {
			t.Errorf("%v gives %v, want %v", arguments, got, want)
		}
	}
	testkit.Fails(t, testkit.Err(Origins(12, 2, 11, 0)), spacetime.ErrTooFew, "fit on 11")
	testkit.Fails(t, testkit.Err(Origins(12, 2, 0, -1)), spacetime.ErrInvalid, "Step")
}

// trace walks five origins with states that list what they have seen, and fails the step with the given name.
func trace(t *testing.T, p Plan, failing string) (visits []string, draws []uint64, steps int32) {
	p.Origins = []int{3, 5, 7, 9, 11}
	visits, draws = make([]string, len(p.Origins)), make([]uint64, len(p.Origins))
	var taken atomic.Int32
	step := func(before, name string) (string, error) {
		if taken.Add(1); name == failing {
			return "", errors.New("failed at " + name)
		}
		return before + name, nil
	}
	testkit.Must(0, Walk[string]{
		Fit:     func(origin int) (string, error) { return step("", fmt.Sprint("fit", origin)) },
		Advance: func(s string, from, to int) (string, error) { return step(s+" ", fmt.Sprint(from, "…", to)) },
		Visit: func(i int, s string, failure error, src rand.Source) error {
			if visits[i], draws[i] = s, src.Uint64(); failure != nil {
				visits[i] = failure.Error()
			}
			return nil
		},
	}.Run(t.Context(), p))
	return visits, draws, taken.Load()
}

func TestEachStateComesOnceFromTheOneBefore(t *testing.T) {
	for _, c := range []struct {
		refit   int
		failing string
		want    []string
		steps   int32
	}{
		{0, "", []string{"fit3", "fit5", "fit7", "fit9", "fit11"}, 5},
		{3, "", []string{"fit3", "fit3 3…5", "fit3 3…5 5…7", "fit9", "fit9 9…11"}, 5},
		{3, "fit9", []string{"fit3", "fit3 3…5", "fit3 3…5 5…7", "failed at fit9", "failed at fit9"}, 4},
		{3, "3…5", []string{"fit3", "failed at 3…5", "failed at 3…5", "fit9", "fit9 9…11"}, 4},
	} {
		if got, _, steps := trace(t, Plan{Refit: c.refit}, c.failing); !slices.Equal(got, c.want) || steps != c.steps {
			t.Errorf("with Refit %d, %d steps gave %q, want %q", c.refit, steps, got, c.want)
		}
	}
}

func TestEachOriginHasItsOwnRandomNumbersOnAnyNumberOfCores(t *testing.T) {
	var counted []int
	_, alone, _ := trace(t, Plan{Workers: 1, Progress: func(done, _ int) { counted = append(counted, done) }}, "")
	_, together, _ := trace(t, Plan{}, "")
	_, seeded, _ := trace(t, Plan{Source: rand.NewPCG(5, 6)}, "")
	if !slices.Equal(alone, together) || alone[0] == alone[1] || alone[0] == seeded[0] || slices.Max(counted) != 5 {
		t.Errorf("draws %v, %v and %v, and progress %v", alone, together, seeded, counted)
	}
}

func TestAVisitsErrorOrCancellationEndsTheWalk(t *testing.T) {
	run := func(ctx context.Context, second func() error) error {
		return Walk[int]{
			Fit: func(origin int) (int, error) { return origin, nil },
			Visit: func(i, _ int, _ error, _ rand.Source) error {
				if i > 1 {
					t.Errorf("origin %d was visited", i)
				} else if i == 1 {
					return second()
				}
				return nil
			},
		}.Run(ctx, Plan{Origins: []int{4, 5, 6}, Cells: cellsInFlight}) // which is room for one at a time
	}
	err := run(t.Context(), func() error { return spacetime.ErrDiverged })
	testkit.Fails(t, err, spacetime.ErrDiverged, "first 5 times")
	ctx, cancel := context.WithCancel(t.Context())
	err = run(ctx, func() error { cancel(); return nil })
	testkit.Fails(t, err, context.Canceled)
}

func TestWarningsAreMergedByKind(t *testing.T) {
	warning := func(kind spacetime.WarningKind, text string) spacetime.Warning {
		return spacetime.Warning{Kind: kind, Message: text}
	}
	merged := Plan{Origins: []int{4, 5, 6}}.MergeWarnings([][]spacetime.Warning{
		nil,
		{warning(spacetime.Skipped, "a"), warning(spacetime.Skipped, "b")},
		{warning(spacetime.TimeGap, "c"), warning(spacetime.Skipped, "d")},
	}, "fits")
	want := []spacetime.Warning{
		warning(spacetime.Skipped, "in 2 of 3 fits, first on 5 times: a"),
		warning(spacetime.TimeGap, "in 1 of 3 fits, first on 6 times: c"),
	}
	if !slices.Equal(merged, want) {
		t.Errorf("got %v", merged)
	}
}

func TestAccuracyByHand(t *testing.T) {
	nan := math.NaN()
	z := series.Data{Times: 4, Sites: 2, Values: []float64{1, nan, nan, nan, 4, 7, 8, 9}}
	around := func(a, b float64) *spacetime.Forecast {
		row := func(shift float64) *mat.Dense { return mat.NewDense(1, 2, []float64{a + shift, b + shift}) }
		return &spacetime.Forecast{Mean: row(0), Lower: row(-1), Upper: row(1)}
	}
	// The second site is not scored from the first origin, before which it has no value.
	a := Accuracy{Origins: []int{2, 3}, Forecasts: []*spacetime.Forecast{around(3, 0), around(5, 9)}}
	testkit.Must(0, a.Score(z, 1))
	testkit.AllNear(t, "scores", slices.Concat(a.RMSE, a.MAE, a.Coverage, a.LastValueRMSE, a.LastValueMAE),
		[]float64{math.Sqrt(10.0 / 3), 4.0 / 3, 2.0 / 3, math.Sqrt(29.0 / 3), 3}, 1e-15)
	a.Origins = []int{1}
	testkit.Fails(t, a.Score(z, 1), spacetime.ErrTooFew, "step 1")
}
