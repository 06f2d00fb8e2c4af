package main

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/stplot"
)

// draw saves this panel's versions of the paper's Figures 1 to 8. The maps need polygons.
func (a *analysis) draw(ctx context.Context, env demo.Env) error {
	figures := map[string]func() (*stplot.Figure, error){"moran": a.byYear(3, a.moranScatter)}
	if a.fit != nil {
		figures["diagnostics"] = a.diagnostics
	}
	if a.outlines != nil {
		figures["rates"] = a.maps(a.rates, stplot.ChoroplethOptions{Label: "Rate"})
		figures["quintiles"] = a.byYear(2, a.quintiles)
		figures["quadrants"] = a.byYear(2, a.quadrants(false))
		figures["influential"] = a.byYear(2, a.quadrants(true))
		figures["local"] = a.byYear(2, func(year int) (*stplot.Figure, error) { return a.localMoran(ctx, year) })
	}
	if a.outlines != nil && a.fit != nil {
		var fitted mat.Dense
		fitted.DivElem(a.fit.Fitted, a.exposure)
		figures["fitted"] = a.maps(&fitted, stplot.ChoroplethOptions{Label: "Fitted rate"})
		figures["pearson"] = a.maps(a.fit.Pearson, stplot.ChoroplethOptions{Label: "Pearson residual", Diverging: true})
		figures["deviance"] = a.maps(a.fit.SignedDeviance,
			stplot.ChoroplethOptions{Label: "Deviance residual", Diverging: true})
	}
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(figures)) {
		errs = append(errs, env.Save(name, figures[name]))
	}
	return errors.Join(errs...)
}

// maps returns a function that draws a map of each year, all on one scale.
func (a *analysis) maps(values mat.Matrix, scale stplot.ChoroplethOptions) func() (*stplot.Figure, error) {
	scale.Min, scale.Max = bounds(values)
	if scale.Diverging {
		scale.Max = max(scale.Max, -scale.Min)
		scale.Min = -scale.Max
	}
	return a.byYear(2, func(year int) (*stplot.Figure, error) {
		return a.choropleth(mat.Row(nil, year, values), scale)
	})
}

// quintiles is Figure 1: the fifth of that year's sites that each rate falls in.
func (a *analysis) quintiles(year int) (*stplot.Figure, error) {
	fifths := quintilesOf(mat.Row(nil, year, a.rates))
	return a.choropleth(fifths, stplot.ChoroplethOptions{Label: "Quintile", Min: 1, Max: 5})
}

// quintilesOf numbers the fifths from 1. Equal values share the lowest fifth that they reach, and NaN stays.
func quintilesOf(values []float64) []float64 {
	sorted := slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(values), math.IsNaN)))
	quintiles := slices.Clone(values)
	for i, v := range values {
		if below, present := slices.BinarySearch(sorted, v); present {
			quintiles[i] = float64(1 + 5*below/len(sorted))
		}
	}
	return quintiles
}

// quadrants maps where the sites lie in the Moran scatter. Figure 3 shows the influential ones alone.
func (a *analysis) quadrants(influentialOnly bool) func(year int) (*stplot.Figure, error) {
	codes := map[acf.Quadrant]float64{acf.LowLow: -2, acf.LowHigh: -1, acf.HighLow: 1, acf.HighHigh: 2}
	return func(year int) (*stplot.Figure, error) {
		scatter, err := acf.MoranScatter(a.rates, a.model.Lag, year, gaps)
		if err != nil {
			return nil, err
		}
		values := a.blank()
		for _, point := range scatter.Points {
			values[point.Site] = 0
			if point.Influential || !influentialOnly {
				values[point.Site] = codes[point.Quadrant]
			}
		}
		const label = "−2 LL, −1 LH, 1 HL, 2 HH"
		return a.choropleth(values, stplot.ChoroplethOptions{Label: label, Diverging: true, Min: -2, Max: 2})
	}
}

// blank returns NaN for each site.
func (a *analysis) blank() []float64 {
	return slices.Repeat([]float64{math.NaN()}, len(a.rates.Sites()))
}

// byYear returns a function that draws a grid with a panel for each year.
func (a *analysis) byYear(columns int, draw func(year int) (*stplot.Figure, error)) func() (*stplot.Figure, error) {
	return func() (*stplot.Figure, error) {
		var panels []*stplot.Figure
		for year, label := range a.rates.Times() {
			figure, err := demo.Titled(label, "")(draw(year))
			if err != nil {
				return nil, err
			}
			panels = append(panels, figure)
		}
		return stplot.Grid(columns, panels...)
	}
}

func (a *analysis) choropleth(values []float64, scale stplot.ChoroplethOptions) (*stplot.Figure, error) {
	return stplot.Choropleth(a.outlines, a.rates.Sites(), values, &scale)
}

func (a *analysis) moranScatter(year int) (*stplot.Figure, error) {
	scatter, err := acf.MoranScatter(a.rates, a.model.Lag, year, gaps)
	if err != nil {
		return nil, err
	}
	return stplot.MoranScatter(scatter)
}

func (a *analysis) localMoran(ctx context.Context, year int) (*stplot.Figure, error) {
	local, err := acf.LocalMoran(ctx, a.rates, a.model.Lag, year, gaps)
	if err != nil {
		return nil, err
	}
	values := a.blank()
	for _, site := range local.Sites {
		values[site.Site] = site.I
	}
	return a.choropleth(values, stplot.ChoroplethOptions{Label: "Local Moran's I", Diverging: true, Min: -3, Max: 3})
}

func (a *analysis) diagnostics() (*stplot.Figure, error) {
	overTime, err := demo.Titled("Whitened residuals", "")(stplot.Residuals(a.fit.Whitened, a.rates.Times()))
	if err != nil {
		return nil, err
	}
	normal, err := demo.Titled("Against the normal", "")(stplot.QQ(a.fit.Whitened))
	if err != nil {
		return nil, err
	}
	return stplot.Grid(2, overTime, normal)
}
