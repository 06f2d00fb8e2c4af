package main

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/stplot"
)

// draw saves the figures, if there is a directory for them.
func (a *analysis) draw(ctx context.Context, env demo.Env) error {
	err := errors.Join(
		env.Save("overview", a.overview),
		env.Save("correlations", func() (*stplot.Figure, error) { return stplot.ACF(a.acf, a.pacf) }),
		env.Save("residuals",
			func() (*stplot.Figure, error) { return stplot.Residuals(a.bilinear.Residuals, a.training.Times()) }),
		env.Save("qq", func() (*stplot.Figure, error) { return stplot.QQ(a.bilinear.Residuals) }),
		env.Save("forecast", func() (*stplot.Figure, error) { return a.heldOutFans(ctx) }),
	)
	if a.countFit == nil {
		return err
	}
	return errors.Join(err, env.Save("parts", a.parts))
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

// parts draws the three parts of the count model's means, in total and at the busiest sites.
func (a *analysis) parts() (*stplot.Figure, error) {
	means, err := a.countFit.Model.Means(a.table, &counts.ResidualOptions{AllowMissing: true})
	if err != nil {
		return nil, err
	}
	total, err := stplot.Parts(a.table, means)
	if err != nil {
		return nil, err
	}
	sites, err := stplot.Parts(a.table, means, a.busiestIDs(2)...)
	if err != nil {
		return nil, err
	}
	return demo.Titled("The parts of the count model's one-step means", "")(stplot.Grid(1, total, sites))
}

// heldOutFans draws the best model's forecast from a little way into the held-out
// times, beside what then happened.
func (a *analysis) heldOutFans(ctx context.Context) (*stplot.Figure, error) {
	times, _ := a.z.Dims()
	origin, steps := times-a.heldOut+a.heldOut/7, min(10, a.heldOut-a.heldOut/7)
	training, err := a.table.Slice(0, times-a.heldOut)
	if err != nil {
		return nil, err
	}
	fitted, err := a.best.method.Fit(ctx, training)
	if err != nil {
		return nil, err
	}
	before, err := a.table.Slice(0, origin)
	if err != nil {
		return nil, err
	}
	f, err := fitted.Forecast(ctx, before, steps, &forecast.Options{KeepPaths: true})
	if err != nil {
		return nil, err
	}
	after, err := a.table.Slice(origin, origin+steps)
	if err != nil {
		return nil, err
	}
	options := &stplot.ForecastOptions{Actual: after, History: 2 * steps, Sites: a.busiestIDs(4)}
	title := "Held-out times as " + a.best.name + " forecasts them, at the busiest sites"
	return demo.Titled(title, "")(stplot.Forecast(before, f, options))
}

// busiestIDs returns the ids of up to n sites with the largest totals.
func (a *analysis) busiestIDs(n int) (ids []string) {
	all := a.table.Sites()
	for _, site := range a.busiestSites()[:min(n, len(all))] {
		ids = append(ids, all[site])
	}
	return ids
}

// busiestSites returns the columns in falling order of their totals.
func (a *analysis) busiestSites() []int {
	times, sites := a.table.Dims()
	totals, order := make([]float64, sites), make([]int, sites)
	for site := range sites {
		order[site] = site
		for t := range times {
			if v := a.table.At(t, site); !math.IsNaN(v) {
				totals[site] += v
			}
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(totals[j], totals[i]) })
	return order
}
