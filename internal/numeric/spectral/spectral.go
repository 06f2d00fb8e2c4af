// Package spectral finds the spectral radius of a linear space-time recursion,
// within bounds and with capped work.
package spectral

import (
	"cmp"
	"math"

	"github.com/spacetime-go/spacetime/weights"
)

const (
	// Margin is the distance from 1 within which a radius counts as 1.
	Margin = 1e-10
	// Tolerance is the gap between its bounds at which a radius has converged.
	Tolerance = 1e-6
	// defaultWork is about 10,000 time steps of three spatial orders at 10,000 sites.
	defaultWork = 2.5e9
)

// A Method is a way to find the radius.
type Method int

// The methods. All but Dense take memory in proportion to the links and sites.
const (
	Polynomial Method = iota + 1 // roots of a scalar polynomial at a known eigenvalue of the weights
	Dense                        // all the eigenvalues of a small matrix
	Lanczos                      // extreme eigenvalues of weights that are similar to a symmetric matrix
	Arnoldi                      // the dominant eigenvalues of the companion matrix
	Power                        // the growth rate of the recursion from a random start
)

// String returns the name of the method.
func (m Method) String() string {
	return [...]string{"no method", "polynomial roots", "dense eigenvalues", "Lanczos iteration", "Arnoldi iteration", "power iteration"}[m]
}

// Limits say when to stop short. The zero value seeks the radius in full.
type Limits struct {
	// Enough stops the search once the radius is known to be below it, which is
	// far cheaper than finding the radius. It must not exceed 1.
	Enough float64
	// Work caps the iterations, in multiply-adds. Zero means 2.5e9.
	Work float64
}

// A Result has the fields of stationarity.Report, where they are described.
type Result struct {
	OK, Converged, Certain bool
	Radius, Lower, Upper   float64
	Method                 Method
}

// Radius tests one side of a model, whose coefficients are by lag and then by order.
func Radius(side Side, coefs [][]float64, w weights.Set, limits Limits) (Result, error) {
	r, stride, err := newRecursion(side, coefs, w)
	if err != nil {
		return Result{}, err
	}
	enough := math.Pow(limits.Enough*(1-2*Margin), float64(stride))
	b := r.solve(enough, cmp.Or(limits.Work, defaultWork)).root(stride)
	const one = 1 - Margin
	converged := b.within(Tolerance)
	return Result{
		OK: b.upper < one || (!converged && b.best() < one), Converged: converged, Certain: b.upper < one || b.lower >= one,
		Radius: b.best(), Lower: b.lower, Upper: b.upper, Method: b.method,
	}, nil
}
