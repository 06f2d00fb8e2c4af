package forecast

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/backtest/pipeline"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/weights"
)

// Counts is the [Method] of [counts.Fit]. Its fields are as in [STARMA].
type Counts struct {
	W          weights.Set
	Order      counts.Order
	Covariates []spacetime.Covariate
	// FitOptions are passed on, with gaps allowed. Their Exposure has one row for all times,
	// or its rows are laid out as those of a covariate.
	FitOptions counts.FitOptions
}

// Fit estimates the model.
func (m Counts) Fit(ctx context.Context, z mat.Matrix) (Fitted, error) {
	exposure, first := m.FitOptions.Exposure, FirstRow(ctx)
	covariates := slices.Concat(m.Covariates, m.FitOptions.Covariates)
	return fitModel(ctx, z, nil, covariates, func(training pipeline.Input) (e estimate, err error) {
		times, _ := training.Z.Dims()
		o := m.FitOptions
		o.Covariates, o.AllowMissing = training.Covariates, true
		if o.Exposure, err = exposureRows(exposure, first, times); err != nil {
			return e, err
		}
		r, err := counts.Fit(ctx, training.Z, m.W, withoutSkipped(m.Order, covariates, training.Covariates), &o)
		if err != nil {
			return e, err
		}
		forecast := func(ctx context.Context, history pipeline.Input, horizon int, opts Options) (*spacetime.Forecast, error) {
			times, _ := history.Z.Dims()
			rows, err := exposureRows(exposure, first, times+horizon)
			if err != nil {
				return nil, err
			}
			return r.Model.Forecast(ctx, history.Z, horizon, &counts.ForecastOptions{
				Level: opts.Level, Paths: opts.Paths, KeepPaths: opts.KeepPaths, Source: opts.Source,
				Covariates: history.Covariates, Exposure: rows, AllowMissing: true,
			})
		}
		return estimate{r, r.Warnings, forecast}, nil
	})
}

// String returns the order.
func (m Counts) String() string { return m.Order.String() }

// exposureRows returns that many rows of an exposure from the first on, or the exposure
// itself if it is nil or has one row for all times.
func exposureRows(exposure mat.Matrix, first, times int) (mat.Matrix, error) {
	if series.IsNil(exposure) {
		return nil, nil
	}
	if rows, _ := exposure.Dims(); rows == 1 {
		return exposure, nil
	}
	return pipeline.Rows("Exposure", exposure, first, first+times)
}

// withoutSkipped returns the order without the covariates that were given but not kept.
func withoutSkipped(order counts.Order, given, kept []spacetime.Covariate) counts.Order {
	for _, part := range []*counts.Part{&order.Endemic, &order.Own, &order.Neighbor} {
		part.Covariates = slices.DeleteFunc(slices.Clone(part.Covariates), func(name string) bool {
			named := func(c spacetime.Covariate) bool { return c.Name == name }
			return slices.ContainsFunc(given, named) && !slices.ContainsFunc(kept, named)
		})
	}
	return order
}
