package hypothesis

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
)

// ShapiroLimit is the largest sample for which Royston's p-value is calibrated.
const ShapiroLimit = 5000

// ShapiroWilk tests whether three or more values are normal. The statistic is
//
//	W = (Σ aᵢ x₍ᵢ₎)² / Σ (xᵢ − x̄)²
//
// with Royston's approximations to the coefficients a and to the p-value, as in
// R's shapiro.test. Of more than [ShapiroLimit] values it tests that many, evenly
// spaced in the order given. The p-value stays valid and some power is lost, so
// the caller should say so.
func ShapiroWilk(x []float64) (spacetime.Test, error) {
	if len(x) < 3 {
		return spacetime.Test{}, fmt.Errorf("%w: the Shapiro-Wilk test needs 3 values and has %d",
			spacetime.ErrTooFew, len(x))
	}
	scale, err := magnitude(x)
	if err != nil {
		return spacetime.Test{}, err
	}
	n := min(len(x), ShapiroLimit)
	sorted := make([]float64, n)
	for i := range sorted {
		sorted[i] = x[int64(i)*int64(len(x))/int64(n)] / scale
	}
	slices.Sort(sorted)
	if sorted[0] == sorted[n-1] {
		return spacetime.Test{}, fmt.Errorf("%w: the Shapiro-Wilk test has one distinct value", spacetime.ErrConstant)
	}
	r := stat.Correlation(shapiroCoefficients(n), sorted, nil)
	w := min(r*r, 1)
	return spacetime.Test{Statistic: w, P: shapiroP(w, float64(n))}, nil
}

// shapiroCoefficients returns a, up to scale: the normal scores, with the
// outermost one or two at each end corrected.
func shapiroCoefficients(n int) []float64 {
	a := make([]float64, n)
	for i := range a {
		a[i] = mathext.NormalQuantile((float64(i) + 0.625) / (float64(n) + 0.25))
	}
	if n == 3 {
		return a
	}
	floats.Scale(1/floats.Norm(a, 2), a)
	u := 1 / math.Sqrt(float64(n))
	corrections := []float64{
		polynomial(u, 0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
		polynomial(u, 0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
	}
	if n <= 5 {
		corrections = corrections[:1]
	}
	left := 1.0 // of the unit sum of squares, for the inner coefficients
	for i, c := range corrections {
		a[i] -= c
		a[n-1-i] = -a[i]
		left -= 2 * a[i] * a[i]
	}
	inner := a[len(corrections) : n-len(corrections)]
	floats.Scale(math.Sqrt(left)/floats.Norm(inner, 2), inner)
	return a
}

// shapiroP is exact for three values, and otherwise transforms W to normality.
func shapiroP(w, n float64) float64 {
	if n == 3 {
		return min(1, max(0, 6/math.Pi*math.Asin(math.Sqrt(w))-2))
	}
	y := math.Log1p(-w)
	var mean, logSD float64
	if n <= 11 {
		y = -math.Log(polynomial(n, -2.273, 0.459) - y)
		mean = polynomial(n, 0.5440, -0.39978, 0.025054, -0.0006714)
		logSD = polynomial(n, 1.3822, -0.77857, 0.062767, -0.0020322)
	} else {
		mean = polynomial(math.Log(n), -1.5861, -0.31082, -0.083751, 0.0038915)
		logSD = polynomial(math.Log(n), -0.4803, -0.082676, 0.0030302)
	}
	return distuv.UnitNormal.CDF((mean - y) / math.Exp(logSD))
}

// polynomial returns Σ coefs[k]·xᵏ.
func polynomial(x float64, coefs ...float64) float64 {
	sum := 0.0
	for _, c := range slices.Backward(coefs) {
		sum = sum*x + c
	}
	return sum
}

// magnitude returns a positive divisor that brings the values into [−1, 1], so
// that their squares neither overflow nor vanish.
func magnitude(groups ...[]float64) (float64, error) {
	largest := math.SmallestNonzeroFloat64
	for _, group := range groups {
		for _, v := range group {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return 0, fmt.Errorf("%w: a value to be tested is %v", spacetime.ErrNotFinite, v)
			}
			largest = max(largest, math.Abs(v))
		}
	}
	return largest, nil
}
