package model

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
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
	// shown is how many candidates a ranking prints. Screening aims to keep all of those.
	shown = 5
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

// A trial is an order that a search has come to.
type trial struct {
	order Order
	key   string
	// Candidate is nil unless the order has been fitted, and failure says why it could not be.
	*Candidate
	failure error
	terms   []recursion.Term
	x       []float64 // the coefficients of the terms, in their basis
}

func (t *trial) isSettled() bool { return t.Candidate != nil || t.failure != nil }

func (t *trial) settle(p *Problem, x []float64, at Summary) {
	t.Candidate, t.terms, t.x = &Candidate{t.order, at.AIC, at.BIC}, p.Terms, x
}

type search struct {
	limit Order
	top   choice
	// full is the problem of the limit, whose times every candidate sums over.
	full   *Problem
	by     Criterion
	trials []*trial
	byKey  map[string]*trial
	count  func(int)
	// screens says that candidates which cannot win may be left out.
	screens bool
	// margin is how far above the mark a candidate must be predicted, to be left out.
	margin float64
	// regression holds every candidate that is a regression, or is nil.
	regression *expansion
	// expansion is that of the limit about one candidate, and waiting lists those that were screened out.
	expansion *expansion
	about     *trial
	waiting   []*prospect
}

// Search compares the orders that lie within limit, by BIC or AIC.
func Search(ctx context.Context, z mat.Matrix, w weights.Set, limit Order, by Criterion, opts FitOptions) (*Selection, error) {
	s, err := newSearch(ctx, z, w, limit, by, opts)
	if err != nil {
		return nil, err
	}
	if err := s.rank(ctx); err != nil {
		return nil, err
	}
	defer s.count(s.size())
	return s.conclude(ctx)
}

// SearchBest is [Search] by BIC for the first candidate alone. It need not fit the others.
func SearchBest(ctx context.Context, z mat.Matrix, w weights.Set, limit Order, opts FitOptions) (*Selection, error) {
	s, err := newSearch(ctx, z, w, limit, bic, opts)
	if err != nil {
		return nil, err
	}
	if err := s.findBest(ctx); err != nil {
		return nil, err
	}
	return s.conclude(ctx)
}

// conclude returns the selection with its Best. On a series long enough to screen, that fit
// goes on from the candidate's estimate, which the few earlier times barely move.
func (s *search) conclude(ctx context.Context) (*Selection, error) {
	found, err := s.selection()
	if err != nil {
		return nil, err
	}
	first := s.ranked()[0]
	p, err := s.problem(first.order, s.full.opts.Start)
	if err != nil {
		return nil, err
	}
	if s.screens {
		p.near = first.x
	}
	found.Best, err = p.Fit(ctx)
	return found, err
}

func newSearch(
	ctx context.Context, z mat.Matrix, w weights.Set, limit Order, by Criterion, opts FitOptions,
) (s *search, err error) {
	if by != bic && by != aic {
		return nil, fmt.Errorf("%w: unknown Criterion %d", spacetime.ErrInvalid, by)
	}
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	s = &search{
		limit: limit, top: slices.Concat(limit.AR, limit.MA, limit.BilinearAR, limit.BilinearMA),
		by: by, margin: narrowMargin, byKey: map[string]*trial{},
	}
	progress := opts.Progress
	opts.Progress = nil
	if s.full, err = limit.Problem(z, w, opts); err != nil {
		return nil, err
	}
	s.full.Advice, s.count = fitAdvice, report.Counter(progress, s.size())
	s.screens = s.isLeastSquares() && s.full.suitsScreening()

	autoregressions := limit
	autoregressions.MA, autoregressions.BilinearAR, autoregressions.BilinearMA = nil, nil, nil
	if p, invalid := s.problem(autoregressions, s.full.Sample.Start); invalid == nil && p.isRegression() && s.isLeastSquares() {
		s.regression, err = p.expandRegression(ctx)
	}
	return s, err
}

// isLeastSquares reports whether a candidate's criteria follow from its least sum of squares.
func (s *search) isLeastSquares() bool { return s.full.isPlain() && !s.full.isClustered() }

// rank tries every choice, or else those on a stepwise descent.
func (s *search) rank(ctx context.Context) (err error) {
	if s.size() <= exhaustive {
		return s.try(ctx, s.all())
	}
	if _, err := s.stepwise(ctx); err != nil {
		return err
	}
	s.waiting, err = s.contest(ctx, s.waiting, shown)
	return err
}

// stepwise descends from the empty model. It changes one slot at a time while
// that helps, and then two, which also lets a term replace another and a
// bilinear pair come in.
func (s *search) stepwise(ctx context.Context) (best *trial, err error) {
	current := choice(slices.Repeat([]int{-1}, len(s.top)))
	if err := s.try(ctx, []choice{current}); err != nil {
		return nil, err
	}
	best = s.trials[0]
	for reach := 1; reach <= 2 && len(s.trials) < maxCandidates; {
		moves := s.moves(current, reach)
		if err := s.screen(ctx, moves, best, true); err != nil {
			return nil, err
		}
		reach++
		for _, c := range moves {
			if t := s.byKey[key(s.order(c))]; t != nil && s.compare(t, best) < 0 {
				current, best, reach = c, t, 1
			}
		}
	}
	return best, nil
}

// fresh returns a new trial for each choice that has none.
func (s *search) fresh(choices []choice) []*trial {
	known := len(s.trials)
	for _, c := range choices {
		t := &trial{order: s.order(c)}
		if t.key = key(t.order); s.byKey[t.key] == nil && len(s.trials) < maxCandidates {
			s.trials, s.byKey[t.key] = append(s.trials, t), t
		}
	}
	return s.trials[known:]
}

// try fits, in parallel, the choices that have not been tried.
func (s *search) try(ctx context.Context, choices []choice) error {
	return s.fitEach(ctx, s.fresh(choices))
}

func (s *search) fitEach(ctx context.Context, trials []*trial) error {
	return parallel.For(ctx, parallel.Workers(len(trials)), len(trials), func(_, i int) error {
		s.fit(ctx, trials[i])
		s.count(1)
		return ctx.Err()
	})
}

func (s *search) problem(order Order, start int) (*Problem, error) {
	terms, err := order.Terms()
	if err != nil {
		return nil, err
	}
	return s.full.WithTerms(terms, start)
}

// fit gives a trial its candidate or its failure.
func (s *search) fit(ctx context.Context, t *trial) {
	p, err := s.problem(t.order, s.full.Sample.Start)
	if t.failure = err; err != nil {
		return
	}
	p.tolerance = rankTolerance / float64(p.Observations)
	if s.regression != nil && p.isRegression() {
		if m := s.regression.minimize(p.Terms); m.unique && m.rounding < p.tolerance*m.sumSquares {
			t.settle(p, m.x, p.summaryAt(m.sumSquares))
			return
		}
	}
	switch o, err := p.optimize(ctx, nil); {
	case err != nil:
		t.failure = err
	case !o.Converged || p.notInvertible(ctx, o.model.Coefs):
		t.failure = fmt.Errorf("%w: %s has no invertible optimum", spacetime.ErrDiverged, strings.Join(Names(p.Terms), ", "))
	default:
		if o.AIC, o.BIC, t.failure = p.criteria(ctx, o); t.failure == nil {
			t.settle(p, o.basis.coordinates(o.coefs), o.Summary)
		}
	}
}

func (s *search) criterion(c *Candidate) float64 {
	if s.by == aic {
		return c.AIC
	}
	return c.BIC
}

// compare ranks trials by the criterion, with those that were not fitted last.
func (s *search) compare(a, b *trial) int {
	switch {
	case a.Candidate == nil:
		return 1
	case b.Candidate == nil:
		return -1
	}
	return cmp.Compare(s.criterion(a.Candidate), s.criterion(b.Candidate))
}

// ranked returns the trials that were fitted, best first.
func (s *search) ranked() []*trial {
	fitted := slices.DeleteFunc(slices.Clone(s.trials), func(t *trial) bool { return t.Candidate == nil })
	slices.SortFunc(fitted, func(a, b *trial) int { return cmp.Or(s.compare(a, b), cmp.Compare(a.key, b.key)) })
	return fitted
}

// selection returns the candidates and the warnings.
func (s *search) selection() (*Selection, error) {
	found, failures := &Selection{}, []error(nil)
	for _, t := range s.ranked() {
		found.Candidates = append(found.Candidates, *t.Candidate)
	}
	for _, t := range s.trials {
		if t.failure != nil {
			failures = append(failures, t.failure)
		}
	}
	if len(found.Candidates) == 0 {
		return nil, failures[0]
	}
	found.Warnings = append(found.Warnings, report.SearchWarnings(failures, len(s.trials), maxCandidates)...)
	return found, nil
}

// Ranking prints the first five candidates, which row describes.
func Ranking[C any](candidates []C, row func(C) (order fmt.Stringer, aic, bic float64), warnings []spacetime.Warning) string {
	t := table.New("order", "AIC", "BIC")
	for _, c := range candidates[:min(len(candidates), shown)] {
		order, aic, bic := row(c)
		t.Add(order.String(), fmt.Sprintf("%.1f", aic), fmt.Sprintf("%.1f", bic))
	}
	return "Best candidates\n" + t.String() + report.Warnings(warnings)
}
