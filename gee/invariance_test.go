package gee

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

func TestUnitsDoNotMatter(t *testing.T) {
	d := smallDesign()
	data := d.draw(1)
	summary := func(r *Result) []float64 {
		return []float64{r.Coefs[1].Estimate / r.Coefs[1].StdErr, r.Coefs[2].Estimate, r.Coefs[2].StdErr, r.Psi[0].Estimate,
			r.Alpha[0], r.PseudoR2}
	}
	d.model.Family = Gaussian{}
	byGEE, byML := converged(FitGEE(t.Context(), d.model, data, nil)), converged(FitML(t.Context(), d.model, data, nil))
	for _, unit := range []float64{1e-8, 1e8} {
		scaled := Data{
			Y: fixture.Map(data.Y, func(v float64) float64 { return v * unit }),
			X: []Covariate{{Values: fixture.Map(data.X[0].Values, func(v float64) float64 { return v / unit })}},
		}
		testkit.AllNear(t, "GEE", summary(converged(FitGEE(t.Context(), d.model, scaled, nil))), summary(byGEE), 1e-5)
		testkit.AllNear(t, "ML", summary(converged(FitML(t.Context(), d.model, scaled, nil))), summary(byML), 1e-3)
	}
	d.model.Lag = testkit.Must(weights.FromDense(fixture.Map(d.model.Lag, func(v float64) float64 { return 10 * v }),
		nil))
	testkit.Near(t, "π under weights ten times as large",
		10*converged(FitGEE(t.Context(), d.model, data, nil)).Coefs[2].Estimate, byGEE.Coefs[2].Estimate, 1e-6)
}

func TestResultsDoNotDependOnCoresOrChangeInputs(t *testing.T) {
	d := poissonDesign()
	d.sites, d.model.Lag, d.model.Error = 55*55, grid(55), nil
	d.truth.Psi = nil
	data := hide(d.draw(1), scattered)
	x := fixture.Cells(data.X[0].Values)
	var results [2]*Result
	for i, cores := range []int{1, 3} {
		before := runtime.GOMAXPROCS(cores)
		results[i] = converged(FitGEE(t.Context(), d.model, data, &Options{AllowMissing: true}))
		runtime.GOMAXPROCS(before)
	}
	if !slices.Equal(results[0].Coefs, results[1].Coefs) || results[0].QSTIC != results[1].QSTIC ||
		!slices.Equal(x, fixture.Cells(data.X[0].Values)) {
		t.Errorf("results or inputs differ:\n%v\n%v", results[0], results[1])
	}
	var group sync.WaitGroup
	var predictions [2][]Prediction
	for i := range predictions {
		group.Go(func() { predictions[i] = testkit.Must(results[0].Predict(t.Context(), data, nil)) })
	}
	if group.Wait(); !slices.Equal(predictions[0], predictions[1]) {
		t.Error("concurrent predictions differ")
	}
}

func TestMLEnforcesItsSizeLimit(t *testing.T) {
	skipIfShort(t)
	for side, fits := range map[int]bool{32: true, 45: false, 101: false} {
		w := grid(side)
		y := filled(5, side*side, func(t, i int) float64 { return float64(t * i % 7) })
		_, err := likelihoodOf(t, Model{Family: Poisson{}, Correlation: Exchangeable{}, Lag: w, Error: w}, Data{Y: y})
		if !fits {
			testkit.Fails(t, err, spacetime.ErrTooLarge, "FitGEE")
		} else if err != nil {
			t.Error(err)
		}
	}
}

func TestCancellation(t *testing.T) {
	d := smallDesign()
	data := d.draw(1)
	for _, fit := range []func(context.Context, spacetime.Progress) error{
		func(ctx context.Context, p spacetime.Progress) error {
			return testkit.Err(FitGEE(ctx, d.model, data, &Options{Progress: p}))
		},
		func(ctx context.Context, p spacetime.Progress) error {
			return testkit.Err(FitML(ctx, d.model, data, &MLOptions{Progress: p}))
		},
		func(ctx context.Context, p spacetime.Progress) error {
			return testkit.Err(FitJoint(ctx, d.model, data, Dispersion{X: data.X}, &Options{Progress: p}))
		},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		testkit.Fails(t, fit(ctx, func(_, _ int) { cancel() }), context.Canceled)
		cancel()
	}
}

func TestSimulateRefusesBadParameters(t *testing.T) {
	d := smallDesign()
	data := d.draw(1)
	for phrase, change := range map[string]func(*Parameters){
		"Pi[0] is 1":      func(p *Parameters) { p.Pi = []float64{1} },
		"Beta[1] is NaN":  func(p *Parameters) { p.Beta = []float64{1, math.NaN()} },
		"Sigma2 is -1":    func(p *Parameters) { p.Sigma2 = -1 },
		"has no Scale":    func(p *Parameters) { p.Scale = 2 },
		"can be drawn at": func(p *Parameters) { p.Beta = []float64{100, 0} },
	} {
		params := d.truth
		change(&params)
		testkit.Fails(t, testkit.Err(Simulate(d.model, data, params, rand.NewPCG(1, 2))), spacetime.ErrInvalid, phrase)
	}
}

func TestPredictAtSitesTheFitNeverSaw(t *testing.T) {
	d := gaussianDesign()
	d.model.Lag, d.truth.Pi, d.truth.Psi = nil, nil, []float64{0.8}
	whole, old := d.draw(1), make([]int, 240)
	for i := range old {
		old[i] = i
	}
	cut := func(m mat.Matrix) mat.Matrix { return part(m.T(), old, nil).T() }
	model := d.model
	model.Error = testkit.Must(weights.FromDense(part(d.model.Error, old, old), nil)).RowStandardize()
	r := converged(FitGEE(t.Context(), model, Data{Y: cut(whole.Y), X: []Covariate{{Values: cut(whole.X[0].Values)}}},
		nil))

	data := hide(whole, func(_, i int) bool { return i >= len(old) })
	testkit.Fails(t, testkit.Err(r.Predict(t.Context(), data, nil)), spacetime.ErrShape, "256 sites")
	testkit.Fails(t, testkit.Err(r.Predict(t.Context(), whole, &PredictOptions{Error: d.model.Error})),
		spacetime.ErrInvalid, "nothing to predict")
	var fromNeighbors, fromCovariates, promised float64
	for _, p := range testkit.Must(r.Predict(t.Context(), data, &PredictOptions{Error: d.model.Error})) {
		y, trend := whole.Y.At(p.Period, p.Site), r.Coefs[0].Estimate+r.Coefs[1].Estimate*whole.X[0].Values.At(p.Period,
			p.Site)
		fromNeighbors += (y - p.Mean) * (y - p.Mean)
		fromCovariates += (y - trend) * (y - trend)
		promised += p.StdDev * p.StdDev
	}
	if fromNeighbors > 0.8*fromCovariates {
		t.Errorf("squared error %v with the neighbors and %v without", fromNeighbors, fromCovariates)
	}
	testkit.Near(t, "squared error over the stated variance", fromNeighbors/promised, 1, 0.4)
}

func TestLargeMapsRecoverTheirParameters(t *testing.T) {
	skipIfShort(t)
	d := gaussianDesign()
	d.periods, d.sites, d.model.Lag, d.model.Error, d.truth.Pi = 2, 72*72, nil, grid(72), nil
	for _, psi := range []float64{0.5, 0.93} {
		d.truth.Psi = []float64{psi}
		r := converged(FitGEE(t.Context(), d.model, d.draw(1), nil))
		testkit.AllNear(t, "slope, ψ and α", []float64{r.Coefs[1].Estimate, r.Psi[0].Estimate, r.Alpha[0]},
			[]float64{0.5, psi, 0.5}, 0.03)
		if testkit.Warns(r.Warnings, spacetime.Unreliable) != (psi > 0.9) {
			t.Error(r)
		}
	}
}

// An expiring context is cancelled once it has been asked a given number of times.
type expiring struct {
	context.Context
	left atomic.Int64
}

func (c *expiring) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationAtAnyPointGivesItsError(t *testing.T) {
	d := smallDesign()
	data, opts := hide(d.draw(1), scattered), &Options{AllowMissing: true}
	gee, ml := byGEE(t, d.model, data)(true), byML(t, d.model, data)(false)
	within, mixed := Model{Family: Poisson{}, Error: d.model.Error, SiteEffects: true}, Model{Family: Poisson{},
		Correlation: RandomIntercept{}}
	robust := &MLOptions{AllowMissing: true, Robust: true}
	for name, call := range map[string]func(context.Context) error{
		"FitGEE":       func(ctx context.Context) error { return testkit.Err(FitGEE(ctx, d.model, data, opts)) },
		"site effects": func(ctx context.Context) error { return testkit.Err(FitGEE(ctx, within, data, opts)) },
		"Laplace":      func(ctx context.Context) error { return testkit.Err(FitML(ctx, d.model, data, robust)) },
		"quadrature":   func(ctx context.Context) error { return testkit.Err(FitML(ctx, mixed, data, robust)) },
		"Mundlak":      func(ctx context.Context) error { return testkit.Err(Mundlak(ctx, d.model, data, opts)) },
		"Lagrange": func(ctx context.Context) error {
			return testkit.Err(Lagrange(ctx, mixed, data, d.model.Lag,
				opts))
		},
		"GEE Predict": func(ctx context.Context) error { return testkit.Err(gee.Predict(ctx, data, nil)) },
		"ML Predict":  func(ctx context.Context) error { return testkit.Err(ml.Predict(ctx, data, nil)) },
		"Impacts":     func(ctx context.Context) error { return testkit.Err(gee.Impacts(ctx)) },
	} {
		ctx := &expiring{Context: t.Context()}
		ctx.left.Store(math.MaxInt64)
		if err := call(ctx); err != nil {
			t.Fatal(name, err)
		}
		checks := math.MaxInt64 - ctx.left.Load()
		for step := range int64(8) {
			ctx.left.Store((checks - 1) * step / 7)
			if err := call(ctx); !errors.Is(err, context.Canceled) {
				t.Errorf("%s, cancelled after %d/7 of its checks, returned %v", name, step, err)
			}
		}
	}
}
