package starma_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
)

// A gap in the first row is filled from the other sites, whose units must not matter.
func TestGapsBesideASiteInOtherUnits(t *testing.T) {
	const times, sites, odd = 120, 6, 2
	w := fixture.OneWay(sites)
	model := starma.Model{W: w, Phi: [][]float64{{0.6}}, Intercept: 4, Sigma2: 1}
	order := starma.Order{AR: []int{1}, SiteIntercepts: true, Innovations: starma.SiteVariances}
	for _, factor := range []float64{1e3, 1e-3} {
		for late := range sites {
			z := testkit.Must(model.Simulate(times, fixture.Seed(late), nil))
			for time := range times {
				z.Set(time, odd, factor*z.At(time, odd))
			}
			complete := testkit.Must(starma.Fit(t.Context(), z, w, order, nil))
			gappy := fixture.WithCell(fixture.WithGaps(z, 0.06, late), 0, late, math.NaN())
			fit := testkit.Must(starma.Fit(t.Context(), gappy, w, order, &starma.FitOptions{AllowMissing: true}))
			name := fmt.Sprintf("φ with a factor of %g and site %d late", factor, late)
			// One standard error of φ is 0.03.
			testkit.Near(t, name, fit.Model.Phi[0][0], complete.Model.Phi[0][0], 0.03)
		}
	}
}
