// Package paths draws the simulated futures of any model and summarises them as a
// forecast. Each path has its own random stream, so the result does not depend on
// the number of cores.
package paths

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// Limits and defaults of a forecast.
const (
	MaxHorizon   = 100_000
	MaxPaths     = 1_000_000
	defaultPaths = 1000
	// ForecastMatrices is how many matrices a spacetime.Forecast has.
	ForecastMatrices = 5
)

// A Request says what to forecast and how many paths to draw. Its options are those
// of starma.ForecastOptions.
type Request struct {
	Horizon, Sites int
	Level          float64
	Paths          int
	KeepPaths      bool
	// PathsOnly, with KeepPaths, lets a model leave out the summaries, which are then nil.
	PathsOnly bool
	// Quick lets a model take its quickest draws, though a seed then gives other paths than in its public Forecast.
	Quick bool
	// Held is how many other sets of such paths are in memory at the same time.
	Held     int
	Source   rand.Source
	Progress spacetime.Progress
}

// Check returns the request with its defaults filled in, or an error.
func (r Request) Check() (checked Request, err error) {
	if err := CheckHorizon(r.Horizon, r.Sites); err != nil {
		return r, err
	}
	if r.Level, err = series.Level(r.Level); err != nil {
		return r, err
	}
	switch {
	case r.Paths == 0:
		r.Paths = defaultPaths
	case r.Paths < 2:
		return r, option.Errorf("%w: {Paths} is %d, and must be at least 2", spacetime.ErrInvalid, r.Paths)
	case r.Paths > MaxPaths:
		return r, option.Errorf("%w: {Paths} is %d, above %d", spacetime.ErrTooLarge, r.Paths, MaxPaths)
	}
	if r.KeepPaths {
		return r, r.CheckDraws()
	}
	return r, nil
}

// ForMembers returns the request that n models are each given, whose paths are all held until they are combined.
func (r Request) ForMembers(n int) Request {
	r.KeepPaths, r.PathsOnly, r.Held = true, true, r.Held+n
	return r
}

// ErrMemory is the cause of an error for paths that memory cannot hold, whatever the history.
var ErrMemory = fmt.Errorf("%w", spacetime.ErrTooLarge)

// CheckDraws returns an error if the paths of a checked request have too many cells in all, or are to be kept and
// memory cannot hold them. A model that will draw them calls it before it allocates the forecast.
func (r Request) CheckDraws() error {
	if series.CheckSize(r.Paths, r.Horizon*r.Sites) != nil {
		return option.Errorf("%w: %d paths of %d steps at %d sites are more than %d cells; lower {Paths}",
			spacetime.ErrTooLarge, r.Paths, r.Horizon, r.Sites, series.MaxCells)
	}
	if !r.KeepPaths {
		return nil
	}
	const matrixBytes = 96
	needed := int64(1+r.Held) * int64(r.Paths) * (8*int64(r.Horizon*r.Sites) + matrixBytes)
	if available := memory.Available(); needed > available {
		return option.Errorf("%w: %d paths of %d steps at %d sites need %d MiB of memory, and %d MiB are available; "+
			"lower {Paths} or the horizon; GOMEMLIMIT can allow more", ErrMemory,
			r.Paths, r.Horizon, r.Sites, needed>>20, available>>20)
	}
	return nil
}

// CheckHorizon returns an error unless a forecast of that many steps and sites is within the limits.
func CheckHorizon(horizon, sites int) error {
	if horizon < 1 {
		return fmt.Errorf("%w: the horizon is %d, and must be at least 1", spacetime.ErrInvalid, horizon)
	}
	if horizon > MaxHorizon {
		return fmt.Errorf("%w: the horizon is %d, above %d", spacetime.ErrTooLarge, horizon, MaxHorizon)
	}
	return series.CheckSize(ForecastMatrices*horizon, sites)
}

// NewForecast returns a forecast of zeros, without ids or labels.
func (r Request) NewForecast() *spacetime.Forecast {
	if r.PathsOnly {
		return &spacetime.Forecast{Level: r.Level}
	}
	return NewForecast(r.Horizon, r.Sites, r.Level, nil)
}

// Matrices returns futures as the Paths of a forecast, which share their values.
func (r Request) Matrices(futures [][]float64) []*mat.Dense {
	matrices := make([]*mat.Dense, len(futures))
	for k, future := range futures {
		matrices[k] = mat.NewDense(r.Horizon, r.Sites, future)
	}
	return matrices
}
