package forecast

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/auto"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A Choice is the [Fitted] of [Auto]. Its fields describe it, and changing them changes no forecast.
type Choice struct {
	// Values says in words what the data were taken for, such as "counts".
	Values string
	// Candidates are the models that were tried, with the last value first.
	Candidates []Candidate
	// Origins is the number of forecasts in the backtest that weighed them.
	Origins  int
	Warnings []spacetime.Warning

	fitted *fittedModel
}

// A Candidate is one model that [Auto] tried.
type Candidate struct {
	Name string
	// Weight is its share of the forecast.
	Weight float64
	// RelativeWIS is its WIS in the backtest over that of the last value, with large sites scaled down to the median
	// one. It is 1 if both are 0, and infinite if only the last value's is.
	RelativeWIS float64
	// Err says why it could not be fitted, or is nil.
	Err error
}

func newChoice(f *fittedModel) *Choice {
	r := f.Choice
	c := &Choice{Values: r.Values, Origins: r.Origins, Warnings: slices.Clone(r.Warnings), fitted: f}
	for _, candidate := range r.Candidates {
		c.Candidates = append(c.Candidates, Candidate(candidate))
	}
	return c
}

// Forecast averages the quantiles of the candidates by their weights, and corrects the intervals as the backtest
// showed. Its warnings name any suspect cell of z, and say if z has just broken with its past.
func (c *Choice) Forecast(ctx context.Context, z mat.Matrix, horizon int, opts *Options) (*spacetime.Forecast, error) {
	if c == nil || c.fitted == nil {
		return nil, fmt.Errorf("forecast: %w: the Choice did not come from Auto.Fit", spacetime.ErrInvalid)
	}
	return c.fitted.Forecast(ctx, z, horizon, opts)
}

// Sites returns the ids of the sites, or nil if they have none.
func (c *Choice) Sites() []string {
	if c == nil || c.fitted == nil {
		return nil
	}
	return c.fitted.Sites()
}

// String returns what the data were taken for, and each candidate with its score and its weight.
func (c *Choice) String() string {
	if c == nil || len(c.Candidates) == 0 {
		return report.Empty
	}
	r := auto.Report{Values: c.Values, Origins: c.Origins, Warnings: c.Warnings}
	if c.fitted != nil {
		r.Steps, r.Notes = c.fitted.Choice.Steps, c.fitted.Choice.Notes
	}
	for _, candidate := range c.Candidates {
		r.Candidates = append(r.Candidates, auto.Candidate(candidate))
	}
	return r.String()
}
