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
	"github.com/spacetime-go/spacetime/internal/text/report"
)

const forecastFile, reportFile = "forecast.csv", "report.html"

type forecastFlags struct {
	input      input.Flags
	simulation simulation
	model      model.Spec
	out        string
	noBacktest bool
	quantiles  []float64
	hub        bool
	hubOptions spacetime.HubOptions
}

func (c console) forecastCommand() *cobra.Command {
	f := &forecastFlags{model: model.Spec{Family: model.Auto}}
	command := &cobra.Command{
		Use:   "forecast TABLE [MAP]",
		Short: "Forecast every site, and write forecast.csv and report.html",
		Long: "Forecast every site, and write forecast.csv and report.html. By default several models\n" +
			"are tried on the table's own past, and blended.\n\n" + model.Help,
		Example: "  spacetime forecast flu.csv flu.gal --horizon 4 --period 52 --out results\n" +
			"  spacetime forecast mumps.csv --value cases --exposure population --hub",
		Args:    tableAndMap,
		PreRunE: func(command *cobra.Command, _ []string) error { return f.check(command.Flags()) },
		RunE: func(command *cobra.Command, args []string) error {
			return c.do(command.Context(), job{args, f.out, []string{forecastFile, reportFile}, f.forecast})
		},
	}
	s := pflag.NewFlagSet("Forecast", pflag.ContinueOnError)
	s.StringVar(&f.out, "out", "forecast", "the `folder` to write in")
	f.simulation.addTo(s)
	s.Var(&f.model, "model", "the `model` to forecast with")
	s.BoolVar(&f.noBacktest, "no-backtest", false, "leave the backtest out of the report, which is quicker")
	s.Float64SliceVar(&f.quantiles, "quantiles", nil,
		"more `levels` of quantiles to write, such as 0.1,0.9; with --hub, in place of the usual 23")
	s.Lookup("quantiles").DefValue = ""
	s.BoolVar(&f.hub, "hub", false, "write forecast.csv in the layout of the forecast hubs")
	s.StringVar(&f.hubOptions.Target, "hub-target", "", "the hub's `name` for what is forecast")
	s.IntVar(&f.hubOptions.FirstHorizon, "hub-first-horizon", 0, "the hub's `number` for the first step")
	s.StringVar(&f.hubOptions.ReferenceDate, "hub-reference-date", "", "the `date` of the round (default the time at horizon 0)")
	addFlags(command, s, f.input.KnownFlags(), f.input.TableFlags(), f.input.MapFlags())
	return command
}

func (f *forecastFlags) check(flags *pflag.FlagSet) error {
	flags.Visit(func(flag *pflag.Flag) { f.hub = f.hub || strings.HasPrefix(flag.Name, "hub-") })
	for k, level := range f.quantiles {
		if !(level > 0 && level < 1) || k > 0 && level <= f.quantiles[k-1] {
			return errors.New("--quantiles must rise, and lie between 0 and 1")
		}
	}
	first := f.hubOptions.FirstHorizon
	if f.hubOptions.ReferenceDate == "" && (first > 0 || first < 0 && first <= -f.simulation.horizon) {
		return errors.New("with this --hub-first-horizon no step has horizon 0, so set --hub-reference-date")
	}
	return f.simulation.check()
}

func (f *forecastFlags) forecast(ctx context.Context, paths []string, line *progress.Line, r *result) error {
	d, err := r.read(&f.input, paths, f.simulation.horizon)
	if err != nil {
		return err
	}
	times, sites := d.Series.Dims()
	switch {
	case times < 2:
		return fmt.Errorf("%s has values at only one time, and a forecast needs at least 2", d.TablePath)
	case f.hub && d.Series.NextTimes(1) == nil:
		return errors.New("--hub needs the date of each step, but the table's times cannot be continued")
	case times < model.MinAutoTimes && f.model.Family == model.Auto:
		f.model = model.Spec{Family: model.LastValue}
		r.warnings = append(r.warnings, report.Warningf(spacetime.Unreliable,
			"%d times are too few to choose a model, so the forecast repeats the last value, "+
				"and its intervals mean little", times))
	}
	p := &page.Report{Data: d, Model: f.model.String()}
	if err := f.predict(ctx, p, line); err != nil {
		return err
	}
	r.warnings = append(r.warnings, wording.Model.Warnings(p.Forecast.Warnings)...)
	if err := r.addFile(forecastFile, func(w io.Writer) error { return f.writeCSV(w, p.Forecast) }); err != nil {
		return wording.Model.Error(err)
	}
	f.backtest(ctx, p, line)

	line.Stage("Writing the report")
	for _, w := range r.warnings {
		p.Warnings = append(p.Warnings, page.Warning{Kind: w.Kind, Message: w.Message})
	}
	verdict := p.Verdict()
	fmt.Fprintf(&r.text, "Forecast %s of %s from %s, with the model %s.\nDid it hold up? %s.\n  %s\n",
		wording.Count(f.simulation.horizon, "step"), wording.Count(sites, "site"), wording.Count(times, "time"),
		f.model, verdict.Headline, strings.Join(verdict.Reasons, "\n  "))
	return wording.Model.Error(r.addFile(reportFile, p.Write))
}

// predict fits the model to the whole series, and gives the report its forecast.
func (f *forecastFlags) predict(ctx context.Context, p *page.Report, line *progress.Line) error {
	s := f.simulation
	method, err := f.model.Method(p.Data, s.horizon, line.Stage("Fitting"))
	if err != nil {
		return err
	}
	fitted, err := method.Fit(ctx, p.Data.Series)
	if err != nil {
		return f.model.Error(err)
	}
	p.Choice, _ = fitted.(*forecast.Choice)
	line.Stage("Forecasting")
	options := &forecast.Options{Level: s.level, Paths: s.paths, KeepPaths: true, Source: s.source()}
	p.Forecast, err = fitted.Forecast(ctx, p.Data.Series, s.horizon, options)
	return f.model.Error(err)
}

func (f *forecastFlags) writeCSV(w io.Writer, prediction *spacetime.Forecast) error {
	if f.hubOptions.Levels = f.quantiles; f.hub {
		return prediction.WriteHubCSV(w, &f.hubOptions)
	}
	return prediction.WriteCSV(w, f.quantiles...)
}

// backtest gives the report a test of the model, fitted once to the earlier part of the series alone, or else the
// reason why there is none. A short series is tested on fewer steps than the horizon.
func (f *forecastFlags) backtest(ctx context.Context, p *page.Report, line *progress.Line) {
	const mostPaths = 400
	times, sites := p.Data.Series.Dims()
	first := firstOrigin(times, f.simulation.horizon)
	steps := min(f.simulation.horizon, (times-first+1)/2)
	switch {
	case f.noBacktest:
		p.Untested.Message = "The backtest was left out, as --no-backtest asked."
		return
	case steps < 1:
		p.Untested.Message = fmt.Sprintf("With only %d times, none can be held back for a test.", times)
		return
	}
	options := f.simulation.backtestOptions(times, sites, first, steps)
	options.Refit, options.Paths, options.Progress = -1, min(options.Paths, mostPaths), line.Stage("Testing on past data")
	method, err := f.model.Method(p.Data, 0, nil)
	if err == nil {
		p.Backtest, err = forecast.Compare(ctx, []forecast.Method{forecast.LastValue{}, method}, p.Data.Series, steps, options)
	}
	if err != nil {
		p.Untested.Message = fmt.Sprintf("The backtest failed: %v.", wording.Model.Error(err))
	}
}
