package auto

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/backtest"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/prediction"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// The backtest within a history forecasts TrialSteps ahead with trialPaths, from up to
// trialOrigins origins over its second half. It fits the candidates anew trialFits times.
const (
	trialOrigins = 36
	trialFits    = 3
	TrialSteps   = 4
	trialPaths   = 80
)

// weigh backtests the candidates within a history, fits them to all of it and sets their weights.
func (t *task) weigh(ctx context.Context, h forecaster.History) (*Model, error) {
	first, list := (h.Times+1)/2, t.candidates()
	plan := backtest.Plan{Origins: make([]int, min(trialOrigins, h.Times-first))}
	for i := range plan.Origins {
		plan.Origins[i] = first + i*(h.Times-1-first)/(len(plan.Origins)-1)
	}
	plan.Refit = (len(plan.Origins) + trialFits - 1) / trialFits
	fits, earlierAt := 1, first
	for round := range slices.Chunk(plan.Origins, plan.Refit) {
		fits++
		if round[0] <= h.Times-TrialSteps {
			earlierAt = round[0]
		}
	}
	model := &Model{Domain: t.domain, Report: &Report{Values: t.domain.String(), Warnings: t.warnings(h.Data)}}
	count := report.Counter(t.Progress, fits*len(list)+len(plan.Origins))
	byOrigin := make([][]float64, len(plan.Origins))
	err := backtest.Walk[committee]{
		Fit: func(origin int) (committee, error) {
			members, _, err := t.fitAll(ctx, list, h.Slice(0, origin), count)
			if origin == earlierAt {
				model.Earlier = members
			}
			c := newCommittee(members, t.domain)
			c.observe(ctx, h.Rows.Slice(0, origin))
			return c, err
		},
		Advance: func(c committee, from, to int) (committee, error) {
			c = c.clone()
			c.observe(ctx, h.Rows.Slice(from, to))
			return c, ctx.Err()
		},
		Visit: func(i int, c committee, failure error, _ rand.Source) error {
			if failure == nil {
				byOrigin[i] = c.trial(ctx, h, plan.Origins[i], TrialSteps).blendScores()
				count(1)
			}
			return failure
		},
	}.Run(ctx, plan)
	if err != nil {
		return nil, err
	}
	if model.Members, model.Report.Candidates, err = t.fitAll(ctx, list, h, count); err != nil {
		return nil, err
	}
	// The final fits have not been backtested. One more origin shows up any that has gone wild.
	last, final := max(first, h.Times-TrialSteps), newCommittee(model.Members, t.domain)
	final.observe(ctx, h.Rows.Slice(0, last))
	scores := make([]float64, len(blendsOf(len(list))))
	for i, row := range append(byOrigin, final.trial(ctx, h, last, TrialSteps).blendScores()) {
		if row != nil {
			floats.Add(scores, row)
		}
		if row != nil && i < len(byOrigin) {
			model.Report.Origins++
		}
	}
	// Forecasts that overlap share their errors, so the evidence is the number that do not.
	evidence := min(float64(model.Report.Origins), float64(h.Times-first)/TrialSteps)
	return model, cmp.Or(ctx.Err(), model.adopt(scores, max(evidence, leastEvidence)))
}

// adopt weighs the members by the scores of their blends, and drops those that have no weight.
func (model *Model) adopt(scores []float64, evidence float64) error {
	r := model.Report
	if err := r.Candidates[0].Err; err != nil {
		return report.Within("not even the last value can be forecast", err)
	}
	usable := make([]bool, len(r.Candidates))
	for m, c := range r.Candidates {
		usable[m] = c.Err == nil && (m == 0 || r.Origins > 0)
	}
	if !slices.ContainsFunc(r.Candidates[1:], func(c Candidate) bool { return c.Err == nil }) {
		r.Warnings = append(r.Warnings, report.Warningf(spacetime.Skipped,
			"no model could be fitted, so the forecast repeats the last values; the first failed with: %v", r.Candidates[1].Err))
	}
	for m, weight := range blendWeights(scores, usable, evidence) {
		r.Candidates[m].Weight, r.Candidates[m].RelativeWIS = weight, 1
		if scores[m] != scores[0] {
			r.Candidates[m].RelativeWIS = scores[m] / scores[0]
		}
		if m > 0 && weight == 0 {
			model.Members[m], model.Earlier[m] = nil, nil
		}
	}
	return nil
}

// leastEvidence leaves a blend that scores twice the best with under 2% of its share, however short the history.
const leastEvidence = 6

// fitAll fits the candidates to a history. One that fails is nil, with its error.
func (t *task) fitAll(
	ctx context.Context, list []candidate, h forecaster.History, count func(int),
) (members []forecaster.Model, named []Candidate, err error) {
	n := len(list)
	members, named = make([]forecaster.Model, n), make([]Candidate, n)
	err = parallel.For(ctx, parallel.Workers(n), n, func(_, i int) error {
		m := n - 1 - i // the slowest are last in the list, and should start first
		members[m], named[m] = firstThatFits(ctx, list[m].variants(t, h), h)
		count(1)
		return ctx.Err()
	})
	return members, named, err
}

// A trial holds the members' forecasts of times whose values are known.
type trial struct {
	actual []float64
	// predictions is nil if not even the last value could be forecast.
	predictions []*prediction.Prediction
}

// trial forecasts the rows of h from an origin, which the committee has reached. The last value, which is the first
// member, stands in for one that is nil or fails.
func (c *committee) trial(ctx context.Context, h forecaster.History, origin, steps int) trial {
	actual := h.Data.Slice(origin, min(origin+steps, h.Times))
	ahead := h.Ahead(origin, paths.Request{Horizon: actual.Times, Sites: h.Sites, Paths: trialPaths})
	predictions := make([]*prediction.Prediction, len(c.Members))
	for m, member := range c.Members {
		predictions[m], ahead.Source = predictions[0], rand.NewPCG(uint64(c.Times), 0)
		if member != nil {
			if futures, _, err := c.paths(ctx, m, ahead); err == nil {
				predictions[m] = &prediction.Prediction{Paths: futures}
			}
		}
		if predictions[m] == nil || ctx.Err() != nil {
			return trial{}
		}
	}
	return trial{actual.Values, predictions}
}

// eachCell calls visit with each value that is present, and a row for each member of its quantiles at the hubs' levels.
func (t trial) eachCell(visit func(y float64, quantiles *mat.Dense)) {
	if t.predictions == nil {
		return
	}
	quantiles := mat.NewDense(len(t.predictions), len(hubLevels), nil)
	var draws []float64
	for cell, y := range t.actual {
		if math.IsNaN(y) {
			continue
		}
		for m, p := range t.predictions {
			draws = p.Draws(draws, cell)
			sample.Sort(draws)
			for k, level := range hubLevels {
				quantiles.Set(m, k, sample.Quantile(draws, level))
			}
		}
		visit(y, quantiles)
	}
}

var hubLevels = sample.HubLevels()

// quantileScore is in proportion to the WIS of quantiles at the hubs' levels.
func quantileScore(quantiles []float64, y float64) (score float64) {
	for k, q := range quantiles {
		score += sample.Pinball(hubLevels[k], q, y)
	}
	return score
}

// blendScores returns the sum of the scores of each blend, or nil if no cell can be scored.
func (t trial) blendScores() (scores []float64) {
	blends, twice := blendsOf(len(t.predictions)), make([]float64, len(hubLevels))
	t.eachCell(func(y float64, quantiles *mat.Dense) {
		if scores == nil {
			scores = make([]float64, len(blends))
		}
		for b, pair := range blends {
			kernel.AddScaled(twice, quantiles.RawRowView(pair[0]), 1, quantiles.RawRowView(pair[1]))
			scores[b] += quantileScore(twice, 2*y) / 2
		}
	})
	return scores
}

// check scores the weighted average of the members.
func (t trial) check(weights []float64) (c check) {
	average := make([]float64, len(hubLevels))
	t.eachCell(func(y float64, quantiles *mat.Dense) {
		clear(average)
		for m, weight := range weights {
			kernel.AddScaled(average, average, weight, quantiles.RawRowView(m))
		}
		// The quantiles from 5% to 95% are evenly spaced, and so stand for equally likely outcomes.
		outcomes, score, expected := average[2:len(average)-2], quantileScore(average, y), 0.0
		for _, outcome := range outcomes {
			expected += quantileScore(average, outcome) / float64(len(outcomes))
		}
		c.score, c.expected, c.lastValue = c.score+score, c.expected+expected, c.lastValue+quantileScore(quantiles.RawRowView(0), y)
		if c.sites++; score > surprise*expected {
			c.surprised++
		}
	})
	return c
}
