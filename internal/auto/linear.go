package auto

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/methods"
	"github.com/spacetime-go/spacetime/internal/numeric/harmonic"
	"github.com/spacetime-go/spacetime/internal/pipeline"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/archive"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
)

// A linear is a STARMA model as Auto fits it. Unlike forecast.STARMA it makes its own harmonics, as far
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

// A regression gives a model its regressors: the covariates and the logarithm of the exposure, their changes, and waves.
type regression struct {
	Inner forecaster.Model
	// Inputs names those that vary in time. One that does not is left to the sites' intercepts.
	Inputs []string
	// Levels says that the inputs are regressors, and Lag is that of their changes, or 0 for none.
	Levels bool
	Lag    int
	// LeastExposure stands in for an exposure of 0.
	LeastExposure float64
	// The waves count their rows from First.
	Period       float64
	Pairs, First int
}

const logExposure = "log exposure"

type regressionState struct {
	Of    *regression
	Inner forecaster.State
	// Recent holds the inputs at the last Lag times.
	Recent forecaster.Rows
}

func init() {
	archive.Register[*regression]("regression")
	archive.Register[*regressionState]("regression state")
}

func (m linear) fit(ctx context.Context, h forecaster.History) (forecaster.Model, error) {
	r := &regression{
		Levels: m.difference == 0, Lag: m.difference, LeastExposure: math.MaxFloat64,
		Period: m.Period, Pairs: m.waves, First: h.First + m.difference,
	}
	spec := pipeline.Spec{Transforms: m.scale.transforms}
	if m.difference > 0 {
		spec.Transforms = append(slices.Clip(spec.Transforms), panel.Difference{Lag: m.difference})
	} else if m.dynamic {
		r.Lag = 1
	}
	for _, v := range h.Exposure.Values {
		if v > 0 {
			r.LeastExposure = min(r.LeastExposure, v)
		}
	}
	inputs := r.inputs(h.Known)
	for _, name := range append(slices.Clip(m.Covariates), logExposure) {
		if x := inputs[name]; x.Times > 1 && !floats.Equal(x.Slice(1, x.Times).Values, x.Slice(0, x.Times-1).Values) {
			r.Inputs = append(r.Inputs, name)
		}
	}
	var names []string
	h.Known, names = (&regressionState{Of: r}).regressors(h.Known, h.Times)
	var err error
	r.Inner, err = spec.Fit(ctx, h, func(ctx context.Context, h forecaster.History) (pipeline.Estimate, error) {
		result, err := starma.Fit(ctx, h.Matrix(), m.W, m.order, &starma.FitOptions{
			Covariates: pipeline.Listed(h.Covariates, names), AllowMissing: true, KeepUncertainty: true, MaxIterations: 30,
		})
		if err == nil {
			err = checkUsable(result)
		}
		if err != nil {
			return pipeline.Estimate{}, err
		}
		return methods.Recursion(result.Model, h.Rows, starma.ForecastOptions{}, nil, nil)
	})
	return r, err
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

// inputs returns the covariates, and the logarithm of the exposure.
func (r *regression) inputs(k forecaster.Known) series.Covariates {
	inputs, logs := series.Covariates{}, k.Exposure
	maps.Copy(inputs, k.Covariates)
	logs.Values = slices.Clone(logs.Values)
	for i, v := range logs.Values {
		if v == 0 {
			v = r.LeastExposure
		}
		logs.Values[i] = math.Log(v)
	}
	if logs.Values != nil {
		inputs[logExposure] = logs
	}
	return inputs
}

// regressors returns those of the next times, and their names in order. It moves Recent past those times.
func (s *regressionState) regressors(k forecaster.Known, times int) (known forecaster.Known, names []string) {
	r := s.Of
	known = forecaster.Known{First: k.First, Covariates: series.Covariates{}}
	add := func(name string, sites int, value func(t, i int) float64) {
		x := series.Data{Times: times, Sites: sites, Values: make([]float64, times*sites)}
		for cell := range x.Values {
			x.Values[cell] = value(cell/sites, cell%sites)
		}
		known.Covariates[name], names = x, append(names, name)
	}
	rows := forecaster.Rows{Data: series.Data{Times: times}, Known: forecaster.Known{Covariates: r.inputs(k)}}
	all := forecaster.Last(r.Lag+times, s.Recent, rows)
	for _, name := range r.Inputs {
		x, now := all.Covariates[name], all.Times-times
		if r.Levels {
			add(name, x.Sites, func(t, i int) float64 { return x.Row(now + t)[i] })
		}
		if r.Lag > 0 {
			add("change in "+name, x.Sites, func(t, i int) float64 {
				if now+t < r.Lag {
					return 0
				}
				return x.Row(now + t)[i] - x.Row(now + t - r.Lag)[i]
			})
		}
	}
	for wave := range 2 * r.Pairs {
		add(harmonic.Name(wave, r.Period), 1, func(t, _ int) float64 { return harmonic.At(wave, k.First+t-r.First, r.Period) })
	}
	s.Recent = forecaster.Last(r.Lag, s.Recent, rows)
	return known, names
}

func (r *regression) Start(ctx context.Context, rows forecaster.Rows) (_ forecaster.State, err error) {
	s := &regressionState{Of: r}
	rows.Known, _ = s.regressors(rows.Known, rows.Times)
	s.Inner, err = r.Inner.Start(ctx, rows)
	return s, err
}

func (s *regressionState) Observe(ctx context.Context, rows forecaster.Rows) error {
	rows.Known, _ = s.regressors(rows.Known, rows.Times)
	return s.Inner.Observe(ctx, rows)
}

func (s *regressionState) Clone() forecaster.State {
	return &regressionState{s.Of, s.Inner.Clone(), s.Recent}
}

func (s *regressionState) Forecast(ctx context.Context, ahead forecaster.Ahead) (*spacetime.Forecast, error) {
	ahead.Known, _ = new(*s).regressors(ahead.Known, ahead.Horizon)
	return s.Inner.Forecast(ctx, ahead)
}
