// Package innovation describes the distribution of e(t), the row of innovations
// that drives a STARMA or STBL model at each time.
package innovation

import (
	"math/rand/v2"

	"github.com/spacetime-go/spacetime/internal/model/recursion"
)

// A Law is a distribution of the innovations, with mean zero.
type Law interface {
	// Shocks returns the innovations of one path, drawn with rng.
	Shocks(rng *rand.Rand) recursion.Shocks
	// LogDensity returns the log density of one site's innovation on its own.
	LogDensity(site int, e float64) float64
	// Variance returns the variance, averaged over the sites.
	Variance() float64
}
