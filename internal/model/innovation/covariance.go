package innovation

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// A Covariance is that of one row of innovations, averaged over time:
//
//	G = diag(Specific) + Σₖ Factors[k] Factors[k]ᵀ
//
// Its storage and its products cost sites × factors. It is immutable.
type Covariance struct {
	Specific []float64
	Factors  [][]float64
}

// Covariance returns G for checked parameters. It takes the correlation from the
// Loadings alone.
func (p Params) Covariance(sigma2 float64, sites int) Covariance {
	g := Covariance{Specific: make([]float64, sites)}
	for k := 0; p.Loadings != nil && k < p.Loadings.RawMatrix().Cols; k++ {
		g.Factors = append(g.Factors, mat.Col(nil, k, p.Loadings))
	}
	for i := range sites {
		variance, specific := sigma2, 1.0
		if len(p.Variances) > 0 {
			variance *= p.Variances[i]
		}
		for _, factor := range g.Factors {
			specific -= factor[i] * factor[i]
			factor[i] *= math.Sqrt(variance)
		}
		g.Specific[i] = variance * max(specific, 0)
	}
	return g
}

// Dense returns G as an N×N matrix.
func (g Covariance) Dense() *mat.SymDense {
	dense := mat.NewSymDense(len(g.Specific), nil)
	for i, v := range g.Specific {
		dense.SetSym(i, i, v)
	}
	for _, factor := range g.Factors {
		dense.SymRankOne(dense, 1, mat.NewVecDense(len(factor), factor))
	}
	return dense
}

// A Precision is the inverse of a [Covariance], by Woodbury's identity:
//
//	G⁻¹ = diag(Diagonal) − Σₖ Factors[k] Factors[k]ᵀ
type Precision struct {
	Diagonal []float64
	Factors  [][]float64
	// LogDet is log det G.
	LogDet float64
}

// Precision returns the inverse of G, whose Specific variances must be positive.
func (g Covariance) Precision() Precision {
	n, k := len(g.Specific), len(g.Factors)
	p := Precision{Diagonal: make([]float64, n)}
	for i, v := range g.Specific {
		p.Diagonal[i] = 1 / v
		p.LogDet += math.Log(v)
	}
	if k == 0 {
		return p
	}
	scaled, inner := mat.NewDense(k, n, nil), mat.NewSymDense(k, nil)
	for a, factor := range g.Factors {
		row := scaled.RawRowView(a)
		kernel.AddProduct(row, row, factor, p.Diagonal)
		p.Factors = append(p.Factors, row)
		for b := a; b < k; b++ {
			inner.SetSym(a, b, kernel.Dot(row, g.Factors[b]))
		}
		inner.SetSym(a, a, inner.At(a, a)+1)
	}
	var cholesky mat.Cholesky
	cholesky.Factorize(inner) // The identity plus a Gram matrix is positive definite.
	p.LogDet += cholesky.LogDet()
	var root mat.TriDense
	cholesky.LTo(&root)
	blas64.Trsm(blas.Left, blas.NoTrans, 1, root.RawTriangular(), scaled.RawMatrix())
	return p
}

// MulVec sets dst, which must not overlap x, to G⁻¹x.
func (p Precision) MulVec(dst, x []float64) {
	clear(dst)
	kernel.AddProduct(dst, dst, p.Diagonal, x)
	for _, factor := range p.Factors {
		kernel.AddScaled(dst, dst, -kernel.Dot(factor, x), factor)
	}
}
