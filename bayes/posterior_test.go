package bayes

import (
	"bytes"
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/stbl"
)

func TestChainsAndCSVHoldTheDraws(t *testing.T) {
	opts := &Options{Chains: 2, Draws: 15, Level: 0.8, Covariates: []spacetime.Covariate{{Name: "=1+1", Values: noise(2, 40, 1)}}}
	p := testkit.Must(FitGibbs(t.Context(), noise(1, 40, 3), unevenWeights(), stbl.Order{AR: []int{0}}, seed(1), opts))
	p.Draws().Zero() // a copy
	draws, chains := p.Draws(), testkit.Must(p.Chains("sigma2"))
	testkit.AllNear(t, "second chain", mat.Col(nil, 1, chains), mat.Col(nil, 2, draws)[15:], 0)
	again := testkit.Must(Summarize(chains, 0.8))
	if again.Name = "sigma2"; again != p.Summaries[2] || again.Mean != p.Model.Sigma2 {
		t.Errorf("Summarize gives %+v, and the fit %+v", again, p.Summaries[2])
	}
	testkit.Fails(t, testkit.Err(p.Chains("phi")), spacetime.ErrInvalid, "phi[1,0]")

	var file bytes.Buffer
	if err := p.WriteCSV(&file); err != nil {
		t.Fatal(err)
	}
	records := testkit.Must(csv.NewReader(&file).ReadAll())
	if want := []string{".chain", ".iteration", ".draw", "phi[1,0]", "'=1+1", "sigma2"}; !slices.Equal(records[0], want) || len(records) != 31 {
		t.Fatalf("%d records under %q", len(records), records[0])
	}
	var row []float64
	for _, cell := range records[18] {
		row = append(row, testkit.Must(strconv.ParseFloat(cell, 64)))
	}
	testkit.AllNear(t, "draw 18", row, append([]float64{2, 3, 18}, draws.RawRowView(17)...), 0)

	reader, writer := io.Pipe()
	reader.Close()
	testkit.Fails(t, p.WriteCSV(writer), io.ErrClosedPipe)
	testkit.Fails(t, p.WriteCSV(nil), spacetime.ErrInvalid)
}

func TestEmptyPosterior(t *testing.T) {
	z := noise(1, 10, 1)
	for _, p := range []*Posterior{nil, {}} {
		if p.Draws() != nil || p.String() == "" {
			t.Error("an empty posterior has no draws, and says so")
		}
		for _, err := range []error{
			testkit.Err(p.Chains("sigma2")), p.WriteCSV(io.Discard),
			testkit.Err(p.Forecast(t.Context(), z, 1, nil)), testkit.Err(Compare(t.Context(), z, []*Posterior{p}, nil)),
		} {
			testkit.Fails(t, err, spacetime.ErrInvalid, "FitExact")
		}
	}
}

// Under a flat prior, the next value of an AR(1) is Student's t about the
// least-squares prediction.
func TestForecastAllowsForUncertainParameters(t *testing.T) {
	values := []float64{0.3, -1, -0.2, 0.9, 1.4, 0.1, -0.6, 0.5, 1.1, 4}
	x, y := values[:9], values[1:]
	phi := floats.Dot(x, y) / floats.Dot(x, x)
	variance := naiveSumSquares(values, phi, 0, 0, 1) / 8 * (1 + 4*4/floats.Dot(x, x))
	want := distuv.StudentsT{Mu: 4 * phi, Sigma: math.Sqrt(variance), Nu: 8}
	eachSampler(t, func(t *testing.T, fit sampler) {
		z := mat.NewVecDense(10, values)
		p := testkit.Must(fit(t.Context(), z, oneSite(), stbl.Order{AR: []int{0}}, seed(1), &Options{Thin: 2, Draws: 5000}))
		got := testkit.Must(p.Forecast(t.Context(), z, 2, &stbl.ForecastOptions{Level: 0.9, Paths: 20_000}))
		testkit.AllNear(t, "quantiles", []float64{got.Lower.At(0, 0), got.Median.At(0, 0), got.Upper.At(0, 0)},
			[]float64{want.Quantile(0.05), want.Mu, want.Quantile(0.95)}, 0.08*want.Sigma)
	})
}

func TestWAICMatchesItsDefinitionOverSharedTimes(t *testing.T) {
	const start = 6 // one lag, and five times of warm-up for the bilinear fit
	z, w, opts := noise(1, 50, 3), unevenWeights(), &Options{Draws: 50}
	fits := []*Posterior{
		testkit.Must(FitExact(t.Context(), z, w, smallOrder, seed(1), opts)),
		testkit.Must(FitGibbs(t.Context(), z, w, stbl.Order{AR: []int{1}}, seed(1), opts)),
	}
	got := testkit.Must(Compare(t.Context(), z, fits, nil))
	byTime := mat.NewDense(2, 50-start, nil)
	for i, fit := range fits {
		logDensities := make([][]float64, (50-start)*3)
		for _, draw := range fit.list() {
			m := stbl.Model{W: w, Phi: [][]float64{draw.Coefs[:2]}}
			if i == 0 {
				m.Beta = []stbl.Term{{ZLag: 1, ELag: 1, Coef: draw.Coefs[2]}}
			}
			for cell, e := range testkit.Must(m.Residuals(z, nil)).RawMatrix().Data[start*3:] {
				logDensities[cell] = append(logDensities[cell], distuv.Normal{Sigma: math.Sqrt(draw.Sigma2)}.LogProb(e))
			}
		}
		parameters := 0.0
		for cell, l := range logDensities {
			parameters += stat.Variance(l, nil)
			byTime.RawRowView(i)[cell/3] -= 2 * (floats.LogSumExp(l) - math.Log(200) - stat.Variance(l, nil))
		}
		testkit.AllNear(t, "WAIC and parameters", []float64{got.Scores[i].WAIC, got.Scores[i].Parameters}, []float64{mat.Sum(byTime.RowView(i)), parameters}, 1e-9)
	}
	worse := got.Scores[1-got.Best]
	differences := floats.SubTo(make([]float64, 50-start), byTime.RawRowView(0), byTime.RawRowView(1))
	testkit.AllNear(t, "start, cells, difference, error", []float64{float64(got.Start), float64(got.Observations), worse.Difference, worse.StdErr},
		[]float64{start, 132, math.Abs(floats.Sum(differences)), math.Sqrt(50-start) * stat.StdDev(differences, nil)}, 1e-9)

	z.Scale(-1, z)
	testkit.Fails(t, testkit.Err(Compare(t.Context(), z, fits, nil)), spacetime.ErrInvalid, "not the series")
	testkit.Fails(t, testkit.Err(Compare(t.Context(), z, nil, nil)), spacetime.ErrInvalid, "no fits")
}

func TestWAICChoosesBetweenSTARMAAndSTBL(t *testing.T) {
	linear, opts := paperModel, &Options{Chains: 1, BurnIn: 100, Thin: 1, Draws: 500}
	linear.Beta = nil
	for want, truth := range []stbl.Model{linear, paperModel} {
		z := testkit.Must(truth.Simulate(100, seed(2), nil))
		got := testkit.Must(Compare(t.Context(), z, []*Posterior{
			testkit.Must(FitExact(t.Context(), z, truth.W, stbl.Order{AR: []int{1}, MA: []int{1}}, seed(1), opts)),
			testkit.Must(FitExact(t.Context(), z, truth.W, paperOrder, seed(1), opts)),
		}, nil))
		if got.Best != want || math.Abs(got.Scores[want].Parameters-float64(5+4*want)) > 1.5 {
			t.Errorf("model %d is true, and\n%v", want, got)
		}
	}
}

func TestWAICOfExtremeDrawsIsFiniteOrAnError(t *testing.T) {
	z := noise(1, 100, 3)
	p := testkit.Must(FitGibbs(t.Context(), z, unevenWeights(), stbl.Order{MA: []int{0}}, seed(1), &Options{Thin: 1, Draws: 20}))
	p.draws.SetRow(3, []float64{0, math.MaxFloat64})
	if got := testkit.Must(Compare(t.Context(), z, []*Posterior{p}, nil)); !allFinite([]float64{got.Scores[0].WAIC}) || !testkit.Warns(got.Warnings, spacetime.Unreliable) {
		t.Errorf("a huge variance gives\n%v", got)
	}
	for _, draw := range [][]float64{{5, 1}, {0, 0}} {
		p.draws.SetRow(3, draw)
		testkit.Fails(t, testkit.Err(Compare(t.Context(), z, []*Posterior{p}, nil)), spacetime.ErrDiverged, "fit 0")
	}
}
