package bilinear

import (
	"context"
	"fmt"
	"slices"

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
	// AR, MA, BilinearAR and BilinearMA are p, q, r and s: the longest lag of each
	// part, with all the shorter ones.
	AR, MA, BilinearAR, BilinearMA int
	Intercept                      bool
	// ARTerms, MATerms and BilinearTerms add single lags, for subset and seasonal
	// models. A Term's Coef is ignored.
	ARTerms, MATerms []int
	BilinearTerms    []Term
	// SeasonalAR and SeasonalMA are P and Q: the orders, in seasons of Period times, of factors that
	// multiply the two sides of an ARMA model.
	SeasonalAR, SeasonalMA, Period int
}

// extras returns the order without its p, q, r and s.
func (o Order) extras() model.Order {
	lags := func(times []int) (out []spacetime.Lag) {
		for _, time := range times {
			out = append(out, spacetime.Lag{Time: time})
		}
		return out
	}
	return model.Order{Intercept: o.Intercept, ARTerms: lags(o.ARTerms), MATerms: lags(o.MATerms), BilinearTerms: products(o.BilinearTerms)}
}

func (o Order) order() (model.Order, error) {
	full := o.extras()
	if min(o.AR, o.MA, o.BilinearAR, o.BilinearMA, o.SeasonalAR, o.SeasonalMA) < 0 {
		return full, fmt.Errorf("%w: %v has a negative order", spacetime.ErrInvalid, o)
	}
	if max(o.AR, o.MA, o.BilinearAR, o.BilinearMA, o.SeasonalAR, o.SeasonalMA) > model.MaxTerms {
		return full, fmt.Errorf("%w: %v has more than %d terms", spacetime.ErrTooLarge, o, model.MaxTerms)
	}
	full.AR, full.MA = make([]int, o.AR), make([]int, o.MA)
	full.BilinearAR, full.BilinearMA = make([]int, o.BilinearAR), make([]int, o.BilinearMA)
	full.SeasonalAR, full.SeasonalMA, full.Period = make([]int, o.SeasonalAR), make([]int, o.SeasonalMA), o.Period
	return full, nil
}

// String returns the order in the usual notation, such as "BL(1,0,1,1)".
func (o Order) String() string {
	title := fmt.Sprintf("BL(%d,%d,%d,%d)", o.AR, o.MA, o.BilinearAR, o.BilinearMA)
	if o.SeasonalAR != 0 || o.SeasonalMA != 0 {
		title += fmt.Sprintf("×(%d,%d)[%d]", o.SeasonalAR, o.SeasonalMA, o.Period)
	}
	return title + o.extras().Extras()
}

// A Result is a fitted model.
type Result struct {
	Model Model
	// Coefs are as in stbl.Result, with every spatial order 0.
	Coefs []spacetime.Coef
	Order Order
	// Residuals are those of [Model.Residuals] on the fitted series.
	Residuals []float64
	starma.Summary
}

// Fit estimates a model by conditional least squares, as stbl.Fit does: it sets
// e = 0 before the longest lag on z and minimises Σe² after it. With no β this is
// R's arima under "CSS", except that arima reports the mean as its "intercept".
func Fit(ctx context.Context, z []float64, order Order, opts *FitOptions) (result *Result, err error) {
	defer report.Wrap("bilinear", &err)
	return fitBy(ctx, model.FitOrder, z, order, opts)
}

// An estimator fits the model of an order to a series.
type estimator func(context.Context, mat.Matrix, weights.Set, model.Order, model.FitOptions) (*model.Fit, error)

func fitBy(ctx context.Context, estimate estimator, z []float64, order Order, opts *FitOptions) (*Result, error) {
	full, err := order.order()
	if err != nil {
		return nil, err
	}
	if opts != nil && opts.KeepUncertainty {
		return nil, fmt.Errorf("%w: a Model of this package cannot hold KeepUncertainty's result; use stbl.Fit", spacetime.ErrInvalid)
	}
	fit, err := estimate(ctx, column(z), oneSite(), full, model.FitOptions(series.OrZero(opts)))
	if err != nil {
		return nil, err
	}
	order.ARTerms, order.MATerms, order.BilinearTerms = slices.Clone(order.ARTerms), slices.Clone(order.MATerms), slices.Clone(order.BilinearTerms)
	return &Result{
		Model: modelOf(model.ParamsOf(fit.Model)), Coefs: fit.Coefs,
		Order: order, Residuals: fit.Residuals.RawMatrix().Data, Summary: starma.Summary(fit.Summary),
	}, nil
}

// String returns the table of coefficients, the criteria and the warnings.
func (r *Result) String() string {
	if r == nil {
		return report.Empty
	}
	return model.Summary(r.Summary).Table(r.Order.String(), r.Coefs, r.Model.Sigma2)
}
