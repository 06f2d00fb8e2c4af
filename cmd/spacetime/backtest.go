package main

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/input"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/progress"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/recipe"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

const scoresFile = "scores.csv"

// The keys to the table of scores.
const (
	relativeKey = "Below 1 is better than the last value, and p tests for equal WIS.\n"
	absoluteKey = "The values never changed in the times tested, so the last value made no error, and no score\n" +
		"can be relative to it. Check that the table is still being updated. Lower is better.\n"
	scoresKey = "WIS and CRPS score the whole distribution, and RMSE and MAE the mean. The last column is\n" +
		"the share of values in their interval.\n"
)

type backtestFlags struct {
	input         input.Flags
	simulation    simulation
	models        []model.Spec
	out           string
	first         int
	refit, window int
}

func (c console) backtestCommand() *cobra.Command {
	f := &backtestFlags{}
	command := &cobra.Command{
		Use:   "backtest TABLE [MAP]",
		Short: "Compare methods by how well they forecast the table's past",
		Long: "Compare auto, the baselines and any named models by how well they forecast the later\n" +
			"part of the table from what came before.\n\n" + model.Help,
		Example: "  spacetime backtest flu.csv flu.gal --model counts:ar=1,0 --model starma:transform=log1p",
		Args:    tableAndMap,
		PreRunE: func(*cobra.Command, []string) error {
			if min(f.first, f.refit, f.window) < 0 {
				return errors.New("--first, --refit and --window must not be negative")
			}
			return f.simulation.check()
		},
		RunE: func(command *cobra.Command, args []string) error {
			j := job{paths: args, inputs: f.input.Files(), out: f.out, outputs: ifWanted(f.out, scoresFile)}
			j.work = f.backtest
			return c.do(command.Context(), j)
		},
	}
	s := pflag.NewFlagSet("Backtest", pflag.ContinueOnError)
	s.Func("model", "a `model` to compare as well; may be repeated", func(text string) error {
		spec, err := model.Parse(text)
		f.models = append(f.models, spec)
		return err
	})
	s.StringVar(&f.out, "out", "", "a `folder` in which to write "+scoresFile+", with the scores at each step ahead")
	f.simulation.addTo(s)
	s.IntVar(&f.first, "first", 0, "forecast from every origin after this `number` of times")
	s.IntVar(&f.refit, "refit", 0, "the `number` of forecasts that share one fit (default a quarter of them)")
	s.IntVar(&f.window, "window", 0, "the `number` of latest times that a fit sees (default all)")
	addFlags(command, s, f.input.KnownFlags(), f.input.AutoFlags(), f.input.TableFlags(), f.input.MapFlags())
	return command
}

func (f *backtestFlags) backtest(ctx context.Context, paths []string, line *progress.Line, r *result) error {
	const fits = 4
	d, err := r.read(&f.input, paths, 0)
	if err != nil {
		return err
	}
	times, sites := d.Series.Dims()
	horizon := f.simulation.horizon
	first := cmp.Or(f.first, recipe.FirstOrigin(times, horizon))
	if first > times-horizon {
		return fmt.Errorf("%s has %s, too few to fit on %d and then forecast %d; lower --horizon or --first",
			d.TablePath, wording.Count(times, "time"), first, horizon)
	}
	if f.first > 0 && f.simulation.origins == 0 {
		f.simulation.origins = times
	}
	if err := f.simulation.choosePaths(horizon, sites, r); err != nil {
		return err
	}
	options := f.simulation.backtestOptions(times, sites, first, horizon)
	origins := (times-horizon-options.First)/options.Step + 1
	options.Refit, options.Window = cmp.Or(f.refit, (origins+fits-1)/fits), f.window
	options.Progress = line.Stage("Testing")
	methods, err := f.methods(d, min(first, cmp.Or(f.window, first)))
	if err != nil {
		return err
	}
	comparison, err := forecast.Compare(ctx, methods, d.History(), horizon, options)
	if err != nil {
		return wording.Error(err)
	}
	r.takeWarnings(comparison)
	labels := d.Series.Times()
	fmt.Fprintf(&r.text, "Forecasts of %s, from data up to %s through %s\n\n%s", wording.Count(horizon, "step"),
		labels[options.First-1], labels[times-horizon-1], describe(comparison))
	r.addFile(scoresFile, func(w io.Writer) error { return writeScores(w, comparison) })
	return nil
}

// methods returns the last value, last season's if the shortest history holds one, auto and the named models.
func (f *backtestFlags) methods(d *input.Data, history int) (methods []forecast.Method, err error) {
	specs := []model.Spec{model.Of(recipe.LastValue)}
	if lag := d.SeasonWithin(history); lag > 0 {
		specs = append(specs, model.LastSeason(lag))
	}
	specs = append(specs, model.Of(recipe.Auto))
	for _, spec := range f.models {
		if !slices.ContainsFunc(specs, func(s model.Spec) bool { return s.String() == spec.String() }) {
			specs = append(specs, spec)
		}
	}
	methods = make([]forecast.Method, len(specs))
	for i, spec := range specs {
		if methods[i], err = spec.Method(d, f.simulation.horizon, nil); err != nil {
			return nil, err
		}
	}
	return methods, nil
}

// takeWarnings moves the warnings out of a comparison, which then prints its table alone.
func (r *result) takeWarnings(c *forecast.Comparison) {
	r.warn(c.Warnings...)
	c.Warnings = nil
	for _, s := range c.Scores {
		for _, w := range s.Warnings {
			if w.Kind != spacetime.AggregateSite && w.Kind != spacetime.ClosedSite { // These are the same for all.
				w.Message = s.Method + ": " + w.Message
			}
			r.warn(w)
		}
		s.Warnings = nil
	}
}

// describe prints a comparison with its key. If the last value made no error, no score can be divided by its own.
func describe(c *forecast.Comparison) string {
	isInfinite := func(r forecast.Relative) bool { return math.IsInf(r.RMSE+r.MAE+r.WIS+r.CRPS, 1) }
	if !slices.ContainsFunc(c.Relative, isInfinite) {
		return c.String() + "\n" + relativeKey + scoresKey
	}
	t := table.New("method", "RMSE", "MAE", "CRPS", "WIS", fmt.Sprintf("in %.4g%%", 100*c.Scores[0].Level))
	for _, s := range c.Scores {
		o := s.Overall
		t.Add(s.Method, table.Number(o.RMSE), table.Number(o.MAE), table.Number(o.CRPS), table.Number(o.WIS),
			table.Number(o.Coverage))
	}
	return fmt.Sprintf("Absolute scores, over %d origins\n%s\n%s%s", len(c.Origins), t, absoluteKey, scoresKey)
}

func writeScores(w io.Writer, c *forecast.Comparison) error {
	rows := [][]string{{
		"method", "step", "origins", "rmse", "mae", "wis", "crps", "coverage", "total_wis", "total_coverage",
	}}
	for _, s := range c.Scores {
		for h, total := range s.Totals {
			row := []string{csvout.Text(s.Method), strconv.Itoa(h + 1), strconv.Itoa(len(s.Origins))}
			scores := []float64{s.RMSE[h], s.MAE[h], s.WIS[h], s.CRPS[h], s.Coverage[h], total.WIS, total.Coverage}
			for _, score := range scores {
				row = append(row, csvout.Number(score))
			}
			rows = append(rows, row)
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
