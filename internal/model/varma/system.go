// Package varma does exact Gaussian inference for a linear space-time model, seen
// as the vector ARMA process
//
//	z(t) = d(t) + Σ Aⱼ z(t−j) + Σ Mⱼ e(t−j) + e(t),    e(t) ~ N(0, G)
//
// with a known drive d. Before the first time the process has run for ever under
// the drive d(0), so it starts from its stationary distribution.
//
// A [Filter] gives the likelihood, its gradient and the distribution of missing
// cells, at a cost that is cubic in the sites. [System.Impute] turns to conjugate
// gradients, whose cost is linear, when a filter would be slow.
//
// Arguments are not checked here; package model does that.
package varma

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A System holds the matrices of a model. Aⱼ and Mⱼ are the sums of the terms at time lag j.
type System struct {
	AR, MA []Term
	Noise  innovation.Covariance
}

// A Term is a matrix of weights times a coefficient, at one time lag.
type Term struct {
	Time int
	// W is nil for the mean over all sites.
	W    *sparse.Matrix
	Coef float64
	// BySite, if not nil, is added to Coef row by row.
	BySite []float64
}

// coef returns the term's coefficient in the equation of a site.
func (t Term) coef(site int) float64 {
	if t.BySite == nil {
		return t.Coef
	}
	return t.Coef + t.BySite[site]
}

// eachWeight visits the weights in one row of the term's matrix.
func (t Term) eachWeight(site, sites int, visit func(col int, weight float64)) {
	if t.W == nil {
		for col := range sites {
			visit(col, 1/float64(sites))
		}
		return
	}
	cols, weights := t.W.Row(site)
	for k, col := range cols {
		visit(int(col), weights[k])
	}
}

func (s System) sites() int { return len(s.Noise.Specific) }

// Depth returns the longest time lag, or 1 if there are no terms.
func (s System) Depth() int { return max(1, depth(s.AR), depth(s.MA)) }

func depth(terms []Term) (longest int) {
	for _, term := range terms {
		longest = max(longest, term.Time)
	}
	return longest
}

// denseNoise returns G.
func (s System) denseNoise() matrix {
	return matrixOf(s.sites(), s.sites(), mat.DenseCopyOf(s.Noise.Dense()).RawMatrix().Data)
}

// noiseSampler returns a function that fills a row with a draw from N(0, G).
func noiseSampler(c innovation.Covariance, rng *rand.Rand) func(e []float64) {
	sds := make([]float64, len(c.Specific))
	for i, d := range c.Specific {
		sds[i] = math.Sqrt(d)
	}
	return func(e []float64) {
		for i, sd := range sds {
			e[i] = sd * rng.NormFloat64()
		}
		for _, b := range c.Factors {
			kernel.AddScaled(e, e, rng.NormFloat64(), b)
		}
	}
}

// A Series is the data, with NaN in its gaps, and the known part of its equation.
type Series struct {
	series.Data
	// Drive holds d(t), in the shape of the values.
	Drive []float64
	// Level, by site, is the mean of a diffuse start, which a system that is not
	// stationary takes. If it is nil, such a system is an error.
	Level []float64
}

// gapIndex lists the missing cells of a series, row by row.
type gapIndex struct {
	// Time t has gaps at sites[start[t]:start[t+1]].
	start []int32
	sites []int32
}

func findGaps(z series.Data) gapIndex {
	g := gapIndex{start: make([]int32, z.Times+1)}
	for t := range z.Times {
		for i, v := range z.Row(t) {
			if math.IsNaN(v) {
				g.sites = append(g.sites, int32(i))
			}
		}
		g.start[t+1] = int32(len(g.sites))
	}
	return g
}

// at returns the sites that are missing at time t.
func (g gapIndex) at(t int) []int32 { return g.sites[g.start[t]:g.start[t+1]] }

// part returns the part for time t of a vector with a value for each gap.
func (g gapIndex) part(values []float64, t int) []float64 { return values[g.start[t]:g.start[t+1]] }

// scatter copies a value for each gap to its cell of a series.
func (g gapIndex) scatter(dst series.Data, values []float64) {
	for t := range dst.Times {
		g.scatterRow(dst.Row(t), values, t)
	}
}

func (g gapIndex) scatterRow(row, values []float64, t int) {
	for k, v := range g.part(values, t) {
		row[g.at(t)[k]] = v
	}
}
