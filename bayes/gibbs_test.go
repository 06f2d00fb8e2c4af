package bayes

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

// unevenWeights has one-way links and an island.
func unevenWeights() weights.Set {
	return testkit.Must(weights.NewSet(testkit.Must(weights.FromDense(mat.NewDense(3, 3, []float64{0, 0.7, 0.3, 0, 0, 1, 0, 0, 0}), nil))))
}

// regressionMoments returns the posterior means and standard deviations of the
// coefficients and σ² of y = XΘ + e, by quadrature over τ.
func regressionMoments(t *testing.T, x *mat.Dense, y *mat.VecDense, p Prior) (means, sds []float64) {
	n, k := x.Dims()
	taus := floats.Span(make([]float64, 4000), 0.001, 4)
	logWeights, conditional, variances := make([]float64, len(taus)), mat.NewDense(len(taus), k+1, nil), mat.NewDense(len(taus), k+1, nil)
	for g, tau := range taus {
		var precision, covariance mat.SymDense
		precision.SymRankK(p.Precision, tau, x.T())
		var linear, mean mat.VecDense
		linear.MulVec(p.Precision, mat.NewVecDense(k, p.Mean))
		mean.MulVec(x.T(), y)
		linear.AddScaledVec(&linear, tau, &mean)
		var cholesky mat.Cholesky
		if !cholesky.Factorize(&precision) || cholesky.InverseTo(&covariance) != nil {
			t.Fatal("singular precision")
		}
		mean.MulVec(&covariance, &linear)
		logWeights[g] = (p.Shape+float64(n)/2-1)*math.Log(tau) - p.Rate*tau - (cholesky.LogDet()+tau*mat.Dot(y, y)-mat.Dot(&mean, &linear))/2
		conditional.SetRow(g, append(mat.Col(nil, 0, &mean), 1/tau))
		for j := range k {
			variances.Set(g, j, covariance.At(j, j))
		}
	}
	mass := normalize(logWeights)
	for j := range k + 1 {
		mean, variance := stat.PopMeanVariance(mat.Col(nil, j, conditional), mass)
		means, sds = append(means, mean), append(sds, math.Sqrt(variance+stat.Mean(mat.Col(nil, j, variances), mass)))
	}
	return means, sds
}

// normalize turns log weights into probabilities, in place.
func normalize(logWeights []float64) []float64 {
	total := floats.LogSumExp(logWeights)
	for i, v := range logWeights {
		logWeights[i] = math.Exp(v - total)
	}
	return logWeights
}

// matchesMoments checks each mean to four Monte Carlo errors, and each standard
// deviation to the given share.
func matchesMoments(t *testing.T, p *Posterior, means, sds []float64, share float64) {
	t.Helper()
	for j, s := range p.Summaries {
		testkit.Near(t, "mean of "+s.Name, s.Mean, means[j], 4*s.MCSE)
		testkit.Near(t, "standard deviation of "+s.Name, s.StdDev, sds[j], share*sds[j])
	}
	if !p.Converged {
		t.Errorf("the chains mixed poorly:\n%v", p)
	}
}

func TestStageMatchesAnalyticPosterior(t *testing.T) {
	const times, sites, start = 16, 3, 2
	w, z, e := unevenWeights(), noise(1, times, sites), noise(2, times, sites)
	order := stbl.Order{AR: []int{0}, MATerms: []spacetime.Lag{{Time: 2, Order: 1}}, BilinearTerms: []stbl.Term{{ZLag: 1, ZOrder: 1, ELag: 1}}, Intercept: true}
	belief := Prior{
		Mean:      []float64{0.8, -0.5, 0.6, 1},
		Precision: mat.NewSymDense(4, []float64{30, 10, 0, -5, 10, 20, 3, 0, 0, 3, 8, 0, -5, 0, 0, 40}),
		Shape:     3, Rate: 2,
	}
	x, y := mat.NewDense((times-start)*sites, 4, nil), mat.NewVecDense((times-start)*sites, z.RawMatrix().Data[start*sites:])
	var wz, we mat.Dense
	wz.Mul(z, w[1].T())
	we.Mul(e, w[1].T())
	for row := range y.Len() {
		time, i := start+row/sites, row%sites
		x.SetRow(row, []float64{z.At(time-1, i), we.At(time-2, i), wz.At(time-1, i) * e.At(time-1, i), 1})
	}
	means, sds := regressionMoments(t, x, y, belief)

	r := testkit.Must(method{gibbsSchedule, 1}.newRun(t.Context(), z, w, order, seed(3), &Options{Prior: belief, BurnIn: 100, Thin: 2, Draws: 10_000}))
	// The poor starting σ² must leave no trace.
	got := testkit.Must(r.stage(t.Context(), "stage", residuals{values: e.RawMatrix().Data, meanSquare: 25}))
	matchesMoments(t, got, means, sds, 0.02)
}

func TestUseMedianSetsTheSecondResiduals(t *testing.T) {
	z := paperData(1)
	for _, useMedian := range []bool{false, true} {
		r := testkit.Must(method{gibbsSchedule, 2}.newRun(t.Context(), z, paperModel.W, paperOrder, seed(1), &Options{UseMedian: useMedian}))
		stage := &Posterior{Model: stbl.Model{Sigma2: 1}}
		for _, truth := range paperTruth {
			stage.Summaries = append(stage.Summaries, Summary{Median: truth})
		}
		got := testkit.Must(r.stageResiduals(t.Context(), stage, residuals{values: make([]float64, 200*25)}))
		want := z // at the means, which are all zero
		if useMedian {
			want = testkit.Must(paperModel.Residuals(z, nil))
		}
		testkit.AllNear(t, "residuals", got.values[25:], want.RawMatrix().Data[25:], 1e-12)
	}
}

func TestGibbsRefusesResidualsThatOverflow(t *testing.T) {
	w, z := testkit.Must(weights.Grid(2, 2, 1)), noise(1, 200, 4)
	for _, theta := range []float64{1.5, 50} { // the first stays finite
		insistent := Prior{Mean: []float64{theta}, Precision: mat.NewDiagDense(1, []float64{1e8})}
		_, err := FitGibbs(t.Context(), z, w, stbl.Order{MA: []int{0}}, seed(1), &Options{Prior: insistent, Thin: 1})
		testkit.Fails(t, err, spacetime.ErrDiverged, "residuals overflow", "stage 1")
	}
}

func TestGibbsWarnsOfResidualsThatGrow(t *testing.T) {
	insistent := Prior{Mean: []float64{1.01}, Precision: mat.NewDiagDense(1, []float64{1e8})}
	got := testkit.Must(FitGibbs(t.Context(), noise(1, 60, 3), unevenWeights(), stbl.Order{MA: []int{0}}, seed(1), &Options{Prior: insistent, Thin: 1}))
	if !testkit.Warns(got.Warnings, spacetime.NotInvertible) {
		t.Errorf("no warning in\n%v", got)
	}
}

func TestGibbsCopesWithVeryUnequalScales(t *testing.T) {
	z, quick := paperData(1), Options{BurnIn: 100, Thin: 1}
	want := testkit.Must(FitGibbs(t.Context(), z, paperModel.W, paperOrder, seed(1), &quick))
	z.Scale(1e8, z)
	got := testkit.Must(FitGibbs(t.Context(), z, paperModel.W, paperOrder, seed(1), &quick))
	units := slices.Concat([]float64{1, 1, 1, 1}, slices.Repeat([]float64{1e-8}, 4), []float64{1e16})
	for j, s := range got.Summaries {
		testkit.Near(t, s.Name, s.Mean/units[j], want.Summaries[j].Mean, 0.15*want.Summaries[j].StdDev)
	}
}
