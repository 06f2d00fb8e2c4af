package gee

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/series"
)

const (
	// The iteration ends when the squared step, in standard errors, is below
	// stepTolerance, and α and ψ move by less than workingTolerance.
	stepTolerance    = 1e-13
	workingTolerance = 1e-7
	// rounding is the fraction of the response's sum of squares that is lost in rounding.
	rounding      = 1e-25
	maxStartSteps = 40
	// The start ends when a step gains less than this fraction of the squares.
	startTolerance = 1e-2
	manySteps      = 12
)

// A scorer solves the estimating equations DᵀΓ⁻¹(y − μ) = 0 by Fisher scoring.
type scorer struct {
	problem *problem
	linked  []float64
	theta   []float64
	effects []float64 // the site effects; nil without them
	mean    mean
	derivs  [][]float64
	work    *workingCorrelation
	noise   float64 // the sum of squares that rounding can leave

	previous        []float64 // θ before the last step
	previousEffects []float64
	steps           int
	iterations      int
	converged       bool
	last            equations
}

// equations are the whitened normal equations at one θ.
type equations struct {
	factor  *lsq.Factor
	gram    []float64 // the inner products of the whitened derivatives and residuals
	step    []float64
	gain    float64 // the fall in squares that step predicts
	squares float64

	derivs   [][]float64 // the derivatives of the trend, less what the site effects absorb
	absorbed *absorption // nil without site effects
}

// score runs the whole iteration from an independence fit.
func (p *problem) score(estimator Estimator, maxIterations int, count func(int)) (s *scorer, err error) {
	if err := p.checkFittable(); err != nil {
		return nil, err
	}
	s = &scorer{problem: p, linked: p.linked(), mean: p.newMean()}
	if s.work, err = p.newWorkingCorrelation(); err != nil {
		return nil, err
	}
	if estimator == PlugIn && p.spatialError.w != nil {
		if err := s.work.fixPsi(); err != nil {
			return nil, err
		}
	}
	if err = s.start(); err == nil {
		err = s.iterate(maxIterations, count)
	}
	// Separation can end as a singular matrix. It is not suspected of a fit cut short.
	if s.previous != nil && (err != nil || s.converged || s.steps >= manySteps) {
		err = cmp.Or(s.checkSeparation(), s.checkMeanBoundary(), err)
	}
	return s, err
}

// scorePlain fits the columns of X under independence, without spatial terms.
func (p *problem) scorePlain() (*scorer, error) {
	plain := *p
	plain.lag, plain.spatialError, plain.correlation = spatial{}, spatial{}, Independence{}
	return plain.score(ReducedForm, series.DefaultIterations, func(int) {})
}

// start fits β roughly under independence, with π at zero.
func (s *scorer) start() error {
	p := s.problem
	white := p.independent()
	if err := s.initialize(white); err != nil {
		return err
	}
	for range maxStartSteps {
		eq, err := s.equations(white, p.columns, s.mean.pearson)
		if err != nil {
			return err
		}
		step := p.withZeroPi(eq.step)
		if eq.gain <= s.noise || !s.advance(white, eq, step) || eq.gain <= startTolerance*eq.squares {
			return nil
		}
	}
	return s.checkSeparation()
}

// initialize regresses g(y) on X. If that leaves a mean out of range, it backs towards
// the regression of a constant.
func (s *scorer) initialize(white *whitener) error {
	p := s.problem
	copy(s.mean.trend, s.linked)
	if !p.setMean(s.mean) {
		return fmt.Errorf("%w: the response is too large or too small for the %s link; rescale it",
			spacetime.ErrNotFinite, p.link.name())
	}
	p.standardize(s.mean)
	multiply(s.mean.pearson, s.mean.root, p.y)
	s.noise = rounding * kernel.Dot(s.mean.pearson, s.mean.pearson)
	regress := func(response []float64) (theta, effects []float64, err error) {
		multiply(s.mean.pearson, s.mean.slope, response)
		eq, err := s.equations(white, p.columns, s.mean.pearson)
		if err != nil {
			return nil, nil, err
		}
		return p.withZeroPi(eq.step), eq.absorbed.stepWith(eq.step), nil
	}
	theta, effects, err := regress(s.linked)
	if err != nil {
		return err
	}
	if !s.try(theta, effects) {
		for k := range s.mean.slope {
			s.mean.slope[k] = 1
		}
		p.masked(s.mean.slope)
		theta, effects, err = regress(slices.Repeat([]float64{p.link.apply(p.typicalResponse())}, p.cells))
		if err != nil {
			return err
		}
		if !s.try(theta, effects) {
			return fmt.Errorf("%w: found no coefficients that keep every mean in range; try another link, or an intercept",
				spacetime.ErrDiverged)
		}
	}
	s.accept(theta, effects)
	return nil
}

func (p *problem) typicalResponse() float64 {
	interior, sum := p.interior(), 0.0
	for k := range p.cells {
		if !p.isMissing(k) {
			sum += interior(k)
		}
	}
	return sum / float64(p.observed)
}

// try computes the mean at theta and the site effects, and reports whether it is in range.
func (s *scorer) try(theta, effects []float64) bool {
	s.problem.setTrend(s.mean.trend, theta)
	s.problem.addBySite(s.mean.trend, 1, effects)
	return s.problem.setMean(s.mean)
}

// restore computes the mean at the accepted point again.
func (s *scorer) restore() {
	s.try(s.theta, s.effects)
	s.problem.standardize(s.mean)
}

// accept moves to the point that was last tried.
func (s *scorer) accept(theta, effects []float64) {
	s.previousEffects, s.effects = s.effects, effects
	s.previous, s.theta = s.theta, theta
	s.steps++
	s.problem.standardize(s.mean)
}

func (s *scorer) iterate(maxIterations int, count func(int)) (err error) {
	var history anderson
	for s.iterations = 1; ; s.iterations++ {
		change := 0.0
		if !s.isExact() {
			if change, err = s.updateVariance(); err != nil {
				return err
			}
		}
		s.derivs = s.problem.derivatives(s.derivs, s.theta, s.problem.withoutEffects(s.mean.trend, s.effects))
		if s.last, err = s.equations(s.work.whitener, s.derivs, s.mean.pearson); err != nil {
			return err
		}
		count(1)
		eq := s.holdAtBounds(s.last)
		negligible := max(s.noise, stepTolerance*eq.squares/float64(s.problem.observed))
		s.converged = change <= workingTolerance && eq.gain <= negligible
		if s.converged || s.iterations == maxIterations {
			return nil
		}
		if !s.advance(s.work.whitener, eq, history.next(s.theta, eq)) {
			return nil
		}
	}
}

// updateVariance moves the size, α and ψ towards their estimates, and returns the largest change.
func (s *scorer) updateVariance() (float64, error) {
	inSize := 0.0
	if s.problem.estimatesSize() {
		inSize = s.updateSize()
	}
	inCorrelation, err := s.work.update(s.mean.pearson)
	return max(inSize, inCorrelation), err
}

// scale returns the estimate of φ.
func (s *scorer) scale() float64 {
	p := s.problem
	if p.estimatesSize() {
		return 1
	}
	return kernel.Dot(s.mean.pearson, s.mean.pearson) / float64(p.observed-len(s.theta)-p.effectCount)
}

// isExact reports whether the residuals are no more than rounding.
func (s *scorer) isExact() bool { return kernel.Dot(s.mean.pearson, s.mean.pearson) <= 1000*s.noise }

// equations regresses the whitened residuals on the whitened derivatives.
func (s *scorer) equations(white *whitener, derivs [][]float64, residuals []float64) (equations, error) {
	p, eq := s.problem, equations{derivs: derivs}
	if p.siteEffects {
		eq.absorbed, eq.derivs = white.absorb(derivs, s.mean.slope, residuals)
		if err := p.checkWithin(derivs, eq.derivs); err != nil {
			return eq, err
		}
	}
	gram := white.gram(append(products(eq.derivs, s.mean.slope), product{values: residuals})...)
	if !series.IsFinite(floats.Sum(gram)) {
		return eq, errOverflow
	}
	eq = eq.solved(gram, len(derivs))
	err := eq.factor.Check(p.names)
	if piIsNew := s.iterations == 1 && p.lag.w != nil; err != nil && s.steps > 0 && !piIsNew {
		// The same terms were distinct a step ago.
		err = fmt.Errorf("%w: the fitted means became too extreme to tell the terms apart; try a simpler model",
			spacetime.ErrDiverged)
	}
	return eq, err
}

// solved returns eq with the solution for k derivatives, whose inner products with
// each other and the residuals are in gram.
func (eq equations) solved(gram []float64, k int) equations {
	score := make([]float64, k)
	for j := range score {
		score[j] = gram[j*(k+1)+k]
	}
	eq.factor, eq.gram, eq.squares = lsq.Factorize(gram, k+1, k, 0), gram, gram[len(gram)-1]
	eq.step = eq.factor.Solve(score)
	if eq.gain = floats.Dot(eq.step, score); eq.absorbed != nil {
		eq.gain += eq.absorbed.gain
	}
	return eq
}
