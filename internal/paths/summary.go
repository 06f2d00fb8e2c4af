package paths

import (
	"context"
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
// whose rows are back to back.
func Summarize(ctx context.Context, f *spacetime.Forecast, paths []*mat.Dense, skip int) error {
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
	slices.Sort(draws)
	f.Mean.Set(step, site, mean)
	f.StdDev.Set(step, site, sd)
	f.Median.Set(step, site, sample.Quantile(draws, 0.5))
	f.Lower.Set(step, site, sample.Quantile(draws, (1-f.Level)/2))
	f.Upper.Set(step, site, sample.Quantile(draws, (1+f.Level)/2))
}
