package starma

import (
	"context"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// ForecastOptions holds the options of a forecast.
type ForecastOptions struct {
	// Level is the probability of the intervals. The default is 0.95.
	Level float64
	// Covariates has, for each of the model's Effects, a row for each time of z and
	// then one for each step ahead.
	Covariates []spacetime.Covariate
	// AllowMissing lets a NaN in z mean a gap, as in [FitOptions].
	AllowMissing bool
	// Paths is how many futures are simulated, for KeepPaths or a model with no
	// exact intervals. The default is 1,000. Paths × horizon × sites may be up to 2³⁰.
	Paths int
	// KeepPaths puts the simulated futures in the result. Undoing a difference
	// with package panel needs them.
	KeepPaths bool
	// MeanOnly skips the variances, which on a large map cost far more than the mean.
	// Median, StdDev, Lower and Upper are then nil. It cannot go with KeepPaths.
	MeanOnly bool
	// Source seeds the paths. The default is a fixed seed.
	Source rand.Source
	// Progress counts the paths.
	Progress spacetime.Progress
}

// Forecast returns the distribution of the horizon times that follow z, which
// need not be the series that the model was fitted to. The mean is the recursion
// with future e = 0, and the variance h steps ahead at site i is
//
//	σ² Σₖ₌₀ʰ⁻¹ Σⱼ Ψₖ[i,j]²
//
// with Ψ from [Model.MAWeights]. With Variances or Loadings, the covariance G of e gives
// Σₖ (ΨₖGΨₖᵀ)[i,i] instead. The intervals are normal, and take the coefficients as known.
// Gaps at the end of z widen them. An Exact model starts from the Kalman filter's state.
//
// The intervals come from simulated paths if the model has other [Innovations], an
// Uncertainty, or MeanPhi and over 2,000 sites. Under a moving variance, no innovation of
// a path passes the largest residual of z, or six times the site's s if that is more.
func (m Model) Forecast(ctx context.Context, z mat.Matrix, horizon int, opts *ForecastOptions) (forecast *spacetime.Forecast, err error) {
	defer report.Wrap("starma", &err)
	return m.params().Forecast(ctx, z, horizon, model.ForecastOptions(series.OrZero(opts)))
}
