package starma

import (
	"context"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

// FitML estimates a model by exact Gaussian maximum likelihood, as R's arima does under "ML".
// With v(t) the errors of a Kalman filter from the stationary start, over the cells that are
// present, and V(t) their covariance, it maximises
//
//	−½ Σₜ (log det 2πV(t) + v(t)ᵀV(t)⁻¹v(t))
//
// over the stationary and invertible models. It is better than [Fit] on short series and, with
// AllowMissing, on series with gaps. Before the first time, covariates keep their first row.
// Standard errors come from the observed information, or with Clustered from the sandwich over
// times. The result's model is [Model].Exact.
//
// The order's Innovations may be [SiteVariances] and [Correlated]. Those are estimated from the
// filter's errors, shrunk as in Fit, in turn with the coefficients. Other features are an error,
// and so are the options Start and KeepUncertainty.
//
// The cost is cubic in the number of sites N. With L the longest time lag and T the times, the
// limits are N ≤ 250, NL ≤ 1,000, TN²L ≤ 2²⁷, T ≤ 2²² and 300 coefficients. Past them the error
// is [spacetime.ErrTooLarge]; use Fit.
func FitML(ctx context.Context, z mat.Matrix, w weights.Set, order Order, opts *FitOptions) (result *Result, err error) {
	defer report.Wrap("starma", &err)
	fit, err := model.FitML(ctx, z, w, order.order(), model.FitOptions(series.OrZero(opts)))
	if err != nil {
		return nil, err
	}
	return newResult(fit, order.order()), nil
}

// ImputeOptions holds the options of an imputation.
type ImputeOptions struct {
	// Covariates has a row per time for each of the model's Effects.
	Covariates []spacetime.Covariate
	// KeepInnovations uses the model's Innovations as they are, even if its residuals contradict them.
	KeepInnovations bool
	// Draws is how many completions of z to draw. Draws × cells may be up to 2³⁰.
	Draws int
	// Source seeds the draws. The default is a fixed seed.
	Source rand.Source
	// Progress counts the draws, and one step for the rest.
	Progress spacetime.Progress
}

// An Imputation is the distribution of the gaps of a series. Its matrices have the series' shape.
type Imputation struct {
	// Mean and StdDev are each gap's, given all the cells that are present. At those cells Mean is
	// the series and StdDev is 0. Mean ± 1.96 StdDev is a 95% interval.
	Mean, StdDev *mat.Dense
	// Draws are completions of the series, each drawn from the joint distribution of all its gaps.
	Draws    []*mat.Dense
	Warnings []spacetime.Warning
}

// Impute fills each NaN of z with its conditional mean given the past, the future and the other
// sites. It takes the coefficients as known and the innovations as normal, so their only features
// may be [SiteVariances] and [Correlated]. A model that is not stationary takes a diffuse start.
//
// The other sites at the same time often say most about a gap, through the correlation of the
// innovations. So if the model has no Loadings, and its residuals on z are clearly correlated or
// unequal across sites, Impute estimates their site means and covariance from z, scales that by
// cross-validation, and says so in a [spacetime.Repaired] warning. It needs 20 times and 500 residuals.
//
// Up to about a hundred sites, a Kalman smoother gives the exact answer. Beyond, conjugate
// gradients give the mean at a cost linear in the cells, and need an invertible model. The part
// of StdDev that is due to other sites' gaps is then simulated, to about 1%.
func (m Model) Impute(ctx context.Context, z mat.Matrix, opts *ImputeOptions) (filled *Imputation, err error) {
	defer report.Wrap("starma", &err)
	found, err := m.params().Impute(ctx, z, model.ImputeOptions(series.OrZero(opts)))
	return (*Imputation)(found), err
}
