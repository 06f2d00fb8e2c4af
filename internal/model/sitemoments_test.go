package model

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// weighedByMoments returns a fit after its first round, with the number of rounds that the moments did.
func weighedByMoments(t *testing.T, z *mat.Dense, order Order) (f *siteFit, rounds int) {
	order.AR, order.Intercept, order.Innovations = []int{1, 0}, true, innovation.SiteVariances
	p := testkit.Must(order.Problem(z, fixture.OneWay(z.RawMatrix().Cols), FitOptions{}))
	f = testkit.Must(p.newSiteFit(t.Context()))
	return f, testkit.Must(f.weighByMoments(t.Context(), innovation.NewEstimator(p.Features, p.W)))
}

func TestSiteMomentsEqualPassesOverTheSeries(t *testing.T) {
	for _, sites := range []int{7, 600} {
		z := fixture.Noise(1, 40, sites)
		z.Apply(func(_, i int, v float64) float64 { return 3 + v*float64(1+i%4) }, z)
		for _, order := range []Order{{}, {SiteIntercepts: true}, {SiteIntercepts: true, SiteLags: []int{2}}} {
			f, rounds := weighedByMoments(t, z, order)
			if rounds != 1 {
				t.Fatalf("the moments were not used for %+v", order)
			}
			residuals := make([]float64, 40*sites)
			testkit.Must(f.filter.Residuals(t.Context(), f.place(f.sitePoint), residuals))
			wantSquares, _ := innovation.SiteSquares(f.problem.Summed(residuals))
			squares, _ := f.moments.squares(f.sitePoint)
			testkit.AllNear(t, "squares", squares, wantSquares, 1e-9)

			wantGram, wantBySite, err := f.filter.SiteNormal(t.Context(), f.place(f.sitePoint), f.terms)
			testkit.Must(0, err)
			gram, bySite := f.moments.normal(f.sitePoint)
			testkit.AllNear(t, "Gram", gram, wantGram, 1e-7)
			for s, want := range wantBySite {
				testkit.AllNear(t, "by site", slices.Concat(bySite[s]...), slices.Concat(want...), 1e-9)
			}
		}
	}
}

func TestSiteMomentsGiveWayWhereASiteIsFittedAlmostExactly(t *testing.T) {
	z := fixture.Noise(1, 40, 7)
	for time := range 40 {
		z.Set(time, 6, 1e3*float64(time))
	}
	if f, rounds := weighedByMoments(t, z, Order{SiteIntercepts: true, SiteLags: []int{1}}); rounds != 0 || f.moments != nil {
		t.Error("the moments were used")
	}
}
