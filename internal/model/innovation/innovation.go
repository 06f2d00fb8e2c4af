// Package innovation describes and estimates the distribution of e(t), the row of
// innovations that drives a STARMA or STBL model at each time.
package innovation

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
)

// A Law is a distribution of the innovations, with mean zero. Goroutines may share one.
type Law interface {
	// Shocks returns the innovations of one path, drawn with rng.
	Shocks(rng *rand.Rand) recursion.Shocks
	// Variance returns the variance, averaged over the sites and over time.
	Variance() float64
}

// A Memory is what a moving variance keeps of the innovations so far. It is zero before the first.
type Memory struct {
	// H is the relative variance at the next time, and Largest the largest |e|.
	H       []float64
	Largest float64
}

// Remember returns the memory after more innovations, which have NaN for a gap.
func (p Params) Remember(past Memory, sigma2 float64, w orders.Set, e series.Data) Memory {
	if e.Times == 0 || sigma2 == 0 {
		return past
	}
	variance, scales := newMoving(p, neighborMeans(w)), inverses(p.siteSDs(sigma2, w.Sites()))
	copy(variance.h, past.H)
	for t := range e.Times {
		variance.observe(e.Row(t), scales)
	}
	for _, v := range e.Values {
		if math.Abs(v) > past.Largest {
			past.Largest = math.Abs(v)
		}
	}
	return Memory{variance.h, past.Largest}
}

// Law returns the law of checked parameters. past matters only to a moving variance.
func (p Params) Law(sigma2 float64, w orders.Set, past Memory) Law {
	if p.Features() == 0 {
		return NewNormal(sigma2)
	}
	g := &general{Params: p, sd: p.siteSDs(sigma2, w.Sites())}
	g.correlation = Params{Loadings: p.Loadings}.Covariance(1, w.Sites())
	for _, v := range g.correlation.Specific {
		g.specificSD = append(g.specificSD, math.Sqrt(v))
	}
	if p.Features().Has(MovingVariance) && sigma2 > 0 {
		g.limits = pathLimits(past, g.sd)
		g.start = newMoving(p, neighborMeans(w))
		copy(g.start.h, past.H)
	}
	return g
}

// pathLimits returns the bounds on |r| that keep |e| within the largest in the past, or within
// a few times s if that is more. A large u belongs to a quiet time, and drawn at a large h it
// would feed on itself. With no past there is no bound.
func pathLimits(past Memory, sd []float64) []float64 {
	const leastLimit = 6
	if past.H == nil {
		past.Largest = math.Inf(1)
	}
	limits := make([]float64, len(sd))
	for i, s := range sd {
		limits[i] = max(leastLimit, past.Largest/s)
	}
	return limits
}

// siteSDs returns s.
func (p Params) siteSDs(sigma2 float64, sites int) []float64 {
	sd := slices.Repeat([]float64{math.Sqrt(sigma2)}, sites)
	for i, v := range p.Variances {
		sd[i] = math.Sqrt(sigma2 * v)
	}
	return sd
}

func inverses(values []float64) []float64 {
	inverse := make([]float64, len(values))
	for i, v := range values {
		inverse[i] = 1 / v
	}
	return inverse
}

// general is the law of starma.Innovations.
type general struct {
	Params
	sd          []float64
	correlation Covariance
	specificSD  []float64
	// start holds h at the first time of a path, and is nil if h is always 1.
	start *moving
	// limits bounds |r| at each site, if h moves.
	limits []float64
}

// Variance implements [Law].
func (g *general) Variance() float64 { return stat.MomentAbout(2, g.sd, 0, nil) }

// Shocks implements [Law].
func (g *general) Shocks(rng *rand.Rand) recursion.Shocks {
	var variance *moving
	if g.start != nil {
		variance = g.start.clone()
	}
	return func(_ int, e []float64) {
		for row := range slices.Chunk(e, len(g.sd)) {
			g.draw(row, rng)
			if variance != nil {
				for i, h := range variance.h {
					if row[i] *= math.Sqrt(h); math.Abs(row[i]) > g.limits[i] {
						row[i] = math.Copysign(g.limits[i], row[i])
					}
				}
				variance.observe(row, nil)
			}
			for i, sd := range g.sd {
				row[i] *= sd
			}
		}
	}
}

// draw sets u to one standardised row.
func (g *general) draw(u []float64, rng *rand.Rand) {
	if g.Rows != nil {
		copy(u, g.Rows.RawRowView(rng.IntN(g.Rows.RawMatrix().Rows)))
		return
	}
	for i, sd := range g.specificSD {
		u[i] = sd * rng.NormFloat64()
	}
	for _, factor := range g.correlation.Factors {
		kernel.AddScaled(u, u, rng.NormFloat64(), factor)
	}
	tail := func() float64 { return math.Sqrt((g.DF - 2) / distuv.ChiSquared{K: g.DF, Src: rng}.Rand()) }
	switch {
	case g.DF == 0:
	case g.Loadings != nil:
		kernel.Affine(u, 0, tail(), u)
	default:
		for i := range u {
			u[i] *= tail()
		}
	}
}
