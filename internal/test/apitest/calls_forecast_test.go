package apitest

import (
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
)

func init() { register(good.shared, good.methods) }

func (g good) shared() []call {
	return []call{do((*spacetime.Forecast).String, g.forecast), do(spacetime.Test.String, nil), do(spacetime.Warning.String, nil)}
}

func (g good) methods() []call {
	steps, waves := []panel.Transform{panel.Center{}, panel.Difference{}}, testkit.Must(starma.Harmonics(times+2, 12, 1))
	_, inverse, _ := panel.Apply(g.z, steps...)
	linear := forecast.STARMA{W: g.w, Order: starma.Order{AR: []int{1}}, Transforms: steps, Covariates: waves}
	bilinear := forecast.STBL{W: g.w, Order: stbl.Order{AR: []int{1}}}
	posterior := forecast.Posterior{W: g.w, Order: bilinear.Order, FitOptions: bayes.Options{Chains: 1, BurnIn: 10, Thin: 1, Draws: 12}}
	last := forecast.LastValue{Period: 2}
	ensemble := forecast.Ensemble{Methods: []forecast.Method{linear, last}, Weights: []float64{1, 2}}
	return []call{
		do((*panel.Inverse).Apply, inverse, g.z), do((*panel.Inverse).PathTo, inverse, mat.NewDense(2, sites, nil), g.forecast.Mean),
		do(forecast.FirstRow, g.ctx),
		do(forecast.STARMA.Fit, linear, g.ctx, g.z), do(forecast.STARMA.String, linear),
		do(forecast.STBL.Fit, bilinear, g.ctx, g.z), do(forecast.STBL.String, bilinear),
		do(forecast.Posterior.Fit, posterior, g.ctx, g.z), do(forecast.Posterior.String, posterior),
		do(forecast.LastValue.Fit, last, g.ctx, g.z), do(forecast.LastValue.String, last),
		do(forecast.Ensemble.Fit, ensemble, g.ctx, g.z), do(forecast.Ensemble.String, ensemble),
	}
}
