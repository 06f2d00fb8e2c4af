package main

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/spf13/pflag"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/recipe"
	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// simulation holds the flags that forecast and backtest share.
type simulation struct {
	horizon, paths, origins int
	level                   float64
	seed                    uint64
	flags                   *pflag.FlagSet
}

func (s *simulation) addTo(flags *pflag.FlagSet) {
	flags.IntVar(&s.horizon, "horizon", 4, "the `number` of times to forecast")
	flags.Float64Var(&s.level, "level", 0.95, "the `probability` of the intervals")
	flags.IntVar(&s.paths, "paths", 0,
		"the `number` of futures to simulate (default 1000, or fewer for a huge forecast)")
	s.flags = flags
	flags.Uint64Var(&s.seed, "seed", 1, "the `number` that seeds the simulation")
	flags.IntVar(&s.origins, "origins", 0,
		"the `number` of forecasts in a backtest (default 52, or fewer on a large map)")
}

func (s *simulation) check() error {
	switch {
	case s.horizon < 1 || s.horizon > 10_000:
		return errors.New("--horizon must be from 1 to 10000")
	case s.flags.Changed("paths") && (s.paths < 2 || s.paths > 1_000_000):
		return errors.New("--paths must be from 2 to 1000000")
	case s.origins < 0:
		return errors.New("--origins must not be negative")
	}
	return checkLevel(s.level)
}

func checkLevel(level float64) error {
	if !(level > 0 && level < 1) {
		return errors.New("--level must lie between 0 and 1, such as 0.95")
	}
	return nil
}

func (s *simulation) source() rand.Source { return rand.NewPCG(s.seed, 0) }

// pathCopies is the most copies of all paths that are in memory at once, with those that await collection.
const pathCopies = 8

// choosePaths settles the number of paths for some steps and sites, or refuses a job that would run out of memory.
func (s *simulation) choosePaths(steps, sites int, r *result) error {
	cells := int64(steps) * int64(sites)
	if s.paths == 0 {
		s.paths = recipe.Paths(cells)
		if s.paths < recipe.Paths(1) {
			r.warn(report.Warningf(spacetime.Unreliable, "to save memory, %d futures are simulated and not %d, so the "+
				"ends of intervals are less exact; {Paths} sets the number", s.paths, recipe.Paths(1)))
		}
	}
	const matrixBytes = 64
	if most := memory.Available() / (pathCopies * (8*cells + matrixBytes)); int64(s.paths) > most {
		return fmt.Errorf("%s of %s at %s do not fit in memory, which holds %s; lower --paths or --horizon",
			wording.Count(s.paths, "path"), wording.Count(steps, "step"), wording.Count(sites, "site"),
			wording.Number(float64(most)))
	}
	return nil
}

// backtestOptions returns the options of a backtest that keeps at least some earliest times for its first fit.
func (s *simulation) backtestOptions(times, sites, earliest, steps int) *forecast.BacktestOptions {
	o := &forecast.BacktestOptions{Level: s.level, Paths: s.paths, Source: s.source()}
	o.First, o.Step = recipe.Origins(times, sites, steps, earliest, s.origins)
	return o
}
