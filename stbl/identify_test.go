package stbl_test

import (
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/designs"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

func TestBilinearTestHoldsItsLevel(t *testing.T) {
	model, _ := designs.LeeKim()
	model.Phi, model.Beta = [][]float64{{0.5, 0.2}}, nil
	limit := &starma.Order{AR: []int{1}, MA: []int{0}, Intercept: true}
	// The level of a permutation test is the same for any number of them.
	rate := testkit.Rate(t, 500, func(seed int) bool {
		z := testkit.Must(model.Simulate(100, fixture.Seed(seed), nil))
		id := testkit.Must(stbl.Identify(t.Context(), z, model.W, &stbl.IdentifyOptions{Limit: limit, Permutations: 19, Source: fixture.Seed(-seed)}))
		return id.Order.BilinearAR != nil
	})
	testkit.Between(t, "rejection rate", rate, 0.03, 0.07)
}

func TestBilinearTestFindsBillardAndDaisExamples(t *testing.T) {
	for _, example := range designs.BillardDai() {
		rate := testkit.Rate(t, 10, func(seed int) bool {
			z := testkit.Must(example.Simulate(100, fixture.Seed(seed), nil))
			options := &stbl.IdentifyOptions{Permutations: 39, Limit: &starma.Order{AR: []int{1, 1}, Intercept: true}}
			return testkit.Must(stbl.Identify(t.Context(), z, example.W, options)).Test.P <= 0.05
		})
		testkit.Between(t, "power on example "+example.Name, rate, 0.9, 1)
	}
}

func TestIdentifyMarksTheBilinearLag(t *testing.T) {
	model, _ := designs.LeeKim()
	model.Phi, model.Theta, model.Beta = [][]float64{{0.3, 0.2}}, nil, []stbl.Term{{ZLag: 3, ELag: 3, Coef: 0.3}}
	z := fixture.WithGaps(testkit.Must(model.Simulate(500, fixture.Seed(1), nil)), 0.01, 1)
	options := &stbl.IdentifyOptions{Limit: &starma.Order{AR: []int{1, 1}, Intercept: true}, AllowMissing: true}
	id := testkit.Must(stbl.Identify(t.Context(), z, model.W, options))
	if got := id.Order; got.AR[0] != 1 || !slices.Equal(got.BilinearAR, []int{-1, -1, 0}) {
		t.Errorf("proposed %v", got)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if again := testkit.Must(stbl.Identify(t.Context(), z, model.W, options)); again.String() != id.String() {
		t.Errorf("on one core:\n%v\non several:\n%v", again, id)
	}
	testkit.Fails(t, testkit.Err(stbl.Identify(t.Context(), z, model.W, &stbl.IdentifyOptions{Permutations: 9})), spacetime.ErrInvalid, "too few")
}

func TestClusteredIdentifyFindsTheLinearOrderOfCorrelatedSites(t *testing.T) {
	const times = 200
	w := testkit.Must(weights.Grid(6, 6, 1))
	limit := &starma.Order{AR: []int{1, 1, 1}, Intercept: true}
	rate := func(clustered bool) float64 {
		return testkit.Rate(t, 20, func(seed int) bool {
			// Each site follows its own last value. Half of the innovations' variance is common to all.
			z, common := fixture.Noise(seed, times, 36), fixture.Noise(1000+seed, times, 1)
			for time := 1; time < times; time++ {
				for site := range 36 {
					z.Set(time, site, 0.5*z.At(time-1, site)+z.At(time, site)+common.At(time, 0))
				}
			}
			options := &stbl.IdentifyOptions{Limit: limit, Clustered: clustered, Permutations: 19}
			return slices.Equal(testkit.Must(stbl.Identify(t.Context(), z, w, options)).Linear.Order.AR, []int{0})
		})
	}
	testkit.Between(t, "share that find the order", rate(true), 0.85, 1)
	testkit.Between(t, "that share without Clustered", rate(false), 0, 0.5)
}

func TestIdentifyReturnsTheLinearFitOfStarma(t *testing.T) {
	z, w := fixture.Cases("measles", 1)
	x := []spacetime.Covariate{{Name: "x", Values: fixture.Noise(1, 104, 1)}}
	for _, limit := range []starma.Order{
		{AR: []int{1}, MA: []int{0}, Intercept: true, SeasonalAR: []int{0}, Period: 4},
		{AR: []int{1}, MeanLags: []int{1}, SiteIntercepts: true, Innovations: starma.SiteVariances},
	} {
		options := &stbl.IdentifyOptions{Limit: &limit, Covariates: x, Permutations: 19}
		got := testkit.Must(stbl.Identify(t.Context(), z, w, options)).Linear
		limit.AR, limit.MA = got.Order.AR, got.Order.MA
		want := testkit.Must(starma.Fit(t.Context(), z, w, limit, &starma.FitOptions{Covariates: x}))
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got\n%v\nwant\n%v", got, want)
		}
	}
}

func TestSearchFindsTheTrueOrder(t *testing.T) {
	leeKim, full := designs.LeeKim()
	subdiagonal := stbl.Model{W: leeKim.W, Phi: [][]float64{{0.4, 0.2}}, Beta: []stbl.Term{{ZLag: 2, ELag: 1, Coef: 0.25}}, Sigma2: 1}
	linear := stbl.Model{W: leeKim.W, Phi: [][]float64{{0.4, 0.3}}, Theta: [][]float64{{0.3}}, Sigma2: 1}
	limit := stbl.Order{AR: []int{1, 1}, MA: []int{1, 1}, BilinearAR: []int{1, 1}, BilinearMA: []int{1, 1}}
	for want, model := range map[string]stbl.Model{full.String(): leeKim, "STBL(1₁,0,2₋₀,1₀)": subdiagonal, "STBL(1₁,1₀,0,0)": linear} {
		rate := testkit.Rate(t, 3, func(seed int) bool {
			z := testkit.Must(model.Simulate(500, fixture.Seed(seed), nil))
			return testkit.Must(stbl.Search(t.Context(), z, model.W, limit, nil)).Best.Order.String() == want
		})
		testkit.Between(t, "share that find "+want, rate, 0.9, 1)
	}
}

func TestSelectedFluModelBeatsSTAR4(t *testing.T) {
	testkit.MonteCarlo(t)
	z, w := fixture.Cases("flu", 2)
	training, order := fixture.Rows(z, 0, 364), stbl.Order{AR: []int{2, 2, 2, 2}, Intercept: true}
	testkit.Near(t, "STAR(4)", heldOutError(z, testkit.Must(stbl.Fit(t.Context(), training, w, order, nil))), 0.3638, 5e-5)
	order.MA, order.BilinearAR, order.BilinearMA = []int{2}, []int{2}, []int{2}
	found := testkit.Must(stbl.Search(t.Context(), training, w, order, nil))
	testkit.Between(t, found.Best.Order.String(), heldOutError(z, found.Best), 0, 0.3638)
}
