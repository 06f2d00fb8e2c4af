package forecast

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/backtest/pipeline"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
)

// A linear is a STARMA model as Auto fits it. Unlike [STARMA] it makes its own harmonics, as far
// ahead as it is asked, and differences the covariates with the data.
type linear struct {
	*task
	scale scale
	// difference is the lag at which the series is differenced, or 0.
	difference int
	order      starma.Order
	waves      int
	// dynamic adds the changes in the covariates to a model of levels, so that an effect need not
	// linger for as long as the series' own past does.
	dynamic bool
}

func (m linear) Fit(ctx context.Context, z mat.Matrix) (Fitted, error) {
	transforms := m.scale.transforms
	if m.difference > 0 {
		transforms = append(slices.Clip(transforms), panel.Difference{Lag: m.difference})
	}
	times, _ := z.Dims()
	regressors, err := m.regressors(times)
	if err != nil {
		return nil, err
	}
	return fitModel(ctx, z, transforms, regressors, func(training pipeline.Input) (estimate, error) {
		r, err := starma.Fit(ctx, training.Z, m.W, m.order, &starma.FitOptions{
			Covariates: m.withWaves(training, 0), AllowMissing: true, KeepUncertainty: true, MaxIterations: 30,
		})
		if err != nil {
			return estimate{}, err
		}
		if err := checkUsable(r); err != nil {
			return estimate{}, err
		}
		e := estimateOf(r, nil, r.Model, starma.ForecastOptions{})
		forecast := e.forecast
		e.forecast = func(ctx context.Context, history pipeline.Input, horizon int, opts Options) (*spacetime.Forecast, error) {
			history.Covariates = m.withWaves(history, horizon)
			return forecast(ctx, history, horizon, opts)
		}
		return e, nil
	})
}

// checkUsable returns an error if a fit's residuals explode, or if a rise at all sites would grow
// quickly by itself. A root at or just past 1 passes, as a trend gives one.
func checkUsable(r *starma.Result) error {
	const explosive = 1.1
	notInvertible := func(w spacetime.Warning) bool { return w.Kind == spacetime.NotInvertible }
	if slices.ContainsFunc(r.Warnings, notInvertible) {
		return fmt.Errorf("%w: the estimate is not invertible", spacetime.ErrDiverged)
	}
	if floats.Sum(slices.Concat(r.Model.Phi...))+floats.Sum(r.Model.MeanPhi) > explosive {
		return fmt.Errorf("%w: the estimate is explosive", spacetime.ErrDiverged)
	}
	return nil
}

// withWaves returns the covariates of an input, and the harmonics over its times and the steps ahead.
func (m linear) withWaves(in pipeline.Input, steps int) []spacetime.Covariate {
	times, _ := in.Z.Dims()
	waves, _ := starma.Harmonics(times+steps, m.Period, m.waves) // none if there are no waves
	return slices.Concat(in.Covariates, waves)
}

// regressors returns the covariates, and the logarithm of the exposure, as the model uses them.
// One that does not change in the given times is left to the sites' intercepts.
func (m linear) regressors(times int) (regressors []spacetime.Covariate, err error) {
	given := slices.Clip(m.Covariates)
	if !series.IsNil(m.Exposure) {
		given = append(given, spacetime.Covariate{Name: "log exposure", Values: logExposure(m.Exposure)})
	}
	for _, c := range given {
		x, err := series.View(c.Name, c.Values)
		if err != nil {
			return nil, err
		}
		if x.Times == 1 || floats.Equal(x.Slice(m.firstRow+1, m.firstRow+times).Values, x.Slice(m.firstRow, m.firstRow+times-1).Values) {
			continue
		}
		if m.difference == 0 {
			regressors = append(regressors, c)
		}
		if m.difference > 0 || m.dynamic {
			lag, changes := min(max(1, m.difference), x.Times), mat.NewDense(x.Times, x.Sites, nil)
			floats.SubTo(changes.RawMatrix().Data[lag*x.Sites:], x.Values[lag*x.Sites:], x.Values[:(x.Times-lag)*x.Sites])
			regressors = append(regressors, spacetime.Covariate{Name: "change in " + c.Name, Values: changes})
		}
	}
	return regressors, nil
}

// logExposure takes an exposure of 0 for the least positive one.
func logExposure(exposure mat.Matrix) *mat.Dense {
	logs, least := mat.DenseCopyOf(exposure), math.MaxFloat64
	for _, v := range logs.RawMatrix().Data {
		if v > 0 {
			least = min(least, v)
		}
	}
	logs.Apply(func(_, _ int, v float64) float64 { return math.Log(max(v, least)) }, logs)
	return logs
}
