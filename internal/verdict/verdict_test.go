package verdict

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// shiftedPIT is the histogram of a normal forecast that is too high by some standard deviations.
func shiftedPIT(shift float64) (pit forecast.PIT) {
	edge := func(k int) float64 { return distuv.UnitNormal.CDF(distuv.UnitNormal.Quantile(float64(k)/10) + shift) }
	for k := range pit {
		pit[k] = edge(k+1) - edge(k)
	}
	return pit
}

type outcome struct {
	origins, apart, steps          int
	ratio, p, sites, total         float64
	siteShift, totalShift, outside float64
	suspect                        bool
}

func (o outcome) verdict() Verdict {
	scores := &forecast.Scores{
		Level: 0.95, WIS: make([]float64, o.steps),
		Overall: forecast.Score{Coverage: o.sites, PIT: shiftedPIT(o.siteShift)},
		Totals:  []forecast.Score{{Coverage: o.total, PIT: shiftedPIT(o.totalShift), Cells: 5}, {Coverage: math.NaN()}},
	}
	c := &forecast.Comparison{
		Scores:   []*forecast.Scores{nil, scores},
		Relative: []forecast.Relative{{}, {WIS: o.ratio, Test: spacetime.Test{P: o.p}}},
	}
	for k := range o.origins {
		c.Origins = append(c.Origins, 100+k*o.apart)
	}
	return Of(c, 4, o.outside, o.suspect)
}

func TestFindings(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*outcome)
		want   Finding
	}{
		"all is well":                    {func(*outcome) {}, HeldUp},
		"a tenth of sites far outside":   {func(o *outcome) { o.outside, o.origins = 0.1, 3 }, Outside},
		"one site in 3000 far outside":   {func(o *outcome) { o.outside = 1.0 / 3000 }, SomeOutside},
		"suspect latest values":          {func(o *outcome) { o.suspect = true }, Suspect},
		"seven origins":                  {func(o *outcome) { o.origins = 7 }, TooFewTests},
		"a worse score":                  {func(o *outcome) { o.ratio = 1.06 }, Worse},
		"high sites":                     {func(o *outcome) { o.siteShift = 0.6 }, TooHigh},
		"a low total":                    {func(o *outcome) { o.siteShift, o.totalShift = 0.1, -0.6 }, TooLow},
		"a bias in tests that overlap":   {func(o *outcome) { o.totalShift, o.apart = 0.6, 1 }, HeldUp},
		"a small bias in many tests":     {func(o *outcome) { o.totalShift, o.origins = 0.3, 500 }, HeldUp},
		"nine in ten too high, in few":   {func(o *outcome) { o.totalShift, o.origins, o.apart = 1.3, 8, 1 }, TooHigh},
		"ranges that miss on one side":   {func(o *outcome) { o.totalShift, o.apart, o.total = 0.6, 1, 0.7 }, TooHigh},
		"ranges that miss on both sides": {func(o *outcome) { o.sites = 0.89 }, NarrowSites},
		"a total that misses":            {func(o *outcome) { o.total = 0.84 }, NarrowTotal},
		"no gain":                        {func(o *outcome) { o.ratio = 0.96 }, NoBetter},
		"a gain that is not significant": {func(o *outcome) { o.p = 0.06 }, CouldBeLuck},
		"a gain with no test":            {func(o *outcome) { o.p = math.NaN() }, CouldBeLuck},
		"shorter tests":                  {func(o *outcome) { o.steps = 3 }, FewerSteps},
	} {
		o := outcome{origins: 30, apart: 4, steps: 4, ratio: 0.8, p: 0.01, sites: 0.91, total: 0.86}
		c.change(&o)
		if v := o.verdict(); v.Finding != c.want {
			t.Errorf("%s: the finding is %d, not %d", name, v.Finding, c.want)
		}
	}
	if v := Of(nil, 4, 0, false); v.Finding != Untested {
		t.Errorf("with no backtest the finding is %d", v.Finding)
	}
}

func TestBiasRecoversAShift(t *testing.T) {
	for _, shift := range []float64{-1, -0.4, 0, 0.4, 1} {
		b := pitBias(shiftedPIT(shift))
		testkit.Near(t, "score", b.Score, shift, 1e-9+0.1*math.Abs(shift)) // Binning shrinks it by up to a tenth.
		testkit.Near(t, "share below", b.Below, distuv.UnitNormal.CDF(shift), 1e-9)
	}
}

func TestCalibratedForecastsAreSeldomCalledBiased(t *testing.T) {
	const trials, origins, steps = 2000, 12, 4
	rng, called, starts := rand.New(rand.NewPCG(1, 2)), 0, make([]int, origins)
	for k := range starts {
		starts[k] = k
	}
	for range trials {
		// The errors are those of a random walk, so forecasts that overlap share their shocks.
		var pit forecast.PIT
		shocks := make([]float64, origins+steps)
		for k := range shocks {
			shocks[k] = rng.NormFloat64()
		}
		for origin := range origins {
			sum := 0.0
			for h := range steps {
				sum += shocks[origin+h]
				pit[min(9, int(10*distuv.UnitNormal.CDF(sum/math.Sqrt(float64(h+1)))))] += 1.0 / (origins * steps)
			}
		}
		if b := pitBias(pit); b.Large() && b.significant(starts, steps) || b.lopsided() {
			called++
		}
	}
	testkit.Between(t, "share called biased", float64(called)/trials, 0.001, 0.05)
}

func TestFarOutside(t *testing.T) {
	usual := []float64{28, 50, 73, math.NaN(), 44, 44}
	for name, c := range map[string]struct {
		past                       []float64
		lower, median, mean, upper float64
		want                       bool
	}{
		"like the past":               {usual, 30, 50, 52, 85, false},
		"a new peak":                  {usual, 60, 110, 120, 300, false},
		"a median that runs away":     {usual, 30, 643, 650, 500, true},
		"a mean ruled by a few paths": {usual, 33, 52, 446, 85, true},
		"a huge upper bound":          {usual, 30, 50, 52, 2475, true},
		"a huge lower bound":          {usual, -900, 50, 52, 85, true},
		"after a dump":                {[]float64{40, 52, 44, 44, 1320}, 200, 274, 280, 400, true},
		"after a stray zero":          {[]float64{700, 810, 790, 720, 730, 748, 0}, 20, 66, 70, 200, true},
		"a small site":                {[]float64{0.69, 1.26, 0.9, 1}, 0.59, 12.3, 20, 85, true},
		"a first few cases":           {[]float64{0, 0, 0, 0, 4}, 0, 3, 4, 20, false},
		"a nearly constant site":      {[]float64{100.1, 100.2, 100.1}, 98, 101, 101, 104, false},
		"a rate that was always zero": {[]float64{0, 0, 0, 0.1}, 0, 0.1, 0.1, 0.3, false},
		"a new site":                  {[]float64{math.NaN(), 900, 1200}, 600, 1200, 1250, 2400, false},
		"no past":                     {[]float64{math.NaN(), math.NaN(), 5}, 0, 500, 500, 900, false},
	} {
		cell := func(v float64) *mat.Dense { return mat.NewDense(1, 1, []float64{v}) }
		f := &spacetime.Forecast{Lower: cell(c.lower), Median: cell(c.median), Mean: cell(c.mean), Upper: cell(c.upper)}
		if got := FarOutside(mat.NewDense(len(c.past), 1, c.past), f); (got != nil) != c.want {
			t.Errorf("%s: the columns outside are %v", name, got)
		}
	}
}

func TestASteadyTrendMayGoOn(t *testing.T) {
	const times, steps = 12, 60
	all := mat.NewDense(times+steps, 2, nil)
	all.Apply(func(t, site int, _ float64) float64 { return math.Pow(10*float64(t), float64(1+site)) }, all)
	ahead := mat.DenseCopyOf(all.Slice(times, times+steps, 0, 2))
	f := &spacetime.Forecast{Lower: ahead, Median: ahead, Mean: ahead, Upper: ahead}
	if got := FarOutside(all.Slice(0, times, 0, 2), f); !slices.Equal(got, []int{1}) {
		t.Errorf("of a line and a parabola, the columns outside are %v", got)
	}
}
