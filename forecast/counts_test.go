package forecast_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// exposedCounts returns counts whose exposure and covariate change at every time, and their method.
func exposedCounts(times int) (y, x, exposure *mat.Dense, method forecast.Counts) {
	x, exposure = fixture.Noise(1, times, sites), fixture.Map(fixture.Noise(2, times, sites), math.Exp)
	model := counts.Model{
		W: ring, Lambda: [][]float64{{0.3, 0.2}}, Size: []float64{10},
		Endemic: counts.Predictor{Intercept: 2, Exposed: true},
		Own:     counts.Predictor{Effects: map[string]float64{"x": 0.4}},
	}
	method = forecast.Counts{
		W: ring, Order: counts.Order{AR: []int{1}, Own: counts.Part{Covariates: []string{"x"}}},
		Covariates: []spacetime.Covariate{{Name: "x", Values: x}}, FitOptions: counts.FitOptions{Exposure: exposure},
	}
	options := &counts.SimulateOptions{Covariates: method.Covariates, Exposure: exposure}
	return testkit.Must(model.Simulate(times, fixture.Seed(3), options)), x, exposure, method
}

func TestCountsUnderAWindowEqualFitsToRowsCutByHand(t *testing.T) {
	const window, horizon, refit = 40, 2, 2
	y, x, exposure, method := exposedCounts(90)
	var forecasts []*spacetime.Forecast
	recorded := fitter(func(ctx context.Context, z mat.Matrix) (forecast.Fitted, error) {
		fitted, err := method.Fit(ctx, z)
		return rule(func(z mat.Matrix, horizon int, opts *forecast.Options) (*spacetime.Forecast, error) {
			// The default seed lets the paths be drawn again below.
			f, err := fitted.Forecast(ctx, z, horizon, &forecast.Options{Paths: opts.Paths})
			forecasts = append(forecasts, f)
			return f, err
		}), err
	})
	options := &forecast.BacktestOptions{First: 60, Step: 7, Refit: refit, Window: window, Paths: 20, Workers: 1}
	scores := testkit.Must(forecast.Backtest(t.Context(), recorded, y, horizon, options))
	if len(scores.Origins) != 5 {
		t.Fatal(scores)
	}
	for k, origin := range scores.Origins {
		fittedAt := scores.Origins[k-k%refit]
		from := fittedAt - window
		covariates := func(to int) []spacetime.Covariate {
			return []spacetime.Covariate{{Name: "x", Values: fixture.Rows(x, from, to)}}
		}
		fit := testkit.Must(counts.Fit(t.Context(), fixture.Rows(y, from, fittedAt), ring, method.Order,
			&counts.FitOptions{Covariates: covariates(fittedAt), Exposure: fixture.Rows(exposure, from, fittedAt)}))
		want := testkit.Must(fit.Model.Forecast(t.Context(), fixture.Rows(y, from, origin), horizon,
			&counts.ForecastOptions{
				Covariates: covariates(origin + horizon), Exposure: fixture.Rows(exposure, from, origin+horizon), Paths: 20,
			}))
		testkit.AllNear(t, "the means", fixture.Cells(forecasts[k].Mean), fixture.Cells(want.Mean), 0)
	}
}

func TestCountsNeedAnExposureForEachStepAhead(t *testing.T) {
	y, _, exposure, method := exposedCounts(60)
	method.FitOptions.Exposure, y = fixture.Rows(exposure, 0, 51), fixture.Rows(y, 0, 50)
	fitted := testkit.Must(method.Fit(t.Context(), y))
	testkit.Fails(t, testkit.Err(fitted.Forecast(t.Context(), y, 2, nil)), spacetime.ErrShape,
		"Exposure has 51 rows and needs 52")
}

func TestCountsSkipANamedCovariateThatIsStillZero(t *testing.T) {
	y, x, _, method := exposedCounts(60)
	x.Copy(filled(50, sites, 0))
	if f := predict(t.Context(), method, fixture.Rows(y, 0, 50), 2, 20); !testkit.Warns(f.Warnings, spacetime.Skipped) {
		t.Errorf("no warning names the covariate:\n%v", f)
	}
}
