package gee

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/gmrf"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// Limits on the likelihood: its cells, and the operations in one factorisation.
const (
	maxLatentCells = 50000
	maxLatentWork  = 1 << 31
)

// A posterior approximates the distribution of η given the data by a normal one
// at its mode, with precision H = Q + diag(h). Q is the precision of η under the
// model and h the curvature of each cell's log density. Without observation noise
// the observed cells are known, and the approximation is exact.
type posterior struct {
	problem *problem
	noisy   bool
	latent  *gmrf.Field
	mode    []float64

	// These describe the last search, whose factor the next one starts with.
	factorized      bool
	gradient        []float64 // the gradient of the joint log density
	curvatureSlopes []float64 // dh/dη
}

func (p *problem) newPosterior(noisy bool, maxWork float64) (*posterior, error) {
	if p.cells > maxLatentCells {
		return nil, fmt.Errorf("%w: maximum likelihood takes at most %d cells, not %d; use FitGEE",
			spacetime.ErrTooLarge, maxLatentCells, p.cells)
	}
	var free []bool
	if !noisy {
		if err := p.checkNoiseless(); err != nil {
			return nil, err
		}
		free = make([]bool, p.cells)
		copy(free, p.missing)
	}
	if p.effectCount < p.sites && p.siteEffects {
		free = p.pinSitesWithoutEffects(free)
	}
	band := p.precisionBand()
	if p.siteEffects {
		band = p.periods - 1
	}
	field, err := gmrf.New(p.ctx, gmrf.Structure{
		Periods: p.periods, Sites: p.sites, Weights: p.spatialWeights(), Band: band, Free: free,
	}, maxWork)
	if err != nil {
		return nil, fmt.Errorf("%w; use FitGEE", err)
	}
	return &posterior{problem: p, noisy: noisy, latent: field, mode: p.linked(), curvatureSlopes: p.field()}, nil
}

// pinSitesWithoutEffects fixes one cell of each site that has no data, as nothing else
// determines its level. free marks the unknown cells, or is nil for all.
func (p *problem) pinSitesWithoutEffects(free []bool) []bool {
	if free == nil {
		free = slices.Repeat([]bool{true}, p.cells)
	}
	for i, count := range p.observedBySite() {
		free[i] = free[i] && count > 0
	}
	return free
}

func (p *problem) checkNoiseless() error {
	if p.prior != nil {
		return fmt.Errorf("%w: PriorWeights weigh the observation noise; fit with Noise", spacetime.ErrInvalid)
	}
	low, high := p.support.bounds()
	for k, y := range p.y {
		if !p.isMissing(k) && !(y > low && y < high) {
			return fmt.Errorf("%w: Y is %v at %s, where the %s link does not exist; fit with Noise",
				spacetime.ErrInvalid, y, p.cell(k), p.link.name())
		}
	}
	return nil
}

// A prior is the distribution of η under the model.
type prior struct {
	mean      []float64
	precision gmrf.Precision
}

func (p *problem) priorAt(e estimates) prior {
	d := prior{p.field(), gmrf.Precision{Time: e.time.precision(e.sigma2)}}
	if p.siteEffects {
		// A flat prior on each site's level removes the constant direction from Σ⁻¹.
		weights := e.time.meanWeights()
		for t, weight := range weights {
			floats.AddScaled(d.precision.Time[t*p.periods:][:p.periods], -weight/(floats.Sum(weights)*e.sigma2),
				weights)
		}
	}
	p.setTrend(d.mean, e.theta)
	if p.lag.w != nil {
		d.precision.Rho = append(d.precision.Rho, p.lag.byPeriod(p.pi(e.theta), p.periods))
	}
	if p.spatialError.w != nil {
		d.precision.Rho = append(d.precision.Rho, p.spatialError.byPeriod(e.psi, p.periods))
	}
	return d
}

// deviation returns x = η − E[η] and Q·x.
func (q *posterior) deviation(d prior, eta []float64) (x, qx []float64) {
	x = floats.SubTo(q.problem.field(), eta, d.mean)
	return x, q.latent.Mul(d.precision, x)
}

// joint returns the log density of the data and eta, up to terms free of eta, and
// its gradient. The density is −Inf if a mean is out of range.
func (q *posterior) joint(d prior, scale float64, eta []float64) (value float64, gradient []float64) {
	p := q.problem
	x, gradient := q.deviation(d, eta)
	value = -kernel.Dot(x, gradient) / 2
	floats.Scale(-1, gradient)
	if !q.noisy {
		return value, gradient
	}
	for k, v := range eta {
		if !p.isMissing(k) {
			value += p.cellLogDensity(k, v) / scale
			gradient[k] += p.cellScore(k, v) / scale
		}
	}
	return value, gradient
}

// curvatures returns h and dh/dη at a mode. Differences of the score serve every
// family and link alike.
func (p *problem) curvatures(mode []float64, scale float64) (h, curvatureSlopes []float64) {
	h, curvatureSlopes = p.field(), p.field()
	low, high := p.support.bounds()
	for k, eta := range mode {
		if p.isMissing(k) {
			continue
		}
		mu, slope := p.link.invert(eta + p.offsetAt(k))
		room := min(mu-low, high-mu, math.Abs(mu)+math.Abs(p.y[k])+math.Sqrt(scale))
		step := 1e-4 * room / math.Abs(slope)
		below, at, above := p.cellScore(k, eta-step), p.cellScore(k, eta), p.cellScore(k, eta+step)
		h[k], curvatureSlopes[k] = (below-above)/(2*step*scale), (2*at-below-above)/(step*step*scale)
	}
	return h, curvatureSlopes
}

// The search for the mode ends when its squared step, in standard deviations, is
// below modeTolerance.
const (
	modeTolerance     = 1e-13
	maxFactorizations = 50
)

// findMode moves the mode to that under d, factorises H there and returns the
// joint log density. If it fails, the mode stays where it was.
func (q *posterior) findMode(d prior, scale float64) (value float64, ok bool) {
	start := q.mode
	for range maxFactorizations {
		stalled := q.factorized && !q.reuseFactor(d, scale)
		var h []float64
		if q.noisy {
			h, q.curvatureSlopes = q.problem.curvatures(q.mode, scale)
		}
		if q.factorized = q.latent.Factorize(d.precision, h); !q.factorized {
			// Away from the mode a density can be convex. Flattening it gives a way uphill.
			for k := range h {
				h[k] = max(0, h[k])
			}
			if q.factorized = q.latent.Factorize(d.precision, h); !q.factorized {
				break
			}
			continue
		}
		value, q.gradient = q.joint(d, scale, q.mode)
		if gain := kernel.Dot(q.gradient, q.latent.Solve(q.gradient)); gain < modeTolerance ||
			(stalled && gain < 1e-7) {
			return value, true
		}
	}
	q.mode = start
	return 0, false
}

// reuseFactor takes Newton steps with the factor in hand, which cost far less than a new
// one, for as long as they shrink quickly. It reports whether any did.
func (q *posterior) reuseFactor(d prior, scale float64) (progressed bool) {
	value, gradient := q.joint(d, scale, q.mode)
	for last, steps := math.Inf(1), 0; ; steps++ {
		step := q.latent.Solve(gradient)
		gain := kernel.Dot(gradient, step)
		if !(gain < 0.7*last) || gain < modeTolerance/100 {
			return steps > 1
		}
		last = gain
		for halvings := 0; ; halvings++ {
			trial := floats.AddTo(q.problem.field(), q.mode, step)
			if next, slope := q.joint(d, scale, trial); next >= value-1e-12*math.Abs(value) {
				q.mode, value, gradient = trial, next, slope
				break
			}
			if halvings == maxHalvings {
				return false
			}
			floats.Scale(0.5, step)
		}
	}
}

// constant returns the terms of the data's log density that joint leaves out.
func (q *posterior) constant(scale float64) (sum float64) {
	p := q.problem
	if p.siteEffects { // A pinned cell is not integrated over, and its site has no contrasts.
		sum = -float64(p.sites-p.effectCount) * math.Log(2*math.Pi*float64(p.periods)) / 2
	}
	if q.noisy {
		return sum + p.saturatedLogLik(scale)
	}
	for k, y := range p.y {
		if !p.isMissing(k) {
			_, slope := p.link.invert(p.link.apply(y))
			sum -= math.Log(math.Abs(slope)) + math.Log(2*math.Pi)/2
		}
	}
	return sum
}

// modeDerivatives returns H⁻¹QD, the derivative of the mode in each coefficient, from
// the derivatives D of the trend.
func (q *posterior) modeDerivatives(d prior, derivs [][]float64) (responses [][]float64) {
	for _, deriv := range derivs {
		responses = append(responses, q.latent.Solve(q.latent.Mul(d.precision, deriv)))
	}
	return responses
}

// siteEffects returns each site's generalised least-squares mean of η̂ − E[η], or nil if
// the model has no site effects.
func (q *posterior) siteEffects(d prior, time *temporal) []float64 {
	p := q.problem
	if !p.siteEffects {
		return nil
	}
	x, weights, effects := floats.SubTo(p.field(), q.mode, d.mean), time.meanWeights(), make([]float64, p.sites)
	for t, weight := range weights {
		floats.AddScaled(effects, weight/floats.Sum(weights), p.row(x, t))
	}
	return effects
}

// innovations returns the standardised e at the mode.
func (q *posterior) innovations(d prior, e estimates) []float64 {
	x := slices.Clone(q.mode)
	floats.Sub(x, d.mean)
	floats.Scale(1/math.Sqrt(e.sigma2), x)
	q.latent.Filter(d.precision, x)
	q.problem.whitenObserved(e.time, x)
	return x
}
