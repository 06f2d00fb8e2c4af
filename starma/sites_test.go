package starma_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

const everything = starma.SiteVariances | starma.MovingVariance | starma.Correlated | starma.HeavyTails | starma.Resampled

// unlike returns a model with every kind of term in the mean, on one-way weights with an island.
func unlike(sites int) starma.Model {
	m := starma.Model{
		W: fixture.OneWay(sites), Phi: [][]float64{{0.3, 0.2}, {-0.1}}, MeanPhi: []float64{0, 0.2}, Intercept: 1, Sigma2: 1,
		SitePhi: [][]float64{nil},
	}
	for i := range sites {
		m.SiteIntercepts = append(m.SiteIntercepts, 10*math.Sin(float64(i)))
		m.SitePhi[0] = append(m.SitePhi[0], 0.2*math.Cos(float64(3*i)))
	}
	return m
}

var unlikeOrder = starma.Order{AR: []int{1, 0}, MeanLags: []int{2}, SiteIntercepts: true, SiteLags: []int{1}}

// lagMatrices returns the dense matrices of the two lags of a model from [unlike].
func lagMatrices(m starma.Model) (first, second *mat.Dense) {
	n := len(m.SiteIntercepts)
	first, second = mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	first.Apply(func(i, j int, _ float64) float64 {
		return m.W[0].At(i, j)*(m.Phi[0][0]+m.SitePhi[0][i]) + m.W[1].At(i, j)*m.Phi[0][1]
	}, first)
	second.Apply(func(i, j int, _ float64) float64 { return m.W[0].At(i, j)*m.Phi[1][0] + m.MeanPhi[1]/float64(n) }, second)
	return first, second
}

// The sizes have several rows in a tile, and several tiles in a row.
func TestSiteTermsFollowTheirEquation(t *testing.T) {
	for _, sites := range []int{7, 1100} {
		m, e := unlike(sites), fixture.Noise(1, 12, sites)
		m.Theta = [][]float64{{0.4}}
		z := testkit.Must(m.Simulate(12, nil, &starma.SimulateOptions{Innovations: e}))
		first, second := lagMatrices(m)
		for time := 2; time < 12; time++ {
			var want, older mat.VecDense
			want.MulVec(first, z.RowView(time-1))
			older.MulVec(second, z.RowView(time-2))
			for i := range sites {
				want.SetVec(i, want.AtVec(i)+older.AtVec(i)+m.Intercept+m.SiteIntercepts[i]+0.4*e.At(time-1,
					i)+e.At(time, i))
			}
			testkit.AllNear(t, "z", z.RawRowView(time), want.RawVector().Data, 1e-11)
		}
		m.Theta = nil
		z = testkit.Must(m.Simulate(12, nil, &starma.SimulateOptions{Innovations: e}))
		testkit.AllNear(t, "residuals", fixture.Cells(testkit.Must(m.Residuals(z, nil)))[2*sites:],
			fixture.Cells(e)[2*sites:], 1e-11)
	}
}

func TestStationarityKnowsOfSiteTermsAndTheMean(t *testing.T) {
	for _, meanPhi := range []float64{0.2, 0.9, -1.2} {
		const sites = 40
		m := unlike(sites)
		m.MeanPhi[1] = meanPhi
		first, second := lagMatrices(m)
		var top, bottom, companion mat.Dense
		top.Augment(first, second)
		bottom.Augment(m.W[0], mat.NewDense(sites, sites, nil))
		companion.Stack(&top, &bottom)
		var eigen mat.Eigen
		eigen.Factorize(&companion, mat.EigenNone)
		want := 0.0
		for _, v := range eigen.Values(nil) {
			want = max(want, cmplx.Abs(v))
		}
		got := testkit.Must(m.Stationarity())
		if testkit.Near(t, "radius", got.Radius, want, 1e-5); got.OK != (meanPhi == 0.2) {
			t.Errorf("with %v on the mean: %v", meanPhi, got)
		}
		if !got.OK {
			testkit.Fails(t, testkit.Err(m.Simulate(5, fixture.Seed(1), nil)), spacetime.ErrDiverged, "explosive")
		}
	}
}

func TestSiteTermsEqualLM(t *testing.T) {
	type fit struct{ Estimates, StdErrs, Clustered map[string]float64 }
	want := reference.Load[struct{ Fits map[string]fit }]("sites.json").Fits
	z, w := fixture.Cases("measles", 1)
	waves := testkit.Must(starma.Harmonics(104, 52, 1))
	for name, order := range map[string]starma.Order{
		"intercepts": {AR: []int{1, 0}, MeanLags: []int{1}, SiteIntercepts: true},
		"lags":       {AR: []int{1}, Intercept: true, SiteLags: []int{1}},
		"both":       {AR: []int{1}, MeanLags: []int{1}, SiteIntercepts: true, SiteLags: []int{1, 2}},
	} {
		got := testkit.Must(starma.Fit(t.Context(), z, w, order, &starma.FitOptions{Covariates: waves}))
		checked := 0
		for _, c := range slices.Concat(got.Coefs, got.SiteCoefs) {
			estimate, identified := want[name].Estimates[c.Name]
			if identified == math.IsInf(c.StdErr, 1) {
				t.Errorf("%s: %+v, and lm identifies it: %v", name, c, identified)
			} else if identified {
				testkit.Near(t, name+" "+c.Name, c.Estimate, estimate, 1e-10)
				testkit.Near(t, name+" standard error of "+c.Name, c.StdErr, want[name].StdErrs[c.Name], 1e-10)
				checked++
			}
		}
		if checked != len(want[name].Estimates) {
			t.Errorf("%s: %d coefficients, and lm has %d", name, checked, len(want[name].Estimates))
		}
		for _, c := range testkit.Must(starma.Fit(t.Context(), z, w, order,
			&starma.FitOptions{Covariates: waves, Clustered: true})).Coefs {
			testkit.Near(t, name+" clustered error of "+c.Name, c.StdErr, want[name].Clustered[c.Name], 1e-10)
		}
	}
}

func TestSiteTermsAreRecoveredWithMovingAveragesAndGaps(t *testing.T) {
	m := unlike(20)
	m.Theta = [][]float64{{0.3, 0.3}}
	order := unlikeOrder
	order.MA = []int{1}
	complete := testkit.Must(m.Simulate(2000, fixture.Seed(1), nil))
	for _, z := range []*mat.Dense{complete, fixture.WithGaps(complete, 0.005, 1)} {
		fit := testkit.Must(starma.Fit(t.Context(), z, m.W, order, &starma.FitOptions{AllowMissing: true}))
		if !fit.Converged {
			t.Error(fit)
		}
		testkit.AllNear(t, "theta", fit.Model.Theta[0], m.Theta[0], 0.06)
		testkit.AllNear(t, "site phi", fit.Model.SitePhi[0], m.SitePhi[0], 0.07)
		testkit.AllNear(t, "means", testkit.Must(fit.Model.Mean()), testkit.Must(m.Mean()), 0.3)
		again := testkit.Must(fit.Model.Residuals(z, &starma.ResidualOptions{AllowMissing: true}))
		testkit.AllNear(t, "residuals", zeroGaps(fit.Residuals), zeroGaps(again), 1e-10)
		// The least squares are no more than those at the truth.
		atTruth := zeroGaps(testkit.Must(m.Residuals(z, &starma.ResidualOptions{AllowMissing: true})))
		testkit.Between(t, "ratio of norms", floats.Norm(zeroGaps(again), 2)/floats.Norm(atTruth, 2), 0.99, 1)
	}
}

func zeroGaps(e *mat.Dense) []float64 {
	cells := fixture.Cells(e)
	recursion.ZeroGaps(cells, cells)
	return cells
}

func TestAwkwardPanelsFitAndForecast(t *testing.T) {
	const sites = 9
	long := testkit.Must(unlike(sites).Simulate(80, fixture.Seed(2), nil))
	spoil := func(f func(time, site int, v float64) float64) *mat.Dense {
		var z mat.Dense
		z.Apply(f, long)
		return &z
	}
	when := func(condition bool, then, otherwise float64) float64 {
		if condition {
			return then
		}
		return otherwise
	}
	for name, z := range map[string]*mat.Dense{
		"short":         fixture.Rows(long, 0, 20),
		"gaps":          fixture.WithGaps(long, 0.3, 1),
		"short gaps":    fixture.WithGaps(fixture.Rows(long, 0, 20), 0.1, 1),
		"constant site": spoil(func(_, i int, v float64) float64 { return when(i == 2, 0.1, v) }),
		"empty site":    spoil(func(_, i int, v float64) float64 { return when(i == 2, math.NaN(), v) }),
		"late site":     spoil(func(t, i int, v float64) float64 { return when(i == 2 && t < 79, math.NaN(), v) }),
		"empty rows":    spoil(func(t, _ int, v float64) float64 { return when(t%10 == 9, math.NaN(), v) }),
		"twin sites":    spoil(func(t, i int, v float64) float64 { return when(i == 2, long.At(t, 3), v) }),
		"huge":          spoil(func(_, _ int, v float64) float64 { return 1e40 * (v + 1e4) }),
		"one site":      mat.DenseCopyOf(long.ColView(0)),
	} {
		_, n := z.Dims()
		alone := testkit.Must(weights.NewSet(testkit.Must(weights.FromDense(mat.NewDense(n, n, nil), nil))))
		for k, order := range []starma.Order{
			{AR: []int{1}, MeanLags: []int{1}, SiteIntercepts: true, Innovations: everything},
			{AR: []int{1}, MA: []int{0}, SiteIntercepts: true, SiteLags: []int{1},
				Innovations: everything &^ starma.Resampled},
			{AR: []int{0}, Intercept: true, Innovations: everything},
		} {
			w := fixture.OneWay(sites)
			if k == 2 {
				w = alone
			} else if n == 1 {
				continue
			}
			t.Run(fmt.Sprint(name, k), func(t *testing.T) {
				fit := testkit.Must(starma.Fit(t.Context(), z, w, order, &starma.FitOptions{AllowMissing: true,
					KeepUncertainty: true}))
				f := testkit.Must(fit.Model.Forecast(t.Context(), z, 3, &starma.ForecastOptions{AllowMissing: true,
					Paths: 200}))
				unit := when(name == "huge", 1e40, 1)
				if sd := f.StdDev.At(0, 0) / unit; !(sd > 0.3 && sd < 5 && mat.Max(f.StdDev) < 30*unit) {
					t.Errorf("standard deviations are\n%.3g\n%v", mat.Formatted(f.StdDev), fit)
				}
			})
		}
	}
}

func TestAConstantSiteDoesNotCaptureAWeightedFit(t *testing.T) {
	m := starma.Model{W: fixture.OneWay(12), Phi: [][]float64{{0.3, 0.5}}, Sigma2: 1}
	z := testkit.Must(m.Simulate(2000, fixture.Seed(1), nil))
	z.SetCol(4, make([]float64, 2000))
	fit := testkit.Must(starma.Fit(t.Context(), z, m.W, starma.Order{AR: []int{1}, SiteIntercepts: true,
		Innovations: starma.SiteVariances}, nil))
	testkit.Between(t, "phi[1,1]", fit.Model.Phi[0][1], 0.4, 0.5)
}

func TestSiteInterceptsWarnOfTheirBias(t *testing.T) {
	m := starma.Model{W: fixture.OneWay(400), Phi: [][]float64{{0.5}}, Sigma2: 1}
	order := starma.Order{AR: []int{0}, SiteIntercepts: true}
	fit := testkit.Must(starma.Fit(t.Context(), testkit.Must(m.Simulate(21, fixture.Seed(1), nil)), m.W, order, nil))
	testkit.Near(t, "bias", fit.Coefs[0].Estimate-0.5, -1.5/20, 0.025)
	if !testkit.Warns(fit.Warnings, spacetime.ShortPanel) || !strings.Contains(fit.String(), "by about -0.07") {
		t.Error(fit)
	}
	m.W = fixture.OneWay(5)
	if fit = testkit.Must(starma.Fit(t.Context(), testkit.Must(m.Simulate(500, fixture.Seed(1), nil)), m.W, order,
		nil)); fit.Warnings != nil {
		t.Error(fit)
	}
}

func TestBadSiteTermsAreRefused(t *testing.T) {
	z, w := fixture.Noise(1, 30, 5), fixture.OneWay(5)
	fit := func(z mat.Matrix, order starma.Order, covariates ...spacetime.Covariate) error {
		return testkit.Err(starma.Fit(t.Context(), z, w, order, &starma.FitOptions{Covariates: covariates}))
	}
	testkit.Fails(t, fit(z, starma.Order{MeanLags: []int{0}}), spacetime.ErrInvalid, "MeanLags")
	testkit.Fails(t, fit(z, starma.Order{SiteLags: []int{-1}}), spacetime.ErrInvalid, "SiteLags")
	testkit.Fails(t, fit(z, starma.Order{Innovations: 64}), spacetime.ErrInvalid, "unknown feature")
	testkit.Fails(t, fit(fixture.Rows(z, 0, 3), unlikeOrder), spacetime.ErrTooFew)
	area := mat.NewDense(30, 5, slices.Repeat([]float64{1, 2, 3, 5, 0.1}, 30))
	testkit.Fails(t, fit(z, unlikeOrder, spacetime.Covariate{Name: "area", Values: area}), spacetime.ErrCollinear,
		"area", "site terms")
	testkit.Fails(t, fit(z, unlikeOrder, spacetime.Covariate{Name: "phi[1,0]", Values: z}), spacetime.ErrInvalid,
		"another coefficient")

	uncertain := testkit.Must(starma.Fit(t.Context(), z, w, unlikeOrder,
		&starma.FitOptions{KeepUncertainty: true})).Model.Uncertainty
	for phrase, m := range map[string]starma.Model{
		"SiteIntercepts": {SiteIntercepts: []float64{1}},
		"SitePhi[1]":     {SitePhi: [][]float64{nil, {0, 0, math.NaN(), 0, 0}}},
		"phi[1,mean]":    {MeanPhi: []float64{math.Inf(1)}},
		"Variances":      {Innovations: starma.Innovations{Variances: make([]float64, 5)}},
		"below 1":        {Innovations: starma.Innovations{Own: 0.5, Persistence: 0.5}},
		"DF":             {Innovations: starma.Innovations{DF: 2}},
		"Loadings":       {Innovations: starma.Innovations{Loadings: mat.NewDense(5, 1, []float64{0, 0, 1, 0, 0})}},
		"Rows":           {Innovations: starma.Innovations{Rows: new(mat.Dense)}},
		"Uncertainty":    {Uncertainty: uncertain},
	} {
		m.W, m.Sigma2 = w, 1
		if _, err := m.Forecast(t.Context(), z, 1, nil); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%s: error = %v", phrase, err)
		}
	}
}
