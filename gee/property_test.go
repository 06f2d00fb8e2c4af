package gee

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// awkward returns a tiny problem that is often degenerate, badly scaled or gappy.
func awkward(rng *rand.Rand) (Model, Data) {
	periods, sites := 1+rng.IntN(4), 1+rng.IntN(12)
	matrix := func(draw func() float64) mat.Matrix {
		unit, gaps := oneOf(rng, 1, 1, 1, 1, 1, 1, 1, 1, 1e-9, 1e9, 1e-170, 1e170), oneOf(rng, 0, 0, 0, 0.2)
		return filled(periods, sites, func(_, _ int) float64 {
			if rng.Float64() < gaps {
				return math.NaN()
			}
			return unit * draw()
		})
	}
	spatial := func() *weights.Matrix { return oneOf(rng, nil, nil, lopsided(sites, 1), lopsided(sites, 2).Binary()) }
	model := Model{
		Family: oneOf(rng, families...), Link: oneOf(rng, nil, nil, oneOf(rng, links...)), Correlation: oneOf(rng,
			correlations...),
		Lag: spatial(), Error: spatial(), NoIntercept: rng.IntN(10) == 0,
	}
	model.LagPerPeriod, model.ErrorPerPeriod = model.Lag != nil && rng.IntN(4) == 0, model.Error != nil &&
		rng.IntN(4) == 0
	model.SiteEffects, model.PeriodEffects = rng.IntN(8) == 0, rng.IntN(8) == 0
	switch rng.IntN(12) {
	case 0:
		model.Family = NegativeBinomial{EstimateSize: true}
	case 1:
		model = Model{Family: model.Family, Link: model.Link, Correlation: RandomIntercept{}}
	}
	data := Data{Y: matrix(oneOf(rng, rng.Float64, rng.Float64, rng.ExpFloat64,
		func() float64 { return float64(rng.IntN(2)) }))}
	for range rng.IntN(3) {
		data.X = append(data.X, Covariate{Values: matrix(rng.NormFloat64), PerPeriod: rng.IntN(8) == 0})
	}
	data.Offset, data.PriorWeights = oneOf(rng, nil, nil, nil, matrix(rng.Float64)), oneOf(rng, nil, nil, nil,
		matrix(rng.ExpFloat64))
	return model, data
}

// flaw describes what is wrong with a result, or returns "".
func flaw(ctx context.Context, r *Result, data Data) string {
	numbers := slices.Concat(values(r.Coefs), values(r.Psi), r.Alpha, fixture.Cells(r.Cov),
		[]float64{r.Scale, r.Sigma2, r.LogLik, r.QSTIC, r.PseudoR2})
	for _, m := range []*mat.Dense{r.Pearson, r.SignedDeviance, r.Whitened} {
		present := slices.DeleteFunc(fixture.Cells(m), math.IsNaN)
		if numbers = append(numbers, present...); len(present) != r.Observations {
			return "a residual is NaN"
		}
	}
	predictions, _ := r.Predict(ctx, data, nil)
	for _, p := range predictions {
		numbers = append(numbers, p.Eta, p.Mean, p.Lower, p.Upper)
	}
	for _, name := range []string{"pi", "psi", "x1"} {
		test, _ := r.SameInAllPeriods(name)
		numbers = append(numbers, test.Statistic, test.P)
	}
	if m, err := r.Impacts(ctx); err == nil {
		numbers = slices.Concat(numbers, values(m.Direct), values(m.Total))
	}
	if d, err := r.Diagnose(ctx, nil); err == nil {
		numbers = append(numbers, d.ShapiroWilk.P)
	}
	if !series.IsFinite(floats.Norm(numbers, math.Inf(1))) || floats.HasNaN(numbers) {
		return fmt.Sprint("a number is not finite: ", numbers)
	}
	if !r.Converged && len(r.Warnings) == 0 {
		return "no warning of failure"
	}
	return ""
}

func TestAwkwardProblemsGiveAnErrorOrFiniteNumbers(t *testing.T) {
	seeds, fitted := 150, 0
	if testkit.Long() {
		seeds = 4000
	}
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 3))
			model, data := awkward(rng)
			opts := &Options{Estimator: Estimator(rng.IntN(2)), Covariance: Covariance(rng.IntN(4)), AllowMissing: true,
				MaxIterations: 40}
			check := func(r *Result, err error) {
				if err != nil {
					return
				}
				fitted++
				if problem := flaw(t.Context(), r, data); problem != "" {
					t.Errorf("%s\n%v", problem, r)
				}
			}
			check(FitGEE(t.Context(), model, data, opts))
			switch rng.IntN(4) {
			case 0:
				check(FitML(t.Context(), model, data,
					&MLOptions{Noise: rng.IntN(2) == 0, Robust: rng.IntN(2) == 0, AllowMissing: true, MaxIterations: 20}))
			case 1:
				if r, err := FitJoint(t.Context(), model, data, Dispersion{X: data.X}, opts); err == nil &&
					!series.IsFinite(r.ExtendedQL) {
					t.Error(r)
				}
			case 2:
				test, _ := Mundlak(t.Context(), model, data, opts)
				testkit.Near(t, "Mundlak's p-value", test.P, 0.5, 0.5)
			case 3:
				model.Lag, model.Error, model.LagPerPeriod, model.ErrorPerPeriod = nil, nil, false, false
				_, sites := data.Y.Dims()
				if l, err := Lagrange(t.Context(), model, data, lopsided(sites, 1), opts); err == nil {
					testkit.AllNear(t, "Lagrange's p-values", []float64{l.Error.P, l.Lag.P}, []float64{0.5, 0.5}, 0.5)
				}
			}
		})
	}
	if fitted < seeds/5 {
		t.Errorf("only %d of %d problems were fitted", fitted, seeds)
	}
}
