package innovation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime/internal/series"
)

// The common variance counts for between this few and this many times at each site.
const leastPriorTimes, mostPriorTimes = 1, 10

// EstimateVariances returns the Variances of residuals e, which have mean 1, and the σ²
// that they multiply. A NaN is a gap, and some residual must not be zero.
//
// Each site's mean square is shrunk towards the median one. The more the sites differ
// beyond chance, the less that counts: its weight in times is the degrees of freedom of
// an inverse χ² prior, from the variance of the logarithms.
func EstimateVariances(e series.Data) (variances []float64, sigma2 float64) {
	return shrunkenVariances(SiteSquares(e))
}

func shrunkenVariances(sums, counts []float64) (variances []float64, sigma2 float64) {
	var logs []float64
	chance, negligible := 0.0, 1e-24*floats.Max(sums)
	for i, sum := range sums {
		if sum > negligible {
			logs, chance = append(logs, math.Log(sum/counts[i])), chance+2/counts[i]
		}
	}
	slices.Sort(logs)
	common, prior := math.Exp((logs[(len(logs)-1)/2]+logs[len(logs)/2])/2), float64(mostPriorTimes)
	if excess := stat.Variance(logs, nil) - chance/float64(len(logs)); excess > 0 {
		prior = min(mostPriorTimes, max(leastPriorTimes, 2/excess))
	}
	variances = make([]float64, len(sums))
	for i, sum := range sums {
		variances[i] = (sum + prior*common) / (counts[i] + prior)
	}
	sigma2 = stat.Mean(variances, nil)
	floats.Scale(1/sigma2, variances)
	return variances, sigma2
}
