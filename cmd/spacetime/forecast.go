package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/input"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/page"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/progress"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/hierarchy"
	"github.com/spacetime-go/spacetime/internal/recipe"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// The files of a forecast.
const forecastFile, totalsFile, pathsFile, reportFile = "forecast.csv", "totals.csv", "paths.csv", "report.html"

type forecastFlags struct {
	input                  input.Flags
	simulation             simulation
	hub                    hubFlags
	saved                  savedFlags
	model                  model.Spec
	out, title, total      string
	noBacktest, writePaths bool
	quantiles              []float64
}

func (c console) forecastCommand() *cobra.Command {
	f := &forecastFlags{model: model.Of(recipe.Auto)}
	command := &cobra.Command{
		Use:   "forecast TABLE [MAP]",
		Short: "Forecast every site, and write forecast.csv, totals.csv and report.html",
		Long: "Forecast every site, and write forecast.csv, totals.csv and report.html. By default several\n" +
			"models are tried on the table's own past, and blended.\n\n" + model.Help,
		Example: "  spacetime forecast flu.csv flu.gal --horizon 4 --period 52 --out results\n" +
			"  spacetime forecast mumps.csv --value cases --exposure population --hub",
		Args:    tableAndMap,
		PreRunE: func(command *cobra.Command, _ []string) error { return f.check(command.Flags()) },
		RunE: func(command *cobra.Command, args []string) error {
			j := job{paths: args, inputs: f.input.Files(), out: f.out, save: f.saved.save, work: f.forecast}
			j.outputs = []string{forecastFile, totalsFile, reportFile}
			if f.writePaths {
				j.outputs = append(j.outputs, pathsFile)
			}
			return c.do(command.Context(), j)
		},
	}
	s := pflag.NewFlagSet("Forecast", pflag.ContinueOnError)
	s.StringVar(&f.out, "out", "forecast", "the `folder` to write in")
	f.simulation.addTo(s)
	s.Var(&f.model, "model", "the `model` to forecast with")
	f.saved.addTo(s)
	s.BoolVar(&f.noBacktest, "no-backtest", false, "leave the backtest out of the report, which is quicker")
	s.Float64SliceVar(&f.quantiles, "quantiles", nil,
		"more `levels` of quantiles to write, such as 0.1,0.9; with --hub, in place of the usual 23")
	s.Lookup("quantiles").DefValue = ""
	s.BoolVar(&f.writePaths, "write-paths", false, "write the simulated futures in "+pathsFile)
	s.StringVar(&f.total, "total", "", "how totals combine sites, as a `word`: sum or mean (default sum for counts)")
	s.StringVar(&f.title, "title", "", "the `text` that heads the report")
	in := &f.input
	addFlags(command, s, f.hub.flagSet(), in.LabelFlags(), in.KnownFlags(), in.AutoFlags(), in.TableFlags(),
		in.MapFlags())
	return command
}

// steps returns the number of steps to forecast: any incomplete times, and then the horizon.
func (f *forecastFlags) steps() int { return f.input.IncompleteTimes() + f.simulation.horizon }

func (f *forecastFlags) check(flags *pflag.FlagSet) error {
	for k, level := range f.quantiles {
		if !(level > 0 && level < 1) || k > 0 && level <= f.quantiles[k-1] {
			return errors.New("--quantiles must rise, and lie between 0 and 1")
		}
	}
	f.hub.options.Levels, f.saved.flags = f.quantiles, flags
	switch {
	case f.total != "" && f.total != "sum" && f.total != "mean":
		return errors.New("--total must be sum or mean")
	case flags.Changed("range") && !f.model.Family.TakesRange():
		return errors.New("--range goes with the models auto, trees and smoothing")
	case flags.Changed("related") && f.model.Family != recipe.Auto && f.model.Family != recipe.Trees:
		return errors.New("--related goes with the models auto and trees")
	}
	if err := f.simulation.check(); err != nil {
		return err
	}
	return f.hub.check(f.input.IncompleteTimes(), f.steps())
}

func (f *forecastFlags) forecast(ctx context.Context, paths []string, line *progress.Line, r *result) error {
	if err := f.saved.read(&f.input); err != nil {
		return err
	}
	if f.hub.endsOnSaturday() {
		f.input.PreferCDCWeeks()
	}
	d, err := r.read(&f.input, paths, f.simulation.horizon)
	if err != nil {
		return err
	}
	if err := f.prepare(d, r); err != nil {
		return err
	}
	p := &page.Report{Data: d, Title: f.title, Names: d.Names, Model: f.model.String(), Incomplete: d.Incomplete}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	waitForBacktest := f.startBacktest(ctx, p, line)
	if err := f.predict(ctx, p, line, r); err != nil {
		return err
	}
	if err := f.addTotals(p); err != nil {
		return err
	}
	f.addAlarms(ctx, p, line, r)
	waitForBacktest()
	p.Warnings = divide(r.warnings)

	times, sites := d.Series.Dims()
	verdict := p.Verdict()
	fmt.Fprintf(&r.text, "Forecast %s of %s from %s, with the model %s.\nDid it hold up? %s.\n  %s\n",
		wording.Count(f.steps(), "step"), wording.Count(sites, "site"), wording.Count(times, "time"),
		p.Model, verdict.Headline, strings.Join(verdict.Reasons, "\n  "))
	r.text.WriteString(nameAlarms(p.Alarms))
	r.addFile(forecastFile, f.csvOf(p.Forecast, false))
	r.addFile(totalsFile, f.csvOf(p.Totals.Forecast, p.Totals.Averaged))
	if f.writePaths {
		r.addFile(pathsFile, p.Forecast.WritePathsCSV)
	}
	r.addFile(reportFile, p.Write)
	return nil
}

// prepare settles what depends on the data, and refuses at once what cannot work.
func (f *forecastFlags) prepare(d *input.Data, r *result) error {
	times, sites := d.Series.Dims()
	switch {
	case f.saved.loaded != nil:
		f.model = model.Saved(f.saved.load)
	case times < 2:
		return fmt.Errorf("%s has values at only one time, and a forecast needs at least 2", d.TablePath)
	case times < recipe.MinAutoTimes && f.model.Family == recipe.Auto && d.Range != nil:
		return fmt.Errorf("--range needs at least %d times, and %s has %d", recipe.MinAutoTimes, d.TablePath, times)
	case times < recipe.MinAutoTimes && f.model.Family == recipe.Auto:
		f.model = model.Of(recipe.LastValue)
		r.warn(report.Warningf(spacetime.Unreliable, "%d times are too few to choose a model, so the forecast "+
			"repeats the last value, and its intervals mean little", times))
	}
	if err := f.simulation.choosePaths(f.steps(), sites, r); err != nil || !f.hub.wanted {
		return err
	}
	return f.hub.prepare(d, f.steps(), f.simulation.paths, r)
}

// fit returns the loaded forecaster, or else a new one.
func (f *forecastFlags) fit(
	ctx context.Context, d *input.Data, line *progress.Line, r *result,
) (forecast.Fitted, error) {
	if f.saved.loaded != nil {
		return f.saved.resume(ctx, d, r)
	}
	method, err := f.model.Method(d, f.steps(), line.Stage("Fitting"))
	if err != nil {
		return nil, err
	}
	fitted, err := method.Fit(ctx, d.History())
	return fitted, f.model.Error(err)
}

// predict gives the report its forecast.
func (f *forecastFlags) predict(ctx context.Context, p *page.Report, line *progress.Line, r *result) error {
	fitted, err := f.fit(ctx, p.Data, line, r)
	if err != nil {
		return err
	}
	f.saved.keep(fitted, r)
	p.Choice, _ = fitted.(*forecast.Choice)
	line.Stage("Forecasting")
	s := f.simulation
	options := &forecast.Options{Level: s.level, Paths: s.paths, KeepPaths: true, Source: s.source()}
	if p.Forecast, err = fitted.Forecast(ctx, p.Data.History(), f.steps(), options); err != nil {
		return f.model.Error(err)
	}
	oneMore := fmt.Sprint("--incomplete ", f.input.IncompleteTimes()+1)
	for _, w := range wording.Warnings(p.Forecast.Warnings) {
		w.Message = strings.Replace(w.Message, "--incomplete 1", oneMore, 1)
		r.warn(w)
	}
	return nil
}

// addTotals gives the report the forecast of all sites together, and of each group.
func (f *forecastFlags) addTotals(p *page.Report) (err error) {
	t := &p.Totals
	t.Aggregates, t.Closed = p.Forecast.Aggregates, p.Forecast.Closed
	t.Averaged = f.total == "mean" || f.total == "" && !p.Data.Adds(p.Forecast)
	t.Forecast, t.Members, err = hierarchy.Totals(p.Forecast, p.Data.Groups, t.Averaged)
	return wording.Error(err)
}

// csvOf returns what writes a forecast in the layout that was asked for.
func (f *forecastFlags) csvOf(prediction *spacetime.Forecast, averaged bool) func(io.Writer) error {
	return func(w io.Writer) error {
		if !f.hub.wanted {
			return wording.Error(prediction.WriteCSV(w, f.quantiles...))
		}
		options := f.hub.options
		if averaged && options.Domain == spacetime.HubCounts {
			options.Domain = spacetime.HubNonNegative
		}
		return wording.Error(prediction.WriteHubCSV(w, &options))
	}
}
