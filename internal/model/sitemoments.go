package model

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

const (
	// Past maxMomentTerms, a Gram matrix for each site costs more than the passes that it saves.
	maxMomentTerms = 6
	// leastUnexplained is the share of a site's sum of squares that its residuals must keep for
	// the moments to give theirs to about twelve digits.
	leastUnexplained = 1e-4
	// Below leastSumSquares, the inverse of a variance could overflow.
	leastSumSquares = 1e-200
)

// siteMoments holds each site's Gram matrix of [J e] for a regression, at the point zero. It gives
// the normal equations at any point, under any weight per site, without a pass over the series.
type siteMoments struct {
	gram recursion.SiteMatrix
	// terms are the indices of the site terms.
	terms []int
	// precisions are the squares of the sites' weights.
	precisions []float64
}

// newSiteMoments takes a fit that is at the point zero, with no weights.
func (f *siteFit) newSiteMoments(ctx context.Context) (*siteMoments, error) {
	columns := make([]int, len(f.x)+1)
	for k := range columns {
		columns[k] = k
	}
	_, gram, err := f.filter.SiteNormal(ctx, f.place(f.sitePoint), columns)
	return &siteMoments{gram, f.terms, slices.Repeat([]float64{1}, f.problem.Sites)}, err
}

// residualProducts returns each site's [J e]ᵀe at a point.
func (m *siteMoments) residualProducts(at sitePoint) (products [][]float64) {
	k, sites := len(at.x), len(m.precisions)
	negated := recursion.NewSiteMatrix(1, k, sites)[0]
	for j, coefs := range negated {
		if s := slices.Index(m.terms, j); s >= 0 {
			floats.ScaleTo(coefs, -1, at.bySite[s])
		}
		floats.AddConst(-at.x[j], coefs)
	}
	for _, row := range m.gram {
		product := slices.Clone(row[k])
		for j, coefs := range negated {
			kernel.AddProduct(product, product, coefs, row[j])
		}
		products = append(products, product)
	}
	for j, coefs := range negated {
		kernel.AddProduct(products[k], products[k], coefs, products[j])
	}
	return products
}

// squares returns each site's unweighted eᵀe at a point, and whether rounding has left them accurate.
func (m *siteMoments) squares(at sitePoint) (sums []float64, accurate bool) {
	k := len(at.x)
	sums = m.residualProducts(at)[k]
	for i, whole := range m.gram[k][k] {
		if !(sums[i] >= leastUnexplained*whole) {
			return nil, false
		}
	}
	return sums, floats.Sum(sums) > leastSumSquares
}

// normal returns what [recursion.Filter.SiteNormal] does for the site terms.
func (m *siteMoments) normal(at sitePoint) (gram []float64, bySite recursion.SiteMatrix) {
	k, products := len(at.x), m.residualProducts(at)
	gram, bySite = make([]float64, (k+1)*(k+1)), recursion.NewSiteMatrix(len(m.terms), k+1, len(m.precisions))
	for a, moments := range m.gram {
		s := slices.Index(m.terms, a)
		for b, values := range append(slices.Clone(moments[:k]), products[a]) {
			if b >= a {
				gram[a*(k+1)+b] = kernel.Dot(m.precisions, values)
			}
			if s >= 0 {
				floats.MulTo(bySite[s][b], m.precisions, values)
			}
		}
	}
	return gram, bySite
}
