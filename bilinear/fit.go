package bilinear

import (
	"context"
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/starma"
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
	if min(o.AR, o.MA, o.BilinearAR, o.BilinearMA) < 0 {
		return full, fmt.Errorf("%w: %v has a negative order", spacetime.ErrInvalid, o)
	}
	if max(o.AR, o.MA, o.BilinearAR, o.BilinearMA) > model.MaxTerms {
		return full, fmt.Errorf("%w: %v has more than %d terms", spacetime.ErrTooLarge, o, model.MaxTerms)
	}
	full.AR, full.MA = make([]int, o.AR), make([]int, o.MA)
	full.BilinearAR, full.BilinearMA = make([]int, o.BilinearAR), make([]int, o.BilinearMA)
	return full, nil
}

// String returns the order in the usual notation, such as "BL(1,0,1,1)".
func (o Order) String() string {
	return fmt.Sprintf("BL(%d,%d,%d,%d)%s", o.AR, o.MA, o.BilinearAR, o.BilinearMA, o.extras().Extras())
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
func Fit(ctx context.Context, z []float64, order Order, opts *FitOptions) (_ *Result, err error) {
	defer report.Wrap("bilinear", &err)
	full, err := order.order()
	if err != nil {
		return nil, err
	}
	if opts != nil && opts.KeepUncertainty {
		return nil, fmt.Errorf("%w: a Model of this package cannot hold KeepUncertainty's result; use stbl.Fit", spacetime.ErrInvalid)
	}
	fit, err := model.FitOrder(ctx, column(z), oneSite(), full, model.FitOptions(series.OrZero(opts)))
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
