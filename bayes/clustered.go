package bayes

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A likelihood is that of n independent normal residuals, adjusted if the sites are not
// independent. With Θ̂ the optimum, the adjustment replaces
//
//	SSR(Θ) by SSR(Θ̂)/κ + SSR(Θ̂ + C(Θ − Θ̂)) − SSR(Θ̂)        n by n/κ
//
// where C gives it the curvature of the sandwich covariance, and κ does the same for σ².
// The prior keeps its full weight.
type likelihood struct {
	n float64
	// stretch is C, or nil if there is no adjustment to the coefficients.
	stretch *mat.Dense
	optimum []float64
	// least is SSR(Θ̂), and discount is the part of it that is taken off.
	least, discount float64
}

// leastVariance bounds the ratio of a clustered variance to the plain one. The sandwich
// gives none to a term that is not zero at just one time.
const leastVariance = 0.05

// newClustered takes the Gram matrix of [J e] at the optimum, the sum over times of the outer
// products of the scores, which is nil if there are no coefficients, and the residuals.
func newClustered(gram, optimum []float64, scores *mat.SymDense, e series.Data) (likelihood, error) {
	k := len(optimum)
	if e.Times <= k+1 {
		return likelihood{}, fmt.Errorf("%w: Clustered needs more times (%d) than parameters (%d)", spacetime.ErrTooFew,
			e.Times, k+1)
	}
	l := likelihood{optimum: optimum, least: gram[len(gram)-1]}
	n, kappa := varianceInflation(e)
	l.n, l.discount = n/kappa, l.least*(1-1/kappa)
	if k == 0 {
		return l, nil
	}
	information := mat.NewSymDense(k, nil)
	information.CopySym(mat.NewSymDense(k+1, gram))
	axes, ratios, err := diagonalize(scores, information)
	if err != nil {
		return l, err
	}
	for j, ratio := range ratios {
		ratios[j] = 1 / math.Sqrt(max(leastVariance, ratio*n/l.least))
	}
	l.stretch = new(mat.Dense)
	l.stretch.Product(axes, mat.NewDiagDense(k, ratios), axes.T(), information)
	return l, nil
}

// varianceInflation returns the number of residuals, and κ: the variance of their sum of
// squares, from its parts by time, over that for independent normal ones. It is at least 1.
func varianceInflation(e series.Data) (n, kappa float64) {
	sums, counts := make([]float64, e.Times), make([]float64, e.Times)
	for t := range sums {
		for _, v := range e.Row(t) {
			if !math.IsNaN(v) {
				sums[t] += v * v
				counts[t]++
			}
		}
	}
	n = floats.Sum(counts)
	kernel.AddScaled(counts, counts, -n/floats.Sum(sums), sums)
	return n, max(1, kernel.Dot(counts, counts)/(2*n))
}

// stretched returns the coefficients at which to run the recursion, in scratch if they differ.
func (l likelihood) stretched(coefs, scratch []float64) []float64 {
	if l.stretch == nil {
		return coefs
	}
	for i := range scratch {
		scratch[i] = l.optimum[i]
		for j, c := range l.stretch.RawRowView(i) {
			scratch[i] += c * (coefs[j] - l.optimum[j])
		}
	}
	return scratch
}

// sumSquares adjusts the sum at stretched coefficients.
func (l likelihood) sumSquares(sum float64) float64 {
	// Near a better optimum the sum is scaled, which keeps it positive.
	if sum < l.least {
		return sum * (1 - l.discount/l.least)
	}
	return sum - l.discount
}

// gram adjusts the upper triangle of the Gram matrix of [J e] at the optimum.
func (l likelihood) gram(values []float64) []float64 {
	values = slices.Clone(values)
	if k := len(l.optimum); l.stretch != nil {
		change := mat.NewDense(k+1, k+1, nil)
		change.Copy(l.stretch)
		change.Set(k, k, 1)
		var product mat.Dense
		product.Product(change.T(), mat.NewSymDense(k+1, values), change)
		values = product.RawMatrix().Data
	}
	values[len(values)-1] -= l.discount
	return values
}
