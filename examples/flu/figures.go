package main

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/stplot"
)

// draw saves the figures, if there is a directory for them.
func (a *analysis) draw(ctx context.Context, env demo.Env) error {
	return errors.Join(
		env.Save("overview", a.overview),
		env.Save("correlations", func() (*stplot.Figure, error) { return stplot.ACF(a.acf, a.pacf) }),
		env.Save("residuals", func() (*stplot.Figure, error) { return stplot.Residuals(a.bilinear.Residuals, a.training.Times()) }),
		env.Save("qq", func() (*stplot.Figure, error) { return stplot.QQ(a.bilinear.Residuals) }),
		env.Save("forecast", func() (*stplot.Figure, error) { return a.heldOutFans(ctx) }),
	)
}

// overview draws the series above its partial autocorrelations.
func (a *analysis) overview() (*stplot.Figure, error) {
	series, err := demo.Titled("The data at all sites", a.scale)(stplot.Series(a.z))
	if err != nil {
		return nil, err
	}
	series.Height = 2.6
	pacf, err := demo.Titled("Space-time partial autocorrelations", "")(stplot.ACF(a.pacf))
	if err != nil {
		return nil, err
	}
	return stplot.Grid(1, series, pacf)
}

// heldOutFans draws a forecast from a little way into the held-out times, beside
// what then happened.
func (a *analysis) heldOutFans(ctx context.Context) (*stplot.Figure, error) {
	times, _ := a.z.Dims()
	origin, horizon := times-a.heldOut+a.heldOut/7, min(10, a.heldOut-a.heldOut/7)
	history, err := a.z.Slice(0, origin)
	if err != nil {
		return nil, err
	}
	f, err := a.forecastFrom(ctx, history, horizon, nil)
	if err != nil {
		return nil, err
	}
	before, err := a.counts.Slice(0, origin)
	if err != nil {
		return nil, err
	}
	after, err := a.counts.Slice(origin, origin+horizon)
	if err != nil {
		return nil, err
	}
	options := &stplot.ForecastOptions{Actual: after, History: 2 * horizon}
	for _, site := range a.busiestSites()[:min(4, len(f.Sites))] {
		options.Sites = append(options.Sites, f.Sites[site])
	}
	return demo.Titled("STBL forecasts of held-out times, at the sites with the largest totals", "")(stplot.Forecast(before, f, options))
}

// busiestSites returns the columns in falling order of their totals.
func (a *analysis) busiestSites() []int {
	times, sites := a.counts.Dims()
	totals, order := make([]float64, sites), make([]int, sites)
	for site := range sites {
		order[site] = site
		for t := range times {
			if v := a.counts.At(t, site); !math.IsNaN(v) {
				totals[site] += v
			}
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(totals[j], totals[i]) })
	return order
}
