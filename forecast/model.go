package forecast

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/backtest/pipeline"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/panel"
)

// An estimate is a model fitted on the transformed scale.
type estimate struct {
	// result prints the fit, and warnings are repeated in each forecast.
	result   fmt.Stringer
	warnings []spacetime.Warning
	// forecast continues a transformed history.
	forecast func(ctx context.Context, history pipeline.Input, horizon int, opts Options) (*spacetime.Forecast, error)
}

// fitModel transforms z, lines the covariates up with it, and passes both to estimator.
func fitModel(
	ctx context.Context, z mat.Matrix, transforms []panel.Transform, covariates []spacetime.Covariate,
	estimator func(training pipeline.Input) (estimate, error),
) (fitted Fitted, err error) {
	defer report.Wrap("forecast", &err)
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	p, training, err := pipeline.New(z, FirstRow(ctx), transforms, covariates)
	if err != nil {
		return nil, err
	}
	e, err := estimator(training)
	if err != nil {
		return nil, err
	}
	return &fittedModel{e, p}, nil
}

// A fittedModel is an estimate with the way to its scale and back.
type fittedModel struct {
	estimate estimate
	pipeline *pipeline.Pipeline
}

// Forecast undoes transforms path by path, which is right for innovations of any distribution.
func (m *fittedModel) Forecast(ctx context.Context, z mat.Matrix, horizon int, opts *Options) (f *spacetime.Forecast, err error) {
	defer report.Wrap("forecast", &err)
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	history, err := m.pipeline.History(z, horizon)
	if err != nil {
		return nil, err
	}
	o := series.OrZero(opts)
	wanted := o.KeepPaths
	o.KeepPaths = wanted || history.IsTransformed()
	if f, err = m.estimate.forecast(ctx, history, horizon, o); err != nil {
		return nil, err
	}
	if f, err = history.Undo(ctx, f); err != nil {
		return nil, err
	}
	if !wanted {
		f.Paths = nil
	}
	f.Warnings = slices.Concat(m.pipeline.Warnings, m.estimate.warnings, history.Warnings, f.Warnings)
	return f, nil
}

// String returns the table of the fit.
func (m *fittedModel) String() string {
	return m.estimate.result.String() + report.Warnings(m.pipeline.Warnings)
}
