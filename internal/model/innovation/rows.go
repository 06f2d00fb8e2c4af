package innovation

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// hasGaps reports whether some value is NaN. None may be infinite.
func hasGaps(values []float64) bool { return math.IsNaN(kernel.Dot(values, values)) }

// SiteSquares returns each site's sum of squares and number of cells, leaving out gaps.
func SiteSquares(e series.Data) (sums, counts []float64) {
	sums, counts = make([]float64, e.Sites), make([]float64, e.Sites)
	complete := 0.0
	for t := range e.Times {
		row := e.Row(t)
		if !hasGaps(row) {
			kernel.AddProduct(sums, sums, row, row)
			complete++
			continue
		}
		for i, v := range row {
			if !math.IsNaN(v) {
				sums[i] += v * v
				counts[i]++
			}
		}
	}
	floats.AddConst(complete, counts)
	return sums, counts
}

// normalize gives each site mean 0 and mean square 1, or zeros if it does not vary. Gaps stay.
func normalize(u series.Data) {
	means := u.SiteMeans(0)
	for t := range u.Times {
		kernel.AddScaled(u.Row(t), u.Row(t), -1, means)
	}
	scales, counts := SiteSquares(u)
	for i, sum := range scales {
		if scales[i] = 0; sum > 1e-20*counts[i]*means[i]*means[i] {
			scales[i] = math.Sqrt(counts[i] / sum)
		}
	}
	zeros := make([]float64, u.Sites)
	for t := range u.Times {
		kernel.AddProduct(u.Row(t), zeros, u.Row(t), scales)
	}
}

// presentMean returns the mean of the values that are not NaN, and their number.
func presentMean(row []float64) (mean float64, count int) {
	for _, v := range row {
		if !math.IsNaN(v) {
			mean += v
			count++
		}
	}
	return mean / float64(max(count, 1)), count
}

// completeRows returns normalised residuals without their empty rows, and with the other
// gaps filled by a draw: the site's regression on the mean of the other sites, plus a
// residual of that regression. That keeps the sites' variances and their common movement.
func completeRows(u series.Data) series.Data {
	if !hasGaps(u.Values) {
		return u
	}
	filled := series.Data{Sites: u.Sites, Values: make([]float64, 0, len(u.Values))}
	var means, counts []float64
	for t := range u.Times {
		if mean, count := presentMean(u.Row(t)); count > 0 {
			means, counts = append(means, mean), append(counts, float64(count))
			filled.Times, filled.Values = filled.Times+1, append(filled.Values, u.Row(t)...)
		}
	}
	rng := rand.New(rand.NewPCG(1, 1))
	var own, others []float64
	for i := range u.Sites {
		own, others = own[:0], others[:0]
		for t, mean := range means {
			if v := filled.Row(t)[i]; !math.IsNaN(v) {
				own, others = append(own, v), append(others, (counts[t]*mean-v)/max(1, counts[t]-1))
			}
		}
		if len(own) == filled.Times {
			continue
		}
		slope := 1.0
		if size := kernel.Dot(others, others); len(own) >= 3 && size > 0 {
			slope = kernel.Dot(own, others) / size
			kernel.AddScaled(own, own, -slope, others)
		} else {
			own = standInResiduals(means, rng)
		}
		for t, mean := range means {
			if row := filled.Row(t); math.IsNaN(row[i]) {
				row[i] = slope*mean + own[rng.IntN(len(own))]
			}
		}
	}
	normalize(filled)
	return filled
}

// standInResiduals returns residuals for a site that has too few of its own: normal draws with
// the variance that the row means leave.
func standInResiduals(means []float64, rng *rand.Rand) []float64 {
	sd := math.Sqrt(max(0, 1-kernel.Dot(means, means)/float64(len(means))))
	draws := slices.Clone(means)
	for t := range draws {
		draws[t] = sd * rng.NormFloat64()
	}
	return draws
}
