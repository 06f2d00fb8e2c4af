package counts_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

// longTable returns the cases and the exposure in a table with a row per site and time, and the orders of its map.
func longTable(file, cases, exposure, gal string) (y, e *panel.Panel, w weights.Set) {
	read := func(column string) *panel.Panel {
		return must(panel.ReadCSV(dataset.Open(file), &panel.CSVOptions{Layout: panel.Long, Values: []string{column}}))
	}
	y, e = read(cases), read(exposure)
	return y, e, must(weights.Orders(must(must(weights.ReadGAL(dataset.Open(gal))).Subset(y.Sites())), 3))
}

// randomOrder draws an order with one size or none, and with no Fixed effects.
func randomOrder(seed int) counts.Order {
	rng := rand.New(fixture.Seed(seed))
	oneIn := func(n int) bool { return rng.IntN(n) == 0 }
	o := counts.Order{AR: []int{1 + rng.IntN(3), rng.IntN(4) - 1}, Period: 52, Total: oneIn(3), Shock: oneIn(2)}
	for _, decay := range []float64{0.5, 0.9}[:rng.IntN(3)] {
		o.Memory, o.Decays = append(o.Memory, rng.IntN(3)), append(o.Decays, decay*float64(rng.IntN(2)))
	}
	if !o.Shock && oneIn(2) {
		o.Family = counts.Poisson
	}
	o.PowerLaw = o.AR[0] >= 2 && oneIn(2)
	o.Scaled = !o.PowerLaw && oneIn(2)
	for _, part := range []*counts.Part{&o.Endemic, &o.Own, &o.Neighbor} {
		if *part = (counts.Part{Harmonics: rng.IntN(2), Level: oneIn(4), Growth: rng.IntN(2)}); oneIn(2) {
			part.Sites = counts.Shrunk
		}
	}
	return o
}

func TestRandomOrdersConvergeOnMeaslesOrSaySo(t *testing.T) {
	y, w := disease("measles", 3)
	converged := testkit.Rate(t, 60, func(seed int) bool {
		fit := testkit.Must(counts.Fit(t.Context(), y, w, randomOrder(seed), nil))
		if fit.Converged == testkit.Warns(fit.Warnings, spacetime.NotConverged) || strings.Contains(fit.String(), "NaN") {
			t.Errorf("seed %d:\n%v", seed, fit)
		}
		testkit.Near(t, fit.Order.String(), fit.LogLik, logLikelihood(fit.Model, y, fit.Start, nil), 1e-6)
		return fit.Converged
	})
	testkit.Between(t, "the share that converge", converged, 0.95, 1)
}

func TestVariancesSettleWhereATermHoversAtZero(t *testing.T) {
	y, w := disease("measles", 2)
	order := counts.Order{
		AR: []int{2, 1}, Memory: []int{0}, Total: true, Period: 52,
		Endemic: counts.Part{Harmonics: 1, Sites: counts.Shrunk},
		Own:     counts.Part{Growth: 1, Sites: counts.Shrunk}, Neighbor: counts.Part{Sites: counts.Shrunk},
	}
	for _, order.Scaled = range []bool{false, true} {
		if fit := testkit.Must(counts.Fit(t.Context(), y, w, order, nil)); !fit.Converged {
			t.Error(fit)
		}
	}
}

func TestFixedEffectsSayWhenTheirFirstTermIsNegligible(t *testing.T) {
	y, w := disease("measles", 1)
	order := counts.Order{AR: []int{0}, Memory: []int{0}, Own: counts.Part{Sites: counts.Fixed}}
	fit := testkit.Must(counts.Fit(t.Context(), y, w, order, nil))
	if !strings.Contains(fit.String(), "first term of the own part") {
		t.Error(fit)
	}
}

func TestAQuietSummerGivesNoNaN(t *testing.T) {
	y, w := disease("flu", 1)
	order := counts.Order{AR: []int{1}, Period: 52, Endemic: counts.Part{Harmonics: 1}}
	fit := testkit.Must(counts.Fit(t.Context(), fixture.Rows(y, 20, 45), w, order, nil))
	if text := fit.String(); strings.Contains(text, "NaN") || !strings.Contains(text, "do not determine") {
		t.Error(text)
	}
}

func TestGapsInMumpsSettleOrSaySo(t *testing.T) {
	y, population, w := longTable("us_mumps.csv", "cases", "population", "us48.gal")
	known, warned := &counts.ResidualOptions{Exposure: population, AllowMissing: true}, 0
	for _, family := range []counts.Family{counts.NegativeBinomial, counts.Poisson} {
		order := counts.Order{AR: []int{0}, Period: 8, Family: family}
		order.Endemic = counts.Part{Harmonics: 1, Sites: counts.Shrunk}
		order.Own = counts.Part{Level: true, Growth: 1, Sites: counts.Shrunk}
		fit := testkit.Must(counts.Fit(t.Context(), y, w, order,
			&counts.FitOptions{Exposure: population, AllowMissing: true}))
		if strings.Contains(fit.String(), "did not settle") {
			warned++
		} else {
			testkit.Near(t, order.String(), fit.LogLik, logLikelihood(fit.Model, y, fit.Start, known), 0.5)
		}
	}
	if warned != 1 {
		t.Errorf("%d fits warned of their gaps, want the Poisson one", warned)
	}
}

func TestAPoissonRateIsCasesOverExposure(t *testing.T) {
	deaths, births, w := longTable("nc_sids.csv", "deaths", "births", "ncCC89.gal")
	fit := testkit.Must(counts.Fit(t.Context(), deaths, w, counts.Order{Family: counts.Poisson},
		&counts.FitOptions{Exposure: births}))
	testkit.Near(t, "the log rate", fit.Coefs[0].Estimate, math.Log(mat.Sum(deaths)/mat.Sum(births)), 1e-6)
	testkit.Near(t, "its standard error", fit.Coefs[0].StdErr, 1/math.Sqrt(mat.Sum(deaths)), 1e-6)
}

func TestOneSiteFitsAndForecasts(t *testing.T) {
	all, _ := disease("flu", 0)
	y, w := must(all.Align([]string{"9162"})), must(weights.Grid(1, 1, 0))
	order := counts.Order{AR: []int{0, 0}, Period: 52, Endemic: counts.Part{Harmonics: 1}, Shock: true}
	usable(t, testkit.Must(counts.Fit(t.Context(), y, w, order, nil)), y, "")
	testkit.Fails(t, testkit.Err(counts.Fit(t.Context(), y, w, counts.Order{Memory: []int{-1}}, nil)),
		spacetime.ErrInvalid, "memory 0")
}

func TestSearchMayDropAPartThatHasACovariate(t *testing.T) {
	m := simple(8)
	m.Lambda = [][]float64{{0.5}}
	y := fixture.WithCell(testkit.Must(m.Simulate(200, fixture.Seed(1), nil)), 50, 1, math.NaN())
	options := counts.FitOptions{
		Covariates: []spacetime.Covariate{{Name: "x", Values: fixture.Noise(1, 200, 1)}}, AllowMissing: true,
	}
	limit := counts.Order{AR: []int{1}, Neighbor: counts.Part{Covariates: []string{"x"}}}
	found := testkit.Must(counts.Search(t.Context(), y, m.W, limit, &counts.SearchOptions{FitOptions: options}))
	if !slices.Equal(found.Best.Order.AR, []int{0}) || len(found.Candidates) != 3 {
		t.Error(found)
	}
}
