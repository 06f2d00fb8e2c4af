package gee

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/gee/internal/sar"
	"github.com/spacetime-go/spacetime/gee/internal/trapezoid"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// laplace is the [integrator] that approximates the log-likelihood by
//
//	log f(y | η̂) + log f(η̂) − ½·log|H/2π|
type laplace struct {
	problem   *problem
	posterior *posterior
	filters   []sar.Exact // one for each row of the precision's Rho
}

func newLaplace(q *posterior) (*laplace, error) {
	l := &laplace{problem: q.problem, posterior: q}
	for _, w := range l.problem.spatialWeights() {
		exact, err := sar.NewExact(l.problem.ctx, w, maxLatentWork)
		if err != nil {
			return nil, fmt.Errorf("%w; use FitGEE", err)
		}
		l.filters = append(l.filters, exact)
	}
	return l, nil
}

// logDets returns Σ log|I − ρW| over the terms and periods, and its derivatives.
// Site effects use up one period.
func (l *laplace) logDets(rho [][]float64) (sum float64, slopes []float64, ok bool) {
	share := 1.0
	if l.problem.siteEffects {
		share -= 1 / float64(l.problem.periods)
	}
	for f, filter := range l.filters {
		var logDet, slope float64
		for t, r := range rho[f] {
			if t == 0 || r != rho[f][t-1] {
				m, ok := filter.Moments(r)
				if !ok {
					return 0, nil, false
				}
				logDet, slope = share*filter.LogDet(), -share*m.Trace
			}
			sum, slopes = sum+logDet, append(slopes, slope)
		}
	}
	return sum, slopes, true
}

// integrate implements [integrator].
//
// The joint density is flat in the mode, but −½·log|H| is not: its gradient there
// is H·v, with v = −½·H⁻¹(diag(H⁻¹)·dh/dη). A change g in the gradient of the joint
// density moves the mode by H⁻¹g, and so adds vᵀg. Adding to v the step that the
// search for the mode left corrects both the gradient and the value for it.
func (l *laplace) integrate(e estimates) (logLik float64, tangent func(estimates) float64, ok bool) {
	p, q, d := l.problem, l.posterior, l.problem.priorAt(e)
	p.setSize(e.size)
	logDets, slopes, ok := l.logDets(d.precision.Rho)
	if !ok {
		return 0, nil, false
	}
	joint, ok := q.findMode(d, e.scale)
	if !ok {
		return 0, nil, false
	}
	spread := q.latent.Spread()
	v := floats.MulTo(p.field(), spread.Variances, q.curvatureSlopes)
	v = q.latent.Solve(floats.AddScaledTo(v, q.gradient, -0.5, v))
	logLik = joint + q.constant(e.scale) + logDets + p.timeLogDet(e) - q.latent.LogDet()/2 + kernel.Dot(v, q.gradient)

	// The tangent is joint + vᵀg − ½·tr(H·H⁻¹), with the mode, v and H⁻¹ held still.
	ofData := func(near estimates) float64 {
		changed := p.withNoiseOf(near)
		h, _ := changed.curvatures(q.mode, near.scale)
		sum := changed.saturatedLogLik(near.scale) - kernel.Dot(h, spread.Variances)/2
		for k, eta := range q.mode {
			if !p.isMissing(k) {
				sum += (changed.cellLogDensity(k, eta) + v[k]*changed.cellScore(k, eta)) / near.scale
			}
		}
		return sum
	}
	return logLik, func(near estimates) float64 {
		d := p.priorAt(near)
		x, qx := q.deviation(d, q.mode)
		value := -kernel.Dot(x, qx)/2 - kernel.Dot(v, qx) - spread.Trace(d.precision)/2 +
			p.timeLogDet(near) + floats.Dot(slopes, slices.Concat(d.precision.Rho...))
		if !near.sameNoise(e) { // Otherwise the data's terms cancel in a difference.
			value += ofData(near)
		}
		return value
	}, true
}

// bySite implements [integrator].
func (l *laplace) bySite(e estimates) ([]float64, bool) {
	p, q, d := l.problem, l.posterior, l.problem.priorAt(e)
	p.setSize(e.size)
	if _, ok := q.findMode(d, e.scale); !ok {
		return nil, false
	}
	x, qx := q.deviation(d, q.mode)
	terms, shared := q.latent.LogPivots(), p.timeLogDet(e)/float64(p.cells)
	for k, logPivot := range terms {
		if terms[k] = shared - (x[k]*qx[k]+logPivot)/2; q.noisy && !p.isMissing(k) {
			terms[k] += p.cellLogDensity(k, q.mode[k])/e.scale + p.family.saturated(p.y[k], p.weight(k)/e.scale)
		}
	}
	return p.sumBySite(terms, nil), true
}

// timeLogDet returns ½·log|Σ⁻¹ ⊗ I|. With site effects it adds what integrating them
// out leaves, scaled to give the density of orthonormal contrasts over the periods.
func (p *problem) timeLogDet(e estimates) float64 {
	periods := float64(p.periods)
	perSite := periods*math.Log(e.sigma2) + e.time.logDet
	if p.siteEffects {
		perSite += math.Log(floats.Sum(e.time.meanWeights()) / (2 * math.Pi * periods * e.sigma2))
	}
	return -float64(p.sites) * perSite / 2
}

// overstatement estimates by how much Laplace's approximation at the last mode exceeds
// the log-likelihood of counts. One cell at a time, it compares the
// normal approximation with the exact integral of the cell's density against the
// normal distribution that the other cells imply for its η.
func (q *posterior) overstatement() float64 {
	p, variances := q.problem, q.latent.Spread().Variances
	h, _ := p.curvatures(q.mode, 1)
	return p.sum(func(from, to int) (sum float64) {
		for k := from; k < to; k++ {
			if p.isMissing(k) {
				continue
			}
			eta, precision := q.mode[k], 1/variances[k]-h[k]
			top, score := p.cellLogDensity(k, eta), p.cellScore(k, eta)
			rule, ok := trapezoid.New(func(x float64) float64 {
				return p.cellLogDensity(k, eta+x) - top - score*x - precision*x*x/2
			}, 0, math.Sqrt(variances[k]))
			if ok {
				sum += math.Log(2*math.Pi*variances[k])/2 - rule.LogIntegral
			}
		}
		return sum
	})
}
