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
	// z is the series, of which each origin takes a slice.
	z *panel.Panel
	// full holds the fits that other origins start from, or is nil if they share no work.
	full []fullFit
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
	if err := b.fitAnchors(ctx, plan); err != nil {
		return nil, err
	}
	if b.full != nil {
		plan.Batch = anchorSpacing
	}
	warnings := make([][]spacetime.Warning, len(a.Origins))
	err = plan.Run(ctx, func(i int, src rand.Source) (err error) {
		a.Forecasts[i], warnings[i], err = b.forecast(ctx, a.Origins, i, src)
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
	if b.z, err = panel.New(b.Dense(), nil, nil); err != nil {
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
	if slices.ContainsFunc(b.Transforms, isDifference) || recursion.AnyBilinear(b.terms) || b.order.Innovations != 0 {
		cells += b.request.Paths * b.request.Horizon * b.Sites
	}
	return cells
}

// An originProblem is the fit of the times before an origin, with the way to its scale and back.
type originProblem struct {
	*Problem
	steps    *pipeline.Pipeline
	training pipeline.Input
}

func (b *refitter) problem(origin int) (p originProblem, err error) {
	z, err := b.z.Slice(0, origin)
	if err != nil {
		return p, err
	}
	if p.steps, p.training, err = pipeline.New(z, 0, b.Transforms, b.Covariates); err != nil {
		return p, err
	}
	p.Problem, err = b.order.Problem(p.training.Z, b.w, FitOptions{AllowMissing: b.AllowMissing, Covariates: p.training.Covariates})
	return p, err
}

// forecast sees the times before the i-th origin, and the covariates up to the horizon.
func (b *refitter) forecast(ctx context.Context, origins []int, i int, src rand.Source) (*spacetime.Forecast, []spacetime.Warning, error) {
	p, err := b.problem(origins[i])
	if err != nil {
		return nil, nil, err
	}
	m, warnings, err := b.estimate(ctx, p.Problem, i, len(origins))
	if err != nil {
		return nil, nil, err
	}
	history, err := p.steps.Extend(p.training, b.request.Horizon)
	if err != nil {
		return nil, nil, err
	}
	f, err := m.Forecast(ctx, history.Z, b.request.Horizon, ForecastOptions{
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
	f.Times = slices.Clone(b.Slice(origins[i], origins[i]+b.request.Horizon).Labels)
	return f, slices.Concat(p.steps.Warnings, warnings), nil
}
