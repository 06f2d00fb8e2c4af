// Package prediction checks a forecast that may come from a user's own method, and reads it cell by cell.
package prediction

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

// A Prediction is a checked forecast. Its cells are numbered step after step.
type Prediction struct {
	Horizon, Sites int
	// Paths is nil if the forecast has none, and so is each summary that it lacks.
	Paths                              [][]float64
	Mean, Median, StdDev, Lower, Upper []float64
	Level                              float64
}

// Read checks a forecast, which must have paths, a Mean or a Median. A cell may hold anything if it is a gap in
// actual, which may be nil.
func Read(f *spacetime.Forecast, horizon int, sites series.SiteList, actual []float64) (p *Prediction, err error) {
	if f == nil {
		return nil, fmt.Errorf("%w: the method returned neither a forecast nor an error", spacetime.ErrInvalid)
	}
	values := func(name string, m *mat.Dense) []float64 {
		if m == nil || err != nil {
			return nil
		}
		var d series.Data
		d, err = readPart(name, m, horizon, sites.Count, actual)
		return d.Values
	}
	p = &Prediction{Horizon: horizon, Sites: sites.Count, Level: f.Level}
	p.Mean, p.Median, p.StdDev = values("Mean", f.Mean), values("Median", f.Median), values("StdDev", f.StdDev)
	p.Lower, p.Upper = values("Lower", f.Lower), values("Upper", f.Upper)
	for _, path := range f.Paths {
		p.Paths = append(p.Paths, values("path", path))
	}
	switch {
	case err != nil:
		return nil, err
	case slices.Contains(f.Paths, nil):
		return nil, fmt.Errorf("%w: a path of the forecast is nil", spacetime.ErrInvalid)
	case p.Paths == nil && p.Mean == nil && p.Median == nil:
		return nil, fmt.Errorf("%w: the forecast has no Paths, Mean or Median", spacetime.ErrInvalid)
	case slices.ContainsFunc(p.StdDev, func(sd float64) bool { return sd < 0 }):
		return nil, fmt.Errorf("%w: the forecast has a negative StdDev", spacetime.ErrInvalid)
	case f.Sites != nil:
		if err := sites.Match("the forecast", series.SiteList{Count: len(f.Sites), IDs: f.Sites}); err != nil {
			return nil, err
		}
	}
	p.Level, err = series.Level(f.Level)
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

// HasInterval reports whether the forecast has both ends of its intervals.
func (p *Prediction) HasInterval() bool { return p.Lower != nil && p.Upper != nil }

// SplitNormal returns the distribution of a cell that the summaries imply: by the interval,
// or else by StdDev, or else a point mass.
func (p *Prediction) SplitNormal(cell int) sample.SplitNormal {
	center := p.Median
	if center == nil {
		center = p.Mean
	}
	switch {
	case p.HasInterval():
		return sample.FromInterval(p.Lower[cell], center[cell], p.Upper[cell], p.Level)
	case p.StdDev != nil:
		return sample.SplitNormal{Median: center[cell], LowerStdDev: p.StdDev[cell], UpperStdDev: p.StdDev[cell]}
	}
	return sample.SplitNormal{Median: center[cell]}
}

// IsWhole reports whether every path holds whole numbers alone.
func (p *Prediction) IsWhole() bool {
	return p.Paths != nil && !slices.ContainsFunc(p.Paths, func(path []float64) bool { return !sample.AreWhole(path) })
}

// Draws returns the values of a cell in the paths, in the storage of dst.
func (p *Prediction) Draws(dst []float64, cell int) []float64 {
	dst = dst[:0]
	for _, path := range p.Paths {
		dst = append(dst, path[cell])
	}
	return dst
}

// ForCells calls visit for each of n cells, in parallel. Each goroutine calls newVisitor once, and
// takes runs of adjacent cells, which share cache lines in a path.
func ForCells(ctx context.Context, n int, newVisitor func() (visit func(cell int))) error {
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
