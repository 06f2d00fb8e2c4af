package gee

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// A temporal is a correlation over periods, R = LLᵀ, ready to whiten with.
type temporal struct {
	r *mat.SymDense
	// rows[t] is row t of L⁻¹, from its first non-zero entry to the diagonal. Under
	// AR(1) that leaves two entries, and under independence one.
	rows   [][]float64
	logDet float64
}

// newTemporal reports whether r is positive definite.
func newTemporal(r *mat.SymDense) (*temporal, bool) {
	var (
		cholesky       mat.Cholesky
		lower, inverse mat.TriDense
	)
	if !cholesky.Factorize(r) {
		return nil, false
	}
	cholesky.LTo(&lower)
	if inverse.InverseTri(&lower) != nil {
		return nil, false
	}
	c := &temporal{r: r, logDet: cholesky.LogDet()}
	raw := inverse.RawTriangular()
	for t := range raw.N {
		row := raw.Data[t*raw.Stride:][:t+1]
		for math.Abs(row[0]) < 1e-13*row[len(row)-1] {
			row = row[1:]
		}
		c.rows = append(c.rows, row)
	}
	return c, true
}

// uncorrelated returns the temporal of R = I.
func uncorrelated(periods int) *temporal {
	return &temporal{r: correlationMatrix(Independence{}, nil, periods), rows: slices.Repeat([][]float64{{1}}, periods)}
}

// autoregressive returns the temporal of r, which is AR(1) with the given alpha.
func autoregressive(r *mat.SymDense, alpha float64) *temporal {
	later, sd := r.SymmetricDim()-1, math.Sqrt(1-alpha*alpha)
	rows := append([][]float64{{1}}, slices.Repeat([][]float64{{-alpha / sd, 1 / sd}}, later)...)
	return &temporal{r: r, rows: rows, logDet: 2 * float64(later) * math.Log(sd)}
}

// whiten multiplies x, which holds width sites in each period, by L⁻¹.
func (c *temporal) whiten(x []float64, width int) {
	for t, row := range slices.Backward(c.rows) {
		last, dst := len(row)-1, x[t*width:][:width]
		if row[last] != 1 {
			kernel.Affine(dst, 0, row[last], dst)
		}
		for k, weight := range row[:last] {
			kernel.AddScaled(dst, dst, weight, x[(t-last+k)*width:])
		}
	}
}

// applyInverse multiplies x, which holds width sites in each period, by R⁻¹.
func (c *temporal) applyInverse(x []float64, width int) {
	c.whiten(x, width)
	for t, row := range c.rows {
		last, src := len(row)-1, x[t*width:][:width]
		for k, weight := range row[:last] {
			dst := x[(t-last+k)*width:][:width]
			kernel.AddScaled(dst, dst, weight, src)
		}
		kernel.Affine(src, 0, row[last], src)
	}
}

// meanWeights returns R⁻¹1, to which the weights of the best mean over the periods are proportional.
func (c *temporal) meanWeights() []float64 {
	weights := slices.Repeat([]float64{1}, len(c.rows))
	c.applyInverse(weights, 1)
	return weights
}

// color undoes whiten.
func (c *temporal) color(x []float64, width int) {
	for t, row := range c.rows {
		last, dst := len(row)-1, x[t*width:][:width]
		for k, weight := range row[:last] {
			kernel.AddScaled(dst, dst, -weight, x[(t-last+k)*width:])
		}
		kernel.Affine(dst, 0, 1/row[last], dst)
	}
}

// precision returns (variance·R)⁻¹, row-major.
func (c *temporal) precision(variance float64) []float64 {
	periods := len(c.rows)
	p := make([]float64, periods*periods)
	for t, row := range c.rows {
		first := t + 1 - len(row)
		for k, weight := range row {
			dst := p[(first+k)*periods+first:][:len(row)]
			kernel.AddScaled(dst, dst, weight/variance, row)
		}
	}
	return p
}

// An estimated correlation with an eigenvalue below singularFloor is shrunk
// towards independence until none is below repairFloor.
const (
	singularFloor = 1e-4
	repairFloor   = 0.05
)

// eigenvaluesExceed reports whether every eigenvalue of R is above floor.
func eigenvaluesExceed(c Correlation, alpha []float64, periods int, floor float64) bool {
	if _, ar1 := c.(AR1); ar1 && len(alpha) > 0 && (1-math.Abs(alpha[0]))/(1+math.Abs(alpha[0])) > floor {
		return true // The least value of the spectral density bounds the eigenvalues.
	}
	r := correlationMatrix(c, alpha, periods)
	for t := range periods {
		r.SetSym(t, t, 1-floor)
	}
	return new(mat.Cholesky).Factorize(r)
}

// shrink returns the largest fraction of alpha at which R exceeds repairFloor.
func shrink(ctx context.Context, c Correlation, alpha []float64, periods int) []float64 {
	scaled := func(by float64) []float64 { return floats.ScaleTo(make([]float64, len(alpha)), by, alpha) }
	return scaled(bisect(0, 1, func(by float64) bool {
		interrupt.Check(ctx)
		return eigenvaluesExceed(c, scaled(by), periods, repairFloor)
	}))
}

// temporalAt returns the temporal of the model's correlation at alpha.
func (p *problem) temporalAt(alpha []float64) (*temporal, error) {
	if _, independent := p.correlation.(Independence); independent {
		return uncorrelated(p.periods), nil
	}
	r := correlationMatrix(p.correlation, alpha, p.periods)
	if p.hasRandomIntercept() {
		// The mode of the latent error and the predictions need an R that has an inverse.
		r = correlationMatrix(Exchangeable{}, []float64{1 - 1e-7}, p.periods)
	}
	if _, ar1 := p.correlation.(AR1); ar1 && p.periods > 1 && math.Abs(alpha[0]) < 1 {
		return autoregressive(r, alpha[0]), nil
	}
	interrupt.Check(p.ctx)
	time, ok := newTemporal(r)
	if !ok {
		return nil, fmt.Errorf("%w: the %s correlation is not positive definite",
			spacetime.ErrInvalid, p.correlation.name())
	}
	return time, nil
}

// precisionBand returns the most periods apart at which R⁻¹ can be non-zero.
func (p *problem) precisionBand() int {
	switch p.correlation.(type) {
	case Independence:
		return 0
	case AR1:
		return 1
	}
	return p.periods - 1
}
