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
	o := series.OrZero(opts)
	p, err := observe(ctx, model, data, o.Estimator, o.AllowMissing)
	if err != nil {
		return spacetime.Test{}, err
	}
	var means []Covariate
	for j, x := range data.X {
		name := covariateName(x, j)
		if values, ok := p.siteMeans(name); ok {
			means = append(means, Covariate{Name: "site mean of " + name, Values: mat.NewDense(1, p.sites, values)})
		}
	}
	if means == nil {
		return spacetime.Test{}, fmt.Errorf("%w: no covariate varies both within and between sites", spacetime.ErrConstant)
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

// siteMeans returns the means of a covariate over the periods at which it is
// known, and whether it varies both within and between sites.
func (p *problem) siteMeans(name string) (means []float64, varies bool) {
	run := p.terms[slices.IndexFunc(p.terms, func(t term) bool { return t.name == name })]
	means, counts := make([]float64, p.sites), make([]float64, p.sites)
	ofSite, ofPeriod := make([]float64, p.sites), slices.Repeat([]float64{math.NaN()}, p.periods) // the last value seen
	var within, between bool
	for k := range p.cells {
		if t, i := k/p.sites, k%p.sites; !p.isUnknown(k) {
			value := p.columns[run.first+t%run.count][k]
			within = within || (counts[i] > 0 && value != ofSite[i])
			between = between || math.Abs(value-ofPeriod[t]) > 0
			ofSite[i], ofPeriod[t] = value, value
			counts[i]++
			means[i] += (value - means[i]) / counts[i]
		}
	}
	// A covariate that was centred on each site has means that differ only by rounding.
	return means, within && between && floats.Max(means)-floats.Min(means) > 1e-9*floats.Norm(ofSite, math.Inf(1))
}
