package forecast

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/methods"
	"github.com/spacetime-go/spacetime/internal/pipeline"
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
	covariates := slices.Concat(m.Covariates, m.FitOptions.Covariates)
	spec := pipeline.Spec{Covariates: covariates, Exposure: m.FitOptions.Exposure}
	return fitPipeline(ctx, z, m.W, spec, methods.Counts(m.W, m.Order, m.FitOptions, pipeline.Names(covariates)))
}

// String returns the order.
func (m Counts) String() string { return m.Order.String() }
