package forecast

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/hierarchy"
	"github.com/spacetime-go/spacetime/internal/series"
)

// Coherent is the [Method] that makes the totals of another add up. Its forecasts name two kinds of site in their
// Aggregates, Closed and Warnings, and [spacetime.Forecast.SumSites] leaves both out.
//
// An aggregate is the sum of other sites, as a nation is of its states. The fit knows it by the last 104 rows: it is
// within 5% of the sum of all the others in three rows of four, and shares their noise. A subtotal must be exact, and
// its parts must be the columns next to it. The forecast of an aggregate is the sum of its open parts, path by path.
//
// A site is closed if the history has no value for it, or if its current gap is its longest and has lasted a tenth of
// the fitted rows. That limit is at least 3 rows, and at most 26 or a season. A new value opens the site again.
type Coherent struct {
	// Method is fitted to all the sites. Its paths and summaries of aggregates are overwritten.
	Method Method
}

// Fit fits the Method and finds the aggregates. It returns a [*Choice] if the Method does.
func (c Coherent) Fit(ctx context.Context, z mat.Matrix) (Fitted, error) {
	if series.IsNil(c.Method) {
		return nil, fmt.Errorf("forecast: %w: the Method is nil", spacetime.ErrInvalid)
	}
	return wrapMethod(ctx, c.Method, z, func(inner forecaster.Model, h forecaster.History) forecaster.Model {
		if _, already := inner.(*hierarchy.Model); already {
			return inner
		}
		return hierarchy.New(inner, h.Data)
	})
}

// String names the Method.
func (c Coherent) String() string { return nameOf(c.Method) }
