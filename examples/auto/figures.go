package main

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/stplot"
)

// draw saves a panel's figures, if there is a directory for them.
func draw(ctx context.Context, env demo.Env, name string, auto forecast.Auto, z *panel.Panel, c *forecast.Comparison) error {
	return errors.Join(
		env.Save(name+"-calibration", func() (*stplot.Figure, error) { return stplot.Calibration(c.Scores...) }),
		env.Save(name+"-forecast", func() (*stplot.Figure, error) { return fans(ctx, auto, z, contests[name].shown) }),
	)
}

// fans draws a forecast of the total and of the largest site, beside what then happened.
func fans(ctx context.Context, auto forecast.Auto, z *panel.Panel, origin int) (*stplot.Figure, error) {
	const steps = 6
	history, err := z.Slice(0, origin)
	if err != nil {
		return nil, err
	}
	auto.Horizon = steps
	fitted, err := auto.Fit(ctx, history)
	if err != nil {
		return nil, err
	}
	f, err := fitted.Forecast(ctx, history, steps, &forecast.Options{KeepPaths: true})
	if err != nil {
		return nil, err
	}
	sizes := make([]float64, len(z.Sites()))
	for i := range sizes {
		sizes[i] = floats.Sum(mat.Col(nil, i, history))
	}
	largest := floats.MaxIdx(sizes)
	groups := map[string][]string{"All sites together": z.Sites(), "Site " + z.Sites()[largest]: z.Sites()[largest : largest+1]}
	if f, err = f.SumSites(groups); err != nil {
		return nil, err
	}
	times, _ := z.Dims()
	sums := mat.NewDense(times, 2, nil)
	for t := range times {
		sums.SetRow(t, []float64{floats.Sum(mat.Row(nil, t, z)), z.At(t, largest)})
	}
	var parts [2]*panel.Panel
	for k, rows := range [][2]int{{0, origin}, {origin, origin + steps}} {
		if parts[k], err = panel.New(sums.Slice(rows[0], rows[1], 0, 2), f.Sites, z.Times()[rows[0]:rows[1]]); err != nil {
			return nil, err
		}
	}
	var panels []*stplot.Figure
	for _, site := range f.Sites {
		figure, err := demo.Titled(site, "")(stplot.Forecast(parts[0], f, &stplot.ForecastOptions{Sites: []string{site}, Actual: parts[1], History: 16}))
		if err != nil {
			return nil, err
		}
		figure.Width, figure.Height = 4.5, 3.2
		panels = append(panels, figure)
	}
	return stplot.Grid(2, panels...)
}
