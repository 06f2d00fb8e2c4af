// Package fading has the running summaries, of fixed size, that the pooled forecasters keep of each site's past.
package fading

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/forecaster"
)

// Rate returns the rate at which a value's weight halves in that many rows.
func Rate(halfLife float64) float64 { return 1 - math.Exp2(-1/halfLife) }

// Update moves a mean towards x, its nth value. Until the rate exceeds 1/n, it is the plain mean of its values.
// A mean of no values is NaN, and an x that is NaN changes nothing.
func Update(mean *float64, x, rate, n float64) {
	switch {
	case math.IsNaN(*mean):
		*mean = x
	case math.IsNaN(x):
	case n*rate >= 1:
		*mean += rate * (x - *mean)
	case n > 1:
		*mean += (x - *mean) / n
	default:
		*mean = x
	}
}

// Missing returns n NaNs.
func Missing(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

// A Ring holds the latest rows of a series. Those before its first are NaN.
type Ring struct{ forecaster.Ring[float64] }

// NewRing returns a ring of that many rows.
func NewRing(rows, sites int) Ring {
	return Ring{forecaster.Ring[float64]{Cells: Missing(rows * sites), Width: sites, Seen: rows}}
}

// Clone returns a ring with storage of its own.
func (r *Ring) Clone() Ring { return Ring{r.Ring.Clone()} }

// Advance forgets the oldest row, and returns its storage for the newest.
func (r *Ring) Advance() []float64 {
	r.Seen++
	return r.Back(1)
}

// InPhase sets dst to the latest values in the same phase of a cycle as the row that many steps after the newest.
// Where the period is not whole, it interpolates between two rows. The ring needs period + 1 rows.
func (r *Ring) InPhase(dst []float64, steps int, period float64) {
	back, fraction := math.Modf(math.Ceil(float64(steps)/period) * period)
	lag := max(1, int(back)-steps+1)
	copy(dst, r.Back(lag))
	if fraction == 0 {
		return
	}
	for i, earlier := range r.Back(lag + 1) {
		if !math.IsNaN(earlier) {
			dst[i] += fraction * (earlier - dst[i])
		}
	}
}

// LeastCycles is how many cycles of a season any profile needs.
const LeastCycles = 1.25

// Within returns the periods of which that many rows hold at least that many cycles.
func Within(periods []float64, rows int, cycles float64) []float64 {
	return slices.DeleteFunc(slices.Clone(periods), func(period float64) bool { return float64(rows) < cycles*period })
}
