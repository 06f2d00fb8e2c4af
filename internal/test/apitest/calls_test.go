package apitest

import (
	"bytes"
	"context"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/bilinear"
	"github.com/spacetime-go/spacetime/gee"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/starma/lattice"
	"github.com/spacetime-go/spacetime/stationarity"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/stplot"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// The size of the good data.
const times, sites = 30, 9

func do(function any, args ...any) call { return call{function, args} }

// on lists methods that take nothing but the receiver.
func on(receiver any, methods ...any) (list []call) {
	for _, method := range methods {
		list = append(list, do(method, receiver))
	}
	return list
}

// good holds arguments that go together.
type good struct {
	ctx      context.Context
	ids      []string
	points   weights.Points
	links    *weights.Matrix
	w        weights.Set
	z        *panel.Panel
	linear   starma.Model
	forecast *spacetime.Forecast
}

// calls lists every exported function and method.
func calls(ctx context.Context) []call {
	g := good{ctx: ctx, ids: strings.Split("abcdefghi", "")}
	g.points = weights.Points{Coords: fixture.Noise(1, sites, 2), IDs: g.ids}
	g.links = testkit.Must(weights.Nearest(g.points, 3))
	g.w = testkit.Must(weights.Orders(g.links, 1))
	g.linear = starma.Model{W: g.w, Phi: [][]float64{{0.4, 0.2}}, Theta: [][]float64{{0.3}}, Intercept: 4, Sigma2: 1}
	g.z = testkit.Must(panel.New(testkit.Must(g.linear.Simulate(times, fixture.Seed(1), nil)), g.ids, nil))
	g.forecast = testkit.Must(g.linear.Forecast(ctx, g.z, 2, nil))
	return slices.Concat(g.shared(), g.weights(), g.geo(), g.panel(), g.acf(), g.stationarity(), g.starma(), g.lattice(), g.stbl(), g.bilinear(), g.bayes(), g.gee(), g.stplot())
}

func (g good) shared() []call {
	return []call{do((*spacetime.Forecast).String, g.forecast), do(spacetime.Test.String, nil), do(spacetime.Warning.String, nil)}
}

func (g good) weights() []call {
	type matrix = *weights.Matrix
	visit := func(int, int, float64) {}
	return slices.Concat([]call{
		do(weights.Grid, 3, 3, 2), do(weights.Torus, 3, 3, 2), do(weights.Orders, g.links, 2), do(weights.NewSet, g.w[1:]),
		do(weights.FromDense, g.links, g.ids), do(weights.FromEdges, g.ids, []weights.Edge{{From: "a", To: "b", Weight: 1}}),
		do(weights.FromNeighbors, g.ids, map[string][]string{"a": {"b"}}),
		do(weights.Nearest, g.points, 2), do(weights.DistanceBand, g.points, 1.0), do(weights.SmallestBand, g.points),
		do(weights.InverseDistance, g.points, 1.0, 2.0), do(weights.DistanceOrders, g.points, []float64{1, 2}),
		do(weights.ReadGAL, dataset.Open("measles.gal")), do(weights.ReadGWT, strings.NewReader("0 2 m id\na b 2\n"), weights.GWTDistance, g.ids[:2]),
		do(matrix.Lag, g.links, g.z), do(matrix.Subset, g.links, g.ids[:4]), do(weights.Set.Subset, g.w, g.ids[:4]),
		do(matrix.DoNonZero, g.links, visit), do(matrix.DoRowNonZero, g.links, 2, visit),
		do(matrix.WriteGAL, g.links, io.Discard), do(matrix.WriteGWT, g.links, io.Discard), do(weights.Metric.String, nil),
	},
		on(g.links, matrix.Binary, matrix.Components, matrix.Dims, matrix.IDs, matrix.Islands, matrix.RowStandardize, matrix.String, matrix.Symmetrize, matrix.T),
		on(g.w, weights.Set.IDs, weights.Set.String))
}

func counties() *geo.Map {
	all := testkit.Must(geo.ReadGeoJSON(dataset.Open("nc.geojson"), "FIPS"))
	return testkit.Must(all.Subset(all.IDs()[:sites]))
}

func (g good) geo() []call {
	m := counties()
	const square = `{"type":"FeatureCollection","features":[{"type":"Feature","properties":{"id":1},"geometry":{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1],[0,0]]]}}]}`
	return []call{
		do(geo.ReadGeoJSON, strings.NewReader(square), "id"), do(geo.ReadShapefile, dataset.Open("nc.shp"), dataset.Open("nc.dbf"), "FIPS", nil),
		do((*geo.Map).Queen, m, 0.001), do((*geo.Map).Rook, m, 0.001), do((*geo.Map).Centroids, m, weights.GreatCircle),
		do((*geo.Map).IDs, m), do((*geo.Map).Rings, m, 1), do((*geo.Map).Subset, m, m.IDs()[:2]),
	}
}

func (g good) panel() []call {
	type p = *panel.Panel
	steps := []panel.Transform{panel.Log1p{}}
	_, inverse, _ := panel.Apply(g.z, steps...)
	return append(on(g.z, p.Dims, p.RawMatrix, p.Sites, p.String, p.T, p.Times, p.Warnings),
		do(panel.New, g.z, g.ids, nil), do(panel.FromRows[float64], [][]float64{{1, 2}, {3, 4}}, g.ids[:2], []string{"1", "2"}), do(panel.Apply, g.z, steps),
		do(panel.ReadCSV, strings.NewReader("year,a,b\n2001,1,2\n2003,3,4\n2004,5,6\n"), nil), do(panel.ReadLongCSV, strings.NewReader("site,year,x\na,2001,1\na,2002,2\n"), nil),
		do(p.Align, g.z, g.ids[1:]), do(p.Slice, g.z, 2, 5), do(p.WriteCSV, g.z, io.Discard, panel.Long),
		do((*panel.Inverse).Forecast, inverse, g.forecast), do((*panel.Inverse).Series, inverse, g.z), do((*panel.Inverse).NeedsPaths, inverse))
}

func (g good) acf() []call {
	table, gamma := testkit.Must(acf.SpaceTimeACF(g.z, g.w, 3, nil)), testkit.Must(acf.SpaceTimeCovariance(g.z, g.w, 3, nil))
	shuffles := &acf.MoranOptions{Permutations: 9}
	return []call{
		do(acf.SpaceTimeACF, g.z, g.w, 3, nil), do(acf.SpaceTimePACF, g.z, g.w, 3, &acf.Options{AllowMissing: true}),
		do(acf.SpaceTimeCovariance, g.z, g.w, 3, nil), do(acf.Portmanteau, g.z, g.w, 3, 1, nil),
		do((*acf.Table).At, table, 1, 1), do((*acf.Table).Significant, table, 1, 1), do((*acf.Table).String, table),
		do((*acf.Covariance).At, gamma, 1, 1, 0), do((*acf.Covariance).String, gamma),
		do(acf.Moran, g.ctx, g.z, g.w[1], shuffles), do(acf.LocalMoran, g.ctx, g.z, g.w[1], 2, shuffles), do(acf.MoranScatter, g.z, g.w[1], 2, nil),
		do((*acf.MoranResult).String, testkit.Must(acf.Moran(g.ctx, g.z, g.w[1], shuffles))),
		do((*acf.LocalMoranResult).String, testkit.Must(acf.LocalMoran(g.ctx, g.z, g.w[1], 2, shuffles))),
		do((*acf.MoranScatterResult).String, testkit.Must(acf.MoranScatter(g.z, g.w[1], 2, nil))), do(acf.Quadrant.String, nil),
	}
}

func (g good) stationarity() []call {
	phi := [][]float64{{0.5, 0.3}, {-0.2}}
	region := testkit.Must(stationarity.ARRegion(phi))
	return []call{
		do(stationarity.AR, phi, g.w), do(stationarity.MA, phi, g.w), do(stationarity.ARRegion, phi), do(stationarity.MARegion, phi),
		do(stationarity.Region.Boundary, region, spacetime.Lag{Time: 1}, spacetime.Lag{Time: 2}), do(stationarity.Region.String, region),
		do(stationarity.Report.String, nil),
	}
}

func saved(model interface{ Save(io.Writer) error }) io.Reader {
	var file bytes.Buffer
	testkit.Must(0, model.Save(&file))
	return bytes.NewReader(file.Bytes())
}

func (g good) starma() []call {
	m, order := g.linear, starma.Order{AR: []int{1}, MA: []int{0}, Intercept: true, ARTerms: []spacetime.Lag{{Time: 3}}}
	fit := &starma.FitOptions{Covariates: testkit.Must(starma.Harmonics(times, 7, 1)), AllowMissing: true}
	rolling := &starma.BacktestOptions{Step: 4, Paths: 10}
	return []call{
		do(starma.Fit, g.ctx, g.z, g.w, order, fit), do(starma.Search, g.ctx, g.z, g.w, order, nil), do(starma.Backtest, g.ctx, g.z, g.w, order, 2, rolling),
		do(starma.Harmonics, 10, 5.5, 2), do(starma.Step, 10, 2), do(starma.Pulse, 10, 2), do(starma.Load, saved(m)),
		do(starma.Model.Simulate, m, 5, fixture.Seed(1), nil), do(starma.Model.Residuals, m, g.z, nil), do(starma.Model.Forecast, m, g.ctx, g.z, 2, nil),
		do(starma.Model.Mean, m), do(starma.Model.MAWeights, m, 2), do(starma.Model.ACF, m, g.ctx, 2), do(starma.Model.PACF, m, g.ctx, 2), do(starma.Model.Save, m, io.Discard),
		do(starma.Order.String, order), do((*starma.Result).String, testkit.Must(starma.Fit(g.ctx, g.z, g.w, order, nil))),
		do((*starma.Selection).String, testkit.Must(starma.Search(g.ctx, g.z, g.w, order, nil))),
		do((*starma.Accuracy).String, testkit.Must(starma.Backtest(g.ctx, g.z, g.w, order, 2, rolling))),
	}
}

func (g good) lattice() []call {
	m := lattice.Model{Psi: []lattice.Term{{Offset: []int{0}, Lag: 1, Coef: 0.3}, {Offset: []int{-1}, Lag: 1, Coef: 0.2}}, Sigma2: 1}
	shape, offset := []int{sites}, []int{1}
	return []call{
		do(lattice.Fit, g.ctx, g.z, shape, m.Psi, nil), do(lattice.FitCorrelations, g.ctx, testkit.Must(m.Correlations()), m.Psi, nil),
		do(lattice.SampleAutocorrelation, g.z, shape, offset, 1), do(lattice.SampleAutocovariance, g.z, shape, offset, 1),
		do(lattice.Model.ARWeights, m, 3), do(lattice.Model.Autocorrelation, m, offset, 1), do(lattice.Model.Autocovariance, m, offset, 1),
		do(lattice.Model.Correlations, m), do(lattice.Model.Invertibility, m), do(lattice.Model.Simulate, m, 4, shape, fixture.Seed(1)),
		do(lattice.Model.Spectrum, m, []float64{0.1}, 0.2), do(lattice.Invertibility.String, nil),
		do((*lattice.Result).String, testkit.Must(lattice.Fit(g.ctx, g.z, shape, m.Psi, nil))),
	}
}

func (g good) stbl() []call {
	m := stbl.Model{W: g.w, Phi: [][]float64{{0.3}}, Beta: []stbl.Term{{ZLag: 1, ELag: 1, Coef: 0.02}}, Sigma2: 1}
	order := stbl.Order{AR: []int{1}, BilinearAR: []int{0}, BilinearMA: []int{0}, Intercept: true}
	identify, short := &stbl.IdentifyOptions{MaxLag: 2, Permutations: 19}, &stbl.LyapunovOptions{Steps: 50}
	return append(on(m, stbl.Model.IsDiagonal, stbl.Model.IsSubdiagonal, stbl.Model.IsSuperdiagonal, stbl.Model.IsPure, stbl.Model.Moments),
		do(stbl.Fit, g.ctx, g.z, g.w, order, nil), do(stbl.Search, g.ctx, g.z, g.w, order, nil), do(stbl.Identify, g.ctx, g.z, g.w, identify),
		do(stbl.Backtest, g.ctx, g.z, g.w, order, 2, &stbl.BacktestOptions{Step: 4, Paths: 10}), do(stbl.Load, saved(m)), do(stbl.Model.Save, m, io.Discard),
		do(stbl.Model.Simulate, m, 5, fixture.Seed(1), nil), do(stbl.Model.Residuals, m, g.z, nil), do(stbl.Model.Forecast, m, g.ctx, g.z, 2, &stbl.ForecastOptions{Paths: 10}),
		do(stbl.Model.Stationarity, m, g.ctx, fixture.Seed(1), short), do(stbl.Model.Invertibility, m, g.ctx, fixture.Seed(1), short),
		do(stbl.Order.String, order), do(stbl.Lyapunov.String, nil), do(stbl.Moments.String, nil),
		do((*stbl.Result).String, testkit.Must(stbl.Fit(g.ctx, g.z, g.w, order, nil))), do((*stbl.Selection).String, testkit.Must(stbl.Search(g.ctx, g.z, g.w, order, nil))),
		do((*stbl.Identification).String, testkit.Must(stbl.Identify(g.ctx, g.z, g.w, identify))))
}

func (g good) bilinear() []call {
	m := bilinear.Model{Phi: []float64{0.3}, Beta: []bilinear.Term{{ZLag: 1, ELag: 1, Coef: 0.02}}, Sigma2: 1}
	z, order, short := mat.Col(nil, 0, g.z), bilinear.Order{AR: 1, BilinearTerms: m.Beta, Intercept: true}, &bilinear.LyapunovOptions{Steps: 50}
	return []call{
		do(bilinear.Fit, g.ctx, z, order, nil), do(bilinear.Load, saved(m)), do(bilinear.Model.Save, m, io.Discard), do(bilinear.Model.Moments, m),
		do(bilinear.Model.Simulate, m, 5, fixture.Seed(1), nil), do(bilinear.Model.Residuals, m, z, nil), do(bilinear.Model.Forecast, m, g.ctx, z, 2, &bilinear.ForecastOptions{Paths: 10}),
		do(bilinear.Model.Stationarity, m, g.ctx, fixture.Seed(1), short), do(bilinear.Model.Invertibility, m, g.ctx, fixture.Seed(1), short),
		do(bilinear.Order.String, order), do((*bilinear.Result).String, testkit.Must(bilinear.Fit(g.ctx, z, order, nil))),
	}
}

var (
	sampledOrder = stbl.Order{AR: []int{1}, MA: []int{0}, Intercept: true}
	fewDraws     = &bayes.Options{Chains: 2, BurnIn: 20, Thin: 1, Draws: 20}
)

func (g good) posterior() *bayes.Posterior {
	return testkit.Must(bayes.FitExact(g.ctx, g.z, g.w, sampledOrder, fixture.Seed(1), fewDraws))
}

func (g good) bayes() []call {
	type p = *bayes.Posterior
	post := g.posterior()
	return []call{
		do(bayes.FitGibbs, g.ctx, g.z, g.w, sampledOrder, fixture.Seed(1), fewDraws), do(bayes.FitExact, g.ctx, g.z, g.w, sampledOrder, fixture.Seed(1), fewDraws),
		do(bayes.Summarize, g.z, 0.9), do(bayes.Compare, g.ctx, g.z, []p{post, post}, nil), do((*bayes.Comparison).String, testkit.Must(bayes.Compare(g.ctx, g.z, []p{post}, nil))),
		do(p.Chains, post, "sigma2"), do(p.Draws, post), do(p.String, post), do(p.WriteCSV, post, io.Discard), do(p.Forecast, post, g.ctx, g.z, 2, &stbl.ForecastOptions{Paths: 10}),
	}
}

func (g good) gee() []call {
	type r = *gee.Result
	model := gee.Model{Family: gee.Poisson{}, Correlation: gee.Exchangeable{}, Lag: g.w[1], Error: g.w[1]}
	data := gee.Data{Y: fixture.Map(g.z, math.Round), X: []gee.Covariate{{Name: "x", Values: fixture.Noise(2, times, sites)}}}
	small := gee.Data{Y: fixture.Rows(data.Y, 0, 3)}
	perPeriod := gee.Data{Y: small.Y, X: []gee.Covariate{{Name: "x", Values: fixture.Noise(2, 3, sites), PerPeriod: true}}}
	plain, brief := gee.Model{Family: gee.Poisson{}}, &gee.Options{MaxIterations: 30}
	fit := testkit.Must(gee.FitGEE(g.ctx, model, data, nil))
	truth := gee.Parameters{Beta: []float64{1, 0.2}, Pi: []float64{0.2}, Psi: []float64{0.3}, Alpha: []float64{0.2}, Sigma2: 0.1}
	return []call{
		do(gee.FitGEE, g.ctx, model, data, brief), do(gee.FitML, g.ctx, gee.Model{Family: gee.Poisson{}, Error: g.w[1]}, small, &gee.MLOptions{MaxIterations: 5}),
		do(gee.FitJoint, g.ctx, plain, data, gee.Dispersion{X: data.X}, brief), do(gee.Mundlak, g.ctx, plain, data, brief), do(gee.Simulate, model, data, truth, fixture.Seed(1)),
		do(r.Diagnose, fit, g.ctx, g.w[1]), do(r.Predict, fit, g.ctx, gee.Data{Y: fixture.WithCell(data.Y, 1, 1, math.NaN()), X: data.X}, nil),
		do(r.Wald, fit, mat.NewDense(1, 3, []float64{0, 1, 0})), do(r.SameInAllPeriods, testkit.Must(gee.FitGEE(g.ctx, plain, perPeriod, nil)), "x"), do(r.String, fit),
		do((*gee.Diagnostics).String, testkit.Must(fit.Diagnose(g.ctx, g.w[1]))), do((*gee.JointResult).String, testkit.Must(gee.FitJoint(g.ctx, plain, data, gee.Dispersion{}, nil))),
	}
}

func (g good) stplot() []call {
	state, post := counties(), g.posterior()
	moving := lattice.Model{Psi: []lattice.Term{{Offset: []int{0, 1}, Lag: 1, Coef: 0.3}}, Sigma2: 1}
	regions := []stationarity.Region{testkit.Must(stationarity.ARRegion(nil))}
	figure := testkit.Must(stplot.Series(g.z, "a"))
	figure.Width, figure.Height, figure.DPI = 3, 2, 20
	return []call{
		do(stplot.Series, g.z, g.ids[:2]), do(stplot.ACF, []*acf.Table{testkit.Must(acf.SpaceTimeACF(g.z, g.w, 3, nil))}), do(stplot.Forecast, g.z, g.forecast, nil),
		do(stplot.Residuals, g.z, nil), do(stplot.QQ, g.z), do(stplot.MoranScatter, testkit.Must(acf.MoranScatter(g.z, g.w[1], 2, nil))),
		do(stplot.Choropleth, state, state.IDs(), mat.Row(nil, 0, g.z), nil), do(stplot.Trace, post, []string{"sigma2"}), do(stplot.Density, post, []string{"sigma2"}),
		do(stplot.Regions, regions, spacetime.Lag{Time: 1}, spacetime.Lag{Time: 2}, nil), do(stplot.Spectrum, moving, []float64{0.1}), do(stplot.Stencil, moving.Psi),
		do(stplot.Grid, 2, []*stplot.Figure{figure, figure}), do((*stplot.Figure).WritePNG, figure, io.Discard), do((*stplot.Figure).WriteSVG, figure, io.Discard),
	}
}
