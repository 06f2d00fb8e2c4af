package starma

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

// A Criterion ranks the fits of a search. Lower is better.
type Criterion int

// The criteria, for k parameters and n observations. With [FitOptions].Clustered, or an
// option that implies it, a search counts the coefficients in k as the trace of their
// clustered covariance over their plain one. That is the criterion for a composite
// likelihood: a term pays for as many cells as move together in it.
const (
	BIC Criterion = iota // −2 log L + k log n
	AIC                  // −2 log L + 2k
)

// SearchOptions holds the options of a search.
type SearchOptions struct {
	// FitOptions apply to every candidate, except that Progress counts candidates.
	FitOptions
	// Criterion is BIC by default.
	Criterion Criterion
}

// A Selection is the outcome of [Search].
type Selection struct {
	// Best is the first candidate, fitted again over all the times that it can use.
	Best *Result
	// Candidates are the orders that were fitted, best first.
	Candidates []Candidate
	// Warnings are about the search; those about the fit are in Best.
	Warnings []spacetime.Warning
}

// A Candidate is an order, with its criteria over the times that all share.
type Candidate struct {
	Order    Order
	AIC, BIC float64
}

// Search finds the best order within limit. At each time lag of limit.AR and
// limit.MA it tries every spatial order from −1 up to the limit's; the limit's
// other fields are those of every candidate. Candidates are fitted in
// parallel, and summed over the same times. One that does not converge or is not
// invertible is left out, with a warning.
//
// Up to 256 candidates are all tried. Past that, the search starts from the
// empty model and changes one or two lags at a time until nothing improves.
// From 10,000 observations such a search screens its linear candidates: it
// predicts each one's criterion from the best fit so far, and fits and lists only
// those that might be among the best five. It does not screen with Clustered, site
// terms or richer innovations.
func Search(ctx context.Context, z mat.Matrix, w weights.Set, limit Order, opts *SearchOptions) (_ *Selection, err error) {
	defer report.Wrap("starma", &err)
	o := series.OrZero(opts)
	found, err := model.Search(ctx, z, w, limit.order(), model.Criterion(o.Criterion), model.FitOptions(o.FitOptions))
	if err != nil {
		return nil, err
	}
	s := &Selection{Best: newResult(found.Best, found.Candidates[0].Order), Warnings: found.Warnings}
	for _, c := range found.Candidates {
		s.Candidates = append(s.Candidates, Candidate{orderOf(c.Order), c.AIC, c.BIC})
	}
	return s, nil
}

// String returns the five best candidates.
func (s *Selection) String() string {
	if s == nil {
		return report.Empty
	}
	return model.Ranking(s.Candidates, func(c Candidate) (fmt.Stringer, float64, float64) { return c.Order, c.AIC, c.BIC }, s.Warnings)
}
