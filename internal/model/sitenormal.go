package model

import (
	"slices"

	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
)

// absorbed is the share of a column's sum of squares, left after regression on the site
// terms, below which it counts as a combination of them.
const absorbed = 1e-11

// A siteNormal holds normal equations in which some terms have a coefficient per site.
// With Xᵢ those terms at site i, Aᵢ = XᵢᵀXᵢ and Cᵢ = Xᵢᵀ[J e], they are eliminated site by
// site, which leaves the Schur complement
//
//	[J e]ᵀ[J e] − Σᵢ CᵢᵀAᵢ⁻¹Cᵢ
type siteNormal struct {
	// terms are the indices of the site terms.
	terms []int
	// gram is the complement. A site term has a unit column in it, so its step is zero.
	gram lsq.Gram
	// solved holds Aᵢ⁻¹ in the columns of the site terms, and Aᵢ⁻¹Cᵢ in the others. A
	// coefficient that its site cannot identify has zeros.
	solved recursion.SiteMatrix
	// whole is the Gram matrix before the elimination, which is that of the shared coefficients alone.
	whole lsq.Gram
	// sumSquares is eᵀe.
	sumSquares float64
}

// newSiteNormal takes the results of [recursion.Filter.SiteNormal] for k coefficients.
func newSiteNormal(values []float64, cross recursion.SiteMatrix, k int, terms []int) siteNormal {
	n := siteNormal{terms: terms, gram: lsq.Gram{K: k, Values: values}, sumSquares: values[len(values)-1]}
	n.whole = lsq.Gram{K: k, Values: slices.Clone(values)}
	if len(terms) == 0 || !n.gram.IsFinite() {
		return n
	}
	n.solved = eliminate(cross, terms)
	for a := range k + 1 {
		row := values[a*(k+1):][:k+1]
		for b := a; b <= k; b++ {
			for s := range terms {
				row[b] -= kernel.Dot(cross[s][a], n.solved[s][b])
			}
			if slices.Contains(terms, a) || slices.Contains(terms, b) {
				row[b] = 0
			}
		}
		if slices.Contains(terms, a) {
			row[a] = 1
		} else if row[a] < absorbed*n.whole.Values[a*(k+2)] {
			row[a] = 0
		}
	}
	return n
}

// eliminate returns [siteNormal].solved, by Gauss-Jordan elimination at all sites at once.
func eliminate(cross recursion.SiteMatrix, terms []int) recursion.SiteMatrix {
	sites := len(cross[0][0])
	m, factor, zeros := recursion.NewSiteMatrix(len(terms), len(cross[0]), sites), make([]float64, sites),
		make([]float64, sites)
	for s, row := range cross {
		for k, values := range row {
			copy(m[s][k], values)
		}
	}
	for s, column := range terms {
		for i, pivot := range m[s][column] {
			if factor[i], m[s][column][i] = 0, 1; pivot > absorbed*cross[s][column][i] {
				factor[i] = 1 / pivot
			}
		}
		for _, values := range m[s] {
			kernel.AddProduct(values, zeros, values, factor)
		}
		for r, row := range m {
			if r == s {
				continue
			}
			kernel.Affine(factor, 0, -1, row[column])
			clear(row[column])
			for k, values := range row {
				kernel.AddProduct(values, values, factor, m[s][k])
			}
		}
	}
	return m
}

// A siteStep is a Gauss-Newton step, with the falls in the sum of squares that its shared
// part and its site part promise.
type siteStep struct {
	shared               []float64
	bySite               [][]float64
	sharedFall, siteFall float64
}

func (n siteNormal) step() siteStep {
	step := siteStep{siteFall: n.sumSquares - n.gram.SumSquares()}
	step.shared, step.sharedFall = n.gram.Regress()
	for _, row := range n.solved {
		change := slices.Clone(row[n.gram.K])
		for k, shared := range step.shared {
			kernel.AddScaled(change, change, -shared, row[k])
		}
		step.bySite = append(step.bySite, change)
	}
	return step
}

// identified returns how many sites identify their coefficient of site term s.
func (n siteNormal) identified(s int) (sites int) {
	for _, inverse := range n.solved[s][n.terms[s]] {
		if inverse > 0 {
			sites++
		}
	}
	return sites
}
