// Package methods fits the models of the public packages as forecasters, for package forecast and for Auto.
package methods

import (
	"context"
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/bridge"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/pipeline"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

// Recursion returns the estimate of a model that was fitted to the rows. result prints the fit, and may be nil.
func Recursion[Model starma.Model | stbl.Model](
	fitted Model, rows forecaster.Rows, opts starma.ForecastOptions, result fmt.Stringer, warnings []spacetime.Warning,
) (e pipeline.Estimate, err error) {
	m, err := bridge.Convert[model.Params](fitted).Model()
	if err != nil {
		return e, err
	}
	if result != nil {
		e.Text = result.String()
	}
	e.Model, e.Warnings = m.Forecaster(rows.Data, model.ForecastOptions(opts)), warnings
	return e, nil
}

// Counts returns the estimator of [counts.Fit]. It takes the exposure, and those of the named covariates that there
// are, from its history.
func Counts(w weights.Set, order counts.Order, opts counts.FitOptions, names []string) pipeline.Estimator {
	return func(ctx context.Context, h forecaster.History) (e pipeline.Estimate, err error) {
		kept, o := order, opts
		for _, part := range []*counts.Part{&kept.Endemic, &kept.Own, &kept.Neighbor} {
			part.Covariates = slices.DeleteFunc(slices.Clone(part.Covariates), func(name string) bool {
				return slices.Contains(names, name) && h.Covariates[name].Values == nil
			})
		}
		o.Covariates, o.Exposure, o.AllowMissing = pipeline.Listed(h.Covariates, names), h.Exposure.Matrix(), true
		r, err := counts.Fit(ctx, h.Matrix(), w, kept, &o)
		if err != nil {
			return e, err
		}
		e.Text, e.Warnings = r.String(), r.Warnings
		e.Model, err = bridge.Convert[func(forecaster.Rows) (forecaster.Model, error)](r.Model)(h.Rows)
		return e, err
	}
}
