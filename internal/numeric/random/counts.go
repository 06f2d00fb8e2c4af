package random

import (
	"math"
	"math/rand/v2"
)

const (
	// rejectionMean is the least mean for which transformed rejection is valid.
	rejectionMean = 10
	// normalLimit is the mean or shape past which a draw is normal to within a
	// skewness of 1e-6, and rounding would spoil a rejection test.
	normalLimit = 1e13
)

// Poisson returns a draw from the Poisson distribution. A mean of 0 gives 0,
// an infinite mean +Inf, and a negative or NaN mean NaN.
//
// It inverts the distribution function at small means, and otherwise uses
// Hörmann, "The transformed rejection method for generating Poisson random
// variables". The draws of gonum's distuv.Poisson are never 0 at a mean above 10.
func Poisson(rng *rand.Rand, mean float64) float64 {
	switch {
	case !(mean >= 0):
		return math.NaN()
	case mean < rejectionMean:
		return poissonByInversion(rng, mean)
	case mean < normalLimit:
		return poissonByRejection(rng, mean)
	case math.IsInf(mean, 1):
		return mean
	}
	return math.Round(mean + math.Sqrt(mean)*rng.NormFloat64())
}

func poissonByInversion(rng *rand.Rand, mean float64) float64 {
	u := rng.Float64()
	if u < 1-mean { // 1 − μ ≤ exp(−μ), so most draws at a tiny mean need no exponential.
		return 0
	}
	k := 0.0
	// Rounding can leave u above the sum of all the masses; the bound on the mass ends the search.
	for mass := math.Exp(-mean); u >= mass && mass > 1e-18; mass *= mean / k {
		u -= mass
		k++
	}
	return k
}

func poissonByRejection(rng *rand.Rand, mean float64) float64 {
	b := 0.931 + 2.53*math.Sqrt(mean)
	a := -0.059 + 0.02483*b
	squeeze := 0.9277 - 3.6224/(b-2)
	for {
		u, v := rng.Float64()-0.5, rng.Float64()
		tail := 0.5 - math.Abs(u)
		k := math.Floor((2*a/tail+b)*u + mean + 0.43)
		if tail >= 0.07 && v <= squeeze {
			return k
		}
		if k < 0 || tail < 0.013 && v > tail {
			continue
		}
		hat := (1.1239 + 1.1328/(b-3.4)) / (a/(tail*tail) + b)
		if math.Log(v*hat) <= poissonLogMass(k, mean) {
			return k
		}
	}
}

// poissonLogMass returns k log μ − μ − log k!. For large k it uses Stirling's
// series, in which the three large terms have cancelled.
func poissonLogMass(k, mean float64) float64 {
	if k < 30 {
		logFactorial, _ := math.Lgamma(k + 1)
		return k*math.Log(mean) - mean - logFactorial
	}
	excess := k - mean
	return excess - k*math.Log1p(excess/mean) - 0.5*math.Log(2*math.Pi*k) - (1-1/(30*k*k))/(12*k)
}

// Gamma returns a draw from the gamma distribution with scale 1, whose mean and
// variance are both shape. A shape of 0 gives 0, an infinite shape +Inf, and a
// negative or NaN shape NaN. The method is that of Marsaglia and Tsang, "A
// simple method for generating gamma variables".
func Gamma(rng *rand.Rand, shape float64) float64 {
	switch {
	case !(shape >= 0):
		return math.NaN()
	case shape == 0 || math.IsInf(shape, 1):
		return shape
	case shape < 1:
		return Gamma(rng, shape+1) * math.Exp(-rng.ExpFloat64()/shape)
	case shape >= normalLimit:
		return shape + math.Sqrt(shape)*rng.NormFloat64()
	}
	d := shape - 1.0/3
	c := 1 / math.Sqrt(9*d)
	for {
		x := rng.NormFloat64()
		root := 1 + c*x
		if root <= 0 {
			continue
		}
		v, u, square := root*root*root, rng.Float64(), x*x
		if u < 1-0.0331*square*square || math.Log(u) < square/2+d*(1-v+math.Log(v)) {
			return d * v
		}
	}
}

// NegativeBinomial returns a count with the given mean and the variance
// mean + mean²/size: a Poisson draw whose mean is gamma. An infinite size gives
// the Poisson distribution. A size that is not positive gives NaN, and the
// limits of the mean are those of [Poisson].
func NegativeBinomial(rng *rand.Rand, mean, size float64) float64 {
	switch {
	case !(size > 0 && mean >= 0):
		return math.NaN()
	case mean == 0 || math.IsInf(mean, 1):
		return mean
	case math.IsInf(size, 1):
		return Poisson(rng, mean)
	}
	return Poisson(rng, mean*(Gamma(rng, size)/size))
}

// SparseNegativeBinomial has the distribution of [NegativeBinomial], from other random numbers. At small means it
// inverts the distribution function, which is several times quicker, and seldom calls size at all.
func SparseNegativeBinomial(rng *rand.Rand, mean float64, size func() float64) float64 {
	if !(mean >= 0 && mean < rejectionMean) {
		return NegativeBinomial(rng, mean, size())
	}
	u := rng.Float64()
	if u < 1-mean { // The mass at 0 is at least exp(−μ), whatever the size.
		return 0
	}
	dispersion := 1 / size()
	if !(dispersion >= 0) || math.IsInf(dispersion, 1) {
		return math.NaN()
	}
	logMass := -mean
	if dispersion > 0 {
		logMass = -math.Log1p(mean*dispersion) / dispersion
	}
	k, ratio := 0.0, mean/(1+mean*dispersion)
	for mass := math.Exp(logMass); u >= mass && mass > 1e-18; k++ {
		u -= mass
		mass *= ratio * (1 + k*dispersion) / (k + 1)
	}
	return k
}
