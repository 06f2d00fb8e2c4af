package gee

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
)

// predictWorking predicts under a Gaussian copula with the working correlation: it
// maps the observed responses to normal scores, predicts the other scores by kriging,
// and maps those back.
func (p *problem) predictWorking(f *fit, targets []int, z float64) ([]Prediction, error) {
	w, err := p.newWhitener(f.time, f.psi)
	if err != nil {
		return nil, err
	}
	if err := w.condition(); err != nil {
		return nil, err
	}
	m := p.newMean()
	p.setTrend(m.trend, f.theta)
	derivs := p.derivatives(nil, f.theta, m.trend)
	if p.addBySite(m.trend, 1, f.effects); !p.setMean(m) {
		return nil, fmt.Errorf("%w: the fitted mean of an observed cell is out of range", spacetime.ErrDiverged)
	}
	p.standardize(m)
	derivs, effectVariances := f.withEffectDerivative(p, derivs)
	filled := make([][]float64, len(derivs))
	p.each(len(derivs), func(_, j int) {
		filled[j] = p.field()
		multiply(filled[j], derivs[j], m.slope)
		w.complete(filled[j])
	})
	scores := p.normalScores(m, f.scale)
	w.complete(scores)
	variances, predictions := w.gaps.Spread().Variances, make([]Prediction, len(targets))
	p.each(len(targets), func(_, n int) {
		k, thetas := targets[n], len(f.theta)
		mu, slope := p.link.invert(m.trend[k] + p.offsetAt(k))
		// unit is the standard deviation of y at φ = 1, and sd is that of the completed fields.
		unit, sd := math.Sqrt(p.variance.at(mu)/p.weight(k)), w.sdAt(k)
		gradient := make([]float64, len(derivs))
		for j, deriv := range derivs {
			gradient[j] = slope*deriv[k]/unit - filled[j][k]/sd
		}
		inTheta := mat.NewVecDense(thetas, gradient[:thetas])
		estimation := mat.Inner(inTheta, f.cov, inTheta)
		if effectVariances != nil {
			estimation += gradient[thetas] * gradient[thetas] * effectVariances[k%p.sites]
		}
		score := kriged{scores[k] / sd, variances[k] / (sd * sd), estimation / max(f.scale, tiny)}
		predictions[n] = p.copulaPrediction(mu, f.scale/p.weight(k), score, z)
	})
	return predictions, nil
}

// tiny stands in for the scale of an exact fit.
const tiny = 1e-300

// withEffectDerivative returns the derivatives of the trend when the site effects follow
// θ, and then that in a site's own effect, with the variances of the effects given θ.
// Without site effects it returns derivs as they are.
func (f *fit) withEffectDerivative(p *problem, derivs [][]float64) (all [][]float64, variances []float64) {
	if f.absorbed == nil {
		return derivs, nil
	}
	for j, deriv := range derivs {
		all = append(all, p.withoutEffects(deriv, f.absorbed.loadings[j]))
	}
	for _, information := range f.absorbed.information {
		variances = append(variances, f.scale/information)
	}
	return append(all, slices.Repeat([]float64{1}, p.cells)), variances
}

// isTwoPoint reports whether a proportion with the variance scale·μ(1 − μ) is 0 or 1, or nearly so.
func (p *problem) isTwoPoint(scale float64) bool { return p.family == Binomial{} && scale > 0.7 }

// normalScores returns the score of each observed response under its margin. A count at
// an end of the range gets the mean score of all the values that round to it.
func (p *problem) normalScores(m mean, scale float64) []float64 {
	scores, resolution := p.field(), p.resolution()
	low, high := p.family.traits().support.bounds()
	p.eachSpan(func(_, from, to int) {
		for k := from; k < to; k++ {
			if p.isMissing(k) || scale == 0 {
				continue
			}
			switch y, margin := p.y[k], p.marginAt(m.mu[k], scale/p.weight(k)); {
			case p.isTwoPoint(scale / p.weight(k)):
				scores[k] = m.pearson[k] / math.Sqrt(scale)
			case y <= low:
				scores[k] = margin.TailScore(low+min(resolution(k), 0.5), false)
			case y >= high:
				scores[k] = margin.TailScore(high-resolution(k), true)
			default:
				scores[k] = margin.Score(y)
			}
		}
	})
	return scores
}

// kriged is the normal distribution of a score given the observed ones.
type kriged struct {
	mean, variance float64
	estimation     float64 // what the uncertainty of the coefficients adds to the variance
}

// copulaPrediction describes a response with the mean mu and the variance scale·v(mu),
// given its kriged score. The interval reaches z standard deviations of the score.
func (p *problem) copulaPrediction(mu, scale float64, score kriged, z float64) (c Prediction) {
	if low, high := p.support.bounds(); !(mu > low && mu < high) {
		return Prediction{Mean: math.NaN()}
	}
	margin, variance := p.marginAt(mu, scale), scale*p.variance.at(mu)
	if p.isTwoPoint(scale) {
		// Given one other binary response the mean is exactly linear, so scores add nothing.
		c.Mean = p.keepInside(mu, mu+score.mean*math.Sqrt(variance))
		c.StdDev = math.Sqrt(min(1, scale) * p.variance.at(c.Mean))
		margin = p.marginAt(c.Mean, scale)
		c.Lower, c.Upper = margin.Quantile(-z), margin.Quantile(z)
	} else {
		sd := math.Sqrt(score.variance)
		c.Mean, c.StdDev = normalMoments(func(x float64) (float64, float64) {
			return margin.Quantile(score.mean + sd*x),
				0
		})
		widening := math.Sqrt(1 + score.estimation/score.variance)
		c.StdDev *= widening
		c.Lower, c.Upper = margin.Quantile(score.mean-z*sd*widening), margin.Quantile(score.mean+z*sd*widening)
		if p.support != p.family.traits().support {
			c.Mean = p.keepInside(mu, c.Mean)
		}
	}
	c.Eta = p.link.apply(c.Mean)
	_, slope := p.link.invert(c.Eta)
	c.EtaStdDev = c.StdDev / math.Abs(slope)
	return c
}

// keepInside returns mean, unless it has covered nine tenths of the way from the fitted
// mean mu to an end of the range. From there it is bent smoothly, so as not to reach the end.
func (p *problem) keepInside(mu, mean float64) float64 {
	end, high := p.support.bounds()
	if mean > mu {
		end = high
	}
	if left := 10 * (mean - end) / (mu - end); left < 1 {
		return end + (mu-end)/10/(2-left)
	}
	return mean
}
