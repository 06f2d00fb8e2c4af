package sar

import (
	"sync"

	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/numeric/spectral"
	"github.com/spacetime-go/spacetime/weights"
)

// An Interval is the range (1/λmin, 1/λmax) of ρ about zero over which A is
// invertible, where λ runs over the eigenvalues of W. Complex ones count by their
// real parts, which errs towards a narrower range.
type Interval struct {
	// Safe is 1/Radius. The range includes (−Safe, Safe).
	Safe float64
	// The ends cost an eigenvalue each, so they are found on first use.
	Lower, Upper func() float64
}

// NewInterval returns the interval of w.
func NewInterval(w *sparse.Matrix) Interval {
	safe := 1 / Radius(w)
	end := func(sign float64) func() float64 {
		return sync.OnceValue(func() float64 { return sign * safe / extremeEigenvalue(w, sign*safe) })
	}
	return Interval{Safe: safe, Lower: end(-1), Upper: end(1)}
}

// End returns the end of the range on the side of zero where rho lies.
func (r Interval) End(rho float64) float64 {
	if rho < 0 {
		return r.Lower()
	}
	return r.Upper()
}

// Holds reports whether rho lies strictly inside the given fraction of the range.
func (r Interval) Holds(rho, fraction float64) bool {
	return (rho > -fraction*r.Safe && rho < fraction*r.Safe) || (rho > fraction*r.Lower() && rho < fraction*r.Upper())
}

// extremeEigenvalue returns an upper bound on the real parts of the eigenvalues of
// scale·w, whose radius is at most 1. Adding a multiple of I makes the rightmost
// eigenvalue the largest in size.
func extremeEigenvalue(w *sparse.Matrix, scale float64) float64 {
	const (
		shift = 32   // large, so that imaginary parts add little to the sizes
		work  = 4e8  // about a fifth of a second
		least = 1e-3 // keeps the range finite when no eigenvalue lies on this side
	)
	set := weights.Set{(*weights.Matrix)(sparse.Identity(w.Len(), w.IDs())), (*weights.Matrix)(w)}
	found, err := spectral.Radius(spectral.AR, [][]float64{{shift, scale}}, set, spectral.Limits{Work: work})
	if err != nil || found.Upper-shift > 1-1e-9 {
		return 1
	}
	return max(least, found.Upper-shift)
}
