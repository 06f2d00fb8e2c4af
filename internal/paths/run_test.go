package paths

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func noise() Sampler {
	return func(_ int, rng *rand.Rand, dst []float64) error {
		for i := range dst {
			dst[i] += float64(i) + rng.ExpFloat64()
		}
		return nil
	}
}

func TestBlocksGiveTheSummaryOfTheKeptPaths(t *testing.T) {
	const horizon, sites, paths, skip = 5, 23, 101, 1
	run := func(keep bool, blockDraws int) *spacetime.Forecast {
		calls, last := 0, 0
		r := testkit.Must(Request{
			Horizon: horizon, Sites: sites, Paths: paths, KeepPaths: keep, Level: 0.8,
			Progress: func(done, _ int) { calls, last = calls+1, done },
		}.Check())
		out := r.NewForecast()
		if err := r.run(t.Context(), out, skip, noise, blockDraws); err != nil || calls != paths || last != paths {
			t.Fatalf("error %v after %d reports, the last of %d paths", err, calls, last)
		}
		return out
	}
	want := run(true, 1)
	for cell := skip * sites; cell < horizon*sites; cell++ {
		step, site := cell/sites, cell%sites
		var draws []float64
		for _, path := range want.Paths {
			draws = append(draws, path.At(step, site))
		}
		slices.Sort(draws)
		mean, sd := stat.MeanStdDev(draws, nil)
		testkit.AllNear(t, "summary",
			[]float64{
				want.Mean.At(step, site), want.StdDev.At(step, site),
				want.Lower.At(step, site), want.Median.At(step, site), want.Upper.At(step, site),
			},
			[]float64{mean, sd, sample.Quantile(draws, 0.1), sample.Quantile(draws, 0.5), sample.Quantile(draws, 0.9)}, 1e-11)
	}
	want.Paths = nil
	for _, blockDraws := range []int{paths, 3 * paths, 1000, 5000, maxBlockDraws} {
		if !reflect.DeepEqual(run(false, blockDraws), want) {
			t.Errorf("blocks of %d draws change the forecast", blockDraws)
		}
	}
}

func TestTooManyKeptPathsAreRefusedByTheCheck(t *testing.T) {
	_, err := Request{Horizon: 1000, Sites: 100_000, KeepPaths: true}.Check()
	testkit.Fails(t, err, spacetime.ErrTooLarge, "lower Paths")
}

func BenchmarkRun(b *testing.B) {
	r := testkit.Must(Request{Horizon: 4, Sites: 400}.Check())
	for b.Loop() {
		if err := r.Run(b.Context(), r.NewForecast(), 0, noise); err != nil {
			b.Fatal(err)
		}
	}
}
