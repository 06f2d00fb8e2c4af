package spectral

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/krylov"
)

const (
	// The most sites for which all the eigenvalues of the weights are found.
	denseSites, denseSymmetricSites = 150, 400
	// maxLanczos caps the steps of one Lanczos run.
	maxLanczos = 20000
)

// splitByEigenvalue applies when the parts merge into one matrix. The problem
// then splits into a scalar polynomial for each eigenvalue of that matrix.
func (s *search) splitByEigenvalue() {
	merged, ok := s.merged()
	if !ok {
		return
	}
	s.recursion = merged
	limit := denseSites
	w, symmetric := symmetrized(s.parts[0].w)
	if symmetric {
		s.parts[0].w, limit = w, denseSymmetricSites
		s.realSpectrum()
	}
	// With one lag, an iteration is quicker than dense eigenvalues.
	if !s.done() && s.lags() > 1 && s.sites <= limit && s.affordsRoots(s.sites) {
		s.denseWeights(symmetric)
	}
}

// affordsRoots reports whether count scalar polynomials fit in the work left.
func (s *search) affordsRoots(count int) bool {
	return s.afford(1, 200*float64(s.lags()*s.lags())) >= count
}

// realSpectrum bounds the radius over the interval that holds the eigenvalues.
// It is largest at an end for up to two lags, and usually for more.
func (s *search) realSpectrum() {
	s.upper = min(s.upper, s.boundOver(-1, 1, s.lower))
	if s.within(Margin) || s.upper <= s.enough {
		return
	}
	least, greatest := s.extremes(s.parts[0].w.MulVec, 1, 0.7)
	from, to := max(-1, least.Value-least.Error), min(1, greatest.Value+greatest.Error)
	found := bracket{method: Lanczos}
	outer := 0.0
	for _, end := range [][2]float64{{least.Value, from}, {greatest.Value, to}} {
		inside, outside := s.radiusAtReal(end[0]), s.radiusAtReal(end[1])
		found.lower, found.estimate = max(found.lower, min(inside, outside)), max(found.estimate, inside)
		outer = max(outer, outside)
	}
	found.upper = max(found.lower, s.boundOver(from, to, outer))
	s.narrow(found)
	if !s.done() && found.upper > outer+Tolerance/2 && s.sites > denseSymmetricSites && s.affordsRoots(2*peakSamples) {
		s.interiorPeak(from, to)
	}
}

// interiorPeak handles a radius that peaks inside the interval. The spectrum of
// a large matrix is usually so dense that an eigenvalue lies next to the peak.
func (s *search) interiorPeak(from, to float64) {
	peak := s.peak(from, to)
	w, shifted := s.parts[0].w, make([]float64, s.sites)
	squared, _ := s.extremes(func(dst, x []float64) {
		w.MulVec(shifted, x)
		kernel.AddScaled(shifted, shifted, -peak, x)
		w.MulVec(dst, shifted)
		kernel.AddScaled(dst, dst, -peak, shifted)
	}, 2, 0.5)
	// Some eigenvalue is within this distance of the peak.
	distance := math.Sqrt(max(0, squared.Value))
	lower, top := math.Inf(1), s.radiusAtReal(peak)
	for _, fraction := range []float64{-1, -0.5, 0, 0.5, 1} {
		lower = min(lower, s.radiusAtReal(peak+fraction*distance))
	}
	s.narrow(bracket{lower, max(lower, s.boundOver(from, to, top+Tolerance/10)), top, Lanczos})
}

const peakSamples = 32

// peak returns the eigenvalue in an interval that would give the largest radius.
func (s *search) peak(from, to float64) float64 {
	best, largest := from, 0.0
	try := func(x float64) {
		if radius := s.radiusAtReal(min(max(x, from), to)); radius > largest {
			best, largest = min(max(x, from), to), radius
		}
	}
	step := (to - from) / peakSamples
	for i := range peakSamples + 1 {
		try(from + float64(i)*step)
	}
	for range peakSamples / 2 {
		step /= 2
		centre := best
		try(centre - step)
		try(centre + step)
	}
	return best
}

// extremes runs the Lanczos method, with a share of the work left, on an
// operator that takes the given number of products with the weights.
func (s *search) extremes(apply krylov.Operator, products, share float64) (least, greatest krylov.Estimate) {
	cost := products*linkCost*float64(s.parts[0].w.Links()) + 6*float64(s.sites)
	least, greatest, steps := krylov.Extremes(apply, s.sites, min(max(s.afford(share, cost), minSteps), maxLanczos), Tolerance/100)
	s.work -= float64(steps) * cost
	return least, greatest
}

func (r recursion) radiusAtReal(eigenvalue float64) float64 {
	return r.radiusAt(complex(eigenvalue, 0))
}

// boundOver is upperBound for one part whose eigenvalues lie in [from, to].
func (r recursion) boundOver(from, to, guess float64) float64 {
	p := r.parts[0]
	p.norm = max(0, to-from) / 2
	r.own, r.parts = slices.Clone(r.own), []part{p}
	kernel.AddScaled(r.own, r.own, (from+to)/2, p.coefs)
	return r.upperBound(segment, guess)
}
