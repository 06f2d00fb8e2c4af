package gee

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
)

// bySite returns zeros for each of k coefficients and each site.
func (p *problem) bySite(k int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, k*p.sites), p.sites))
}

// squares returns the inner products of the rows.
func squares(rows [][]float64) *mat.SymDense {
	sums := make([]float64, len(rows)*len(rows))
	kernel.Gram(sums, rows, len(rows[0]))
	return mat.NewSymDense(len(rows), sums)
}

// widenedSquares returns the [Sandwich] covariance, from the sites' influences on each coefficient.
func (p *problem) widenedSquares(influences [][]float64) *mat.SymDense {
	if !p.isSpatial() {
		return squares(influences)
	}
	return axiswiseMax(squares(influences), squares(p.poolNeighbors(influences)))
}

// maxPool bounds the sites in a neighbourhood.
const maxPool = 64

// poolNeighbors spreads each site's influence evenly over its neighbourhood,
// keeping its sum of squares. The squares of the result then include the product
// of two sites' influences in proportion to how far their neighbourhoods overlap,
// and remain positive semidefinite.
func (p *problem) poolNeighbors(influences [][]float64) [][]float64 {
	usedSites, _ := p.usedSites()
	pooled, shares := p.bySite(len(influences)), make([]float64, p.sites)
	search := newNeighborhoods(p.spatialWeights(), min(maxPool, int(2*math.Sqrt(float64(usedSites)))))
	for i := range p.sites {
		interrupt.Check(p.ctx)
		members := search.of(i)
		share := 1 / math.Sqrt(float64(len(members)))
		for _, m := range members {
			shares[m] += share
			for j, row := range pooled {
				row[m] += share * influences[j][i]
			}
		}
	}
	// The influences sum to zero, which removes this part of the pooled products.
	n := float64(p.sites)
	lost := kernel.Dot(shares, shares) / (n * n)
	for _, row := range pooled {
		kernel.Affine(row, 0, math.Sqrt((1-1/n)/(1-lost)), row)
	}
	return pooled
}

// axiswiseMax returns the covariance that has the larger of the variances of a and b
// along each of their common axes, or a if that is singular.
func axiswiseMax(a, b *mat.SymDense) *mat.SymDense {
	var (
		cholesky       mat.Cholesky
		lower, inverse mat.TriDense
		relative, axes mat.Dense
		eigen          mat.EigenSym
	)
	if !cholesky.Factorize(a) {
		return a
	}
	cholesky.LTo(&lower)
	_ = inverse.InverseTri(&lower) // its only complaint is of scale, which cancels
	relative.Product(&inverse, b, inverse.T())
	if !series.IsFinite(mat.Sum(&relative)) ||
		!eigen.Factorize(mat.NewSymDense(a.SymmetricDim(), relative.RawMatrix().Data), true) {
		return a
	}
	eigen.VectorsTo(&axes)
	axes.Mul(&lower, &axes)
	for j, ratio := range eigen.Values(nil) {
		a.SymRankOne(a, max(0, ratio-1), axes.ColView(j))
	}
	return a
}

// neighborhoods finds the sites within as many links of a site, in either
// direction, as keep their number within a limit.
type neighborhoods struct {
	links   []*sparse.Matrix
	limit   int
	seenBy  []int
	members []int32
}

func newNeighborhoods(weights []*sparse.Matrix, limit int) *neighborhoods {
	n := &neighborhoods{limit: limit, seenBy: slices.Repeat([]int{-1}, weights[0].Len())}
	for _, w := range slices.Compact(slices.Clone(weights)) {
		n.links = append(n.links, w, w.Transpose())
	}
	return n
}

// of returns the neighbourhood of site i, which is valid until the next call.
func (n *neighborhoods) of(i int) []int32 {
	n.members, n.seenBy[i] = append(n.members[:0], int32(i)), i
	for from, to := 0, 1; from < to; from, to = to, len(n.members) {
		for _, member := range n.members[from:to] {
			for _, w := range n.links {
				cols, _ := w.Row(int(member))
				for _, j := range cols {
					if n.seenBy[j] != i {
						n.seenBy[j], n.members = i, append(n.members, j)
					}
				}
			}
			if len(n.members) > n.limit {
				return n.members[:to]
			}
		}
	}
	return n.members
}
