package starma_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
)

func simulateDesign(d fixture.Design, seed int, phi ...[]float64) *mat.Dense {
	return testkit.Must(starma.Model{W: d.W, Phi: phi}.Simulate(300, fixture.Seed(seed),
		&starma.SimulateOptions{Covariance: d.Covariance}))
}

var (
	firstLag  = []float64{0.4, 0.3}
	clustered = &starma.FitOptions{Clustered: true}
	tables    = &acf.Options{Clustered: true, AllowMissing: true}
	// These bound the rates of a 95% interval and a 5% test.
	covering, rejecting = [2]float64{0.92, 0.97}, [2]float64{0.02, 0.08}
)

func covers(c spacetime.Coef, truth float64) bool { return math.Abs(c.Estimate-truth) < 1.96*c.StdErr }

// rejectsFirstLag reports whether the portmanteau test rejects a STAR(1₁) fit to z.
func rejectsFirstLag(t *testing.T, d fixture.Design, z mat.Matrix) bool {
	fit := testkit.Must(starma.Fit(t.Context(), z, d.W, starma.Order{AR: []int{1}}, &starma.FitOptions{AllowMissing: true}))
	return testkit.Must(acf.Portmanteau(fit.Residuals, d.W, 8, 2, tables)).P < 0.05
}

// The worst design rejects about 7.3%. With 5,000 seeds the bound is about two standard errors above that.
func TestInferenceHoldsForThePortmanteauTest(t *testing.T) {
	fixture.Study{Seeds: 30, LongSeeds: 5000, Bounds: map[string][2]float64{
		"rejects the true model": rejecting, "rejects with gaps": rejecting,
	}}.Run(t, func(d fixture.Design, seed int, note func(string, bool)) {
		z := simulateDesign(d, seed, firstLag)
		note("rejects the true model", rejectsFirstLag(t, d, z))
		note("rejects with gaps", rejectsFirstLag(t, d, fixture.WithGaps(z, 0.02, seed)))
	})
}

func TestInferenceHoldsForCorrelatedAndUnequalSites(t *testing.T) {
	fixture.Study{Seeds: 30, LongSeeds: 1000, Bounds: map[string][2]float64{
		"covers phi[1,0]": covering, "covers phi[1,1]": covering, "weighted fit covers phi[1,1]": covering,
		"finds an omitted lag": {0.9, 1}, "ACF outside its band": rejecting, "PACF outside its band": rejecting,
		"warns of correlation": {0.98, 1}, "warns of unequal sites": {0.98, 1}, "warns falsely": {0, 0.05},
	}}.Run(t, func(d fixture.Design, seed int, note func(string, bool)) {
		z, order := simulateDesign(d, seed, firstLag), starma.Order{AR: []int{1}}
		fit := testkit.Must(starma.Fit(t.Context(), z, d.W, order, clustered))
		note("covers phi[1,0]", covers(fit.Coefs[0], firstLag[0]))
		note("covers phi[1,1]", covers(fit.Coefs[1], firstLag[1]))
		weighted := starma.Order{AR: []int{1}, SiteIntercepts: true, Innovations: starma.SiteVariances}
		note("weighted fit covers phi[1,1]", covers(testkit.Must(starma.Fit(t.Context(), z, d.W, weighted,
			clustered)).Coefs[1], firstLag[1]))

		longer := simulateDesign(d, seed, firstLag, []float64{0.15})
		note("finds an omitted lag", rejectsFirstLag(t, d, longer))
		white := fixture.WithGaps(simulateDesign(d, seed), 0.3*float64(seed%2), seed)
		full, partial := testkit.Must(acf.SpaceTimeACF(white, d.W, 2, tables)),
			testkit.Must(acf.SpaceTimePACF(white, d.W, 2, tables))
		for h := range d.W {
			note("ACF outside its band", full.Significant(2, h))
			note("PACF outside its band", partial.Significant(2, h))
		}

		warnings := testkit.Must(starma.Fit(t.Context(), z, d.W, order, nil)).Warnings
		correlated, unequal := testkit.Warns(warnings, spacetime.CorrelatedSites),
			testkit.Warns(warnings, spacetime.UnequalSites)
		if d.Correlation > 0 {
			note("warns of correlation", correlated)
		}
		if d.Unequal {
			note("warns of unequal sites", unequal)
		}
		note("warns falsely", (correlated && d.Correlation == 0) || (unequal && !d.Unequal) || fit.Warnings != nil)
	})
}

func TestClusteredSearchFindsTheOrder(t *testing.T) {
	study := fixture.Study{Seeds: 5, LongSeeds: 200, Bounds: map[string][2]float64{"finds the order": {0.9, 1}}}
	study.Run(t, func(d fixture.Design, seed int, note func(string, bool)) {
		limit := starma.Order{AR: []int{1, 1, 1}}
		found := testkit.Must(starma.Search(t.Context(), simulateDesign(d, seed, firstLag), d.W, limit,
			&starma.SearchOptions{FitOptions: *clustered}))
		note("finds the order", slices.Equal(found.Best.Order.AR, []int{1}))
	})
}
