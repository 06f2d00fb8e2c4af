package recursion

import (
	"context"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
)

// regressJobs bounds the number of parts that a regression's times are cut into.
const regressJobs = 16

// Regress returns the upper triangle of the row-major Gram matrix of [X z] from
// the sample's Start on, where X holds the regressors and e is taken as known. It
// leaves out cross terms.
// The sample must have no gaps. e has its shape, or is nil if no term needs it,
// and Start must be at least the longest lag on e too.
func (s *Structure) Regress(ctx context.Context, sample Sample, e []float64) ([]float64, error) {
	k, g := len(s.terms), newTiling(s.sites, false)
	zs, es := wholeHistory(sample.Values, s.sites), wholeHistory(e, s.sites)
	times := sample.Times - sample.Start
	jobs := max(1, min(regressJobs, times, times*s.sites/checkCells))
	sums := make([][]float64, jobs)
	workers := make([]*worker, parallel.Workers(jobs))
	scratch := make([][]float64, len(workers))
	err := parallel.For(ctx, len(workers), jobs, func(id, job int) error {
		if workers[id] == nil {
			workers[id], scratch[id] = s.newWorker(g), make([]float64, k*g.rows*g.width)
			workers[id].served = g.span(0, g.tiles)
		}
		w, gram := workers[id], make([]float64, (k+1)*(k+1))
		sums[job] = gram
		end := sample.Start + (job+1)*times/jobs
		for time := sample.Start + job*times/jobs; time < end; time += g.rows {
			if err := ctx.Err(); err != nil {
				return err
			}
			w.beginStep()
			for index := range g.tiles {
				t := g.tile(time, min(g.rows, end-time), index)
				w.load(&w.zLags, zs, t)
				w.load(&w.eLags, es, t)
				for term := range k {
					w.columns[term] = w.regressor(term, t, sample.Center, scratch[id][term*t.cells():])
				}
				w.columns[k] = zs.window(t, 0)
				kernel.Gram(gram, w.columns, t.cells())
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return total(sums), nil
}
