package apitest

import (
	"context"
	"io"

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
	type f = *spacetime.Forecast
	drawn := testkit.Must(g.linear.Forecast(g.ctx, g.z, 2, &starma.ForecastOptions{Paths: 3, KeepPaths: true}))
	drawn.Times = []string{"2024-01-06", "2024-01-13"}
	return []call{
		do(f.String, g.forecast), do(spacetime.Test.String, nil), do(spacetime.Warning.String, nil),
		do(f.Quantile, drawn, 0.3), do(f.Exceedance, drawn, []float64{10}), do(f.SumSteps, drawn, 0, 2),
		do(f.SumSites, drawn, map[string][]string{"north": g.ids[:3]}),
		do(f.WriteCSV, drawn, io.Discard, []float64{0.1}), do(f.WriteHubCSV, drawn, io.Discard, nil),
	}
}

func (g good) methods() []call {
	steps, waves := []panel.Transform{panel.Center{}, panel.Difference{}}, testkit.Must(starma.Harmonics(times+2, 12, 1))
	_, inverse, _ := panel.Apply(g.z, steps...)
	linear := forecast.STARMA{W: g.w, Order: starma.Order{AR: []int{1}}, Transforms: steps, Covariates: waves}
	bilinear := forecast.STBL{W: g.w, Order: stbl.Order{AR: []int{1}}}
	posterior := forecast.Posterior{W: g.w, Order: bilinear.Order, FitOptions: bayes.Options{Chains: 1, BurnIn: 10, Thin: 1, Draws: 12}}
	last := forecast.LastValue{Period: 2}
	ensemble := forecast.Ensemble{Methods: []forecast.Method{linear, last}, Weights: []float64{1, 2}}
	few := &forecast.BacktestOptions{First: 24, Step: 2, Paths: 5}
	return []call{
		do(forecast.Backtest, g.ctx, ensemble, g.z, 2, few), do((*forecast.Scores).String, g.scores()),
		do(forecast.Compare, g.ctx, ensemble.Methods, g.z, 2, few),
		do((*forecast.Comparison).String, testkit.Must(forecast.Compare(context.Background(), ensemble.Methods, g.z, 2, few))),
		do((*panel.Inverse).Apply, inverse, g.z), do((*panel.Inverse).PathTo, inverse, mat.NewDense(2, sites, nil), g.forecast.Mean),
		do(forecast.FirstRow, g.ctx),
		do(forecast.STARMA.Fit, linear, g.ctx, g.z), do(forecast.STARMA.String, linear),
		do(forecast.STBL.Fit, bilinear, g.ctx, g.z), do(forecast.STBL.String, bilinear),
		do(forecast.Posterior.Fit, posterior, g.ctx, g.z), do(forecast.Posterior.String, posterior),
		do(forecast.LastValue.Fit, last, g.ctx, g.z), do(forecast.LastValue.String, last),
		do(forecast.Ensemble.Fit, ensemble, g.ctx, g.z), do(forecast.Ensemble.String, ensemble),
	}
}

func (g good) scores() *forecast.Scores {
	return testkit.Must(forecast.Backtest(context.Background(), forecast.LastValue{}, g.z, 2, &forecast.BacktestOptions{Paths: 5}))
}
