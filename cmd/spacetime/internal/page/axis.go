package page

import (
	"cmp"
	"math"

	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
)

// An axis runs over whole steps of a round size.
type axis struct {
	low, step float64
	steps     int
}

// newAxis returns an axis of two to five steps that holds the finite values, and zero if that is near.
// If they are whole, so are its ticks.
func newAxis(values []float64, whole bool) axis {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if math.Abs(v) < 1e300 {
			low, high = min(low, v), max(high, v)
		}
	}
	if low > high {
		low, high = 0, 0
	}
	if low > 0 && low < high/2 {
		low = 0
	}
	if high-low <= 1e-9*math.Abs(high) {
		high = low + cmp.Or(math.Abs(low)/10, 1)
	}
	least := max((high-low)/4, 1e-300)
	if whole {
		least = max(least, 1)
	}
	a := axis{step: math.Pow10(int(math.Floor(math.Log10(least))))}
	for _, factor := range []float64{1, 2, 5, 10} {
		if a.step*factor >= least {
			a.step *= factor
			break
		}
	}
	a.low = a.step * math.Floor(low/a.step)
	a.steps = max(1, int(math.Ceil((high-a.low)/a.step-1e-9)))
	return a
}

// share returns how far up the axis v lies, from 0 to 1.
func (a axis) share(v float64) float64 {
	return min(max((v-a.low)/(a.step*float64(a.steps)), 0), 1)
}

// labels names the ticks from the lowest, in thousands or millions where the step allows it.
func (a axis) labels() []string {
	unit, suffix := 1.0, ""
	if a.step >= 1e6 && a.step < 1e12 {
		unit, suffix = 1e6, "M"
	} else if a.step >= 1e4 && a.step < 1e6 {
		unit, suffix = 1e3, "k"
	}
	labels := make([]string, a.steps+1)
	for k := range labels {
		v := (a.low + float64(k)*a.step) / unit
		if labels[k] = wording.Fixed(v, wording.Decimals(1.001*a.step/unit, 1)); v != 0 {
			labels[k] += suffix
		}
	}
	return labels
}
