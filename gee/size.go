package gee

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// estimatesSize reports whether the family is a negative binomial of unknown size.
func (p *problem) estimatesSize() bool {
	f, ok := p.family.(NegativeBinomial)
	return ok && f.EstimateSize
}

// size returns the size of a negative binomial family, and 0 for the others.
func (p *problem) size() float64 {
	if f, ok := p.family.(NegativeBinomial); ok {
		return f.size()
	}
	return 0
}

// setSize changes a size that is being estimated, and otherwise does nothing.
func (p *problem) setSize(size float64) {
	if p.estimatesSize() {
		p.family = NegativeBinomial{Size: size, EstimateSize: true}
		p.variance = p.family.traits().variance
	}
}

// maxSize is the size at which the variance at a typical mean is within 0.01% of the Poisson's.
func (p *problem) maxSize() float64 { return 1e4 * max(1, p.typicalResponse()) }

// sizeScores returns the derivative in log size of each site's log-likelihood at the
// given means, with the cells taken as independent.
func (p *problem) sizeScores(mu []float64, size float64) []float64 {
	scores := p.field()
	p.eachSpan(func(_, from, to int) {
		for k := from; k < to; k++ {
			if y, w := p.y[k], p.weight(k); !p.isMissing(k) {
				digammas := mathext.Digamma(w*(y+size)) - mathext.Digamma(w*size)
				scores[k] = w * size * (digammas - math.Log1p(mu[k]/size) + (mu[k]-y)/(mu[k]+size))
			}
		}
	})
	return p.sumBySite(scores, nil)
}

// sizeDerivatives returns the score and the information of log size.
func (p *problem) sizeDerivatives(mu []float64, size float64) (score, information float64) {
	const step = 1e-3
	at := func(shift float64) float64 { return floats.Sum(p.sizeScores(mu, size*math.Exp(shift))) }
	return at(0), (at(-step) - at(step)) / (2 * step)
}

// updateSize maximises the likelihood in the size at the current means, as R's
// glm.nb does, and returns the change in its log.
func (s *scorer) updateSize() float64 {
	const maxSteps, minSize = 40, 1e-8
	p := s.problem
	before, limit := p.size(), p.maxSize()
	size := min(before, limit)
	for range maxSteps {
		score, information := p.sizeDerivatives(s.mean.mu, size)
		step := score / max(information, math.Abs(score), 1e-300) // Newton's, but no longer than 1
		next := min(max(size*math.Exp(step), minSize), limit)
		settled := !(math.Abs(next-size) > 1e-4*size)
		if size = next; settled {
			break
		}
	}
	p.setSize(size)
	s.restore()
	// Near the Poisson limit the size is known only roughly, and matters as little.
	return math.Abs(math.Log(size/before)) * min(1, 1e-4*limit/size)
}

// sizeStdErr returns the standard error of the estimated size, from the information
// or from the sandwich over sites.
func (s *scorer) sizeStdErr(covariance Covariance) float64 {
	p, size := s.problem, s.problem.size()
	_, information := p.sizeDerivatives(s.mean.mu, size)
	switch {
	case !(information > 0):
		return math.Inf(1)
	case covariance == ModelBased:
		return size / math.Sqrt(information)
	}
	return size * floats.Norm(p.sizeScores(s.mean.mu, size), 2) / information
}

// describeSize adds the size of a negative binomial family to a result.
func (p *problem) describeSize(r *Result, stdErr float64) {
	r.Size, r.SizeStdErr = p.size(), stdErr
	if p.estimatesSize() && r.Size > p.maxSize()/2 {
		r.SizeStdErr = math.Inf(1)
		r.Warnings = append(r.Warnings, report.Warningf(spacetime.Boundary,
			"the size is on the boundary of its range: it tends to infinity, which is the Poisson family"))
	}
}
