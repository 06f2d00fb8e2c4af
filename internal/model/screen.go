package model

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
)

// A search of a large series screens its candidates. The expansion about the best one so far
// predicts the criterion of each of the others, as a score test does for the terms that it adds
// and a Wald test for those that it drops. Only a candidate that might win is fitted, from the
// predicted coefficients.

const (
	// screenedCells is the fewest observations at which a search screens. With fewer, fits are
	// cheap and an expansion is a poor guide.
	screenedCells = 10_000
	// A candidate is taken to gain up to leastOptimism times what is predicted for its new terms,
	// or spareOptimism times the highest such ratio among its rivals.
	leastOptimism, spareOptimism = 2, 1.5
	// It is taken to lose at least leastLoss of what is predicted for the terms that it drops,
	leastLoss = 0.25
	// and its criterion to be out by narrowMargin besides. Once a gain has passed its prediction by
	// half, the sum of squares is known to have curved ridges, and the margin is wideMargin.
	narrowMargin, wideMargin = 5, 80
	// A fit is abandoned if it would lose even with stepOptimism times what its next step promises.
	stepOptimism = 8
)

// A prospect is a candidate that has been predicted and not yet fitted.
type prospect struct {
	*trial
	problem *Problem
	start   []float64 // nil if there is no prediction to start from
	// predicted is the criterion. gain is the fall in it that is due to the new terms, and doubt
	// the part of the rise from the dropped ones that may not come about.
	predicted, gain, doubt float64
	optimism               float64
}

// lowest returns the lowest criterion that the candidate is thought able to reach, but for the margin.
func (p *prospect) lowest() float64 {
	return p.predicted - (p.optimism-1)*p.gain - p.doubt
}

// suitsScreening reports whether expansions of the problem are a good guide, and save work.
func (p *Problem) suitsScreening() bool {
	return p.Observations >= screenedCells && !p.isRegression() && !recursion.AnyBilinear(p.Terms)
}

// findBest is [search.rank] for the first place alone. Where that would fit every choice, it
// screens them about the end of a stepwise descent, unless that met curved ridges: there may
// then be other optima, of which the predictions know nothing.
func (s *search) findBest(ctx context.Context) error {
	if !s.screens {
		return s.rank(ctx)
	}
	local, err := s.stepwise(ctx)
	if err != nil || s.size() > exhaustive {
		return err
	}
	if s.margin == narrowMargin {
		return s.screen(ctx, s.all(), local, false)
	}
	s.trials, s.byKey = nil, map[string]*trial{}
	return s.rank(ctx)
}

// screen is [search.try] that fits only the choices that might beat the best candidate. If
// thorough is set, it also looks at those whose prediction is unsound: their terms are collinear
// at the best, or they drop a term in e.
func (s *search) screen(ctx context.Context, choices []choice, best *trial, thorough bool) (err error) {
	if !s.screens || best.Candidate == nil {
		return s.try(ctx, choices)
	}
	if s.about != best {
		if s.expansion, err = s.full.expand(ctx, amongAll(best.x, best.terms, s.full.Terms)); err != nil {
			return err
		}
		s.about = best
	}
	if !s.expansion.gram.IsFinite() {
		return s.try(ctx, choices)
	}
	fresh := s.fresh(choices)
	prospects := make([]*prospect, len(fresh))
	err = parallel.For(ctx, parallel.Workers(len(fresh)), len(fresh), func(_, i int) (err error) {
		prospects[i], err = s.predict(ctx, fresh[i], thorough)
		s.count(1)
		return err
	})
	if err != nil {
		return err
	}
	left, err := s.contest(ctx, slices.DeleteFunc(prospects, func(p *prospect) bool { return p == nil }), 1)
	s.waiting = append(s.waiting, left...)
	return err
}

// predict returns the prospect of a trial, or nil if it can settle the trial at once.
func (s *search) predict(ctx context.Context, t *trial, thorough bool) (*prospect, error) {
	p, err := s.problem(t.order, s.full.Sample.Start)
	if err != nil || p.isRegression() {
		s.fit(ctx, t)
		return nil, ctx.Err() // The trial holds any other error.
	}
	e := s.expansion
	own := e.minimize(p.Terms)
	both := e.minimize(slices.DeleteFunc(slices.Clone(s.full.Terms), func(term recursion.Term) bool {
		return !slices.Contains(p.Terms, term) && !slices.Contains(s.about.terms, term)
	}))
	change, err := e.earlierStart(ctx, p, own.x)
	n := float64(p.Observations)
	found := &prospect{
		trial: t, problem: p, start: own.x, optimism: leastOptimism, predicted: s.criterionAt(p, own.sumSquares+change),
		gain: n * math.Log(e.gram.SumSquares()/both.sumSquares), doubt: n * math.Log(own.sumSquares/both.sumSquares),
	}
	dropsE := slices.ContainsFunc(s.about.terms, func(term recursion.Term) bool {
		return term.HasE() && !slices.Contains(p.Terms, term)
	})
	if !thorough || !dropsE { // Along a curved ridge, lags of z can make up all that a lag of e gave.
		found.doubt *= 1 - leastLoss
	}
	if !own.unique {
		found.start = nil
	}
	if math.IsNaN(found.lowest()) || (thorough && !own.unique) {
		found.predicted, found.gain, found.doubt = math.Inf(-1), 0, 0
	}
	return found, err
}

// contest fits the prospects that might rank within the given places, and returns the others.
// Its rounds do not depend on the number of cores.
func (s *search) contest(ctx context.Context, prospects []*prospect, places int) (left []*prospect, err error) {
	slices.SortStableFunc(prospects, func(a, b *prospect) int { return cmp.Compare(a.predicted, b.predicted) })
	// The most promising go first, so that the others have a mark to beat.
	for most := places + 1; ; most = len(prospects) {
		mark, round := s.mark(places)+s.margin, []*prospect(nil)
		for _, p := range prospects {
			if len(round) < most && p.lowest() <= mark {
				round = append(round, p)
			}
		}
		if len(round) == 0 {
			return prospects, nil
		}
		err := parallel.For(ctx, parallel.Workers(len(round)), len(round), func(_, i int) error {
			s.pursue(ctx, round[i], mark)
			return ctx.Err()
		})
		if err != nil {
			return nil, err
		}
		optimism := 0.0
		for _, p := range round {
			if p.Candidate != nil && p.gain > narrowMargin {
				optimism = max(optimism, spareOptimism*(1+(p.predicted-s.criterion(p.Candidate))/p.gain))
			}
		}
		if optimism > spareOptimism*1.5 {
			s.margin = wideMargin
		}
		prospects = slices.DeleteFunc(prospects, func(p *prospect) bool { return p.isSettled() })
		for _, p := range prospects {
			p.optimism = max(p.optimism, optimism)
		}
	}
}

// mark returns the criterion of the candidate in the given place, or +Inf if there are fewer.
func (s *search) mark(place int) float64 {
	if ranked := s.ranked(); len(ranked) >= place {
		return s.criterion(ranked[place-1].Candidate)
	}
	return math.Inf(1)
}

var errOutranked = errors.New("the candidate cannot reach the mark")

// pursue fits a prospect from its predicted coefficients, and gives up with a better prediction
// once it cannot reach the mark. If that fit goes wrong, it makes an ordinary one.
func (s *search) pursue(ctx context.Context, c *prospect, mark float64) {
	if c.start == nil {
		s.fit(ctx, c.trial)
		return
	}
	p, least := c.problem, math.Inf(1)
	b := p.basis(p.Terms)
	filter := p.Structure.NewFilter(b.centered(p.Sample))
	best, err := lsq.Problem{
		Observations: p.Observations, MaxIterations: p.opts.MaxIterations, Tolerance: rankTolerance / float64(p.Observations),
		Normal: func(x []float64) (lsq.Gram, error) {
			gram, err := b.normal(ctx, filter, x)
			if err != nil || !gram.IsFinite() || gram.SumSquares() >= least {
				return gram, err
			}
			least = gram.SumSquares()
			_, promised := gram.Regress()
			if lowest := s.criterionAt(p, least-stepOptimism*promised); lowest > mark {
				c.start, c.predicted, c.gain, c.doubt = x, lowest, 0, 0
				return gram, errOutranked
			}
			return gram, nil
		},
	}.Minimize(c.start)
	switch {
	case errors.Is(err, errOutranked):
	case err != nil || !best.Converged || p.checkGram(best.Gram) != nil || p.notInvertible(ctx, b.original(best.X)):
		s.fit(ctx, c.trial)
	default:
		_, promised := best.Gram.Regress()
		c.settle(p, best.X, p.summaryAt(best.Gram.SumSquares()-promised))
	}
}

// summaryAt returns the criteria of a plain problem at a sum of squares.
func (p *Problem) summaryAt(sumSquares float64) Summary {
	return p.summary(innovation.MaxLogLikelihood(sumSquares, float64(p.Observations)), len(p.Terms)+1, true, 0)
}

func (s *search) criterionAt(p *Problem, sumSquares float64) float64 {
	at := p.summaryAt(sumSquares)
	return s.criterion(&Candidate{AIC: at.AIC, BIC: at.BIC})
}
