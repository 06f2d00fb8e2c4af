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
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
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
// its default. The defaults are Lee and Kim's, and are vague for data of about unit size.
// [FitGibbs] keeps them, and warns of each parameter that they move. [FitExact] lowers the
// default Precision and Rate until each moves the posterior by at most about a thousandth
// of a standard deviation, so they are vague at any scale. It leaves Precision alone if Mean is set.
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
		return r, fmt.Errorf("%w: the prior's Precision has %d rows for %d coefficients", spacetime.ErrShape,
			p.Precision.SymmetricDim(), k)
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
		return r, fmt.Errorf("%w: the prior's Shape (%v) and Rate (%v) must be positive", spacetime.ErrInvalid, r.shape,
			r.rate)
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
func (p prior) logPosterior(coefs []float64, sumSquares, n float64) float64 {
	quadratic := 0.0
	for i, c := range coefs {
		quadratic += (p.mean[i] - c) * p.pull(coefs, i)
	}
	tau := p.tau(sumSquares, n)
	return -quadratic/2 - tau.Alpha*math.Log(tau.Beta)
}

// tau returns the distribution of τ given a sum of n squared residuals.
func (p prior) tau(sumSquares, n float64) distuv.Gamma {
	return distuv.Gamma{Alpha: p.shape + n/2, Beta: p.rate + sumSquares/2}
}

func (p prior) drawTau(sumSquares, n float64, src rand.Source) float64 {
	tau := p.tau(sumSquares, n)
	tau.Src = src
	return tau.Rand()
}

// scaledTo returns the resolved prior r, with the parts that p leaves to their defaults made
// vague beside a least-squares fit. A precision v moves a coefficient by about v·estimate·error
// of its standard errors, and a rate b moves σ² by about b√n/SSR of its own.
func (p Prior) scaledTo(r prior, fit *model.Fit) prior {
	if k := len(fit.Coefs); p.Mean == nil && series.IsNil(p.Precision) {
		for j, c := range fit.Coefs {
			r.precision[j*k+j] = vague / max(1, c.StdErr*max(math.Abs(c.Estimate), c.StdErr))
		}
	}
	if p.Rate == 0 {
		r.rate = vague * min(1, fit.Model.Sigma2*math.Sqrt(float64(fit.Observations)))
	}
	return r
}

// defaultWarnings names the parameters for which the defaults in p make the posterior of a
// regression on n rows differ from its flat fit, in the centre or in the spread.
func (p Prior) defaultWarnings(names []string, posterior *regression, flat flatFit, n float64) []spacetime.Warning {
	const noticeable = 0.1 // of a standard error
	var moved []string
	k := len(flat.coefs)
	for j := 0; j < k && p.Mean == nil && series.IsNil(p.Precision); j++ {
		kept := 0.0 // the share of the variance that the prior leaves
		for a, v := range posterior.axes.RawRowView(j) {
			kept += v * v * posterior.share[a]
		}
		kept /= kernel.Dot(posterior.axes.RawRowView(j), posterior.axes.RawRowView(j))
		if math.Abs(posterior.center[j]-flat.coefs[j]) > noticeable*flat.stdErrs[j] || kept < 1-2*noticeable {
			moved = append(moved, names[j])
		}
	}
	if (p.Rate == 0 && 2*vague > noticeable*flat.leastSquares*math.Sqrt(2/n)) ||
		(moved != nil && posterior.sumSquares-flat.leastSquares > noticeable*flat.leastSquares*math.Sqrt(2/n)) {
		moved = append(moved, names[k])
	}
	if moved == nil {
		return nil
	}
	return []spacetime.Warning{report.Warningf(spacetime.Unreliable,
		"the default prior is not vague for %s on the scale of these data; standardise them or set Prior",
		strings.Join(moved, ", "))}
}
