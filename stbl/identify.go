package stbl

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/correlation"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// IdentifyOptions holds the options of [Identify].
type IdentifyOptions struct {
	// MaxLag is the longest time lag in the tables. The default is 8, or a quarter
	// of the times if that is less.
	MaxLag int
	// Limit bounds the search for the linear order. By default it is read from the
	// tables, with an intercept, up to 4 AR and 2 MA lags.
	Limit *starma.Order
	// Permutations calibrate the second stage. The default is 199, and the most 100,000.
	Permutations int
	// Level is the probability of the bands; the test is made at 1 − Level. The
	// default is 0.95.
	Level float64
	// Covariates and AllowMissing are as in [starma.FitOptions].
	Covariates   []spacetime.Covariate
	AllowMissing bool
	// Clustered has no effect.
	//
	// Deprecated: Both stages always allow for sites that are correlated or unequal.
	Clustered bool
	// Source seeds the permutations. The default is a fixed seed.
	Source rand.Source
	// Progress counts the permutations.
	Progress spacetime.Progress
}

// An Identification is a proposed order, with the evidence for it.
type Identification struct {
	// Order has bilinear terms if and only if Test rejects.
	Order Order
	// ACF and PACF are those of z, and Linear is the fit of the first stage.
	ACF, PACF *acf.Table
	Linear    *starma.Result
	// SquaredACF and SquaredPACF are those of its squared residuals, with bands from
	// the permutations.
	SquaredACF, SquaredPACF *acf.Table
	// Test is the permutation test of the hypothesis that there is no bilinear part.
	Test     spacetime.Test
	Warnings []spacetime.Warning
}

// Identify proposes an order by the two stages of Billard and Dai.
//
// The first stage reads from the ACF and PACF of z how far the linear terms may
// reach, and fits the STARMA order within that reach that has the lowest BIC. The
// residuals of a bilinear series come in bursts, so the bands and the BIC are those
// of Clustered in [starma.FitOptions]. Products leave a weak linear correlation at
// their own lags and at the sum of the two. Linear terms that begin at such a lag,
// after a skipped one, are dropped with a warning if they explain under 15% of the
// variance.
//
// The second stage tests the squares of the residuals. These are too heavy-tailed
// for the usual band, so it shuffles the order of the times, which keeps any
// correlation between sites, to calibrate the bands and the statistic
//
//	Q = Σₛ Σₕ ρ[h](s)²
//
// Squares cannot tell a lag on z from a lag on e, nor a lag from twice that lag. So
// if Q is significant, Identify goes beyond the paper. It regresses the residuals r
// on the products (W⁽ᵐ⁾z(t−i)) ∘ (W⁽ⁿ⁾r(t−j)), with all three bounded, and adds
// products while they are significant. They may have 8 time lags, and spatial
// orders up to 4. If none is significant, the highest peak of the squares' PACF
// gives one lag for both z and e, with a warning. Any variance that changes over
// time, as with the seasons, makes Q significant too.
//
// Pass the order to [Search] to prune it.
func Identify(ctx context.Context, z mat.Matrix, w weights.Set, opts *IdentifyOptions) (id *Identification, err error) {
	defer report.Wrap("stbl", &err)
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	o, err := series.OrZero(opts).resolve(z)
	if err != nil {
		return nil, err
	}
	id = new(Identification)
	if err := id.linearStage(ctx, z, w, o); err != nil {
		return nil, err
	}
	if err := id.dropEcho(ctx, z, o); err != nil {
		return nil, err
	}
	if err := id.bilinearStage(ctx, z, o); err != nil {
		return nil, err
	}
	return id, nil
}

func (o IdentifyOptions) resolve(z mat.Matrix) (resolved IdentifyOptions, err error) {
	const defaultLag, defaultPermutations, maxPermutations = 8, 199, 100_000
	if o.MaxLag == 0 && !series.IsNil(z) {
		times, _ := z.Dims()
		o.MaxLag = max(1, min(defaultLag, times/4))
	}
	if o.Level, err = series.Level(o.Level); err != nil {
		return o, err
	}
	switch {
	case o.Permutations == 0:
		o.Permutations = defaultPermutations
	case o.Permutations > maxPermutations:
		return o, fmt.Errorf("%w: Permutations is %d, above %d", spacetime.ErrTooLarge, o.Permutations, maxPermutations)
	}
	if o.Permutations < 0 || !o.rejects(1/float64(o.Permutations+1)) {
		return o, fmt.Errorf("%w: %d permutations are too few for a test at level %v",
			spacetime.ErrInvalid, o.Permutations, o.Level)
	}
	return o, nil
}

func (o IdentifyOptions) rejects(p float64) bool { return p <= 1-o.Level+1e-12 }

func (id *Identification) bilinearStage(ctx context.Context, z mat.Matrix, o IdentifyOptions) error {
	if err := id.testSquares(ctx, o); err != nil || !o.rejects(id.Test.P) {
		return err
	}
	terms, err := selectProducts(ctx, z, id.Linear, candidateLags(id.SquaredPACF.Values), o.Level)
	if err != nil {
		return err
	}
	if terms == nil {
		terms = []Term{tallestPeak(id.SquaredPACF)}
		id.Warnings = append(id.Warnings, report.Warningf(spacetime.Unreliable,
			"no single product is significant, so the bilinear lag is the highest peak of the squares' PACF; "+
				"a variance that changes over time can also cause that peak"))
	}
	id.Order.BilinearAR, id.Order.BilinearMA = span(terms)
	return nil
}

func bothTables(ctx context.Context, e *correlation.Estimate) (full, partial *acf.Table, err error) {
	first, err := e.ACF()
	if err != nil {
		return nil, nil, err
	}
	second, err := e.PACF(ctx)
	return (*acf.Table)(first), (*acf.Table)(second), err
}

// String returns the four tables, the test and the proposed order.
func (id *Identification) String() string {
	if id == nil || id.Linear == nil {
		return report.Empty
	}
	return strings.Join([]string{
		id.ACF.String(), id.PACF.String(), fmt.Sprintf("Residuals of %v\n", id.Linear.Order),
		id.SquaredACF.String(), id.SquaredPACF.String(),
		fmt.Sprintf("Test for a bilinear part: %v\nProposed order: %v\n%s", id.Test, id.Order, report.Warnings(id.Warnings)),
	}, "\n")
}
