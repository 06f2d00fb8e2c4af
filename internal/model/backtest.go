package model

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/backtest"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

// BacktestOptions has the fields of starma.BacktestOptions, which converts to it.
type BacktestOptions struct {
	First, Step  int
	Transforms   []panel.Transform
	Covariates   []spacetime.Covariate
	AllowMissing bool
	Level        float64
	Paths        int
	Source       rand.Source
	Progress     spacetime.Progress
}

// A refitter fits one list of terms to the times before each origin.
type refitter struct {
	series.Input
	BacktestOptions
	w          weights.Set
	terms      []recursion.Term
	covariates series.Covariates
	horizon    int
}

// Backtest refits the order at each origin, on the times before it alone, and
// scores its forecasts.
func Backtest(ctx context.Context, z mat.Matrix, w weights.Set, order Order, horizon int, opts BacktestOptions) (*backtest.Accuracy, error) {
	err := parallel.Ready(ctx)
	if err != nil {
		return nil, err
	}
	b := &refitter{BacktestOptions: opts, w: w, horizon: horizon}
	if b.terms, err = order.Terms(); err != nil {
		return nil, err
	}
	a, err := b.prepare(z)
	if err != nil {
		return nil, err
	}
	a.Warnings, err = backtest.Run(ctx, a.Origins, opts.Source, opts.Progress, func(i int, src rand.Source) (warnings []spacetime.Warning, err error) {
		a.Forecasts[i], warnings, err = b.forecast(ctx, a.Origins[i], src)
		return warnings, err
	})
	if err != nil {
		return nil, err
	}
	if err := a.Score(b.Data, horizon); err != nil {
		return nil, err
	}
	return a, nil
}

// prepare checks the arguments, and returns a result with its origins.
func (b *refitter) prepare(z mat.Matrix) (*backtest.Accuracy, error) {
	w, err := orders.Check(b.w)
	if err != nil {
		return nil, err
	}
	if err := paths.CheckHorizon(b.horizon, w.Sites()); err != nil {
		return nil, err
	}
	if b.Level, err = series.Level(b.Level); err != nil {
		return nil, err
	}
	if b.Input, err = series.Read("z", z, w[0], b.AllowMissing); err != nil {
		return nil, err
	}
	if b.covariates, err = series.ReadCovariates(b.Covariates, w[0], b.Times, "the times of z"); err != nil {
		return nil, err
	}
	a := &backtest.Accuracy{Level: b.Level}
	if a.Origins, err = backtest.Origins(b.Times, b.horizon, b.First, b.Step); err != nil {
		return nil, err
	}
	a.Forecasts = make([]*spacetime.Forecast, len(a.Origins))
	return a, series.CheckSize(len(a.Origins), paths.ForecastMatrices*b.horizon*b.Sites)
}

// forecast sees the times before origin, and the covariates up to the horizon.
func (b *refitter) forecast(ctx context.Context, origin int, src rand.Source) (*spacetime.Forecast, []spacetime.Warning, error) {
	training, inverse, err := panel.Apply(b.Slice(0, origin).Dense(), b.Transforms...)
	if err != nil {
		return nil, nil, err
	}
	kept, _ := training.Dims() // differences drop the first times
	names, warnings := b.estimable(origin-kept, origin)
	p, err := NewProblem(training, b.w, b.terms, FitOptions{AllowMissing: b.AllowMissing, Covariates: b.covariatesOver(names, origin-kept, origin)})
	if err != nil {
		return nil, nil, err
	}
	fit, err := p.Fit(ctx)
	if err != nil {
		return nil, nil, err
	}
	f, err := fit.Model.Forecast(ctx, training, b.horizon, ForecastOptions{
		Level: b.Level, AllowMissing: b.AllowMissing, Covariates: b.covariatesOver(names, origin-kept, origin+b.horizon),
		Paths: b.Paths, Source: src, KeepPaths: inverse.NeedsPaths(),
	})
	if err == nil && len(b.Transforms) > 0 {
		f, err = inverse.Forecast(f)
	}
	if err != nil {
		return nil, nil, err
	}
	f.Paths, f.Sites = nil, slices.Clone(b.IDs)
	return f, append(warnings, fit.Warnings...), nil
}

// estimable names the covariates that are not still zero throughout the given
// times, as an intervention is before it happens.
func (b *refitter) estimable(from, to int) (names []string, warnings []spacetime.Warning) {
	for _, c := range b.Covariates {
		if floats.Norm(b.covariates[c.Name].Slice(from, to).Values, 1) > 0 {
			names = append(names, c.Name)
		} else {
			warnings = append(warnings, report.Warningf(spacetime.Skipped, "covariate %q is still zero, so it is given no effect", c.Name))
		}
	}
	return names, warnings
}

func (b *refitter) covariatesOver(names []string, from, to int) (cut []spacetime.Covariate) {
	for _, name := range names {
		cut = append(cut, spacetime.Covariate{Name: name, Values: b.covariates[name].Slice(from, to).Dense()})
	}
	return cut
}
