package counts

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/counts/internal/likelihood"
)

// A siteSum is the sum over the sites that were observed at one time. Under a shock of
// variance v it has the variance mean + excess + v·pairs.
type siteSum struct {
	count, mean float64
	// excess is Σ μ²/size, and pairs is Σ μᵢμⱼ over i ≠ j.
	excess, pairs float64
}

type siteSums []siteSum

func (o *optimum) sumOverSites(means []float64) (sums siteSums) {
	sums = make(siteSums, 0, o.Times)
	for t := o.Start; t < o.Times; t++ {
		var sum siteSum
		for i, y := range o.y.Row(t) {
			if mu := means[t*o.Sites+i]; y >= 0 && !o.isUnexposed(t, i) {
				sum.pairs += 2 * sum.mean * mu
				sum.count, sum.mean, sum.excess = sum.count+y, sum.mean+mu, sum.excess+mu*mu/o.model.size(i, mu)
			}
		}
		if sum.pairs > 0 {
			sums = append(sums, sum)
		}
	}
	return sums
}

// logLik takes each sum to be negative binomial, with the variance that a shock gives it.
func (sums siteSums) logLik(shock float64) (logLik float64) {
	for _, s := range sums {
		logLik += likelihood.LogDensity(s.count, s.mean, s.mean*s.mean/(s.excess+shock*s.pairs))
	}
	return logLik
}

// shock returns the variance of the shock that fits the sums best, by golden section. It
// is at most the median site's overdispersion, of which it is a share.
func (sums siteSums) shock(sizes []float64) float64 {
	if len(sums) == 0 {
		return 0
	}
	const ratio = 1 / math.Phi
	low, high := 0.0, min(1e3, 1/slices.Sorted(slices.Values(sizes))[len(sizes)/2])
	left, right := high-ratio*high, ratio*high
	atLeft, atRight := sums.logLik(left), sums.logLik(right)
	for range 25 {
		if atLeft >= atRight {
			high, right, atRight = right, left, atLeft
			left = high - ratio*(high-low)
			atLeft = sums.logLik(left)
		} else {
			low, left, atLeft = left, right, atRight
			right = low + ratio*(high-low)
			atRight = sums.logLik(right)
		}
	}
	return low
}

// inflation returns how many times more the sums vary than independent sites would make
// them, and its standard error. Times count by their precision, so that near-empty ones do not decide.
func (sums siteSums) inflation() (ratio, stdErr float64) {
	var total, squares, weights float64
	terms := make([][2]float64, len(sums))
	for t, s := range sums {
		variance := s.mean + s.excess
		weight := s.mean / (1 + s.mean)
		terms[t] = [2]float64{weight, (s.count - s.mean) * (s.count - s.mean) / variance}
		total, weights = total+weight*terms[t][1], weights+weight
	}
	ratio = total / weights
	for _, term := range terms {
		squares += term[0] * term[0] * (term[1] - ratio) * (term[1] - ratio)
	}
	return ratio, math.Sqrt(squares) / weights
}
