package forecast

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// The backtest within a history forecasts trialSteps ahead with trialPaths, from up to
// trialOrigins origins over its second half. It fits the candidates anew trialFits times.
const (
	trialOrigins = 36
	trialFits    = 3
	trialSteps   = 4
	trialPaths   = 80
)

// weigh backtests the candidates within a history, fits them to all of it and sets their weights.
func (c *Choice) weigh(ctx context.Context, history, exposure series.Data, progress spacetime.Progress) error {
	first, n := (history.Times+1)/2, len(c.recipes)
	origins := make([]int, min(trialOrigins, history.Times-first))
	for i := range origins {
		origins[i] = first + i*(history.Times-1-first)/(len(origins)-1)
	}
	rounds := slices.Collect(slices.Chunk(origins, (len(origins)+trialFits-1)/trialFits))
	count, scores := report.Counter(progress, (len(rounds)+1)*n+len(origins)), make([]float64, len(blendsOf(n)))
	for _, round := range rounds {
		members, _, err := c.fitAll(ctx, history.Slice(0, round[0]), count)
		if err != nil {
			return err
		}
		if c.earlier == nil || round[0] <= history.Times-trialSteps {
			c.earlier = members
		}
		byOrigin := make([][]float64, len(round))
		err = parallel.For(ctx, parallel.Workers(len(round)), len(round), func(_, i int) error {
			byOrigin[i] = c.task.newTrial(ctx, members, history, exposure, round[i], trialSteps).blendScores()
			count(1)
			return ctx.Err()
		})
		if err != nil {
			return err
		}
		for _, row := range byOrigin {
			if row != nil {
				floats.Add(scores, row)
				c.Origins++
			}
		}
	}
	members, failures, err := c.fitAll(ctx, history, count)
	if err != nil {
		return err
	}
	// The final fits have not been backtested. One more origin shows up any that has gone wild.
	if row := c.task.newTrial(ctx, members, history, exposure, max(first, history.Times-trialSteps), trialSteps).blendScores(); row != nil {
		floats.Add(scores, row)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	// Forecasts that overlap share their errors, so the evidence is the number that do not.
	evidence := min(float64(c.Origins), float64(history.Times-first)/trialSteps)
	return c.adopt(members, failures, scores, max(evidence, leastEvidence))
}

// leastEvidence leaves a blend that scores twice the best with under 2% of its share, however short the history.
const leastEvidence = 6

// fitAll fits the candidates to a history. One that fails is nil, with its error.
func (c *Choice) fitAll(ctx context.Context, history series.Data, count func(int)) (members []Fitted, failures []error, err error) {
	n := len(c.recipes)
	members, failures = make([]Fitted, n), make([]error, n)
	err = parallel.For(ctx, parallel.Workers(n), n, func(_, i int) error {
		m := n - 1 - i // the slowest are last in the list, and should start first
		members[m], failures[m] = c.recipes[m].method(history.Times).Fit(ctx, history.Dense())
		count(1)
		return ctx.Err()
	})
	return members, failures, err
}

// A trial holds the members' forecasts of times whose values are known.
type trial struct {
	actual []float64
	// predictions is nil if not even the last value could be forecast.
	predictions []*prediction
}

// newTrial forecasts from an origin within a history. The last value, which is the first
// member, stands in for one that is nil or fails.
func (t *task) newTrial(ctx context.Context, members []Fitted, history, exposure series.Data, origin, steps int) trial {
	past, actual := history.Slice(0, origin), history.Slice(origin, min(origin+steps, history.Times))
	bounds, predictions := newLimits(past, t.domain, exposure), make([]*prediction, len(members))
	for m, member := range members {
		if predictions[m] = predictions[0]; member != nil {
			opts := Options{Paths: trialPaths, Source: rand.NewPCG(uint64(origin), 0)}
			if f, err := bounds.forecast(ctx, member, past, actual.Times, opts); err == nil {
				predictions[m] = &prediction{}
				for _, path := range f.Paths {
					predictions[m].paths = append(predictions[m].paths, path.RawMatrix().Data)
				}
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
			draws = p.draws(draws, cell)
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
