package main

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/stplot"
)

// draw saves this panel's versions of the paper's Figures 1 to 8.
func (c *crime) draw(ctx context.Context, env demo.Env) error {
	maps := func(values mat.Matrix, options stplot.ChoroplethOptions) func() (*stplot.Figure, error) {
		options.Min, options.Max = mat.Min(values), mat.Max(values) // one scale for all years
		if options.Diverging {
			options.Max = max(options.Max, -options.Min)
			options.Min = -options.Max
		}
		return c.byYear(2, func(year int) (*stplot.Figure, error) {
			return c.choropleth(mat.Row(nil, year, values), options)
		})
	}
	return errors.Join(
		env.Save("rates", maps(c.rates, stplot.ChoroplethOptions{Label: "Crimes per 1,000"})),
		env.Save("moran", c.byYear(3, c.moranScatter)),
		env.Save("local", c.byYear(2, func(year int) (*stplot.Figure, error) { return c.localMoran(ctx, year) })),
		env.Save("fitted", maps(c.fit.Fitted, stplot.ChoroplethOptions{Label: "Fitted rate"})),
		env.Save("pearson", maps(c.fit.Pearson, stplot.ChoroplethOptions{Label: "Pearson residual", Diverging: true})),
		env.Save("deviance", maps(c.fit.SignedDeviance, stplot.ChoroplethOptions{Label: "Deviance residual", Diverging: true})),
		env.Save("diagnostics", c.diagnostics),
	)
}

// byYear returns a function that draws a grid with a panel for each year.
func (c *crime) byYear(columns int, draw func(year int) (*stplot.Figure, error)) func() (*stplot.Figure, error) {
	return func() (*stplot.Figure, error) {
		var panels []*stplot.Figure
		for year, label := range c.rates.Times() {
			figure, err := demo.Titled(label, "")(draw(year))
			if err != nil {
				return nil, err
			}
			panels = append(panels, figure)
		}
		return stplot.Grid(columns, panels...)
	}
}

func (c *crime) choropleth(values []float64, options stplot.ChoroplethOptions) (*stplot.Figure, error) {
	return stplot.Choropleth(c.state, c.rates.Sites(), values, &options)
}

func (c *crime) moranScatter(year int) (*stplot.Figure, error) {
	scatter, err := acf.MoranScatter(c.rates, c.model.Lag, year, nil)
	if err != nil {
		return nil, err
	}
	return stplot.MoranScatter(scatter)
}

func (c *crime) localMoran(ctx context.Context, year int) (*stplot.Figure, error) {
	local, err := acf.LocalMoran(ctx, c.rates, c.model.Lag, year, nil)
	if err != nil {
		return nil, err
	}
	var values []float64
	for _, site := range local.Sites {
		values = append(values, site.I)
	}
	return c.choropleth(values, stplot.ChoroplethOptions{Label: "Local Moran's I", Diverging: true, Min: -3, Max: 3})
}

func (c *crime) diagnostics() (*stplot.Figure, error) {
	overTime, err := demo.Titled("Whitened residuals", "")(stplot.Residuals(c.fit.Whitened, c.rates.Times()))
	if err != nil {
		return nil, err
	}
	normal, err := demo.Titled("Against the normal", "")(stplot.QQ(c.fit.Whitened))
	if err != nil {
		return nil, err
	}
	return stplot.Grid(2, overTime, normal)
}
