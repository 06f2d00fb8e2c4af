package screen

import (
	"math"

	"github.com/spacetime-go/spacetime/internal/auto/fading"
	"github.com/spacetime-go/spacetime/internal/auto/fan"
)

// A Walk follows a site's values as they are, in case they leave the domain that the models were fitted to.
type Walk struct {
	// Last is the latest of that many Values, and Change a fading mean of their absolute changes.
	Last, Change, Values float64
	// Negatives counts the latest run of negative values. Turned says that one was too long to be a slip, and Since
	// counts the values from its end.
	Negatives, Since int
	Turned           bool
}

func (w *Walk) observe(y float64) {
	if math.IsNaN(y) {
		return
	}
	if w.Values > 0 {
		fading.Update(&w.Change, math.Abs(y-w.Last), typicalRate, w.Values)
	}
	w.Last, w.Values, w.Negatives, w.Since = y, w.Values+1, w.Negatives+1, w.Since+1
	if y >= 0 {
		w.Negatives = 0
	} else if w.Negatives > Hold || w.Turned {
		w.Turned, w.Since = true, 0
	}
	const recovery = 24 // values
	w.Turned = w.Turned && w.Since < recovery
}

// Forecast returns that of a random walk with normal steps.
func (w *Walk) Forecast(step int) fan.Quantiles {
	return fan.Normal(w.Last, w.Change*math.Sqrt(math.Pi/2*float64(step)))
}

// TurnedNegative reports whether a site of a series that had no sign has lately had a run of negative values.
func (s *State) TurnedNegative(site int) bool {
	return s.Sites[site].Raw.Turned && !s.Model.Scale.Signed
}
