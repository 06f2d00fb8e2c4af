package forecast

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// A Comparison sets several methods beside the first of them, the reference.
type Comparison struct {
	// Scores holds the backtest of each method, and Relative its standing on the shared Origins.
	Scores   []*Scores
	Relative []Relative
	// Origins are those at which no method failed.
	Origins []int
	// Warnings are about the comparison; those about one method are in its Scores.
	Warnings []spacetime.Warning
}

// Relative holds a method's scores, each divided by the reference's. Below 1 is better.
type Relative struct {
	RMSE, MAE, WIS, CRPS float64
	// Test is the two-sided t test that the method and the reference have the same expected WIS.
	// Its statistic is negative if the method did better.
	Test spacetime.Test
}

// Compare backtests the methods on the same origins, with the same random numbers, and measures each
// against the first. Progress counts the origins of all methods.
//
// The test is that of Diebold and Mariano, "Comparing predictive accuracy". It takes one difference d
// in WIS from each of the n origins, summed over sites and steps, so sites may be correlated in any way.
// Correlation in time is allowed for by the cosine estimate of the long-run variance, from Lazarus,
// Lewis, Stock and Watson, "HAR inference: recommendations for practice":
//
//	t = √n d̄ / √(Σⱼ Λⱼ²/ν),    Λⱼ = √(2/n) Σᵢ dᵢ cos(πj(i − ½)/n),    j = 1, …, ν
//
// It has ν = 0.4 n^⅔ degrees of freedom, or fewer if forecasts overlap: at most n·Step/(2·horizon).
func Compare(
	ctx context.Context, methods []Method, z mat.Matrix, horizon int, opts *BacktestOptions,
) (c *Comparison, err error) {
	defer report.Wrap("forecast", &err)
	if err := checkMethods(methods); err != nil {
		return nil, err
	}
	o := series.OrZero(opts)
	b, err := newBacktester(ctx, z, horizon, o)
	if err != nil {
		return nil, err
	}
	c = &Comparison{Origins: slices.Clone(b.plan.Origins)}
	count := report.Counter(o.Progress, len(methods)*len(c.Origins))
	b.plan.Progress = func(int, int) { count(1) }
	var seed *rand.PCG
	if !series.IsNil(o.Source) {
		seed = rand.NewPCG(o.Source.Uint64(), o.Source.Uint64())
	}
	for m, method := range methods {
		if seed != nil {
			b.plan.Source = new(*seed)
		}
		s, err := b.run(ctx, method)
		if err != nil {
			return nil, report.Within(fmt.Sprintf("method %d, %s", m, nameOf(method)), err)
		}
		if slices.ContainsFunc(c.Scores, func(earlier *Scores) bool { return earlier.Method == s.Method }) {
			s.Method += fmt.Sprintf(" #%d", m)
		}
		c.Scores = append(c.Scores, s)
		c.Origins = slices.DeleteFunc(c.Origins, func(origin int) bool { return s.at(origin).cells == 0 })
	}
	if len(c.Origins) == 0 {
		return nil, fmt.Errorf("%w: there is no origin at which every method was scored", spacetime.ErrTooFew)
	}
	if left := len(b.plan.Origins) - len(c.Origins); left > 0 {
		c.Warnings = append(c.Warnings, report.Warningf(spacetime.Skipped,
			"%d of %d origins are left out for all methods, since one has no score there", left, len(b.plan.Origins)))
	}
	c.relate(float64(horizon) / float64(max(1, o.Step)))
	return c, nil
}

// at returns the sums behind the score of an origin, without the PIT. They are zero if it has none.
func (s *Scores) at(origin int) scoreSums {
	i, found := slices.BinarySearch(s.Origins, origin)
	if !found || i >= len(s.ByOrigin) || s.ByOrigin[i].Cells == 0 {
		return scoreSums{}
	}
	m, n := s.ByOrigin[i], float64(s.ByOrigin[i].Cells)
	return scoreSums{
		squaredError: n * m.RMSE * m.RMSE, absoluteError: n * m.MAE, wis: n * m.WIS, crps: n * m.CRPS,
		covered: n * m.Coverage, cells: m.Cells,
	}
}

// over returns the score of some origins.
func (s *Scores) over(origins []int) Score {
	var total scoreSums
	for _, origin := range origins {
		total.add(s.at(origin))
	}
	return total.mean()
}

// relate fills in Relative. overlap is how many origins forecast the same time.
func (c *Comparison) relate(overlap float64) {
	ratio := func(a, b float64) float64 {
		if a == b { // two perfect scores are equal too
			return 1
		}
		return a / b
	}
	df := cosineTerms(len(c.Origins), overlap)
	if df < 3 {
		c.Warnings = append(c.Warnings, report.Warningf(spacetime.FewClusters,
			"%d origins leave the test %d degrees of freedom, so it can detect little; "+
				"start earlier, with a lower {First}", len(c.Origins), df))
	}
	reference := c.Scores[0].over(c.Origins)
	for _, s := range c.Scores {
		differences := make([]float64, len(c.Origins))
		for i, origin := range c.Origins {
			differences[i] = s.at(origin).wis - c.Scores[0].at(origin).wis
		}
		own := s.over(c.Origins)
		c.Relative = append(c.Relative, Relative{
			RMSE: ratio(own.RMSE, reference.RMSE), MAE: ratio(own.MAE, reference.MAE),
			WIS: ratio(own.WIS, reference.WIS), CRPS: ratio(own.CRPS, reference.CRPS), Test: meanTest(differences, df),
		})
	}
}

// String returns a row for each method, and the warnings of the comparison and of each backtest.
func (c *Comparison) String() string {
	if c == nil || len(c.Scores) == 0 || len(c.Scores) != len(c.Relative) || slices.Contains(c.Scores, nil) {
		return report.Empty
	}
	t := table.New("method", "RMSE", "MAE", "CRPS", "WIS", "p", coverageHeading(c.Scores[0].Level))
	warnings := slices.Clone(c.Warnings)
	for m, s := range c.Scores {
		r, p := c.Relative[m], ""
		if m > 0 {
			p = table.P(r.Test.P)
		}
		t.Add(s.Method, table.Number(r.RMSE), table.Number(r.MAE), table.Number(r.CRPS), table.Number(r.WIS), p,
			table.Number(s.over(c.Origins).Coverage))
		for _, w := range s.Warnings {
			warnings = append(warnings, report.Warningf(w.Kind, "%s: %s", s.Method, w.Message))
		}
	}
	return fmt.Sprintf("Scores relative to %s, over %d origins\n%s%s",
		c.Scores[0].Method, len(c.Origins), t, report.Warnings(warnings))
}
