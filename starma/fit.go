package starma

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

// An Order says which terms a model has.
type Order struct {
	// Element i of AR or MA gives lag i+1 the spatial orders from 0 up to it, or none for −1.
	// STARMA(2₁₀,1₁) is AR: {1, 0}, MA: {1}.
	AR, MA    []int
	Intercept bool
	// ARTerms and MATerms add single terms, for subset and seasonal models.
	ARTerms, MATerms []spacetime.Lag
	// MeanLags lists the time lags at which the mean of z over all sites is a term.
	MeanLags []int
	// SiteIntercepts gives each site its own intercept, and SiteLags lists the time lags
	// i at which each has its own φ[i,0]. Both imply the shared term, which is then the
	// mean over the sites. Their cost is linear in the number of sites.
	SiteIntercepts bool
	SiteLags       []int
	// Innovations says what to estimate of their distribution, besides σ².
	Innovations Features
	// SeasonalAR and SeasonalMA are as AR and MA, at the time lags Period, 2·Period, …. Their terms
	// form factors that multiply the others, as [Model] shows. A search keeps them in every candidate.
	SeasonalAR, SeasonalMA []int
	Period                 int
}

type order = model.Order

func (o Order) order() order {
	return order{
		AR: o.AR, MA: o.MA, Intercept: o.Intercept, ARTerms: o.ARTerms, MATerms: o.MATerms,
		MeanLags: o.MeanLags, SiteIntercepts: o.SiteIntercepts, SiteLags: o.SiteLags, Innovations: innovation.Features(o.Innovations),
		SeasonalAR: o.SeasonalAR, SeasonalMA: o.SeasonalMA, Period: o.Period,
	}
}

func orderOf(o order) Order {
	return Order{
		AR: o.AR, MA: o.MA, Intercept: o.Intercept, ARTerms: o.ARTerms, MATerms: o.MATerms,
		MeanLags: o.MeanLags, SiteIntercepts: o.SiteIntercepts, SiteLags: o.SiteLags, Innovations: Features(o.Innovations),
		SeasonalAR: o.SeasonalAR, SeasonalMA: o.SeasonalMA, Period: o.Period,
	}
}

// String returns the order in the usual notation, such as "STARMA(2₁₀,1₁)". A
// subscript minus is a skipped lag.
func (o Order) String() string { return o.order().Title("STARMA", 2) }

// FitOptions holds the options of a fit.
type FitOptions struct {
	// Covariates are regressors, each with a row per time of z. See [Harmonics],
	// [Step] and [Pulse].
	Covariates []spacetime.Covariate
	// AllowMissing lets a NaN mean a gap. A gap takes its one-step prediction and is
	// left out of the sum. This shrinks strong moving-average terms, so a fit warns when 5%
	// or more of the cells are missing. A gap in the first row takes the site's first value,
	// adjusted for the trend that the other sites show until then.
	AllowMissing bool
	// Clustered asks for the sandwich covariance over times, which stays valid when
	// innovations are correlated across sites or differ in variance.
	Clustered bool
	// KeepUncertainty puts the sampling distribution of the coefficients in the model,
	// whose forecasts then allow for it. It implies Clustered if there is more than one site.
	KeepUncertainty bool
	// Start is the earliest row that may enter the sum of squares. AIC and BIC
	// compare only between fits with the same [Summary].Start.
	Start int
	// MaxIterations bounds the search from each starting point. The default is 200,
	// and the most 10,000.
	MaxIterations int
	// Progress counts iterations.
	Progress spacetime.Progress
}

// A Result is a fitted model.
type Result struct {
	Model Model
	// Coefs are the AR terms, the MA terms, the seasonal ones, the intercept and then the covariates.
	// A lag of the mean follows the other AR terms of its time lag, and is named like "phi[1,mean]".
	Coefs []spacetime.Coef
	Order Order
	// Residuals are those of [Model.Residuals] on the fitted series.
	Residuals *mat.Dense
	Summary
}

// A Summary says how a fit went.
type Summary struct {
	// Cov is the covariance of the Coefs, or nil if there are none.
	Cov *mat.SymDense
	// LogLik is the conditional Gaussian log-likelihood −(n/2)(log 2πσ² + 1). AIC
	// and BIC count σ² as a parameter. With [Features] it sums each cell's log density
	// under them, as if the sites were independent. From [FitML] it is exact.
	LogLik, AIC, BIC float64
	// Start is the first row in the sum of squares.
	Start int
	// Observations is n, the number of cells in the sum.
	Observations int
	Converged    bool
	Iterations   int
	// Warnings include an estimate that is not stationary or not invertible.
	Warnings []spacetime.Warning
	// SiteCoefs holds each site's whole intercept, and then its whole φ[i,0] at each of
	// SiteLags, named like "intercept:id". The standard error of one that its site cannot
	// identify is +Inf.
	SiteCoefs []spacetime.Coef
}

// Fit estimates a model by conditional least squares. With P the longest AR lag,
// it sets e = 0 for the first P times and minimises Σe² over the rest, as R's
// arima does under "CSS". σ² is the mean square, and the covariance is
//
//	σ²(JᵀJ)⁻¹,  J = ∂e/∂coefficients
//
// A pure autoregression takes one pass over the data. Other models start from a
// regression on the residuals of a long one, and use Levenberg-Marquardt with
// exact derivatives. A fit that does not converge is returned with a warning.
//
// Site terms are eliminated site by site, and σ² then divides by the observations less
// the coefficients. With [SiteVariances] or [MovingVariance], the fit alternates between
// the variances and the sum of squares that they weight.
func Fit(ctx context.Context, z mat.Matrix, w weights.Set, order Order, opts *FitOptions) (result *Result, err error) {
	defer report.Wrap("starma", &err)
	fit, err := model.FitOrder(ctx, z, w, order.order(), model.FitOptions(series.OrZero(opts)))
	if err != nil {
		return nil, err
	}
	return newResult(fit, order.order()), nil
}

func newResult(fit *model.Fit, o order) *Result {
	return &Result{
		Model: modelOf(model.ParamsOf(fit.Model)), Coefs: fit.Coefs,
		Order: orderOf(o.Clone()), Residuals: fit.Residuals, Summary: Summary(fit.Summary),
	}
}

// String returns the table of coefficients, the criteria and the warnings.
func (r *Result) String() string {
	if r == nil {
		return report.Empty
	}
	return model.Summary(r.Summary).Table(r.Order.String(), r.Coefs, r.Model.Sigma2)
}
