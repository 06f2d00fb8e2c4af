package innovation

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
)

const (
	// A diagnosis reads about diagnosisCells cells, in at least diagnosisRows rows.
	diagnosisCells, diagnosisRows = 1 << 14, 20
	// significant is the z-score from which a correlation is not put down to chance.
	significant = 3.3
	// inflation is the rise in an estimate's variance that is worth a warning.
	inflation = 0.25
	// closeNeighbors is the correlation with the neighbours' mean that is worth one.
	closeNeighbors = 0.1
)

// A Diagnosis lists the ways in which residuals are clearly not independent and alike, by
// enough to matter. A field is 0 where they are not.
type Diagnosis struct {
	// Common is the mean correlation between two sites.
	Common float64
	// Neighbors is the correlation of a site with the mean of its neighbours of order 1.
	Neighbors float64
	// Spread is the standard deviation of the sites' variances, over their mean.
	Spread float64
}

// Diagnose examines evenly spaced rows of residuals, in which a NaN is a gap.
func Diagnose(e series.Data, w orders.Set) (d Diagnosis) {
	if e.Sites == 1 {
		return d
	}
	u := series.Data{Times: min(e.Times, max(diagnosisRows, diagnosisCells/e.Sites)), Sites: e.Sites}
	u.Values = make([]float64, 0, u.Times*u.Sites)
	for t := range u.Times {
		u.Values = append(u.Values, e.Row(int(int64(t)*int64(e.Times)/int64(u.Times)))...)
	}
	sums, counts := SiteSquares(u)
	variances, scales := make([]float64, e.Sites), make([]float64, e.Sites)
	for i, sum := range sums {
		if sum > 0 {
			variances[i], scales[i] = sum/counts[i], math.Sqrt(counts[i]/sum)
		}
	}
	var common, nearby association
	zeros, other, fourths := make([]float64, e.Sites), make([]float64, e.Sites), make([]float64, e.Sites)
	for t := range u.Times {
		row := u.Row(t)
		if hasGaps(row) {
			recursion.ZeroGaps(row, row)
		}
		kernel.AddProduct(row, zeros, row, scales)
		kernel.AddProduct(other, zeros, row, row)
		kernel.AddProduct(fourths, fourths, other, other)
		kernel.Affine(other, floats.Sum(row), -1, row)
		common.add(row, other, zeros)
		if len(w) > 1 {
			w[1].MulVec(other, row)
			nearby.add(row, other, zeros)
		}
	}
	cells := floats.Sum(counts)
	if common.score() > significant && common.products > inflation*cells {
		d.Common = min(1, common.products/cells/max(1, cells/float64(u.Times)-1))
	}
	r := nearby.products / math.Sqrt(cells*nearby.squares)
	if math.Abs(nearby.score()) > significant && math.Abs(r) > closeNeighbors {
		d.Neighbors = r
	}
	d.Spread = spread(variances, fourths, counts)
	return d
}

// An association sums the products of residuals with a combination of the other sites'.
type association struct {
	products, squaredProducts float64
	squares                   float64 // of the combination
}

// add takes one row, and overwrites others.
func (a *association) add(row, others, zeros []float64) {
	a.products, a.squares = a.products+kernel.Dot(row, others), a.squares+kernel.Dot(others, others)
	kernel.AddProduct(others, zeros, row, others)
	a.squaredProducts += kernel.Dot(others, others)
}

// score is about standard normal for independent sites, whatever their tails. A pair of
// sites can enter the sum twice, which doubles its variance.
func (a association) score() float64 { return a.products / math.Sqrt(2*a.squaredProducts) }

// spread returns the coefficient of variation of the variances, less the part due to
// chance, or 0 unless it is clear and large. fourths holds each site's Σu⁴.
func spread(variances, fourths, counts []float64) float64 {
	var sites, sum float64
	for i, v := range variances {
		if counts[i] > 1 {
			sites, sum = sites+1, sum+v
		}
	}
	var seen, chance float64
	for i, v := range variances {
		if n := counts[i]; n > 1 {
			v *= sites / sum
			seen += (v - 1) * (v - 1) / (sites - 1)
			chance += v * v * max(0, fourths[i]/n-1) / (n - 1) / sites
		}
	}
	if seen-chance > max(inflation, 5*chance*math.Sqrt(2/(sites-1))) {
		return math.Sqrt(seen - chance)
	}
	return 0
}
