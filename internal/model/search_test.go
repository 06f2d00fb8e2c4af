package model

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

// A searchCase is the arguments of a search.
type searchCase struct {
	z     mat.Matrix
	w     weights.Set
	limit Order
	by    Criterion
	opts  FitOptions
}

// run returns the candidates of a search, with its short cuts or with an ordinary fit of each.
func (c searchCase) run(t *testing.T, shortCuts, bestOnly bool) []Candidate {
	t.Helper()
	s := testkit.Must(newSearch(t.Context(), c.z, c.w, c.limit, c.by, c.opts))
	if !shortCuts {
		s.screens, s.regression = false, nil
	}
	run := s.rank
	if bestOnly {
		run = s.findBest
	}
	if err := run(t.Context()); err != nil {
		t.Fatal(err)
	}
	return testkit.Must(s.selection()).Candidates
}

func sameCandidates(a, b []Candidate, tolerance float64) bool {
	return slices.EqualFunc(a, b, func(a, b Candidate) bool {
		return key(a.Order) == key(b.Order) && math.Abs(a.AIC-b.AIC) <= tolerance && math.Abs(a.BIC-b.BIC) <= tolerance
	})
}

func ranking(candidates []Candidate) (text string) {
	for _, c := range candidates[:shown] {
		text += fmt.Sprintf("%s %.1f; ", key(c.Order), c.BIC)
	}
	return text
}

func TestAutoregressionsFromOneGramMatrixEqualSeparateFits(t *testing.T) {
	z, w := fixture.Cases("measles", 2)
	x := spacetime.Covariate{Name: "x", Values: fixture.Noise(1, 104, 1)}
	limit := Order{AR: []int{2, 1, 0}, ARTerms: []spacetime.Lag{{Time: 5, Order: 1}}, Intercept: true}
	for _, level := range []float64{0, 50, 1e7} {
		c := searchCase{fixture.Map(z, func(v float64) float64 { return v + level }), w, limit, aic, FitOptions{}}
		c.opts.Covariates = []spacetime.Covariate{x}
		if got, want := c.run(t, true, false), c.run(t, false, false); !sameCandidates(got, want, 1e-4) {
			t.Errorf("at level %v:\n%v\nwant\n%v", level, got, want)
		}
	}
}

// screeningCase returns a series of 30 scattered sites, and a limit for a stepwise search. The
// seed chooses the model, and whether there are gaps, or seasons and levels that no candidate has.
func screeningCase(seed int) searchCase {
	w := testkit.Must(weights.Orders(testkit.Must(weights.Nearest(weights.Points{Coords: fixture.Noise(seed, 30, 2)}, 3)), 2))
	truth := []Params{
		{Phi: [][]float64{{0.7, 0.25}}, Theta: [][]float64{{-0.4, -0.1}}},
		{Phi: [][]float64{{0.3, 0.2, 0.15}, nil, {-0.2}}},
		{Theta: [][]float64{{0.4, 0.3}, {0.3}}},
		{Phi: [][]float64{{0.97}}, Theta: [][]float64{{-0.88, 0.05}}},
		{Phi: [][]float64{{0.1, 0.05}, {0.04}}, Theta: [][]float64{{0, 0.06}}},
	}[seed%5]
	truth.W, truth.Sigma2 = w, 1
	z := testkit.Must(truth.Simulate(400, fixture.Seed(seed), SimulateOptions{}))
	c := searchCase{z, w, Order{AR: []int{2, 2, 2}, MA: []int{2, 0}, Intercept: true}, bic, FitOptions{AllowMissing: true}}
	switch seed % 4 {
	case 1:
		z.Apply(func(t, i int, v float64) float64 { return v + float64(i%3) + math.Sin(float64(t)/8) }, z)
	case 2:
		c.z = fixture.WithGaps(z, 0.03, seed)
	case 3:
		c.z = fixture.Map(z, func(v float64) float64 { return v + 100 })
	}
	return c
}

// checkScreening compares a stepwise search, and then an exhaustive one for the best alone, with
// their unscreened twins. A start near the optimum may end a little lower than an ordinary fit does.
// It reports whether the runners-up agree too, which they need not where one has a second optimum.
func (c searchCase) checkScreening(t *testing.T) (sameRunnersUp bool) {
	t.Helper()
	got, want := c.run(t, true, false), c.run(t, false, false)
	if !sameCandidates(got[:1], want[:1], 1) || len(got) >= len(want) {
		t.Errorf("stepwise, of %d:\n%v\nwant, of %d\n%v", len(got), ranking(got), len(want), ranking(want))
	}
	c.limit.AR, c.limit.MA = []int{1, 1}, []int{1, 0}
	if got, want := c.run(t, true, true), c.run(t, false, true); !sameCandidates(got[:1], want[:1], 1) {
		t.Errorf("exhaustive: %v, want %v", got[0], want[0])
	}
	return sameCandidates(got[:shown], want[:shown], 1)
}

func TestScreeningKeepsTheSelectedOrder(t *testing.T) {
	testkit.MonteCarlo(t)
	// The seeds from 9 have their best order along a curved ridge, or at a second optimum.
	seeds := []int{0, 2, 3, 9, 57, 105, 117}
	for seed := 120; seed < 160 && testkit.Long(); seed++ {
		seeds = append(seeds, seed)
	}
	same := 0.0
	for _, seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			if screeningCase(seed).checkScreening(t) {
				same++
			}
		})
	}
	testkit.Between(t, "share with the same five best", same/float64(len(seeds)), 0.9, 1)
}

func TestScreeningKeepsTheSelectedOrderOfRealData(t *testing.T) {
	testkit.MonteCarlo(t)
	flu, districts := fixture.Cases("flu", 2)
	limit := Order{AR: []int{2, 2, 2, 2}, MA: []int{2}, Intercept: true}
	if !(searchCase{z: flu, w: districts, limit: limit}).checkScreening(t) {
		t.Error("the runners-up differ on flu")
	}
	if testkit.Long() {
		wind, stations := fixture.Wind()
		limit.AR, limit.MA = []int{1, 1, 1, 1}, []int{1, 1}
		if !(searchCase{z: wind, w: stations, limit: limit}).checkScreening(t) {
			t.Error("the runners-up differ on wind")
		}
	}
}

func TestBestFromItsCandidateEqualsAnOrdinaryFit(t *testing.T) {
	cases := []searchCase{screeningCase(0), screeningCase(2), screeningCase(3)}
	for seed := 120; seed < 160 && testkit.Long(); seed++ {
		cases = append(cases, screeningCase(seed))
	}
	for i, c := range cases {
		found := testkit.Must(Search(t.Context(), c.z, c.w, c.limit, c.by, c.opts))
		got, want := found.Best, testkit.Must(FitOrder(t.Context(), c.z, c.w, found.Candidates[0].Order, c.opts))
		testkit.Near(t, fmt.Sprint("log-likelihood of case ", i), got.LogLik, want.LogLik, 1e-5)
		for k, coef := range want.Coefs {
			testkit.Near(t, fmt.Sprint(coef.Name, " of case ", i), got.Coefs[k].Estimate, coef.Estimate, 1e-3*coef.StdErr)
		}
	}
}
