package starma_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// BenchmarkFitBySite fits the plain model, then with site intercepts and variances, and then
// with every site term and feature, to data that have them all.
func BenchmarkFitBySite(b *testing.B) {
	for _, size := range []struct{ side, times int }{{20, 500}, {100, 200}} {
		sites := size.side * size.side
		m := starma.Model{
			W: testkit.Must(weights.Grid(size.side, size.side, 1)), Phi: [][]float64{{0.4, 0.3}},
			Theta: [][]float64{{0.2, 0.1}}, Sigma2: 1,
			SiteIntercepts: fixture.Cells(fixture.Noise(1, 1, sites)),
			Innovations: starma.Innovations{
				Variances: fixture.Cells(fixture.Map(fixture.Noise(2, 1, sites), math.Exp)),
				Own:       0.1, Neighbors: 0.05, Mean: 0.05, Persistence: 0.7,
				Loadings: mat.NewDense(sites, 1, slices.Repeat([]float64{0.5}, sites)), DF: 8,
			},
		}
		for _, plain := range []starma.Order{{AR: []int{1}, Intercept: true},
			{AR: []int{1}, MA: []int{1}, Intercept: true}} {
			truth := m
			truth.Theta = m.Theta[:len(plain.MA)]
			z := testkit.Must(truth.Simulate(size.times, fixture.Seed(1), nil))
			bySite, all := plain, plain
			bySite.SiteIntercepts, bySite.Innovations = true, starma.SiteVariances
			all.SiteIntercepts, all.SiteLags, all.MeanLags, all.Innovations = true, []int{1}, []int{1}, everything
			// The plain model gets sites that are alike, so that it is not slowed by being wrong.
			alike := starma.Model{W: m.W, Phi: m.Phi, Theta: truth.Theta, Sigma2: 1}
			for _, c := range []struct {
				name  string
				z     *mat.Dense
				order starma.Order
			}{{"plain", testkit.Must(alike.Simulate(size.times, fixture.Seed(1), nil)), plain}, {"sites", z, bySite},
				{"everything", z, all}} {
				b.Run(fmt.Sprintf("%dx%d/MA%d/%s", sites, size.times, len(plain.MA), c.name), func(b *testing.B) {
					b.ReportAllocs()
					for b.Loop() {
						testkit.Must(starma.Fit(b.Context(), c.z, m.W, c.order,
							&starma.FitOptions{KeepUncertainty: c.name == "everything"}))
					}
				})
			}
		}
	}
}
