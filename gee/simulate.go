package gee

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/sar"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Parameters are the values at which [Simulate] runs a model.
type Parameters struct {
	// Beta holds the intercept and the covariates' coefficients, in the order of
	// Result.Coefs.
	Beta []float64
	// Pi and Psi hold no value, one, or one per period, as the model asks.
	Pi, Psi []float64
	// Alpha holds the parameters of the model's Correlation.
	Alpha []float64
	// Sigma2 is the variance of e.
	Sigma2 float64
	// Scale is φ for the Gaussian, gamma and inverse Gaussian families, where 0
	// means that y is μ. For the other families it must be 0 or 1, which mean the same.
	Scale float64
}

// Simulate draws a response from the model,
//
//	g(μₜ) = offsetₜ + (I − πₜW₁)⁻¹(Xₜβ + (I − ψₜW₂)⁻¹eₜ),   e ~ N(0, σ²R ⊗ I)
//
// with the cells independent given μ. The result has the most rows and the most
// columns of any matrix in data; Y may be nil, and only its size is used. A
// [Binomial] response counts successes out of Trials. A prior weight of w makes a
// cell the mean of w draws.
func Simulate(model Model, data Data, params Parameters, src rand.Source) (response *mat.Dense, err error) {
	defer report.Wrap("gee", &err)
	if err := random.Require(src); err != nil {
		return nil, err
	}
	if model.SiteEffects {
		return nil, fmt.Errorf("%w: Parameters holds no SiteEffects; put them in the Offset", spacetime.ErrInvalid)
	}
	shape, err := largestShape(data)
	if err != nil {
		return nil, err
	}
	p, err := newProblem(context.Background(), model, data, shape, series.Gaps{}, nil)
	if err != nil {
		return nil, err
	}
	if err := p.checkParameters(params); err != nil {
		return nil, err
	}
	rng, y := rand.New(src), p.field()
	latent, err := p.drawInnovations(params, rng)
	if err != nil {
		return nil, err
	}
	p.solve(p.spatialError, params.Psi, latent)
	p.solve(p.lag, params.Pi, latent)
	p.setTrend(y, slices.Concat(params.Beta, params.Pi))
	kernel.AddScaled(latent, latent, 1, y)
	for k := range y {
		if y[k], err = p.draw(k, latent[k]+p.offsetAt(k), params.Scale, rng); err != nil {
			return nil, err
		}
	}
	return mat.NewDense(p.periods, p.sites, y), nil
}

// drawInnovations returns e.
func (p *problem) drawInnovations(params Parameters, rng *rand.Rand) ([]float64, error) {
	e := p.field()
	for k := range e {
		e[k] = math.Sqrt(params.Sigma2) * rng.NormFloat64()
	}
	if p.hasRandomIntercept() {
		return slices.Repeat(p.row(e, 0), p.periods), nil
	}
	time, err := p.temporalAt(params.Alpha)
	if err != nil {
		return nil, err
	}
	time.color(e, p.sites)
	return e, nil
}

func largestShape(data Data) (shape series.Data, err error) {
	matrices := []mat.Matrix{data.Y, data.Offset, data.Trials, data.PriorWeights}
	for _, x := range data.X {
		matrices = append(matrices, x.Values)
	}
	for _, m := range matrices {
		if !series.IsNil(m) {
			rows, cols := m.Dims()
			shape.Times, shape.Sites = max(shape.Times, rows), max(shape.Sites, cols)
		}
	}
	if shape.Times <= 0 || shape.Sites <= 0 {
		return shape, fmt.Errorf("%w: the data hold no matrix to give the size; set Y to one of the size wanted",
			spacetime.ErrInvalid)
	}
	return shape, series.CheckSize(shape.Times, shape.Sites)
}

func (p *problem) checkParameters(params Parameters) error {
	symmetric := func(bound float64) sar.Interval {
		return sar.Interval{Safe: bound, Lower: func() float64 { return -bound },
			Upper: func() float64 { return bound }}
	}
	for _, part := range []struct {
		name     string
		values   []float64
		count    int
		interval sar.Interval
	}{
		{"Beta", params.Beta, len(p.columns), symmetric(math.Inf(1))},
		{"Pi", params.Pi, p.lag.count, p.lag.interval},
		{"Psi", params.Psi, p.spatialError.count, p.spatialError.interval},
		{"Alpha", params.Alpha, p.correlation.size(p.periods), symmetric(1)},
	} {
		if len(part.values) != part.count {
			return fmt.Errorf("%w: %s has %d values and the model needs %d",
				spacetime.ErrShape, part.name, len(part.values), part.count)
		}
		for j, v := range part.values {
			if !part.interval.Holds(v, 1) {
				return fmt.Errorf("%w: %s[%d] is %v; it must lie between %.4g and %.4g",
					spacetime.ErrInvalid, part.name, j, v, part.interval.Lower(), part.interval.Upper())
			}
		}
	}
	if !(min(params.Sigma2, params.Scale) >= 0) || !series.IsFinite(params.Sigma2+params.Scale) {
		return fmt.Errorf("%w: Sigma2 is %v and Scale is %v; both must be finite and not negative",
			spacetime.ErrInvalid, params.Sigma2, params.Scale)
	}
	if traits := p.family.traits(); traits.counts && params.Scale != 0 && params.Scale != 1 {
		return fmt.Errorf("%w: the %s distribution has no Scale; use Sigma2 for overdispersion",
			spacetime.ErrInvalid, traits.name)
	}
	return nil
}

// draw returns a response for cell k, whose linear predictor is eta.
func (p *problem) draw(k int, eta, scale float64, rng *rand.Rand) (float64, error) {
	mu, _ := p.link.invert(eta)
	if low, high := p.support.bounds(); !(mu > low && mu < high) {
		return 0, fmt.Errorf("%w: the mean at %s is %v, which is out of range", spacetime.ErrDiverged, p.cell(k), mu)
	}
	precision := p.weight(k)
	switch {
	case p.trials != nil && p.trials[k] == 0:
		return 0, nil
	case p.family.traits().counts:
	case scale == 0:
		return mu, nil
	default:
		precision /= scale
	}
	y := p.family.draw(mu, precision, rng)
	if !series.IsFinite(y) {
		return 0, fmt.Errorf("%w: no %s response can be drawn at %s, with mean %v and trials or weight %v",
			spacetime.ErrInvalid, p.family.traits().name, p.cell(k), mu, p.weight(k))
	}
	if p.trials != nil {
		y = math.Round(y*precision) / (precision / p.trials[k])
	}
	return y, nil
}
