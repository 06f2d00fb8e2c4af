package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/panel"
)

// The hub's horizons are 0 to 3, where 0 is the week after the last one reported.
const horizon = 4

// A standIn returns a method to use in place of Auto, as the tests do. It may be nil.
type standIn func(forecast.Auto) forecast.Method

// A team makes the forecasts of each round from what was known then.
type team struct {
	hub    *hub
	method standIn
	older  []*panel.Panel
	// whole asks for every target, and not only for the one that is scored.
	whole bool
}

// An outlook is a series and its forecast, with paths, at the same locations in the same order.
type outlook struct {
	past   *panel.Panel
	future *spacetime.Forecast
}

// known holds the hub's series as they stood in one round. visits may be nil.
type known struct{ admissions, visits *panel.Panel }

// enter returns the team's entry for a round.
func (t *team) enter(ctx context.Context, r round) (e *entry, err error) {
	k, err := t.hub.knownIn(r)
	if err != nil {
		return nil, err
	}
	e = &entry{round: r, tasks: t.hub.tasks}
	if e.admissions, err = t.forecastAdmissions(ctx, k, horizon); err != nil {
		return nil, err
	}
	if err := e.addWeekly(admissionsTarget, e.admissions.future, t.whole); err != nil {
		return nil, err
	}
	if t.whole {
		for _, add := range []func(context.Context, *entry, known) error{t.addChange, t.addVisits, t.addPeak} {
			if err := add(ctx, e, k); err != nil {
				return nil, err
			}
		}
	}
	return e, e.finish()
}

func (h *hub) knownIn(r round) (k known, err error) {
	path := h.publishedFile(admissionsFile, r.lastKnown)
	if k.admissions, err = readSeries(path); err != nil {
		return k, err
	}
	if lastWeek(k.admissions) != r.lastKnown {
		return k, fmt.Errorf("%s does not end in the week of its name", path)
	}
	if path = h.publishedFile(visitsFile, r.lastKnown); path == "" {
		return k, nil
	}
	if k.visits, err = readSeries(path); err != nil {
		return k, err
	}
	// One of the hub's archived files runs a week past its name.
	if last := slices.Index(k.visits.Times(), r.lastKnown); last >= 0 {
		k.visits, err = k.visits.Slice(0, last+1)
	}
	return k, err
}

// forecast fits z, gaps and all, and forecasts from it to the Horizon of auto. The hub's other series may be nil.
func (t *team) forecast(ctx context.Context, auto forecast.Auto, z, other *panel.Panel) (*spacetime.Forecast, error) {
	history := forecast.History{Panel: z, Related: map[string]*panel.Panel{}}
	if other != nil {
		history.Related["the hub's other series"] = other
	}
	for k, series := range t.older {
		history.Related[fmt.Sprint("older ", k+1)] = series
	}
	w, err := t.hub.weights(z.Sites())
	if err != nil {
		return nil, err
	}
	auto.W, auto.Periods = w, z.Periods()
	var method forecast.Method = auto
	if t.method != nil {
		method = t.method(auto)
	}
	fitted, err := method.Fit(ctx, history)
	if err != nil {
		return nil, err
	}
	return fitted.Forecast(ctx, history, auto.Horizon, &forecast.Options{KeepPaths: true})
}

// forecastAdmissions forecasts the states, and adds the nation as their sum, path by path.
func (t *team) forecastAdmissions(ctx context.Context, k known, steps int) (o outlook, err error) {
	states, err := k.admissions.Align(t.hub.states)
	if err != nil {
		return o, err
	}
	f, err := t.forecast(ctx, forecast.Auto{Horizon: steps}, states, k.visits)
	if err != nil {
		return o, err
	}
	groups := map[string][]string{nation: t.hub.states}
	for _, state := range t.hub.states {
		groups[state] = []string{state}
	}
	if o.future, err = f.SumSites(groups); err != nil {
		return o, err
	}
	o.past, err = k.admissions.Align(o.future.Sites)
	return o, err
}

// addVisits forecasts the share of emergency visits, if the hub asks for it and has published that week's.
func (t *team) addVisits(ctx context.Context, e *entry, k known) error {
	if e.task(visitsTarget) == nil {
		return nil
	}
	if k.visits == nil || lastWeek(k.visits) != e.lastKnown {
		e.note(visitsTarget, "left out, since the hub has no file of it that ends on "+e.lastKnown)
		return nil
	}
	ofShares := forecast.Auto{Horizon: horizon, Range: &forecast.Range{Min: 0, Max: 1}}
	f, err := t.forecast(ctx, ofShares, k.visits, k.admissions)
	if err != nil {
		return fmt.Errorf("%s: %w", visitsTarget, err)
	}
	// The hub's instructions ask for samples of admissions only.
	return e.addWeekly(visitsTarget, f, false)
}
