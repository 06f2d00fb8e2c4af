package model

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/weights"
)

const (
	// exhaustive is the most candidates that a search tries one and all.
	exhaustive = 256
	// maxCandidates stops a stepwise search.
	maxCandidates = 5000
	// rankTolerance is roughly the error in a criterion, which ranking can bear.
	rankTolerance = 0.01
)

// A Criterion has the values of starma.Criterion.
type Criterion int

const (
	bic Criterion = iota
	aic
)

// A Candidate is an order with its criteria.
type Candidate struct {
	Order    Order
	AIC, BIC float64
}

// A Selection is the outcome of a search.
type Selection struct {
	// Best is the first candidate, fitted again over all the times that it can use.
	Best       *Fit
	Candidates []Candidate
	Warnings   []spacetime.Warning
}

// A choice gives the highest spatial order, or −1, at each time lag of AR, MA,
// BilinearAR and BilinearMA in turn.
type choice []int

type search struct {
	limit Order
	top   choice
	// full is the problem of the limit, whose times every candidate sums over.
	full     *Problem
	by       Criterion
	tried    map[string]*Candidate // nil for one that could not be fitted
	failures []error
	count    func(int)
}

// Search compares the orders that lie within limit, by BIC or AIC.
func Search(ctx context.Context, z mat.Matrix, w weights.Set, limit Order, by Criterion, opts FitOptions) (*Selection, error) {
	if by != bic && by != aic {
		return nil, fmt.Errorf("%w: unknown Criterion %d", spacetime.ErrInvalid, by)
	}
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	progress := opts.Progress
	opts.Progress = nil
	s := &search{
		limit: limit, top: slices.Concat(limit.AR, limit.MA, limit.BilinearAR, limit.BilinearMA),
		by: by, tried: map[string]*Candidate{},
	}
	var err error
	if s.full, err = limit.Problem(z, w, opts); err != nil {
		return nil, err
	}
	s.full.Advice = fitAdvice
	total := s.size()
	s.count = report.Counter(progress, total)
	if total <= exhaustive {
		err = s.try(ctx, s.all())
	} else {
		err = s.stepwise(ctx)
	}
	if err != nil {
		return nil, err
	}
	defer s.count(total)
	return s.selection(ctx)
}

// size returns the number of choices, up to maxCandidates.
func (s *search) size() int {
	n := 1
	for _, top := range s.top {
		n = min(maxCandidates, n*(top+2))
	}
	return n
}

func (s *search) all() []choice {
	choices := []choice{s.top}
	for slot := range s.top {
		choices = append(choices, s.vary(choices, slot, MaxTerms)...)
	}
	return choices
}

// vary returns the choices that differ from the given ones in one slot, by at most stride.
func (s *search) vary(from []choice, slot, stride int) []choice {
	var varied []choice
	for _, c := range from {
		for order := max(-1, c[slot]-stride); order <= min(s.top[slot], c[slot]+stride); order++ {
			if order != c[slot] {
				next := slices.Clone(c)
				next[slot] = order
				varied = append(varied, next)
			}
		}
	}
	return varied
}

// stepwise descends from the empty model. It changes one slot at a time while
// that helps, and then two, which also lets a term replace another and a
// bilinear pair come in.
func (s *search) stepwise(ctx context.Context) error {
	current := choice(slices.Repeat([]int{-1}, len(s.top)))
	if err := s.try(ctx, []choice{current}); err != nil {
		return err
	}
	for reach := 1; reach <= 2 && len(s.tried) < maxCandidates; {
		moves := s.moves(current, reach)
		if err := s.try(ctx, moves); err != nil {
			return err
		}
		reach++
		for _, c := range moves {
			if s.compare(s.tried[s.key(c)], s.tried[s.key(current)]) < 0 {
				current, reach = c, 1
			}
		}
	}
	return nil
}

// moves returns the choices that differ from c in reach slots, which is 1 or 2.
func (s *search) moves(c choice, reach int) []choice {
	var moves []choice
	linear := s.order(c).BilinearAR == nil
	for slot := range c {
		// Pairs move by one order, except for a first bilinear term.
		stride := 1
		if reach == 1 || (linear && slot >= len(s.limit.AR)+len(s.limit.MA)) {
			stride = MaxTerms
		}
		changed := s.vary([]choice{c}, slot, stride)
		if reach == 1 {
			moves = append(moves, changed...)
		}
		for second := slot + 1; reach == 2 && second < len(c) && len(changed) > 0 && len(moves) < maxCandidates; second++ {
			moves = append(moves, s.vary(changed, second, stride)...)
		}
	}
	return moves
}

// order returns the order of a choice, with the limit's listed terms and intercept.
func (s *search) order(c choice) Order {
	o := s.limit.Clone()
	for _, part := range []*[]int{&o.AR, &o.MA, &o.BilinearAR, &o.BilinearMA} {
		highest := c[:len(*part)]
		c = c[len(*part):]
		for len(highest) > 0 && highest[len(highest)-1] < 0 {
			highest = highest[:len(highest)-1]
		}
		*part = append([]int(nil), highest...)
	}
	if o.BilinearAR == nil || o.BilinearMA == nil {
		o.BilinearAR, o.BilinearMA = nil, nil
	}
	return o
}

func (s *search) key(c choice) string { return s.order(c).Title("", 4) }

// try fits, in parallel, the choices that have not been tried.
func (s *search) try(ctx context.Context, choices []choice) error {
	var fresh []choice
	for _, c := range choices {
		if _, seen := s.tried[s.key(c)]; !seen && len(s.tried) < maxCandidates {
			s.tried[s.key(c)], fresh = nil, append(fresh, c)
		}
	}
	fitted, failures := make([]*Candidate, len(fresh)), make([]error, len(fresh))
	err := parallel.For(ctx, parallel.Workers(len(fresh)), len(fresh), func(_, i int) error {
		fitted[i], failures[i] = s.fit(ctx, s.order(fresh[i]))
		s.count(1)
		return ctx.Err()
	})
	for i, c := range fresh {
		if s.tried[s.key(c)] = fitted[i]; failures[i] != nil {
			s.failures = append(s.failures, failures[i])
		}
	}
	return err
}

func (s *search) problem(order Order, start int) (*Problem, error) {
	terms, err := order.Terms()
	if err != nil {
		return nil, err
	}
	return s.full.WithTerms(terms, start)
}

func (s *search) fit(ctx context.Context, order Order) (*Candidate, error) {
	p, err := s.problem(order, s.full.Sample.Start)
	if err != nil {
		return nil, err
	}
	p.tolerance = rankTolerance / float64(p.Observations)
	o, err := p.optimize(ctx, nil)
	if err != nil {
		return nil, err
	}
	if !o.Converged || p.notInvertible(ctx, o.model.Coefs) {
		return nil, fmt.Errorf("%w: %s has no invertible optimum", spacetime.ErrDiverged, strings.Join(Names(p.Terms), ", "))
	}
	c := &Candidate{Order: order}
	if c.AIC, c.BIC, err = p.criteria(ctx, o); err != nil {
		return nil, err
	}
	return c, nil
}

// compare ranks candidates by the criterion, with nil last.
func (s *search) compare(a, b *Candidate) int {
	switch {
	case a == nil:
		return 1
	case b == nil:
		return -1
	case s.by == aic:
		return cmp.Compare(a.AIC, b.AIC)
	}
	return cmp.Compare(a.BIC, b.BIC)
}

func (s *search) selection(ctx context.Context) (*Selection, error) {
	found := &Selection{}
	for _, key := range slices.Sorted(maps.Keys(s.tried)) {
		if c := s.tried[key]; c != nil {
			found.Candidates = append(found.Candidates, *c)
		}
	}
	if len(found.Candidates) == 0 {
		return nil, s.failures[0]
	}
	slices.SortStableFunc(found.Candidates, func(a, b Candidate) int { return s.compare(&a, &b) })
	if len(s.failures) > 0 {
		found.Warnings = append(found.Warnings, report.Warningf(spacetime.Skipped,
			"%d candidates were left out; the first: %v", len(s.failures), s.failures[0]))
	}
	if len(s.tried) >= maxCandidates {
		found.Warnings = append(found.Warnings, report.Warningf(spacetime.NotConverged,
			"the search stopped at %d candidates; narrow the limit", maxCandidates))
	}
	p, err := s.problem(found.Candidates[0].Order, s.full.opts.Start)
	if err != nil {
		return nil, err
	}
	found.Best, err = p.Fit(ctx)
	return found, err
}

// Ranking prints the first five candidates, which row describes.
func Ranking[C any](candidates []C, row func(C) (order fmt.Stringer, aic, bic float64), warnings []spacetime.Warning) string {
	t := table.New("order", "AIC", "BIC")
	for _, c := range candidates[:min(len(candidates), 5)] {
		order, aic, bic := row(c)
		t.Add(order.String(), fmt.Sprintf("%.1f", aic), fmt.Sprintf("%.1f", bic))
	}
	return "Best candidates\n" + t.String() + report.Warnings(warnings)
}
