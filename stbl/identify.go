package stbl

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/correlation"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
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
	// Clustered gives the first stage bands and a criterion that hold when the sites are
	// correlated or unequal. The second stage's always do.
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
// First it reads from the ACF and PACF of z how far the linear terms may reach,
// and fits the STARMA order within that reach that has the lowest BIC.
//
// Then it looks at the squares of the residuals. These are too heavy-tailed for
// the usual band, so it shuffles the order of the times, which keeps any
// correlation between sites, to calibrate the bands and the statistic
//
//	Q = Σₛ Σₕ ρ[h](s)²
//
// If Q is significant, the three highest peaks of the squared PACF that stand out
// mark the bilinear lags, and the spatial cut-off at each gives its order. The
// tables cannot tell the lag on z from the lag on e, so both get the same list.
// Pass the order to [Search] to prune it.
//
// Any variance that drifts over time, as with the seasons, makes Q significant too.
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
	if err := id.bilinearStage(ctx, w, o); err != nil {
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

func (id *Identification) linearStage(ctx context.Context, z mat.Matrix, w weights.Set, o IdentifyOptions) (err error) {
	tables := correlation.Options{AllowMissing: o.AllowMissing, Level: o.Level, Clustered: o.Clustered}
	e, err := correlation.New(ctx, z, w, o.MaxLag, tables, correlation.NeedPACF)
	if err != nil {
		return err
	}
	if id.ACF, id.PACF, err = bothTables(ctx, e); err != nil {
		return err
	}
	if o.Limit == nil {
		o.Limit = linearReach(id.PACF)
	}
	linear := *o.Limit
	limit := model.Order{
		AR: linear.AR, MA: linear.MA, Intercept: linear.Intercept, ARTerms: linear.ARTerms, MATerms: linear.MATerms,
		MeanLags: linear.MeanLags, SiteIntercepts: linear.SiteIntercepts, SiteLags: linear.SiteLags,
		Innovations: innovation.Features(linear.Innovations),
		SeasonalAR:  linear.SeasonalAR, SeasonalMA: linear.SeasonalMA, Period: linear.Period,
	}
	fitting := FitOptions{Covariates: o.Covariates, AllowMissing: o.AllowMissing, Clustered: o.Clustered}
	found, err := model.SearchBest(ctx, z, w, limit, model.FitOptions(fitting))
	if err != nil {
		return err
	}
	best := found.Candidates[0].Order
	id.Linear = linearResult(found.Best, best.Clone())
	id.Order, id.Warnings = orderOf(best), slices.Concat(found.Warnings, id.Linear.Warnings)
	return nil
}

// linearResult returns a linear fit as [starma.Fit] does.
func linearResult(fit *model.Fit, o model.Order) *starma.Result {
	p := model.ParamsOf(fit.Model)
	return &starma.Result{
		Model: starma.Model{
			W: p.W, Phi: p.Phi, Theta: p.Theta, Intercept: p.Intercept, Sigma2: p.Sigma2, Effects: p.Effects,
			MeanPhi: p.MeanPhi, SiteIntercepts: p.SiteIntercepts, SitePhi: p.SitePhi,
			Innovations: starma.Innovations(p.Innovations),
			SeasonalPhi: p.SeasonalPhi, SeasonalTheta: p.SeasonalTheta, Period: p.Period,
		},
		Order: starma.Order{
			AR: o.AR, MA: o.MA, Intercept: o.Intercept, ARTerms: o.ARTerms, MATerms: o.MATerms,
			MeanLags: o.MeanLags, SiteIntercepts: o.SiteIntercepts, SiteLags: o.SiteLags,
			Innovations: starma.Features(o.Innovations),
			SeasonalAR:  o.SeasonalAR, SeasonalMA: o.SeasonalMA, Period: o.Period,
		},
		Coefs: fit.Coefs, Residuals: fit.Residuals, Summary: starma.Summary(fit.Summary),
	}
}

func bothTables(ctx context.Context, e *correlation.Estimate) (full, partial *acf.Table, err error) {
	first, err := e.ACF()
	if err != nil {
		return nil, nil, err
	}
	second, err := e.PACF(ctx)
	return (*acf.Table)(first), (*acf.Table)(second), err
}

// linearReach returns an order that reaches the last lag and the highest spatial
// order at which the PACF is well outside its band. A moving average shows there
// too, as a PACF that tails off.
func linearReach(pacf *acf.Table) *starma.Order {
	const wellOutside, maxAR, maxMA = 1.5, 4, 2
	lags, orders := pacf.Values.Dims()
	last, highest := 1, 0
	for row := range lags {
		for h := range orders {
			if math.Abs(pacf.Values.At(row, h)) > wellOutside*pacf.Bands.At(row, h) {
				last, highest = row+1, max(highest, h)
			}
		}
	}
	return &starma.Order{AR: slices.Repeat([]int{highest}, min(last, maxAR)),
		MA: slices.Repeat([]int{highest}, min(last, maxMA)), Intercept: true}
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
