package stbl_test

import (
	"fmt"
	"math"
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

func TestIdentifyFindsTheLinearOrderOfCorrelatedSites(t *testing.T) {
	w := testkit.Must(weights.Grid(6, 6, 1))
	limit := &starma.Order{AR: []int{1, 1, 1}, Intercept: true}
	// The longer series is searched by the plain BIC and then pruned.
	for _, times := range []int{200, 600} {
		rate := testkit.Rate(t, 20, func(seed int) bool {
			// Each site follows its own last value. Half of the innovations' variance is common to all.
			z, common := fixture.Noise(seed, times, 36), fixture.Noise(1000+seed, times, 1)
			for time := 1; time < times; time++ {
				for site := range 36 {
					z.Set(time, site, 0.5*z.At(time-1, site)+z.At(time, site)+common.At(time, 0))
				}
			}
			options := &stbl.IdentifyOptions{Limit: limit, Permutations: 19}
			return slices.Equal(testkit.Must(stbl.Identify(t.Context(), z, w, options)).Linear.Order.AR, []int{0})
		})
		testkit.Between(t, "share that find the order", rate, 0.85, 1)
	}
}

// identifyEach returns the orders proposed for some seeds of a model, or for 100 under -long.
func identifyEach(t *testing.T, model stbl.Model, times, seeds int) (orders []stbl.Order) {
	t.Helper()
	testkit.Rate(t, seeds, func(seed int) bool {
		z := testkit.Must(model.Simulate(times, fixture.Seed(seed), nil))
		id := testkit.Must(stbl.Identify(t.Context(), z, model.W, &stbl.IdentifyOptions{Permutations: 39}))
		orders = append(orders, id.Order)
		return true
	})
	return orders
}

func share(orders []stbl.Order, right func(stbl.Order) bool) float64 {
	return 1 - float64(len(slices.DeleteFunc(slices.Clone(orders), right)))/float64(len(orders))
}

func linearOrderIs(ar, ma []int) func(stbl.Order) bool {
	return func(o stbl.Order) bool { return slices.Equal(o.AR, ar) && slices.Equal(o.MA, ma) }
}

func TestIdentifyReachesBillardAndDaisConclusions(t *testing.T) {
	examples := designs.BillardDai()
	lengths := []int{100}
	if testkit.Long() {
		lengths = append(lengths, 500, 1000)
	}
	for _, want := range []struct {
		example designs.Example
		ar      []int
		// longest is the longest lag in a product, on z or on e.
		longest int
	}{{examples[0], nil, 4}, {examples[1], []int{1}, 3}, {examples[3], nil, 2}} {
		for _, times := range lengths {
			name := fmt.Sprintf("example %s, %d time steps: ", want.example.Name, times)
			orders := identifyEach(t, want.example.Model, times, 20)
			testkit.Between(t, name+"linear order", share(orders, linearOrderIs(want.ar, nil)), 0.8, 1)
			rate := share(orders, func(o stbl.Order) bool {
				return max(len(o.BilinearAR), len(o.BilinearMA)) == want.longest
			})
			testkit.Between(t, name+"longest bilinear lag", rate, 0.7, 1)
		}
	}
}

func TestIdentifyFindsPlainAutoregressions(t *testing.T) {
	grid := testkit.Must(weights.Grid(5, 5, 2))
	for _, want := range []struct {
		w   weights.Set
		phi [][]float64
		ar  []int
	}{
		{grid, [][]float64{{0.5, -0.4}}, []int{1}},
		{grid, [][]float64{{0.4, 0.2}, {0.2}}, []int{1, 0}},
		{grid, [][]float64{nil, nil, nil, {0.2}}, []int{-1, -1, -1, 0}},
		{fixture.OneWay(25), [][]float64{{0.3, 0.3}}, []int{1}},
	} {
		orders := identifyEach(t, stbl.Model{W: want.w, Phi: want.phi, Sigma2: 1}, 100, 10)
		testkit.Between(t, fmt.Sprint(want.phi), share(orders, linearOrderIs(want.ar, nil)), 0.8, 1)
	}
}

func TestIdentifyTellsTheLagOnZFromTheLagOnE(t *testing.T) {
	for _, want := range []struct {
		stbl.Term
		onZ, onE []int
	}{
		{stbl.Term{ZLag: 2, ELag: 1, Coef: 0.3}, []int{-1, 0}, []int{0}},
		{stbl.Term{ZLag: 1, ELag: 2, Coef: 0.3}, []int{0}, []int{-1, 0}},
		{stbl.Term{ZLag: 1, ZOrder: 1, ELag: 1, Coef: 0.4}, []int{1}, []int{0}},
	} {
		model := stbl.Model{W: fixture.OneWay(25), Phi: [][]float64{{0.3, 0.2}}, Beta: []stbl.Term{want.Term}, Sigma2: 1}
		rate := share(identifyEach(t, model, 300, 5), func(o stbl.Order) bool {
			return slices.Equal(o.BilinearAR, want.onZ) && slices.Equal(o.BilinearMA, want.onE)
		})
		testkit.Between(t, fmt.Sprint(want.Term), rate, 0.8, 1)
	}
}

func TestIdentifyDropsAnEchoAndKeepsAStrongLag(t *testing.T) {
	w := testkit.Must(weights.Grid(5, 5, 1))
	for phi, want := range map[float64][]int{0: nil, 0.5: {-1, 0}} {
		model := stbl.Model{W: w, Phi: [][]float64{nil, {phi}}, Beta: []stbl.Term{{ZLag: 2, ELag: 2, Coef: 0.35}}, Sigma2: 1}
		z := testkit.Must(model.Simulate(400, fixture.Seed(1), nil))
		options := &stbl.IdentifyOptions{Limit: &starma.Order{AR: []int{0, 0}, Intercept: true}, Permutations: 19}
		id := testkit.Must(stbl.Identify(t.Context(), z, w, options))
		if !slices.Equal(id.Order.AR, want) || testkit.Warns(id.Warnings, spacetime.Skipped) != (want == nil) {
			t.Errorf("φ = %v: proposed %v, with %v", phi, id.Order, id.Warnings)
		}
	}
}

func TestIdentifyFindsAProductAtASeasonalLag(t *testing.T) {
	w := testkit.Must(weights.Grid(5, 5, 1))
	model := stbl.Model{W: w, Beta: []stbl.Term{{ZLag: 12, ELag: 1, Coef: 0.4}}, Sigma2: 1}
	z := testkit.Must(model.Simulate(300, fixture.Seed(1), nil))
	id := testkit.Must(stbl.Identify(t.Context(), z, w, &stbl.IdentifyOptions{MaxLag: 15, Permutations: 19}))
	if len(id.Order.BilinearAR) != 12 || len(id.Order.BilinearMA) != 1 {
		t.Errorf("proposed %v", id.Order)
	}
}

func TestIdentifyDoubtsASeasonalVariance(t *testing.T) {
	z := fixture.Noise(1, 200, 25)
	z.Apply(func(time, _ int, v float64) float64 { return v * (2 + math.Sin(float64(time)/8)) }, z)
	w := testkit.Must(weights.Grid(5, 5, 1))
	id := testkit.Must(stbl.Identify(t.Context(), z, w, &stbl.IdentifyOptions{Permutations: 19}))
	if id.Order.BilinearAR == nil || !testkit.Warns(id.Warnings, spacetime.Unreliable) {
		t.Errorf("proposed %v, with %v", id.Order, id.Warnings)
	}
}

func TestIdentifyTakesShortSeriesAndSparseCounts(t *testing.T) {
	w := testkit.Must(weights.Grid(5, 5, 3))
	for _, times := range []int{6, 7, 12} {
		z := fixture.Noise(times, times, 25)
		z.Apply(func(time, _ int, v float64) float64 { return math.Floor(math.Abs(v) * float64(time) / 8) }, z)
		id, err := stbl.Identify(t.Context(), z, w, &stbl.IdentifyOptions{Permutations: 19, Level: 0.5})
		if err != nil || (id.Order.BilinearAR != nil) != (id.Test.P <= 0.5) {
			t.Errorf("%d time steps: %v, %v", times, id, err)
		}
	}
}

func TestNumParametersIsEquation55(t *testing.T) {
	_, first := designs.LeeKim()
	for want, order := range map[int]stbl.Order{
		8:  first, // the paper's own case
		18: {BilinearAR: []int{0, 1}, BilinearMA: []int{0, 0, 0, 2}},
		12: {AR: []int{1}, BilinearAR: []int{0, 0, 2}, BilinearMA: []int{1}, Intercept: true},
		3:  {AR: []int{-1, 1}, ARTerms: []spacetime.Lag{{Time: 2}, {Time: 12}}, SiteIntercepts: true},
	} {
		if got := testkit.Must(order.NumParameters()); got != want {
			t.Errorf("%v has %d parameters, want %d", order, got, want)
		}
	}
	testkit.Fails(t, testkit.Err(stbl.Order{BilinearAR: []int{1}}.NumParameters()), spacetime.ErrInvalid, "BilinearMA")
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
		want := testkit.Must(starma.Fit(t.Context(), z, w, limit, &starma.FitOptions{Covariates: x, Clustered: true}))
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
