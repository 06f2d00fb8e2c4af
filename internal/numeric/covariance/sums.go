package covariance

import (
	"context"
	"slices"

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
	// Long lags make long patches, within which the context is polled every pollCells cells.
	pollCells = 1 << 14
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

// A source is a series as the sums read it.
type source struct {
	series.Data
	centers [][]float64 // by order: the spatial lag of the center
	// lags is nil, or holds the centred spatial lag of each order, which is then read at the listed times.
	lags  [][]float64
	times []int
}

func (r Request) newSource(z series.Data) source {
	centers := make([][]float64, len(r.W))
	for h, w := range r.W {
		if centers[h] = make([]float64, z.Sites); r.Center != nil {
			w.MulVec(centers[h], r.Center)
		}
	}
	return source{Data: z, centers: centers}
}

// Sums returns Σₜ (W⁽ʰ⁾z(t))·(W⁽ᵏ⁾z(t+s)). z must be finite.
func (r Request) Sums(ctx context.Context, z series.Data) (Gamma, error) {
	return r.sums(ctx, r.newSource(z))
}

func (r Request) sums(ctx context.Context, z source) (Gamma, error) {
	tiles, width := kernel.Split(z.Sites, patchSites)
	rows := min(z.Times, max(patchCells/width, 4*r.MaxLag))
	patches := tiles * ((z.Times + rows - 1) / rows)
	jobs := min(patches, maxJobs)
	parts, summers := make([]Gamma, jobs), make([]*summer, parallel.Workers(jobs))
	err := parallel.For(ctx, len(summers), jobs, func(worker, job int) error {
		if summers[worker] == nil {
			summers[worker] = r.newSummer(z, (rows+r.MaxLag)*width)
		}
		parts[job] = NewGamma(r.MaxLag, len(r.W))
		for patch := job * patches / jobs; patch < (job+1)*patches/jobs; patch++ {
			time, first := patch/tiles*rows, patch%tiles*width
			err := summers[worker].add(ctx, parts[job], time, min(rows, z.Times-time), first, min(width, z.Sites-first))
			if err != nil {
				return err
			}
		}
		return nil
	})
	for _, s := range summers {
		if s != nil {
			kernel.Return(s.buffer)
		}
	}
	if err != nil {
		return Gamma{}, err
	}
	for _, part := range parts[1:] {
		kernel.AddScaled(parts[0].Values, parts[0].Values, 1, part.Values)
	}
	return parts[0], nil
}

// A summer is one goroutine's scratch space.
type summer struct {
	Request
	z      source
	lagged [][]float64 // by order: the patch, and MaxLag rows after it
	// earlier and later are views of lagged: by order, and by time lag and then order.
	earlier, later [][]float64
	products       []float64
	buffer         *[]float64 // behind lagged
	// laterOrders is how many orders are needed at the later time.
	laterOrders int
}

func (r Request) newSummer(z source, cells int) *summer {
	s := &summer{Request: r, z: z, laterOrders: 1}
	if r.Full {
		s.laterOrders = len(r.W)
	}
	s.buffer = kernel.Borrow(len(r.W) * cells) // on a small series, making it anew would take a fifth of the time
	s.lagged = slices.Collect(slices.Chunk(*s.buffer, cells))
	s.earlier, s.later = make([][]float64, len(r.W)), make([][]float64, (r.MaxLag+1)*s.laterOrders)
	s.products = make([]float64, len(r.W)*len(s.later))
	return s
}

// add adds the products whose earlier cell lies in one patch.
func (s *summer) add(ctx context.Context, g Gamma, time, rows, first, width int) error {
	for h, buffer := range s.lagged {
		needed := rows
		if h < s.laterOrders {
			needed += s.MaxLag
		}
		filled := min(needed, s.z.Times-time)
		s.load(buffer, h, time, filled, first, width)
		clear(buffer[filled*width : needed*width])
	}
	clear(s.products)
	for from := 0; from < rows*width; from += pollCells {
		if err := ctx.Err(); err != nil {
			return err
		}
		for h, buffer := range s.lagged {
			s.earlier[h] = buffer[from:]
		}
		for i := range s.later {
			s.later[i] = s.earlier[i%s.laterOrders][i/s.laterOrders*width:]
		}
		kernel.Cross(s.products, s.earlier, s.later, min(pollCells, rows*width-from))
	}
	for h, buffer := range s.lagged {
		for i, sum := range s.products[h*len(s.later):][:len(s.later)] {
			g.Values[g.index(i/s.laterOrders, h, i%s.laterOrders)] += sum
		}
		if h >= s.laterOrders {
			g.Values[g.index(0, h, h)] += kernel.Dot(buffer[:rows*width], buffer)
		}
	}
	return nil
}

// load fills buffer with rows of the centred spatial lag of order h.
func (s *summer) load(buffer []float64, h, time, rows, first, width int) {
	dst, sites := kernel.Vectors{Data: buffer, Stride: width}, kernel.Rows{First: first, Count: width}
	src := kernel.Vectors{Data: s.z.Values[time*s.z.Sites:], Stride: s.z.Sites}
	switch {
	case s.z.lags != nil:
		for row, t := range s.z.times[time:][:rows] {
			kernel.Affine(buffer[row*width:][:width], 0, 1, s.z.lags[h][t*s.z.Sites+first:])
		}
		return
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
		kernel.AddScaled(buffer[row*width:][:width], src.Data[row*src.Stride:], -1, s.z.centers[h][first:])
	}
}
