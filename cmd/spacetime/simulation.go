package main

import (
	"cmp"
	"errors"
	"math/rand/v2"

	"github.com/spf13/pflag"

	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/forecast"
)

// simulation holds the flags that forecast and backtest share.
type simulation struct {
	horizon, paths, origins int
	level                   float64
	seed                    uint64
}

func (s *simulation) addTo(flags *pflag.FlagSet) {
	flags.IntVar(&s.horizon, "horizon", 4, "the `number` of times to forecast")
	flags.Float64Var(&s.level, "level", 0.95, "the `probability` of the intervals")
	flags.IntVar(&s.paths, "paths", 1000, "the `number` of futures to simulate")
	flags.Uint64Var(&s.seed, "seed", 1, "the `number` that seeds the simulation")
	flags.IntVar(&s.origins, "origins", 0, "the `number` of forecasts in a backtest (default 52, or fewer on a large map)")
}

func (s *simulation) check() error {
	switch {
	case s.horizon < 1 || s.horizon > 10_000:
		return errors.New("--horizon must be from 1 to 10000")
	case !(s.level > 0 && s.level < 1):
		return errors.New("--level must lie between 0 and 1, such as 0.95")
	case s.paths < 2 || s.paths > 1_000_000:
		return errors.New("--paths must be from 2 to 1000000")
	case s.origins < 0:
		return errors.New("--origins must not be negative")
	}
	return nil
}

func (s *simulation) source() rand.Source { return rand.NewPCG(s.seed, 0) }

// backtestOptions spreads a bounded number of origins evenly, with at least first times before each. The last
// forecasts the end of the series.
func (s *simulation) backtestOptions(times, sites, first, steps int) *forecast.BacktestOptions {
	const usual, fewest, allCells = 52, 12, 150_000
	origins := cmp.Or(s.origins, min(usual, max(fewest, allCells/(sites*steps))))
	span := max(0, times-steps-first)
	step := max(1, span/max(1, origins-1))
	first += span - step*min(origins-1, span/step)
	return &forecast.BacktestOptions{First: first, Step: step, Level: s.level, Paths: s.paths, Source: s.source()}
}

// firstOrigin returns how many times a backtest keeps for its first fit: three quarters, or down to half where
// that is needed for a dozen origins.
func firstOrigin(times, steps int) int {
	return max(model.MinAutoTimes, (times+1)/2, min(3*times/4, times-steps-11))
}
