package spectral

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/krylov"
)

const (
	// maxStored caps the values that an iteration keeps: 128 MB.
	maxStored = 1 << 24
	// minSteps are taken even if they cost more than the work left.
	minSteps = 64
	// maxArnoldi products are tried at one power before moving to the next.
	maxArnoldi = 1000
	// An error in the n-th power of the radius is n times that in the radius, but
	// only while it is small, so n counts up to maxLoosening.
	maxLoosening = 2000
)

// iterate finds the radius from the recursion alone. A short run gives its
// scale, and the Arnoldi method refines it. If that is too costly or does not
// converge, a longer run tightens the upper bound.
func (s *search) iterate() {
	if s.states() > maxStored {
		s.estimate = max(s.estimate, s.radiusAt())
		return
	}
	run := newTrajectory(s.recursion)
	steps := max(minSteps, 4*s.lags())
	s.follow(run, steps)
	if !s.done() && s.best() < s.enough {
		if more := run.stepsToShow(s.enough, s.best()); more <= float64(s.afford(0.5, s.stepCost())) {
			s.follow(run, max(2, int(more)))
		}
	}
	s.arnoldi(run)
	if more := s.afford(1, s.stepCost()); more >= steps && !s.done() {
		s.follow(run, more)
	}
}

// follow extends a trajectory. Its estimate is rough, so does not replace that
// of a Krylov method.
func (s *search) follow(run *trajectory, steps int) {
	found := run.grow(steps)
	if s.method == Lanczos || s.method == Arnoldi {
		found.estimate, found.method = s.estimate, s.method
	}
	s.narrow(found)
	s.work -= float64(steps) * s.stepCost()
}

// arnoldi works on a power of the companion matrix, since steps of the recursion
// are cheaper than basis vectors, and raises it while the spectrum is crowded.
func (s *search) arnoldi(run *trajectory) {
	const share = 0.8
	basisCost := 3*krylov.Basis*s.states() + 2e5
	// An even power folds a ± pair of eigenvalues into one.
	for power := 2 * min(max(2, int(basisCost/s.stepCost()/2)), 16*s.lags()); !s.done(); power *= 8 {
		cost := float64(power)*s.stepCost() + basisCost
		products, scale := s.afford(share, cost), s.best()
		if products < 3*krylov.Basis || (krylov.Basis+4)*s.states() > maxStored || scale < 1e-100 {
			return
		}
		scaled := newCompanion(s.scaled(scale))
		found, crowded := krylov.Radius(func(dst, x []float64) {
			s.work -= cost
			scaled.load(x)
			for range power {
				scaled.step()
			}
			scaled.store(dst)
		}, slices.Concat(run.past...), min(products, maxArnoldi), 0.4*Tolerance*float64(min(power, maxLoosening)))
		radius, relative := scale*math.Pow(found.Value, 1/float64(power)), found.Error/float64(min(power, maxLoosening))
		inBounds := radius > s.lower*(1-Tolerance) && radius < s.upper*(1+Tolerance)
		switch {
		case relative <= Tolerance/2 && inBounds && !crowded:
			s.narrow(bracket{radius * (1 - relative), radius * (1 + relative), radius, Arnoldi})
		case found.Error < 0.1:
			s.estimate, s.method = radius, Arnoldi
		}
	}
}
