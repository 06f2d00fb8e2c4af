package innovation

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

func TestPrecisionInvertsTheCovariance(t *testing.T) {
	p := Params{Variances: []float64{1, 4, 0.25}, Loadings: mat.NewDense(3, 2, []float64{0.5, 0.1, 0.6, -0.7, 0, 0.3})}
	g := p.Covariance(2, 3)
	testkit.AllNear(t, "G", fixture.Cells(g.Dense()), []float64{2, 0.92, 0.03, 0.92, 8, -0.42, 0.03, -0.42, 0.5}, 1e-14)
	precision, product := g.Precision(), make([]float64, 3)
	for i := range 3 {
		precision.MulVec(product, mat.Col(nil, i, g.Dense()))
		product[i]--
		testkit.AllNear(t, "G⁻¹G − I", product, make([]float64, 3), 1e-13)
	}
	testkit.Near(t, "log det", precision.LogDet, math.Log(mat.Det(g.Dense())), 1e-13)
}

func noise(times, sites int, gaps float64) series.Data {
	return series.Data{Times: times, Sites: sites, Values: fixture.Cells(fixture.WithGaps(fixture.Noise(1, times,
		sites), gaps, 1))}
}

func TestMovingGradientEqualsDifferences(t *testing.T) {
	w := testkit.Must(orders.Check(fixture.OneWay(5)))
	s, p := newMovingSample(noise(60, 5, 0.1), []float64{1, 2, 1, 0.5, 1}, neighborMeans(w)),
		movingPoint{0.2, 0.3, 0.1, 0.6}
	at, _ := s.evaluate(p, 6, nil)
	want := fd.Gradient(nil, func(x []float64) float64 {
		v, _ := s.evaluate(movingPoint(x), 6, nil)
		return v.logLik
	}, p[:], &fd.Settings{Formula: fd.Central})
	testkit.AllNear(t, "gradient", at.gradient[:], want, 1e-6)
}

func TestVariancesAreShrunkLessWhereSitesDifferMore(t *testing.T) {
	e := noise(30, 200, 0)
	alike, _ := EstimateVariances(e)
	// Unshrunk, the mean squares of 30 values have a standard deviation of √(2/30).
	testkit.Near(t, "spread of equal sites", stat.StdDev(alike, nil), math.Sqrt(2.0/30)*30/40, 0.02)
	for cell := range e.Values {
		e.Values[cell] *= []float64{0.3, 1, 1, 30}[cell%4]
	}
	unlike, sigma2 := EstimateVariances(e)
	smallest := 0.0
	for i := 0; i < e.Sites; i += 4 {
		smallest += sigma2 * unlike[i] / 50
	}
	testkit.Between(t, "variance of the smallest sites", smallest, 0.09, 0.13)
}

func TestDiagnosisFindsNeighborsAndIgnoresHeavyTails(t *testing.T) {
	w := testkit.Must(orders.Check(testkit.Must(weights.Grid(30, 30, 1))))
	e := noise(100, 900, 0)
	nearby := make([]float64, e.Sites)
	for row := range slices.Chunk(e.Values, e.Sites) {
		w[1].MulVec(nearby, row)
		floats.AddScaled(row, -0.4, nearby)
	}
	if d := Diagnose(e, w); d.Common != 0 || d.Spread != 0 || d.Neighbors > -0.3 {
		t.Errorf("neighbours that move apart: %+v", d)
	}
	small := testkit.Must(orders.Check(fixture.OneWay(8)))
	rate := testkit.Rate(t, 400, func(seed int) bool {
		e := series.Data{Times: 25, Sites: 8, Values: make([]float64, 200)}
		Params{DF: 4}.Law(1, small, Memory{}).Shocks(rand.New(fixture.Seed(seed)))(0, e.Values)
		return Diagnose(e, small) != Diagnosis{}
	})
	testkit.Between(t, "false alarms in short, heavy-tailed panels", rate, 0, 0.05)
}
