package bilinear

import (
	"context"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/starma"
)

// FitML estimates an ARMA model by exact Gaussian maximum likelihood, as [starma.FitML] does. This
// is R's arima under "ML", except that arima reports the mean as its "intercept". The longest lag
// may be up to 1,000, and an order with bilinear terms is an error.
func FitML(ctx context.Context, z []float64, order Order, opts *FitOptions) (result *Result, err error) {
	defer report.Wrap("bilinear", &err)
	return fitBy(ctx, model.FitML, z, order, opts)
}

// ImputeOptions holds the options of an imputation.
type ImputeOptions = starma.ImputeOptions

// An Imputation is the distribution of the gaps of a series. Its slices have the series' length.
type Imputation struct {
	// Mean and StdDev are each gap's, given all the values that are present. At those values Mean
	// is the series and StdDev is 0.
	Mean, StdDev []float64
	// Draws are completions of the series, each drawn from the joint distribution of all its gaps.
	Draws    [][]float64
	Warnings []spacetime.Warning
}

// Impute fills each NaN of z with its conditional mean given the past and the future, as
// [starma.Model.Impute] does. A model with bilinear terms is an error.
func (m Model) Impute(ctx context.Context, z []float64, opts *ImputeOptions) (filled *Imputation, err error) {
	defer report.Wrap("bilinear", &err)
	found, err := m.params().Impute(ctx, column(z), model.ImputeOptions(series.OrZero(opts)))
	if err != nil {
		return nil, err
	}
	filled = &Imputation{Mean: found.Mean.RawMatrix().Data, StdDev: found.StdDev.RawMatrix().Data, Warnings: found.Warnings}
	for _, draw := range found.Draws {
		filled.Draws = append(filled.Draws, draw.RawMatrix().Data)
	}
	return filled, nil
}
