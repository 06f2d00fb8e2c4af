// Package copula joins the forecasts of single cells into paths that are coherent over sites and steps.
//
// Each path has a normal score for every cell. At a step it mixes two patterns of past errors over the sites with a
// shock that all share, and it carries a part of the step before. The ranks of the scores then deal out each cell's
// evenly spaced quantiles, so the paths keep its distribution exactly.
package copula

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
)

// A Copula says how errors go together.
type Copula struct {
	// Patterns holds rows of a score for each site, in 32nds.
	Patterns []int8
	// Shared is the share of the shock in the variance.
	Shared float64
	// Carry holds each step's correlation with the one before. Later steps have the last value.
	Carry []float64
}

const perScore = 32

// A Dealer is given, for one step and the sites from first on, the rank of each path at each site. It may use the
// scratch space, which is as large. Calls for different sites may run at once.
type Dealer func(step, first int, ranks [][]int32, scratch []float64)

// Deal ranks the paths in every cell.
func (c *Copula) Deal(ctx context.Context, steps, sites, paths int, rng *rand.Rand, deal Dealer) error {
	const block = 16
	patterns, blocks := len(c.Patterns)/sites, (sites+block-1)/block
	// A worker holds the scores of one block of sites, so the draws of each step are made again from its seed.
	seeds := make([]uint64, steps)
	for step := range seeds {
		seeds[step] = rng.Uint64()
	}
	cached := make([][]mix, steps)
	for step := 0; step < steps && steps*paths <= 1<<21; step++ {
		cached[step] = c.mixes(step, paths, patterns, seeds[step])
	}
	return parallel.For(ctx, parallel.Workers(blocks), blocks, func(_, b int) error {
		first, width := b*block, min(block, sites-b*block)
		scores, ranks, column := make([]float32, width*paths), make([][]int32, width), make([]int8, patterns)
		counts, scratch := make([]int32, 2*paths+1), make([]float64, width*paths)
		for step := 0; step < steps && ctx.Err() == nil; step++ {
			mixes, carry := cached[step], float32(c.carry(step))
			if mixes == nil {
				mixes = c.mixes(step, paths, patterns, seeds[step])
			}
			for j := range ranks {
				for k := range column {
					column[k] = c.Patterns[k*sites+first+j]
				}
				z := scores[j*paths:][:len(mixes)]
				for p := range mixes {
					z[p] = carry*z[p] + mixes[p].at(column, 1)
				}
				ranks[j] = rank(ranks[j][:0], z, counts)
			}
			deal(step, first, ranks, scratch)
		}
		return ctx.Err()
	})
}

func (c *Copula) carry(step int) float64 { return c.Carry[min(step, len(c.Carry)-1)] }

// A mix is the new part of one path's scores at one step.
type mix struct {
	patterns [2]int32
	weights  [2]float32
	shock    float32
}

// at returns the score of a site whose patterns are a stride apart.
func (m *mix) at(patterns []int8, stride int) float32 {
	first, second := patterns[int(m.patterns[0])*stride], patterns[int(m.patterns[1])*stride]
	return m.weights[0]*float32(first) + m.weights[1]*float32(second) + m.shock
}

func (c *Copula) mixes(step, paths, patterns int, seed uint64) []mix {
	rng, mixes := rand.New(rand.NewPCG(seed, 0)), make([]mix, paths)
	shared, fresh := c.Shared, 1.0
	if carry := c.carry(step); step > 0 {
		fresh = math.Sqrt(1 - carry*carry)
	}
	own := fresh * math.Sqrt(1-shared) / perScore
	for p := range mixes {
		sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
		mixes[p] = mix{
			[2]int32{rng.Int32N(int32(patterns)), rng.Int32N(int32(patterns))},
			[2]float32{float32(own * sin), float32(own * cos)}, float32(fresh * math.Sqrt(shared) * rng.NormFloat64()),
		}
	}
	return mixes
}

// rank appends a permutation that orders the scores but for close ones. It sorts them into as many bins as counts has.
func rank(dst []int32, scores []float32, counts []int32) []int32 {
	const reach = 4 // standard deviations
	clear(counts)
	last := int32(len(counts) - 2)
	perUnit := float32(last) / (2 * reach)
	for _, z := range scores {
		bin := min(max(int32((z+reach)*perUnit), 0), last)
		dst = append(dst, bin)
		counts[bin+1]++
	}
	for b := range last {
		counts[b+1] += counts[b]
	}
	for p, bin := range dst {
		dst[p] = counts[bin]
		counts[bin]++
	}
	return dst
}
