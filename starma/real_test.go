package starma_test

import (
	"encoding/csv"
	"math"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// incomeGrowth returns the yearly growth of income in the 48 states, in percent, and their borders.
func incomeGrowth() (*mat.Dense, weights.Set) {
	rows := testkit.Must(csv.NewReader(dataset.Open("usjoin.csv")).ReadAll())[1:]
	growth := mat.NewDense(80, 48, nil)
	growth.Apply(func(t, i int, _ float64) float64 {
		return 100 * math.Log(testkit.Must(strconv.ParseFloat(rows[i][t+3],
			64))/testkit.Must(strconv.ParseFloat(rows[i][t+2], 64)))
	}, growth)
	return growth, testkit.Must(weights.Orders(testkit.Must(weights.ReadGAL(dataset.Open("states48.gal"))), 1))
}

// Each panel is fitted once, and forecast four steps ahead from the later origins. R's
// auto.arima, site by site, has a weighted interval score of 2.33 on wind and 2.21 on income.
func TestForecastsOfRealPanels(t *testing.T) {
	testkit.MonteCarlo(t)
	roots, stations := fixture.Wind()
	growth, borders := incomeGrowth()
	for _, c := range []struct {
		name        string
		z           *mat.Dense
		method      forecast.STARMA
		first, step int
		wis         float64
	}{
		{"wind", fixture.Map(roots, func(v float64) float64 { return v * v }), forecast.STARMA{
			W: stations, Covariates: testkit.Must(starma.Harmonics(6574, 365.25, 2)),
			Order: starma.Order{
				AR: []int{1, 1, 1}, MA: []int{0}, MeanLags: []int{1, 2, 3}, SiteIntercepts: true, SiteLags: []int{1, 2},
				Innovations: starma.SiteVariances | starma.MovingVariance | starma.Resampled,
			},
		}, 5479, 5, 2.28},
		{"income", growth, forecast.STARMA{
			W: borders, FitOptions: starma.FitOptions{KeepUncertainty: true},
			Order: starma.Order{AR: []int{1}, MeanLags: []int{1}, Intercept: true,
				Innovations: everything &^ starma.Resampled},
		}, 60, 1, 1.66},
	} {
		scores := testkit.Must(forecast.Backtest(t.Context(), c.method, c.z, 4,
			&forecast.BacktestOptions{First: c.first, Step: c.step, Refit: -1, Paths: 500}))
		testkit.Between(t, c.name+" WIS", scores.Overall.WIS, 0, c.wis)
		testkit.Between(t, c.name+" coverage", scores.Overall.Coverage, 0.93, 0.99)
		for _, total := range scores.Totals {
			testkit.Between(t, c.name+" coverage of the total", total.Coverage, 0.9, 1)
		}
	}
}
