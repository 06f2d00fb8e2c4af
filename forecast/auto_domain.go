package forecast

import (
	"context"
	"math"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/panel"
)

// A domain is the narrowest kind of number that all of a series' values are.
type domain int

const (
	counted domain = iota
	positive
	nonNegative
	anyReal
)

// largestCount is the largest whole number that is taken for a count.
const largestCount = 1e15

func domainOf(values []float64) domain {
	whole, zero := true, false
	for _, v := range values {
		if v < 0 {
			return anyReal
		}
		whole, zero = whole && !(v > math.Trunc(v) || v > largestCount), zero || v == 0
	}
	switch {
	case whole:
		return counted
	case zero:
		return nonNegative
	}
	return positive
}

func (d domain) String() string {
	return [...]string{"counts", "positive values", "values from zero up", "real values"}[d]
}

// A scale is one on which a linear model is fitted.
type scale struct {
	name       string
	transforms []panel.Transform
}

// scales returns the two scales that suit the domain: that on which changes are relative, as
// far as the domain allows, and a milder one.
func (d domain) scales() (strong, mild scale) {
	plain, roots := scale{"the values", nil}, scale{"square roots", []panel.Transform{panel.Sqrt{}}}
	switch d {
	case counted:
		return scale{"log(1 + count)", []panel.Transform{panel.Log1p{}}}, roots
	case positive:
		return scale{"logarithms", []panel.Transform{panel.BoxCox{}}}, plain
	case nonNegative:
		return roots, plain
	}
	return plain, plain
}

// limits keep simulated values to what the data can be.
type limits struct {
	low, high float64
	whole     bool
	// exposure has a row for each time of the history and each step, one for all, or nil Values.
	exposure series.Data
	now      int
}

// newLimits allows a thousand times the range of the history on either side of it, within the
// domain. That stops only a path whose way back from a logarithm would swamp the mean or overflow.
func newLimits(history series.Data, fitted domain, exposure series.Data) limits {
	const ranges = 1000
	least, most := math.Inf(1), math.Inf(-1)
	for _, v := range history.Values {
		if !math.IsNaN(v) {
			least, most = min(least, v), max(most, v)
		}
	}
	d, margin := max(fitted, domainOf(history.Values)), ranges*(most-least)
	l := limits{low: least - margin, high: most + margin, whole: d == counted, exposure: exposure, now: history.Times}
	if d != anyReal {
		l.low = max(l.low, 0)
	}
	return l
}

// forecast returns a member's paths after a history, within the limits, and its warnings.
func (l limits) forecast(ctx context.Context, member Fitted, history series.Data, horizon int, opts Options) (*spacetime.Forecast, error) {
	opts.KeepPaths = true
	f, err := member.Forecast(ctx, history.Dense(), horizon, &opts)
	if err != nil {
		return nil, err
	}
	for _, path := range f.Paths {
		for step := range horizon {
			l.apply(path.RawRowView(step), step)
		}
	}
	return &spacetime.Forecast{Paths: f.Paths, Warnings: f.Warnings}, nil
}

func (l limits) apply(row []float64, step int) {
	for i, v := range row {
		if row[i] = min(max(v, l.low), l.high); l.whole {
			row[i] = math.Round(row[i])
		}
		if l.exposure.Values != nil && l.exposure.Broadcast(l.now+step, i) == 0 {
			row[i] = 0
		}
	}
}
