package varma

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Ratios of the state's variance to the innovations'. Below known, the state counts as known. A diffuse
// start is the state after as many steps from rest as keep it below diffuse; more would cost accuracy.
const known, diffuse = 1e-13, 1e5

// A stateSpace holds a system's dense matrices. Those with a row for each element of
// the state and a column for each site are stored transposed, so that rows are long.
type stateSpace struct {
	system       System
	sites, state int
	ar, ma       matrix
	arLinks      []link
	maLinks      []link
	// noise is G, precision its inverse, and noiseCross the covariance (A + M)G of the next state with e.
	noise, precision, noiseCross matrix
	noiseLogDet                  float64
	transition                   powers
	startVariance                matrix
	// startMean is the level before the first time, and longRun factorises I − ΣAⱼ if that level is stationary.
	startMean []float64
	longRun   mat.LU
}

// A link adds coef times the cell at offset from, in a row, to the prediction at offset to.
type link struct {
	from, to int
	coef     float64
}

// setSystem makes the matrices of s, and its stationary or diffuse start.
func (m *stateSpace) setSystem(ctx context.Context, s System, firstDrive, level []float64) error {
	sites, depth := s.sites(), s.Depth()
	*m = stateSpace{system: s, sites: sites, state: sites * depth, noise: s.denseNoise()}
	m.ar, m.ma = stacked(s.AR, sites, depth), stacked(s.MA, sites, depth)
	m.arLinks, m.maLinks = links(m.ar), links(m.ma)
	swept := m.noise.clone()
	for i := range sites {
		m.noiseLogDet += math.Log(swept.sweep(i))
	}
	m.precision = newMatrix(sites, sites)
	m.precision.add(-1, swept)
	impact := m.ar.clone()
	impact.add(1, m.ma)
	m.noiseCross = product(m.noise, impact)

	added := product(impact.transposed(), m.noiseCross)
	var stable bool
	m.transition, stable = square(ctx, companion(m.ar, 1))
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case stable:
		if err := m.solveStartMean(firstDrive); err != nil {
			return err
		}
		m.startVariance = m.transition.sum(ctx, added)
	case level == nil:
		return errNotStationary
	default:
		m.startMean, m.startVariance = level, added
		for k := range m.transition {
			longer := m.transition[k:k+1].sum(ctx, m.startVariance)
			if !m.isWithin(longer, diffuse) {
				break
			}
			m.startVariance = longer
		}
	}
	return ctx.Err()
}

// solveStartMean sets the stationary mean under a constant drive.
func (m *stateSpace) solveStartMean(drive []float64) error {
	gain := identity(m.sites)
	for _, l := range m.arLinks {
		gain.row(l.to % m.sites)[l.from] -= l.coef
	}
	m.longRun.Factorize(mat.NewDense(m.sites, m.sites, gain.data))
	m.startMean = make([]float64, m.sites)
	if m.longRun.SolveVecTo(mat.NewVecDense(m.sites, m.startMean), false, mat.NewVecDense(m.sites, drive)) != nil {
		return errSingular
	}
	return nil
}

func links(lags matrix) (list []link) {
	for from := range lags.rows {
		for k, coef := range lags.row(from) {
			if coef != 0 {
				list = append(list, link{from, lags.rows + k, coef})
			}
		}
	}
	return list
}

// crossCovariance sets dst to C, the covariance of the next state with z(t), where the state has variance p.
func (m *stateSpace) crossCovariance(dst, p matrix) {
	copy(dst.data, m.noiseCross.data)
	dst.add(1, p.block(0, m.sites, m.sites, m.state-m.sites))
	dst.addProduct(1, p.block(0, 0, m.sites, m.sites), m.ar)
}

// isWithin reports whether every variance in p is below ratio times that of its site's innovations.
func (m *stateSpace) isWithin(p matrix, ratio float64) bool {
	for k := range m.state {
		if i := k % m.sites; !(math.Abs(p.at(k, k)) < ratio*m.noise.at(i, i)) {
			return false
		}
	}
	return true
}
