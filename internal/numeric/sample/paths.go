package sample

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
)

// gathered is how many adjacent cells are read from each path at once, so that
// whole cache lines are used.
const gathered = 32

// SummarizePaths fills f, from step skip on, from two or more paths of its shape
// whose rows are back to back.
func SummarizePaths(ctx context.Context, f *spacetime.Forecast, paths []*mat.Dense, skip int) error {
	steps, sites := f.Mean.Dims()
	jobs := ((steps-skip)*sites + gathered - 1) / gathered
	buffers := make([][]float64, parallel.Workers(jobs))
	return parallel.For(ctx, len(buffers), jobs, func(worker, job int) error {
		if buffers[worker] == nil {
			buffers[worker] = make([]float64, gathered*len(paths))
		}
		draws, first := buffers[worker], skip*sites+job*gathered
		last := min(first+gathered, steps*sites)
		for p, path := range paths {
			for i, v := range path.RawMatrix().Data[first:last] {
				draws[i*len(paths)+p] = v
			}
		}
		for cell := first; cell < last; cell++ {
			summarize(f, cell/sites, cell%sites, draws[(cell-first)*len(paths):][:len(paths)])
		}
		return nil
	})
}
