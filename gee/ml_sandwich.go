package gee

import (
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// sandwich returns the robust covariance of the coordinates at the maximum z, where
// bread is the inverse of the information.
func (l *likelihood) sandwich(z []float64, bread *mat.SymDense) (*mat.SymDense, error) {
	if l.problem.isSpatial() {
		return l.spatialSandwich(z, bread)
	}
	scores, ok := l.coordinates.differences(z, 1e-2, l.integrator.bySite)
	if !ok {
		return nil, errNoScores
	}
	return congruent(bread, squares(scores)), nil
}

var errNoScores = fmt.Errorf("%w: the likelihood cannot be differentiated at its maximum, so there is no sandwich",
	spacetime.ErrDiverged)

// spatialSandwich serves the models whose likelihood is not a sum over sites. The part
// of the score that is linear in the residuals still is one, and its variance is
// estimated from the sites. The rest, which informs ψ and the variances, keeps its
// variance under the model.
func (l *likelihood) spatialSandwich(z []float64, bread *mat.SymDense) (*mat.SymDense, error) {
	e, _ := l.coordinates.estimates(z)
	scores, information, ok := l.posterior.meanScores(e)
	if !ok {
		return nil, errNoScores
	}
	var toCoordinates mat.Dense
	toCoordinates.Mul(bread, l.coordinates.jacobian(z).Slice(0, len(e.theta), 0, len(z)).T())
	assumed := congruent(&toCoordinates, information)
	cov := axiswiseMax(cloneSym(bread), assumed)
	assumed.ScaleSym(-1, assumed)
	cov.AddSym(cov, assumed)
	cov.AddSym(cov, congruent(&toCoordinates, l.problem.widenedSquares(scores)))
	return cov, nil
}

// meanScores returns each site's part of the score DᵀQ(η̂ − E[η]) of the trend, and that
// score's variance under the model. If D̃ = H⁻¹QD is the derivative of the mode, the
// score is the sum of (D − D̃)ᵀQ(η̂ − E[η]), which is a sum over the sites' innovations,
// and of D̃ᵀg, which is a sum over the cells' own scores g.
func (q *posterior) meanScores(e estimates) (scores [][]float64, information *mat.SymDense, ok bool) {
	p, d := q.problem, q.problem.priorAt(e)
	p.setSize(e.size)
	if _, ok := q.findMode(d, e.scale); !ok {
		return nil, nil, false
	}
	innovations, cellScores := q.deviation(d, q.mode) // At the mode Q·x = g in the free cells.
	q.latent.Filter(d.precision, innovations)
	weighted := q.latent.MulTime(d.precision, innovations)
	derivs := p.derivatives(nil, e.theta, d.mean)
	information = mat.NewSymDense(len(derivs), nil)
	for j, response := range q.modeDerivatives(d, derivs) {
		rest := floats.SubTo(p.field(), derivs[j], response)
		product := q.latent.Mul(d.precision, rest)
		for i := range j + 1 {
			information.SetSym(i, j, kernel.Dot(derivs[i], product))
		}
		q.latent.Filter(d.precision, rest)
		score := p.sumBySite(rest, weighted)
		floats.Add(score, p.sumBySite(response, cellScores))
		scores = append(scores, score)
	}
	return scores, information, true
}

// congruent returns a·s·aᵀ.
func congruent(a mat.Matrix, s mat.Symmetric) *mat.SymDense {
	var product mat.Dense
	product.Product(a, s, a.T())
	rows, _ := product.Dims()
	return mat.NewSymDense(rows, product.RawMatrix().Data)
}
