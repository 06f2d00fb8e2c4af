package alarm

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime/internal/series"
)

// recentPerSurprise caps the surprise under the baseline by that under the model, so that a rise which the model
// expects raises no alarm.
const recentPerSurprise = 2

// AddRecent gives the sites' own recent counts a share, below 1, in the tests of the row after a history.
func AddRecent(cells []*Cell, history series.Data, weight float64) {
	for i, c := range cells {
		if weight > 0 && c != nil && c.own.whole {
			c.recent = newRecent(history, i, weight)
		}
	}
}

// A recent is a site's own baseline, like those of the EARS detectors: the mean and spread of seven counts before
// the latest, which may be the start of an outbreak. The zero value is no baseline.
type recent struct{ center, scale, weight float64 }

// newRecent returns a site's baseline after a history, or none if most of its counts are gaps. It adds half a case
// to the mean, and has at least a Poisson count's variance, so one case after none is not unusual.
func newRecent(history series.Data, site int, weight float64) recent {
	const width, guard, halfCase = 7, 1, 0.5
	values := make([]float64, 0, width)
	for t := max(0, history.Times-guard-width); t < history.Times-guard; t++ {
		if v := history.Row(t)[site]; !math.IsNaN(v) {
			values = append(values, v)
		}
	}
	if 2*len(values) < width {
		return recent{}
	}
	mean, variance := stat.MeanVariance(values, nil)
	center := mean + halfCase
	return recent{center, math.Sqrt(max(variance, center) * (1 + 1/float64(len(values)))), weight}
}

// blend returns the weighted mean of a model's surprise at y and the baseline's. It is raised by a fixed factor, as
// a mean is high less often than its parts.
func (r recent) blend(model, y float64) float64 {
	if r.weight == 0 {
		return model
	}
	return r.mean(model, min(r.surprise(y), recentPerSurprise*model))
}

// bounds returns the least and the greatest ratio of a blend to the model's surprise.
func (r recent) bounds() (least, most float64) { return r.mean(1, 0), r.mean(1, recentPerSurprise) }

func (r recent) mean(model, baseline float64) float64 {
	return ((1-r.weight)*model + r.weight*baseline) * (1 + r.weight/2)
}

// surprise returns −ln P(T ≥ t) at t = (y − center)/scale. For Student's T with six degrees of freedom,
//
//	P(T ≥ t) = (1 − x)³ (3x² + 9x + 8)/16,  x = t/√(6 + t²)
func (r recent) surprise(y float64) float64 {
	// The bound keeps 1 − x from rounding to 0.
	const farthest = 1e6
	t := min((y-r.center)/r.scale, farthest)
	x := t / math.Sqrt(6+t*t)
	return max(0, -math.Log((1-x)*(1-x)*(1-x)*(3*x*x+9*x+8)/16))
}
