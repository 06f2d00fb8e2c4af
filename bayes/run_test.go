package bayes

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

type sampler func(context.Context, mat.Matrix, weights.Set, stbl.Order, rand.Source, *Options) (*Posterior, error)

func eachSampler(t *testing.T, test func(t *testing.T, fit sampler)) {
	t.Run("Gibbs", func(t *testing.T) { test(t, FitGibbs) })
	t.Run("exact", func(t *testing.T) { test(t, FitExact) })
}

var smallOrder = stbl.Order{AR: []int{1}, BilinearAR: []int{0}, BilinearMA: []int{0}}

func TestSeedFixesTheDrawsOnAnyCores(t *testing.T) {
	eachSampler(t, func(t *testing.T, fit sampler) {
		z := noise(1, 50, 3)
		draws := func(cores, n int) *mat.Dense {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
			return testkit.Must(fit(t.Context(), z, unevenWeights(), smallOrder, seed(n), &Options{Chains: 3, Draws: 50})).Draws()
		}
		first := draws(1, 1)
		if rows, cols := first.Dims(); rows != 150 || cols != 4 {
			t.Fatalf("the draws are %d×%d", rows, cols)
		}
		if !mat.Equal(first, draws(4, 1)) || mat.Equal(first, draws(1, 2)) || first.At(0, 0) == first.At(50, 0) {
			t.Error("the draws must follow the seed alone, and differ between chains")
		}
		if !mat.Equal(z, noise(1, 50, 3)) {
			t.Error("z was changed")
		}
	})
}

func TestProgressAndCancellation(t *testing.T) {
	eachSampler(t, func(t *testing.T, fit sampler) {
		var last, whole int
		opts := &Options{Chains: 3, BurnIn: 503, Thin: 2, Draws: 200, Progress: func(done, total int) {
			if done <= last {
				t.Errorf("progress went from %d to %d", last, done)
			}
			last, whole = done, total
		}}
		testkit.Must(fit(t.Context(), noise(1, 50, 3), unevenWeights(), smallOrder, seed(1), opts))
		if last != whole || whole%(3*903) != 0 || whole == 0 {
			t.Errorf("progress ended at %d of %d", last, whole)
		}
		ctx, cancel := context.WithCancel(t.Context())
		opts = &Options{BurnIn: 200_000_000, Progress: func(int, int) { cancel() }}
		testkit.Fails(t, testkit.Err(fit(ctx, noise(1, 50, 3), unevenWeights(), smallOrder, seed(1), opts)), context.Canceled)
	})
}

// With no coefficients σ² is inverse gamma.
func TestOrderWithNoTerms(t *testing.T) {
	eachSampler(t, func(t *testing.T, fit sampler) {
		z := noise(1, 20, 3)
		shape, rate := vague+30, vague+math.Pow(mat.Norm(z, 2), 2)/2
		got := testkit.Must(fit(t.Context(), z, unevenWeights(), stbl.Order{}, seed(1), nil))
		matchesMoments(t, got, []float64{rate / (shape - 1)}, []float64{rate / (shape - 1) / math.Sqrt(shape-2)}, 0.05)
	})
}

func TestWarnings(t *testing.T) {
	eachSampler(t, func(t *testing.T, fit sampler) {
		for name, c := range map[string]struct {
			scale, shift float64
			intercept    bool
			opts         Options
			want         spacetime.WarningKind
		}{
			"sound":            {1, 0, true, Options{}, 0},
			"few draws":        {1, 0, false, Options{Draws: 12, BurnIn: -1}, spacetime.PoorMixing},
			"far from zero":    {1, 5, false, Options{}, spacetime.NoIntercept},
			"tiny, with prior": {1e-8, 0, false, Options{Prior: Prior{Rate: 1e-20}}, 0},
		} {
			z := noise(1, 60, 3)
			z.Apply(func(_, _ int, v float64) float64 { return c.scale*v + c.shift }, z)
			got := testkit.Must(fit(t.Context(), z, unevenWeights(), stbl.Order{AR: []int{0}, Intercept: c.intercept}, seed(1), &c.opts))
			if c.want == 0 && len(got.Warnings) > 0 || c.want != 0 && !testkit.Warns(got.Warnings, c.want) || got.Converged == (c.want == spacetime.PoorMixing) {
				t.Errorf("%s gives\n%v", name, got)
			}
		}
	})
}

func TestFitsRefuseBadInput(t *testing.T) {
	eachSampler(t, func(t *testing.T, fit sampler) {
		z, w, order := noise(1, 50, 3), unevenWeights(), stbl.Order{AR: []int{1}}
		precision := func(values ...float64) Options { return Options{Prior: Prior{Precision: mat.NewSymDense(2, values)}} }
		for _, c := range []struct {
			opts   Options
			want   error
			phrase string
		}{
			{precision(1, 2, 2, 1), spacetime.ErrInvalid, "not positive definite"},
			{precision(0, 0, 0, 0), spacetime.ErrInvalid, "not positive definite"},
			{precision(1, math.NaN(), 0, 1), spacetime.ErrNotFinite, "prior"},
			{Options{Prior: Prior{Precision: &mat.SymDense{}}}, spacetime.ErrShape, "0 rows for 2"},
			{Options{Prior: Prior{Mean: []float64{1}}}, spacetime.ErrShape, "Mean"},
			{Options{Prior: Prior{Mean: []float64{1e300, 0}}}, spacetime.ErrDiverged, "prior"},
			{Options{Prior: Prior{Shape: -1}}, spacetime.ErrInvalid, "Shape"},
			{Options{Prior: Prior{Rate: math.Inf(1)}}, spacetime.ErrNotFinite, "prior"},
			{Options{Chains: -1}, spacetime.ErrInvalid, "Chains"},
			{Options{Chains: math.MaxInt}, spacetime.ErrTooLarge, "Chains"},
			{Options{Draws: 5}, spacetime.ErrInvalid, "Draws"},
			{Options{Draws: 10_000_000, Thin: 1}, spacetime.ErrTooLarge, "values"},
			{Options{Thin: math.MaxInt}, spacetime.ErrTooLarge, "steps"},
			{Options{Level: 90}, spacetime.ErrInvalid, "level"},
			{Options{Covariates: []spacetime.Covariate{{Name: "sigma2", Values: z}}}, spacetime.ErrInvalid, "name"},
		} {
			testkit.Fails(t, testkit.Err(fit(t.Context(), z, w, order, seed(1), &c.opts)), c.want, "bayes: ", c.phrase)
		}
		testkit.Fails(t, testkit.Err(fit(t.Context(), z, w, order, nil, nil)), spacetime.ErrInvalid, "source")
		testkit.Fails(t, testkit.Err(fit(t.Context(), z.T(), w, order, seed(1), nil)), spacetime.ErrShape, "transpose")
		testkit.Fails(t, testkit.Err(fit(t.Context(), noise(1, 4, 3), w, stbl.Order{AR: []int{0, 0, 0}, MA: []int{0, 0, 0}}, seed(1), nil)), spacetime.ErrTooFew, "times")
		testkit.Fails(t, testkit.Err(fit(t.Context(), z, append(w, w[1]), stbl.Order{AR: []int{2}}, seed(1), nil)), spacetime.ErrCollinear, "phi[1,2]", "phi[1,1]")
	})
}
