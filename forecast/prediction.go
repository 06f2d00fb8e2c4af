package forecast

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A prediction is a checked forecast. Its cells are numbered step after step.
type prediction struct {
	horizon, sites int
	// paths is nil if the forecast has none, and so is each summary that it lacks.
	paths                              [][]float64
	mean, median, stdDev, lower, upper []float64
	level                              float64
}

// readForecast checks a forecast that may come from the user's own method. It must have paths, a Mean or a Median.
func readForecast(f *spacetime.Forecast, horizon int, sites siteList) (*prediction, error) {
	return readCells(f, horizon, sites, nil)
}

// readCells is readForecast, but lets a cell hold anything if it is a gap in actual, which may be nil.
func readCells(f *spacetime.Forecast, horizon int, sites siteList, actual []float64) (p *prediction, err error) {
	if f == nil {
		return nil, fmt.Errorf("%w: the method returned neither a forecast nor an error", spacetime.ErrInvalid)
	}
	values := func(name string, m *mat.Dense) []float64 {
		if m == nil || err != nil {
			return nil
		}
		var d series.Data
		d, err = readPart(name, m, horizon, sites.count, actual)
		return d.Values
	}
	p = &prediction{horizon: horizon, sites: sites.count, level: f.Level}
	p.mean, p.median, p.stdDev = values("Mean", f.Mean), values("Median", f.Median), values("StdDev", f.StdDev)
	p.lower, p.upper = values("Lower", f.Lower), values("Upper", f.Upper)
	for _, path := range f.Paths {
		p.paths = append(p.paths, values("path", path))
	}
	switch {
	case err != nil:
		return nil, err
	case slices.Contains(f.Paths, nil):
		return nil, fmt.Errorf("%w: a path of the forecast is nil", spacetime.ErrInvalid)
	case p.paths == nil && p.mean == nil && p.median == nil:
		return nil, fmt.Errorf("%w: the forecast has no Paths, Mean or Median", spacetime.ErrInvalid)
	case slices.ContainsFunc(p.stdDev, func(sd float64) bool { return sd < 0 }):
		return nil, fmt.Errorf("%w: the forecast has a negative StdDev", spacetime.ErrInvalid)
	case f.Sites != nil:
		if err := sites.match("the forecast", siteList{len(f.Sites), f.Sites}); err != nil {
			return nil, err
		}
	}
	p.level, err = series.Level(f.Level)
	return p, err
}

func readPart(name string, m *mat.Dense, horizon, sites int, actual []float64) (d series.Data, err error) {
	name = "the forecast's " + name
	if d, err = series.View(name, m); err != nil {
		return d, err
	}
	if d.Times != horizon || d.Sites != sites {
		return d, fmt.Errorf("%w: %s is %d×%d, not %d steps × %d sites", spacetime.ErrShape, name, d.Times, d.Sites, horizon, sites)
	}
	for k, v := range d.Values {
		if !series.IsFinite(v) && (actual == nil || !math.IsNaN(actual[k])) {
			return d, fmt.Errorf("%w: %s is %v at step %d, column %d", spacetime.ErrNotFinite, name, v, k/sites+1, k%sites)
		}
	}
	return d, nil
}

func (p *prediction) hasInterval() bool { return p.lower != nil && p.upper != nil }

// splitNormal returns the distribution of a cell that the summaries imply: by the interval,
// or else by StdDev, or else a point mass.
func (p *prediction) splitNormal(cell int) sample.SplitNormal {
	center := p.median
	if center == nil {
		center = p.mean
	}
	switch {
	case p.hasInterval():
		return sample.FromInterval(p.lower[cell], center[cell], p.upper[cell], p.level)
	case p.stdDev != nil:
		return sample.SplitNormal{Median: center[cell], LowerStdDev: p.stdDev[cell], UpperStdDev: p.stdDev[cell]}
	}
	return sample.SplitNormal{Median: center[cell]}
}

// isWhole reports whether every path holds whole numbers alone.
func (p *prediction) isWhole() bool {
	return p.paths != nil && !slices.ContainsFunc(p.paths, func(path []float64) bool { return !sample.AreWhole(path) })
}

// draws returns the values of a cell in the paths, in the storage of dst.
func (p *prediction) draws(dst []float64, cell int) []float64 {
	dst = dst[:0]
	for _, path := range p.paths {
		dst = append(dst, path[cell])
	}
	return dst
}

// forCells calls visit for each of n cells, in parallel. Each goroutine calls newVisitor once, and
// takes runs of adjacent cells, which share cache lines in a path.
func forCells(ctx context.Context, n int, newVisitor func() (visit func(cell int))) error {
	const run = 16
	jobs := (n + run - 1) / run
	visitors := make([]func(int), parallel.Workers(jobs))
	return parallel.For(ctx, len(visitors), jobs, func(worker, job int) error {
		if visitors[worker] == nil {
			visitors[worker] = newVisitor()
		}
		for cell := job * run; cell < min(n, (job+1)*run); cell++ {
			visitors[worker](cell)
		}
		return nil
	})
}
