package bayes

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// vague is the default of the precision's diagonal, the shape and the rate.
const vague = 0.001

// A Prior makes the coefficients Θ and the precision τ = 1/σ² independent, with
//
//	Θ ~ N(Mean, Precision⁻¹)        τ ~ Gamma(Shape, Rate)
//
// The coefficients are in the order of [stbl.Result]. Each field left zero takes
// its default. The defaults are vague for data of about unit size, and a fit warns
// when they are not vague for its own.
type Prior struct {
	// Mean defaults to zeros.
	Mean []float64
	// Precision is the inverse of the covariance, and must be positive definite. The
	// default is 0.001·I. For independent coefficients, pass a [mat.DiagDense].
	Precision mat.Symmetric
	// Shape and Rate each default to 0.001. The mean of τ is Shape/Rate.
	Shape, Rate float64
}

// A prior is a checked Prior with its defaults filled in.
type prior struct {
	mean, precision []float64 // the second is row-major
	shape, rate     float64
}

// resolve checks p for k coefficients.
func (p Prior) resolve(k int) (prior, error) {
	r := prior{make([]float64, k), make([]float64, k*k), cmp.Or(p.Shape, vague), cmp.Or(p.Rate, vague)}
	if p.Mean != nil && len(p.Mean) != k {
		return r, fmt.Errorf("%w: the prior's Mean has %d values for %d coefficients", spacetime.ErrShape, len(p.Mean), k)
	}
	copy(r.mean, p.Mean)
	given := !series.IsNil(p.Precision)
	if given && p.Precision.SymmetricDim() != k {
		return r, fmt.Errorf("%w: the prior's Precision has %d rows for %d coefficients", spacetime.ErrShape, p.Precision.SymmetricDim(), k)
	}
	for i := range k {
		r.precision[i*k+i] = vague
		for j := 0; given && j < k; j++ {
			r.precision[i*k+j] = p.Precision.At(min(i, j), max(i, j))
		}
	}
	switch {
	case !allFinite(r.mean) || !allFinite(r.precision) || !allFinite([]float64{r.shape, r.rate}):
		return r, fmt.Errorf("%w: the prior holds NaN or Inf", spacetime.ErrNotFinite)
	case r.shape < 0 || r.rate < 0:
		return r, fmt.Errorf("%w: the prior's Shape (%v) and Rate (%v) must be positive", spacetime.ErrInvalid, r.shape, r.rate)
	case k > 0 && !new(mat.Cholesky).Factorize(mat.NewSymDense(k, r.precision)):
		return r, fmt.Errorf("%w: the prior's Precision is not positive definite", spacetime.ErrInvalid)
	}
	return r, nil
}

func allFinite(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return !series.IsFinite(v) })
}

// pull returns element i of V(Θ₀ − coefs), the gradient of the log prior.
func (p prior) pull(coefs []float64, i int) float64 {
	sum := 0.0
	for j, v := range p.precision[i*len(coefs):][:len(coefs)] {
		sum += v * (p.mean[j] - coefs[j])
	}
	return sum
}

// logPosterior returns the log density of coefs, up to a constant and with τ
// integrated out, given their sum of n squared residuals.
func (p prior) logPosterior(coefs []float64, sumSquares float64, n int) float64 {
	quadratic := 0.0
	for i, c := range coefs {
		quadratic += (p.mean[i] - c) * p.pull(coefs, i)
	}
	tau := p.tau(sumSquares, n)
	return -quadratic/2 - tau.Alpha*math.Log(tau.Beta)
}

// tau returns the distribution of τ given a sum of n squared residuals.
func (p prior) tau(sumSquares float64, n int) distuv.Gamma {
	return distuv.Gamma{Alpha: p.shape + float64(n)/2, Beta: p.rate + sumSquares/2}
}

func (p prior) drawTau(sumSquares float64, n int, src rand.Source) float64 {
	tau := p.tau(sumSquares, n)
	tau.Src = src
	return tau.Rand()
}

// defaultWarnings warns where a part of p that was left to its default has
// moved a posterior of n observations, whose last summary is that of σ².
func (p Prior) defaultWarnings(summaries []Summary, n int) []spacetime.Warning {
	const noticeable = 0.1 // of a posterior standard deviation
	var moved []string
	coefs, sigma2 := summaries[:len(summaries)-1], summaries[len(summaries)-1]
	for _, s := range coefs {
		if p.Mean == nil && series.IsNil(p.Precision) && vague*s.StdDev*max(math.Abs(s.Mean), s.StdDev) > noticeable {
			moved = append(moved, s.Name)
		}
	}
	if p.Rate == 0 && 2*vague/float64(n) > noticeable*sigma2.StdDev {
		moved = append(moved, sigma2.Name)
	}
	if moved == nil {
		return nil
	}
	return []spacetime.Warning{report.Warningf(spacetime.Unreliable,
		"the default prior is not vague for %s on the scale of these data; standardise them or set Prior", strings.Join(moved, ", "))}
}
