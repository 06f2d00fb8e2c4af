package bayes

import (
	"encoding/csv"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// windChains returns the root wind speeds of the first days at some stations.
func windChains(days int, stations ...string) *mat.Dense {
	rows := testkit.Must(csv.NewReader(dataset.Open("wind.csv")).ReadAll())
	chains := mat.NewDense(days, len(stations), nil)
	chains.Apply(func(day, j int, _ float64) float64 {
		return math.Sqrt(testkit.Must(strconv.ParseFloat(rows[day+1][slices.Index(rows[0], stations[j])], 64)))
	}, chains)
	return chains
}

func TestSummaryMatchesRAtAnyScale(t *testing.T) {
	want := reference.Load[struct {
		RHat      float64
		Bulk      float64   `json:"ess_bulk"`
		Tail      float64   `json:"ess_tail"`
		MCSE      float64   `json:"mcse_mean"`
		Quantiles []float64 `json:"quantiles_5_50_95"`
	}]("mcmc.json")
	for _, scale := range []float64{1, 1e-10, 1e-200, 1e200} {
		chains := windChains(1000, "RPT", "VAL", "ROS", "SHA")
		chains.Scale(scale, chains)
		got := testkit.Must(Summarize(chains, 0.9))
		testkit.AllNear(t, "R-hat, bulk, tail, MCSE", []float64{got.RHat, got.BulkESS, got.TailESS, got.MCSE / scale},
			[]float64{want.RHat, want.Bulk, want.Tail, want.MCSE}, 1e-7)
		testkit.AllNear(t, "quantiles", []float64{got.Lower / scale, got.Median / scale, got.Upper / scale}, want.Quantiles, 1e-9)
	}
}

// The values are from R's posterior 1.4.0.
func TestSummaryOfShortOddAndDisagreeingChains(t *testing.T) {
	for _, c := range []struct {
		chains *mat.Dense
		want   []float64
	}{
		{windChains(13, "RPT", "VAL"), []float64{1.0792352706, 21.293066576, 33.125069801, 0.11950289366}},
		{windChains(301, "DUB"), []float64{1.003598766, 92.310180183, 211.76542647, 0.07753882516}},
		{windChains(200, "KIL", "MAL", "BIR"), []float64{1.2828852039, 8.9020228141, 63.383066748, 0.2823712592}},
	} {
		got := testkit.Must(Summarize(c.chains, 0))
		testkit.AllNear(t, "R-hat, bulk, tail, MCSE", []float64{got.RHat, got.BulkESS, got.TailESS, got.MCSE}, c.want, 1e-7)
	}
}

func TestStuckChainIsFlagged(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	chains := mat.NewDense(1000, 4, nil)
	chains.Apply(func(int, int, float64) float64 { return 1e-10 * rng.NormFloat64() }, chains)
	if warnings := mixingWarnings([]Summary{testkit.Must(Summarize(chains, 0))}, 4); warnings != nil {
		t.Errorf("independent draws give %v", warnings)
	}
	chains.SetCol(3, make([]float64, 1000))
	got := testkit.Must(Summarize(chains, 0))
	warnings := mixingWarnings([]Summary{got}, 4)
	if got.Stuck != 1 || got.RHat < 1.1 || !strings.Contains(warnings[0].Message, "stuck") {
		t.Errorf("a constant chain gives %+v and %v", got, warnings)
	}
	chains.Zero()
	if got, want := testkit.Must(Summarize(chains, 0)), (Summary{RHat: math.Inf(1), Stuck: 4}); got != want {
		t.Errorf("constant chains give %+v, want %+v", got, want)
	}
}

func TestMedianIsType7(t *testing.T) {
	got := testkit.Must(Summarize(mat.NewVecDense(12, slices.Repeat([]float64{10, 20, 30, 40}, 3)), 0))
	testkit.Near(t, "median", got.Median, 25, 0)
}

func TestSummarizeRefusesBadInput(t *testing.T) {
	chains := mat.NewDense(20, 2, nil)
	testkit.Fails(t, testkit.Err(Summarize(nil, 0)), spacetime.ErrInvalid, "bayes: ")
	testkit.Fails(t, testkit.Err(Summarize(chains, 95)), spacetime.ErrInvalid, "level")
	testkit.Fails(t, testkit.Err(Summarize(chains.T(), 0)), spacetime.ErrTooFew, "column")
	chains.Set(7, 1, math.NaN())
	testkit.Fails(t, testkit.Err(Summarize(chains, 0)), spacetime.ErrNotFinite, "draw 7 of chain 1")
}
