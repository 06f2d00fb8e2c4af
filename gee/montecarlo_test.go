package gee

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// A tally follows one coefficient over replicates.
type tally struct{ sum, covered, n float64 }

func (a *tally) add(c spacetime.Coef, truth float64) {
	a.sum, a.n = a.sum+c.Estimate, a.n+1
	if math.Abs(c.Estimate-truth) < 1.959964*c.StdErr {
		a.covered++
	}
}

func (a *tally) mean() float64     { return a.sum / max(1, a.n) }
func (a *tally) coverage() float64 { return a.covered / max(1, a.n) }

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

func TestReducedFormIsUnbiasedAndCovers(t *testing.T) {
	lagOnly := gaussianDesign()
	lagOnly.model.Error, lagOnly.truth.Psi = nil, nil
	for name, d := range map[string]design{"Poisson": poissonDesign(), "binomial": binomialDesign(), "Gaussian lag": lagOnly} {
		t.Run(name, func(t *testing.T) {
			seeds := replicates(t, 200, 2000)
			fit := func(c Covariance) func(Data) (*Result, error) {
				return func(data Data) (*Result, error) { return FitGEE(t.Context(), d.model, data, &Options{Covariance: c}) }
			}
			slope, pi, _ := study(t, d, seeds, fit(Sandwich))
			testkit.Near(t, "mean π", pi.mean(), 0.4, 0.02)
			testkit.Near(t, "mean slope", slope.mean(), 0.5, 0.02)
			testkit.Near(t, "coverage of π", pi.coverage(), 0.945, 0.045)
			testkit.Near(t, "coverage of the slope", slope.coverage(), 0.945, 0.045)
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
	slope, pi, psi := study(t, d, replicates(t, 30, 2000), func(data Data) (*Result, error) {
		return FitGEE(t.Context(), d.model, data, &Options{Estimator: PlugIn})
	})
	testkit.AllNear(t, "mean slope, π and ψ", []float64{slope.mean(), pi.mean(), psi.mean()}, []float64{0.48, 0.57, -0.15}, 0.03)
}

// Without observation noise or a lag the residuals are the latent error, gaps or not.
func TestPsiIsRecoveredWithMissingCells(t *testing.T) {
	d := gaussianDesign()
	d.truth.Pi = []float64{0}
	_, _, psi := study(t, d, replicates(t, 15, 500), func(data Data) (*Result, error) {
		rng := rand.New(rand.NewPCG(math.Float64bits(data.Y.At(0, 0)), 1))
		return FitGEE(t.Context(), d.model, hide(data, func(_, _ int) bool { return rng.Float64() < 0.2 }), &Options{AllowMissing: true})
	})
	testkit.Near(t, "mean ψ", psi.mean(), 0.5, 0.025)
}

func TestMLRecoversLatentPsi(t *testing.T) {
	d := poissonDesign()
	_, pi, psi := study(t, d, replicates(t, 8, 100), func(data Data) (*Result, error) { return FitML(t.Context(), d.model, data, nil) })
	testkit.Near(t, "mean ψ", psi.mean(), 0.5, 0.05)
	testkit.Near(t, "mean π", pi.mean(), 0.4, 0.05)
}

func TestPredictionIntervalsCover(t *testing.T) {
	gamma, small := poissonDesign(), poissonDesign()
	gamma.model.Family, gamma.truth.Scale = Gamma{}, 0.1
	small.sites, small.model.Lag, small.model.Error = 64, grid(8), grid(8)
	byGEE := func(model Model, data Data) (*Result, error) {
		return FitGEE(t.Context(), model, data, &Options{AllowMissing: true})
	}
	byML := func(model Model, data Data) (*Result, error) {
		return FitML(t.Context(), model, data, &MLOptions{AllowMissing: true})
	}
	for name, c := range map[string]struct {
		design
		fit func(Model, Data) (*Result, error)
	}{
		"Gaussian": {gaussianDesign(), byGEE}, "Poisson": {poissonDesign(), byGEE}, "binomial": {binomialDesign(), byGEE},
		"gamma": {gamma, byGEE}, "Poisson by ML": {small, byML},
	} {
		t.Run(name, func(t *testing.T) {
			covered, total := map[float64]float64{}, 0.0
			for seed := range replicates(t, 15, 200) {
				data := c.draw(seed)
				heldOut := hide(data, func(t, i int) bool { return i%23 == 5 || scattered(t, i) })
				r := converged(c.fit(c.model, heldOut))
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
			testkit.Near(t, "coverage at 80%", covered[0.8]/total, 0.8, 0.05)
			testkit.Near(t, "coverage at 95%", covered[0.95]/total, 0.95, 0.02)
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
				d := design{model: Model{Family: c.family}, truth: Parameters{Beta: []float64{1, 0.5, 0}, Scale: 0.1}, periods: 5, sites: 256}
				data := d.draw(seed)
				data.PriorWeights = fixture.Map(data.X[1].Values, func(u float64) float64 { return math.Exp(-0.6 * u) })
				data.Y, data.PriorWeights = testkit.Must(Simulate(d.model, data, d.truth, rand.NewPCG(uint64(seed), 2))), nil
				r := testkit.Must(FitJoint(t.Context(), d.model, data, Dispersion{X: data.X[1:], Pearson: c.pearson}, nil))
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
	d := design{model: Model{Family: Gamma{}, Lag: w}, truth: Parameters{Beta: []float64{0, 0.8}, Pi: []float64{0.5}}, periods: 5, sites: 900}
	dispersion := d.draw(1)
	data := Data{PriorWeights: fixture.Map(dispersion.Y, func(phi float64) float64 { return 1 / phi })}
	y := testkit.Must(Simulate(Model{Family: Gaussian{}}, data, Parameters{Beta: []float64{2}, Scale: 1}, rng))
	r := testkit.Must(FitJoint(t.Context(), Model{Family: Gaussian{}}, Data{Y: y}, Dispersion{Model: Model{Lag: w, Error: w}, X: dispersion.X}, nil))
	testkit.AllNear(t, "γ, ϱ and ψ", append(values(r.Dispersion.Coefs), r.Dispersion.Psi[0].Estimate), []float64{0, 0.8, 0.5, 0}, 0.07)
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
			if rejected[name] += 0; test.P < 0.2 {
				rejected[name] += 1 / float64(seeds)
			}
		}
	}

	for name, rate := range rejected {
		t.Logf("%s: rejected %.3f at 20%%", name, rate)
		testkit.Near(t, "size of the test for "+name, rate, 0.2, 0.12)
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
	// The lag in the third period adds to its ψ.
	testkit.AllNear(t, "mean ψ", psi, []float64{0.5, 0.5, 0.64, -0.2, 0.5}, 0.06)

	// Site effects that follow the covariate's site means call for fixed effects.
	x, y := data.X[0].Values, data.Y
	confounded := Data{X: data.X, Y: filled(d.periods, d.sites, func(t, i int) float64 { return y.At(t, i) + mat.Sum(column(mat.Col(nil, i, x)))/10 })}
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
