package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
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

const alarmsFile = "alarms.csv"

type alarmsFlags struct {
	input      input.Flags
	model      model.Spec
	last       int
	level, fdr float64
	seed       uint64
	out        string
}

func (c console) alarmsCommand() *cobra.Command {
	f := &alarmsFlags{}
	command := &cobra.Command{
		Use:   "alarms TABLE [MAP]",
		Short: "Find unusually high values in the latest times, and write " + alarmsFile,
		Long: "Compare each of the latest values with the forecast made before it, and write " + alarmsFile + ".\n" +
			"With a map, a rise that is spread over neighbouring sites is found too.\n\n" + model.Help,
		Example: "  spacetime alarms flu.csv flu.gal --last 4 --level 0.99 --period 52\n" +
			"  spacetime alarms cases.csv --fdr 0.1 --out results",
		Args:    tableAndMap,
		PreRunE: func(command *cobra.Command, _ []string) error { return f.check(command.Flags()) },
		RunE: func(command *cobra.Command, args []string) error {
			j := job{paths: args, inputs: f.input.Files(), out: f.out, outputs: []string{alarmsFile}, work: f.alarms}
			return c.do(command.Context(), j)
		},
	}
	s := pflag.NewFlagSet("Alarm", pflag.ContinueOnError)
	s.StringVar(&f.out, "out", "forecast", "the `folder` to write in")
	s.IntVar(&f.last, "last", 1, "the `number` of latest times to check")
	s.Float64Var(&f.level, "level", 0.99, "the `probability` that an ordinary value raises no alarm")
	s.Float64Var(&f.fdr, "fdr", 0, "in place of --level, the `share` of each time's alarms that may be false")
	s.Var(&f.model, "model", "the `model` to forecast with (default a quick one that suits the table)")
	s.Uint64Var(&f.seed, "seed", 1, "the `number` that seeds the simulation")
	addFlags(command, s, f.input.KnownFlags(), f.input.TableFlags(), f.input.MapFlags())
	return command
}

func (f *alarmsFlags) check(flags *pflag.FlagSet) error {
	switch {
	case f.last < 1:
		return errors.New("--last must be at least 1")
	case !(f.level >= 0.5 && f.level < 1):
		return errors.New("--level must be at least 0.5 and below 1, such as 0.99")
	case flags.Changed("fdr") && !(f.fdr > 0 && f.fdr <= 0.5):
		return errors.New("--fdr must be above 0 and at most 0.5, such as 0.1")
	case flags.Changed("fdr") && flags.Changed("level"):
		return errors.New("--fdr replaces --level, so give only one of them")
	}
	return nil
}

func (f *alarmsFlags) alarms(ctx context.Context, paths []string, line *progress.Line, r *result) error {
	d, err := r.read(&f.input, paths, 0)
	if err != nil {
		return err
	}
	options := monitorOptions(d, f.seed, line)
	options.Last, options.Level, options.FDR = f.last, f.level, f.fdr
	if f.model.Family != "" {
		if options.Method, err = f.model.Method(d, 1, nil); err != nil {
			return err
		}
	}
	alarms, err := forecast.Monitor(ctx, d.Series, options)
	if err != nil {
		return f.model.Error(err)
	}
	r.warn(alarms.Warnings...)
	alarms.Warnings = nil
	r.text.WriteString(alarms.String())
	r.addFile(alarmsFile, alarms.WriteCSV)
	return nil
}

func monitorOptions(d *input.Data, seed uint64, line *progress.Line) *forecast.MonitorOptions {
	return &forecast.MonitorOptions{
		W: d.W, Periods: d.Periods, Covariates: d.Covariates, Exposure: d.Exposure,
		Source: rand.NewPCG(seed, 0), Progress: line.Stage("Looking for alarms"),
	}
}

// addAlarms gives the report the alarms of the latest time, as the command alarms finds them by default.
func (f *forecastFlags) addAlarms(ctx context.Context, p *page.Report, line *progress.Line, r *result) {
	const fewestTimes = 12
	if times, _ := p.Data.Series.Dims(); times < fewestTimes {
		return
	}
	alarms, err := forecast.Monitor(ctx, p.Data.Series, monitorOptions(p.Data, f.simulation.seed, line))
	if err != nil {
		r.warn(report.Warningf(spacetime.Skipped, "the latest values were not checked for alarms: %v",
			wording.Error(err)))
		return
	}
	p.Alarms = &page.Alarms{Times: alarms.Times, Level: alarms.Level}
	for _, c := range alarms.Raised() {
		p.Alarms.Raised = append(p.Alarms.Raised, page.Alarm{
			Site: c.Site, Time: c.Time, Observed: c.Observed, Expected: c.Expected, Threshold: c.Threshold,
		})
	}
}

// nameAlarms returns a line on the most unusual alarms, or "" if there are none.
func nameAlarms(a *page.Alarms) string {
	const shown = 3
	if a == nil || len(a.Raised) == 0 {
		return ""
	}
	var names []string
	for _, c := range a.Raised[:min(shown, len(a.Raised))] {
		names = append(names, fmt.Sprintf("%.60q has %s against an expected %s",
			c.Site, wording.Number(c.Observed), wording.Number(c.Expected)))
	}
	if more := len(a.Raised) - shown; more > 0 {
		names = append(names, fmt.Sprintf("the report lists %d more", more))
	}
	return fmt.Sprintf("%s at the latest time: %s.\n", wording.Count(len(a.Raised), "alarm"), strings.Join(names, "; "))
}
