package model

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/covariance"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/spectral"
	"github.com/spacetime-go/spacetime/internal/series"
)

const (
	// Up to exactSites, theoretical covariances take an impulse at each site in
	// turn. Past it, they take probes of random signs, with probeCells in all.
	exactSites = 1024
	probeCells = 1 << 20
	// maxResponseCells bounds the length of an impulse response times the sites.
	maxResponseCells = 1 << 26
)

// settlingTime returns the steps after which the response to an impulse has
// shrunk by the factor faded, or an error if the linear model is not stationary.
func (m *Model) settlingTime(faded float64) (int, error) {
	r, err := m.radius(spectral.AR, spectral.Limits{Enough: 0.8})
	if err != nil {
		return 0, err
	}
	if !r.OK {
		return 0, fmt.Errorf("%w: the model is not stationary: Phi has spectral radius %.4f", spacetime.ErrInvalid, r.Radius)
	}
	radius := r.Radius
	if r.Upper < 1 {
		radius = r.Upper
	}
	z, e := recursion.Depths(m.Terms)
	// Repeated roots decay more slowly than the radius says; the margin allows for them.
	steps := 1.5*math.Log(faded)/math.Log(radius) + float64(z+e+1)
	if z > 0 {
		steps += minBurnIn
	}
	if steps*float64(m.W.Sites()) > maxResponseCells {
		return 0, fmt.Errorf("%w: with spectral radius %.6f the model takes %.0f steps to settle", spacetime.ErrTooLarge, r.Radius, steps)
	}
	return int(steps), nil
}

// Covariances returns the covariances of a stationary linear model, up to a
// constant factor, and whether they are exact. They are the sums of products of
// its responses to an impulse at each site and along each factor.
func (m *Model) Covariances(ctx context.Context, maxLag int) (sum covariance.Gamma, exact bool, err error) {
	if err := parallel.Ready(ctx); err != nil {
		return sum, false, err
	}
	if maxLag < 1 {
		return sum, false, fmt.Errorf("%w: maxLag is %d; time lags count from 1", spacetime.ErrInvalid, maxLag)
	}
	if err := covariance.CheckPartialSize(maxLag, len(m.W)); err != nil {
		return sum, false, err
	}
	m = m.only(autoregressive, movingAverage)
	steps, err := m.settlingTime(1e-7)
	if err != nil {
		return sum, false, err
	}
	sites, structure := m.W.Sites(), m.layOut(nil)
	if err := series.CheckSize(steps+maxLag, sites); err != nil {
		return sum, false, err
	}
	impulses, share := sites, 1.0
	if exact = sites <= exactSites; !exact {
		impulses = max(8, probeCells/sites)
		share = 1 / math.Sqrt(float64(impulses))
	}
	g := m.Innovations.Covariance(1, sites)
	response := series.Data{Times: steps + maxLag, Sites: sites, Values: make([]float64, (steps+maxLag)*sites)}
	simulator, rng := structure.NewSimulator(), rand.New(rand.NewPCG(1, 1))
	sum = covariance.NewGamma(maxLag, len(m.W))
	for impulse := range impulses + len(g.Factors) {
		shocks := func(time int, e []float64) {
			switch clear(e); {
			case time > 0:
			case impulse >= impulses:
				copy(e, g.Factors[impulse-impulses])
			case exact:
				e[impulse] = math.Sqrt(g.Specific[impulse])
			default:
				for i := range sites {
					e[i] = float64(2*rng.IntN(2)-1) * share * math.Sqrt(g.Specific[i])
				}
			}
		}
		if _, err := simulator.Run(ctx, m.Coefs, recursion.State{}, 0, response.Times, shocks, response.Values); err != nil {
			return sum, false, err
		}
		part, err := covariance.Request{W: m.W, MaxLag: maxLag, Full: true}.Sums(ctx, response)
		if err != nil {
			return sum, false, err
		}
		kernel.AddScaled(sum.Values, sum.Values, 1, part.Values)
	}
	return sum, exact, nil
}

// Mean returns the solution μ of μ = c + Σ φ[i,m] W⁽ᵐ⁾μ for a stationary linear model.
func (m *Model) Mean() ([]float64, error) {
	m = m.only(autoregressive, intercept)
	steps, err := m.settlingTime(1e-12)
	if err != nil {
		return nil, err
	}
	mean, simulator := make([]float64, m.W.Sites()), m.layOut(nil).NewSimulator()
	if _, err := simulator.Run(context.Background(), m.Coefs, recursion.State{}, 0, steps, recursion.NoShocks, mean); err != nil {
		return nil, err
	}
	return mean, nil
}
