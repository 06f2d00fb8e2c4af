package gee

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Mundlak tests random against fixed site effects. It adds each covariate's mean
// over the periods to the model,
//
//	Xₜβ + X̄δ   in place of Xₜβ
//
// fits that by [FitGEE], and returns the Wald test of δ = 0. A small p-value says
// that the site effects are correlated with the covariates, which biases the model
// as given. Covariates that do not vary both within and between sites are not added.
func Mundlak(ctx context.Context, model Model, data Data, opts *Options) (test spacetime.Test, err error) {
	defer report.Wrap("gee", &err)
	defer interrupt.Recover(&err)
	if err := parallel.Ready(ctx); err != nil {
		return spacetime.Test{}, err
	}
	if model.SiteEffects {
		return spacetime.Test{}, fmt.Errorf("%w: the test is of a model without SiteEffects", spacetime.ErrInvalid)
	}
	o := series.OrZero(opts)
	p, err := observe(ctx, model, data, reading{estimator: o.Estimator, allowMissing: o.AllowMissing})
	if err != nil {
		return spacetime.Test{}, err
	}
	var means []Covariate
	for _, t := range p.terms {
		if values, ok := p.siteMeans(t); ok {
			means = append(means, Covariate{Name: "site mean of " + t.name, Values: mat.NewDense(1, p.sites, values)})
		}
	}
	if means == nil {
		return spacetime.Test{}, fmt.Errorf("%w: no covariate varies both within and between sites",
			spacetime.ErrConstant)
	}
	data.X = slices.Concat(data.X, means)
	_, r, err := fitGEE(ctx, model, data, o)
	if err == nil {
		err = r.checkConverged()
	}
	if err != nil {
		return spacetime.Test{}, err
	}
	l := mat.NewDense(len(means), len(r.Coefs), nil)
	for j, x := range means {
		l.Set(j, slices.Index(r.fit.names, x.Name), 1)
	}
	return wald(l, r.fit.theta, r.fit.cov)
}

// siteMeans returns the means of a covariate's term over the periods at which it is
// known, and whether it varies both within and between sites.
func (p *problem) siteMeans(t term) (means []float64, varies bool) {
	if !t.isCovariate {
		return nil, false
	}
	values, means, counts := p.field(), make([]float64, p.sites), make([]float64, p.sites)
	for k := range values {
		if i := k % p.sites; !p.isUnknown(k) {
			values[k] = p.columns[t.first+k/p.sites%t.count][k]
			counts[i]++
			means[i] += (values[k] - means[i]) / counts[i]
		}
	}
	within, between := p.variation(values)
	// A covariate that was centred on each site has means that differ only by rounding.
	return means, within && between && floats.Max(means)-floats.Min(means) > 1e-9*floats.Norm(values, math.Inf(1))
}
