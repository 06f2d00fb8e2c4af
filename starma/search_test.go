package starma_test

import (
	"slices"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

func TestSearchFindsTheTrueOrder(t *testing.T) {
	limit := starma.Order{AR: []int{2, 2, 2}, MA: []int{2, 2}}
	for want, model := range map[string]starma.Model{
		"STARMA(1₁,1₁)":  mixed,
		"STARMA(3₂₋₀,0)": {W: grid, Phi: [][]float64{{0.3, 0.2, 0.15}, nil, {-0.2}}, Sigma2: 1},
		"STARMA(0,2₁₀)":  {W: grid, Theta: [][]float64{{0.4, 0.3}, {0.3}}, Sigma2: 1},
	} {
		rate := testkit.Rate(t, 10, func(seed int) bool {
			z := testkit.Must(model.Simulate(500, fixture.Seed(seed), nil))
			return testkit.Must(starma.Search(t.Context(), z, grid, limit, nil)).Best.Order.String() == want
		})
		testkit.Between(t, "share that find "+want, rate, 0.9, 1)
	}
}

func TestCandidatesAreComparedOverTheSameTimes(t *testing.T) {
	z := testkit.Must(mixed.Simulate(80, fixture.Seed(1), nil))
	limit := starma.Order{AR: []int{1, 0, 0}, MA: []int{0}, Intercept: true}
	found := testkit.Must(starma.Search(t.Context(), z, grid, limit, &starma.SearchOptions{Criterion: starma.AIC}))
	var criteria []float64
	for _, c := range found.Candidates {
		alone := testkit.Must(starma.Fit(t.Context(), z, grid, c.Order, &starma.FitOptions{Start: 3}))
		testkit.Near(t, c.Order.String(), c.AIC, alone.AIC, 0.1)
		criteria = append(criteria, c.AIC)
	}
	if len(criteria) != 3*2*2*2 || !slices.IsSorted(criteria) {
		t.Errorf("criteria: %v", criteria)
	}
}

func TestSearchSkipsCollinearCandidates(t *testing.T) {
	twice := testkit.Must(weights.NewSet(grid[1], grid[1]))
	z := testkit.Must(mixed.Simulate(80, fixture.Seed(1), nil))
	found := testkit.Must(starma.Search(t.Context(), z, twice, starma.Order{AR: []int{2}}, nil))
	if !slices.Equal(found.Best.Order.AR, []int{1}) || !testkit.Warns(found.Warnings, spacetime.Skipped) {
		t.Error(found)
	}
}

func TestSearchIsNotLuredByFitsThatAreNotInvertible(t *testing.T) {
	w, limit := testkit.Must(weights.Grid(1, 1, 0)), starma.Order{AR: []int{0, 0}, MA: []int{0, 0}, Intercept: true}
	testkit.Between(t, "share that find white noise", testkit.Rate(t, 60, func(seed int) bool {
		found := testkit.Must(starma.Search(t.Context(), fixture.Noise(seed, 100, 1), w, limit, nil))
		return len(found.Best.Coefs) == 1
	}), 0.8, 1)
}
