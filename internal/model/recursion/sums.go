package recursion

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// SetWeights makes every sum multiply each residual, and its derivatives, by a weight:
// the inverse of its standard deviation. weights has one row for all times, or one for
// each from the sample's Start on. The residuals that a pass writes are not weighted.
func (f *Filter) SetWeights(weights series.Data) {
	if f.weights = weights; weights.Times == 1 {
		f.weights.Values = f.tiled(weights.Values)
	}
}

// A SiteMatrix holds a small matrix for each site: element [s][k][i] is that of site i in
// row s and column k.
type SiteMatrix [][][]float64

// NewSiteMatrix returns a matrix of zeros.
func NewSiteMatrix(rows, columns, sites int) SiteMatrix {
	m, values := make(SiteMatrix, rows), make([]float64, rows*columns*sites)
	for s := range m {
		m[s] = slices.Collect(slices.Chunk(values[s*columns*sites:][:columns*sites], sites))
	}
	return m
}

// SiteNormal is [Filter.Normal] that also splits some rows of the Gram matrix by site,
// those of the columns with the given indices.
func (f *Filter) SiteNormal(ctx context.Context, coefs []float64, terms []int) (gram []float64, bySite SiteMatrix, err error) {
	bySite = NewSiteMatrix(len(terms), len(coefs)+1, f.tiling.rows*f.sites)
	gram, err = f.normal(ctx, pass{coefs: coefs, derivatives: true, siteTerms: terms, siteSums: bySite})
	for _, row := range bySite {
		for k, tiled := range row {
			row[k] = tiled[:f.sites]
			for part := range slices.Chunk(tiled[f.sites:], f.sites) {
				kernel.AddScaled(row[k], row[k], 1, part)
			}
		}
	}
	for s, term := range terms {
		for r, earlier := range terms[:s] {
			copy(bySite[s][earlier], bySite[r][term])
		}
	}
	return gram, bySite, err
}

// Scores returns Σₜ s(t)s(t)ᵀ, where s(t) is the part of Jᵀe from time t.
func (f *Filter) Scores(ctx context.Context, coefs []float64) (*mat.SymDense, error) {
	outers, err := f.SiteScores(ctx, coefs, nil, []SiteMatrix{nil})
	return outers[0], err
}

// SiteScores is [Filter.Scores] where the terms with the given indices have a coefficient
// per site. It returns a matrix for each m in shares, from one pass. The site terms' own scores
// are left out, and each site's score in terms[s], times m[s][k] at that site, is added to score k.
func (f *Filter) SiteScores(
	ctx context.Context, coefs []float64, terms []int, shares []SiteMatrix,
) (outers []*mat.SymDense, err error) {
	k, weights := len(coefs), f.weights
	f = f.newFilter(f.sample, true)
	f.weights = weights
	for tile := range f.sums {
		f.sums[tile] = make([]float64, len(shares)*k+1)
	}
	for range shares {
		outers = append(outers, mat.NewSymDense(k, nil))
	}
	score := make([]float64, k)
	vector := mat.NewVecDense(k, score)
	_, err = f.run(ctx, pass{coefs: coefs, derivatives: true, siteTerms: terms, shares: shares, afterStep: func() {
		for m, outer := range outers {
			clear(score)
			for _, sums := range f.sums {
				kernel.AddScaled(score, score, 1, sums[m*k:])
				clear(sums[m*k:][:k])
			}
			outer.SymRankOne(outer, 1, vector)
		}
	}})
	return outers, err
}

// accumulate adds a tile, whose residuals are e, to its sums.
func (f *Filter) accumulate(w *worker, t tile, sums, e []float64) {
	k := len(f.terms)
	w.columns[k] = e
	columns := w.columns
	if !f.derivatives || f.afterStep != nil {
		columns = columns[k:]
	}
	if f.weights.Values != nil {
		f.weigh(w, t, columns)
	}
	switch e = w.columns[k]; {
	case !f.derivatives:
		sums[len(sums)-1] += kernel.Dot(e, e)
	case f.afterStep != nil:
		f.addScores(w, t, sums, e)
	default:
		kernel.Gram(sums, columns, len(e))
		for s, term := range f.siteTerms {
			for j, column := range columns {
				if !slices.Contains(f.siteTerms[:s], j) { // Symmetry gives the others.
					bySite := t.of(f.siteSums[s][j])
					kernel.AddProduct(bySite, bySite, columns[term], column)
				}
			}
		}
	}
}

// tileWeights returns the weights of a tile's cells.
func (f *Filter) tileWeights(t tile) []float64 {
	if f.weights.Times > 1 {
		return t.of(f.weights.Values[(t.time-f.sample.Start)*f.sites:])
	}
	return t.of(f.weights.Values)
}

// weigh replaces each column by a weighted copy.
func (f *Filter) weigh(w *worker, t tile, columns [][]float64) {
	weights := f.tileWeights(t)
	if size := len(columns) * t.cells(); len(w.weighted) < size {
		w.weighted = make([]float64, size)
	}
	for j, column := range columns {
		columns[j] = w.weighted[j*t.cells():][:t.cells()]
		kernel.AddProduct(columns[j], w.zeros, weights, column)
	}
}

// addScores takes weighted residuals, which it weighs again in place of every derivative.
func (f *Filter) addScores(w *worker, t tile, scores, e []float64) {
	if f.weights.Values != nil {
		kernel.AddProduct(e, w.zeros, f.tileWeights(t), e)
	}
	terms := len(f.terms)
	for k := range terms {
		if !slices.Contains(f.siteTerms, k) {
			score := kernel.Dot(e, w.columns[k])
			for m := range f.shares {
				scores[m*terms+k] += score
			}
		}
	}
	bySite := w.spare[:len(e)]
	for s, term := range f.siteTerms {
		kernel.AddProduct(bySite, w.zeros, e, w.columns[term])
		for m, shares := range f.shares {
			for k, share := range shares[s] {
				scores[m*terms+k] += kernel.Dot(bySite, t.of(share))
			}
		}
	}
}
