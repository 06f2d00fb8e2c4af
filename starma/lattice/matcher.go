package lattice

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// maxStep caps the change in a coefficient, since a long step could leap out of
// the invertible region.
const maxStep = 0.25

// A matcher fits coefficients to correlations by least squares.
type matcher struct {
	terms         []Term     // in the caller's order
	psi           polynomial // the current estimate; psi[1:] are the unknowns
	targets       []Term     // the correlations, as shifts
	maxIterations int
}

// residuals returns the targets less the correlations of psi.
func (m *matcher) residuals(psi polynomial) []float64 {
	variance, residuals := psi.overlap(psi[0]), make([]float64, len(m.targets))
	for i, target := range m.targets {
		residuals[i] = target.Coef - psi.overlap(target)/variance
	}
	return residuals
}

// jacobian returns the derivatives of the correlations, a column for each of terms:
//
//	∂ρ(d)/∂ψ[u] = (ψ[u+d] + ψ[u−d] − 2ρ(d)·ψ[u]) / Σψ²
func (m *matcher) jacobian(terms []Term) *mat.Dense {
	variance := m.psi.overlap(m.psi[0])
	jacobian := mat.NewDense(len(m.targets), len(terms), nil)
	for i, d := range m.targets {
		rho := m.psi.overlap(d) / variance
		for j, u := range terms {
			jacobian.Set(i, j, (m.psi.at(u.shifted(1, d))+m.psi.at(u.shifted(-1, d))-2*rho*u.Coef)/variance)
		}
	}
	return jacobian
}

func factorize(jacobian *mat.Dense, damping float64) *lsq.Factor {
	var gram mat.Dense
	gram.Mul(jacobian.T(), jacobian)
	return lsq.Factorize(gram.RawMatrix().Data, gram.RawMatrix().Stride, gram.RawMatrix().Rows, damping)
}

// step lowers the sum of squares and returns the largest change in a coefficient,
// which is 0 at a minimum.
func (m *matcher) step(damping *float64) float64 {
	residuals, jacobian := m.residuals(m.psi), m.jacobian(m.psi[1:])
	var gradient mat.VecDense
	gradient.MulVec(jacobian.T(), mat.NewVecDense(len(residuals), residuals))
	for ; *damping < 1e12; *damping = max(*damping*10, 1e-6) {
		change, trial := factorize(jacobian, *damping).Solve(gradient.RawVector().Data), slices.Clone(m.psi)
		for j, delta := range change {
			trial[j+1].Coef += delta
		}
		size := floats.Norm(change, math.Inf(1))
		if size <= maxStep && floats.Norm(m.residuals(trial), 2) < floats.Norm(residuals, 2) {
			m.psi, *damping = trial, *damping/10
			return size
		}
	}
	return 0
}

func (m *matcher) solve(ctx context.Context) (*Result, error) {
	r := new(Result)
	for damping := 0.0; !r.Converged && r.Iterations < m.maxIterations; r.Iterations++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r.Converged = m.step(&damping) < 1e-10
	}
	for i, t := range m.terms {
		m.terms[i].Coef = m.psi.at(t)
	}
	r.Model = Model{Psi: m.terms, Sigma2: 1 / m.psi.overlap(m.psi[0])}
	r.Misfit = floats.Norm(m.residuals(m.psi), math.Inf(1))
	if !r.Converged {
		r.Warnings = append(r.Warnings, report.Warningf(spacetime.NotConverged, "the estimate was still moving after %d iterations; raise MaxIterations", r.Iterations))
	}
	switch v := m.psi.invertibility(); {
	case !v.OK:
		r.Warnings = append(r.Warnings, report.Warningf(spacetime.NotInvertible, "the estimate is not invertible: its radius is %.4f", v.Radius))
	case !v.Certain || v.Radius > 1-1e-4:
		r.Warnings = append(r.Warnings, report.Warningf(spacetime.Boundary, "the estimate may not be invertible: its radius is at least %.4f", v.Radius))
	}
	return r, nil
}
