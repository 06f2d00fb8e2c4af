package apitest

import (
	"bytes"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/stplot"
)

func init() { register(good.counts) }

func (g good) counts() []call {
	const horizon = 2
	type m = counts.Model
	model := m{
		W: g.w, Lambda: [][]float64{{0.3, 0.2}}, Kappa: [][]float64{{0.1}}, Decays: []float64{0.6}, Total: []float64{0.05},
		Endemic: counts.Predictor{
			Intercept: 1, Season: []float64{0.3, 0.2}, Effects: map[string]float64{"x": 0.3}, Exposed: true,
		},
		Own: counts.Predictor{Growth: []float64{0.2}}, Period: 12, Size: []float64{4}, Shock: 0.05,
	}
	order := counts.Order{
		AR: []int{1}, Memory: []int{0}, Period: 12, Shock: true,
		Endemic: counts.Part{Harmonics: 1, Sites: counts.Shrunk}, Own: counts.Part{Growth: 1},
	}
	x, population := fixture.Noise(2, times+horizon, sites), mat.NewDense(1, sites, []float64{1, 2, 3, 1, 2, 3, 1, 2, 3})
	past := []spacetime.Covariate{{Name: "x", Values: fixture.Rows(x, 0, times)}}
	whole := []spacetime.Covariate{{Name: "x", Values: x}}
	simulation := &counts.SimulateOptions{Covariates: past, Exposure: population}
	known := &counts.ResidualOptions{Covariates: past, Exposure: population}
	fitting := counts.FitOptions{Covariates: past, Exposure: population}
	y, limit := testkit.Must(model.Simulate(times, fixture.Seed(1), simulation)), counts.Order{AR: []int{1}, Total: true}
	method := forecast.Counts{W: g.w, Order: order, Covariates: whole, FitOptions: counts.FitOptions{Exposure: population}}
	var file bytes.Buffer
	testkit.Must(0, model.Save(&file))
	return []call{
		do(counts.Fit, g.ctx, y, g.w, order, &fitting), do(counts.Order.String, order),
		do((*counts.Result).String, testkit.Must(counts.Fit(g.ctx, y, g.w, order, &fitting))),
		do(counts.Search, g.ctx, y, g.w, limit, &counts.SearchOptions{FitOptions: fitting}),
		do((*counts.Selection).String, testkit.Must(counts.Search(g.ctx, y, g.w, limit, nil))),
		do(m.Simulate, model, times, fixture.Seed(1), simulation),
		do(m.Forecast, model, g.ctx, y, horizon,
			&counts.ForecastOptions{Covariates: whole, Exposure: population, Paths: 20}),
		do(m.Means, model, y, known), do(m.Eigenvalues, model, g.ctx, y, known),
		do(m.Residuals, model, y, known), do(m.QuantileResiduals, model, y, fixture.Seed(1), known),
		do(stplot.Parts, y, testkit.Must(model.Means(y, known)), []string{"0", "3"}),
		do(m.Save, model, io.Discard), do(counts.Load, bytes.NewReader(file.Bytes())),
		do(forecast.Counts.Fit, method, g.ctx, y), do(forecast.Counts.String, method),
	}
}
