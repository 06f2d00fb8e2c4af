package forecast_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// poissonPanel returns independent counts with the given means.
func poissonPanel(times, sites int, seed uint64, mean func(t, i int) float64) *mat.Dense {
	z, src := mat.NewDense(times, sites, nil), rand.NewPCG(seed, 0)
	z.Apply(func(t, i int, _ float64) float64 { return distuv.Poisson{Lambda: mean(t, i), Src: src}.Rand() }, z)
	return z
}

func meanOf20(int, int) float64 { return 20 }

func monitored(t *testing.T, z mat.Matrix, o forecast.MonitorOptions) *forecast.Alarms {
	t.Helper()
	a, err := forecast.Monitor(t.Context(), z, &o)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range a.Checks {
		if c.Alarm != (c.Observed > c.Threshold) || !(c.P >= 0 && c.P <= 1) || math.IsNaN(c.Expected+c.Surprise) {
			t.Fatalf("%+v", c)
		}
		if a.FDR == 0 && c.Alarm != (c.P < 1-a.Level) && math.Abs(c.P-(1-a.Level)) > 1e-9 {
			t.Fatalf("p and the threshold disagree: %+v", c)
		}
	}
	return a
}

func TestOrdinaryValuesRaiseAlarmsAtAboutTheStatedRate(t *testing.T) {
	grid, rng := testkit.Must(weights.Grid(5, 6, 1)), rand.New(rand.NewPCG(1, 1))
	season := func(t, i int) float64 { return float64(2+i) * math.Exp(math.Sin(2*math.Pi*float64(t)/52)) }
	dispersed := poissonPanel(260, 30, 2, func(t, i int) float64 {
		return season(t, i) * distuv.Gamma{Alpha: 4, Beta: 4, Src: rng}.Rand()
	})
	linear := starma.Model{W: grid, Phi: [][]float64{{0.5, 0.3}}, Sigma2: 1}
	gapped := testkit.Must(linear.Simulate(260, rng, nil))
	for range 400 {
		gapped.Set(rng.IntN(260), rng.IntN(30), math.NaN())
	}
	check := func(name string, z mat.Matrix, w weights.Set, last int) {
		a := monitored(t, z, forecast.MonitorOptions{W: w, Periods: []float64{52}, Last: last, Paths: 500})
		rate := float64(len(a.Raised())) / float64(len(a.Checks))
		t.Logf("%s: %.2f%% of %d, by %s", name, 100*rate, len(a.Checks), a.Method)
		if rate < 0.002 || rate > 0.02 {
			t.Errorf("%s: the rate of alarms is not from 0.2%% to 2%%", name)
		}
	}
	check("Poisson", poissonPanel(260, 30, 1, season), nil, 52)
	check("negative binomial", dispersed, grid, 52)
	check("STAR with gaps", gapped, grid, 52)
	for name, last := range map[string]int{"flu": 104, "measles": 52} {
		links := testkit.Must(weights.ReadGAL(dataset.Open(name + ".gal")))
		z := testkit.Must(testkit.Must(panel.ReadCSV(dataset.Open(name+".csv"), nil)).Align(links.IDs()))
		check(name, z, testkit.Must(weights.Orders(links, 1)), last)
	}
}

func TestAShortHistoryRaisesAlarmsAtAboutTheStatedRate(t *testing.T) {
	const times, sites = 32, 400
	rng := rand.New(rand.NewPCG(1, 1))
	size := func(i int) float64 { return math.Pow(4, float64(1+i%4)) }
	reals := func(value func(row int, last float64) float64) *mat.Dense {
		z := mat.NewDense(times, sites, nil)
		for k := range times * sites {
			row, i := k/sites, k%sites
			z.Set(row, i, size(i)*value(row, z.At(max(0, row-1), i)/size(i)))
		}
		return z
	}
	unequal := poissonPanel(times, sites, 1, func(_, i int) float64 { return size(i) })
	for name, c := range map[string]struct {
		z      mat.Matrix
		method forecast.Method
	}{
		"unequal counts":  {z: unequal},
		"resampled steps": {z: unequal, method: forecast.LastValue{}},
		"rare counts":     {z: poissonPanel(times, sites, 1, func(_, i int) float64 { return size(i) / 200 })},
		"noise":           {z: reals(func(int, float64) float64 { return rng.NormFloat64() })},
		"trends":          {z: reals(func(row int, _ float64) float64 { return float64(row)/5 + rng.NormFloat64() })},
		"random walks":    {z: reals(func(_ int, last float64) float64 { return last + rng.NormFloat64() })},
	} {
		a := monitored(t, c.z, forecast.MonitorOptions{Method: c.method, Last: 4, Paths: 1000})
		rate := float64(len(a.Raised())) / float64(len(a.Checks))
		t.Logf("%s: %.2f%% of %d, by %s", name, 100*rate, len(a.Checks), a.Method)
		if rate < 0.002 || rate > 0.02 {
			t.Errorf("%s: the rate of alarms is not from 0.2%% to 2%%", name)
		}
	}
}

// standardNormal is a user's own Fitted, whose forecasts have no paths.
type standardNormal struct{}

func (standardNormal) Forecast(
	_ context.Context, z mat.Matrix, steps int, _ *forecast.Options,
) (*spacetime.Forecast, error) {
	_, sites := z.Dims()
	ones := mat.NewDense(steps, sites, slices.Repeat([]float64{1}, steps*sites))
	return &spacetime.Forecast{Mean: mat.NewDense(steps, sites, nil), StdDev: ones}, nil
}

func TestPIsTheTailOfAnyFittedAndRanksValuesBeyondItsPaths(t *testing.T) {
	z := mat.NewDense(30, 6, nil)
	z.SetRow(29, []float64{0, 1, 2, 10, 1e3, 1e6})
	a := monitored(t, z, forecast.MonitorOptions{Fitted: standardNormal{}, Paths: 20_000})
	for i, c := range a.Checks {
		if want := distuv.UnitNormal.Survival(c.Observed); i < 3 && math.Abs(c.P/want-1) > 0.15 {
			t.Errorf("p of %v is %v, and the normal tail is %v", c.Observed, c.P, want)
		}
		if i > 0 && c.Surprise <= a.Checks[i-1].Surprise || math.Abs(c.Threshold-2.326) > 0.1 {
			t.Errorf("%+v", c)
		}
	}
	if raised := a.Raised(); len(raised) != 3 || raised[0].Site != "5" {
		t.Errorf("raised %+v", raised)
	}
}

func TestARunningOutbreakDoesNotHideItself(t *testing.T) {
	z := poissonPanel(80, 4, 1, meanOf20)
	for row := 74; row < 80; row++ {
		z.Set(row, 0, 70)
	}
	for _, method := range []forecast.Method{nil, forecast.LastValue{}} {
		// The outbreak starts three rows before the first that is checked.
		for _, c := range monitored(t, z, forecast.MonitorOptions{Method: method, Last: 3}).Checks {
			if c.Site == "0" && (!c.Alarm || c.Expected > 35) {
				t.Errorf("%v: %+v", method, c)
			}
		}
	}
}

func TestPastOutbreaksDoNotHideANewOne(t *testing.T) {
	z := poissonPanel(100, 10, 1, meanOf20)
	z.SetRow(80, slices.Repeat([]float64{500}, 10))
	for row := 60; row < 66; row++ {
		z.Set(row, 2, 200)
	}
	z.Set(99, 2, 200)
	if raised := monitored(t, z, forecast.MonitorOptions{}).Raised(); len(raised) != 1 || raised[0].Site != "2" {
		t.Errorf("raised %+v", raised)
	}
}

func TestARiseSpreadOverNeighborsIsFoundWithAMap(t *testing.T) {
	grid, z := testkit.Must(weights.Grid(5, 5, 1)), poissonPanel(100, 25, 1, meanOf20)
	row := slices.Repeat([]float64{20}, 25)
	for _, site := range []int{7, 11, 12, 13, 17} {
		row[site] = 29 // P(X ≥ 29) is 0.034.
	}
	z.SetRow(99, row)
	if raised := monitored(t, z, forecast.MonitorOptions{}).Raised(); len(raised) != 0 {
		t.Errorf("without a map: %+v", raised)
	}
	raised := monitored(t, z, forecast.MonitorOptions{W: grid}).Raised()
	if len(raised) == 0 || raised[0].Site != "12" || !raised[0].Spread {
		t.Errorf("with a map: %+v", raised)
	}
	row = slices.Repeat([]float64{20}, 25)
	row[12] = 200
	z.SetRow(99, row)
	if raised := monitored(t, z, forecast.MonitorOptions{W: grid}).Raised(); len(raised) != 1 {
		t.Errorf("a lone spike: %+v", raised)
	}
}

func TestTheFalseDiscoveryRateIsControlled(t *testing.T) {
	const times, last, sites, outbreaks, fdr = 200, 40, 100, 5, 0.1
	rng, z := rand.New(rand.NewPCG(1, 1)), mat.NewDense(times, sites, nil)
	isOutbreak := func(row, site int) bool { return row >= times-last && site/outbreaks == row%(sites/outbreaks) }
	z.Apply(func(row, site int, _ float64) float64 {
		if isOutbreak(row, site) {
			return 6 + rng.NormFloat64()
		}
		return rng.NormFloat64()
	}, z)
	found, wrong := 0.0, 0.0
	options := forecast.MonitorOptions{Fitted: standardNormal{}, Last: last, FDR: fdr, Paths: 500}
	for k, c := range monitored(t, z, options).Checks {
		if c.Alarm && isOutbreak(times-last+k/sites, k%sites) {
			found++
		} else if c.Alarm {
			wrong++
		}
	}
	if wrong > fdr*(found+wrong) || found < 0.8*last*outbreaks {
		t.Errorf("%v true alarms of %d, and %v false ones", found, last*outbreaks, wrong)
	}
}

func TestMonitorAllowsGapsNewSitesCorrectionsAndATotal(t *testing.T) {
	z := poissonPanel(60, 6, 1, meanOf20)
	z.SetRow(59, []float64{90, math.NaN(), -3, 20, 20, 0})
	for row := range 60 {
		if row < 58 {
			z.Set(row, 4, math.NaN())
		}
		z.Set(row, 5, floats.Sum(slices.DeleteFunc(mat.Row(nil, row, z)[:5], math.IsNaN)))
	}
	z.Set(59, 0, 190)
	z.Set(59, 5, 227)
	a := monitored(t, z, forecast.MonitorOptions{})
	if raised := a.Raised(); len(raised) != 1 || raised[0].Site != "0" || len(a.Checks) != 4 || len(a.Warnings) != 2 {
		t.Fatal(a)
	}
	if correction, total := a.Checks[1], a.Checks[3]; correction.Observed != -3 || correction.P != 1 || !total.Repeat {
		t.Error(a)
	}
}

func TestAnOrdinaryPeakOfEitherSeasonIsExpected(t *testing.T) {
	const times = 6*168 + 1
	rng, z := rand.New(rand.NewPCG(1, 1)), mat.NewDense(times, 3, nil)
	z.Apply(func(hour, _ int, _ float64) float64 {
		phase := 2 * math.Pi * float64(hour)
		return 10*math.Cos(phase/24) + 10*math.Cos(phase/168) + rng.NormFloat64()
	}, z)
	for _, c := range monitored(t, z, forecast.MonitorOptions{Periods: []float64{168, 24}, Paths: 200}).Checks {
		if math.Abs(c.Expected-20) > 0.5 || c.Threshold > 24 {
			t.Errorf("%+v", c)
		}
	}
}

func TestMonitorWorksOnSeriesThatNeverVary(t *testing.T) {
	for _, level := range []float64{0, 7, -2.5} {
		z := mat.NewDense(30, 2, slices.Repeat([]float64{level}, 60))
		z.Set(29, 1, level+50)
		raised := monitored(t, z, forecast.MonitorOptions{Last: 2}).Raised()
		if len(raised) != 1 || raised[0].Site != "1" {
			t.Errorf("at %v: %+v", level, raised)
		}
	}
}

func TestMonitorRefusesBadOptions(t *testing.T) {
	z := poissonPanel(20, 2, 1, meanOf20)
	for _, o := range []forecast.MonitorOptions{
		{Last: -1}, {Level: 1}, {Level: math.NaN()}, {FDR: 0.9}, {Paths: 10}, {Periods: []float64{-7}},
		{Method: forecast.LastValue{}, Fitted: standardNormal{}},
	} {
		if _, err := forecast.Monitor(t.Context(), z, &o); !errors.Is(err, spacetime.ErrInvalid) {
			t.Errorf("%+v: %v", o, err)
		}
	}
	_, err := forecast.Monitor(t.Context(), z, &forecast.MonitorOptions{Last: 17})
	if !errors.Is(err, spacetime.ErrTooFew) {
		t.Error(err)
	}
}
