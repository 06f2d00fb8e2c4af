package forecast_test

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
)

const sites = 8

var (
	// ring has one-way links and an island.
	ring       = fixture.OneWay(sites)
	firstOrder = starma.Order{AR: []int{1}}
	star       = forecast.STARMA{W: ring, Order: firstOrder}
	starModel  = starma.Model{W: ring, Phi: [][]float64{{0.5, 0.3}}, Sigma2: 1}
)

func simulate(times int) *mat.Dense {
	return testkit.Must(starModel.Simulate(times, fixture.Seed(1), nil))
}

// A rule is a method that estimates nothing.
type rule func(z mat.Matrix, horizon int, opts *forecast.Options) (*spacetime.Forecast, error)

func (r rule) Fit(context.Context, mat.Matrix) (forecast.Fitted, error) { return r, nil }

func (r rule) Forecast(_ context.Context, z mat.Matrix, horizon int, opts *forecast.Options) (*spacetime.Forecast, error) {
	return r(z, horizon, opts)
}

// always is the method that returns f at every origin.
func always(f *spacetime.Forecast) rule {
	return func(mat.Matrix, int, *forecast.Options) (*spacetime.Forecast, error) { return f, nil }
}

// A fitter is a method given by its Fit.
type fitter func(ctx context.Context, z mat.Matrix) (forecast.Fitted, error)

func (f fitter) Fit(ctx context.Context, z mat.Matrix) (forecast.Fitted, error) { return f(ctx, z) }

func filled(rows, columns int, v float64) *mat.Dense {
	return mat.NewDense(rows, columns, slices.Repeat([]float64{v}, rows*columns))
}

// quantileGrid returns a forecast of one step whose n paths hold evenly spaced quantiles, the same in every cell.
func quantileGrid(n, columns int, quantile func(p float64) float64) *spacetime.Forecast {
	f := &spacetime.Forecast{}
	for k := range n {
		f.Paths = append(f.Paths, filled(1, columns, quantile((float64(k)+0.5)/float64(n))))
	}
	return f
}

func normalGrid(n int, mean, sd float64) *spacetime.Forecast {
	return quantileGrid(n, 1, distuv.Normal{Mu: mean, Sigma: sd}.Quantile)
}

func rows(z mat.Matrix) int {
	n, _ := z.Dims()
	return n
}

// predict fits a method to z and forecasts what follows, with paths.
func predict(ctx context.Context, m forecast.Method, z mat.Matrix, horizon, paths int) *spacetime.Forecast {
	return testkit.Must(testkit.Must(m.Fit(ctx, z)).Forecast(ctx, z, horizon, &forecast.Options{Paths: paths, KeepPaths: true}))
}
