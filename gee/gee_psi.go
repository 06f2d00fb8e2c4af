package gee

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/gmrf"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
)

// lagMoments holds the inner products of the periods of a field z and of its
// spatial lag Wz. All that depends on ψ follows from them without another pass.
type lagMoments struct {
	periods int
	gram    []float64
}

// at returns the inner product of Wᵏzₛ and Wˡzₜ, for k and l of 0 or 1.
func (m lagMoments) at(k, s, l, t int) float64 { return m.gram[((k*m.periods+s)*2+l)*m.periods+t] }

// withInnovation returns the inner product of Wᵏzₛ and eₜ = zₜ − ψₜWzₜ.
func (m lagMoments) withInnovation(psi []float64, k, s, t int) float64 {
	return m.at(k, s, 0, t) - psi[t%len(psi)]*m.at(k, s, 1, t)
}

// innovations returns the inner products of the periods of e.
func (m lagMoments) innovations(psi []float64) *mat.SymDense {
	sums := mat.NewSymDense(m.periods, nil)
	for s := range m.periods {
		for t := range s + 1 {
			sums.SetSym(s, t, m.withInnovation(psi, 0, s, t)-psi[s%len(psi)]*m.withInnovation(psi, 1, s, t))
		}
	}
	return sums
}

// addSpread adds what the uncertainty of filled cells contributes to the moments.
func (m lagMoments) addSpread(z gmrf.Spread, scale float64) {
	size := 2 * m.periods
	for ij := range m.gram {
		i, j := ij/size, ij%size
		m.gram[ij] += scale * z.Moment(i/m.periods, i%m.periods, j/m.periods, j%m.periods)
	}
}

// setMoments measures z = S·pearson, with its missing cells filled.
func (w *workingCorrelation) setMoments(pearson []float64) {
	p := w.problem
	z := slices.Clone(pearson)
	w.whitener.complete(z)
	w.moments = lagMoments{p.periods, p.periodGram(z, p.lagOf(p.spatialError.w, z))}
	if w.whitener.gaps != nil {
		w.moments.addSpread(w.whitener.gaps.Spread(), kernel.Dot(pearson, pearson)/float64(p.observed))
	}
}

// updatePsi takes one Newton step on the Gaussian quasi-likelihood of z.
func (w *workingCorrelation) updatePsi() error {
	p := w.problem
	score, information := w.psiScore()
	psi := information.Solve(score)[:len(w.whitener.psi)]
	for k, now := range w.whitener.psi {
		// The log-determinant curves sharply near a bound, so go at most half way to it.
		if twice := now + 2*psi[k]; !p.spatialError.interval.Holds(twice, 1) {
			psi[k] = (p.spatialError.interval.End(twice) - now) / 2
		}
		psi[k] = p.spatialError.clamp(now + psi[k])
	}
	before, traces := w.whitener.psi, slices.Clone(w.whitener.traces)
	if err := w.whitener.setPsi(psi); err != nil {
		return err
	}
	for k := range psi {
		if step := psi[k] - before[k]; math.Abs(step) > 1e-6*p.spatialError.interval.Safe {
			w.slopes[k] = (w.whitener.traces[k] - traces[k]) / step
		}
	}
	return nil
}

// psiScore returns the gradient and the information of the quasi-likelihood
//
//	Σₜ (log|I − ψₜW| + n·log xₜ) − ½·Σₛₜ xₛxₜ·R⁻¹[s, t]·eₛᵀeₜ
//
// in ψ and then log x, at the best x. Each ψ has an inverse scale x of its own, as
// otherwise S, which grows with ψ, would feed back into it.
func (w *workingCorrelation) psiScore() (score []float64, information *lsq.Factor) {
	p := w.problem
	k, innovations := len(w.whitener.psi), w.moments.innovations(w.whitener.psi)
	ee, we, ww := make([]float64, k*k), make([]float64, k*k), make([]float64, k*k)
	for st, v := range w.whitener.time.precision(1) {
		s, t := st/p.periods, st%p.periods
		pair := s%k*k + t%k // the entry for the ψ of period s and that of period t
		ee[pair] += v * innovations.At(s, t)
		we[pair] += v * w.moments.withInnovation(w.whitener.psi, 1, s, t)
		ww[pair] += v * w.moments.at(1, s, 1, t)
	}
	share, cells := float64(p.periods/k), float64(p.cells/k)
	x := bestInverseScales(ee, k, cells)
	score = make([]float64, 2*k)
	hessian := mat.NewDense(2*k, 2*k, nil)
	for i := range k {
		for j := range k {
			score[i] += x[i] * x[j] * we[i*k+j]
			hessian.Set(i, j, x[i]*x[j]*ww[i*k+j])
			hessian.Set(i, k+j, -x[i]*x[j]*we[i*k+j])
			hessian.Set(k+i, k+j, x[i]*x[j]*ee[i*k+j])
		}
		hessian.Set(i, i, hessian.At(i, i)+share*w.slopes[i])
		hessian.Set(i, k+i, hessian.At(i, k+i)-score[i])
		hessian.Set(k+i, k+i, hessian.At(k+i, k+i)+cells)
		score[i] -= share * w.whitener.traces[i]
	}
	// Far from the maximum this need not be positive definite. The factorisation then
	// passes over some scales, which holds them still.
	return score, lsq.Factorize(hessian.RawMatrix().Data, 2*k, 2*k, 0)
}

// bestInverseScales returns the positive x with xᵢ(Mx)ᵢ = target, for a k×k positive definite M.
func bestInverseScales(m []float64, k int, target float64) []float64 {
	x := make([]float64, k)
	for range 1000 {
		settled := true
		for i, before := range x {
			if x[i] = 0; m[i*k+i] > 0 {
				others := kernel.Dot(x, m[i*k:])
				x[i] = (math.Sqrt(others*others+4*m[i*k+i]*target) - others) / (2 * m[i*k+i])
			}
			settled = settled && math.Abs(x[i]-before) <= 1e-12*x[i]
		}
		if settled {
			break
		}
	}
	return x
}

// traceSlopes differentiates the traces at the current ψ.
func (w *whitener) traceSlopes() ([]float64, error) {
	slopes := make([]float64, len(w.psi))
	for k, psi := range w.psi {
		if k > 0 && psi == w.psi[k-1] {
			slopes[k] = slopes[k-1]
			continue
		}
		step := -math.Copysign(1e-4*w.problem.spatialError.room(psi), psi)
		m, ok := w.process.Moments(psi + step)
		if !ok {
			return nil, fmt.Errorf("%w: I − ψW is singular at ψ = %v", spacetime.ErrDiverged, psi)
		}
		slopes[k] = (m.Trace - w.traces[k]) / step
	}
	return slopes, nil
}

// psiCov returns the covariance of ψ, which is zero where the data say nothing.
func (w *workingCorrelation) psiCov() (cov *mat.SymDense, err error) {
	switch {
	case w.fixedPsiCov != nil:
		return w.fixedPsiCov, nil
	case w.moments.gram == nil:
		return mat.NewSymDense(len(w.whitener.psi), nil), nil
	}
	if w.slopes, err = w.whitener.traceSlopes(); err != nil {
		return nil, err
	}
	_, information := w.psiScore()
	cov = cloneSym(information.Inverse().SliceSym(0, len(w.whitener.psi)))
	// The information is about pairs of neighbours, and filled cells supply none.
	p := w.problem
	present := float64(p.observed) / float64(p.cells)
	// Each site effect uses up one of the site's periods.
	free := float64(p.observed-p.effectCount) / float64(p.observed)
	cov.ScaleSym(1/(present*present*free), cov)
	return cov, nil
}
