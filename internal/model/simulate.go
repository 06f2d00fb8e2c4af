package model

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/numeric/spectral"
	"github.com/spacetime-go/spacetime/internal/series"
)

// SimulateOptions has the fields of starma.SimulateOptions, which converts to it.
type SimulateOptions struct {
	BurnIn      int
	Covariance  mat.Symmetric
	Innovations mat.Matrix
	Covariates  []spacetime.Covariate
}

const (
	minBurnIn, maxBurnIn = 100, 10_000
	// suspectGrowth is the ratio of z to e past which a bilinear path is checked for explosion.
	suspectGrowth = 1e4
)

// Simulate returns a path of the model.
func (p Params) Simulate(times int, src rand.Source, opts SimulateOptions) (*mat.Dense, error) {
	m, err := p.Model()
	if err != nil {
		return nil, err
	}
	sites := m.W.Sites()
	if times < 1 || opts.BurnIn < -1 {
		return nil, fmt.Errorf("%w: times (%d) must be positive and BurnIn (%d) at least -1", spacetime.ErrInvalid, times, opts.BurnIn)
	}
	if err := series.CheckSize(max(times, opts.BurnIn), sites); err != nil {
		return nil, err
	}
	structure, err := m.structure(opts.Covariates, times, "the times to simulate")
	if err != nil {
		return nil, err
	}
	burnIn, err := m.burnIn()
	if err != nil {
		return nil, err
	}
	if opts.BurnIn != 0 {
		opts.BurnIn = max(0, opts.BurnIn)
		burnIn = opts.BurnIn
	}
	var noise noise
	if opts.Innovations != nil {
		noise, burnIn, err = m.givenNoise(times, opts)
	} else {
		noise, err = m.randomNoise(src, opts.Covariance)
	}
	if err != nil {
		return nil, err
	}
	z := kernel.Make(times * sites)
	peak, err := structure.NewSimulator().Run(context.Background(), m.Coefs, recursion.State{}, -burnIn, times, noise.shocks, z)
	if err != nil {
		return nil, err
	}
	if m.IsBilinear() && peak > suspectGrowth*noise.sd*math.Sqrt(float64(sites)) {
		if err := m.checkNotExplosive(noise.sd); err != nil {
			return nil, err
		}
	}
	return mat.NewDense(times, sites, z), nil
}

// burnIn returns a burn-in over which the start fades, or an error for an
// explosive linear model. A unit root passes.
func (m *Model) burnIn() (int, error) {
	const faded = 1e-4
	z, e := recursion.Depths(m.Terms)
	steps := max(minBurnIn, 10*z, e)
	if m.IsBilinear() {
		return steps, nil
	}
	r, err := m.radius(spectral.AR, spectral.Limits{Enough: math.Pow(faded, 1/float64(steps)), Work: minRadiusWork})
	switch {
	case err != nil:
		return steps, nil //nolint:nilerr // With no radius to go by, an overflow is still caught.
	case r.Lower > 1+1e-4: // a repeated unit root is found to few digits
		return 0, fmt.Errorf("%w: the model is explosive: Phi has spectral radius %.4f", spacetime.ErrDiverged, r.Radius)
	case r.OK:
		steps = max(steps, int(min(maxBurnIn, math.Log(faded)/math.Log(r.Radius))))
	}
	return steps, nil
}

func (m *Model) checkNotExplosive(sd float64) error {
	scaled := ParamsOf(m)
	scaled.Sigma2 = sd * sd
	exponent, err := scaled.Stationarity(context.Background(), rand.NewPCG(1, 1), 0)
	if err == nil && exponent.Exponent > 2*exponent.StdErr {
		return fmt.Errorf("%w: the model is explosive: its Lyapunov exponent is %.3f", spacetime.ErrDiverged, exponent.Exponent)
	}
	return err
}

// noise is a source of innovations, with their typical size.
type noise struct {
	shocks recursion.Shocks
	sd     float64
}

// givenNoise returns the caller's innovations, and how many rows of them are a burn-in.
func (m *Model) givenNoise(times int, opts SimulateOptions) (noise, int, error) {
	if opts.Covariance != nil {
		return noise{}, 0, fmt.Errorf("%w: set Innovations or Covariance, not both", spacetime.ErrInvalid)
	}
	e, err := series.View("Innovations", opts.Innovations)
	if err != nil {
		return noise{}, 0, err
	}
	if err := e.Match("Innovations", m.W[0]); err != nil {
		return noise{}, 0, err
	}
	if e.Times != times+opts.BurnIn {
		return noise{}, 0, fmt.Errorf("%w: Innovations has %d rows and needs BurnIn + times = %d", spacetime.ErrShape, e.Times, times+opts.BurnIn)
	}
	if _, _, err := e.Scan("Innovations", series.Gaps{}); err != nil {
		return noise{}, 0, err
	}
	return noise{
		shocks: func(time int, dst []float64) { copy(dst, e.Values[(time+opts.BurnIn)*e.Sites:]) },
		sd:     math.Sqrt(kernel.Dot(e.Values, e.Values) / float64(len(e.Values))),
	}, opts.BurnIn, nil
}

// randomNoise returns normal innovations, independent unless g is their covariance.
func (m *Model) randomNoise(src rand.Source, g mat.Symmetric) (noise, error) {
	if err := random.Require(src); err != nil {
		return noise{}, err
	}
	law, err := m.simulationLaw(g)
	if err != nil {
		return noise{}, err
	}
	return noise{law.Shocks(rand.New(src)), math.Sqrt(law.Variance())}, nil
}

// simulationLaw returns the model's own law, or the normal one with covariance g if that is set.
func (m *Model) simulationLaw(g mat.Symmetric) (innovation.Law, error) {
	if g == nil {
		if m.Sigma2 == 0 {
			return nil, fmt.Errorf("%w: Sigma2 is 0; set it to the variance of the innovations", spacetime.ErrInvalid)
		}
		return m.Innovations.Law(m.Sigma2, m.W, innovation.Memory{}), nil
	}
	values, err := series.View("Covariance", g)
	if err != nil {
		return nil, err
	}
	if err := values.Match("Covariance", m.W[0]); err != nil {
		return nil, err
	}
	if _, _, err := values.Scan("Covariance", series.Gaps{}); err != nil {
		return nil, err
	}
	return innovation.NewDense(mat.NewSymDense(values.Sites, values.Values))
}
