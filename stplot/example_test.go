package stplot_test

import (
	"bytes"
	"context"
	"fmt"
	"image/png"
	"log"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/starma/lattice"
	"github.com/spacetime-go/spacetime/stationarity"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/stplot"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// show writes a figure and prints its size. A program would write to a file.
func show(f *stplot.Figure) {
	var image bytes.Buffer
	f.DPI = 40
	if err := f.WritePNG(&image); err != nil {
		log.Fatal(err)
	}
	config := must(png.DecodeConfig(&image))
	fmt.Println(config.Width, "×", config.Height)
}

// simulated returns a model on a 4×4 grid, and 60 times drawn from it.
func simulated() (starma.Model, *mat.Dense) {
	model := starma.Model{W: must(weights.Grid(4, 4, 1)), Phi: [][]float64{{0.5, 0.3}}, Sigma2: 1}
	return model, must(model.Simulate(60, rand.NewPCG(1, 2), nil))
}

func ExampleSeries() {
	z := must(panel.ReadCSV(strings.NewReader("month,north,south\n2020-01,3,5\n2020-02,4,NA\n2020-03,9,7\n"), nil))
	f := must(stplot.Series(z))
	f.Title, f.YLabel = "Cases by month", "Cases"

	var svg strings.Builder
	if err := f.WriteSVG(&svg); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Contains(svg.String(), ">2020-02</text>"))
	// Output: true
}

func ExampleACF() {
	model, z := simulated()
	show(must(stplot.ACF(must(acf.SpaceTimeACF(z, model.W, 10, nil)), must(acf.SpaceTimePACF(z, model.W, 10, nil)))))
	// Output: 260 × 168
}

func ExampleForecast() {
	model, z := simulated()
	past, future := z.Slice(0, 50, 0, 16), z.Slice(50, 60, 0, 16)
	forecast := must(model.Forecast(context.Background(), past, 10, &starma.ForecastOptions{KeepPaths: true}))
	show(must(stplot.Forecast(past, forecast, &stplot.ForecastOptions{Sites: []string{"5"}, Actual: future})))
	// Output: 260 × 120
}

func ExampleResiduals() {
	model, z := simulated()
	show(must(stplot.Residuals(must(model.Residuals(z, nil)), nil)))
	// Output: 260 × 120
}

func ExampleQQ() {
	model, z := simulated()
	show(must(stplot.QQ(must(model.Residuals(z, nil)))))
	// Output: 130 × 120
}

func ExampleGrid() {
	_, z := simulated()
	f := must(stplot.Grid(2, must(stplot.Series(z)), must(stplot.QQ(z))))
	f.Title, f.Width, f.Height = "Sixteen sites", 7, 2.5
	show(f)
	// Output: 280 × 100
}

func ExampleMoranScatter() {
	model, z := simulated()
	show(must(stplot.MoranScatter(must(acf.MoranScatter(z, model.W[1], 59, nil)))))
	// Output: 160 × 150
}

func ExampleTrace() {
	model, z := simulated()
	p := must(bayes.FitGibbs(context.Background(), z, model.W, stbl.Order{AR: []int{1}}, rand.NewPCG(3, 4), nil))
	show(must(stplot.Trace(p, "phi[1,0]", "phi[1,1]")))
	// Output: 260 × 92
}

func ExampleDensity() {
	model, z := simulated()
	p := must(bayes.FitGibbs(context.Background(), z, model.W, stbl.Order{AR: []int{1}}, rand.NewPCG(3, 4), nil))
	show(must(stplot.Density(p, "sigma2")))
	// Output: 130 × 92
}

func ExampleRegions() {
	region := must(stationarity.ARRegion(nil))
	phi10, phi11 := spacetime.Lag{Time: 1}, spacetime.Lag{Time: 1, Order: 1}
	show(must(stplot.Regions([]stationarity.Region{region}, phi10, phi11, &stplot.RegionOptions{Points: []stationarity.Point{{X: 0.5, Y: 0.3}}})))
	// Output: 130 × 130
}

func ExampleSpectrum() {
	drift := lattice.Model{Psi: []lattice.Term{{Offset: []int{-1}, Lag: 1, Coef: 0.6}}, Sigma2: 1}
	show(must(stplot.Spectrum(drift)))
	// Output: 170 × 120
}

func ExampleStencil() {
	drift := lattice.Model{Psi: []lattice.Term{{Offset: []int{-1}, Lag: 1, Coef: 0.6}}}
	show(must(stplot.Stencil(must(drift.ARWeights(5)))))
	// Output: 170 × 120
}

func ExampleChoropleth() {
	m := must(geo.ReadGeoJSON(strings.NewReader(`{"type": "FeatureCollection", "features": [
		{"type": "Feature", "id": "west", "geometry": {"type": "Polygon", "coordinates": [[[8,48], [10,48], [10,49], [8,48]]]}},
		{"type": "Feature", "id": "east", "geometry": {"type": "Polygon", "coordinates": [[[10,48], [12,48], [10,49], [10,48]]]}}]}`), ""))
	f := must(stplot.Choropleth(m, []string{"east", "west"}, []float64{12.5, 3}, &stplot.ChoroplethOptions{Label: "Cases per 100,000"}))
	fmt.Println(f.XLabel, f.YLabel)
	// Output: Longitude (°) Latitude (°)
}

func ExampleFigure_WritePNG() {
	_, z := simulated()
	f := must(stplot.Series(z, "0"))
	f.Width, f.Height, f.DPI = 4, 3, 50

	var file bytes.Buffer
	if err := f.WritePNG(&file); err != nil {
		log.Fatal(err)
	}
	fmt.Println(must(png.Decode(&file)).Bounds().Size())
	// Output: (200,150)
}

func ExampleFigure_WriteSVG() {
	_, z := simulated()
	f := must(stplot.Series(z, "0"))
	f.Title = "Wind & rain"

	var file strings.Builder
	if err := f.WriteSVG(&file); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Contains(file.String(), ">Wind &amp; rain</text>"))
	// Output: true
}

// compared returns the backtests of a model and of the baseline.
func compared() []*forecast.Scores {
	model, z := simulated()
	methods := []forecast.Method{forecast.LastValue{}, forecast.STARMA{W: model.W, Order: starma.Order{AR: []int{1}}}}
	return must(forecast.Compare(context.Background(), methods, z, 3, &forecast.BacktestOptions{Paths: 100})).Scores
}

func ExampleScores() {
	show(must(stplot.Scores(compared()...)))
	// Output: 260 × 184
}

func ExampleCalibration() {
	show(must(stplot.Calibration(compared()...)))
	// Output: 260 × 152
}
