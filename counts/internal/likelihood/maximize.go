package likelihood

import (
	"context"
	"fmt"
	"math"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/series"
)

const (
	// tolerance is the rise in the log-likelihood below which a search ends.
	tolerance = 1e-10
	// varianceTolerance is the same for the marginal likelihood of the variances.
	varianceTolerance = 1e-6
	// scoringSteps is how many first steps use the expected information, which is
	// positive definite however poor the start.
	scoringSteps = 2
	// MinVariance is the variance at which shrunken effects count as absent.
	MinVariance                = 1e-5
	maxVariance, startVariance = 100, 0.5
	// maxLocalMove bounds the change of any site's parameter in one trial.
	maxLocalMove = 10
	// undampedSteps is how many iterations pass before a variance that oscillates is damped.
	undampedSteps = 30
)

// Settings control a search.
type Settings struct {
	MaxIterations int
	// From, if set, is an estimate of the same parameters to start from.
	From *Estimate
	// OnStep is called after each iteration.
	OnStep func()
}

// An Estimate is the end of a search.
type Estimate struct {
	Point
	// LogLik is the log-likelihood given the site effects, without their penalty.
	LogLik float64
	// Variances holds σ² for each shrunken local parameter.
	Variances  [MaxLocals]float64
	Converged  bool
	Iterations int

	evaluator *evaluator
	quadratic *quadratic
	dampers   [MaxLocals]damper
}

// A damper shortens the steps of an iteration that keeps reversing. The effective number of
// effects jumps when a λ leaves zero, so Schall's rule may circle a jump with no fixed point.
type damper struct{ last, halvings float64 }

// shorten returns the part of a step to take.
func (d *damper) shorten(step float64) float64 {
	if step*d.last < 0 {
		d.halvings++
	} else {
		d.halvings = max(0, d.halvings-0.25)
	}
	d.last = step
	return step * math.Exp2(-d.halvings)
}

func (e *Estimate) precisions() (p precisions) {
	for l, local := range e.evaluator.Locals {
		if local.Shrunk {
			p[l] = 1 / e.Variances[l]
		}
	}
	return p
}

// Maximize runs Newton's method on the log-likelihood, less ½ Σ b²/σ² for shrunken
// effects b. Between steps it moves each σ² towards the maximum of Laplace's
// approximation to its marginal likelihood.
func Maximize(ctx context.Context, d *Design, settings Settings) (*Estimate, error) {
	e := &Estimate{Point: d.start(), evaluator: newEvaluator(d)}
	for l := range e.Variances {
		e.Variances[l] = startVariance
	}
	scoring := scoringSteps
	if settings.From != nil {
		e.Point, e.Variances, scoring = settings.From.Point, settings.From.Variances, 0
	}
	var err error
	if e.quadratic, err = e.evaluator.expand(ctx, e.Point, scoring > 0); err != nil {
		return nil, err
	}
	if !e.quadratic.isFinite() {
		return nil, fmt.Errorf("%w: the likelihood overflows at its starting values; "+
			"rescale the covariates or the exposure", spacetime.ErrDiverged)
	}
	if scoring > 0 {
		if err := e.checkIdentified(); err != nil {
			return nil, err
		}
	}
	for moved := true; moved && e.Iterations < settings.MaxIterations; e.Iterations++ {
		if moved, err = e.iterate(ctx, scoring-e.Iterations); err != nil {
			return nil, err
		}
		settings.OnStep()
	}
	e.LogLik = e.quadratic.logLik
	return e, nil
}

func (q *quadratic) isFinite() bool {
	sum := q.logLik
	for _, v := range q.information {
		sum += v
	}
	for _, site := range q.sites {
		for l := range site.gradient {
			sum += site.information[l][l]
		}
	}
	return series.IsFinite(sum)
}

// checkIdentified returns an error that names a parameter which the others determine.
func (e *Estimate) checkIdentified() error {
	d := e.evaluator.Design
	k, names := len(d.Shared), []string(nil)
	for _, param := range d.Shared {
		names = append(names, param.Name)
	}
	p := e.quadratic.eliminate(len(d.Locals), e.precisions(), false)
	for i, name := range names {
		if before := e.quadratic.information[i*k+i]; before > 0 && p.information[i*k+i] < 1e-7*before {
			return fmt.Errorf("%w: %s is a combination of the fixed site effects", spacetime.ErrCollinear, name)
		}
	}
	return lsq.Factorize(p.information, k, k, 0).Check(names)
}

// iterate takes one step, and reports whether the search should go on. scoring is the
// number of steps left that use the expected information.
func (e *Estimate) iterate(ctx context.Context, scoring int) (more bool, err error) {
	d, loss, settled := e.evaluator.Design, 0.8, false
	if scoring <= 0 {
		loss, settled = 1, e.updateVariances()
	}
	precision, locals := e.precisions(), len(d.Locals)
	p := e.quadratic.eliminate(locals, precision, true)
	step, gain := newSystem(d.Shared, e.Shared, p).step(d.Shared, e.Shared, p.gradient, loss)
	gain += p.gain
	// Large counts leave the log-likelihood with fewer digits than its derivatives.
	rounding := 1e-14 * (e.evaluator.logFactorials + math.Abs(e.quadratic.logLik))
	if e.Converged = settled && gain < tolerance+rounding; e.Converged {
		return false, nil
	}
	current := e.quadratic.logLik - precision.penalty(e.Point)
	for share := 1.0; share > 1e-6; share /= 3 {
		trial := p.advance(e.Point, step, share, locals)
		for i, param := range d.Shared {
			trial.Shared[i] = min(max(trial.Shared[i], param.Lower), param.Upper)
		}
		limitMoves(trial, e.Point)
		q, err := e.evaluator.expand(ctx, trial, scoring > 1)
		if err != nil {
			return false, err
		}
		if q.isFinite() && q.logLik-precision.penalty(trial) >= current+1e-4*share*gain-rounding {
			e.Point, e.quadratic = trial, q
			return true, nil
		}
	}
	e.Converged = settled && gain < 1e-4
	return false, nil
}

// limitMoves keeps each site's parameters near where they were.
func limitMoves(trial, from Point) {
	for i := range trial.Locals {
		for l, v := range from.Locals[i] {
			trial.Locals[i][l] = min(max(trial.Locals[i][l], v-maxLocalMove), v+maxLocalMove)
		}
	}
}

// updateVariances applies Schall's rule, σ² = Σb² / (effective number of effects), a few
// times to the effects that the quadratic predicts. That needs no pass over the data.
// It reports whether the variances were already at their optimum.
func (e *Estimate) updateVariances() (settled bool) {
	const rounds, maxChange = 4, 5
	d, before := e.evaluator.Design, e.Variances
	if e.precisions() == (precisions{}) {
		return true
	}
	for round := range rounds {
		p := e.quadratic.eliminate(len(d.Locals), e.precisions(), true)
		s := newSystem(d.Shared, e.Shared, p)
		step, _ := s.step(d.Shared, e.Shared, p.gradient, 1)
		predicted := p.advance(e.Point, step, 1, len(d.Locals))
		effective, gain := e.effectiveCounts(p.localVariances(s.covariance(len(step)), len(d.Locals))), 0.0
		next := e.Variances
		for l, local := range d.Locals {
			if !local.Shrunk {
				continue
			}
			squares := 0.0
			for _, values := range predicted.Locals {
				squares += values[l] * values[l]
			}
			low, high := max(before[l]/maxChange, MinVariance), min(before[l]*maxChange, maxVariance)
			next[l] = min(max(squares/max(effective[l], 1e-8), low), high)
			if e.Iterations >= undampedSteps {
				next[l] = e.Variances[l] + e.dampers[l].shorten(next[l]-e.Variances[l])
			}
			gain += math.Abs((squares/e.Variances[l] - effective[l]) * math.Log(next[l]/e.Variances[l]) / 2)
		}
		if gain < varianceTolerance {
			return round == 0
		}
		e.Variances = next
	}
	return false
}

// effectiveCounts returns, for each local parameter, how many of the sites' values are in
// effect estimated: Σ (1 − posterior variance/σ²), or all of them if they are not shrunk.
func (e *Estimate) effectiveCounts(variances [][MaxLocals]float64) (counts [MaxLocals]float64) {
	precision := e.precisions()
	for _, site := range variances {
		for l := range e.evaluator.Locals {
			counts[l] += max(0, 1-site[l]*precision[l])
		}
	}
	return counts
}
