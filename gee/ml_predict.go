package gee

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
)

// predictLatent predicts from the normal approximation to η given the data.
func (p *problem) predictLatent(f *fit, targets []int, z float64) ([]Prediction, error) {
	q, err := p.newPosterior(f.scale > 0, maxLatentWork)
	if err != nil {
		return nil, err
	}
	d := p.priorAt(f.estimates)
	if _, ok := q.findMode(d, f.scale); !ok {
		return nil, fmt.Errorf("%w: the latent error has no mode given these data", spacetime.ErrDiverged)
	}
	return q.predict(d, p.derivatives(nil, f.theta, d.mean), f.cov, f.scale, targets, z), nil
}

// predict predicts at the last mode, which was found under d. derivs are those of the
// trend in coefficients whose covariance is cov.
func (q *posterior) predict(
	d prior, derivs [][]float64, cov *mat.SymDense, scale float64, targets []int, z float64,
) []Prediction {
	p, responses := q.problem, q.modeDerivatives(d, derivs)
	variances, predictions := q.latent.Spread().Variances, make([]Prediction, len(targets))
	p.each(len(targets), func(_, n int) {
		k, gradient := targets[n], mat.NewVecDense(len(responses), nil)
		for j, response := range responses {
			gradient.SetVec(j, response[k])
		}
		sd := math.Sqrt(variances[k] + mat.Inner(gradient, cov, gradient))
		predictions[n] = p.latentPrediction(q.mode[k]+p.offsetAt(k), sd, scale/p.weight(k), z)
	})
	return predictions
}

// latentPrediction describes a response whose η is normal and whose variance given η
// is scale·v(μ). The interval reaches z standard deviations, shared between η and the
// observation noise as their variances are, which is exact when either dominates.
func (p *problem) latentPrediction(eta, sd, scale, z float64) Prediction {
	low, high := p.support.bounds()
	meanAt := func(x float64) float64 {
		mu, _ := p.link.invert(eta + x*sd)
		return mu
	}
	c := Prediction{Eta: eta, EtaStdDev: sd}
	c.Mean, c.StdDev = normalMoments(func(x float64) (mean, variance float64) {
		if mu := meanAt(x); mu > low && mu < high {
			return mu, scale * p.variance.at(mu)
		}
		return math.NaN(), 0
	})
	limit := func(z float64) float64 {
		// The shares are those at the limit itself, which a few rounds find.
		mu, latentShare := meanAt(0), 0.0
		for range 4 {
			_, slope := p.link.invert(p.link.apply(mu))
			latentShare = sd * slope / math.Hypot(sd*slope, math.Sqrt(scale*p.variance.at(mu)))
			if mu = meanAt(z * latentShare); !(mu > low && mu < high) {
				return min(max(math.Copysign(math.MaxFloat64, z), low), high)
			}
		}
		return p.marginAt(mu, scale).Quantile(z * math.Sqrt(max(0, 1-latentShare*latentShare)))
	}
	c.Lower, c.Upper = limit(-z), limit(z)
	return c
}
