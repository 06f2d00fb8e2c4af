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
// those of the terms with the given indices.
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
	return gram, bySite, err
}

// Scores returns Σₜ s(t)s(t)ᵀ, where s(t) is the part of Jᵀe from time t.
func (f *Filter) Scores(ctx context.Context, coefs []float64) (*mat.SymDense, error) {
	return f.SiteScores(ctx, coefs, nil, nil)
}

// SiteScores is [Filter.Scores] where the terms with the given indices have a coefficient
// per site. Their own scores are left out, and each site's score in terms[s], times
// shares[s][k] at that site, is added to score k.
func (f *Filter) SiteScores(ctx context.Context, coefs []float64, terms []int, shares SiteMatrix) (*mat.SymDense, error) {
	k, weights := len(coefs), f.weights
	f = f.newFilter(f.sample, true)
	f.weights = weights
	outer, score := mat.NewSymDense(k, nil), make([]float64, k)
	vector := mat.NewVecDense(k, score)
	_, err := f.run(ctx, pass{coefs: coefs, derivatives: true, siteTerms: terms, shares: shares, afterStep: func() {
		clear(score)
		for _, sums := range f.sums {
			kernel.AddScaled(score, score, 1, sums)
			clear(sums[:k])
		}
		outer.SymRankOne(outer, 1, vector)
	}})
	return outer, err
}

// accumulate adds a tile, whose residuals are e, to its sums.
func (f *Filter) accumulate(w *worker, t tile, sums, e []float64) {
	k := len(f.terms)
	w.columns[k] = e
	columns := w.columns
	if !f.derivatives {
		columns = columns[k:]
	}
	if f.weights.Values != nil {
		f.weigh(w, t, columns)
	}
	switch e = w.columns[k]; {
	case !f.derivatives:
		sums[len(sums)-1] += kernel.Dot(e, e)
	case f.afterStep != nil:
		f.addScores(w, t, sums[:k], e)
	default:
		kernel.Gram(sums, columns, len(e))
		for s, term := range f.siteTerms {
			for j, column := range columns {
				bySite := t.of(f.siteSums[s][j])
				kernel.AddProduct(bySite, bySite, columns[term], column)
			}
		}
	}
}

// weigh replaces each column by a weighted copy.
func (f *Filter) weigh(w *worker, t tile, columns [][]float64) {
	weights := f.weights.Values
	if f.weights.Times > 1 {
		weights = weights[(t.time-f.sample.Start)*f.sites:]
	}
	if size := len(columns) * t.cells(); len(w.weighted) < size {
		w.weighted = make([]float64, size)
	}
	for j, column := range columns {
		columns[j] = w.weighted[j*t.cells():][:t.cells()]
		kernel.AddProduct(columns[j], w.zeros, t.of(weights), column)
	}
}

func (f *Filter) addScores(w *worker, t tile, scores, e []float64) {
	for k := range scores {
		if !slices.Contains(f.siteTerms, k) {
			scores[k] += kernel.Dot(e, w.columns[k])
		}
	}
	bySite := w.spare[:len(e)]
	for s, term := range f.siteTerms {
		kernel.AddProduct(bySite, w.zeros, e, w.columns[term])
		for k := range scores {
			scores[k] += kernel.Dot(bySite, t.of(f.shares[s][k]))
		}
	}
}
