package counts_test

import (
	"bytes"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

func TestTheFirstStepEqualsRsQuantiles(t *testing.T) {
	// The last three values are qnbinom(c(0.025, 0.5, 0.975), size, mu = mean) in R.
	for _, c := range [][5]float64{
		{0.3, 0.5, 0, 0, 2},
		{4, math.Inf(1), 1, 4, 8},
		{12, 3, 1, 11, 31},
		{250, 0.2, 0, 26, 1890},
		{5000, 40, 3566, 4958, 6671},
		{3e+06, math.Inf(1), 2996606, 3000000, 3003395},
		{1e+09, 2, 121104638, 839173495, 2785821697},
		{1e+07, 1e+06, 9979454, 9999997, 10020566},
		{20, 1e+11, 12, 20, 29},
	} {
		m := counts.Model{W: fixture.OneWay(3), Endemic: counts.Predictor{Intercept: math.Log(c[0])}}
		if !math.IsInf(c[1], 1) {
			m.Size = c[1:2]
		}
		f := testkit.Must(m.Forecast(t.Context(), mat.NewDense(1, 3, nil), 1, nil))
		testkit.AllNear(t, "the quantiles", []float64{f.Lower.At(0, 0), f.Median.At(0, 0), f.Upper.At(0, 0)}, c[2:],
			1e-6*c[0])
		testkit.Near(t, "the standard deviation", f.StdDev.At(0, 0), math.Sqrt(c[0]+c[0]*c[0]/c[1]), 1e-9*c[0])
	}
}

func TestPathsHaveTheMomentsOfTheRecursion(t *testing.T) {
	const sites, paths = 6, 20_000
	m := simple(sites)
	m.Shock = 0.1
	y := testkit.Must(m.Simulate(20, fixture.Seed(1), nil))
	f := testkit.Must(m.Forecast(t.Context(), y, 3, &counts.ForecastOptions{Paths: paths, KeepPaths: true}))
	mean := fixture.Rows(y, 19, 20)
	for step := range 3 {
		around := testkit.Must(m.W[1].Lag(mean))
		mean.Apply(func(_, i int, v float64) float64 { return 2 + 0.45*v + 0.25*around.At(0, i) }, mean)
		testkit.AllNear(t, "the mean", f.Mean.RawRowView(step), mean.RawRowView(0), 0.15)
	}
	var first, second []float64
	for _, path := range f.Paths {
		first, second = append(first, path.At(0, 0)), append(second, path.At(0, 1))
	}
	testkit.Near(t, "a site's spread", stat.StdDev(first, nil)/f.StdDev.At(0, 0), 1, 0.03)
	testkit.Near(t, "the covariance over the means", stat.Covariance(first, second, nil)/f.Mean.At(0, 0)/f.Mean.At(0, 1),
		m.Shock, 0.015)
	for _, values := range append(f.Paths[:50], f.Lower, f.Median, f.Upper) {
		if slices.ContainsFunc(fixture.Cells(values), func(v float64) bool { return v < 0 || v != math.Round(v) }) {
			t.Fatalf("these are not counts: %v", fixture.Cells(values))
		}
	}
}

func TestAGapAtTheEndWidensTheForecast(t *testing.T) {
	m := simple(5)
	m.Lambda = [][]float64{{0.9}}
	y := fixture.Map(mat.NewDense(10, 5, nil), func(float64) float64 { return 20 })
	opts := &counts.ForecastOptions{AllowMissing: true, Paths: 20_000}
	twoSteps := testkit.Must(m.Forecast(t.Context(), y, 2, opts))
	f := testkit.Must(m.Forecast(t.Context(), fixture.WithCell(y, 9, 0, math.NaN()), 1, opts))
	testkit.Near(t, "the spread after the gap", f.StdDev.At(0, 0)/twoSteps.StdDev.At(1, 0), 1, 0.05)
	testkit.Near(t, "the spread elsewhere", f.StdDev.At(0, 1)/twoSteps.StdDev.At(0, 1), 1, 0.05)
}

func TestAnExplosiveForecastSaysSoAndStaysFinite(t *testing.T) {
	m := simple(5)
	y := testkit.Must(m.Simulate(20, fixture.Seed(1), nil))
	if f := testkit.Must(m.Forecast(t.Context(), y, 50, nil)); f.Warnings != nil {
		t.Errorf("a stationary model warns: %v", f.Warnings)
	}
	for _, lambda := range []float64{0.8, 3, 1e200} {
		m.Lambda[0][0] = lambda
		for _, horizon := range []int{1, 500} {
			f := testkit.Must(m.Forecast(t.Context(), y, horizon, &counts.ForecastOptions{Paths: 20}))
			size := mat.Sum(f.Mean) + mat.Sum(f.Upper) + mat.Sum(f.StdDev)
			if !testkit.Warns(f.Warnings, spacetime.NotStationary) || !(size < 1e20) {
				t.Errorf("λ = %v gives\n%v", lambda, f)
			}
		}
	}
	testkit.Fails(t, testkit.Err(m.Simulate(10, fixture.Seed(1), nil)), spacetime.ErrDiverged, "explosive")
}

func TestQuantileResidualsAreNormalOnlyUnderTheTrueModel(t *testing.T) {
	m := simple(20)
	m.Endemic.Intercept, m.Size = -2, []float64{0.8}
	y := testkit.Must(m.Simulate(10_000, fixture.Seed(1), nil))
	residuals := fixture.Cells(testkit.Must(m.QuantileResiduals(y, fixture.Seed(2), nil)))[20:]
	testkit.AllNear(t, "the mean, spread, skew and excess kurtosis",
		[]float64{
			stat.Mean(residuals, nil), stat.StdDev(residuals, nil), stat.Skew(residuals, nil),
			stat.ExKurtosis(residuals, nil),
		}, []float64{0, 1, 0, 0}, 0.03)
	m.Size = nil
	testkit.Between(t, "the skew under Poisson",
		stat.Skew(fixture.Cells(testkit.Must(m.QuantileResiduals(y, fixture.Seed(2), nil))), nil), 0.2, 5)
}

// everyField returns a model that sets all the fields but Power, which excludes Scale.
func everyField() counts.Model {
	predictor := func(v float64) counts.Predictor {
		return counts.Predictor{
			Intercept: v, Season: []float64{v / 2, v / 3}, Level: -v / 4, Growth: []float64{v / 5},
			Effects: map[string]float64{"x": v / 6}, Sites: []float64{v, 0, -v, v / 7}, Exposed: true,
		}
	}
	return counts.Model{
		W: fixture.OneWay(4), Lambda: [][]float64{{0.3, 0.1}}, Kappa: [][]float64{{0.2, 0.05}}, Decays: []float64{0.7},
		Total: []float64{0.04, 0.02},
		Scale: []float64{1, 2, 3, 4}, Endemic: predictor(0.5), Own: predictor(0.25), Neighbor: predictor(0.125),
		Period: 52.18, Size: []float64{3}, SizePower: 0.5, Shock: 0.1,
	}
}

var sameWeights = cmp.Comparer(func(a, b *weights.Matrix) bool { return mat.Equal(a, b) })

func TestEveryFieldSurvivesSaving(t *testing.T) {
	scaled, powerLaw := everyField(), everyField()
	powerLaw.Power = 1.5
	testkit.AllFieldsSet(t, powerLaw)
	powerLaw.Scale = nil
	for _, m := range []counts.Model{scaled, powerLaw} {
		var file bytes.Buffer
		testkit.Must(0, m.Save(&file))
		testkit.Fails(t, testkit.Err(starma.Load(bytes.NewReader(file.Bytes()))), spacetime.ErrFormat, "counts.Load")
		edited := bytes.Replace(file.Bytes(), []byte("0.7"), []byte("0.8"), 1)
		testkit.Fails(t, testkit.Err(counts.Load(bytes.NewReader(edited))), spacetime.ErrFormat, "checksum")
		if difference := cmp.Diff(m, testkit.Must(counts.Load(&file)), sameWeights); difference != "" {
			t.Error(difference)
		}
	}
}

func TestVersion1Loads(t *testing.T) {
	loaded := testkit.Must(counts.Load(bytes.NewReader(testkit.Must(os.ReadFile("testdata/version1.json")))))
	if difference := cmp.Diff(everyField(), loaded, sameWeights); difference != "" {
		t.Error(difference)
	}
}
