package forecast_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"weak"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
)

func TestBacktestAgreesWithThatOfStarma(t *testing.T) {
	z, waves := fixture.WithGaps(simulate(80), 0.03, 1), testkit.Must(starma.Harmonics(80, 12, 1))
	method := forecast.STARMA{W: ring, Order: firstOrder, Covariates: waves}
	got := testkit.Must(forecast.Backtest(t.Context(), method, z, 3, &forecast.BacktestOptions{Step: 2, Paths: 10}))
	//nolint:staticcheck // The deprecated function must keep working.
	want := testkit.Must(starma.Backtest(t.Context(), z, ring, firstOrder, 3, &starma.BacktestOptions{Step: 2, Covariates: waves, AllowMissing: true}))
	baseline := testkit.Must(forecast.Backtest(t.Context(), forecast.LastValue{}, z, 3, &forecast.BacktestOptions{Step: 2, Paths: 10}))
	testkit.AllNear(t, "scores", slices.Concat(got.RMSE, got.MAE, got.Coverage, baseline.RMSE, baseline.MAE),
		slices.Concat(want.RMSE, want.MAE, want.Coverage, want.LastValueRMSE, want.LastValueMAE), 1e-12)
}

func TestBacktestRefitsAndSlidesAsAsked(t *testing.T) {
	z := mat.NewDense(10, 1, []float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9})
	for want, opts := range map[string]forecast.BacktestOptions{
		"0-6:0-6 0-7:0-7 0-8:0-8":         {},
		"0-2:0-2 0-2:0-4 0-6:0-6 0-6:0-8": {First: 3, Step: 2, Refit: 2},
		"0-2:0-2 0-2:0-5 0-2:0-8":         {First: 3, Step: 3, Refit: -1},
		"0-2:0-2 2-5:2-5 5-8:5-8":         {First: 3, Step: 3, Window: 4},
		"3-4:3-4 3-4:3-6 7-8:7-8":         {First: 5, Step: 2, Window: 2, Refit: 2},
	} {
		span := func(z mat.Matrix) string { return fmt.Sprintf("%v-%v", z.At(0, 0), z.At(rows(z)-1, 0)) }
		var seen []string
		spy := fitter(func(ctx context.Context, training mat.Matrix) (forecast.Fitted, error) {
			testkit.Near(t, "FirstRow", float64(forecast.FirstRow(ctx)), training.At(0, 0), 0)
			return rule(func(history mat.Matrix, _ int, _ *forecast.Options) (*spacetime.Forecast, error) {
				seen = append(seen, span(training)+":"+span(history))
				return &spacetime.Forecast{Mean: filled(1, 1, 0)}, nil
			}), nil
		})
		opts.Workers = 1
		testkit.Must(forecast.Backtest(t.Context(), spy, z, 1, &opts))
		if got := strings.Join(seen, " "); got != want {
			t.Errorf("with %+v the method saw %s, want %s", opts, got, want)
		}
	}
}

// All that the last origin must not see is changed: the related series from the origin on, the covariate and the
// exposure after the step ahead, and the series from the origin on, but for the cells whose scores are compared.
func TestNoMethodSeesTheFuture(t *testing.T) {
	const origin = 125
	changedFrom := func(z *mat.Dense, row int) *mat.Dense {
		changed := mat.DenseCopyOf(z)
		floats.Scale(3, changed.RawMatrix().Data[row*z.RawMatrix().Cols:])
		return changed
	}
	other := hourlyCounts{
		y: fixture.WithCell(changedFrom(hourly.y, origin+1), origin, 0, 500), lead: changedFrom(hourly.lead, origin),
		x: changedFrom(hourly.x, origin+1), exposure: changedFrom(hourly.exposure, origin+1),
	}
	for name := range hourly.methods() {
		for _, opts := range []forecast.BacktestOptions{{First: origin, Window: 100}, {First: origin - 20, Refit: -1}} {
			opts.Step, opts.Paths = 20, 20
			bySite := func(h hourlyCounts) []forecast.Score {
				return testkit.Must(forecast.Backtest(t.Context(), h.methods()[name], h.history(0, 140), 1, &opts)).BySite
			}
			before, after := bySite(hourly), bySite(other)
			if before[0] == after[0] || fmt.Sprint(before[1:]) != fmt.Sprint(after[1:]) {
				t.Errorf("%s with %+v: only the first site's score should change:\n%v\n%v", name, opts, before, after)
			}
		}
	}
}

func TestPathsThatMemoryCannotHoldAreRefusedAtOnce(t *testing.T) {
	testkit.LimitMemory(t, 64)
	z, fits := simulate(400), 0
	counted := fitter(func(ctx context.Context, z mat.Matrix) (forecast.Fitted, error) {
		fits++
		return star.Fit(ctx, z)
	})
	// 10,000 paths of 50 steps take 31 MiB, and an ensemble of two holds three sets.
	backtest := func(m forecast.Method, paths int) error {
		return testkit.Err(forecast.Backtest(t.Context(), m, z, 50, &forecast.BacktestOptions{Paths: paths, Workers: 1}))
	}
	testkit.Fails(t, backtest(counted, 30_000), spacetime.ErrTooLarge, "94 MiB", "64 MiB", "lower Paths")
	testkit.Fails(t, backtest(forecast.Ensemble{Methods: []forecast.Method{counted, star}}, 10_000), spacetime.ErrTooLarge)
	if fits != 1 {
		t.Errorf("there were %d fits, and the ensemble needs one to know", fits)
	}
}

// The differences are a white-noise covariate times 5, nearly exactly. A covariate that is
// off by one row in the fit or in the forecast leaves errors of 5 or more.
func TestCovariatesStayAlignedAfterDifferencesAndUnderAWindow(t *testing.T) {
	for _, lag := range []int{1, 4} {
		x, z := fixture.Noise(1, 90, sites), fixture.Map(fixture.Noise(2, 90, sites), func(v float64) float64 { return v / 100 })
		for row := lag; row < 90; row++ {
			floats.Add(z.RawRowView(row), z.RawRowView(row-lag))
			floats.AddScaled(z.RawRowView(row), 5, x.RawRowView(row))
		}
		steps, covariates := []panel.Transform{panel.Difference{Lag: lag}}, []spacetime.Covariate{{Name: "x", Values: x}}
		linear := forecast.STARMA{W: ring, Order: firstOrder, Transforms: steps, Covariates: covariates}
		for _, opts := range []forecast.BacktestOptions{{}, {Refit: 3}, {Window: 30}, {Window: 30, Refit: 3}} {
			opts.Step, opts.Paths = 3, 20
			for _, m := range []forecast.Method{linear, forecast.Ensemble{Methods: []forecast.Method{linear}}} {
				s := testkit.Must(forecast.Backtest(t.Context(), m, z, 3, &opts))
				testkit.AllNear(t, fmt.Sprintf("RMSE at lag %d with %+v", lag, opts), s.RMSE, []float64{0, 0, 0}, 0.03)
			}
		}
		//nolint:staticcheck // The deprecated function must keep working.
		a := testkit.Must(starma.Backtest(t.Context(), z, ring, firstOrder, 3, &starma.BacktestOptions{Step: 3, Paths: 20, Transforms: steps, Covariates: covariates}))
		testkit.AllNear(t, "RMSE of starma.Backtest", a.RMSE, []float64{0, 0, 0}, 0.03)
	}
}

var errMine = errors.New("no luck")

// failingAt is the model, except at the given origins.
func failingAt(origins ...int) forecast.Method {
	return fitter(func(ctx context.Context, z mat.Matrix) (forecast.Fitted, error) {
		if slices.Contains(origins, rows(z)) {
			return nil, errMine
		}
		return star.Fit(ctx, z)
	})
}

func TestAFailingOriginNamesItselfAndSparesTheOthers(t *testing.T) {
	var years []string
	for year := range 40 {
		years = append(years, fmt.Sprint(1901+year))
	}
	z, opts := testkit.Must(panel.New(simulate(40), nil, years)), &forecast.BacktestOptions{First: 36, Paths: 20}
	whole, got := testkit.Must(forecast.Backtest(t.Context(), star, z, 1, opts)), testkit.Must(forecast.Backtest(t.Context(), failingAt(37), z, 1, opts))
	if !slices.Equal(got.Origins, []int{36, 38, 39}) || !slices.Equal(got.ByOrigin, slices.Delete(whole.ByOrigin, 1, 2)) || len(got.Failures) != 1 {
		t.Fatalf("origins %v with scores %v, and failures %v", got.Origins, got.ByOrigin, got.Failures)
	}
	testkit.Fails(t, got.Failures[0].Err, errMine, "origin 37", "after 1937")
	if !strings.Contains(got.String(), "warning: no score at origin 37 (after 1937): no luck") {
		t.Errorf("the table does not name the origin:\n%v", got)
	}
	testkit.Fails(t, testkit.Err(forecast.Backtest(t.Context(), failingAt(36, 37, 38, 39), z, 1, opts)), errMine, "every origin", "36")
}

func TestBacktestChecksWhatAMethodReturns(t *testing.T) {
	z, good := testkit.Must(panel.New(fixture.Noise(1, 8, 2), []string{"a", "b"}, nil)), filled(1, 2, 0)
	for phrase, c := range map[string]struct {
		f      *spacetime.Forecast
		target error
	}{
		"neither a forecast":    {nil, spacetime.ErrInvalid},
		"no Paths, Mean":        {&spacetime.Forecast{}, spacetime.ErrInvalid},
		"is nil":                {&spacetime.Forecast{Paths: []*mat.Dense{good, nil}}, spacetime.ErrInvalid},
		"negative StdDev":       {&spacetime.Forecast{Mean: good, StdDev: filled(1, 2, -1)}, spacetime.ErrInvalid},
		"level 95":              {&spacetime.Forecast{Mean: good, Level: 95}, spacetime.ErrInvalid},
		"Mean is 2×1":           {&spacetime.Forecast{Mean: filled(2, 1, 0)}, spacetime.ErrShape},
		"path is NaN at step 1": {&spacetime.Forecast{Paths: []*mat.Dense{good, filled(1, 2, math.NaN())}}, spacetime.ErrNotFinite},
		"overflow":              {&spacetime.Forecast{Mean: filled(1, 2, 1e200)}, spacetime.ErrNotFinite},
		`is "b"`:                {&spacetime.Forecast{Mean: good, Sites: []string{"b", "a"}}, spacetime.ErrIDs},
	} {
		testkit.Fails(t, testkit.Err(forecast.Backtest(t.Context(), always(c.f), z, 1, nil)), c.target, phrase)
	}
	nothing := fitter(func(context.Context, mat.Matrix) (fitted forecast.Fitted, err error) { return fitted, err })
	testkit.Fails(t, testkit.Err(forecast.Backtest(t.Context(), nothing, z, 1, nil)), spacetime.ErrInvalid, "neither a result")
}

func TestBacktestRefusesBadArguments(t *testing.T) {
	z := simulate(20)
	for _, opts := range []forecast.BacktestOptions{{First: -1}, {Step: -1}, {Refit: -2}, {Window: -1}, {Workers: -1}, {Level: 1}, {Paths: 1}} {
		testkit.Fails(t, testkit.Err(forecast.Backtest(t.Context(), star, z, 1, &opts)), spacetime.ErrInvalid)
	}
	testkit.Fails(t, testkit.Err(forecast.Backtest(t.Context(), nil, z, 1, nil)), spacetime.ErrInvalid, "nil")
	testkit.Fails(t, testkit.Err(forecast.Backtest(t.Context(), star, z, 6, nil)), spacetime.ErrTooFew)
	testkit.Fails(t, testkit.Err(forecast.Backtest(t.Context(), star, z, 1000, &forecast.BacktestOptions{Paths: 1e6})), spacetime.ErrTooLarge)
}

func TestBacktestIsTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	m := forecast.Ensemble{Methods: []forecast.Method{star, forecast.LastValue{}}}
	run := func(cores, seed int) *forecast.Scores {
		runtime.GOMAXPROCS(cores)
		return testkit.Must(forecast.Backtest(t.Context(), m, simulate(80), 5, &forecast.BacktestOptions{Paths: 31, Refit: 3, Source: fixture.Seed(seed)}))
	}
	if one := run(1, 1); !reflect.DeepEqual(one, run(5, 1)) || one.Overall == run(1, 2).Overall {
		t.Error("the scores must depend on the seed, and not on the cores")
	}
}

func TestCancellationIsAnErrorAndNotAFailedOrigin(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	m := fitter(func(ctx context.Context, z mat.Matrix) (forecast.Fitted, error) {
		if rows(z) == 39 { // the last origin
			cancel()
		}
		return star.Fit(ctx, z)
	})
	testkit.Fails(t, testkit.Err(forecast.Backtest(ctx, m, simulate(40), 1, &forecast.BacktestOptions{Paths: 10})), context.Canceled)
}

func TestAPanicReachesTheCallerAfterAllOriginsStop(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	var running atomic.Int32
	panicky := fitter(func(ctx context.Context, z mat.Matrix) (forecast.Fitted, error) {
		running.Add(1)
		defer running.Add(-1)
		if rows(z) == 34 {
			panic(errMine)
		}
		time.Sleep(5 * time.Millisecond)
		return star.Fit(ctx, z)
	})
	for name, c := range map[string]struct {
		m    forecast.Method
		opts forecast.BacktestOptions
	}{
		"a method":     {m: panicky},
		"a shared fit": {panicky, forecast.BacktestOptions{Refit: 4}},
		"a member":     {m: forecast.Ensemble{Methods: []forecast.Method{star, panicky}}},
		"Progress":     {star, forecast.BacktestOptions{Progress: func(int, int) { panic(errMine) }}},
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if r := recover(); !strings.Contains(fmt.Sprint(r), errMine.Error()) || running.Load() != 0 {
					t.Errorf("recovered %v with %d fits running", r, running.Load())
				}
			}()
			testkit.Must(forecast.Backtest(t.Context(), c.m, simulate(40), 1, &c.opts))
		})
	}
}

func TestBacktestLetsPathsAndFitsGo(t *testing.T) {
	var earlier []weak.Pointer[mat.Dense]
	m := fitter(func(context.Context, mat.Matrix) (forecast.Fitted, error) {
		runtime.GC()
		if slices.ContainsFunc(earlier, func(p weak.Pointer[mat.Dense]) bool { return p.Value() != nil }) {
			t.Error("the path of an earlier origin, which its fit holds too, is still reachable")
		}
		path := filled(1, sites, 0)
		earlier = append(earlier, weak.Make(path))
		return always(&spacetime.Forecast{Paths: []*mat.Dense{path}}), nil
	})
	testkit.Must(forecast.Backtest(t.Context(), m, simulate(20), 1, &forecast.BacktestOptions{Workers: 1}))
}
