package stbl

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// An Order says which terms a model has.
type Order struct {
	// Element i of a list gives lag i+1 the spatial orders from 0 up to it, or none for −1.
	// The bilinear terms are every lag of z in BilinearAR times every lag of e in
	// BilinearMA. STBL(1₁,1₁,1₁,1₁) has {1} in all four.
	AR, MA, BilinearAR, BilinearMA []int
	Intercept                      bool
	// ARTerms, MATerms and BilinearTerms add single terms, for subset and seasonal
	// models. A Term's Coef is ignored, so a model's Beta can serve.
	ARTerms, MATerms []spacetime.Lag
	BilinearTerms    []Term
	// MeanLags, SiteIntercepts, SiteLags and Innovations are as in [starma.Order].
	MeanLags       []int
	SiteIntercepts bool
	SiteLags       []int
	Innovations    starma.Features
}

// String returns the order in the usual notation, such as "STBL(1₁,0,2₋₁,1₀)". A
// subscript minus is a skipped lag.
func (o Order) String() string { return o.order().Title("STBL", 4) }

// NumParameters returns the number of φ, θ and β that the sites share. For the four lists,
// whose elements are λ, η, ξ and μ, that is equation (5.5) of Billard and Dai:
//
//	Σ(λᵢ+1) + Σ(ηⱼ+1) + Σ(ξᵢ+1)·Σ(μⱼ+1)
//
// Single terms and MeanLags add to it. The intercept, σ² and each site's own terms do not.
func (o Order) NumParameters() (n int, err error) {
	defer report.Wrap("stbl", &err)
	o.Intercept, o.SiteIntercepts, o.SiteLags = false, false, nil
	terms, err := o.order().Terms()
	return len(terms), err
}

// A Result is a fitted model.
type Result struct {
	Model Model
	// Coefs are the AR terms, the MA terms, the bilinear terms by (ZLag, ZOrder,
	// ELag, EOrder), the intercept and then the covariates.
	Coefs []spacetime.Coef
	Order Order
	// Residuals are those of [Model.Residuals] on the fitted series.
	Residuals *mat.Dense
	starma.Summary
}

// Fit estimates a model by conditional least squares, as [starma.Fit] does: it
// minimises Σe², with covariance σ²(JᵀJ)⁻¹. With bilinear terms it also leaves the
// first min(10, T/10) residuals out of the sum, because the error of starting
// from e = 0 is multiplied by z.
//
// It warns unless both Lyapunov exponents, measured along the data and the
// residuals, are two standard errors below zero. Data from a model that is not
// invertible may still give an invertible estimate, which is then wrong; test its
// squared residuals with acf.Portmanteau.
func Fit(ctx context.Context, z mat.Matrix, w weights.Set, order Order, opts *FitOptions) (result *Result, err error) {
	defer report.Wrap("stbl", &err)
	fit, err := model.FitOrder(ctx, z, w, order.order(), model.FitOptions(series.OrZero(opts)))
	if err != nil {
		return nil, err
	}
	return newResult(fit, order.order()), nil
}

func newResult(fit *model.Fit, order model.Order) *Result {
	return &Result{
		Model: modelOf(model.ParamsOf(fit.Model)), Coefs: fit.Coefs,
		Order: orderOf(order.Clone()), Residuals: fit.Residuals, Summary: starma.Summary(fit.Summary),
	}
}

// String returns the table of coefficients, the criteria and the warnings.
func (r *Result) String() string {
	if r == nil {
		return report.Empty
	}
	return model.Summary(r.Summary).Table(r.Order.String(), r.Coefs, r.Model.Sigma2)
}

// Backtest is [starma.Backtest] for a bilinear order.
//
// Deprecated: Use forecast.Backtest with a forecast.STBL.
func Backtest(ctx context.Context, z mat.Matrix, w weights.Set, order Order, horizon int, opts *BacktestOptions) (accuracy *starma.Accuracy, err error) {
	defer report.Wrap("stbl", &err)
	a, err := model.Backtest(ctx, z, w, order.order(), horizon, model.BacktestOptions(series.OrZero(opts)))
	return (*starma.Accuracy)(a), err
}
