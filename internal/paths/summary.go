package paths

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// gathered is how many adjacent cells are read from each path at once, so that
// whole cache lines are used.
const gathered = 32

// Summarize fills f, from step skip on, from two or more paths of its shape
// whose rows are back to back. It leaves alone a forecast that has no summaries.
func Summarize(ctx context.Context, f *spacetime.Forecast, paths []*mat.Dense, skip int) error {
	if f.Mean == nil {
		return ctx.Err()
	}
	steps, sites := f.Mean.Dims()
	block := make([][]float64, len(paths))
	for p, path := range paths {
		block[p] = path.RawMatrix().Data[skip*sites : steps*sites]
	}
	return summarizeBlock(ctx, f, block, skip*sites)
}

// summarizeBlock fills the adjacent cells of f that start at first. The block has
// those cells of each path.
func summarizeBlock(ctx context.Context, f *spacetime.Forecast, block [][]float64, first int) error {
	_, sites := f.Mean.Dims()
	paths, cells := len(block), len(block[0])
	stride := paths + paths%2 // the rounding of gonum's sums depends on their alignment
	jobs := (cells + gathered - 1) / gathered
	buffers := make([][]float64, parallel.Workers(jobs))
	return parallel.For(ctx, len(buffers), jobs, func(worker, job int) error {
		if buffers[worker] == nil {
			buffers[worker] = make([]float64, min(gathered, cells)*stride)
		}
		draws, from, to := buffers[worker], job*gathered, min((job+1)*gathered, cells)
		for p, path := range block {
			for i, v := range path[from:to] {
				draws[i*stride+p] = v
			}
		}
		for i := range to - from {
			cell := first + from + i
			summarize(f, cell/sites, cell%sites, draws[i*stride:][:paths])
		}
		return nil
	})
}

// NewForecast returns a forecast of zeros, which keeps a copy of ids.
func NewForecast(steps, sites int, level float64, ids []string) *spacetime.Forecast {
	f := &spacetime.Forecast{Level: level, Sites: slices.Clone(ids)}
	for _, m := range []**mat.Dense{&f.Mean, &f.Median, &f.StdDev, &f.Lower, &f.Upper} {
		*m = mat.NewDense(steps, sites, nil)
	}
	return f
}

// summarize sets one cell of f from two or more draws of it, which it reorders.
func summarize(f *spacetime.Forecast, step, site int, draws []float64) {
	mean, sd := stat.MeanStdDev(draws, nil)
	low, high := (1-f.Level)/2, (1+f.Level)/2
	if math.IsNaN(mean) {
		slices.Sort(draws) // which, unlike selection, gives a NaN a place
	} else {
		sample.Select(draws, low, 0.5, high)
	}
	f.Mean.Set(step, site, mean)
	f.StdDev.Set(step, site, sd)
	f.Median.Set(step, site, sample.Quantile(draws, 0.5))
	f.Lower.Set(step, site, sample.Quantile(draws, low))
	f.Upper.Set(step, site, sample.Quantile(draws, high))
}
