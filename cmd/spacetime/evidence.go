package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/page"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/progress"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/recipe"
)

// startBacktest returns a function that waits for the report's backtest. Where memory is no concern, the test starts at
// once, so that its fit and the forecast's use each other's idle cores.
func (f *forecastFlags) startBacktest(ctx context.Context, p *page.Report, line *progress.Line) (wait func()) {
	const fewCells, fewDraws = 1 << 17, 1 << 22
	count, show := line.HiddenStage("Testing on past data")
	run := sync.OnceFunc(func() { f.backtest(ctx, p, count) })
	times, sites := p.Data.Series.Dims()
	if times*sites <= fewCells && f.steps()*sites <= fewDraws/f.simulation.paths {
		go run()
	}
	return func() {
		show()
		run()
	}
}

// backtest gives the report a test of the model, fitted once to the earlier part of the series alone, or else the
// reason why there is none. A short series is tested on fewer steps than the horizon.
func (f *forecastFlags) backtest(ctx context.Context, p *page.Report, count spacetime.Progress) {
	const mostPaths = 200
	times, sites := p.Data.Series.Dims()
	first := recipe.FirstOrigin(times, f.steps())
	steps := min(f.steps(), (times-first+1)/2)
	switch {
	case f.noBacktest:
		p.Untested = page.Warning{Message: "The backtest was left out.", Advice: "Run without --no-backtest for one."}
		return
	case f.saved.loaded != nil:
		p.Untested = page.Warning{
			Message: "The forecaster was fitted and saved earlier, and has not been tested again.",
			Advice:  "Run without --load for a backtest, or score its earlier forecasts.",
		}
		return
	case steps < 1:
		p.Untested.Message = fmt.Sprintf("With only %d times, none can be held back for a test.", times)
		return
	}
	options := f.simulation.backtestOptions(times, sites, first, steps)
	options.Refit, options.Paths = -1, min(options.Paths, mostPaths)
	options.Progress = count
	method, err := f.model.Method(p.Data, f.steps(), nil)
	if err == nil {
		methods := []forecast.Method{forecast.Coherent{Method: forecast.LastValue{}}, method}
		p.Backtest, err = forecast.Compare(ctx, methods, p.Data.History(), steps, options)
	}
	if err != nil {
		p.Untested.Message = "The backtest failed."
		p.Untested.Advice = fmt.Sprintf("The cause: %v.", wording.Error(err))
	}
}

// divide parts each warning at its first clause that names a flag. A warning that opens with one stays whole.
func divide(warnings []spacetime.Warning) (divided []page.Warning) {
	for _, w := range warnings {
		if w.Kind == spacetime.AggregateSite || w.Kind == spacetime.ClosedSite {
			continue // The headline names these sites.
		}
		clauses := strings.Split(w.Message, "; ")
		k := slices.IndexFunc(clauses, wording.NamesFlag)
		if k < 1 {
			k = len(clauses)
		}
		divided = append(divided, page.Warning{
			Kind: w.Kind, Message: strings.Join(clauses[:k], "; "), Advice: strings.Join(clauses[k:], "; "),
		})
	}
	return divided
}
