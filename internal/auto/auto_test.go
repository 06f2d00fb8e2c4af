package auto

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// Counts and a related series are drawn anew from some row on. No forecast from an origin up to that row may change.
func TestTheBacktestSeesNothingAfterAnOrigin(t *testing.T) {
	const times, sites = 70, 8
	run := func(changedFrom int) []trial {
		var tables [2]series.Data
		for k := range tables {
			rng := rand.New(fixture.Seed(k))
			tables[k] = series.Data{Times: times, Sites: sites, Values: make([]float64, times*sites)}
			for cell := range tables[k].Values {
				if tables[k].Values[cell] = random.Poisson(rng, 20); cell/sites >= changedFrom {
					tables[k].Values[cell] += float64(cell % 31)
				}
			}
		}
		h := forecaster.History{Rows: forecaster.Rows{Data: tables[0]}, Related: []forecaster.Related{{Name: "r", Data: tables[1]}}}
		task := testkit.Must(Options{Family: All, W: fixture.OneWay(sites), Periods: []float64{6}, Horizon: 2}.newTask(h))
		trials, _, err := task.backtest(t.Context(), task.candidates(), h, task.newDesign(), func(int) {})
		return testkit.Must(trials, err)
	}
	plain := run(times)
	for _, changedFrom := range []int{plain[0].origin, plain[len(plain)/2+1].origin} {
		for k, changed := range run(changedFrom) {
			for m, f := range changed.fans {
				if f == nil || plain[k].fans[m] == nil {
					continue
				}
				if same := cmp.Equal(f, plain[k].fans[m], cmpopts.EquateNaNs()); same != (changed.origin <= changedFrom) {
					t.Errorf("after a change from row %d, member %d at origin %d is the same: %v", changedFrom, m, changed.origin, same)
				}
			}
		}
	}
}

// A guess gives a member's mean and deviation at a site, from the two halves of a value that is their sum plus noise.
type guess func(a, b float64, site int) (mean, sd float64)

// trialsOf has site i in units of sizes[i].
func trialsOf(sizes []float64, members ...guess) (trials []trial) {
	rng := rand.New(fixture.Seed(1))
	for origin := range 400 {
		tr := trial{origin: origin, steps: []int{1}, fans: make([]fan.Fan, len(members))}
		for site, size := range sizes {
			a, b := rng.NormFloat64(), rng.NormFloat64()
			tr.actual = append(tr.actual, size*(a+b+rng.NormFloat64()))
			for m, member := range members {
				mean, sd := member(a, b, site)
				tr.fans[m] = append(tr.fans[m], fan.Normal(size*mean, size*sd))
			}
		}
		trials = append(trials, tr)
	}
	return trials
}

func blendOf(trials []trial) (blend, *scorecard) {
	n := len(trials[0].fans)
	s := newScorecard(trials, scale.Domain{Signed: true, Whole: make([]bool, len(trials[0].actual))})
	weights := s.weigh(slices.Repeat([]candidate{{prior: 1}}, n), slices.Repeat([]bool{true}, n))
	return s.blend(weights, s.evidence()), s
}

func biased(_, _ float64, _ int) (mean, sd float64)     { return 6, 1 }
func firstHalf(a, _ float64, _ int) (mean, sd float64)  { return 2 * a, 1 }
func secondHalf(_, b float64, _ int) (mean, sd float64) { return 2 * b, 1 }
func perfect(a, b float64, _ int) (mean, sd float64)    { return a + b, 1 }

func TestWeightsTellMembersApartAsEvidenceGrows(t *testing.T) {
	sizes := []float64{1, 1, 1, 1, 1}
	b, _ := blendOf(trialsOf(sizes, biased, firstHalf, secondHalf))
	testkit.AllNear(t, "the weights of two that are as good", b.Weights, []float64{0, 0.5, 0.5}, 0.2)

	trials := trialsOf(sizes, biased, func(a, b float64, _ int) (float64, float64) { return a + b + 0.4, 1 }, perfect)
	much, _ := blendOf(trials)
	little, _ := blendOf(trials[:4])
	testkit.Between(t, "the best one's weight on much evidence", much.Weights[2], 0.85, 1)
	testkit.Between(t, "and on little", little.Weights[2], 0.25, much.Weights[2]-0.1)
}

func TestALargeSiteDoesNotChooseForTheOthers(t *testing.T) {
	goodAt := func(good func(site int) bool) guess {
		return func(a, b float64, site int) (mean, sd float64) {
			if good(site) {
				return perfect(a, b, site)
			}
			return a + b + 3, 1
		}
	}
	large, small := goodAt(func(site int) bool { return site == 0 }), goodAt(func(site int) bool { return site > 0 })
	trials := trialsOf([]float64{1e6, 1, 1, 1, 1}, biased, large, small)
	b, _ := blendOf(trials)
	testkit.Between(t, "the weight of the member that suits the small sites", b.Weights[2], 0.7, 1)
}

func TestCalibrationRestoresTheWidth(t *testing.T) {
	for _, sd := range []float64{0.5, 1, 1.6} {
		trials := trialsOf([]float64{1, 10, 100, 1000}, func(a, b float64, _ int) (float64, float64) { return a + b, sd })
		b, s := blendOf(trials)
		c := calibrate(trials, b, s.importance, scale.Domain{Signed: true, Whole: make([]bool, 4)}, s.evidence())
		factors := c.at(1)
		for _, k := range []int{1, 2, 6, 7} {
			testkit.Near(t, "the logarithm of the corrected deviation", math.Log(sd*factors[k]), 0, 0.12)
		}
	}
}
