package gee

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// coordinates map an unbounded vector to the parameters of the likelihood, in the
// order β, π, ψ, α, σ², and φ or the size. Near the maximum a unit of each is about a standard
// error, and they are roughly uncorrelated, which is what lets a quasi-Newton
// search finish in few steps.
type coordinates struct {
	problem    *problem
	plain      *scorer      // an independence fit without spatial terms
	origin     estimates    // the parameters at zero, from that fit
	axes       mat.TriDense // a square root of the covariance of β
	betaShifts [][]float64  // for each π, the change in β that best mimics a unit of it
	units      []float64    // the scale of each coordinate after β

	maxSize float64 // the value that an estimated size tends to

	piGuess []float64
	// piIsWeak says that the mean alone does not determine π, so that the likelihood
	// may have a second maximum at which π and ψ trade places.
	piIsWeak bool
}

func (q *posterior) newCoordinates() (*coordinates, error) {
	p := q.problem
	s, err := p.scorePlain()
	if err != nil {
		return nil, err
	}
	var cholesky mat.Cholesky
	if s.isExact() || !cholesky.Factorize(s.modelBased()) {
		return nil, fmt.Errorf("%w: the covariates fit the response exactly", spacetime.ErrConstant)
	}
	c := &coordinates{problem: p, plain: s, origin: estimates{theta: s.theta, scale: 1}}
	cholesky.LTo(&c.axes)

	// Share the residual variance between the latent error and the observation noise.
	share := 1.0
	switch {
	case !q.noisy:
	case p.estimatesSize():
		// Half of the overdispersion is left to the size, and at least a little to the latent error.
		size := s.problem.size()
		share, c.origin.size = max(0.1, 0.5*p.typicalResponse()/(p.typicalResponse()+size)), min(2*size,
			p.maxSize()/100)
		c.maxSize = p.maxSize()
	case p.family.traits().counts:
		share = max(0.1, 1-1/s.scale())
	default:
		share, c.origin.scale = 0.5, s.scale()/2
	}
	c.origin.sigma2 = share * s.scale() * float64(p.observed) / kernel.Dot(s.mean.slope, s.mean.slope)

	if err := c.setLag(); err != nil {
		return nil, err
	}
	unit := func(count int, spread float64) []float64 {
		return slices.Repeat([]float64{spread / share * math.Sqrt(float64(count)/float64(p.observed))}, count)
	}
	sigma2Unit := unit(1, 1.5)
	if p.hasRandomIntercept() {
		// Only the sites inform σ², and each pools its periods against the noise.
		siteShare := share * float64(p.periods) / (share*float64(p.periods) + 1 - share)
		sigma2Unit[0] = 1.5 / siteShare / math.Sqrt(float64(p.sites))
	}
	c.units = slices.Concat(c.units, unit(p.spatialError.count, 1.5), unit(p.correlation.size(p.periods), 1),
		sigma2Unit)
	if p.estimatesSize() || (q.noisy && !p.family.traits().counts) {
		c.units = append(c.units, unit(1, 1.5)...)
	}
	return c, nil
}

// setLag regresses the derivative in each π on those in β, at π = 0.
func (c *coordinates) setLag() error {
	p, s := c.problem, c.plain
	betas := len(p.columns)
	derivs := p.derivatives(nil, p.withZeroPi(s.theta), p.withoutEffects(s.mean.trend, s.effects))
	for _, deriv := range derivs[betas:] {
		floats.Mul(deriv, s.mean.slope)
		eq, err := s.equations(p.independent(), p.columns, deriv)
		if err != nil {
			return err
		}
		fromMean := max(0, eq.squares-eq.gain) / s.scale() * p.lag.interval.Safe * p.lag.interval.Safe
		information := fromMean + float64(p.observed/p.lag.count)/4 + 1
		score := kernel.Dot(deriv, s.mean.pearson) / s.scale() * p.lag.interval.Safe
		c.betaShifts, c.units = append(c.betaShifts, eq.step), append(c.units, 1/math.Sqrt(information))
		c.piGuess = append(c.piGuess, min(max(score/information, -0.8), 0.8))
		c.piIsWeak = c.piIsWeak || fromMean < 100
	}
	return nil
}

func (c *coordinates) size() int { return len(c.problem.columns) + len(c.units) }

// starts returns the points to search from.
func (c *coordinates) starts() [][]float64 {
	p := c.problem
	at := func(fractions ...[]float64) []float64 {
		z := make([]float64, c.size())
		for j, fraction := range slices.Concat(fractions...) {
			z[len(p.columns)+j] = math.Atanh(fraction) / c.units[j]
		}
		return z
	}
	starts := [][]float64{at(c.piGuess)}
	if c.piIsWeak && p.spatialError.w != nil {
		for _, pi := range []float64{-0.6, 0.6} {
			starts = append(starts, at(slices.Repeat([]float64{pi}, p.lag.count),
				slices.Repeat([]float64{-pi}, p.spatialError.count)))
		}
	}
	return starts
}

// asymptoteFraction is the fraction of its bound that a bounded parameter tends to. It is past
// boundaryFraction, so that a maximum on the boundary is seen as one.
const asymptoteFraction = (1 + boundaryFraction) / 2

// leastVariance is the fraction of its starting value that a variance tends to.
// Nearer zero, rounding would swamp the gradient.
const leastVariance = 1e-6

// estimates returns the parameters at z, and whether they are valid.
func (c *coordinates) estimates(z []float64) (e estimates, ok bool) {
	p := c.problem
	betas := len(p.columns)
	rest := floats.MulTo(make([]float64, len(c.units)), z[betas:], c.units)
	bounded := func(s spatial) (values []float64) {
		for _, x := range rest[:s.count] {
			values = append(values, s.fromUnbounded(x))
		}
		rest = rest[s.count:]
		return values
	}
	pi := bounded(p.lag)
	e.psi = bounded(p.spatialError)
	alphas := p.correlation.size(p.periods)
	e.alpha, rest = positiveDefinite(p.correlation, rest[:alphas], p.periods), rest[alphas:]
	e.sigma2, e.scale = c.origin.sigma2*(leastVariance+math.Exp(rest[0])), c.origin.scale
	if p.estimatesSize() {
		e.size = 1 / (1/c.maxSize + math.Exp(rest[1])/c.origin.size)
	} else if len(rest) > 1 {
		e.scale *= leastVariance + math.Exp(rest[1])
	}

	beta := make([]float64, betas)
	mat.NewVecDense(betas, beta).MulVec(&c.axes, mat.NewVecDense(betas, z[:betas]))
	floats.Add(beta, c.origin.theta)
	for j, shift := range c.betaShifts {
		floats.AddScaled(beta, -pi[j], shift)
	}
	e.theta = slices.Concat(beta, pi)

	var err error
	e.time, err = p.temporalAt(e.alpha)
	return e, err == nil && series.IsFinite(e.sigma2+e.scale) && (e.size > 0 || !p.estimatesSize())
}

// fromUnbounded maps any x smoothly into the range of the coefficient. Near zero
// the result is x/Radius, and for a symmetric range it is tanh(x)/Radius.
func (s spatial) fromUnbounded(x float64) float64 {
	above, below := 1/s.interval.Upper(), -1/s.interval.Lower()
	t := math.Tanh(x * s.interval.Safe * (above + below) / 2)
	return asymptoteFraction * 2 * t / ((1+t)*above + (1-t)*below)
}

// positiveDefinite maps any x smoothly to an α whose R is positive definite.
func positiveDefinite(c Correlation, x []float64, periods int) []float64 {
	if len(x) == 0 || !series.IsFinite(floats.Sum(x)) {
		return x
	}
	switch c := c.(type) {
	case AR1:
		return []float64{asymptoteFraction * math.Tanh(x[0])}
	case Unstructured:
		// tanh x are partial correlations, from which the Cholesky factor follows.
		lower, alpha := mat.NewDense(periods, periods, nil), make([]float64, len(x))
		for s := range periods {
			row, left := lower.RawRowView(s), 1.0
			for t := range s {
				row[t] = asymptoteFraction * math.Tanh(x[c.index(s, t)]) * math.Sqrt(left)
				left -= row[t] * row[t]
				alpha[c.index(s, t)] = floats.Dot(row, lower.RawRowView(t))
			}
			row[s] = math.Sqrt(left)
		}
		return alpha
	}
	// R − I is linear in α, so scaling α scales how far the least eigenvalue is below 1.
	depth := max(1e-100, x[0], -float64(periods-1)*x[0])
	if _, exchangeable := c.(Exchangeable); !exchangeable {
		var eigen mat.EigenSym
		if !eigen.Factorize(correlationMatrix(c, x, periods), false) {
			return x
		}
		depth = max(1e-100, 1-eigen.Values(nil)[0])
	}
	return floats.ScaleTo(make([]float64, len(x)), asymptoteFraction*math.Tanh(depth)/depth, x)
}

func shifted(z []float64, j int, by float64) []float64 {
	z = slices.Clone(z)
	z[j] += by
	return z
}

// differences returns the central difference of f in each coordinate, and reports
// whether f was defined at every point.
func (c *coordinates) differences(z []float64, step float64, f func(estimates) ([]float64, bool)) ([][]float64, bool) {
	at := func(j int, by float64) ([]float64, bool) {
		interrupt.Check(c.problem.ctx)
		if e, ok := c.estimates(shifted(z, j, by)); ok {
			return f(e)
		}
		return nil, false
	}
	slopes := make([][]float64, len(z))
	for j := range z {
		above, okAbove := at(j, step)
		below, okBelow := at(j, -step)
		if !okAbove || !okBelow {
			return nil, false
		}
		floats.Sub(above, below)
		slopes[j] = floats.ScaleTo(above, 1/(2*step), above)
	}
	return slopes, true
}

// gradientStep is the step in a coordinate for the differences of a cheap function.
const gradientStep = 1e-4

// jacobian returns the derivatives of θ, ψ and the size in the coordinates, at a z
// where the likelihood has a gradient.
func (c *coordinates) jacobian(z []float64) *mat.Dense {
	columns, _ := c.differences(z, gradientStep, func(e estimates) ([]float64, bool) {
		return slices.Concat(e.theta, e.psi, []float64{e.size}), true
	})
	return mat.DenseCopyOf(mat.NewDense(len(z), len(columns[0]), slices.Concat(columns...)).T())
}
