package innovation

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

const (
	// fewSites is the most sites for which every pair gets its own correlation.
	fewSites = 64
	// maxFactors is the most common factors of a larger map.
	maxFactors = 6
	// minSpecific is the least share of a site's variance that is its own.
	minSpecific = 0.002
)

// EstimateLoadings returns the Loadings of residuals e, in which a NaN is a gap and the
// sites may differ in scale. They are nil for a single site or fewer than two rows.
//
// Many sites get the principal components that stand out from noise, and at least one.
// Few sites get the sample correlations, shrunk towards those components.
func EstimateLoadings(ctx context.Context, e series.Data) (*mat.Dense, error) {
	u := e
	u.Values = slices.Clone(e.Values)
	normalize(u)
	return loadings(ctx, u, completeRows(u))
}

// loadings takes normalised residuals, with their gaps and with them filled.
func loadings(ctx context.Context, u, complete series.Data) (*mat.Dense, error) {
	if u.Sites == 1 || complete.Times < 2 {
		return nil, nil
	}
	found, err := principalFactors(ctx, complete)
	if err != nil {
		return nil, err
	}
	limitRows(found)
	if u.Sites <= fewSites {
		return shrunkenRoot(ctx, u, complete, found)
	}
	return found, nil
}

// limitRows shortens the rows that would leave a site less than minSpecific.
func limitRows(loadings *mat.Dense) {
	for i := range loadings.RawMatrix().Rows {
		row := loadings.RawRowView(i)
		if common := kernel.Dot(row, row); common > 1-minSpecific {
			floats.Scale(math.Sqrt((1-minSpecific)/common), row)
		}
	}
}

// principalFactors returns the loadings of probabilistic principal components. It
// keeps those whose variance passes the Marchenko-Pastur limit for noise.
func principalFactors(ctx context.Context, u series.Data) (*mat.Dense, error) {
	span, err := leadingSubspace(ctx, u, min(maxFactors, u.Sites-1, u.Times-1))
	if err != nil {
		return nil, err
	}
	var gram mat.SymDense
	gram.SymOuterK(1, span)
	variances, rotation := descendingEigen(&gram)
	n := float64(u.Sites)
	limit := math.Pow(1+math.Sqrt(n/float64(u.Times)), 2)
	kept, left := 1, n-variances[0]
	for kept < len(variances) && variances[kept] > limit*left/(n-float64(kept)) {
		kept, left = kept+1, left-variances[kept]
	}
	noise := max(minSpecific, left/(n-float64(kept)))
	shrink := mat.NewDiagDense(kept, nil)
	for k, v := range variances[:kept] {
		shrink.SetDiag(k, math.Sqrt(1-noise/max(v, noise)))
	}
	var found mat.Dense
	found.Product(span.T(), rotation.Slice(0, len(variances), 0, kept), shrink)
	return &found, nil
}

// leadingSubspace returns a k×N matrix B for which BᵀB is the part of uᵀu/T along its k
// leading components, by subspace iteration. Only the last round reads every row.
func leadingSubspace(ctx context.Context, u series.Data, k int) (*mat.Dense, error) {
	const rounds, pilotRows = 4, 64
	span, rng := mat.NewDense(k, u.Sites, nil), rand.New(rand.NewPCG(1, 1))
	span.Apply(func(a, _ int, _ float64) float64 { return 1 + float64(min(a, 1))*(2*rng.Float64()-2) }, span)
	axes := make([][]float64, k)
	for a := range axes {
		axes[a] = span.RawRowView(a)
	}
	for round := 1; round <= rounds; round++ {
		var rows [][]float64
		for t := 0; t < u.Times; t++ {
			if rows = append(rows, u.Row(t)); round < rounds {
				t += u.Times / (pilotRows + 1)
			}
		}
		scores := mat.NewDense(k, len(rows), nil)
		kernel.Cross(scores.RawMatrix().Data, axes, rows, u.Sites)
		orthonormalizeRows(scores)
		span.Zero()
		for t, row := range rows {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			for a, axis := range axes {
				kernel.AddScaled(axis, axis, scores.At(a, t)/math.Sqrt(float64(len(rows))), row)
			}
		}
	}
	return span, nil
}

// orthonormalizeRows is Gram-Schmidt. A row that depends on the earlier ones becomes zero.
func orthonormalizeRows(m *mat.Dense) {
	for a := range m.RawMatrix().Rows {
		row := m.RawRowView(a)
		before := kernel.Dot(row, row)
		for b := range a {
			kernel.AddScaled(row, row, -kernel.Dot(row, m.RawRowView(b)), m.RawRowView(b))
		}
		if after := kernel.Dot(row, row); after > 1e-16*before {
			floats.Scale(1/math.Sqrt(after), row)
		} else {
			clear(row)
		}
	}
}

// descendingEigen returns the eigenvalues of a finite matrix, largest first, and the
// vectors as columns. Each sums to at least 0, so that rounding does not choose its sign.
func descendingEigen(m *mat.SymDense) (values []float64, vectors *mat.Dense) {
	var eigen mat.EigenSym
	var ascending mat.Dense
	eigen.Factorize(m, true)
	eigen.VectorsTo(&ascending)
	values = eigen.Values(nil)
	slices.Reverse(values)
	vectors = mat.NewDense(len(values), len(values), nil)
	for k := range values {
		column := mat.Col(nil, len(values)-1-k, &ascending)
		floats.Scale(math.Copysign(1, floats.Sum(column)), column)
		vectors.SetCol(k, column)
	}
	return values, vectors
}

// shrunkenRoot returns loadings for (1−δ)R + δF, where R holds the sample correlations and F those
// of the factors. δ is the sampling variance of R − F over its square, as in Schäfer and Strimmer's
// estimator. It is at least N/(N + T), since the smallest eigenvalues of R are otherwise too small
// for one site to be predicted from the others. Gaps take rounds of the EM algorithm.
func shrunkenRoot(ctx context.Context, u, complete series.Data, factors *mat.Dense) (*mat.Dense, error) {
	const leastShrinkage, gapRounds = 0.01, 4
	var target mat.SymDense
	target.SymOuterK(1, factors)
	_, counts := SiteSquares(u)
	noise := 0.0
	for i := range u.Sites {
		for j := range i {
			noise += (1 - target.At(i, i)) * (1 - target.At(j, j)) / max(1, min(counts[i], counts[j]))
		}
	}
	floor := max(leastShrinkage, float64(u.Sites)/(float64(u.Sites)+effectiveRows(complete)))
	shrunken := factors
	for round := 0; round == 0 || (round < gapRounds && hasGaps(u.Values)); round++ {
		sample, err := expectedCorrelations(ctx, u, Params{Loadings: shrunken}.Covariance(1, u.Sites).Dense())
		if err != nil {
			return nil, err
		}
		distance := 0.0
		for i := range u.Sites {
			for j := range i {
				distance += math.Pow(sample.At(i, j)-target.At(i, j), 2)
			}
		}
		if noise >= distance {
			return factors, nil
		}
		shrunken = blendedRoot(sample, &target, max(floor, noise/distance))
	}
	return shrunken, nil
}

// blendedRoot returns loadings whose products are (1−share)·sample + share·target.
func blendedRoot(sample, target *mat.SymDense, share float64) *mat.Dense {
	var blend mat.SymDense
	blend.ScaleSym(share/(1-share), target)
	blend.AddSym(&blend, sample)
	blend.ScaleSym(1-share, &blend)
	values, vectors := descendingEigen(&blend)
	values = slices.DeleteFunc(values, func(v float64) bool { return v < 1e-8 })
	root := mat.NewDense(blend.SymmetricDim(), len(values), nil)
	root.Apply(func(i, k int, _ float64) float64 { return vectors.At(i, k) * math.Sqrt(values[k]) }, root)
	limitRows(root)
	return root
}
