package counts

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// SearchOptions holds the options of a search.
type SearchOptions struct {
	// FitOptions apply to every candidate, except that Progress counts candidates.
	FitOptions
	// Criterion is starma.BIC by default.
	Criterion starma.Criterion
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

// maxCandidates stops a search.
const maxCandidates = 1000

// Search finds the best order within limit. It chooses the highest spatial order at each lag
// and in each memory, whether to keep Total, and each part's Harmonics, Level and Growth. The
// family, covariates and site effects are the limit's, but a part that is left with no lag
// loses them: give the best model only the covariates that its order names.
//
// It starts from the endemic part alone and changes one choice at a time, or then two, until
// nothing improves. Candidates are fitted in parallel, and summed over the same times. One
// that cannot be fitted is left out, with a warning.
func Search(
	ctx context.Context, y mat.Matrix, w weights.Set, limit Order, opts *SearchOptions,
) (found *Selection, err error) {
	defer report.Wrap("counts", &err)
	o := series.OrZero(opts)
	if o.Criterion != starma.BIC && o.Criterion != starma.AIC {
		return nil, fmt.Errorf("%w: unknown Criterion %d", spacetime.ErrInvalid, o.Criterion)
	}
	s := &search{by: o.Criterion, tried: map[string]bool{}, count: report.Counter(o.Progress, maxCandidates)}
	if s.problem, err = newProblem(ctx, y, w, o.FitOptions); err != nil {
		return nil, err
	}
	if s.limit, err = s.complete(limit); err != nil {
		return nil, err
	}
	if err := s.descend(ctx); err != nil {
		return nil, err
	}
	defer s.count(maxCandidates)
	return s.selection(ctx)
}

// A choice gives a value to each setting that a search varies; see [Order.choice].
type choice []int

// choice lists the order's settings, each counted from 0 for none.
func (o Order) choice() (c choice) {
	count := func(present bool) int {
		if present {
			return 1
		}
		return 0
	}
	for _, top := range slices.Concat(o.AR, o.Memory) {
		c = append(c, top+1)
	}
	for _, part := range o.parts() {
		c = append(c, part.Harmonics, count(part.Level), part.Growth)
	}
	return append(c, count(o.Total))
}

// with returns the order with the settings of c, less whatever they leave without a use.
func (o Order) with(c choice) Order {
	next := func() (v int) {
		v, c = c[0], c[1:]
		return v
	}
	limit, o := o, o.clone()
	for l := range o.AR {
		o.AR[l] = next() - 1
	}
	for len(o.AR) > 0 && o.AR[len(o.AR)-1] < 0 {
		o.AR = o.AR[:len(o.AR)-1]
	}
	o.Memory, o.Decays = nil, nil
	for _, decay := range slices.Concat(limit.Decays, make([]float64, len(limit.Memory)-len(limit.Decays))) {
		if top := next() - 1; top >= 0 {
			o.Memory, o.Decays = append(o.Memory, top), append(o.Decays, decay)
		}
	}
	for _, part := range o.parts() {
		part.Harmonics, part.Level, part.Growth = next(), next() > 0, next()
	}
	o.Total, o.PowerLaw = next() > 0, o.PowerLaw && o.highest() >= 2
	for i, part := range o.parts() {
		if !o.hasTerms(i) {
			*part = Part{}
		}
	}
	return o
}

type search struct {
	*problem
	limit    Order
	by       starma.Criterion
	tried    map[string]bool
	fitted   []scored // best first
	failures []error
	count    func(int)
}

type scored struct {
	Candidate
	choice choice
}

// descend moves to the best neighbouring choice for as long as there is a better one.
func (s *search) descend(ctx context.Context) error {
	top := s.limit.choice()
	current := make(choice, len(top))
	for pairs := false; len(s.tried) < maxCandidates; {
		moves := changes(current, top)
		if pairs {
			moves = exchanges(current, top)
		}
		if err := s.try(ctx, append([]choice{current}, moves...)); err != nil {
			return err
		}
		switch {
		case len(s.fitted) > 0 && !slices.Equal(s.fitted[0].choice, current):
			current, pairs = s.fitted[0].choice, false
		case pairs:
			return nil
		default:
			pairs = true
		}
	}
	return nil
}

// changes returns the choices within top that differ from c in one setting.
func changes(c, top choice) (moves []choice) {
	for i := range c {
		for v := range top[i] + 1 {
			move := slices.Clone(c)
			move[i] = v
			moves = append(moves, move)
		}
	}
	return moves
}

// exchanges returns the choices within top that lower one setting of c by one and raise another.
func exchanges(c, top choice) (moves []choice) {
	for lowered := range c {
		for raised := 0; c[lowered] > 0 && raised < len(c) && len(moves) < maxCandidates; raised++ {
			if c[raised] < top[raised] {
				move := slices.Clone(c)
				move[lowered]--
				move[raised]++
				moves = append(moves, move)
			}
		}
	}
	return moves
}

// try fits, in parallel, the choices whose orders have not been tried.
func (s *search) try(ctx context.Context, choices []choice) error {
	var fresh []scored
	for _, c := range choices {
		order := s.limit.with(c)
		if key := fmt.Sprint(order, order.Decays); !s.tried[key] && len(s.tried) < maxCandidates {
			s.tried[key], fresh = true, append(fresh, scored{Candidate{Order: order}, c})
		}
	}
	failures := make([]error, len(fresh))
	err := parallel.For(ctx, parallel.Workers(len(fresh)), len(fresh), func(_, i int) error {
		switch o, err := s.optimize(ctx, fresh[i].Order, max(s.opts.Start, s.limit.depth()), func() {}); {
		case err != nil:
			failures[i] = err
		case !o.estimate.Converged:
			failures[i] = fmt.Errorf("%w: %v does not converge", spacetime.ErrDiverged, fresh[i].Order)
		default:
			fresh[i].AIC, fresh[i].BIC = o.aic, o.bic
		}
		s.count(1)
		return ctx.Err()
	})
	for i, failure := range failures {
		if failure != nil {
			s.failures = append(s.failures, failure)
		} else {
			s.fitted = append(s.fitted, fresh[i])
		}
	}
	slices.SortStableFunc(s.fitted, func(a, b scored) int {
		if s.by == starma.AIC {
			return cmp.Compare(a.AIC, b.AIC)
		}
		return cmp.Compare(a.BIC, b.BIC)
	})
	return err
}

func (s *search) selection(ctx context.Context) (found *Selection, err error) {
	if len(s.fitted) == 0 {
		return nil, s.failures[0]
	}
	found = &Selection{Warnings: report.SearchWarnings(s.failures, len(s.tried), maxCandidates)}
	for _, c := range s.fitted {
		found.Candidates = append(found.Candidates, c.Candidate)
	}
	if found.Best, err = s.fit(ctx, found.Candidates[0].Order, nil); err != nil {
		return nil, err
	}
	return found, nil
}

// String returns the five best candidates.
func (s *Selection) String() string {
	if s == nil {
		return report.Empty
	}
	return model.Ranking(s.Candidates,
		func(c Candidate) (fmt.Stringer, float64, float64) { return c.Order, c.AIC, c.BIC }, s.Warnings)
}
