package apitest

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

func init() { register(good.gee) }

func (g good) gee() []call {
	type r = *gee.Result
	model := gee.Model{Family: gee.Poisson{}, Correlation: gee.Exchangeable{}, Lag: g.w[1], Error: g.w[1]}
	data := gee.Data{Y: fixture.Map(g.z, math.Round),
		X: []gee.Covariate{{Name: "x", Values: fixture.Noise(2, times, sites)}}}
	small := gee.Data{Y: fixture.Rows(data.Y, 0, 3)}
	perPeriod := gee.Data{Y: small.Y, X: []gee.Covariate{{Name: "x", Values: fixture.Noise(2, 3, sites),
		PerPeriod: true}}}
	plain, brief := gee.Model{Family: gee.Poisson{}}, &gee.Options{MaxIterations: 30}
	fit := testkit.Must(gee.FitGEE(g.ctx, model, data, nil))
	truth := gee.Parameters{Beta: []float64{1, 0.2}, Pi: []float64{0.2}, Psi: []float64{0.3}, Alpha: []float64{0.2},
		Sigma2: 0.1}
	factor := gee.Covariate{Name: "g", Values: mat.NewDense(3, 1, []float64{1, 2, 2}), Factor: true}
	crossed := gee.Data{Y: small.Y, X: []gee.Covariate{factor, gee.Interaction(factor, perPeriod.X[0])}}
	mixed := gee.Model{Family: gee.NegativeBinomial{EstimateSize: true}, Correlation: gee.RandomIntercept{}}
	restricted, full := testkit.Must(gee.FitML(g.ctx, plain, small, nil)), testkit.Must(gee.FitML(g.ctx, plain, crossed,
		nil))
	return []call{
		do(gee.FitGEE, g.ctx, gee.Model{Family: gee.Poisson{}, SiteEffects: true}, crossed, brief),
		do(gee.FitML, g.ctx, mixed, small, &gee.MLOptions{Robust: true, MaxIterations: 5}),
		do(gee.Covariates, map[string]*panel.Panel{"x": g.z, "g=a": g.z, "g=b": g.z}, []string{"x", "g:x"}),
		do(gee.Interaction, factor, data.X[0]), do(gee.LikelihoodRatio, restricted, full), do(r.NoEffect, fit, "x"),
		do(r.Impacts, fit, g.ctx), do((*gee.Impacts).String, testkit.Must(fit.Impacts(g.ctx))),
		do(gee.Lagrange, g.ctx, plain, data, g.w[1], brief),
		do((*gee.LagrangeTests).String, testkit.Must(gee.Lagrange(g.ctx, plain, data, g.w[1], nil))),
		do(spacetime.Coef.Interval, fit.Coefs[1], 0.9), do(spacetime.Coef.Ratio, fit.Coefs[1], 0.9),
		do(gee.FitGEE, g.ctx, model, data, brief), do(gee.FitML, g.ctx, gee.Model{Family: gee.Poisson{}, Error: g.w[1]},
			small, &gee.MLOptions{MaxIterations: 5}),
		do(gee.FitJoint, g.ctx, plain, data, gee.Dispersion{X: data.X}, brief), do(gee.Mundlak, g.ctx, plain, data,
			brief), do(gee.Simulate, model, data, truth, fixture.Seed(1)),
		do(r.Diagnose, fit, g.ctx, g.w[1]), do(r.Predict, fit, g.ctx,
			gee.Data{Y: fixture.WithCell(data.Y, 1, 1, math.NaN()), X: data.X}, nil),
		do(r.Wald, fit, mat.NewDense(1, 3, []float64{0, 1, 0})), do(r.SameInAllPeriods,
			testkit.Must(gee.FitGEE(g.ctx, plain, perPeriod, nil)), "x"), do(r.String, fit),
		do((*gee.Diagnostics).String, testkit.Must(fit.Diagnose(g.ctx, g.w[1]))), do((*gee.JointResult).String,
			testkit.Must(gee.FitJoint(g.ctx, plain, data, gee.Dispersion{}, nil))),
	}
}
