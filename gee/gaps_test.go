package gee

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestWhiteningAroundGapsEqualsCholeskyOfTheObservedPeriods(t *testing.T) {
	const periods, sites = 12, 20
	for c, alpha := range map[Correlation][]float64{AR1{}: {0.8}, Exchangeable{}: {0.4}, Banded{Lags: 2}: {0.4, 0.2}} {
		y := fixture.WithGaps(fixture.Noise(1, periods, sites), 0.35, 2)
		p := testkit.Must(observe(t.Context(), Model{Family: Gaussian{}, Correlation: c}, Data{Y: y},
			reading{allowMissing: true}))
		time, got := testkit.Must(p.temporalAt(alpha)), slices.Clone(p.y)
		p.whitenObserved(time, got)
		for i := range sites {
			site := newTwin(Model{}, Data{Y: column(mat.Col(nil, i, y))})
			var (
				r        mat.SymDense
				cholesky mat.Cholesky
				lower    mat.TriDense
			)
			r.SubsetSym(time.r, site.seen)
			cholesky.Factorize(&r)
			cholesky.LTo(&lower)
			testkit.AllNear(t, c.name(), fixture.Cells(part(mat.NewDense(periods, sites, got), site.seen, []int{i})),
				fixture.Cells(mul(inv(&lower), part(y, site.seen, []int{i}))), 1e-10)
		}
	}
}
