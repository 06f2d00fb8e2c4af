package innovation

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// Normal is the papers' law: independent normal innovations with one variance.
type Normal struct {
	variance, precision, logPeak float64
}

// NewNormal returns the law with the given variance.
func NewNormal(variance float64) Normal {
	return Normal{variance, 1 / variance, -(math.Log(2*math.Pi) + math.Log(variance)) / 2}
}

// Shocks implements [Law].
func (n Normal) Shocks(rng *rand.Rand) recursion.Shocks {
	sd := math.Sqrt(n.variance)
	return func(_ int, e []float64) {
		for i := range e {
			e[i] = sd * rng.NormFloat64()
		}
	}
}

// LogDensity returns the log density of one innovation.
func (n Normal) LogDensity(e float64) float64 { return n.logPeak - n.precision*e*e/2 }

// Variance implements [Law].
func (n Normal) Variance() float64 { return n.variance }

// MaxLogLikelihood returns the log-likelihood of n innovations with the given sum of
// squares, under the [Normal] law that fits them best.
func MaxLogLikelihood(sumSquares, n float64) float64 {
	return -n / 2 * (math.Log(2*math.Pi*sumSquares/n) + 1)
}

// Dense is the normal law with any covariance between the sites.
type Dense struct {
	sites int
	root  []float64 // the lower Cholesky factor of the covariance, row by row
}

// NewDense returns the law with the covariance g, whose values must be finite.
func NewDense(g mat.Symmetric) (Dense, error) {
	var cholesky mat.Cholesky
	if !cholesky.Factorize(g) {
		return Dense{}, fmt.Errorf("%w: Covariance is not positive definite", spacetime.ErrInvalid)
	}
	var lower mat.TriDense
	cholesky.LTo(&lower)
	return Dense{g.SymmetricDim(), lower.RawTriangular().Data}, nil
}

// Shocks implements [Law].
func (d Dense) Shocks(rng *rand.Rand) recursion.Shocks {
	standard := NewNormal(1).Shocks(rng)
	return func(time int, e []float64) {
		standard(time, e)
		for ; len(e) > 0; e = e[d.sites:] {
			for i := d.sites - 1; i >= 0; i-- {
				e[i] = kernel.Dot(e[:i+1], d.row(i))
			}
		}
	}
}

func (d Dense) row(site int) []float64 { return d.root[site*d.sites:][:site+1] }

// Variance implements [Law].
func (d Dense) Variance() float64 { return kernel.Dot(d.root, d.root) / float64(d.sites) }
