package apitest

import (
	"context"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func init() { register(good.auto) }

func (g good) auto() []call {
	auto, short := forecast.Auto{W: g.w, Period: 4}, testkit.Must(g.z.Slice(0, 8))
	trees, smoothing := forecast.Trees{W: g.w, Periods: []float64{4}}, forecast.Smoothing{Periods: []float64{4}}
	choice := testkit.Must(auto.Fit(context.Background(), short)).(*forecast.Choice)
	return []call{
		do(forecast.Auto.Fit, auto, g.ctx, short), do(forecast.Auto.String, auto),
		do((*forecast.Choice).Forecast, choice, g.ctx, g.z, 2, &forecast.Options{Paths: 5}), do((*forecast.Choice).String, choice),
		do((*forecast.Choice).Sites, choice),
		do(forecast.Trees.Fit, trees, g.ctx, short), do(forecast.Trees.String, trees),
		do(forecast.Smoothing.Fit, smoothing, g.ctx, short), do(forecast.Smoothing.String, smoothing),
	}
}
