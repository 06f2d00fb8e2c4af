package main

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/input"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/hub"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/panel"
)

// hubFlags asks for files in the layout of the forecast hubs.
type hubFlags struct {
	wanted  bool
	options spacetime.HubOptions
	flags   *pflag.FlagSet
}

func (h *hubFlags) flagSet() *pflag.FlagSet {
	s, o := pflag.NewFlagSet("Hub", pflag.ContinueOnError), &h.options
	s.BoolVar(&h.wanted, "hub", false, "write forecast.csv and totals.csv in the layout of the forecast hubs")
	s.StringVar(&o.Target, "hub-target", "", "the hub's `name` for what is forecast")
	s.StringVar(&o.ReferenceDate, "hub-reference-date", "",
		"the `date` of the round, as YYYY-MM-DD (default the first after the table's end)")
	s.IntVar(&o.FirstHorizon, "hub-first-horizon", 0, "the hub's `number` for the first step (default from the dates)")
	s.IntVar(&o.Samples, "hub-samples", 0, "the `number` of sample paths to write beside the quantiles")
	h.flags = s
	return s
}

func (h *hubFlags) setsFirstHorizon() bool { return h.flags.Changed("hub-first-horizon") }

// endsOnSaturday reports whether a hub's file is wanted, and no reference date says that its weeks end on another day.
func (h *hubFlags) endsOnSaturday() bool {
	date, err := time.Parse(time.DateOnly, h.options.ReferenceDate)
	return h.wanted && (err != nil || date.Weekday() == time.Saturday)
}

// check lets each of the flags imply --hub. The first of the steps are incomplete times.
func (h *hubFlags) check(incomplete, steps int) error {
	o := &h.options
	h.flags.VisitAll(func(flag *pflag.Flag) {
		h.wanted = h.wanted || flag.Changed && strings.HasPrefix(flag.Name, "hub-")
	})
	if o.ReferenceDate == "" && !h.setsFirstHorizon() {
		o.FirstHorizon = -incomplete
	}
	switch {
	case o.ReferenceDate == "" && (o.FirstHorizon > 0 || o.FirstHorizon <= -steps):
		return errors.New("with this --hub-first-horizon no step has horizon 0, so set --hub-reference-date")
	case o.Samples < 0:
		return errors.New("--hub-samples must not be negative")
	}
	return nil
}

// prepare completes the options from the data, and checks them before any long work.
func (h *hubFlags) prepare(d *input.Data, steps, paths int, r *result) error {
	o := &h.options
	o.ISOWeeks = d.Series.Source().Calendar == panel.ISOWeeks
	labels := d.Series.NextTimes(max(steps, 8)) // A few more steps show their length.
	switch {
	case labels == nil:
		return errors.New("--hub needs the date of each step, but the table's times cannot be continued")
	case o.Samples > paths:
		return errors.New("--hub-samples must not be more than --paths")
	}
	round, err := hub.NewRound(labels, o.ISOWeeks, o.ReferenceDate, o.FirstHorizon)
	if err == nil && h.setsFirstHorizon() {
		err = round.CheckFirst(o.FirstHorizon)
	}
	if err := cmp.Or(err, round.CheckTarget(o.Target)); err != nil {
		return wording.Error(err)
	}
	if day, usual := round.Weekday(o.Target); !usual {
		r.warn(report.Warningf(spacetime.Unreliable, "the hubs' weeks end on Saturday, and these on %s, so a hub may "+
			"reject the file; label each week by its Saturday, or set --calendar cdc", day))
	}
	o.ReferenceDate, o.FirstHorizon = round.Reference, round.Horizons[0]
	switch {
	case hub.DomainOf(o.Target) != 0:
	case d.AreMostlyCounts():
		o.Domain = spacetime.HubCounts
	case d.IsNonNegative():
		o.Domain = spacetime.HubNonNegative
	}
	return nil
}
