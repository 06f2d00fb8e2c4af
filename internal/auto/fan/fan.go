// Package fan holds forecasts as a few quantiles of each cell, which are quick to average, score and correct.
package fan

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/spacetime-go/spacetime/internal/forecaster"
)

// Knots is the number of quantiles of a cell, of which Median is the middle one.
const (
	Knots  = 9
	Median = Knots / 2
)

// Levels are the probabilities of the knots.
var Levels = [Knots]float64{.01, .025, .1, .25, .5, .75, .9, .975, .99}

// scores are the standard normal quantiles at the Levels.
var scores = func() (z [Knots]float64) {
	for k, level := range Levels {
		z[k] = mathext.NormalQuantile(level)
	}
	return z
}()

// Quantiles are those of one cell at the Levels, or all NaN if there is no forecast of it. Between and beyond them,
// the quantile function is linear in the normal score. Those of a count are of the count plus uniform noise between
// −½ and ½, so rounding gives the count's own.
type Quantiles [Knots]float64

// A Fan holds the quantiles of each site, step after step.
type Fan []Quantiles

// A Model is like a [forecaster.Model], but its states forecast fans.
type Model interface {
	Start(ctx context.Context, rows forecaster.Rows) (State, error)
}

// A State is like a [forecaster.State].
type State interface {
	Observe(ctx context.Context, rows forecaster.Rows) error
	Clone() State
	// Fan forecasts the given steps, which rise from 1 or more to the horizon at most.
	Fan(ctx context.Context, ahead forecaster.Ahead, steps []int) (Fan, error)
}

// None is the value of a cell that has no forecast.
var None = func() (q Quantiles) {
	for k := range q {
		q[k] = math.NaN()
	}
	return q
}()

// Empty returns a fan of that many cells, with no forecast of any.
func Empty(cells int) Fan { return slices.Repeat(Fan{None}, cells) }

// IsNone reports whether the cell has no usable forecast.
func (q *Quantiles) IsNone() bool { return !(q[Knots-1]-q[0] <= math.MaxFloat64) }

// Width returns the length of the central 95% interval.
func (q *Quantiles) Width() float64 { return q[Knots-2] - q[1] }

// A Position is a place on every quantile function.
type Position struct {
	knot     int
	fraction float64
}

// PositionOf returns the position of a probability between 0 and 1.
func PositionOf(level float64) Position { return PositionAt(mathext.NormalQuantile(level)) }

// PositionAt returns the position of a normal score.
func PositionAt(z float64) Position {
	k := 0
	for k < Knots-2 && scores[k+1] < z {
		k++
	}
	return Position{k, (z - scores[k]) / (scores[k+1] - scores[k])}
}

// At returns the quantile at a position.
func (q *Quantiles) At(p Position) float64 { return q[p.knot] + p.fraction*(q[p.knot+1]-q[p.knot]) }

// NormalScore returns the standard normal value that is as far out as y is. It is 0 where y ties with the median,
// and infinite beyond a quantile function that is flat.
func (q *Quantiles) NormalScore(y float64) float64 {
	k, side := Median, 1
	switch {
	case y == q[k]:
		return 0
	case y < q[k]:
		side = -1
	}
	for k+side > 0 && k+side < Knots-1 && float64(side)*(y-q[k+side]) > 0 {
		k += side
	}
	return scores[k] + (y-q[k])/(q[k+side]-q[k])*(scores[k+side]-scores[k])
}

// shares are the parts of the hubs' 23 levels that lie nearest to each knot.
var shares = [Knots]float64{1. / 23, 1.5 / 23, 2.5 / 23, 4 / 23., 5 / 23., 4 / 23., 2.5 / 23, 1.5 / 23, 1. / 23}

// Loss returns nearly the weighted interval score at y.
func (q *Quantiles) Loss(y float64) (loss float64) {
	for k, v := range q {
		miss := y - v
		loss += shares[k] * ((2*Levels[k]-1)*miss + math.Abs(miss))
	}
	return loss
}

// ExpectedLoss returns about the mean of [Quantiles.Loss] if the quantiles are right.
func (q *Quantiles) ExpectedLoss() (loss float64) {
	for k, v := range q {
		loss += shares[k] * q.Loss(v)
	}
	return loss
}

// MoveTowards moves the quantiles a share of the way to others.
func (q *Quantiles) MoveTowards(share float64, other *Quantiles) {
	for k, v := range other {
		q[k] += share * (v - q[k])
	}
}

// Normal returns the quantiles of a normal distribution.
func Normal(mean, sd float64) (q Quantiles) {
	for k, z := range scores {
		q[k] = mean + sd*z
	}
	return q
}

// Stretch multiplies each quantile's distance from the median by its factor, and keeps them in order. The part of a
// distance that is within fixed stays as it is.
func (q *Quantiles) Stretch(factors *Quantiles, fixed float64) {
	for k := Median + 1; k < Knots; k++ {
		low := 2*Median - k
		q[k] = max(q[k]+(factors[k]-1)*max(q[k]-q[Median]-fixed, 0), q[k-1])
		q[low] = min(q[low]-(factors[low]-1)*max(q[Median]-q[low]-fixed, 0), q[low+1])
	}
}

// Clip keeps the quantiles within bounds.
func (q *Quantiles) Clip(low, high float64) {
	for k, v := range q {
		if v < low {
			q[k] = low
		} else if v > high {
			q[k] = high
		}
	}
}

// Mixture returns the quantiles of a draw from one of the parts, which are taken with the given chances.
func Mixture(parts []*Quantiles, chances []float64) (q Quantiles) {
	for k, level := range Levels {
		low, high := math.Inf(1), math.Inf(-1)
		for _, part := range parts {
			low, high = min(low, part[k]), max(high, part[k])
		}
		for range 50 {
			middle, below := low+(high-low)/2, 0.0
			for j, part := range parts {
				below += chances[j] * math.Erfc(-part.NormalScore(middle)/math.Sqrt2) / 2
			}
			if below < level {
				low = middle
			} else {
				high = middle
			}
		}
		q[k] = high
	}
	return q
}

// Band groups the steps, which count from 1, for models that are fitted to each: the first six singly, and later
// ones in bands that grow by a fifth. Bands count from 0.
func Band(step int) int {
	if step <= 6 {
		return step - 1
	}
	return 5 + int(math.Ceil(math.Log(float64(step)/6)/math.Log(1.2)))
}

// Beyond returns the factor by which an interval that was fitted to one step grows at a later one. Its power, ⅓, lies
// between those of a stationary series, 0, and of a random walk, ½.
func Beyond(step, fitted int) float64 { return math.Cbrt(float64(max(step, fitted)) / float64(fitted)) }
