package forecast

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// A Choice is the [Fitted] of [Auto]. Its fields describe it, and changing them changes no forecast.
type Choice struct {
	// Values says in words what the data were taken for, such as "counts".
	Values string
	// Candidates are the models that were tried, with the last value first.
	Candidates []Candidate
	// Origins is the number of forecasts in the backtest that weighed them.
	Origins  int
	Warnings []spacetime.Warning

	task    *task
	recipes []recipe
	// members is nil where a candidate has no weight, except for the last value.
	members []Fitted
	// earlier holds the members as fitted late in the backtest, but before any recent break could bend them.
	earlier []Fitted
	weights []float64
	// warned is the original of Warnings, and is repeated in each forecast.
	warned []spacetime.Warning
}

// A Candidate is one model that [Auto] tried.
type Candidate struct {
	Name string
	// Weight is its share of the forecast.
	Weight float64
	// RelativeWIS is its WIS in the backtest over that of the last value. It is 1 if both are
	// 0, and infinite if only the last value's is.
	RelativeWIS float64
	// Err says why it could not be fitted, or is nil.
	Err error
}

// adopt takes the members as fitted to the whole history, and weighs them by the scores of their blends.
func (c *Choice) adopt(members []Fitted, failures []error, scores []float64, evidence float64) error {
	if failures[0] != nil {
		return within("not even the last value can be forecast", failures[0])
	}
	usable := make([]bool, len(members))
	for m, failure := range failures {
		usable[m] = failure == nil && (m == 0 || c.Origins > 0)
	}
	if !slices.Contains(failures[1:], nil) {
		c.warned = append(c.warned, report.Warningf(spacetime.Skipped,
			"no model could be fitted, so the forecast repeats the last values; the first failed with: %v", failures[1]))
	}
	c.Warnings = slices.Clone(c.warned)
	c.members, c.weights = members, blendWeights(scores, usable, evidence)
	for m, r := range c.recipes {
		candidate := Candidate{Name: r.name, Weight: c.weights[m], RelativeWIS: 1, Err: failures[m]}
		if scores[m] != scores[0] {
			candidate.RelativeWIS = scores[m] / scores[0]
		}
		if c.Candidates = append(c.Candidates, candidate); m > 0 && c.weights[m] == 0 {
			c.members[m], c.earlier[m] = nil, nil
		}
	}
	return nil
}

// warnings lists what the history lacks.
func (t *task) warnings(history series.Input) (list []spacetime.Warning) {
	if history.Times < fewTimes {
		list = append(list, report.Warningf(spacetime.Unreliable,
			"%d times say little about how far forecasts can miss, so the intervals may be too narrow", history.Times))
	}
	if t.Period > 1 && t.waves(history.Times) == 0 && t.seasonLag(history.Times) == 0 {
		list = append(list, report.Warningf(spacetime.Skipped,
			"%d times are too few for a season of %g, so the forecast has none", history.Times, t.Period))
	}
	var empty []string
	for i, mean := range history.SiteMeans(math.NaN()) {
		if math.IsNaN(mean) {
			empty = append(empty, t.sites.name(i))
		}
	}
	if empty != nil {
		list = append(list, report.Warningf(spacetime.MissingCells,
			"these sites have no values, so their forecasts rest on the others: %s", siteids.Quote(empty, 5)))
	}
	return list
}

// Forecast averages the quantiles of the candidates by their weights. If z has just broken with
// its past, as at a shift of level, weight passes to the last value, and a warning says so. The
// same happens to the weight of a candidate that fails on z.
func (c *Choice) Forecast(ctx context.Context, z mat.Matrix, horizon int, opts *Options) (f *spacetime.Forecast, err error) {
	defer report.Wrap("forecast", &err)
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	if c == nil || c.task == nil {
		return nil, fmt.Errorf("%w: the Choice did not come from Auto.Fit", spacetime.ErrInvalid)
	}
	history, err := c.task.read(z)
	if err != nil {
		return nil, err
	}
	request, err := opts.request(horizon, history.Sites)
	if err != nil {
		return nil, err
	}
	if err := series.CheckSize(request.Paths*len(c.members), horizon*history.Sites); err != nil {
		return nil, fmt.Errorf("%w, for the paths of all the candidates; lower Paths", err)
	}
	exposure, err := c.task.checkKnown(history.Data, horizon)
	if err != nil {
		return nil, err
	}
	weights, warnings := c.currentWeights(ctx, history.Data, exposure)
	bounds, streams := newLimits(history.Data, c.task.domain, exposure), random.Streams(random.OrFixed(request.Source), len(c.members))
	forecasts, explosive := make([]*spacetime.Forecast, len(c.members)), 0.0
	for m := len(c.members) - 1; m >= 0; m-- {
		if weights[m] == 0 {
			continue
		}
		forecasts[m], err = bounds.forecast(ctx, c.members[m], history.Data, horizon, Options{Paths: request.Paths, Source: streams[m]})
		switch name := c.recipes[m].name; {
		case err == nil:
			// A member's other warnings are about coefficients and options that a user of Auto never sees.
			if slices.ContainsFunc(forecasts[m].Warnings, isExplosive) {
				explosive += weights[m]
			}
			forecasts[m].Warnings = nil
		case m == 0 || ctx.Err() != nil:
			return nil, within(name, err)
		default:
			warnings = append(warnings, report.Warningf(spacetime.Skipped, "the last value stands in for %q, which failed: %v", name, err))
			weights[0], weights[m] = weights[0]+weights[m], 0
		}
	}
	if explosive > 1.0/3 {
		warnings = append(warnings, report.Warningf(spacetime.NotStationary,
			"models with %.0f%% of the weight grow without limit, so trust only the first steps", 100*explosive))
	}
	if f, err = combine(ctx, history.Data, forecasts, weights, request); err != nil {
		return nil, err
	}
	if bounds.whole {
		paths.RoundQuantiles(f)
	}
	f.Warnings = slices.Concat(c.warned, warnings)
	return f, nil
}

// currentWeights returns a copy of the weights, after testing the forecast of the last time for a break.
func (c *Choice) currentWeights(ctx context.Context, history, exposure series.Data) (weights []float64, warnings []spacetime.Warning) {
	weights = slices.Clone(c.weights)
	if history.Times < minAutoTimes || weights[0] == 1 {
		return weights, nil
	}
	share := c.task.newTrial(ctx, c.earlier, history, exposure, history.Times-1, 1).check(weights).breakShare()
	if share > 0 {
		floats.Scale(1-share, weights)
		weights[0] += share
		warnings = append(warnings, report.Warningf(spacetime.Repaired,
			"the models missed the latest values by far, as after a shift of level, "+
				"so the last value has %.0f%% of the weight", 100*weights[0]))
	}
	return weights, warnings
}

func isExplosive(w spacetime.Warning) bool { return w.Kind == spacetime.NotStationary }

// String returns what the data were taken for, and each candidate with its score and its weight.
func (c *Choice) String() string {
	if c == nil || len(c.Candidates) == 0 {
		return report.Empty
	}
	t, failures := table.New("candidate", "relative WIS", "weight"), ""
	for _, candidate := range c.Candidates {
		if candidate.Err != nil {
			failures += fmt.Sprintf("%q could not be fitted: %v\n", candidate.Name, candidate.Err)
		} else {
			t.Add(candidate.Name, fmt.Sprintf("%.2f", candidate.RelativeWIS), fmt.Sprintf("%.0f%%", 100*candidate.Weight))
		}
	}
	return fmt.Sprintf("The data are %s. Each candidate forecast up to %d steps from %d origins in the second half of the\n"+
		"history. Those that scored lowest, alone or averaged with another, have the most weight.\n%v%s%s",
		c.Values, trialSteps, c.Origins, t, failures, report.Warnings(c.Warnings))
}

// name returns the id of a site, or else its column.
func (s siteList) name(site int) string {
	if s.ids != nil {
		return s.ids[site]
	}
	return strconv.Itoa(site)
}
