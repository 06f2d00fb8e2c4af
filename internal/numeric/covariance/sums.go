package covariance

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
)

const (
	// A patch is up to patchSites adjacent sites over enough times to hold about
	// patchCells cells. Its spatial lags stay in cache while every time lag is summed.
	patchSites = 512
	patchCells = 1 << 13
	// Patches are dealt into at most maxJobs runs, whatever the number of cores.
	maxJobs = 64
)

// A Request says which sums of products to take.
type Request struct {
	W      orders.Set
	MaxLag int
	// Center, if not nil, is subtracted from each row.
	Center []float64
	// Full asks for every pair of orders. Without it there are just the sums that
	// the ACF needs: those with k = 0, and those with h = k at lag 0.
	Full bool
}

// Sums returns Σₜ (W⁽ʰ⁾z(t))·(W⁽ᵏ⁾z(t+s)). z must be finite.
func (r Request) Sums(z series.Data) Gamma {
	tiles, width := kernel.Split(z.Sites, patchSites)
	rows := min(z.Times, max(patchCells/width, 4*r.MaxLag))
	patches := tiles * ((z.Times + rows - 1) / rows)
	centers := make([][]float64, len(r.W))
	for h, w := range r.W {
		if centers[h] = make([]float64, z.Sites); r.Center != nil {
			w.MulVec(centers[h], r.Center)
		}
	}

	jobs := min(patches, maxJobs)
	parts, summers := make([]Gamma, jobs), make([]*summer, parallel.Workers(jobs))
	_ = parallel.For(context.Background(), len(summers), jobs, func(worker, job int) error {
		if summers[worker] == nil {
			summers[worker] = r.newSummer(z, centers, (rows+r.MaxLag)*width)
		}
		parts[job] = NewGamma(r.MaxLag, len(r.W))
		for patch := job * patches / jobs; patch < (job+1)*patches/jobs; patch++ {
			time, first := patch/tiles*rows, patch%tiles*width
			summers[worker].add(parts[job], time, min(rows, z.Times-time), first, min(width, z.Sites-first))
		}
		return nil
	})
	for _, s := range summers {
		if s != nil {
			kernel.Return(s.buffer)
		}
	}
	for _, part := range parts[1:] {
		kernel.AddScaled(parts[0].Values, parts[0].Values, 1, part.Values)
	}
	return parts[0]
}

// A summer is one goroutine's scratch space.
type summer struct {
	Request
	z        series.Data
	centers  [][]float64 // by order: the spatial lag of Center
	lagged   [][]float64 // by order: the patch, and MaxLag rows after it
	later    [][]float64 // views of lagged, by time lag and then order
	products []float64
	buffer   *[]float64 // behind lagged
	// laterOrders is how many orders are needed at the later time.
	laterOrders int
}

func (r Request) newSummer(z series.Data, centers [][]float64, cells int) *summer {
	s := &summer{Request: r, z: z, centers: centers, laterOrders: 1}
	if r.Full {
		s.laterOrders = len(r.W)
	}
	s.buffer = kernel.Borrow(len(r.W) * cells) // on a small series, making it anew would take a fifth of the time
	s.lagged = slices.Collect(slices.Chunk(*s.buffer, cells))
	s.later = make([][]float64, (r.MaxLag+1)*s.laterOrders)
	s.products = make([]float64, len(r.W)*len(s.later))
	return s
}

// add adds the products whose earlier cell lies in one patch.
func (s *summer) add(g Gamma, time, rows, first, width int) {
	for h, buffer := range s.lagged {
		needed := rows
		if h < s.laterOrders {
			needed += s.MaxLag
		}
		filled := min(needed, s.z.Times-time)
		s.load(buffer, h, time, filled, first, width)
		clear(buffer[filled*width : needed*width])
	}
	for i := range s.later {
		s.later[i] = s.lagged[i%s.laterOrders][i/s.laterOrders*width:]
	}
	clear(s.products)
	kernel.Cross(s.products, s.lagged, s.later, rows*width)
	for h, buffer := range s.lagged {
		for i, sum := range s.products[h*len(s.later):][:len(s.later)] {
			g.Values[g.index(i/s.laterOrders, h, i%s.laterOrders)] += sum
		}
		if h >= s.laterOrders {
			g.Values[g.index(0, h, h)] += kernel.Dot(buffer[:rows*width], buffer)
		}
	}
}

// load fills buffer with rows of the centred spatial lag of order h.
func (s *summer) load(buffer []float64, h, time, rows, first, width int) {
	dst, sites := kernel.Vectors{Data: buffer, Stride: width}, kernel.Rows{First: first, Count: width}
	src := kernel.Vectors{Data: s.z.Values[time*s.z.Sites:], Stride: s.z.Sites}
	switch {
	case h == 0:
		src.Data = src.Data[first:]
	case width == s.z.Sites: // order 0 holds every neighbour, already centred
		s.W[h].Packed().MulMany(dst, kernel.Vectors{Data: s.lagged[0], Stride: width}, rows, sites)
		return
	default:
		s.W[h].Packed().MulMany(dst, src, rows, sites)
		src = dst
	}
	for row := range rows {
		kernel.AddScaled(buffer[row*width:][:width], src.Data[row*src.Stride:], -1, s.centers[h][first:])
	}
}

// Sample returns the sample covariances of a series with no gaps, and the number
// of pairs behind them, by time lag from 0 and spatial order.
func (r Request) Sample(z series.Data) (g Gamma, pairs *mat.Dense) {
	g, pairs = r.Sums(z), mat.NewDense(r.MaxLag+1, len(r.W), nil)
	pairs.Apply(func(s, _ int, _ float64) float64 { return float64(z.Sites * (z.Times - s)) }, pairs)
	for s := range r.MaxLag + 1 {
		block := g.Values[g.index(s, 0, 0):g.index(s+1, 0, 0)]
		kernel.Affine(block, 0, 1/pairs.At(s, 0), block)
	}
	return g, pairs
}
