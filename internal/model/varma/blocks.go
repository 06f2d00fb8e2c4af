package varma

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
)

const (
	// negligible is the share of a gap's effect on its own innovation below which its
	// effect on another is dropped.
	negligible = 1e-5
	// An effect is followed for up to maxFollowed times and followedLags longest lags.
	maxFollowed, followedLags = 512, 16
	// runaway is the size of an effect at which the model counts as not invertible.
	runaway = 1e6
	// maxBandValues bounds the size of all the blocks together.
	maxBandValues = 1 << 28
)

// A siteBlock is the precision of one site's gaps, given those of all the other sites. It
// is banded, since gaps far apart in time affect different innovations.
type siteBlock struct {
	// unknowns and times hold the index and the time of each gap.
	unknowns, times []int32
	// factor is U in UᵀU.
	factor blas64.TriangularBand
}

// factorizeBlocks makes the block of each site that has gaps.
func (p *gapProblem) factorizeBlocks(ctx context.Context, depth int) error {
	p.blocks = make([]siteBlock, p.Sites)
	for t := range p.Times {
		for k, i := range p.gaps.at(t) {
			b := &p.blocks[i]
			b.unknowns, b.times = append(b.unknowns, p.gaps.start[t]+int32(k)), append(b.times, int32(t))
		}
	}
	var stored atomic.Int64
	effects := make([]*gapEffect, parallel.Workers(p.Sites))
	return parallel.For(ctx, len(effects), p.Sites, func(worker, site int) error {
		b := &p.blocks[site]
		if len(b.times) == 0 {
			return nil
		}
		if effects[worker] == nil {
			effects[worker] = &gapEffect{gapProblem: p, column: make([]int32, p.Sites)}
		}
		effect := effects[worker]
		if err := effect.follow(ctx, site, depth); err != nil {
			return err
		}
		width := b.bandwidth(effect.rows)
		if stored.Add(int64(len(b.times))*int64(width+1)) > maxBandValues {
			return fmt.Errorf("%w: the gaps, times the gaps at their site within the model's memory, are more than %d",
				spacetime.ErrTooLarge, maxBandValues)
		}
		return b.factorize(effect, width)
	})
}

// bandwidth returns the most gaps that follow one by less than span times.
func (b *siteBlock) bandwidth(span int) (width int) {
	for k := range b.times {
		for k+width+1 < len(b.times) && int(b.times[k+width+1]-b.times[k]) < span {
			width++
		}
	}
	return width
}

func (b *siteBlock) factorize(effect *gapEffect, width int) error {
	n := len(b.times)
	band := blas64.SymmetricBand{Uplo: blas.Upper, N: n, K: width, Stride: width + 1, Data: make([]float64, n*(width+1))}
	for k, first := range b.times {
		for offset, second := range b.times[k:min(n, k+width+1)] {
			band.Data[k*band.Stride+offset] = effect.overlap(int(second-first), effect.Times-int(second))
		}
	}
	var ok bool
	if b.factor, ok = lapack64.Pbtrf(band); !ok {
		return errSingular
	}
	return nil
}

// solve sets the block's unknowns in dst to its inverse times those in r. It returns its buffer for reuse.
func (b *siteBlock) solve(dst, r, buffer []float64) []float64 {
	if len(b.unknowns) == 0 {
		return buffer
	}
	buffer = buffer[:0]
	for _, k := range b.unknowns {
		buffer = append(buffer, r[k])
	}
	lapack64.Pbtrs(b.factor, blas64.General{Rows: len(buffer), Cols: 1, Stride: 1, Data: buffer})
	for at, k := range b.unknowns {
		dst[k] = buffer[at]
	}
	return buffer
}

// variances sets the block's unknowns in dst to the diagonal of its inverse, by Takahashi's
// recursion, which needs the inverse only within the band.
func (b *siteBlock) variances(dst []float64) {
	n, stride := len(b.unknowns), b.factor.Stride
	inverse := make([]float64, len(b.factor.Data))
	for i := n - 1; i >= 0; i-- {
		u := b.factor.Data[i*stride:][:min(stride, n-i)]
		for j := len(u) - 1; j >= 0; j-- {
			sum := 0.0
			if j == 0 {
				sum = 1 / u[0]
			}
			for k := 1; k < len(u); k++ {
				sum -= u[k] * inverse[(i+min(j, k))*stride+max(j, k)-min(j, k)]
			}
			inverse[i*stride+j] = sum / u[0]
		}
		dst[b.unknowns[i]] = inverse[i*stride]
	}
}

// A gapEffect holds the effect of a unit change in one cell on the innovations then and later:
// a column of each AR(∞) weight Πₖ, over the few sites that it reaches. It leaves out the mean
// over many sites, whose share of a block is of the order of 1/N.
type gapEffect struct {
	*gapProblem
	// reached lists the sites in the order found, and column holds, by site, 1 + its place there.
	reached, column []int32
	// plain and weighted hold the rows back to back, laid out so that their dot product is ΠᵀG⁻¹Π.
	rows, width     int
	plain, weighted []float64
	// overlaps caches, by lag, the overlap of two gaps that are far from the end, or holds NaN.
	overlaps []float64
}

// follow runs Πₖ = −Aₖ − Σ Mⱼ Πₖ₋ⱼ, from Π₀ = I, on the site's column until it fades.
func (g *gapEffect) follow(ctx context.Context, site, depth int) error {
	for _, i := range g.reached {
		g.column[i] = 0
	}
	g.reached, g.column[site] = append(g.reached[:0], int32(site)), 1
	rows, quiet := [][]float64{{1}}, 0
	for k := 1; k < min(g.Times, maxFollowed+followedLags*depth) && quiet < depth && ctx.Err() == nil; k++ {
		row := make([]float64, len(g.reached))
		for _, lag := range g.arBack {
			if lag.time == k {
				row = g.subtract(row, lag, rows[0])
			}
		}
		for _, lag := range g.maBack {
			if lag.time <= k {
				row = g.subtract(row, lag, rows[k-lag.time])
			}
		}
		quiet++
		for c, v := range row {
			switch size := v * v * g.noise.Specific[site] / g.noise.Specific[g.reached[c]]; {
			case size < negligible*negligible:
				row[c] = 0
			case math.Abs(v) < runaway:
				quiet = 0
			default:
				return errNotInvertible
			}
		}
		rows = append(rows, row)
	}
	g.layOut(rows[:len(rows)-quiet])
	return ctx.Err()
}

// subtract takes from row the product of earlier with a matrix, whose transpose is in lag.
func (g *gapEffect) subtract(row []float64, lag lagMatrix, earlier []float64) []float64 {
	for c, v := range earlier {
		if v == 0 {
			continue
		}
		sites, weights := lag.matrix.Row(int(g.reached[c]))
		for k, i := range sites {
			if g.column[i] == 0 {
				g.reached, row = append(g.reached, i), append(row, 0)
				g.column[i] = int32(len(g.reached))
			}
			row[g.column[i]-1] -= v * weights[k]
		}
	}
	return row
}

// layOut gives each row a column for each site reached, and then one for each factor of G⁻¹.
func (g *gapEffect) layOut(rows [][]float64) {
	g.rows, g.width = len(rows), len(g.reached)+len(g.precision.Factors)
	g.plain = append(g.plain[:0], make([]float64, g.rows*g.width)...)
	g.weighted = append(g.weighted[:0], g.plain...)
	g.overlaps = slices.Repeat([]float64{math.NaN()}, g.rows)
	for k, row := range rows {
		plain, weighted := g.plain[k*g.width:][:g.width], g.weighted[k*g.width:][:g.width]
		for c, v := range row {
			i := g.reached[c]
			plain[c], weighted[c] = v, v*g.precision.Diagonal[i]
			for f, u := range g.precision.Factors {
				plain[len(g.reached)+f] += v * u[i]
				weighted[len(g.reached)+f] -= v * u[i]
			}
		}
	}
}

// overlap returns the element of Q for two gaps that are lag apart, when the series has
// that many times left from the second on.
func (g *gapEffect) overlap(lag, left int) float64 {
	if lag >= g.rows {
		return 0
	}
	if left < g.rows-lag {
		return kernel.Dot(g.plain[:left*g.width], g.weighted[lag*g.width:])
	}
	if math.IsNaN(g.overlaps[lag]) {
		g.overlaps[lag] = kernel.Dot(g.weighted[lag*g.width:], g.plain)
	}
	return g.overlaps[lag]
}
