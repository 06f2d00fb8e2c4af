package forecast

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/methods"
)

// LastValue is the baseline [Method]. Its Mean and Median repeat each site's last value or, with a
// Period p, its last value at the same point of the season. Its paths replay that rule's past errors:
//
//	x(T+h) = x(T+h−p) ± (z(s+h) − z(s+h−p))
//
// The past time s and the sign are drawn once for all sites and steps, so the errors keep their
// correlation across sites and their growth with the horizon. A horizon of more than half the history
// joins several such runs. If no value of the history is negative, paths are cut off at zero.
//
// A missing change is replaced by another of the same site, and a site that ends in gaps is
// simulated from its last value on. There is nothing to estimate: the errors are those of the history.
// Of a long one they are the latest: twice the fitted times, but at least 2¹⁵ cells and at most about 2²².
type LastValue struct {
	// Period is the length of the season, in rows. 0 means 1, which is no season.
	Period int
}

// Fit checks that z is longer than the period.
func (m LastValue) Fit(ctx context.Context, z mat.Matrix) (Fitted, error) {
	if m.Period < 0 {
		return nil, fmt.Errorf("forecast: %w: Period is %d", spacetime.ErrInvalid, m.Period)
	}
	return fitMethod(ctx, z, known{}, methods.LastValue(max(1, m.Period)))
}

// String names the baseline.
func (m LastValue) String() string { return methods.LastValueName(m.Period) }
