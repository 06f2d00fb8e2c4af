package paths

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// maxBlockDraws is the most draws that are held at once, unless the paths are kept: 512 MiB.
const maxBlockDraws = 1 << 26

// A Sampler writes one future to dst, step after step. It serves one goroutine, so it
// may reuse its buffers, but what it writes must depend on path and rng alone: it may be
// asked for a path more than once.
type Sampler func(path int, rng *rand.Rand, dst []float64) error

// Run draws the paths of a checked request and fills out from them, except for its
// first skip steps, which the model knows exactly. Each goroutine calls newSampler once.
//
// Paths that are not kept, and pass 512 MiB or half of the available memory, are summarised a block of cells at a
// time. They are drawn again for each block, so the result is the same.
func (r Request) Run(ctx context.Context, out *spacetime.Forecast, skip int, newSampler func() Sampler) error {
	blockDraws := max(int64(r.Paths), min(maxBlockDraws, memory.Available()/2/8))
	return r.run(ctx, out, skip, newSampler, int(blockDraws))
}

func (r Request) run(
	ctx context.Context, out *spacetime.Forecast, skip int, newSampler func() Sampler, blockDraws int,
) error {
	if err := r.CheckDraws(); err != nil {
		return err
	}
	d := &drawer{
		cells: r.Horizon * r.Sites, newSampler: newSampler, workers: make([]*worker, parallel.Workers(r.Paths)),
		seeds: random.Seeds(random.OrFixed(r.Source), r.Paths),
	}
	count := report.Counter(r.Progress, r.Paths)
	if r.KeepPaths {
		kept := make([]*mat.Dense, r.Paths)
		err := d.draw(ctx, func(path int, future []float64) {
			kept[path] = mat.NewDense(r.Horizon, r.Sites, slices.Clone(future))
			count(1)
		})
		if err != nil {
			return err
		}
		out.Paths = kept
		return Summarize(ctx, out, kept, skip)
	}

	left := d.cells - skip*r.Sites
	blocks := max(1, (left*r.Paths+blockDraws-1)/blockDraws)
	width := (left + blocks - 1) / blocks
	store, block := kernel.Make(r.Paths*width), make([][]float64, r.Paths)
	for index := range blocks {
		first := min(skip*r.Sites+index*width, d.cells)
		err := d.draw(ctx, func(path int, future []float64) {
			block[path] = append(store[path*width:][:0], future[first:min(first+width, d.cells)]...)
			if path%blocks == index { // each path counts once, and the count rises evenly
				count(1)
			}
		})
		if err != nil {
			return err
		}
		if err := summarizeBlock(ctx, out, block, first); err != nil {
			return err
		}
	}
	return nil
}

// A drawer draws the same paths as often as it is asked.
type drawer struct {
	cells      int        // in one path
	seeds      []rand.PCG // by path
	newSampler func() Sampler
	workers    []*worker
}

// A worker is one goroutine's sampler and scratch space.
type worker struct {
	sample Sampler
	future []float64
	state  rand.PCG
	_      [64]byte // keeps the states of two goroutines off one cache line
}

// draw passes each path to use, in parallel. The future is valid until use returns.
func (d *drawer) draw(ctx context.Context, use func(path int, future []float64)) error {
	return parallel.For(ctx, len(d.workers), len(d.seeds), func(id, path int) error {
		if d.workers[id] == nil {
			d.workers[id] = &worker{sample: d.newSampler(), future: make([]float64, d.cells)}
		}
		w := d.workers[id]
		w.state = d.seeds[path]
		clear(w.future)
		if err := w.sample(path, rand.New(&w.state), w.future); err != nil {
			return err
		}
		use(path, w.future)
		return nil
	})
}
