package lattice

import (
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

const (
	maxARLag      = 1 << 16
	maxARProducts = 1 << 21
)

// ARWeights returns the non-zero weights, up to the given time lag, of the
// model's autoregressive form
//
//	z(x,t) = a(x,t) + Σ π[n,k]·z(x+n, t−k),   where 1 − Π = 1/Ψ,
//
// sorted by lag and then by offset. They die away only if the model is
// invertible; if they overflow, the error wraps [spacetime.ErrDiverged]. Their number grows
// with the lag to the power of the dimensions plus one, and the error wraps
// [spacetime.ErrTooLarge] past lag 65,536 or about two million products of a weight and a term.
func (m Model) ARWeights(maxLag int) (_ []Term, err error) {
	defer report.Wrap("lattice", &err)
	psi, err := m.transfer(m.dimensions())
	switch {
	case err != nil:
		return nil, err
	case maxLag < 0:
		return nil, fmt.Errorf("%w: maxLag is negative", spacetime.ErrInvalid)
	case maxLag > maxARLag:
		return nil, fmt.Errorf("%w: %d lags are more than %d", spacetime.ErrTooLarge, maxLag, maxARLag)
	}
	// With π[0,0] = −1, each weight is minus the sum of ψ·π over earlier lags.
	byLag := []polynomial{{{Offset: psi[0].Offset, Coef: -1}}}
	for lag, products := 1, 0; lag <= maxLag; lag++ {
		var total accumulator
		for _, t := range psi[1:] {
			if t.Lag > lag {
				break
			}
			if products += len(byLag[lag-t.Lag]); products > maxARProducts {
				return nil, fmt.Errorf("%w: the weights are too many after lag %d", spacetime.ErrTooLarge, lag-1)
			}
			t.Coef = -t.Coef
			total.addProduct(polynomial{t}, byLag[lag-t.Lag])
		}
		weights := slices.DeleteFunc(total.sorted(), func(t Term) bool { return t.Coef == 0 })
		if slices.ContainsFunc(weights, func(t Term) bool { return !series.IsFinite(t.Coef) }) {
			return nil, fmt.Errorf("%w: the weights overflow at lag %d, as the model is not invertible", spacetime.ErrDiverged, lag)
		}
		byLag = append(byLag, weights)
	}
	return slices.Concat(byLag[1:]...), nil
}
