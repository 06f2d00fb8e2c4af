package gee

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime/internal/numeric/random"
)

// A Family gives the variance of the response, φ·v(μ), from its mean μ and a
// scale φ. [FitGEE] uses nothing else of the distribution and estimates φ,
// so counts may be overdispersed, or be rates that are not whole numbers.
type Family interface {
	traits() familyTraits
	// deviance returns 2∫(y − τ)/v(τ) dτ from mu to y.
	deviance(y, mu float64) float64
	// saturated returns the log density at y when the mean is y and the variance is
	// v(y)/precision.
	saturated(y, precision float64) float64
	draw(mu, precision float64, rng *rand.Rand) float64
}

type familyTraits struct {
	name    string
	link    Link
	support support
	// counts says that the response can lie at an end of the support, and that the
	// distribution has no scale of its own.
	counts   bool
	variance cubic
}

// A cubic holds the coefficients of 1, μ, μ² and μ³. Every variance function is one.
type cubic [4]float64

func (c *cubic) at(mu float64) float64 { return c[0] + mu*(c[1]+mu*(c[2]+mu*c[3])) }

type (
	// Gaussian is the family with v(μ) = 1.
	Gaussian struct{}
	// Poisson is the family with v(μ) = μ, for y ≥ 0.
	Poisson struct{}
	// Binomial is the family with v(μ) = μ(1 − μ)/trials. μ is the probability of
	// success, so fitted values and predictions are proportions.
	Binomial struct{}
	// Gamma is the family with v(μ) = μ², for y > 0.
	Gamma struct{}
	// InverseGaussian is the family with v(μ) = μ³, for y > 0.
	InverseGaussian struct{}
	// NegativeBinomial is the family with v(μ) = μ + μ²/Size, for y ≥ 0.
	NegativeBinomial struct {
		// Size is R's theta; 0 means 1.
		Size float64
		// EstimateSize estimates it by maximum likelihood, as Result.Size. It then
		// takes the place of the scale, which is 1. Under independence [FitGEE] is R's glm.nb.
		EstimateSize bool
	}
)

// xLogRatio returns x·log(x/y), which is 0 at x = 0.
func xLogRatio(x, y float64) float64 {
	if x == 0 {
		return 0
	}
	return x * math.Log(x/y)
}

// stirling returns log(x!) − x·log x + x.
func stirling(x float64) float64 {
	if x > 1e4 {
		return math.Log(2*math.Pi*x)/2 + 1/(12*x)
	}
	logFactorial, _ := math.Lgamma(x + 1)
	return logFactorial - xLogRatio(x, 1) + x
}

func (Gaussian) traits() familyTraits {
	return familyTraits{"Gaussian", Identity{}, reals, false, cubic{1}}
}
func (Gaussian) deviance(y, mu float64) float64 { return (y - mu) * (y - mu) }
func (Gaussian) saturated(_, precision float64) float64 {
	return math.Log(precision/(2*math.Pi)) / 2
}

func (Gaussian) draw(mu, precision float64, rng *rand.Rand) float64 {
	return mu + rng.NormFloat64()/math.Sqrt(precision)
}

func (Poisson) traits() familyTraits {
	return familyTraits{"Poisson", Log{}, positives, true, cubic{0, 1}}
}
func (Poisson) deviance(y, mu float64) float64         { return 2 * (xLogRatio(y, mu) - y + mu) }
func (Poisson) saturated(y, precision float64) float64 { return -stirling(precision * y) }
func (Poisson) draw(mu, precision float64, rng *rand.Rand) float64 {
	if !(mu*precision <= maxCount) {
		return math.NaN()
	}
	return random.Poisson(rng, mu*precision) / precision
}

// maxCount is the largest mean or number of trials of a simulated count. Beyond it the
// binomial sampler's acceptance test is lost in rounding.
const maxCount = 1e12

func (Binomial) traits() familyTraits {
	return familyTraits{"binomial", Logit{}, probabilities, true, cubic{0, 1, -1}}
}
func (Binomial) deviance(y, mu float64) float64 {
	return 2 * (xLogRatio(y, mu) + xLogRatio(1-y, 1-mu))
}

func (Binomial) saturated(y, trials float64) float64 {
	return stirling(trials) - stirling(trials*y) - stirling(trials*(1-y))
}

func (Binomial) draw(mu, trials float64, rng *rand.Rand) float64 {
	if trials != math.Round(trials) || trials > maxCount {
		return math.NaN()
	}
	return distuv.Binomial{N: trials, P: mu, Src: rng}.Rand() / trials
}

func (Gamma) traits() familyTraits {
	return familyTraits{"gamma", Log{}, positives, false, cubic{0, 0, 1}}
}
func (Gamma) deviance(y, mu float64) float64 { return 2 * (y/mu - 1 - math.Log(y/mu)) }
func (Gamma) saturated(y, shape float64) float64 {
	return math.Log(shape/y) - stirling(shape)
}

func (Gamma) draw(mu, shape float64, rng *rand.Rand) float64 {
	if !(shape > 0 && shape <= math.MaxFloat64) {
		return math.NaN()
	}
	return mu * distuv.Gamma{Alpha: shape, Beta: shape, Src: rng}.Rand()
}

func (InverseGaussian) traits() familyTraits {
	return familyTraits{"inverse Gaussian", Log{}, positives, false, cubic{0, 0, 0, 1}}
}
func (InverseGaussian) deviance(y, mu float64) float64 {
	return (y/mu - 1) * (y/mu - 1) / y
}

func (InverseGaussian) saturated(y, precision float64) float64 {
	return math.Log(precision/(2*math.Pi))/2 - 1.5*math.Log(y)
}

// draw chooses between the two responses whose deviance equals a χ² draw.
func (InverseGaussian) draw(mu, precision float64, rng *rand.Rand) float64 {
	z := rng.NormFloat64()
	half := mu * z * z / (2 * precision)
	ratio := 1 + half + math.Sqrt(half*(2+half))
	if rng.Float64()*(1+ratio) < 1 {
		return mu * ratio
	}
	return mu / ratio
}

func (f NegativeBinomial) size() float64 { return cmp.Or(f.Size, 1) }
func (f NegativeBinomial) traits() familyTraits {
	return familyTraits{"negative binomial", Log{}, positives, true, cubic{0, 1, 1 / f.size()}}
}
func (f NegativeBinomial) deviance(y, mu float64) float64 {
	return 2 * (xLogRatio(y, mu) - (y+f.size())*math.Log1p((y-mu)/(mu+f.size())))
}

func (f NegativeBinomial) saturated(y, precision float64) float64 {
	count, size := precision*y, precision*f.size()
	return stirling(count+size) - stirling(count) - stirling(size) - math.Log1p(count/size)
}

func (f NegativeBinomial) draw(mu, precision float64, rng *rand.Rand) float64 {
	return Poisson{}.draw(mu*random.Gamma(rng, precision*f.size())/(precision*f.size()), precision, rng)
}
