package bayes

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

// The design of Lee and Kim's Table 4.1.
var (
	paperOrder = stbl.Order{AR: []int{1}, MA: []int{1}, BilinearAR: []int{1}, BilinearMA: []int{1}}
	paperTruth = []float64{0.4, -0.3, -0.3, 0.2, 0.3, -0.2, -0.2, 0.2, 1}
	paperModel = modelOf(testkit.Must(weights.Grid(5, 5, 1)), paperTruth)
)

func modelOf(w weights.Set, p []float64) stbl.Model {
	m := stbl.Model{W: w, Phi: [][]float64{p[0:2]}, Theta: [][]float64{p[2:4]}, Sigma2: p[8]}
	for j, coef := range p[4:8] {
		m.Beta = append(m.Beta, stbl.Term{ZLag: 1, ZOrder: j / 2, ELag: 1, EOrder: j % 2, Coef: coef})
	}
	return m
}

func seed(n int) rand.Source { return rand.NewPCG(uint64(n), 0) }

func paperData(n int) *mat.Dense {
	return testkit.Must(paperModel.Simulate(200, rand.NewPCG(uint64(n), 1), &stbl.SimulateOptions{BurnIn: 100}))
}

func noise(n, times, sites int) *mat.Dense {
	rng, z := rand.New(seed(n)), mat.NewDense(times, sites, nil)
	z.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, z)
	return z
}

// A study is the posteriors of many data sets drawn from one truth.
type study struct {
	truth []float64
	fits  []*Posterior
}

// studySize returns the number of data sets and the options for one chain, whose
// schedule is the default one at full length and otherwise shorter.
func studySize(t *testing.T, short int) (int, *Options) {
	if testing.Short() {
		t.Skip("a Monte Carlo study")
	}
	if testkit.Long() {
		return 500, &Options{Level: 0.9, Chains: 1}
	}
	return short, &Options{Level: 0.9, Chains: 1, BurnIn: 100, Thin: 1}
}

// average returns, by parameter, the mean of f over the fits.
func (s study) average(f func(j int, s Summary) float64) []float64 {
	means := make([]float64, len(s.truth))
	for _, fit := range s.fits {
		for j, summary := range fit.Summaries {
			means[j] += f(j, summary) / float64(len(s.fits))
		}
	}
	return means
}

func (s study) means() []float64 { return s.average(func(_ int, s Summary) float64 { return s.Mean }) }

func (s study) coverage() []float64 {
	return s.average(func(j int, summary Summary) float64 {
		if summary.Lower <= s.truth[j] && s.truth[j] <= summary.Upper {
			return 1
		}
		return 0
	})
}

// checkCoverage holds the 90% intervals to 85-95%, or in a short study to three
// standard errors.
func (s study) checkCoverage(t *testing.T) {
	t.Helper()
	tolerance := max(0.05, 3*math.Sqrt(0.9*0.1/float64(len(s.fits))))
	testkit.AllNear(t, "coverage", s.coverage(), slices.Repeat([]float64{0.9}, len(s.truth)), tolerance)
}

func (s study) medianSDs() []float64 {
	medians := make([]float64, len(s.truth))
	for j := range medians {
		var sds []float64
		for _, fit := range s.fits {
			sds = append(sds, fit.Summaries[j].StdDev)
		}
		slices.Sort(sds)
		medians[j] = sample.Quantile(sds, 0.5)
	}
	return medians
}

func (s study) String() string {
	poor := 0
	for _, fit := range s.fits {
		if !fit.Converged {
			poor++
		}
	}
	return fmt.Sprintf("%d data sets, %d with poor mixing\nmean      %.3f\nmedian SD %.4f\ncoverage  %.3f", len(s.fits), poor, s.means(), s.medianSDs(), s.coverage())
}

func TestGibbsOnThePapersDesign(t *testing.T) {
	sets, opts := studySize(t, 100)
	first, second := study{truth: paperTruth}, study{truth: paperTruth}
	for n := range sets {
		fit := testkit.Must(FitGibbs(t.Context(), paperData(n), paperModel.W, paperOrder, seed(n), opts))
		first.fits, second.fits = append(first.fits, fit.Stage1), append(second.fits, fit)
	}
	t.Logf("stage 1: %v\nstage 2: %v", first, second)
	// The limits of the two stages under a flat prior, by plain regression on 200 other
	// data sets. The tolerance is about three standard errors of the widest difference.
	testkit.AllNear(t, "stage 1 means", first.means(), []float64{.298, -.158, -.200, .050, .219, -.250, -.091, .157, 1.070}, 0.02)
	testkit.AllNear(t, "stage 2 means", second.means(), []float64{.375, -.321, -.278, .216, .284, -.193, -.185, .196, 1.011}, 0.02)
	for j, published := range []float64{.0285, .0402, .0357, .0512, .0082, .0354, .0362, .0238, .0207} {
		testkit.Near(t, fmt.Sprint("stage 2 SD ", j), second.medianSDs()[j], published, 0.15*published)
	}
	testkit.Near(t, "coverage of beta[1,0,1,0]", second.coverage()[4], 0.44, 0.15)
}

func TestExactOnThePapersDesign(t *testing.T) {
	sets, opts := studySize(t, 60)
	s := study{truth: paperTruth}
	for n := range sets {
		s.fits = append(s.fits, testkit.Must(FitExact(t.Context(), paperData(n), paperModel.W, paperOrder, seed(n), opts)))
	}
	t.Log(s)
	s.checkCoverage(t)
	testkit.AllNear(t, "means", s.means(), paperTruth, 0.02)
}

// Table 4.2 is fitted to data that are not public. This simulates from it, on the
// paper's eight provinces with their links made mutual, and recovers it.
func TestExactRecoversTheMumpsModel(t *testing.T) {
	sets, opts := studySize(t, 80)
	provinces := testkit.Must(weights.FromNeighbors([]string{"1", "2", "3", "4", "5", "6", "7", "8"}, map[string][]string{
		"1": {"2", "3", "4"}, "2": {"1", "4", "7"}, "3": {"1", "4", "5"}, "4": {"1", "2", "3", "5", "7"},
		"5": {"3", "4", "6", "7", "8"}, "6": {"5", "8"}, "7": {"2", "4", "5", "8"}, "8": {"5", "6", "7"},
	}))
	s := study{truth: []float64{.6561, .1288, -.1962, -.2139, .0067, -.0643, .0331, -.0758, .7395}}
	truth := modelOf(testkit.Must(weights.Orders(provinces, 1)), s.truth)
	for n := range sets {
		z := testkit.Must(truth.Simulate(84, rand.NewPCG(uint64(n), 1), nil))
		s.fits = append(s.fits, testkit.Must(FitExact(t.Context(), z, truth.W, paperOrder, seed(n), opts)))
	}
	t.Log(s)
	s.checkCoverage(t)
	// phi[1,1] and theta[1,1] nearly cancel, which skews their posteriors, so the means
	// are held only to the table's standard deviations.
	for j, sd := range []float64{.0659, .0965, .0784, .1259, .0252, .0995, .0910, .0722, .0442} {
		testkit.Near(t, fmt.Sprint("mean ", j), s.means()[j], s.truth[j], sd)
		testkit.Near(t, fmt.Sprint("SD ", j), s.medianSDs()[j], sd, 0.25*sd)
	}
}

func BenchmarkFitGibbs(b *testing.B) {
	z := paperData(1)
	for _, chains := range []int{1, 4} {
		b.Run(fmt.Sprint("chains=", chains), func(b *testing.B) {
			for b.Loop() {
				testkit.Must(FitGibbs(b.Context(), z, paperModel.W, paperOrder, seed(1), &Options{Chains: chains}))
			}
		})
	}
}

// BenchmarkGibbsStep takes so many steps that the set-up, which alone grows with
// the data, is a small part.
func BenchmarkGibbsStep(b *testing.B) {
	const burnIn = 5_000_000
	for _, times := range []int{200, 20_000} {
		z := testkit.Must(paperModel.Simulate(times, seed(1), nil))
		b.Run(fmt.Sprint("times=", times), func(b *testing.B) {
			for b.Loop() {
				testkit.Must(FitGibbs(b.Context(), z, paperModel.W, paperOrder, seed(1), &Options{Chains: 1, BurnIn: burnIn, Thin: 1}))
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/(2*burnIn), "ns/step")
		})
	}
}

// BenchmarkFitExact reports the least bulk ESS of any parameter, per second of the whole fit.
func BenchmarkFitExact(b *testing.B) {
	z, effective := paperData(1), 0.0
	for b.Loop() {
		fit := testkit.Must(FitExact(b.Context(), z, paperModel.W, paperOrder, seed(1), nil))
		least := fit.Summaries[0].BulkESS
		for _, s := range fit.Summaries {
			least = min(least, s.BulkESS)
		}
		effective += least
	}
	b.ReportMetric(effective/b.Elapsed().Seconds(), "ESS/s")
}
