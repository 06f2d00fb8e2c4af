package model

import (
	"context"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

const (
	// pilotCells is about how many cells the starting values come from. More would
	// cost more than the iteration they save.
	pilotCells = 1 << 15
	// A series refineRatio times as long as its pilot is first fitted on the pilot.
	refineRatio = 10
	// LongLags is the time order of the autoregression that first estimates e.
	LongLags = 5
	// A mixed model of up to multistartCells cells takes up to trialIterations from each further start.
	multistartCells, trialIterations = 1000, 60
	// sameOptimum is the relative difference within which two sums of squares count as equal.
	sameOptimum = 1e-7
)

// iterate runs Levenberg-Marquardt from the pilot's starts and, for a small mixed model,
// from a spread of moving averages, keeping the lowest invertible optimum. It needs none of
// those if p.near leads to one.
func (p *Problem) iterate(ctx context.Context, b basis, filter *recursion.Filter) (best lsq.Solution, err error) {
	count := report.Counter(p.opts.Progress, p.opts.MaxIterations)
	problem := lsq.Problem{
		Observations: p.Observations, MaxIterations: p.opts.MaxIterations, Tolerance: p.tolerance,
		Normal: func(x []float64) (lsq.Gram, error) {
			defer count(1)
			return b.normal(ctx, filter, x)
		},
	}
	isSound := func(s lsq.Solution) bool {
		return s.Converged && s.Gram.IsFinite() && !p.notInvertible(ctx, b.original(s.X))
	}
	if p.near != nil {
		if best, err = problem.Minimize(p.near); err != nil || isSound(best) {
			return best, err
		}
	}
	if best, err = p.iterateFromPilot(ctx, b, problem); err != nil || !p.mayHaveSeveralOptima() {
		return best, err
	}
	starts, err := movingAverageStarts(p.Terms, problem.Normal)
	if err != nil || len(starts) == 0 {
		return best, err
	}
	sound := isSound(best)
	plain, err := problem.Normal(starts[0])
	if err != nil {
		return best, err
	}
	problem.MaxIterations = min(problem.MaxIterations, trialIterations)
	for _, start := range starts {
		found, err := problem.Minimize(start)
		if err != nil {
			return best, err
		}
		// An optimum that is not sound gives way to any that beats the model without MA terms.
		ceiling := (1 - sameOptimum) * best.Gram.SumSquares()
		if !sound {
			ceiling = plain.SumSquares()
		}
		if found.Converged && found.Gram.SumSquares() < ceiling && found.Gram.Factorize(0).IsDefinite() &&
			!p.notInvertible(ctx, b.original(found.X)) {
			best, sound = found, true
		}
	}
	return best, nil
}

// iterateFromPilot starts from the pilot regression and, if that ends badly, again from the
// plain autoregression. It keeps the lower end, unless only the other is an invertible optimum.
func (p *Problem) iterateFromPilot(ctx context.Context, b basis, problem lsq.Problem) (best lsq.Solution, err error) {
	pilot, err := p.pilot(ctx, b)
	if err != nil {
		return best, err
	}
	start, err := pilot.stable(ctx, b)
	if err != nil {
		return best, err
	}
	if p.Times >= refineRatio*pilot.times {
		if start, err = pilot.refine(ctx, b, start); err != nil {
			return best, err
		}
	}
	if best, err = problem.Minimize(start); err != nil || slices.Equal(start, pilot.plain) {
		return best, err
	}
	if best.Converged {
		const slack = 1.01
		if sum, err := pilot.filter.SumSquares(ctx, b.original(best.X)); err != nil || sum <= slack*pilot.sumSquares {
			return best, err
		}
	}
	second, err := problem.Minimize(pilot.plain)
	if second.Gram.SumSquares() < best.Gram.SumSquares() || !best.Gram.IsFinite() {
		best, second = second, best
	}
	if second.Converged && p.notInvertible(ctx, b.original(best.X)) && !p.notInvertible(ctx, b.original(second.X)) {
		return second, err
	}
	return best, err
}

// A pilot holds starting values, in the problem's basis, from the first part of
// the series.
type pilot struct {
	filter       *recursion.Filter
	times, cells int
	// regression is the fit with estimated residuals as regressors (Hannan and
	// Rissanen), and plain the fit without the terms in e.
	regression, plain []float64
	// sumSquares is that of the regression over the filter's sample, or +Inf if
	// the series is too short for it. A good optimum does about as well or better.
	sumSquares float64
}

func (p *Problem) pilot(ctx context.Context, b basis) (*pilot, error) {
	long := append(LongAR(p.Terms, min(LongLags, p.Times/5)), p.Terms[len(p.Terms)-len(p.Covariates):]...)
	longDepth, _ := recursion.Depths(long)
	_, eDepth := recursion.Depths(p.Terms)
	start := max(p.Sample.Start, longDepth+eDepth)
	times := min(p.Times, start+max(20, pilotCells/p.Sites))
	sample := recursion.Sample{Data: p.Slice(0, times), Begin: p.Sample.Begin, Start: p.Sample.Start}
	if p.Missing > 0 {
		sample.Values = p.Sample.Filled(times)
	}
	found := &pilot{sumSquares: math.Inf(1)}

	plainTerms := slices.DeleteFunc(slices.Clone(p.Terms), recursion.Term.HasE)
	plain, _, err := regress(ctx, recursion.New(p.W, plainTerms, p.Covariates), b.centered(sample), nil, len(plainTerms))
	if err != nil {
		return nil, err
	}
	found.plain = amongAll(plain, plainTerms, p.Terms)
	found.regression = found.plain
	if eDepth > 0 && (times-start)*p.Sites > 2*max(len(long), len(p.Terms)) {
		e, err := p.longResiduals(ctx, long, sample)
		if err != nil {
			return nil, err
		}
		sample.Start = start
		if found.regression, found.sumSquares, err = regress(ctx, p.Structure, b.centered(sample), e, len(p.Terms)); err != nil {
			return nil, err
		}
	}
	found.filter = p.Structure.NewFilter(b.centered(sample))
	found.times, found.cells = times, (times-sample.Start)*p.Sites
	return found, nil
}

// LongAR returns an autoregression that can stand in for the terms: lags of z at
// the first few times and at those that the terms use, on order 0 and the orders
// that they use, and the intercept if they have it.
func LongAR(terms []recursion.Term, few int) (long []recursion.Term) {
	times, spatial := []int(nil), []int{0}
	for lag := range few {
		times = append(times, lag+1)
	}
	for _, term := range terms {
		times, spatial = append(times, term.Z.Time, term.E.Time), append(spatial, term.Z.Order, term.E.Order)
		if term.IsIntercept() {
			long = append(long, term)
		}
	}
	for _, time := range distinct(times) {
		for _, order := range distinct(spatial) {
			if time > 0 && len(long) < MaxTerms {
				long = append(long, recursion.Term{Z: spacetime.Lag{Time: time, Order: order}})
			}
		}
	}
	return long
}

func distinct(values []int) []int {
	return slices.Compact(slices.Sorted(slices.Values(values)))
}

// longResiduals fits an autoregression to a sample with no gaps, and returns its
// residuals, which are 0 before its longest lag.
func (p *Problem) longResiduals(ctx context.Context, long []recursion.Term, sample recursion.Sample) ([]float64, error) {
	sample.Begin, _ = recursion.Depths(long)
	sample.Start = sample.Begin
	structure, b := recursion.New(p.W, long, p.Covariates), p.basis(long)
	x, _, err := regress(ctx, structure, b.centered(sample), nil, len(long))
	if err != nil {
		return nil, err
	}
	e := kernel.Make(len(sample.Values))
	_, err = structure.NewFilter(sample).Residuals(ctx, b.original(x), e)
	return e, err
}

// regress returns the coefficients and residual sum of squares of a regression on k terms.
func regress(ctx context.Context, s *recursion.Structure, sample recursion.Sample, e []float64, k int) ([]float64, float64, error) {
	values, err := s.Regress(ctx, sample, e)
	if err != nil {
		return nil, 0, err
	}
	gram := lsq.Gram{K: k, Values: values}
	x, explained := gram.Regress()
	return x, gram.SumSquares() - explained, nil
}

// amongAll places the coefficients of some terms among all, with zeros elsewhere.
func amongAll(coefs []float64, some, all []recursion.Term) []float64 {
	placed := make([]float64, len(all))
	for k, term := range some {
		placed[slices.Index(all, term)] = coefs[k]
	}
	return placed
}

// stable returns the regression, shrunk towards the plain fit until its
// recursion does better than the plain fit does.
func (s *pilot) stable(ctx context.Context, b basis) ([]float64, error) {
	ceiling, err := s.filter.SumSquares(ctx, b.original(s.plain))
	for _, share := range []float64{1, 0.8, 0.6, 0.4, 0.2} {
		if err != nil {
			return nil, err
		}
		x := make([]float64, len(s.plain))
		kernel.Affine(x, 0, 1-share, s.plain)
		kernel.AddScaled(x, x, share, s.regression)
		var sum float64
		if sum, err = s.filter.SumSquares(ctx, b.original(x)); sum <= ceiling {
			return x, err
		}
	}
	return s.plain, err
}

// refine returns the optimum over the pilot's sample, or start if a few steps do not reach it.
func (s *pilot) refine(ctx context.Context, b basis, start []float64) ([]float64, error) {
	found, err := lsq.Problem{
		Observations: s.cells, MaxIterations: 15, Tolerance: 1 / float64(s.cells),
		Normal: func(x []float64) (lsq.Gram, error) { return b.normal(ctx, s.filter, x) },
	}.Minimize(start)
	if !found.Converged {
		return start, err
	}
	return found.X, err
}
