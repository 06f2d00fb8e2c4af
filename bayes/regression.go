package bayes

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// A frame gives coordinates u to the coefficients: Θ = center + axes·u.
type frame struct {
	center []float64
	axes   *mat.Dense // nil when there are no coefficients
}

func (f frame) place(coefs, u []float64) {
	for i, c := range f.center {
		coefs[i] = c + kernel.Dot(u, f.axes.RawRowView(i))
	}
}

// A regression is the posterior of a linear model, in a frame that makes the
// prior's precision V and the Gram matrix A diagonal at once. At the reference
// precision τ₀ the coordinates are independent N(0, 1), and
//
//	τ₀·SSR(u) = τ₀·sumSquares + Σ (share[j]·u[j]² − 2·slope[j]·u[j])
//
// so a Gibbs step needs no factorisation.
type regression struct {
	frame
	tau0, sumSquares float64
	// share is the part of each coordinate's precision that comes from the data.
	share, slope []float64
}

var errIllConditioned = fmt.Errorf("%w: the posterior overflows or is singular; rescale z or the prior", spacetime.ErrDiverged)

// newRegression takes the upper triangle of the Gram matrix of [X y] for the model
// y = X(Θ − origin) + e, and a τ₀ that is typical of the posterior.
func newRegression(gram, origin []float64, p prior, tau0 float64) (*regression, error) {
	k := len(origin)
	r := &regression{frame: frame{center: slices.Clone(origin)}, tau0: tau0, sumSquares: gram[len(gram)-1]}
	if k == 0 {
		return r, nil
	}
	whole := mat.NewSymDense(k+1, gram)
	belief, precision := mat.NewSymDense(k, p.precision), mat.NewSymDense(k, nil)
	precision.ScaleSym(tau0, whole.SliceSym(0, k))
	precision.AddSym(precision, belief)
	axes, priorShare, err := diagonalize(belief, precision)
	if err != nil {
		return nil, err
	}
	r.axes = axes
	for _, v := range priorShare {
		r.share = append(r.share, min(1, max(0, 1-v)))
	}

	// Move the centre to the mean at τ₀. There the data's slope cancels the prior's.
	r.slope = make([]float64, k)
	u, pull := make([]float64, k), make([]float64, k)
	for i := range k {
		kernel.AddScaled(r.slope, r.slope, tau0*whole.At(i, k), r.axes.RawRowView(i))
		kernel.AddScaled(pull, pull, p.pull(origin, i), r.axes.RawRowView(i))
	}
	floats.AddTo(u, r.slope, pull)
	r.place(r.center, u)
	r.sumSquares = r.sumSquaresAt(u)
	for j := range k {
		r.slope[j] -= r.share[j] * u[j]
	}
	if !allFinite(r.center) || !allFinite([]float64{r.sumSquares}) {
		return nil, errIllConditioned
	}
	return r, nil
}

// diagonalize returns the R and d with Rᵀ·total·R = I and Rᵀ·part·R = diag(d).
func diagonalize(part, total *mat.SymDense) (*mat.Dense, []float64, error) {
	var cholesky mat.Cholesky
	if !allFinite(total.RawSymmetric().Data) || !cholesky.Factorize(total) {
		return nil, nil, errIllConditioned
	}
	var root mat.TriDense
	cholesky.UTo(&root)
	// Coefficients on different scales give a large condition number, but a triangular
	// inverse is no less accurate for it, so mat's complaint is of no use here.
	lapack64.Trtri(root.RawTriangular())
	var whitened mat.Dense
	whitened.Product(root.T(), part, &root)
	var eigen mat.EigenSym
	if values := whitened.RawMatrix().Data; !allFinite(values) || !eigen.Factorize(mat.NewSymDense(part.SymmetricDim(), values), true) {
		return nil, nil, errIllConditioned
	}
	var rotation, axes mat.Dense
	eigen.VectorsTo(&rotation)
	// Rounding must not choose the vectors' signs, or a seed would give other draws on
	// another processor.
	signs := make([]float64, part.SymmetricDim())
	for j := range signs {
		signs[j] = math.Copysign(1, mat.Sum(rotation.ColView(j)))
	}
	axes.Product(&root, &rotation, mat.NewDiagDense(len(signs), signs))
	return &axes, eigen.Values(nil), nil
}

func (r *regression) sumSquaresAt(u []float64) float64 {
	change := 0.0
	for j, v := range u {
		change += (r.share[j]*v - 2*r.slope[j]) * v
	}
	return max(0, r.sumSquares+change/r.tau0)
}
