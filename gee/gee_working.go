package gee

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A workingCorrelation estimates the parameters of a whitener, α and ψ, from residuals.
type workingCorrelation struct {
	problem  *problem
	whitener *whitener
	alpha    []float64
	repaired bool
	floor    float64       // the least eigenvalue of R that needs no repair
	counts   *mat.SymDense // the number of sites that give a product, for each pair of periods

	fixedPsiCov *mat.SymDense // the covariance of a ψ that is not updated; otherwise nil
	slopes      []float64     // the derivatives in ψ of the whitener's traces
	moments     lagMoments
}

func (p *problem) newWorkingCorrelation() (*workingCorrelation, error) {
	w := &workingCorrelation{
		problem: p, alpha: make([]float64, p.correlation.size(p.periods)), floor: singularFloor,
		counts: p.pairCounts(),
	}
	time, err := p.temporalAt(w.alpha)
	if err != nil {
		return nil, err
	}
	if w.whitener, err = p.newWhitener(time, make([]float64, p.spatialError.count)); err != nil {
		return nil, err
	}
	if p.spatialError.w != nil {
		if w.slopes, err = w.whitener.traceSlopes(); err != nil {
			return nil, err
		}
	}
	return w, w.whitener.condition()
}

// pairCounts counts the sites observed in both of each pair of periods. With an
// error term missing cells are filled, so all sites count.
func (p *problem) pairCounts() *mat.SymDense {
	if p.missing == nil || p.spatialError.w != nil {
		return mat.NewSymDense(p.periods, slices.Repeat([]float64{float64(p.sites)}, p.periods*p.periods))
	}
	return mat.NewSymDense(p.periods, p.periodGram(p.masked(slices.Repeat([]float64{1}, p.cells))))
}

// update moves α and ψ towards their estimates from the Pearson residuals, and
// returns the largest change.
func (w *workingCorrelation) update(pearson []float64) (change float64, err error) {
	p := w.problem
	var sums *mat.SymDense
	switch {
	case w.whitener.process != nil:
		before := w.whitener.psi
		if w.setMoments(pearson); w.fixedPsiCov == nil {
			if err := w.updatePsi(); err != nil {
				return 0, err
			}
		}
		change = floats.Distance(before, w.whitener.psi, math.Inf(1)) / p.spatialError.interval.Safe
		sums = w.moments.innovations(w.whitener.psi)
	case len(w.alpha) > 0:
		sums = mat.NewSymDense(p.periods, p.periodGram(pearson))
	default:
		return 0, nil
	}
	if before := w.alpha; len(before) > 0 {
		if err := w.updateAlpha(sums); err != nil {
			return 0, err
		}
		change = max(change, floats.Distance(before, w.alpha, math.Inf(1)))
	}
	return change, w.whitener.condition()
}

func (w *workingCorrelation) updateAlpha(sums *mat.SymDense) (err error) {
	p := w.problem
	sums.ScaleSym(w.counts.Trace()/sums.Trace(), sums)
	w.alpha = p.correlation.estimate(sums, w.counts)
	if w.repaired = !eigenvaluesExceed(p.correlation, w.alpha, p.periods, w.floor); w.repaired {
		// The floor stays raised, or the iteration could cycle across it.
		w.alpha, w.floor = shrink(p.ctx, p.correlation, w.alpha, p.periods), repairFloor
	}
	w.whitener.time, err = p.temporalAt(w.alpha)
	return err
}
