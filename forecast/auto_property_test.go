package forecast_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

type valueKind int

const (
	countValues valueKind = iota
	rateValues
	realValues
)

// A messyPanel is a generated history with accidents, and the clean values that follow it.
type messyPanel struct {
	kind            valueKind
	auto            forecast.Auto
	history, future *mat.Dense
	trends          bool
}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func newMessyPanel(seed int) messyPanel {
	rng := rand.New(fixture.Seed(seed))
	p := messyPanel{kind: valueKind(rng.IntN(3)), trends: rng.IntN(4) == 0}
	p.auto.Periods = pick(rng, nil, []float64{12}, []float64{52.18}, []float64{7}, []float64{4, 12}, []float64{7, 30.4})
	p.auto.Horizon = pick(rng, 1, 4, 4, 12, 26, 52)
	times, sites := pick(rng, 30, 60, 110, 160, 260), 3+rng.IntN(6)
	if rng.IntN(2) == 0 {
		p.auto.W = fixture.OneWay(sites)
	}
	z, exposure := p.generate(rng, times+p.auto.Horizon, sites)
	if p.kind == countValues && exposure != nil {
		p.auto.Exposure = exposure
	}
	p.history, p.future = mat.DenseCopyOf(z.Slice(0, times, 0, sites)), fixture.Rows(z, times, times+p.auto.Horizon)
	p.spoil(rng)
	return p
}

// generate draws sites of very different sizes about a shared autoregression, with seasons of their own phases.
func (p *messyPanel) generate(rng *rand.Rand, times, sites int) (z, exposure *mat.Dense) {
	z, exposure = mat.NewDense(times, sites, nil), mat.NewDense(times, sites, nil)
	span, carry, noise := pick(rng, 0., 2, 6), pick(rng, 0, 0.5, 0.9), pick(rng, 0.05, 0.15, 0.3)
	amplitude, growth, shared := pick(rng, 0, 0.3, 0.8), pick(rng, 0, 0, 0.0002, 0.001), fixture.Noise(rng.Int(), times, 1)
	slope := 0.0
	if p.trends {
		slope = pick(rng, -1., 1) / float64(times)
	}
	for i := range sites {
		size, phase, state := math.Pow(10, span*rng.Float64())*pick(rng, 0.3, 3, 20), rng.Float64(), 0.0
		for t := range times {
			state = carry*state + noise*math.Sqrt(1-carry*carry)*(0.6*shared.At(t, 0)+0.8*rng.NormFloat64())
			x := state + slope*float64(t)
			for _, period := range p.auto.Periods {
				x += amplitude / float64(len(p.auto.Periods)) * math.Sin(2*math.Pi*float64(t)/period+phase)
			}
			exposure.Set(t, i, 1e4*size*math.Exp(growth*float64(t)))
			values := [...]float64{random.Poisson(rng, size*math.Exp(x+growth*float64(t))), size * math.Exp(x), size * x}
			z.Set(t, i, values[p.kind])
		}
	}
	if growth == 0 {
		return z, nil
	}
	return z, exposure
}

// spoil adds each kind of accident to about a third of the panels.
func (p *messyPanel) spoil(rng *rand.Rand) {
	z := p.history
	times, sites := z.Dims()
	blank := func(site, from, to int) {
		for t := from; t < to; t++ {
			z.Set(t, site, math.NaN())
		}
	}
	at := func(change func(float64) float64) {
		t, site := pick(rng, rng.IntN(times), rng.IntN(times), times-1-rng.IntN(3)), rng.IntN(sites)
		z.Set(t, site, change(z.At(t, site)))
	}
	for _, accident := range []func(){
		func() { z.Copy(fixture.WithGaps(z, 0.08, rng.Int())) },
		func() { blank(0, 0, times-pick(rng, 2, 6, times/2)) },
		func() { blank(1, pick(rng, times/2, times-5), times) },
		func() { at(func(v float64) float64 { return v * pick(rng, 0., 10, 30) }) },
		func() { at(func(v float64) float64 { return -math.Abs(v) }) },
	} {
		if rng.IntN(3) == 0 {
			accident()
		}
	}
}

// check returns what is absurd in the forecast of a site.
func (p *messyPanel) check(f *spacetime.Forecast, site int) error {
	const modest, fewCases = 5, 10
	past := slices.DeleteFunc(mat.Col(nil, site, p.history), math.IsNaN)
	for step := range p.auto.Horizon {
		mean, lower, upper := f.Mean.At(step, site), f.Lower.At(step, site), f.Upper.At(step, site)
		summary := fmt.Sprintf("at step %d of site %d the mean is %g (%g to %g)", step+1, site, mean, lower, upper)
		switch {
		case !series.IsFinite(mean + lower + upper + f.StdDev.At(step, site)):
			return fmt.Errorf("%s, which is not finite", summary)
		case p.kind != realValues && lower < 0, p.kind == countValues && (isFractional(lower) || isFractional(upper)):
			return fmt.Errorf("%s, outside the domain", summary)
		case (mean < lower || mean > upper) && (p.kind != countValues || mean > 0.05):
			return fmt.Errorf("%s, outside its interval", summary)
		case p.trends || len(past) < 10:
		case max(upper, -lower) > modest*floats.Norm(past, math.Inf(1))+fewCases*boolean(p.kind == countValues):
			return fmt.Errorf("%s, far from the history's %g to %g", summary, slices.Min(past), slices.Max(past))
		}
	}
	return nil
}

func boolean(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// siteScores returns the WIS of each site.
func (p *messyPanel) siteScores(f *spacetime.Forecast) []float64 {
	steps, sites := p.future.Dims()
	scores, draws := make([]float64, sites), make([]float64, len(f.Paths))
	for cell := range steps * sites {
		for k, path := range f.Paths {
			draws[k] = path.At(cell/sites, cell%sites)
		}
		slices.Sort(draws)
		for _, level := range sample.HubLevels() {
			scores[cell%sites] += sample.Pinball(level, sample.Quantile(draws, level), p.future.At(cell/sites, cell%sites))
		}
	}
	return scores
}

// Each site's scores are divided by their mean over the three methods, so that every site counts alike.
func TestAutoIsNeverAbsurd(t *testing.T) {
	seeds := 24
	switch {
	case testkit.Long():
		seeds = 2000
	case testing.Short():
		seeds = 4
	}
	var mu sync.Mutex
	var totals [3]float64
	t.Run("panels", func(t *testing.T) {
		for seed := range seeds {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				scores := newMessyPanel(seed).run(t)
				mu.Lock()
				defer mu.Unlock()
				for site := range scores[0] {
					for m := range totals {
						totals[m] += scores[m][site] / (scores[0][site] + scores[1][site] + scores[2][site] + 1e-300)
					}
				}
			})
		}
	})
	ratio := totals[0] / min(totals[1], totals[2])
	t.Logf("Auto's scaled WIS is %.3f of the better baseline's", ratio)
	testkit.Between(t, "Auto's scaled WIS over the better baseline's", ratio, 0, 1.1)
}

// run checks Auto's forecast, and returns the sites' scores under it, the last value and the last season.
func (p messyPanel) run(t *testing.T) (scores [3][]float64) {
	season := 1
	if n := len(p.auto.Periods); n > 0 && 2*p.auto.Periods[n-1] < float64(rows(p.history)) {
		season = int(math.Round(p.auto.Periods[n-1]))
	}
	for m, method := range []forecast.Method{p.auto, forecast.LastValue{}, forecast.LastValue{Period: season}} {
		fitted, err := method.Fit(t.Context(), p.history)
		if err != nil {
			t.Fatal(err)
		}
		opts := &forecast.Options{Level: 0.99, Paths: 200, KeepPaths: true}
		f := testkit.Must(fitted.Forecast(t.Context(), p.history, p.auto.Horizon, opts))
		scores[m] = p.siteScores(f)
		for site := 0; site < len(scores[m]) && m == 0; site++ {
			if err := p.check(f, site); err != nil {
				t.Errorf("%v\n%v%v", err, fitted, f.Warnings)
			}
		}
	}
	return scores
}
