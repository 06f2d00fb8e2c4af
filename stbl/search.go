package stbl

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

// Search is starma.Search over all four lists of limit: it finds the order within
// it that has the lowest BIC or AIC. Linear models are among the candidates.
func Search(ctx context.Context, z mat.Matrix, w weights.Set, limit Order, opts *SearchOptions) (selection *Selection, err error) {
	defer report.Wrap("stbl", &err)
	return search(ctx, z, w, limit, series.OrZero(opts))
}

func search(ctx context.Context, z mat.Matrix, w weights.Set, limit Order, o SearchOptions) (*Selection, error) {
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
