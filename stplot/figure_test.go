package stplot_test

import (
	"bytes"
	"errors"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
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
	"github.com/spacetime-go/spacetime/starma/lattice"
	"github.com/spacetime-go/spacetime/stationarity"
	"github.com/spacetime-go/spacetime/stplot"
	"github.com/spacetime-go/spacetime/weights/geo"
)

func values(v ...float64) *mat.Dense { return mat.NewDense(len(v), 1, v) }

func flatForecast(m *mat.Dense, sites ...string) *spacetime.Forecast {
	return &spacetime.Forecast{Mean: m, Lower: m, Upper: m, Level: 0.9, Sites: sites}
}

var counties = sync.OnceValue(func() *geo.Map { return testkit.Must(geo.ReadGeoJSON(dataset.Open("nc.geojson"), "FIPS")) })

func TestTextStaysText(t *testing.T) {
	const markup, font = `</text><b x='1'>&amp;]]>`, `style="font-family:Liberation Sans;`
	z := testkit.Must(panel.New(mat.NewDense(2, 2, nil), []string{markup, "東京"}, []string{"<i>", "$x^2$"}))
	f := testkit.Must(stplot.Series(z))
	f.Title, f.XLabel, f.YLabel = font, "a\x00b\nc\xff\uffffd", strings.Repeat("long ", 1e5)
	document := svgOf(t, f)
	shows(t, document, markup, "東京", "<i>", "$x^2$", font, "a b c\ufffd d")
	if !slices.ContainsFunc(texts(t, document), func(s string) bool { return strings.HasPrefix(s, "long") && strings.HasSuffix(s, "…") }) {
		t.Error("the long label was not cut short")
	}
	f.DPI = 30
	pngOf(t, f)
}

func TestSVGIsPortable(t *testing.T) {
	document := svgOf(t, testkit.Must(stplot.Spectrum(lattice.Model{Sigma2: 1})))
	for _, want := range []string{"data:image/png;", ",sans-serif;", "stroke-linejoin", `preserveAspectRatio="none"`} {
		if !bytes.Contains(document, []byte(want)) {
			t.Errorf("the document lacks %q", want)
		}
	}
}

func TestAwkwardRanges(t *testing.T) {
	nan := math.NaN()
	for _, v := range [][]float64{
		{0}, {0, 0, 0}, {7, 7, 7}, {nan, 1, nan}, {1, math.Nextafter(1, 2)}, {1e15, 1e15 + 1}, {1e9, 1e9 + 0.01},
		{0, 5e-324}, {1e-300, 2e-300}, {-1e-270, 1e-270}, {-1e150, 1e150}, {1e150, 1e150}, {1e-200, 0, 1e-200, 1e150},
	} {
		m := values(v...)
		scatter := &acf.MoranScatterResult{Slope: v[len(v)/2], Points: []acf.MoranPoint{{Deviation: v[len(v)/2], Lag: 1e-300, Influential: true}}}
		f := testkit.Must(stplot.Grid(3,
			testkit.Must(stplot.Series(m)), testkit.Must(stplot.Residuals(m, nil)), testkit.Must(stplot.QQ(m)),
			testkit.Must(stplot.ACF(&acf.Table{Values: m, Bands: m})), testkit.Must(stplot.Forecast(m, flatForecast(m), nil)),
			testkit.Must(stplot.Choropleth(counties(), counties().IDs()[:len(v)], v, nil)), testkit.Must(stplot.MoranScatter(scatter))))
		f.DPI = 10
		pngOf(t, f)
		texts(t, svgOf(t, f))
	}
}

func TestForecastLabelsTheFuture(t *testing.T) {
	z := testkit.Must(panel.New(values(1, 2), []string{"a"}, []string{"May", "June"}))
	actual := testkit.Must(panel.New(values(3), []string{"a"}, []string{"July"}))
	f := flatForecast(values(1, 1))
	shows(t, svgOf(t, testkit.Must(stplot.Forecast(z, f, nil))), "June", "+1", "+2", "Site a", "Mean", "90% interval")
	shows(t, svgOf(t, testkit.Must(stplot.Forecast(z, f, &stplot.ForecastOptions{Actual: actual}))), "June", "July", "+2")
	shows(t, svgOf(t, testkit.Must(stplot.Forecast(nil, f, &stplot.ForecastOptions{Actual: actual}))), "July", "+2")
	shows(t, svgOf(t, testkit.Must(stplot.Forecast(nil, f, nil))), "Steps ahead", "1", "2")
}

func TestGridSizeAndLabels(t *testing.T) {
	a, b := testkit.Must(stplot.Series(values(1, 2))), testkit.Must(stplot.QQ(values(1, 2)))
	a.Title, a.Width, a.Height, b.Width, b.Height = "kept", 3, 2, 2, 2.5
	f := testkit.Must(stplot.Grid(2, a, b, a))
	a.Title, f.YLabel, f.DPI = "changed", "shared", 20
	if config := testkit.Must(png.DecodeConfig(bytes.NewReader(pngOf(t, f)))); config.Width != 100 || config.Height != 90 {
		t.Errorf("the image is %d × %d", config.Width, config.Height)
	}
	shows(t, svgOf(t, f), "kept", "shared", "Normal quantile")
}

func TestFigureOwnsItsDataAndIsSafeToShare(t *testing.T) {
	m, times := values(1, 5, 2), []string{"a", "b", "c"}
	f := testkit.Must(stplot.Grid(2, testkit.Must(stplot.Series(m)), testkit.Must(stplot.Residuals(m, times)),
		testkit.Must(stplot.Forecast(m, flatForecast(m), &stplot.ForecastOptions{Actual: m})), testkit.Must(stplot.ACF(&acf.Table{Values: m}))))
	f.DPI = 20
	document, image := svgOf(t, f), pngOf(t, f)
	m.Zero()
	clear(times)
	var wg sync.WaitGroup
	for range 3 {
		wg.Go(func() {
			var svg, png bytes.Buffer
			if err := errors.Join(f.WriteSVG(&svg), f.WritePNG(&png)); err != nil || !bytes.Equal(svg.Bytes(), document) || !bytes.Equal(png.Bytes(), image) {
				t.Errorf("the figure changed (error %v)", err)
			}
		})
	}
	wg.Wait()
}

func TestWriteErrors(t *testing.T) {
	good := *testkit.Must(stplot.Series(values(1, 2)))
	with := func(width, height float64, dpi int) *stplot.Figure {
		f := good
		f.Width, f.Height, f.DPI = width, height, dpi
		return &f
	}
	crowded := testkit.Must(stplot.Grid(3, &good, &good, &good))
	crowded.Width = 1
	for _, f := range []*stplot.Figure{nil, {}, with(math.NaN(), 0, 0), with(0, -1, 0), with(math.Inf(1), 0, 0), crowded} {
		testkit.Fails(t, f.WritePNG(io.Discard), spacetime.ErrInvalid, "stplot: ")
		testkit.Fails(t, f.WriteSVG(io.Discard), spacetime.ErrInvalid, "stplot: ")
	}
	testkit.Fails(t, with(0, 0, -1).WritePNG(io.Discard), spacetime.ErrInvalid, "DPI")
	testkit.Fails(t, with(200, 200, 0).WritePNG(io.Discard), spacetime.ErrTooLarge, "pixels")
	testkit.Fails(t, good.WriteSVG((*bytes.Buffer)(nil)), spacetime.ErrInvalid, "writer")
	reader, closed := io.Pipe()
	reader.Close()
	testkit.Fails(t, with(0, 0, 10).WritePNG(closed), io.ErrClosedPipe)
	testkit.Fails(t, good.WriteSVG(closed), io.ErrClosedPipe)
}

func TestBadInput(t *testing.T) {
	one, two, inf := values(1), values(1, 2), math.Inf(1)
	named := testkit.Must(panel.New(one, []string{"a"}, nil))
	figure, ashe := testkit.Must(stplot.Series(one)), []string{"37009"}
	x, y := spacetime.Lag{Time: 1}, spacetime.Lag{Time: 2}
	region := func(phi11 float64) []stationarity.Region {
		return []stationarity.Region{testkit.Must(stationarity.ARRegion([][]float64{{0, phi11}}))}
	}
	term := lattice.Term{Offset: []int{0}, Lag: 1}
	for _, c := range []struct {
		err, want error
		phrase    string
	}{
		{testkit.Err(stplot.Series(nil)), spacetime.ErrInvalid, "nil"},
		{testkit.Err(stplot.Series(values(1, inf))), spacetime.ErrNotFinite, "time 1"},
		{testkit.Err(stplot.Series(values(1e300))), spacetime.ErrTooLarge, "rescale"},
		{testkit.Err(stplot.Series(named, "b")), spacetime.ErrIDs, `"b"`},
		{testkit.Err(stplot.QQ(values(math.NaN()))), spacetime.ErrMissing, "every cell"},
		{testkit.Err(stplot.Residuals(one, []string{"a", "b"})), spacetime.ErrShape, "2 labels"},
		{testkit.Err(stplot.ACF()), spacetime.ErrInvalid, "no table"},
		{testkit.Err(stplot.ACF(nil)), spacetime.ErrInvalid, "nil"},
		{testkit.Err(stplot.ACF(&acf.Table{})), spacetime.ErrInvalid, "nil"},
		{testkit.Err(stplot.ACF(&acf.Table{Values: one, Bands: two})), spacetime.ErrShape, "bands"},
		{testkit.Err(stplot.ACF(&acf.Table{Values: mat.NewDense(1, 65, nil)})), spacetime.ErrTooLarge, "orders"},
		{testkit.Err(stplot.Forecast(one, nil, nil)), spacetime.ErrInvalid, "nil"},
		{testkit.Err(stplot.Forecast(one, &spacetime.Forecast{}, nil)), spacetime.ErrInvalid, "Mean"},
		{testkit.Err(stplot.Forecast(one, &spacetime.Forecast{Mean: one, Lower: one, Upper: two}, nil)), spacetime.ErrShape, "Upper"},
		{testkit.Err(stplot.Forecast(named, flatForecast(one, "b"), nil)), spacetime.ErrIDs, "Align"},
		{testkit.Err(stplot.Forecast(one, flatForecast(one, "a", "b"), nil)), spacetime.ErrShape, "2 ids"},
		{testkit.Err(stplot.Forecast(two.T(), flatForecast(one), nil)), spacetime.ErrShape, "2 sites"},
		{testkit.Err(stplot.Forecast(one, flatForecast(one), &stplot.ForecastOptions{History: -1})), spacetime.ErrInvalid, "History"},
		{testkit.Err(stplot.Choropleth(nil, ashe, []float64{1}, nil)), spacetime.ErrInvalid, "nil"},
		{testkit.Err(stplot.Choropleth(counties(), ashe, nil, nil)), spacetime.ErrShape, "0 values"},
		{testkit.Err(stplot.Choropleth(counties(), []string{"Ashe"}, []float64{1}, nil)), spacetime.ErrIDs, `"Ashe"`},
		{testkit.Err(stplot.Choropleth(counties(), slices.Repeat(ashe, 2), []float64{1, 2}, nil)), spacetime.ErrIDs, "repeated"},
		{testkit.Err(stplot.Choropleth(counties(), ashe, []float64{inf}, nil)), spacetime.ErrNotFinite, "37009"},
		{testkit.Err(stplot.Choropleth(counties(), ashe, []float64{1}, &stplot.ChoroplethOptions{Min: 1})), spacetime.ErrInvalid, "Max"},
		{testkit.Err(stplot.Choropleth(counties(), ashe, []float64{1}, &stplot.ChoroplethOptions{Max: inf})), spacetime.ErrNotFinite, "Max"},
		{testkit.Err(stplot.MoranScatter(nil)), spacetime.ErrInvalid, "nil"},
		{testkit.Err(stplot.MoranScatter(&acf.MoranScatterResult{Points: []acf.MoranPoint{{Lag: inf}}})), spacetime.ErrNotFinite, "scatter"},
		{testkit.Err(stplot.Regions(nil, x, y, nil)), spacetime.ErrInvalid, "no region"},
		{testkit.Err(stplot.Regions(region(3), x, y, nil)), spacetime.ErrInvalid, "this plane"},
		{testkit.Err(stplot.Regions(region(0), x, x, nil)), spacetime.ErrInvalid, "both axes"},
		{testkit.Err(stplot.Regions(region(0), x, y, &stplot.RegionOptions{Labels: []string{}})), spacetime.ErrShape, "labels"},
		{testkit.Err(stplot.Spectrum(lattice.Model{Sigma2: 1}, 0.1)), spacetime.ErrInvalid, "on a line"},
		{testkit.Err(stplot.Spectrum(lattice.Model{}, make([]float64, 13)...)), spacetime.ErrTooLarge, "frequencies"},
		{testkit.Err(stplot.Stencil(nil)), spacetime.ErrInvalid, "no terms"},
		{testkit.Err(stplot.Stencil([]lattice.Term{term, {}})), spacetime.ErrShape, "term 1"},
		{testkit.Err(stplot.Stencil([]lattice.Term{term, term})), spacetime.ErrInvalid, "two terms"},
		{testkit.Err(stplot.Stencil([]lattice.Term{{Offset: []int{math.MinInt}}})), spacetime.ErrTooLarge, "offset"},
		{testkit.Err(stplot.Trace(nil)), spacetime.ErrInvalid, "nil"},
		{testkit.Err(stplot.Trace(&bayes.Posterior{Summaries: make([]bayes.Summary, 1)})), spacetime.ErrInvalid, "FitGibbs"},
		{testkit.Err(stplot.Density(posterior(), "phi")), spacetime.ErrInvalid, "sigma2"},
		{testkit.Err(stplot.Grid(0, figure)), spacetime.ErrInvalid, "column"},
		{testkit.Err(stplot.Grid(math.MaxInt, figure, nil)), spacetime.ErrInvalid, "figure 1"},
		{testkit.Err(stplot.Grid(8, slices.Repeat([]*stplot.Figure{figure}, 65)...)), spacetime.ErrTooLarge, "64"},
	} {
		testkit.Fails(t, c.err, c.want, "stplot: ", c.phrase)
	}
}

// BenchmarkMillionCells draws and writes figures of white noise.
func BenchmarkMillionCells(b *testing.B) {
	rng, cells := rand.New(rand.NewPCG(1, 2)), make([]float64, 1e6)
	for k := range cells {
		cells[k] = rng.NormFloat64()
	}
	z := mat.NewDense(1e4, 100, cells)
	for name, draw := range map[string]func() (*stplot.Figure, error){
		"line":      func() (*stplot.Figure, error) { return stplot.Series(values(cells...)) },
		"spread":    func() (*stplot.Figure, error) { return stplot.Series(z) },
		"residuals": func() (*stplot.Figure, error) { return stplot.Residuals(z, nil) },
		"QQ":        func() (*stplot.Figure, error) { return stplot.QQ(z) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				pngOf(b, testkit.Must(draw()))
			}
		})
	}
}

func TestCharactersThatTheFontLacksShowInAPNG(t *testing.T) {
	seen := map[string]string{}
	for _, title := range []string{"In  ", "In 東京", "In 大阪", "In 😷", "In 😀"} {
		f := testkit.Must(stplot.Series(values(1, 2)))
		f.Title, f.Width, f.Height, f.DPI = title, 2, 2, 100
		picture := string(pngOf(t, f))
		if other, repeated := seen[picture]; repeated {
			t.Errorf("the titles %q and %q give one picture", other, title)
		}
		seen[picture] = title
	}
}

func TestForecastTakesItsOwnTimes(t *testing.T) {
	f := flatForecast(values(1, 2))
	f.Times = []string{"spring", "summer"}
	shows(t, svgOf(t, testkit.Must(stplot.Forecast(nil, f, nil))), "spring", "summer")
}

func TestBacktestFiguresRefuseBadScores(t *testing.T) {
	good := &forecast.Scores{WIS: []float64{1}, Method: "<mine>"}
	broken := &forecast.Scores{WIS: []float64{math.Inf(1)}, Overall: forecast.Score{PIT: forecast.PIT{math.NaN()}}}
	for _, draw := range []func(...*forecast.Scores) (*stplot.Figure, error){stplot.Scores, stplot.Calibration} {
		if document := svgOf(t, testkit.Must(draw(good))); !bytes.Contains(document, []byte("&lt;mine&gt;")) {
			t.Errorf("the method is not named among %q", texts(t, document))
		}
		testkit.Fails(t, testkit.Err(draw()), spacetime.ErrInvalid)
		testkit.Fails(t, testkit.Err(draw(good, nil)), spacetime.ErrInvalid)
		testkit.Fails(t, testkit.Err(draw(good, broken)), spacetime.ErrNotFinite, "backtest 1")
		testkit.Fails(t, testkit.Err(draw(slices.Repeat([]*forecast.Scores{good}, 8)...)), spacetime.ErrTooLarge)
	}
}
