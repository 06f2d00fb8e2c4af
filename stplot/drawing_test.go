package stplot

import (
	"bytes"
	"fmt"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma/lattice"
	"github.com/spacetime-go/spacetime/stationarity"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// A spot is the colour expected at a point of the data.
type spot struct {
	what string
	x, y float64
	want color.RGBA
}

// inspect writes a figure of one chart as a PNG, and reads its pixels back.
func inspect(t *testing.T, f *Figure, spots ...spot) {
	t.Helper()
	var b bytes.Buffer
	width, height, err := f.page(&b)
	if err != nil {
		t.Fatal(err)
	}
	if err := f.WritePNG(&b); err != nil {
		t.Fatal(err)
	}
	picture := testkit.Must(png.Decode(&b))
	a, _ := f.chart.layout(draw.Canvas{Rectangle: rectangle(0, 0, width, height)}, f.Title != "")
	for _, s := range spots {
		p := a.point(s.x, s.y)
		got, _ := color.RGBAModel.Convert(picture.At(int(p.X.Dots(200)), int((height - p.Y).Dots(200)))).(color.RGBA)
		if max(math.Abs(float64(got.R)-float64(s.want.R)), math.Abs(float64(got.G)-float64(s.want.G)), math.Abs(float64(got.B)-float64(s.want.B))) > 6 {
			t.Errorf("%s: (%g, %g) is %v, want %v", s.what, s.x, s.y, got, s.want)
		}
	}
}

func ringText(left, bottom, right, top float64) string {
	return fmt.Sprintf("[[%g,%[2]g],[%[3]g,%[2]g],[%[3]g,%[4]g],[%[1]g,%[4]g],[%[1]g,%[2]g]]", left, bottom, right, top)
}

// mapOf returns a map of the sites a, b, …, each given by its rings.
func mapOf(sites ...string) *geo.Map {
	for i, rings := range sites {
		sites[i] = fmt.Sprintf(`{"type":"Feature","id":"%c","geometry":{"type":"Polygon","coordinates":[%s]}}`, 'a'+i, rings)
	}
	return testkit.Must(geo.ReadGeoJSON(strings.NewReader(`{"type":"FeatureCollection","features":[`+strings.Join(sites, ",")+"]}"), ""))
}

func TestChoroplethMatchesByID(t *testing.T) {
	m := mapOf(ringText(5, 1, 6, 2), ringText(0, 0, 3, 3)+","+ringText(1, 1, 2, 2), ringText(4, 0, 7, 3), ringText(8, 0, 9, 3), ringText(10, 0, 11, 3))
	f := testkit.Must(Choropleth(m, []string{"c", "d", "a", "b"}, []float64{5, math.NaN(), 0, 10}, nil))
	ramp := f.chart.scale.ramp
	inspect(t, f, spot{"largest value", 0.5, 0.5, ramp[8]}, spot{"hole", 1.5, 1.5, white}, spot{"middle value", 4.5, 0.5, ramp[4]},
		spot{"site under a later one", 5.5, 1.5, ramp[0]}, spot{"NaN", 8.5, 1, lightGray}, spot{"unlisted", 10.5, 1, lightGray})

	f = testkit.Must(Choropleth(m, []string{"b", "c", "d"}, []float64{-9, 0, 1}, &ChoroplethOptions{Diverging: true, Min: -1, Max: 2}))
	ramp = f.chart.scale.ramp
	inspect(t, f, spot{"below the scale", 0.5, 0.5, ramp[0]}, spot{"zero", 4.5, 0.5, ramp[4]}, spot{"half way up", 8.5, 1, ramp[6]})
	if ramp[0].B <= ramp[0].R {
		t.Errorf("negative values are %v, not blue", ramp[0])
	}
}

func TestMapAspect(t *testing.T) {
	for _, c := range []struct {
		name          string
		m             *geo.Map
		planar        bool
		shrink, width float64
	}{
		{"degrees at 60° north", mapOf(ringText(10, 59, 14, 61)), false, 0.5, 4},
		{"planar on request", mapOf(ringText(10, 59, 14, 61)), true, 1, 4},
		{"metres", mapOf(ringText(5e5, 6e6, 6e5, 6.1e6)), false, 1, 1e5},
		{"across the 180th meridian", mapOf(ringText(176, -1, 180, 1), ringText(-180, -1, -178, 1)), false, 1, 6},
		{"the world", mapOf(ringText(-180, -90, -1, 90), ringText(1, -90, 180, 90)), false, 1, 360},
	} {
		ch := testkit.Must(Choropleth(c.m, []string{"a"}, []float64{1}, &ChoroplethOptions{Planar: c.planar})).chart
		a, _ := ch.layout(draw.Canvas{Rectangle: rectangle(0, 0, 400, 300)}, true)
		testkit.Near(t, c.name, float64(a.Size().X)/ch.x.length()/(float64(a.Size().Y)/ch.y.length()), c.shrink, 1e-9)
		testkit.Between(t, c.name+" width", ch.x.length(), c.width, 1.1*c.width)
	}
}

func TestSeriesBreaksAtGaps(t *testing.T) {
	z := mat.NewDense(6, 2, []float64{0, 1, 0, 1, 0, math.NaN(), 0, 1, 0, math.NaN(), 2, 1})
	inspect(t, testkit.Must(Series(z, "1", "0")),
		spot{"line", 0.5, 1, blue}, spot{"gap", 2, 1, white}, spot{"lone value", 3, 1, blue}, spot{"second site", 1, 0, vermilion})
}

func TestLongSeriesKeepsItsExtremes(t *testing.T) {
	values := make([]float64, 200000)
	values[77777], values[123456] = 1, -1
	f := testkit.Must(Series(mat.NewVecDense(len(values), values)))
	var document bytes.Buffer
	if err := f.WriteSVG(&document); err != nil {
		t.Fatal(err)
	}
	testkit.Between(t, "bytes", float64(document.Len()), 1, 1e5)
	a, _ := f.chart.layout(draw.Canvas{Rectangle: rectangle(0, 0, 6.5*vg.Inch, 3*vg.Inch)}, false)
	for _, k := range []int{77777, 123456} {
		if p := a.point(float64(k), values[k]); !strings.Contains(document.String(), fmt.Sprintf("L%.5g,%.5g", p.X, p.Y)) {
			t.Errorf("the spike at %d is lost", k)
		}
	}
}

func TestSpreadOfManySites(t *testing.T) {
	row := []float64{8, 0, 1, 2, 3, 4, 5, 6, 7}
	inspect(t, testkit.Must(Series(mat.NewDense(2, 9, slices.Concat(row, row)))),
		spot{"range", 0.5, 1.8, tint(blue, 0.2)}, spot{"middle half", 0.5, 2.2, tint(blue, 0.5)}, spot{"median", 0.5, 4, mix(blue, ink, 0.5)})
}

func TestForecastFan(t *testing.T) {
	steps := func(v ...float64) *mat.Dense { return mat.NewDense(len(v), 1, v) }
	f := &spacetime.Forecast{Mean: steps(9, 9, 9), Median: steps(5, 5, 5), Lower: steps(0, 0, 0), Upper: steps(10, math.Inf(1), math.Inf(1)), Level: 0.95}
	for k := range 11 {
		f.Paths = append(f.Paths, steps(float64(k), float64(k), float64(k)))
	}
	inspect(t, testkit.Must(Forecast(steps(7, 7, 2, 2), f, &ForecastOptions{History: 2, Actual: steps(math.NaN(), 3)})),
		spot{"history", 2.5, 2, ink}, spot{"median", 4.5, 5, blue}, spot{"actual", 5, 3, vermilion},
		spot{"below the fan", 4.5, -0.2, white}, spot{"95%", 4.5, 0.8, tint(blue, 0.18)}, spot{"80%", 4.5, 1.2, tint(blue, 0.33)},
		spot{"50%", 4.5, 2.7, tint(blue, 0.48)}, spot{"infinite end", 5.5, 10.2, tint(blue, 0.18)})
}

func TestACFMarksWhatLeavesTheBand(t *testing.T) {
	table := &acf.Table{Values: mat.NewDense(2, 2, []float64{0, 0.5, 0, -0.1}), Bands: mat.NewDense(2, 2, []float64{0.6, 0.2, 0.6, 0.2})}
	inspect(t, &testkit.Must(ACF(table)).panels[0].panels[1],
		spot{"outside", 1, 0.5, blue}, spot{"inside", 2, -0.1, gray}, spot{"band", 1.5, -0.17, tint(sky, 0.3)}, spot{"past the band", 1.5, 0.23, white})
}

func TestResidualsLeaveOutUnpredictedRows(t *testing.T) {
	e := mat.NewDense(3, 2, []float64{0, 0, 1, 3, 4, math.NaN()})
	inspect(t, testkit.Must(Residuals(e, nil)), spot{"cell", 1, 3, tint(blue, 0.55)}, spot{"leading zero", 0, 0.04, white})
	inspect(t, testkit.Must(QQ(e)), spot{"least of three", normalScore(0, 3), 1, blue})
}

// The values are from R's qqnorm(1:10) and qqnorm(1:11).
func TestNormalScores(t *testing.T) {
	testkit.AllNear(t, "scores", []float64{normalScore(0, 10), normalScore(1, 10), normalScore(0, 11), normalScore(1, 11)},
		[]float64{-1.546635271, -1.000490546, -1.690621630, -1.096803562}, 1e-8)
}

func TestMoranScatterMarks(t *testing.T) {
	r := &acf.MoranScatterResult{Intercept: 0.5, Slope: 0.25, Points: []acf.MoranPoint{
		{Deviation: -2, Lag: 1, Quadrant: acf.LowHigh}, {Deviation: 2, Lag: -1, Quadrant: acf.HighLow, Influential: true},
	}}
	inspect(t, testkit.Must(MoranScatter(r)), spot{"site", -2, 1, blue}, spot{"influential", 2, -1, vermilion}, spot{"line", 1, 0.75, ink})
}

func TestRegionIsTheTriangle(t *testing.T) {
	regions := []stationarity.Region{testkit.Must(stationarity.ARRegion(nil))}
	f := testkit.Must(Regions(regions, spacetime.Lag{Time: 1}, spacetime.Lag{Time: 2}, &RegionOptions{Points: []stationarity.Point{{X: 3, Y: 0.5}}}))
	inspect(t, f, spot{"inside", 1.3, -0.5, tint(blue, 0.15)}, spot{"outside", 1.3, 0.5, white}, spot{"point", 3, 0.5, vermilion})
}

func TestLatticePicturesAreTheRightWayUp(t *testing.T) {
	line := lattice.Model{Sigma2: 1, Psi: []lattice.Term{{Offset: []int{1}, Lag: 1, Coef: 0.6}}}
	plane := lattice.Model{Sigma2: 1, Psi: []lattice.Term{{Offset: []int{1, 0}, Lag: 1, Coef: 0.6}, {Offset: []int{0, -1}, Lag: 1, Coef: -0.3}}}
	f := testkit.Must(Spectrum(line))
	inspect(t, f, spot{"line", 0.2, 0.1, f.chart.scale.color(testkit.Must(line.Spectrum([]float64{0.2}, 0.1)))})
	f = testkit.Must(Spectrum(plane, 0.2))
	inspect(t, f, spot{"plane", 0.3, -0.1, f.chart.scale.color(testkit.Must(plane.Spectrum([]float64{0.3, -0.1}, 0.2)))})
	f = testkit.Must(Stencil(plane.Psi))
	inspect(t, f, spot{"first", 1, 0, f.chart.scale.ramp[8]}, spot{"second", 0, -1, f.chart.scale.ramp[2]}, spot{"none", 0, 1, white})
}

func TestKernelDensityAgainstTheSum(t *testing.T) {
	draws := []float64{1, 2, 4, 8, 9, 15, 40}
	const bandwidth = 4.096006268 // R's bw.nrd0
	for _, p := range kernelDensity(draws) {
		want := 0.0
		for _, v := range draws {
			want += distuv.Normal{Mu: v, Sigma: bandwidth}.Prob(p.x) / float64(len(draws))
		}
		testkit.Near(t, "density", p.y, want, 1e-5)
	}
	inspect(t, &Figure{natural: half, chart: densityChart([]float64{3, 3, 3}, 0.95)}, spot{"stuck draws", 3, 0.5, blue})
}

// Over every scale, ticks are inside the axis, differ, and say where they are.
func TestTicks(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		low := rng.NormFloat64() * math.Pow10(rng.IntN(470)-322)
		a := covering([]float64{low, low + math.Abs(low)*math.Pow10(3-rng.IntN(22))})
		ticks := a.ticks(vg.Length(100+rng.IntN(900)), stacked)
		if len(ticks) < 2 {
			t.Fatalf("%+v has the ticks %v", a, ticks)
		}
		for _, tick := range ticks {
			var read float64
			if _, err := fmt.Sscan(strings.ReplaceAll(tick.label, "−", "-"), &read); err != nil {
				t.Fatal(err)
			}
			if slack := a.length() / 500; math.Abs(read-tick.at) > slack || tick.at < a.low-slack || tick.at > a.high+slack {
				t.Fatalf("%+v has the tick %v", a, tick)
			}
		}
	}
}
