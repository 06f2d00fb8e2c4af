package gee

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

const (
	maxHalvings = 40
	// A step that gains less than this fraction of the squares is taken on trust.
	checkedFraction = 1e-6
)

// holdAtBounds solves again without each π that is at its limit and pushing out.
func (s *scorer) holdAtBounds(eq equations) equations {
	k := len(s.theta)
	for j := len(s.problem.columns); j < k; j++ {
		if s.problem.lag.onBoundary(s.theta[j]) && eq.step[j]*s.theta[j] > 0 {
			gram := slices.Clone(eq.gram)
			gram[j*(k+1)+j] = 0
			return s.holdAtBounds(eq.solved(gram, k))
		}
	}
	return eq
}

// advance takes the step, halving it until the mean is in range and the squares,
// under the weights of the current point, do not rise. It reports whether it could.
func (s *scorer) advance(white *whitener, eq equations, step []float64) bool {
	p := s.problem
	length := 1.0
	for j := len(p.columns); j < len(step); j++ {
		// The step stops where it first brings a π to the boundary.
		target := s.theta[j] + step[j]
		if room := (p.lag.clamp(target) - s.theta[j]) / step[j]; room > 0 && p.lag.onBoundary(target) {
			length = min(length, (1+1e-9)*room)
		}
	}
	for range maxHalvings {
		theta := floats.AddScaledTo(make([]float64, len(step)), s.theta, length, step)
		for j, pi := range p.pi(theta) {
			p.pi(theta)[j] = p.lag.clamp(pi)
		}
		effects := eq.absorbed.stepWith(step)
		floats.AddScaledTo(effects, s.effects, length, effects)
		if s.try(theta, effects) && (eq.gain <= checkedFraction*eq.squares ||
			s.squaresAtOldWeights(white) <= eq.squares) {
			s.accept(theta, effects)
			return true
		}
		length /= 2
	}
	s.restore()
	return false
}

func (s *scorer) squaresAtOldWeights(white *whitener) float64 {
	kernel.AddScaled(s.mean.pearson, s.problem.y, -1, s.mean.mu)
	return white.gram(product{s.mean.pearson, s.mean.root})[0]
}

// checkSeparation returns an error if a mean is at an end of its range and the
// last step still pushed it on.
func (s *scorer) checkSeparation() error {
	p := s.problem
	const nearBoundary, pushed = 1e-7, 1e-2
	if !p.family.traits().counts {
		return nil
	}
	before, typical := p.field(), p.typicalResponse()
	p.setTrend(before, s.previous)
	p.addBySite(before, 1, s.previousEffects)
	low, high := p.support.bounds()
	for k, y := range p.y {
		if (y == low || y == high) && !p.isMissing(k) &&
			math.Abs(s.mean.mu[k]-y) < nearBoundary*typical && math.Abs(s.mean.trend[k]-before[k]) > pushed {
			return fmt.Errorf("%w: perfect separation: the fitted mean at %s tends to %v, so a coefficient is infinite",
				spacetime.ErrDiverged, p.cell(k), y)
		}
	}
	return nil
}

// checkMeanBoundary returns an error if the coefficients have carried a mean to an end
// of its range. A link such as the binomial's log gets there at finite coefficients,
// where the estimating equations have no solution and the weights are infinite.
func (s *scorer) checkMeanBoundary() error {
	p := s.problem
	low, high := p.support.bounds()
	near := 1e-6 * p.typicalResponse()
	for k, y := range p.y {
		if (y == low || y == high) && !p.isMissing(k) && math.Abs(s.mean.mu[k]-y) < near &&
			series.IsFinite(p.link.apply(y)) {
			remedy := "use the " + p.family.traits().link.name() + " link"
			if _, isLog := p.link.(Log); isLog {
				remedy += ", or for risk ratios the Poisson family"
			}
			return fmt.Errorf("%w: the estimate is on the boundary: the %s link takes the fitted mean at %s to %v; %s",
				spacetime.ErrDiverged, p.link.name(), p.cell(k), y, remedy)
		}
	}
	return nil
}
