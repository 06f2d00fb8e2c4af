package lattice

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// misfitLimit is the number of standard errors past which a misfit is reported.
const misfitLimit = 5

// bartlett returns the covariance of the sample correlations at the targets,
// given the number of pairs n behind each. With c(d) = Σ ρ(u)·ρ(u+d),
//
//	√(nₐnᵦ)·cov(r(a), r(b)) = c(a−b) + c(a+b) − 2ρ(a)c(b) − 2ρ(b)c(a) + 2ρ(a)ρ(b)c(0).
func (m *matcher) bartlett(pairs []float64) *mat.SymDense {
	rho := m.psi.autocorrelation()
	c := rho.correlated()
	cov := mat.NewSymDense(len(m.targets), nil)
	for i, a := range m.targets {
		for j, b := range m.targets[:i+1] {
			ra, rb := rho.at(a), rho.at(b)
			sum := c.at(a.shifted(-1, b)) + c.at(a.shifted(1, b)) - 2*(ra*c.at(b)+rb*c.at(a)-ra*rb*c.at(m.psi[0]))
			cov.SetSym(i, j, sum/math.Sqrt(pairs[i]*pairs[j]))
		}
	}
	return cov
}

// addStandardErrors carries the covariance S of the correlations over to the
// estimates, as (JᵀJ)⁻¹·JᵀSJ·(JᵀJ)⁻¹, and checks the misfits against it.
func (m *matcher) addStandardErrors(r *Result, pairs []float64) {
	sampling, jacobian := m.bartlett(pairs), m.jacobian(m.terms)
	factor := factorize(jacobian, 1e-10) // The damping keeps the errors finite, and huge, if J is singular.
	var influence, cov mat.Dense
	influence.Mul(factor.Inverse(), jacobian.T())
	cov.Product(&influence, sampling, influence.T())
	r.Cov = mat.NewSymDense(len(m.terms), nil)
	for i, t := range m.terms {
		for j := range i + 1 {
			r.Cov.SetSym(i, j, cov.At(i, j))
		}
		r.Coefs = append(r.Coefs, report.Coef(t.name(), t.Coef, math.Sqrt(max(0, cov.At(i, i)))))
	}
	worst, at := 0.0, Term{}
	for i, residual := range m.residuals(m.psi) {
		if score := math.Abs(residual) / math.Sqrt(sampling.At(i, i)); score > worst {
			worst, at = score, m.targets[i]
		}
	}
	if worst > misfitLimit {
		r.Warnings = append(r.Warnings, report.Warningf(spacetime.Unreliable,
			"the terms do not fit: the correlation at offset %v and lag %d is %.1f standard errors from the model's", at.correlation().Offset, at.Lag, worst))
	}
}
