package varma

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// The smoother is that of Durbin and Koopman, "Time Series Analysis by State Space
// Methods". Their r(t), the derivative of the log-likelihood by the mean of the next
// state, is here the next rows of driveScore, and their N(t) is called the information.

// smoothMeans sets driveScore, and sets filled and shocks to their means given the whole series.
func (f *Filter) smoothMeans() {
	f.driveScore = append(append(f.driveScore[:0], f.weighted...), make([]float64, f.state)...)
	copy(f.shocks, f.errors)
	to, shockScore := f.z.Times, make([]float64, f.sites)
	for k := len(f.steps) - 1; k >= 0; k-- {
		s := &f.steps[k]
		f.smoothKnown(s.time+1, to)
		to = s.time

		r, score, shocks := f.next(f.driveScore, s.time), f.row(f.driveScore, s.time), f.row(f.shocks, s.time)
		s.feedback.addMulVec(score, 1, r)
		copy(shockScore, score)
		f.ma.addMulVec(shockScore, 1, r)
		clear(shocks)
		f.noise.addMulVec(shocks, 1, shockScore)
		for gap, i := range f.gaps.at(s.time) {
			f.row(f.filled, s.time)[i] += kernel.Dot(r, s.gapCross.row(gap))
		}
	}
	f.smoothKnown(0, to)
}

// smoothKnown is the transpose of the recursion in runKnown.
func (f *Filter) smoothKnown(from, to int) {
	score, sites, maLinks := f.driveScore, f.sites, f.maLinks
	for at := (to - 1) * sites; at >= from*sites && len(maLinks) > 0; at -= sites {
		for _, l := range maLinks {
			score[at+l.from] -= l.coef * score[at+l.to]
		}
	}
}

// smoothVariances visits the steps from last to first, each with the information N about the
// next state and the product of N with the feedback. It returns the information about the
// first state. What later times say about a state that is known does not matter, so N
// restarts from zero there.
func (f *Filter) smoothVariances(ctx context.Context, visit func(s *step, information, product matrix)) matrix {
	sites, older := f.sites, f.state-f.sites
	information, earlier := newMatrix(f.state, f.state), newMatrix(f.state, f.state)
	weightedFeedback, after := newMatrix(sites, f.state), f.z.Times
	for k := len(f.steps) - 1; k >= 0 && ctx.Err() == nil; k-- {
		s := &f.steps[k]
		if after != s.time+1 {
			clear(information.data)
		}
		after = s.time
		clear(weightedFeedback.data)
		weightedFeedback.addProduct(1, s.feedback, information)
		visit(s, information, weightedFeedback)

		clear(earlier.data)
		f.addErrorPrecision(earlier, s)
		for i := range sites {
			s.feedback.addMulVec(earlier.row(i), 1, weightedFeedback.row(i))
		}
		corner := weightedFeedback.block(0, 0, sites, older)
		earlier.block(0, sites, sites, older).add(1, corner)
		if older > 0 {
			earlier.block(sites, 0, older, sites).add(1, corner.transposed())
			earlier.block(sites, sites, older, older).add(1, information.block(0, 0, older, older))
		}
		information, earlier = earlier, information
	}
	if after != 0 {
		clear(information.data)
	}
	return information
}

// addErrorPrecision sets the leading block of dst, which is zero, to the inverse of the
// variance of the cells that are present at a step.
func (f *Filter) addErrorPrecision(dst matrix, s *step) {
	dst.add(-1, s.swept)
	for _, i := range f.gaps.at(s.time) {
		for k := range f.sites {
			dst.row(k)[i], dst.row(int(i))[k] = 0, 0
		}
	}
}

// gapMeans smooths a run, and returns the conditional mean of each gap.
func (f *Filter) gapMeans() []float64 {
	f.smoothMeans()
	means := make([]float64, 0, len(f.gaps.sites))
	for _, s := range f.steps {
		for _, i := range f.gaps.at(s.time) {
			means = append(means, f.row(f.filled, s.time)[i])
		}
	}
	return means
}

// gapVariances returns the conditional variance of each gap.
func (f *Filter) gapVariances(ctx context.Context) []float64 {
	variances, weighted := make([]float64, len(f.gaps.sites)), make([]float64, f.state)
	f.smoothVariances(ctx, func(s *step, information, _ matrix) {
		for gap, i := range f.gaps.at(s.time) {
			cross := s.gapCross.row(gap)
			clear(weighted)
			information.addMulVec(weighted, 1, cross)
			f.gaps.part(variances, s.time)[gap] = max(0, s.swept.at(int(i), int(i))-kernel.Dot(cross, weighted))
		}
	})
	return variances
}

// gapSampler returns a function that draws all the gaps from their joint conditional
// distribution. A draw is the conditional mean once the first state and the innovations
// have been given means that are drawn from their own distributions.
func (f *Filter) gapSampler(drive []float64) func(rng *rand.Rand) []float64 {
	startRoots := f.startVariance.roots()
	return func(rng *rand.Rand) []float64 {
		perturbed := append(slices.Clone(drive), make([]float64, f.state)...)
		e, draw := make([]float64, f.sites), noiseSampler(f.system.Noise, rng)
		for t := range f.z.Times {
			draw(e)
			kernel.AddScaled(f.row(perturbed, t), f.row(perturbed, t), 1, e)
			f.ma.addVecMul(f.next(perturbed, t), 1, e)
		}
		f.runMeans(perturbed[:len(drive)], combine(startRoots, f.state, rng))
		return f.gapMeans()
	}
}

// combine returns the sum of vectors of length n, each times a standard normal draw.
func combine(vectors [][]float64, n int, rng *rand.Rand) []float64 {
	sum := make([]float64, n)
	for _, v := range vectors {
		kernel.AddScaled(sum, sum, rng.NormFloat64(), v)
	}
	return sum
}
