package apitest

import (
	"bytes"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/bilinear"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/starma/lattice"
	"github.com/spacetime-go/spacetime/stationarity"
	"github.com/spacetime-go/spacetime/stbl"
)

func init() {
	register(good.acf, good.stationarity, good.starma, good.lattice, good.stbl, good.bilinear, good.bayes)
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
	backtest := starma.Backtest //nolint:staticcheck // The deprecated function must keep working.
	return []call{
		do(starma.Fit, g.ctx, g.z, g.w, order, fit), do(starma.Search, g.ctx, g.z, g.w, order, nil), do(backtest, g.ctx, g.z, g.w, order, 2, rolling),
		do(starma.Harmonics, 10, 5.5, 2), do(starma.Step, 10, 2), do(starma.Pulse, 10, 2), do(starma.Load, saved(m)),
		do(starma.Model.Simulate, m, 5, fixture.Seed(1), nil), do(starma.Model.Residuals, m, g.z, nil), do(starma.Model.Forecast, m, g.ctx, g.z, 2, nil),
		do(starma.Model.Stationarity, m), do(starma.Model.Mean, m), do(starma.Model.MAWeights, m, 2), do(starma.Model.ACF, m, g.ctx, 2), do(starma.Model.PACF, m, g.ctx, 2), do(starma.Model.Save, m, io.Discard),
		do(starma.Order.String, order), do((*starma.Result).String, testkit.Must(starma.Fit(g.ctx, g.z, g.w, order, nil))),
		do((*starma.Selection).String, testkit.Must(starma.Search(g.ctx, g.z, g.w, order, nil))),
		do((*starma.Accuracy).String, testkit.Must(backtest(g.ctx, g.z, g.w, order, 2, rolling))),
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
		do(stbl.Backtest, g.ctx, g.z, g.w, order, 2, &stbl.BacktestOptions{Step: 4, Paths: 10}), //nolint:staticcheck // The deprecated function must keep working.
		do(stbl.Load, saved(m)), do(stbl.Model.Save, m, io.Discard),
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
