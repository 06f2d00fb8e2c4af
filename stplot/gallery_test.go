package stplot_test

import (
	"bytes"
	"context"
	"flag"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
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

var galleryDir = flag.String("gallery", "", "keep the gallery's PNG and SVG files in this directory")

var posterior = sync.OnceValue(func() *bayes.Posterior {
	w := testkit.Must(weights.Grid(3, 3, 1))
	z := testkit.Must(starma.Model{W: w, Phi: [][]float64{{0.5, 0.3}}, Sigma2: 1}.Simulate(40, rand.NewPCG(1, 2), nil))
	return testkit.Must(bayes.FitGibbs(context.Background(), z, w, stbl.Order{AR: []int{1}}, rand.NewPCG(3, 4), nil))
})

func readPanel(name string, opts *panel.CSVOptions) *panel.Panel {
	return testkit.Must(panel.ReadCSV(dataset.Open(name), opts))
}

func fluFigures(ctx context.Context) map[string]*stplot.Figure {
	counts := readPanel("flu.csv", nil)
	w := testkit.Must(weights.Orders(testkit.Must(weights.ReadGAL(dataset.Open("flu.gal"))), 2))
	z, _, err := panel.Apply(testkit.Must(counts.Align(w[1].IDs())), panel.Log1p{})
	if err != nil {
		panic(err)
	}
	past, future := testkit.Must(z.Slice(0, 372)), testkit.Must(z.Slice(372, 416))
	fit := testkit.Must(starma.Fit(ctx, past, w, starma.Order{AR: []int{2, 1}, Intercept: true}, nil))
	f := testkit.Must(fit.Model.Forecast(ctx, past, 10, &starma.ForecastOptions{KeepPaths: true, Paths: 300}))
	star := forecast.STARMA{W: w, Order: starma.Order{AR: []int{2, 1}, Intercept: true}}
	methods := []forecast.Method{forecast.LastValue{}, forecast.LastValue{Period: 52}, star}
	comparison := testkit.Must(forecast.Compare(ctx, methods, z, 4, &forecast.BacktestOptions{Step: 5, Paths: 100}))
	return map[string]*stplot.Figure{
		"scores":    testkit.Must(stplot.Scores(comparison.Scores...)),
		"pit":       testkit.Must(stplot.Calibration(comparison.Scores...)),
		"spread":    testkit.Must(stplot.Series(z)),
		"acf":       testkit.Must(stplot.ACF(testkit.Must(acf.SpaceTimeACF(z, w, 60, nil)), testkit.Must(acf.SpaceTimePACF(z, w, 8, nil)))),
		"forecast":  testkit.Must(stplot.Forecast(past, f, &stplot.ForecastOptions{Sites: []string{"9162"}, Actual: future})),
		"forecasts": testkit.Must(stplot.Forecast(past, f, nil)),
		"checks":    testkit.Must(stplot.Grid(2, testkit.Must(stplot.Residuals(fit.Residuals, past.Times())), testkit.Must(stplot.QQ(fit.Residuals)))),
		"moran":     testkit.Must(stplot.MoranScatter(testkit.Must(acf.MoranScatter(z, w[1], 372, nil)))),
	}
}

func gallery(ctx context.Context) map[string]*stplot.Figure {
	figures := fluFigures(ctx)
	figures["series"] = testkit.Must(stplot.Series(readPanel("us_mumps.csv", &panel.CSVOptions{Layout: panel.Long, Values: []string{"cases"}}), "AL", "GA", "NC", "OK"))
	figures["wind"] = testkit.Must(stplot.Series(readPanel("wind.csv", nil), "MAL", "KIL"))
	figures["trace"], figures["density"] = testkit.Must(stplot.Trace(posterior())), testkit.Must(stplot.Density(posterior()))

	grid := testkit.Must(weights.Grid(4, 4, 1))
	z := testkit.Must(starma.Model{W: grid, Phi: [][]float64{{0.4, 0.3}}, Sigma2: 1}.Simulate(60, rand.NewPCG(1, 2), nil))
	figures["bands"] = testkit.Must(stplot.ACF(testkit.Must(acf.SpaceTimeACF(z, grid, 12, nil))))

	nc := testkit.Must(geo.ReadGeoJSON(dataset.Open("nc.geojson"), "FIPS"))
	crime := readPanel("nc_crime.csv", &panel.CSVOptions{Layout: panel.Long, Site: "fips", Values: []string{"crimes_per_1000"}})
	first, change := mat.Row(nil, 0, crime), mat.Row(nil, 6, crime)
	for i := range change {
		change[i] = math.Log(change[i] / first[i])
	}
	figures["map"] = testkit.Must(stplot.Grid(1,
		testkit.Must(stplot.Choropleth(nc, crime.Sites(), first, &stplot.ChoroplethOptions{Label: "Crimes per 1,000"})),
		testkit.Must(stplot.Choropleth(nc, crime.Sites(), change, &stplot.ChoroplethOptions{Label: "Log ratio, 1987 to 1981", Diverging: true}))))
	figures["map"].Title = "Crime in North Carolina"

	regions := []stationarity.Region{testkit.Must(stationarity.MARegion(nil)), testkit.Must(stationarity.MARegion([][]float64{{0, 1}}))}
	figures["regions"] = testkit.Must(stplot.Regions(regions, spacetime.Lag{Time: 1}, spacetime.Lag{Time: 2},
		&stplot.RegionOptions{Labels: []string{"θ₁₁ = 0", "θ₁₁ = 1"}, Points: []stationarity.Point{{X: 0.5, Y: 0.2}}}))

	line := lattice.Model{Sigma2: 1, Psi: []lattice.Term{{Offset: []int{0}, Lag: 1, Coef: -0.5}, {Offset: []int{-1}, Lag: 1, Coef: 0.3}}}
	plane := lattice.Model{Sigma2: 1, Psi: []lattice.Term{{Offset: []int{1, 0}, Lag: 1, Coef: -0.5}, {Offset: []int{0, -1}, Lag: 1, Coef: 0.3}}}
	figures["line"] = testkit.Must(stplot.Grid(2, testkit.Must(stplot.Spectrum(line)), testkit.Must(stplot.Stencil(testkit.Must(line.ARWeights(5))))))
	figures["plane"] = testkit.Must(stplot.Grid(1, testkit.Must(stplot.Spectrum(plane)), testkit.Must(stplot.Stencil(testkit.Must(plane.ARWeights(3))))))
	return figures
}

// TestGallery writes every kind of figure, most of them from real data.
func TestGallery(t *testing.T) {
	phrases := map[string][]string{
		"spread": {"Median of 140 sites", "2001", "2008", "Time"}, "acf": {"ACF", "PACF", "Spatial order 2", "95% band"},
		"forecast": {"Site 9162", "95% interval", "Actual"}, "forecasts": {"2008-W08", "Site 8311"}, "checks": {"Residual", "Normal quantile", "2005"},
		"moran": {"Influential"}, "series": {"GA", "1980"}, "wind": {"MAL", "1970"}, "trace": {"phi[1,1]", "Chain 1"},
		"density": {"sigma2", "95% interval"}, "bands": {"Time lag"}, "map": {"No data", "Latitude (°)", "Crimes per 1,000"},
		"scores": {"last value at period 52", "Coverage of the total"}, "pit": {"Total: last value", "Density"},
		"regions": {"θ", "10", "20", "= 1"}, "line": {"Power", "Offset"}, "plane": {"f = 0.25", "Time lag 3"},
	}
	for name, f := range gallery(t.Context()) {
		t.Run(name, func(t *testing.T) {
			if *galleryDir == "" {
				f.DPI = 40
			}
			image, document := pngOf(t, f), svgOf(t, f)
			testkit.Must(png.Decode(bytes.NewReader(image)))
			shows(t, document, phrases[name]...)
			if *galleryDir == "" {
				return
			}
			for suffix, data := range map[string][]byte{".png": image, ".svg": document} {
				if err := os.WriteFile(filepath.Join(*galleryDir, name+suffix), data, 0o666); err != nil {
					t.Error(err)
				}
			}
		})
	}
}
