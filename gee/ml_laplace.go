package gee

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/gee/internal/sar"
	"github.com/spacetime-go/spacetime/internal/numeric/bfgs"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A likelihood is the Laplace approximation
//
//	log f(y | η̂) + log f(η̂) − ½·log|H/2π|
//
// as a function of the search coordinates.
type likelihood struct {
	problem     *problem
	posterior   *posterior
	coordinates *coordinates
	filters     []sar.Exact // one for each row of the precision's Rho
}

func (p *problem) exactFilters() (filters []sar.Exact, err error) {
	for _, w := range p.spatialWeights() {
		exact, err := sar.NewExact(p.ctx, w, maxLatentWork)
		if err != nil {
			return nil, fmt.Errorf("%w; use FitGEE", err)
		}
		filters = append(filters, exact)
	}
	return filters, nil
}

// logDets returns Σ log|I − ρW| over the terms and periods, and its derivatives.
func (l *likelihood) logDets(rho [][]float64) (sum float64, slopes []float64, ok bool) {
	for f, filter := range l.filters {
		var logDet, slope float64
		for t, r := range rho[f] {
			if t == 0 || r != rho[f][t-1] {
				m, ok := filter.Moments(r)
				if !ok {
					return 0, nil, false
				}
				logDet, slope = filter.LogDet(), -m.Trace
			}
			sum, slopes = sum+logDet, append(slopes, slope)
		}
	}
	return sum, slopes, true
}

// at returns the log-likelihood and its gradient.
func (l *likelihood) at(z []float64) (bfgs.Point, bool) {
	e, ok := l.coordinates.estimates(z)
	if !ok {
		return bfgs.Point{}, false
	}
	d := l.problem.priorAt(e)
	logDets, slopes, ok := l.logDets(d.precision.Rho)
	if !ok {
		return bfgs.Point{}, false
	}
	joint, ok := l.posterior.findMode(d, e.scale)
	if !ok {
		return bfgs.Point{}, false
	}
	tangent, correction := l.tangent(d, e, joint, slopes)
	p := bfgs.Point{X: z, Value: joint + l.posterior.constant(e.scale) + logDets + l.problem.timeLogDet(e) - l.posterior.latent.LogDet()/2 + correction}
	for j := range z {
		const step = 1e-4
		above, okAbove := l.coordinates.estimates(shifted(z, j, step))
		below, okBelow := l.coordinates.estimates(shifted(z, j, -step))
		if !okAbove || !okBelow {
			return bfgs.Point{}, false
		}
		p.Gradient = append(p.Gradient, (tangent(above)-tangent(below))/(2*step))
	}
	return p, series.IsFinite(p.Value + floats.Sum(p.Gradient))
}

func shifted(z []float64, j int, by float64) []float64 {
	z = slices.Clone(z)
	z[j] += by
	return z
}

// tangent returns a function with the gradient of the log-likelihood at e, which
// needs no factorisation and so is cheap to difference.
//
// The joint density is flat in the mode, but −½·log|H| is not: its gradient there
// is H·v, with v = −½·H⁻¹(diag(H⁻¹)·dh/dη). A change g in the gradient of the joint
// density moves the mode by H⁻¹g, and so adds vᵀg. Adding to v the step that the
// search for the mode left corrects both the gradient and the value for it.
func (l *likelihood) tangent(d prior, e estimates, joint float64, slopes []float64) (f func(estimates) float64, correction float64) {
	p := l.problem
	spread := l.posterior.latent.Spread()
	v := floats.MulTo(p.field(), spread.Variances, l.posterior.curvatureSlopes)
	v = l.posterior.latent.Solve(floats.AddScaledTo(v, l.posterior.gradient, -0.5, v))
	correction = kernel.Dot(v, l.posterior.gradient)
	ofPrior := func(d prior) float64 {
		x, qx := l.posterior.deviation(d, l.posterior.mode)
		return -kernel.Dot(x, qx)/2 - kernel.Dot(v, qx) - spread.Trace(d.precision)/2
	}
	// The rest of joint + vᵀg − ½·tr(H·H⁻¹) comes from the data, and varies as 1/φ.
	ofData := joint + correction - float64(l.posterior.latent.Free())/2 - ofPrior(d)
	constant := l.posterior.constant(e.scale)
	return func(near estimates) float64 {
		d := p.priorAt(near)
		value := ofPrior(d) + p.timeLogDet(near) + floats.Dot(slopes, slices.Concat(d.precision.Rho...))
		if near.scale != e.scale {
			value += ofData*(e.scale/near.scale-1) + l.posterior.constant(near.scale) - constant
		}
		return value
	}, correction
}

// timeLogDet returns ½·log|Σ⁻¹ ⊗ I|.
func (p *problem) timeLogDet(e estimates) float64 {
	return -(float64(p.cells)*math.Log(e.sigma2) + float64(p.sites)*e.time.logDet) / 2
}
