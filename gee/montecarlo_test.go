package gee

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func rejects(p, level float64) float64 {
	if p < level {
		return 1
	}
	return 0
}

// nearRate fails the test unless count of n trials is within three binomial standard
// errors of a rate, after an allowance for what is only asymptotic.
func nearRate(t *testing.T, name string, count float64, n int, rate, allowance float64) {
	t.Helper()
	margin := allowance + 3*math.Sqrt(rate*(1-rate)/float64(n))
	testkit.Between(t, name, count/float64(n), rate-margin, rate+margin)
}

// A tally follows one coefficient over replicates.
type tally struct {
	estimates, variances []float64
	truth, covered       float64
}

func (a *tally) add(c spacetime.Coef, truth float64) {
	a.estimates, a.variances, a.truth = append(a.estimates, c.Estimate), append(a.variances, c.StdErr*c.StdErr), truth
	if lower, upper, _ := c.Interval(0.95); lower < truth && truth < upper {
		a.covered++
	}
}

func (a *tally) n() float64        { return float64(max(1, len(a.estimates))) }
func (a *tally) mean() float64     { return floats.Sum(a.estimates) / a.n() }
func (a *tally) coverage() float64 { return a.covered / a.n() }

// bias returns the error of the mean estimate, in standard deviations of one estimate.
func (a *tally) bias() float64 { return (a.mean() - a.truth) / stat.StdDev(a.estimates, nil) }

// check fails the test unless the estimates centre on the truth, the standard errors
// match their spread and the intervals cover. Beyond three Monte Carlo standard errors it
// allows a bias of 0.1 standard deviations and 1% in the coverage. Standard errors may be
// 10% too small or, as the widened sandwich errs on the side of caution, 15% too large.
func (a *tally) check(t *testing.T, name string) {
	t.Helper()
	testkit.Near(t, "bias of "+name, a.bias(), 0, 0.1+3/math.Sqrt(a.n()))
	spread := math.Sqrt(stat.Mean(a.variances, nil) / stat.Variance(a.estimates, nil))
	noise := 3 / math.Sqrt(2*a.n())
	testkit.Between(t, "standard error over spread of "+name, spread, 0.9-noise, 1.15+noise)
	nearRate(t, "coverage of "+name, a.covered, len(a.estimates), 0.95, 0.01)
}

// study fits many draws of a design with one slope, and follows the slope, π and ψ.
func study(t *testing.T, d design, seeds int, fit func(Data) (*Result, error)) (slope, pi, psi tally) {
	t.Helper()
	for seed := range seeds {
		r := converged(fit(d.draw(seed)))
		slope.add(r.Coefs[1], d.truth.Beta[1])
		pi.add(r.Coefs[2], d.truth.Pi[0])
		for j, truth := range d.truth.Psi {
			psi.add(r.Psi[j], truth)
		}
	}
	t.Logf("%d seeds: mean slope %.3f, π %.3f, ψ %.3f; coverage %.3f, %.3f, %.3f",
		seeds, slope.mean(), pi.mean(), psi.mean(), slope.coverage(), pi.coverage(), psi.coverage())
	return slope, pi, psi
}

func binomialDesign() design {
	d := poissonDesign()
	d.model.Family, d.truth.Beta, d.trials = Binomial{}, []float64{-0.5, 0.5}, 20
	d.truth.Sigma2 = 0.15 * 0.15
	return d
}

func gaussianDesign() design {
	d := poissonDesign()
	d.model.Family = Gaussian{}
	return d
}

// logitAttenuation returns the factor by which averaging over the latent error shrinks
// the slopes, from the approximation of the logistic by a normal distribution.
func logitAttenuation(d design) float64 {
	period := newTwin(d.model, Data{Y: mat.NewDense(1, d.sites, nil)})
	variance := mat.Trace(period.latentCov(identity(1), d.truth.Pi, d.truth.Psi, d.truth.Sigma2)) / float64(d.sites)
	c := 16 * math.Sqrt(3) / (15 * math.Pi)
	return 1 / math.Sqrt(1+c*c*variance)
}

func TestReducedFormIsUnbiasedAndCovers(t *testing.T) {
	lagOnly := gaussianDesign()
	lagOnly.model.Error, lagOnly.truth.Psi = nil, nil
	for name, d := range map[string]design{"Poisson": poissonDesign(), "binomial": binomialDesign(),
		"Gaussian lag": lagOnly} {
		t.Run(name, func(t *testing.T) {
			seeds := replicates(t, 200, 2000)
			fit := func(c Covariance) func(Data) (*Result, error) {
				return func(data Data) (*Result,
					error) {
					return FitGEE(t.Context(), d.model, data, &Options{Covariance: c})
				}
			}
			slope, pi, _ := study(t, d, seeds, fit(Sandwich))
			if d.model.Family == (Binomial{}) {
				slope.truth *= logitAttenuation(d)
			}
			slope.check(t, "the slope")
			pi.check(t, "π")
			if testkit.Long() {
				if _, bySite, _ := study(t, d, seeds, fit(SiteSandwich)); bySite.coverage() >= pi.coverage() {
					t.Error("the site sandwich covers π as well as the default")
				}
			}
		})
	}
}

func TestPlugInIsBiased(t *testing.T) {
	d := poissonDesign()
	_, pi, psi := study(t, d, replicates(t, 30, 2000), func(data Data) (*Result, error) {
		return FitGEE(t.Context(), d.model, data, &Options{Estimator: PlugIn})
	})
	// The lagged response holds the neighbours' errors, so π takes over what belongs to ψ.
	testkit.Between(t, "bias of π, in standard deviations", pi.bias(), 2, math.Inf(1))
	testkit.Between(t, "bias of ψ", psi.bias(), math.Inf(-1), -2)
	testkit.Between(t, "coverage of π", pi.coverage(), 0, 0.5)
}

// Without observation noise or a lag the residuals are the latent error, gaps or not.
func TestPsiIsRecoveredWithMissingCells(t *testing.T) {
	d := gaussianDesign()
	d.truth.Pi = []float64{0}
	_, _, psi := study(t, d, replicates(t, 15, 500), func(data Data) (*Result, error) {
		rng := rand.New(rand.NewPCG(math.Float64bits(data.Y.At(0, 0)), 1))
		return FitGEE(t.Context(), d.model, hide(data, func(_, _ int) bool { return rng.Float64() < 0.2 }),
			&Options{AllowMissing: true})
	})
	psi.check(t, "ψ")
}

// Filled cells say nothing of ψ, so its standard error must be that of the observed cells' likelihood.
func TestGapsWidenTheErrorOfPsi(t *testing.T) {
	w := grid(16)
	d := design{
		model:   Model{Family: Gaussian{}, Error: w},
		truth:   Parameters{Beta: []float64{1, 0.5}, Psi: []float64{0.3}, Sigma2: 1},
		periods: 5, sites: 256,
	}
	for _, share := range []float64{0.15, 0.35} {
		data := d.draw(1)
		data.Y = fixture.WithGaps(data.Y, share, 1)
		ratio := byGEE(t, d.model, data)(true).Psi[0].StdErr / byML(t, d.model, data)(false).Psi[0].StdErr
		testkit.Between(t, "standard error by GEE over that by ML", ratio, 0.95, 1.15)
	}
}

func TestMLRecoversLatentPsi(t *testing.T) {
	d := poissonDesign()
	slope, pi, psi := study(t, d, replicates(t, 8, 100),
		func(data Data) (*Result, error) { return FitML(t.Context(), d.model, data, nil) })
	slope.check(t, "the slope")
	pi.check(t, "π")
	psi.check(t, "ψ")
}

// Each site has a slope of its own, which the likelihood does not know of.
func TestRobustMLCoversUnderAWrongModel(t *testing.T) {
	w := grid(10)
	for name, model := range map[string]Model{
		"Gaussian lag": {Family: Gaussian{}, Lag: w}, "Poisson error": {Family: Poisson{},
			Error: w}, "Poisson": {Family: Poisson{}},
	} {
		t.Run(name, func(t *testing.T) {
			var robust, plain tally
			for seed := range replicates(t, 25, 200) {
				x, slopes := fixture.Noise(3*seed, 6, 100), fixture.Noise(3*seed+1, 1, 100)
				data := Data{X: []Covariate{{Values: x}}}
				data.Offset = filled(6, 100, func(t, i int) float64 { return 0.3 * slopes.At(0, i) * x.At(t, i) })
				truth := Parameters{Beta: []float64{2, 0.5}, Sigma2: 0.05}
				if model.Lag != nil {
					truth.Pi = []float64{0}
				} else if model.Error != nil {
					truth.Psi = []float64{0.5}
				}
				data.Y, data.Offset = testkit.Must(Simulate(model, data, truth, fixture.Seed(3*seed+2))), nil
				robust.add(byML(t, model, data)(true).Coefs[1], 0.5)
				plain.add(byML(t, model, data)(false).Coefs[1], 0.5)
			}
			t.Logf("coverage %.3f, and %.3f without Robust", robust.coverage(), plain.coverage())
			nearRate(t, "coverage", robust.covered, len(robust.estimates), 0.95, 0.01)
			testkit.Between(t, "model-based over robust variance", floats.Sum(plain.variances)/floats.Sum(robust.variances),
				0, 0.5)
		})
	}
}

// When the model is right the sandwich estimates what the information does.
func TestRobustMLMatchesTheInformation(t *testing.T) {
	for _, d := range []design{poissonDesign(), gaussianDesign()} {
		d.periods, d.sites, d.model.Lag, d.model.Error = 3, 144, grid(12), grid(12)
		ratios, seeds := make([]float64, 4), replicates(t, 4, 40)
		for seed := range seeds {
			fit := byML(t, d.model, d.draw(seed))
			robust, plain := fit(true), fit(false)
			for j, c := range slices.Concat(robust.Coefs, robust.Psi) {
				ratios[j] += c.StdErr / slices.Concat(plain.Coefs, plain.Psi)[j].StdErr / float64(seeds)
			}
		}
		for _, ratio := range ratios { // Widening takes the larger of two estimates, so it errs upwards.
			testkit.Between(t, "robust over model-based error", ratio, 0.9, 1.25)
		}
	}
}

func TestLagrangeTestsHoldTheirSize(t *testing.T) {
	seeds, w := replicates(t, 200, 3000), lopsided(100, 1)
	for name, model := range map[string]Model{
		"Poisson": {Family: Poisson{}}, "AR(1)": {Family: Gaussian{},
			Correlation: AR1{}}, "site effects": {Family: Gaussian{}, SiteEffects: true},
	} {
		d := design{model: Model{Family: model.Family, Correlation: model.Correlation}, periods: 3, sites: 100}
		if d.truth.Beta = []float64{1, 0.5}; model.Family == (Gaussian{}) {
			d.truth.Sigma2 = 1
		}
		if model.Correlation != nil {
			d.truth.Alpha = []float64{0.7}
		}
		rejected := make([]float64, 5)
		for seed := range seeds {
			l := testkit.Must(Lagrange(t.Context(), model, hide(d.draw(seed), scattered), w,
				&Options{AllowMissing: true}))
			for j, test := range []spacetime.Test{l.Error, l.Lag, *l.RobustError, *l.RobustLag, *l.Both} {
				rejected[j] += rejects(test.P, 0.1)
			}
		}
		for j, count := range rejected {
			nearRate(t, fmt.Sprint(name, ": size of test ", j), count, seeds, 0.1, 0.01)
		}
	}
}

func TestPredictionIntervalsCover(t *testing.T) {
	gamma, small := poissonDesign(), poissonDesign()
	gamma.model.Family, gamma.truth.Scale = Gamma{}, 0.1
	small.sites, small.model.Lag, small.model.Error = 64, grid(8), grid(8)
	for name, c := range map[string]struct {
		design
		fit func(*testing.T, Model, Data) func(bool) *Result
	}{
		"Gaussian": {gaussianDesign(), byGEE}, "Poisson": {poissonDesign(), byGEE}, "binomial": {binomialDesign(),
			byGEE},
		"gamma": {gamma, byGEE}, "Poisson by ML": {small, byML},
	} {
		t.Run(name, func(t *testing.T) {
			covered, total := map[float64]float64{}, 0.0
			for seed := range replicates(t, 4, 50) {
				data := c.draw(seed)
				heldOut := hide(data, func(t, i int) bool { return i%23 == 5 || scattered(t, i) })
				r := c.fit(t, c.model, heldOut)(true)
				for _, level := range []float64{0.8, 0.95} {
					for _, p := range testkit.Must(r.Predict(t.Context(), heldOut, &PredictOptions{Level: level})) {
						if y := data.Y.At(p.Period, p.Site) / max(1, c.trials); y >= p.Lower && y <= p.Upper {
							covered[level]++
						}
						total += 0.5
					}
				}
			}
			t.Logf("coverage %.3f at 80%% and %.3f at 95%%", covered[0.8]/total, covered[0.95]/total)
			allowance := 0.01
			if name == "gamma" { // A latent error makes the response other than gamma, and its intervals too wide.
				allowance = 0.02
			}
			nearRate(t, "coverage at 80%", covered[0.8], int(total), 0.8, 2*allowance)
			nearRate(t, "coverage at 95%", covered[0.95], int(total), 0.95, allowance)
		})
	}
}

func TestJointRecoversDispersionSlope(t *testing.T) {
	for name, c := range map[string]struct {
		family  Family
		pearson bool
	}{"Gaussian": {Gaussian{}, false}, "gamma": {Gamma{}, false}, "gamma by Pearson": {Gamma{}, true}} {
		t.Run(name, func(t *testing.T) {
			var slope tally
			for seed := range replicates(t, 20, 1000) {
				d := design{model: Model{Family: c.family}, truth: Parameters{Beta: []float64{1, 0.5, 0}, Scale: 0.1},
					periods: 5, sites: 256}
				data := d.draw(seed)
				data.PriorWeights = fixture.Map(data.X[1].Values, func(u float64) float64 { return math.Exp(-0.6 * u) })
				data.Y, data.PriorWeights = testkit.Must(Simulate(d.model, data, d.truth,
					rand.NewPCG(uint64(seed), 2))), nil
				r := testkit.Must(FitJoint(t.Context(), d.model, data, Dispersion{X: data.X[1:], Pearson: c.pearson},
					nil))
				if !r.Converged {
					t.Fatal(r)
				}
				slope.add(r.Dispersion.Coefs[1], 0.6)
			}
			t.Logf("mean slope %.3f, coverage %.3f", slope.mean(), slope.coverage())
			testkit.Near(t, "mean dispersion slope", slope.mean(), 0.6, 0.03)
		})
	}
}

func TestJointRecoversDispersionLag(t *testing.T) {
	w, rng := grid(30), rand.NewPCG(1, 2)
	d := design{model: Model{Family: Gamma{}, Lag: w}, truth: Parameters{Beta: []float64{0, 0.8}, Pi: []float64{0.5}},
		periods: 5, sites: 900}
	dispersion := d.draw(1)
	data := Data{PriorWeights: fixture.Map(dispersion.Y, func(phi float64) float64 { return 1 / phi })}
	y := testkit.Must(Simulate(Model{Family: Gaussian{}}, data, Parameters{Beta: []float64{2}, Scale: 1}, rng))
	r := testkit.Must(FitJoint(t.Context(), Model{Family: Gaussian{}}, Data{Y: y},
		Dispersion{Model: Model{Lag: w, Error: w}, X: dispersion.X}, nil))
	testkit.AllNear(t, "γ, ϱ and ψ", append(values(r.Dispersion.Coefs), r.Dispersion.Psi[0].Estimate),
		[]float64{0, 0.8, 0.5, 0}, 0.07)
}

func TestWaldTestsHoldTheirSize(t *testing.T) {
	d := gaussianDesign()
	d.periods, d.sites, d.model.Lag, d.model.Error = 3, 196, grid(14), grid(14)
	d.truth.Pi = []float64{0.1}
	model := d.model
	model.LagPerPeriod, model.ErrorPerPeriod = true, true
	seeds, rejected := replicates(t, 80, 1000), map[string]float64{}
	for seed := range seeds {
		data := d.draw(seed)
		tests := map[string]spacetime.Test{"Mundlak": testkit.Must(Mundlak(t.Context(), d.model, data, nil))}
		data.X[0].PerPeriod = true
		r := converged(FitGEE(t.Context(), model, data, nil))
		for _, name := range []string{"pi", "psi", "x1"} {
			tests[name] = testkit.Must(r.SameInAllPeriods(name))
		}
		for name, test := range tests {
			rejected[name] += rejects(test.P, 0.2)
		}
	}

	for name, count := range rejected {
		// The widened sandwich is cautious in tests of β and π: their size lies between half the level and the level.
		if name == "psi" {
			nearRate(t, "size of the test for psi", count, seeds, 0.2, 0)
		} else {
			nearRate(t, "size of the test for "+name, count, seeds, 0.15, 0.02)
		}
	}
}

func TestWaldTestsDetectDifferences(t *testing.T) {
	d := gaussianDesign()
	d.model.LagPerPeriod, d.model.ErrorPerPeriod = true, true
	d.truth.Pi, d.truth.Psi = []float64{0, 0, 0.2, 0, 0}, []float64{0.5, 0.5, 0.5, -0.2, 0.5}
	var (
		data    Data
		r       *Result
		pi, psi = make([]float64, 5), make([]float64, 5)
	)
	for seed := range 10 {
		data = d.draw(seed)
		r = converged(FitGEE(t.Context(), d.model, data, nil))
		floats.AddScaled(pi, 0.1, values(r.Coefs[2:]))
		floats.AddScaled(psi, 0.1, values(r.Psi))
	}
	testkit.AllNear(t, "mean π", pi, d.truth.Pi, 0.03)
	// The lag in the third period adds to its ψ, by less than π itself.
	testkit.Between(t, "mean ψ under the lag", psi[2], 0.55, 0.7)
	testkit.AllNear(t, "mean of the other ψ", slices.Delete(psi, 2, 3), []float64{0.5, 0.5, -0.2, 0.5}, 0.06)

	// Site effects that follow the covariate's site means call for fixed effects.
	x, y := data.X[0].Values, data.Y
	confounded := Data{X: data.X, Y: filled(d.periods, d.sites,
		func(t, i int) float64 { return y.At(t, i) + mat.Sum(column(mat.Col(nil, i, x)))/10 })}
	for name, c := range map[string]struct {
		spacetime.Test
		df float64
	}{
		"pi":      {testkit.Must(r.SameInAllPeriods("pi")), 4},
		"psi":     {testkit.Must(r.SameInAllPeriods("psi")), 4},
		"Mundlak": {testkit.Must(Mundlak(t.Context(), d.model, confounded, nil)), 1},
	} {
		if c.P > 1e-4 || c.DF != c.df {
			t.Errorf("%s: %v, want a rejection on %v degrees of freedom", name, c.Test, c.df)
		}
	}
}
