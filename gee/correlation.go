package gee

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// A Correlation is a form for R, the correlation between a site's periods, with
// parameters α. [FitGEE] estimates α from the mean products of pairs of
// residuals, divided by their mean square: the moment estimators of Liang and
// Zeger, with the divisors that R's geepack uses.
type Correlation interface {
	name() string
	// size returns the length of α.
	size(periods int) int
	// at returns R[s, t] for s > t.
	at(alpha []float64, s, t int) float64
	// estimate returns α from the sums of the standardised products, and the number
	// of products in each sum. Both are read below the diagonal.
	estimate(sums, counts *mat.SymDense) []float64
}

type (
	// Independence is the correlation R = I.
	Independence struct{}
	// Exchangeable is the correlation R[s, t] = α between any two periods.
	Exchangeable struct{}
	// RandomIntercept is the correlation R[s, t] = 1: the latent error is one effect
	// for each site, R's (1 | site). [FitML] takes it without spatial terms. [FitGEE]
	// reads it as [Exchangeable], which is the correlation that it gives the response.
	RandomIntercept struct{}
	// AR1 is the correlation R[s, t] = α^|s−t|. [FitGEE] fits it to the products at
	// all lags by least squares.
	AR1 struct{}
	// Banded is l-dependence: R[s, t] = α[|s−t|−1] up to Lags periods apart, and 0
	// beyond. Lags of 0 means 1.
	Banded struct {
		Lags int
		// PerPeriod gives each pair in the band its own α, ordered as in [Unstructured].
		PerPeriod bool
	}
	// Unstructured gives each pair of periods its own α, in the order R[1, 0],
	// R[2, 0], R[2, 1], R[3, 0], ….
	Unstructured struct{}
	// Fixed is a correlation that is given, not estimated. R must be symmetric and
	// positive definite, with ones on its diagonal.
	Fixed struct{ R mat.Matrix }
)

func (Independence) name() string                          { return "independence" }
func (Independence) size(int) int                          { return 0 }
func (Independence) at([]float64, int, int) float64        { return 0 }
func (Independence) estimate(_, _ *mat.SymDense) []float64 { return nil }

func (Fixed) name() string                          { return "fixed" }
func (Fixed) size(int) int                          { return 0 }
func (c Fixed) at(_ []float64, s, t int) float64    { return c.R.At(s, t) }
func (Fixed) estimate(_, _ *mat.SymDense) []float64 { return nil }

func (RandomIntercept) name() string                          { return "random-intercept" }
func (RandomIntercept) size(int) int                          { return 0 }
func (RandomIntercept) at([]float64, int, int) float64        { return 1 }
func (RandomIntercept) estimate(_, _ *mat.SymDense) []float64 { return nil }

func (p *problem) hasRandomIntercept() bool {
	_, ok := p.correlation.(RandomIntercept)
	return ok
}

func (Exchangeable) name() string                         { return "exchangeable" }
func (Exchangeable) size(periods int) int                 { return min(1, periods-1) }
func (Exchangeable) at(alpha []float64, _, _ int) float64 { return alpha[0] }
func (Exchangeable) estimate(sums, counts *mat.SymDense) []float64 {
	means, _ := classMeans(sums, counts, 1, func(_, _ int) int { return 0 })
	return means
}

func (Unstructured) name() string                           { return "unstructured" }
func (Unstructured) size(periods int) int                   { return periods * (periods - 1) / 2 }
func (c Unstructured) at(alpha []float64, s, t int) float64 { return alpha[c.index(s, t)] }
func (c Unstructured) index(s, t int) int                   { return c.size(s) + t }
func (c Unstructured) estimate(sums, counts *mat.SymDense) []float64 {
	means, _ := classMeans(sums, counts, c.size(sums.SymmetricDim()), c.index)
	return means
}

func (Banded) name() string { return "banded" }
func (c Banded) lags() int  { return max(1, c.Lags) }
func (c Banded) size(periods int) int {
	lags := max(0, min(c.lags(), periods-1))
	if c.PerPeriod {
		return lags*periods - lags*(lags+1)/2
	}
	return lags
}

// index returns the position in α of R[s, t], or −1 outside the band.
func (c Banded) index(s, t int) int {
	switch {
	case s-t > c.lags():
		return -1
	case c.PerPeriod:
		return c.size(s+1) - (s - t)
	}
	return s - t - 1
}

func (c Banded) at(alpha []float64, s, t int) float64 {
	if k := c.index(s, t); k >= 0 {
		return alpha[k]
	}
	return 0
}

func (c Banded) estimate(sums, counts *mat.SymDense) []float64 {
	means, _ := classMeans(sums, counts, c.size(sums.SymmetricDim()), c.index)
	return means
}

func (AR1) name() string                         { return "AR(1)" }
func (AR1) size(periods int) int                 { return min(1, periods-1) }
func (AR1) at(alpha []float64, s, t int) float64 { return math.Pow(alpha[0], float64(s-t)) }
func (AR1) estimate(sums, counts *mat.SymDense) []float64 {
	means, pairs := classMeans(sums, counts, sums.SymmetricDim()-1, func(s, t int) int { return s - t - 1 })
	misfit := func(alpha float64) (loss, slope float64) {
		previous := 1.0
		for k, mean := range means {
			gap := previous*alpha - mean
			loss += pairs[k] * gap * gap
			slope += pairs[k] * gap * float64(k+1) * previous
			previous *= alpha
		}
		return loss, slope
	}
	// The loss can have two minima, so a grid finds the lower before bisection.
	const grid = 50
	best := 0.0
	least, _ := misfit(best)
	for k := grid; k >= -grid; k-- {
		if loss, _ := misfit(float64(k) / grid); loss < least {
			best, least = float64(k)/grid, loss
		}
	}
	if _, slope := misfit(best); slope == 0 {
		return []float64{best}
	}
	return []float64{bisect(best-1.0/grid, best+1.0/grid, func(alpha float64) bool {
		_, slope := misfit(alpha)
		return slope < 0
	})}
}

// classMeans returns the mean and the number of the products in each of size classes.
// class gives that of periods s > t, or −1. An empty class has the mean 0.
func classMeans(sums, counts *mat.SymDense, size int, class func(s, t int) int) (means, pairs []float64) {
	means, pairs = make([]float64, size), make([]float64, size)
	for s := range sums.SymmetricDim() {
		for t := range s {
			if k := class(s, t); k >= 0 {
				means[k] += sums.At(s, t)
				pairs[k] += counts.At(s, t)
			}
		}
	}
	for k := range means {
		means[k] /= max(1, pairs[k])
	}
	return means, pairs
}

// bisect returns the highest x between low and high at which holds is true.
func bisect(low, high float64, holds func(x float64) bool) float64 {
	for high-low > 1e-13 {
		if middle := (low + high) / 2; holds(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// correlationMatrix returns R.
func correlationMatrix(c Correlation, alpha []float64, periods int) *mat.SymDense {
	r := mat.NewSymDense(periods, nil)
	for s := range periods {
		r.SetSym(s, s, 1)
		for t := range s {
			r.SetSym(s, t, c.at(alpha, s, t))
		}
	}
	return r
}
