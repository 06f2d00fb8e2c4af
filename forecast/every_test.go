package forecast_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
)

// everyMethod has a row for each Method. Each is saved, damaged, streamed, extended and backtested. A new row needs
// its files in testdata/saved, which the flag -fixtures writes.
func everyMethod(k knownAhead) map[string]forecast.Method {
	steps := []panel.Transform{panel.Log1p{}, panel.Scale{BySite: true}, panel.Difference{Lag: season}, panel.Center{}}
	standard := []panel.Transform{panel.Center{}, panel.Scale{}}
	linear := forecast.STARMA{W: ring, Order: starma.Order{AR: []int{1}, MA: []int{0}}, Transforms: steps}
	counted := forecast.Counts{
		W: ring, Covariates: k.covariates, FitOptions: counts.FitOptions{Exposure: k.exposure},
		Order: counts.Order{
			AR: []int{1}, Memory: []int{0}, Decays: []float64{0.5}, Period: season,
			Endemic: counts.Part{Harmonics: 1, Covariates: []string{"x"}},
		},
	}
	return map[string]forecast.Method{
		"last-value": forecast.LastValue{Period: season},
		"starma":     linear,
		"starma-sites": forecast.STARMA{
			W: ring, Covariates: k.covariates, FitOptions: starma.FitOptions{KeepUncertainty: true},
			Order: starma.Order{
				AR: []int{1}, MA: []int{0}, MeanLags: []int{1}, SiteIntercepts: true, SiteLags: []int{2},
				Innovations: starma.SiteVariances | starma.MovingVariance,
			},
		},
		"stbl": forecast.STBL{
			W: ring, Order: stbl.Order{AR: []int{1}, BilinearAR: []int{0}, BilinearMA: []int{0}},
			Transforms: standard, Seasons: []forecast.Season{{Period: season, Harmonics: 1}},
		},
		"posterior": forecast.Posterior{
			W: ring, Order: stbl.Order{AR: []int{0}, MA: []int{0}}, Transforms: standard, Covariates: k.covariates,
			FitOptions: bayes.Options{Chains: 1, BurnIn: 20, Draws: 20},
		},
		"auto": forecast.Auto{
			W: ring, Periods: []float64{season}, Horizon: 3, Range: &forecast.Range{Max: 1000},
			Covariates: k.covariates, Exposure: k.exposure,
		},
		"smoothing": forecast.Smoothing{Periods: []float64{season}, Horizon: 3, Covariates: k.covariates},
		"trees":     forecast.Trees{W: ring, Periods: []float64{season}, Horizon: 3},
		"counts":    counted,
		"coherent":  forecast.Coherent{Method: star},
		"ensemble":  forecast.Ensemble{Methods: []forecast.Method{linear, star, counted}, Weights: []float64{1, 0, 2}},
	}
}

// The hourly counts have hours rows, of which fittedHours are fitted. The saved fixtures depend on them.
const season, fittedHours, hours = 6, 120, 160

var (
	siteIDs   = strings.Split("abcdefgh", "")
	firstHour = time.Date(2025, time.March, 1, 0, 0, 0, 0, time.UTC)
	hourly    = newHourlyCounts()
)

type knownAhead struct {
	covariates []spacetime.Covariate
	exposure   mat.Matrix
}

// hourlyCounts are counts y with gaps, which follow a season, a covariate x, an exposure and a series that leads them.
type hourlyCounts struct{ y, x, exposure, lead *mat.Dense }

func newHourlyCounts() hourlyCounts {
	const ahead = 10
	h := hourlyCounts{y: fixture.Noise(1, hours, sites), x: fixture.Noise(2, hours+ahead, 1)}
	h.lead = fixture.Noise(3, hours, sites)
	h.exposure = fixture.Map(fixture.Noise(4, hours+ahead, sites), func(v float64) float64 { return math.Exp(v / 10) })
	h.y.Apply(func(t, i int, noise float64) float64 {
		level := 40 + 12*math.Sin(2*math.Pi*float64(t)/season) + 4*h.x.At(t, 0) + 3*h.lead.At(max(0, t-2), i)
		return math.Round(h.exposure.At(t, i)*level + 4*noise)
	}, h.y)
	h.y = fixture.WithGaps(h.y, 0.03, 5)
	h.y.SetRow(fittedHours+9, slices.Repeat([]float64{math.NaN()}, sites))
	return h
}

// known returns the rows from, …, to−1 of the covariate and the exposure.
func (h hourlyCounts) known(from, to int) knownAhead {
	x := spacetime.Covariate{Name: "x", Values: fixture.Rows(h.x, from, to)}
	return knownAhead{[]spacetime.Covariate{x}, fixture.Rows(h.exposure, from, to)}
}

func (h hourlyCounts) methods() map[string]forecast.Method { return everyMethod(h.known(0, rows(h.x))) }

// history returns the rows from, …, to−1, with all of the related series.
func (h hourlyCounts) history(from, to int) forecast.History {
	return forecast.History{
		Panel:   labelled(fixture.Rows(h.y, from, to), from),
		Related: map[string]*panel.Panel{"lead": labelled(h.lead, 0)},
	}
}

func hourLabels(from, n int) []string {
	labels := make([]string, n)
	for t := range labels {
		labels[t] = firstHour.Add(time.Duration(from+t) * time.Hour).Format("2006-01-02 15:04")
	}
	return labels
}

// labelled returns z as a panel that starts at the given hour.
func labelled(z mat.Matrix, from int) *panel.Panel {
	return testkit.Must(panel.New(z, siteIDs, hourLabels(from, rows(z))))
}

// fits holds each method's fit to the hourly counts, which the tests share.
var fits = map[string]forecast.Fitted{}

func forEveryFitted(t *testing.T, test func(t *testing.T, name string, fitted forecast.Fitted)) {
	for name, method := range hourly.methods() {
		t.Run(name, func(t *testing.T) {
			if fits[name] == nil {
				fits[name] = testkit.Must(method.Fit(t.Context(), hourly.history(0, fittedHours)))
			}
			test(t, name, fits[name])
		})
	}
}

var fewPaths = &forecast.Options{Paths: 20, KeepPaths: true}

// forecastFrom returns three steps after some rows of the hourly counts.
func forecastFrom(t *testing.T, fitted forecast.Fitted, from, to int) *spacetime.Forecast {
	return testkit.Must(fitted.Forecast(t.Context(), hourly.history(from, to), 3, fewPaths))
}

func sameForecast(t *testing.T, what string, got, want *spacetime.Forecast, tolerance float64) {
	t.Helper()
	cells := func(f *spacetime.Forecast) (all []float64) {
		for _, m := range append([]*mat.Dense{f.Mean, f.Median, f.StdDev, f.Lower, f.Upper}, f.Paths...) {
			all = append(all, fixture.Cells(m)...)
		}
		return all
	}
	testkit.AllNear(t, what, cells(got), cells(want), tolerance)
	words := func(f *spacetime.Forecast) string { return fmt.Sprint(f.Sites, f.Times, f.Warnings) }
	if words(got) != words(want) {
		t.Errorf("%s: got %s\nwant %s", what, words(got), words(want))
	}
}
