package starma_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// fillScores returns the root mean square error of a fill over its gaps, and the share that its 95% intervals cover.
func fillScores(filled *starma.Imputation, truth mat.Matrix) (rmse, coverage float64) {
	means, sds, gaps := fixture.Cells(filled.Mean), fixture.Cells(filled.StdDev), 0.0
	for k, v := range fixture.Cells(truth) {
		if miss := math.Abs(v - means[k]); sds[k] > 0 {
			gaps, rmse = gaps+1, rmse+miss*miss
			if miss < 1.96*sds[k] {
				coverage++
			}
		}
	}
	return math.Sqrt(rmse / gaps), coverage / gaps
}

func TestImputeFillsWind(t *testing.T) {
	roots, w := fixture.Wind()
	speeds := fixture.Map(roots, func(v float64) float64 { return v * v })
	times, sites := speeds.Dims()
	const twoYears = 730
	gappy := mat.DenseCopyOf(speeds)
	recent := gappy.Slice(times-twoYears, times, 0, sites).(*mat.Dense)
	recent.Copy(fixture.WithGaps(recent, 0.1, 1))

	plain := starma.Order{AR: []int{1}, Intercept: true}
	full := starma.Order{AR: []int{1}, SiteIntercepts: true, Innovations: starma.SiteVariances | starma.Correlated}
	for _, from := range []int{0, times - twoYears} {
		z, truth := fixture.Rows(gappy, from, times), fixture.Rows(speeds, from, times)
		for name, estimate := range estimators {
			for _, order := range []starma.Order{plain, full} {
				if name == "FitML" && (testing.Short() || from > 0) {
					continue
				}
				t.Run(fmt.Sprintf("%s/%v/%d days", name, order, times-from), func(t *testing.T) {
					fit := testkit.Must(estimate(t.Context(), z, w, order, allowGaps))
					filled := testkit.Must(fit.Model.Impute(t.Context(), z, nil))
					rmse, coverage := fillScores(filled, truth)
					testkit.Between(t, "RMSE", rmse, 0, 2)
					testkit.Between(t, "coverage", coverage, 0.93, 0.97)
					if testkit.Warns(filled.Warnings, spacetime.Repaired) != (order.Innovations == 0) {
						t.Errorf("warnings = %v", filled.Warnings)
					}
				})
			}
		}
	}
	model := testkit.Must(starma.Fit(t.Context(), gappy, w, plain, allowGaps)).Model
	rmse, _ := fillScores(testkit.Must(model.Impute(t.Context(), gappy, &starma.ImputeOptions{KeepInnovations: true})), speeds)
	testkit.Between(t, "RMSE with independent sites", rmse, 3, 4.2)
}

// With 400 sites the gaps are filled by conjugate gradients. Besides the scattered gaps, a
// site is missing for a long run, and so is a whole time.
func TestImputeCoversOnALargeMap(t *testing.T) {
	const times, sites = 120, 400
	model := starma.Model{W: testkit.Must(weights.Grid(20, 20, 1)), Phi: mixed.Phi, Theta: mixed.Theta, Intercept: 3, Sigma2: 2}
	z := testkit.Must(model.Simulate(times, fixture.Seed(1), nil))
	gappy := fixture.WithGaps(z, 0.1, 1)
	for k := range sites {
		gappy.Set(60, k, math.NaN())
		gappy.Set(k%50, 7, math.NaN())
	}
	filled := testkit.Must(model.Impute(t.Context(), gappy, &starma.ImputeOptions{Draws: 1}))
	if len(filled.Warnings) > 0 {
		t.Errorf("warnings = %v", filled.Warnings)
	}
	rmse, coverage := fillScores(filled, z)
	testkit.Between(t, "coverage", coverage, 0.94, 0.96)
	spread, coverage := fillScores(filled, filled.Draws[0])
	testkit.Between(t, "coverage of a draw", coverage, 0.94, 0.96)
	testkit.Between(t, "a draw's spread over the error", spread/rmse, 0.95, 1.05)
}

func TestImputeLeavesPresentCellsAlone(t *testing.T) {
	z := testkit.Must(mixed.Simulate(10, fixture.Seed(1), nil))
	for _, series := range []*mat.Dense{z, fixture.WithCell(z, 3, 4, math.NaN())} {
		filled := testkit.Must(mixed.Impute(t.Context(), series, &starma.ImputeOptions{Draws: 2}))
		for _, completed := range append(filled.Draws, filled.Mean) {
			testkit.AllNear(t, "cells", fixture.Cells(fixture.WithCell(completed, 3, 4, z.At(3, 4))), fixture.Cells(z), 0)
		}
		testkit.Near(t, "sum of StdDev", mat.Sum(filled.StdDev), filled.StdDev.At(3, 4), 0)
	}
}

func TestImputeRefusesWhatItCannotHonour(t *testing.T) {
	z := fixture.WithGaps(fixture.Noise(1, 10, 25), 0.1, 1)
	fails := func(change func(*starma.Model), opts *starma.ImputeOptions, target error, phrase string) {
		t.Helper()
		model := mixed
		change(&model)
		testkit.Fails(t, testkit.Err(model.Impute(t.Context(), z, opts)), target, "starma: ", phrase)
	}
	fails(func(m *starma.Model) { m.Sigma2 = 0 }, nil, spacetime.ErrInvalid, "Sigma2")
	fails(func(m *starma.Model) { m.Innovations.DF = 5 }, nil, spacetime.ErrInvalid, "heavy tails")
	fails(func(m *starma.Model) { m.Innovations.Own = 0.2 }, nil, spacetime.ErrInvalid, "moving variance")
	fails(func(m *starma.Model) { m.Effects = map[string]float64{"x": 1} }, nil, spacetime.ErrInvalid, `covariate "x"`)
	fails(func(*starma.Model) {}, &starma.ImputeOptions{Draws: -1}, spacetime.ErrInvalid, "Draws")
	fails(func(*starma.Model) {}, &starma.ImputeOptions{Draws: 1 << 29}, spacetime.ErrTooLarge, "draws")
}

// Income grows without bound and almost in step across the states, which strains both the diffuse
// start and the estimate of a 48 × 48 covariance from 80 years.
func TestImputeFillsTrendingIncome(t *testing.T) {
	income := testkit.Must(panel.ReadCSV(dataset.Open("usjoin.csv"), &panel.CSVOptions{Layout: panel.SitesInRows, Site: "Name"}))
	w := testkit.Must(weights.Orders(testkit.Must(weights.ReadGAL(dataset.Open("states48.gal"))), 1))
	truth := fixture.Map(income, math.Log)
	z := fixture.WithGaps(truth, 0.1, 3)
	for _, features := range []starma.Features{0, starma.SiteVariances | starma.Correlated} {
		fit := testkit.Must(starma.Fit(t.Context(), z, w, starma.Order{AR: []int{1}, Intercept: true, Innovations: features}, allowGaps))
		rmse, coverage := fillScores(testkit.Must(fit.Model.Impute(t.Context(), z, nil)), truth)
		testkit.Between(t, "RMSE", rmse, 0, 0.03)
		testkit.Between(t, "coverage", coverage, 0.9, 0.98)
	}
}
