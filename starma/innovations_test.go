package starma_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// restless returns a model on a grid whose innovations have every parametric feature.
func restless(side int) starma.Model {
	sites := side * side
	m := starma.Model{W: testkit.Must(weights.Grid(side, side, 1)), Phi: [][]float64{{0.4, 0.3}}, Sigma2: 2}
	m.Innovations = starma.Innovations{Own: 0.1, Neighbors: 0.12, Mean: 0.05, Persistence: 0.55, DF: 8,
		Loadings: mat.NewDense(sites, 2, nil)}
	for i := range sites {
		m.Innovations.Variances = append(m.Innovations.Variances, 0.25+1.5*float64(i)/float64(sites-1))
		m.Innovations.Loadings.SetRow(i, []float64{0.5, 0.5 * math.Cos(float64(i))})
	}
	return m
}

func correlations(loadings *mat.Dense) *mat.Dense {
	var r mat.Dense
	r.Mul(loadings, loadings.T())
	for i := range r.RawMatrix().Rows {
		r.Set(i, i, 1)
	}
	return &r
}

// The sizes are either side of the change from all pairs to a few factors.
func TestInnovationsAreRecovered(t *testing.T) {
	for _, side := range []int{4, 9} {
		m := restless(side)
		complete := testkit.Must(m.Simulate(8000, fixture.Seed(1), nil))
		for _, z := range []*mat.Dense{complete, fixture.WithGaps(complete, 0.03, 1)} {
			fit := testkit.Must(starma.Fit(t.Context(), z, m.W, starma.Order{AR: []int{1}, Innovations: everything},
				&starma.FitOptions{AllowMissing: true}))
			got, want := fit.Model.Innovations, m.Innovations
			testkit.AllNear(t, "phi", fit.Model.Phi[0], m.Phi[0], 0.03)
			testkit.Near(t, "sigma2", fit.Model.Sigma2, m.Sigma2, 0.15)
			testkit.AllNear(t, "variances", got.Variances, want.Variances, 0.2)
			testkit.AllNear(t, "a, b and c", []float64{got.Own, got.Neighbors, got.Mean},
				[]float64{want.Own, want.Neighbors, want.Mean}, 0.035)
			testkit.Near(t, "d", got.Persistence, want.Persistence, 0.06)
			testkit.Near(t, "DF", got.DF, want.DF, 1.5)
			testkit.AllNear(t, "correlations", fixture.Cells(correlations(got.Loadings)),
				fixture.Cells(correlations(want.Loadings)), 0.07)
			var resampled mat.SymDense
			stat.CovarianceMatrix(&resampled, got.Rows, nil)
			testkit.AllNear(t, "covariance of the rows", fixture.Cells(&resampled),
				fixture.Cells(correlations(want.Loadings)), 0.08)
		}
	}
}

// nextVariances runs the recursion for s²h over residuals, cell by cell. Row t is for time t.
func nextVariances(m starma.Model, e mat.Matrix) (variances [][]float64) {
	times, sites := e.Dims()
	p, h := m.Innovations, slices.Repeat([]float64{1}, sites)
	for t := range times + 1 {
		row, squares := make([]float64, sites), make([]float64, sites)
		for i := range row {
			row[i] = m.Sigma2 * p.Variances[i] * h[i]
		}
		if variances = append(variances, row); t == times {
			break
		}
		for i := range squares {
			squares[i] = e.At(t, i) * e.At(t, i) / (m.Sigma2 * p.Variances[i])
		}
		for i := range h {
			nearby := floats.Dot(mat.Row(nil, i, m.W[1]), squares)
			if floats.Sum(mat.Row(nil, i, m.W[1])) == 0 {
				nearby = squares[i]
			}
			h[i] = 1 + p.Own*(squares[i]-1) + p.Neighbors*(nearby-1) + p.Mean*(stat.Mean(squares,
				nil)-1) + p.Persistence*(h[i]-1)
		}
	}
	return variances
}

func TestLogLikelihoodIsThatOfTheFittedInnovations(t *testing.T) {
	m := restless(3)
	m.W = fixture.OneWay(9)
	z := testkit.Must(m.Simulate(300, fixture.Seed(1), nil))
	for _, features := range []starma.Features{starma.SiteVariances, starma.SiteVariances | starma.MovingVariance,
		everything} {
		fit := testkit.Must(starma.Fit(t.Context(), z, m.W, starma.Order{AR: []int{1}, Innovations: features}, nil))
		e, df, want := fixture.Rows(fit.Residuals, 1, 300), fit.Model.Innovations.DF, 0.0
		for time, row := range nextVariances(fit.Model, e)[:299] {
			for i, variance := range row {
				if df == 0 {
					want += distuv.Normal{Sigma: math.Sqrt(variance)}.LogProb(e.At(time, i))
				} else {
					want += distuv.StudentsT{Sigma: math.Sqrt(variance * (df - 2) / df), Nu: df}.LogProb(e.At(time, i))
				}
			}
		}
		testkit.Near(t, "log-likelihood", fit.LogLik, want, 1e-7)
	}
}

func totals(f *spacetime.Forecast, step int) (sums []float64) {
	for _, path := range f.Paths {
		sums = append(sums, floats.Sum(path.RawRowView(step)))
	}
	slices.Sort(sums)
	return sums
}

func TestPathsHaveTheSpreadAndQuantilesOfTheirLaw(t *testing.T) {
	m := restless(3)
	m.W = fixture.OneWay(9)
	z := testkit.Must(m.Simulate(50, fixture.Seed(3), nil))
	z.Set(49, 2, z.At(49, 2)+6)
	variances := nextVariances(m, fixture.Rows(testkit.Must(m.Residuals(z, nil)), 1, 50))[49]
	sds := mat.NewVecDense(9, fixture.Cells(fixture.Map(mat.NewVecDense(9, variances), math.Sqrt)))
	f := testkit.Must(m.Forecast(t.Context(), z, 1, &starma.ForecastOptions{Paths: 40_000, KeepPaths: true, Level: 0.98}))
	// The normal's quantile is 2.33.
	quantile := distuv.StudentsT{Sigma: math.Sqrt(0.75), Nu: 8}.Quantile(0.99)
	for i := range 9 {
		testkit.Near(t, "standard deviation", f.StdDev.At(0, i)/sds.AtVec(i), 1, 0.02)
		testkit.Near(t, "half-width", (f.Upper.At(0, i)-f.Lower.At(0, i))/2/sds.AtVec(i), quantile, 0.07)
	}
	testkit.Near(t, "spread of the total", stat.StdDev(totals(f, 0),
		nil)/math.Sqrt(mat.Inner(sds, correlations(m.Innovations.Loadings), sds)), 1, 0.02)

	only := testkit.Must(m.Forecast(t.Context(), z, 1, &starma.ForecastOptions{MeanOnly: true}))
	if !mat.Equal(only.Mean, f.Mean) || only.StdDev != nil {
		t.Errorf("MeanOnly gives %+v", only)
	}
	testkit.Fails(t, testkit.Err(m.Forecast(t.Context(), z, 1, &starma.ForecastOptions{MeanOnly: true,
		KeepPaths: true})), spacetime.ErrInvalid, "MeanOnly")
}

func TestExactVariancesAndCorrelationsEqualThoseOfPaths(t *testing.T) {
	m, parts := unlike(9), restless(3).Innovations
	m.Theta, m.Innovations = [][]float64{{0.3, 0.2}}, starma.Innovations{Variances: parts.Variances,
		Loadings: parts.Loadings}
	z := testkit.Must(m.Simulate(40_000, fixture.Seed(1), nil))
	sample := testkit.Must(acf.SpaceTimeACF(z, m.W, 3, &acf.Options{Centering: acf.SiteMeans}))
	testkit.AllNear(t, "ACF", fixture.Cells(testkit.Must(m.ACF(t.Context(), 3)).Values), fixture.Cells(sample.Values),
		0.015)
	f := testkit.Must(m.Forecast(t.Context(), fixture.Rows(z, 0, 50), 4,
		&starma.ForecastOptions{Paths: 20_000, KeepPaths: true}))
	for i := range 9 {
		var draws []float64
		for _, path := range f.Paths {
			draws = append(draws, path.At(3, i))
		}
		slices.Sort(draws)
		sd := f.StdDev.At(3, i)
		testkit.Near(t, "standard deviation", stat.StdDev(draws, nil), sd, 0.02*sd)
		testkit.Near(t, "upper end", draws[19_500], f.Upper.At(3, i), 0.06*sd)
	}
}

func TestResampledPathsAreWholeRows(t *testing.T) {
	rows := mat.NewDense(2, 5, []float64{1, -1, 1, -1, 1, -1, 1, -1, 1, -1})
	m := starma.Model{W: fixture.OneWay(5), Sigma2: 4, Innovations: starma.Innovations{Rows: rows,
		Variances: []float64{1, 1, 1, 1, 9}}}
	up := 0.0
	for row := range slices.Chunk(fixture.Cells(testkit.Must(m.Simulate(1000, fixture.Seed(1), nil))), 5) {
		if row[0] > 0 {
			up++
		} else {
			floats.Scale(-1, row)
		}
		testkit.AllNear(t, "row", row, []float64{2, -2, 2, -2, 6}, 0)
	}
	testkit.Between(t, "draws of the first row", up, 450, 550)
}

// The spread that the coefficients add to a forecast must be that of the forecast mean over
// fits to new data. The sites move together, so the cells are far from independent.
func TestPathsCarryTheSamplingErrorOfTheCoefficients(t *testing.T) {
	testkit.MonteCarlo(t)
	const sites, times, fits = 16, 100, 150
	m := unlike(sites)
	m.Theta, m.Innovations.Loadings = [][]float64{{0.4}}, mat.NewDense(sites, 1, slices.Repeat([]float64{0.7}, sites))
	order := unlikeOrder
	order.MA = []int{0}
	history := testkit.Must(m.Simulate(30, fixture.Seed(0), nil))
	var site, total []float64
	var siteVariance, totalVariance float64
	for seed := range fits {
		z := testkit.Must(m.Simulate(times, fixture.Seed(1+seed), nil))
		fitted := testkit.Must(starma.Fit(t.Context(), z, m.W, order, &starma.FitOptions{KeepUncertainty: true})).Model
		fitted.Innovations.Rows = mat.NewDense(1, sites, nil) // leaves the coefficients as the only source of spread
		f := testkit.Must(fitted.Forecast(t.Context(), history, 2, &starma.ForecastOptions{Paths: 40, KeepPaths: true,
			Source: fixture.Seed(seed)}))
		site, total = append(site, f.Mean.At(1, 3)), append(total, floats.Sum(f.Mean.RawRowView(1)))
		siteVariance += math.Pow(f.StdDev.At(1, 3), 2) / fits
		totalVariance += stat.Variance(totals(f, 1), nil) / fits
	}
	testkit.Between(t, "ratio of spreads at a site", math.Sqrt(siteVariance)/stat.StdDev(site, nil), 0.8, 1.25)
	testkit.Between(t, "ratio of spreads of the total", math.Sqrt(totalVariance)/stat.StdDev(total, nil), 0.8, 1.25)
}

func TestMostlyZeroCountsDoNotExplode(t *testing.T) {
	z, w := fixture.Cases("measles", 1)
	for _, features := range []starma.Features{starma.MovingVariance | starma.Resampled, everything,
		everything &^ starma.Resampled} {
		fit := testkit.Must(starma.Fit(t.Context(), fixture.Rows(z, 0, 65), w,
			starma.Order{AR: []int{1, 1}, SiteIntercepts: true, Innovations: features}, nil))
		if !strings.Contains(fit.String(), "use package counts") {
			t.Error(fit)
		}
		for origin := 65; origin < 104; origin += 3 {
			f := testkit.Must(fit.Model.Forecast(t.Context(), fixture.Rows(z, 0, origin), 4,
				&starma.ForecastOptions{Paths: 500}))
			// No district had more than 51 cases in a week.
			if upper := math.Expm1(mat.Max(f.Upper)); upper > 1000 {
				t.Errorf("features %b, origin %d: an interval reaches %.0f cases", features, origin, upper)
			}
		}
	}
}
