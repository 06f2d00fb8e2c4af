package gee

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// plugIn turns the lag term into columns of X.
func (p *problem) plugIn() {
	linked, lagged := p.linked(), p.field()
	overall := floats.Sum(linked) / float64(max(1, p.observed))
	for t := range p.periods {
		row := p.row(linked, t)
		if p.missing != nil {
			fillWithMean(row, p.missing[t*p.sites:], overall)
		}
		p.lag.w.MulVec(p.row(lagged, t), row)
	}
	p.addColumns(lagged, p.lag.count)
	p.lag = spatial{}
}

// fillWithMean sets the missing values of row to the mean of the others, or to
// fallback if there are none.
func fillWithMean(row []float64, missing []bool, fallback float64) {
	sum, count := 0.0, 0.0
	for i, v := range row {
		if !missing[i] {
			sum, count = sum+v, count+1
		}
	}
	if count > 0 {
		fallback = sum / count
	}
	for i := range row {
		if missing[i] {
			row[i] = fallback
		}
	}
}

// fixPsi fixes ψ at its least-squares estimate from an independence fit.
// Estimating it again from each new fit often drives it to its bound.
func (w *workingCorrelation) fixPsi() error {
	p := w.problem
	s, err := p.scorePlain()
	if err != nil {
		return err
	}
	psi, cov := p.leastSquaresPsi(s.problem.masked(floats.SubTo(s.problem.field(), s.linked, s.mean.trend)))
	for k, v := range psi {
		psi[k] = p.spatialError.clamp(v)
	}
	w.fixedPsiCov = cov
	if err := w.whitener.setPsi(psi); err != nil {
		return err
	}
	return w.whitener.condition()
}

// leastSquaresPsi regresses the disturbance on its spatial lag. The covariance
// allows for the residuals' correlation between periods.
func (p *problem) leastSquaresPsi(disturbance []float64) (psi []float64, cov *mat.SymDense) {
	m := lagMoments{p.periods, p.periodGram(disturbance, p.masked(p.lagOf(p.spatialError.w, disturbance)))}
	k := p.spatialError.count
	psi, squares := make([]float64, k), make([]float64, k)
	for t := range p.periods {
		psi[t%k] += m.at(1, t, 0, t)
		squares[t%k] += m.at(1, t, 1, t)
	}
	for i := range squares {
		if squares[i] == 0 {
			squares[i] = math.Inf(1)
		}
	}
	floats.Div(psi, squares)
	innovations, perPeriod := m.innovations(psi), float64(p.observed)/float64(p.periods)
	sums := make([]float64, k*k)
	for s := range p.periods {
		for t := range p.periods {
			i, j := s%k, t%k // the ψ of each period
			sums[i*k+j] += innovations.At(s, t) / perPeriod * m.at(1, s, 1, t) / squares[i] / squares[j]
		}
	}
	return psi, mat.NewSymDense(k, sums)
}
