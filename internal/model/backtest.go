package model

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/backtest"
	"github.com/spacetime-go/spacetime/internal/backtest/pipeline"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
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
	w       weights.Set
	order   Order
	terms   []recursion.Term
	request paths.Request
}

// Backtest refits the order at each origin, on the times before it alone, and
// scores its forecasts.
func Backtest(ctx context.Context, z mat.Matrix, w weights.Set, order Order, horizon int, opts BacktestOptions) (*backtest.Accuracy, error) {
	err := parallel.Ready(ctx)
	if err != nil {
		return nil, err
	}
	b := &refitter{BacktestOptions: opts, w: w, order: order}
	if b.terms, err = order.Terms(); err != nil {
		return nil, err
	}
	a, err := b.prepare(z, horizon)
	if err != nil {
		return nil, err
	}
	plan := backtest.Plan{Origins: a.Origins, Cells: b.cells(), Source: opts.Source, Progress: opts.Progress}
	warnings := make([][]spacetime.Warning, len(a.Origins))
	err = plan.Run(ctx, func(i int, src rand.Source) (err error) {
		a.Forecasts[i], warnings[i], err = b.forecast(ctx, a.Origins[i], src)
		return err
	})
	if err != nil {
		return nil, err
	}
	a.Warnings = plan.MergeWarnings(warnings, "fits")
	if err := a.Score(b.Data, horizon); err != nil {
		return nil, err
	}
	return a, nil
}

// prepare checks the arguments, and returns a result with its origins.
func (b *refitter) prepare(z mat.Matrix, horizon int) (*backtest.Accuracy, error) {
	w, err := orders.Check(b.w)
	if err != nil {
		return nil, err
	}
	if b.request, err = (paths.Request{Horizon: horizon, Sites: w.Sites(), Level: b.Level, Paths: b.Paths}).Check(); err != nil {
		return nil, err
	}
	if b.Input, err = series.Read("z", z, w[0], b.AllowMissing); err != nil {
		return nil, err
	}
	if _, err := series.ReadCovariates(b.Covariates, w[0], b.Times, "the times of z"); err != nil {
		return nil, err
	}
	a := &backtest.Accuracy{Level: b.request.Level}
	if a.Origins, err = backtest.Origins(b.Times, horizon, b.First, b.Step); err != nil {
		return nil, err
	}
	a.Forecasts = make([]*spacetime.Forecast, len(a.Origins))
	return a, series.CheckSize(len(a.Origins), paths.ForecastMatrices*horizon*b.Sites)
}

// cells returns about how many values one origin holds: its series, and its paths if it draws any.
func (b *refitter) cells() int {
	isDifference := func(t panel.Transform) bool {
		_, ok := t.(panel.Difference)
		return ok
	}
	cells := len(b.Values)
	if slices.ContainsFunc(b.Transforms, isDifference) || recursion.AnyBilinear(b.terms) {
		cells += b.request.Paths * b.request.Horizon * b.Sites
	}
	return cells
}

// forecast sees the times before origin, and the covariates up to the horizon.
func (b *refitter) forecast(ctx context.Context, origin int, src rand.Source) (*spacetime.Forecast, []spacetime.Warning, error) {
	steps, training, err := pipeline.New(b.Slice(0, origin).Dense(), 0, b.Transforms, b.Covariates)
	if err != nil {
		return nil, nil, err
	}
	p, err := b.order.Problem(training.Z, b.w, FitOptions{AllowMissing: b.AllowMissing, Covariates: training.Covariates})
	if err != nil {
		return nil, nil, err
	}
	fit, err := p.Fit(ctx)
	if err != nil {
		return nil, nil, err
	}
	history, err := steps.Extend(training, b.request.Horizon)
	if err != nil {
		return nil, nil, err
	}
	f, err := fit.Model.Forecast(ctx, history.Z, b.request.Horizon, ForecastOptions{
		Level: b.Level, AllowMissing: b.AllowMissing, Covariates: history.Covariates,
		Paths: b.Paths, Source: src, KeepPaths: history.NeedsPaths(),
	})
	if err == nil {
		f, err = history.Undo(ctx, f)
	}
	if err != nil {
		return nil, nil, err
	}
	f.Paths, f.Sites = nil, slices.Clone(b.IDs)
	f.Times = slices.Clone(b.Slice(origin, origin+b.request.Horizon).Labels)
	return f, append(steps.Warnings, fit.Warnings...), nil
}
