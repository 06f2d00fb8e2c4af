package model

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/backtest"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/pipeline"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/internal/transform"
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
	known   forecaster.Known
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
	err = backtest.Walk[*pipeline.Pipeline]{
		Fit: func(origin int) (*pipeline.Pipeline, error) { return b.fit(ctx, origin) },
		Visit: func(i int, p *pipeline.Pipeline, err error, src rand.Source) error {
			if err == nil {
				warnings[i] = slices.Concat(p.Warnings, p.Estimate.Warnings)
				a.Forecasts[i], err = b.forecast(ctx, p, a.Origins[i], src)
			}
			return err
		},
	}.Run(ctx, plan)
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
	if b.known.Covariates, err = series.ReadCovariates(b.Covariates, w[0], b.Times, "the times of z"); err != nil {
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

// fit sees the times before an origin. The estimate's model is a [Forecaster].
func (b *refitter) fit(ctx context.Context, origin int) (*pipeline.Pipeline, error) {
	training := forecaster.History{Rows: forecaster.Rows{Data: b.Data, Known: b.known}.Slice(0, origin)}
	estimator := func(ctx context.Context, h forecaster.History) (pipeline.Estimate, error) {
		covariates := pipeline.Listed(h.Covariates, pipeline.Names(b.Covariates))
		p, err := b.order.Problem(h.Matrix(), b.w, FitOptions{AllowMissing: b.AllowMissing, Covariates: covariates})
		if err != nil {
			return pipeline.Estimate{}, err
		}
		fit, err := p.Fit(ctx)
		if err != nil {
			return pipeline.Estimate{}, err
		}
		return pipeline.Estimate{Model: fit.Model.Forecaster(h.Data, ForecastOptions{}), Warnings: fit.Warnings}, nil
	}
	return pipeline.Spec{Transforms: b.Transforms}.Fit(ctx, training, estimator)
}

// forecast sees the times before an origin, and the covariates up to the horizon. It undoes the transforms as
// [panel.Inverse.Forecast] does, with no paths unless one is a difference.
func (b *refitter) forecast(
	ctx context.Context, p *pipeline.Pipeline, origin int, src rand.Source,
) (*spacetime.Forecast, error) {
	z, inverse, err := panel.Apply(b.Slice(0, origin).Matrix(), b.Transforms...)
	if err != nil {
		return nil, err
	}
	h := forecaster.History{Rows: forecaster.Rows{Data: b.Data, Known: b.known}}
	rows, ahead := h.Rows.Slice(transform.Dropped(p.Steps), origin), h.Ahead(origin, b.request)
	rows.Values, ahead.Source, ahead.KeepPaths = z.RawMatrix().Data, src, inverse.NeedsPaths()
	s, err := p.Estimate.Model.Start(ctx, rows)
	if err != nil {
		return nil, err
	}
	f, err := s.Forecast(ctx, ahead)
	if err == nil && len(p.Steps) > 0 {
		f, err = inverse.Forecast(f)
	}
	if err != nil {
		return nil, err
	}
	f.Paths, f.Sites, f.Times = nil, slices.Clone(b.IDs), slices.Clone(b.Slice(origin, origin+ahead.Horizon).Labels)
	return f, nil
}
