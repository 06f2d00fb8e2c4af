// Package lsq solves least-squares problems from their normal equations.
package lsq

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// dependent is the share of a column's sum of squares, left after regression on
// the earlier columns, below which it counts as a combination of them.
const dependent = 1e-11

// A Factor is the LDLᵀ factorisation of a Gram matrix XᵀX. Unlike gonum's
// Cholesky it passes over columns that depend on earlier ones, so that it can name
// them, and its test for them does not depend on the columns' units.
type Factor struct {
	k       int
	lower   []float64 // L, row-major, without its unit diagonal
	inverse []float64 // of D; 0 for a dependent column
	norms   []float64
	dropped []int
}

// Factorize factorises the leading k×k block of a row-major Gram matrix, reading
// its upper triangle, with the diagonal multiplied by 1+damping.
func Factorize(gram []float64, stride, k int, damping float64) *Factor {
	f, _ := factorize(context.Background(), gram, stride, k, damping, false)
	return f
}

// FactorizeIndefinite is [Factorize] for a k×k matrix of estimated covariances,
// which may have negative pivots. Its only error is the context's.
func FactorizeIndefinite(ctx context.Context, covariances []float64, k int) (*Factor, error) {
	return factorize(ctx, covariances, k, k, 0, true)
}

func factorize(ctx context.Context, gram []float64, stride, k int, damping float64, indefinite bool) (*Factor, error) {
	f := &Factor{k: k, lower: make([]float64, k*k), inverse: make([]float64, k), norms: make([]float64, k)}
	scaled := make([]float64, k) // row i of LD
	for i := range k {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		row := f.lower[i*k:][:i]
		for j := range i {
			scaled[j] = gram[j*stride+i] - kernel.Dot(scaled[:j], f.lower[j*k:])
			row[j] = scaled[j] * f.inverse[j]
		}
		diagonal := gram[i*stride+i] * (1 + damping)
		f.norms[i] = math.Sqrt(diagonal)
		pivot := diagonal - kernel.Dot(row, scaled)
		if pivot > dependent*diagonal || (indefinite && pivot < -dependent*diagonal) {
			f.inverse[i] = 1 / pivot
		} else {
			f.dropped = append(f.dropped, i)
		}
	}
	return f, nil
}

// IsDefinite reports whether every pivot is positive.
func (f *Factor) IsDefinite() bool {
	return !slices.ContainsFunc(f.inverse, func(v float64) bool { return v <= 0 })
}

// Solve returns the x with XᵀX·x = b, in which dependent terms are zero.
func (f *Factor) Solve(b []float64) []float64 { return f.backward(f.Sequential(b)) }

// Sequential returns, for each i, the last coefficient of the regression on
// columns 0 to i, where b is Xᵀy.
func (f *Factor) Sequential(b []float64) []float64 {
	x := make([]float64, f.k)
	for i := range x {
		x[i] = b[i] - kernel.Dot(x[:i], f.lower[i*f.k:])
	}
	for i := range x {
		x[i] *= f.inverse[i]
	}
	return x
}

// backward solves Lᵀx = y in place, over the first len(y) columns.
func (f *Factor) backward(y []float64) []float64 {
	for i := len(y) - 1; i >= 0; i-- {
		kernel.AddScaled(y[:i], y, -y[i], f.lower[i*f.k:])
	}
	return y
}

// Inverse returns (XᵀX)⁻¹, or nil when there are no columns.
func (f *Factor) Inverse() *mat.SymDense {
	if f.k == 0 {
		return nil
	}
	inverse := mat.NewSymDense(f.k, nil)
	for i := range f.k {
		unit := make([]float64, f.k)
		unit[i] = 1
		for j, v := range f.Solve(unit) {
			inverse.SetSym(i, j, v)
		}
	}
	return inverse
}

// Check returns an error that names the first dependent column and the columns
// it is a combination of, or nil if there is none.
func (f *Factor) Check(names []string) error {
	if len(f.dropped) == 0 {
		return nil
	}
	i := f.dropped[0]
	var partners []string
	for j, coef := range f.backward(slices.Clone(f.lower[i*f.k:][:i])) {
		if math.Abs(coef)*f.norms[j] > 1e-4*f.norms[i] {
			partners = append(partners, names[j])
		}
	}
	if len(partners) == 0 {
		return fmt.Errorf("%w: %s is zero throughout", spacetime.ErrCollinear, names[i])
	}
	return fmt.Errorf("%w: %s is a combination of %s", spacetime.ErrCollinear, names[i], strings.Join(partners, ", "))
}
