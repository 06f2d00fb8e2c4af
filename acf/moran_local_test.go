package acf_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

func TestLocalMoranAndScatterMatchR(t *testing.T) {
	z, w, want := moranCrime()
	local := testkit.Must(acf.LocalMoran(t.Context(), z, w, 0, nil))
	scatter := testkit.Must(acf.MoranScatter(z, w, 0, nil))
	var influential []string
	for i, id := range want.IDs {
		site, point := local.Sites[i], scatter.Points[i]
		testkit.AllNear(t, id, []float64{site.I, point.DFFITS, point.CovRatio}, []float64{want.Local[i], want.DFFITS[i], want.CovRatio[i]}, 1e-9)
		if site.ID != id || point.ID != id || site.Quadrant != point.Quadrant {
			t.Errorf("site %s is %+v and %+v", id, site, point)
		}
		if math.Abs(want.DFFITS[i]) > 3*math.Sqrt(2.0/88) || math.Abs(1-want.CovRatio[i]) > 6.0/88 {
			influential = append(influential, id)
		}
		if point.Influential != slices.Contains(influential, id) {
			t.Errorf("site %s: Influential is %v", id, point.Influential)
		}
	}
	testkit.Near(t, "slope", scatter.Slope, want.Normal.I, 1e-10)
}

func TestLocalMoranMatchesEveryArrangement(t *testing.T) {
	values, w := moranUneven()
	all := make([][]float64, len(values))
	moranArrangements(values, func(arranged []float64, from []int) {
		for i, local := range moranNaive(arranged, w) {
			if from[i] == i {
				all[i] = append(all[i], local)
			}
		}
	})
	got := testkit.Must(acf.LocalMoran(t.Context(), moranRow(values...), w, 0, &acf.MoranOptions{Permutations: 40_000, Alternative: acf.Greater}))
	for i, site := range got.Sites {
		mean, variance := stat.PopMeanVariance(all[i], nil)
		testkit.AllNear(t, "site "+site.ID, []float64{site.I, site.Expected, site.Variance}, []float64{moranNaive(values, w)[i], mean, variance}, 1e-12)
		if i == 5 {
			if site.Quadrant != acf.Island || site.Randomization != nil || site.Permutation != nil {
				t.Errorf("the island is %+v", site)
			}
			continue
		}
		_, upper := moranTails(all[i], site.I)
		testkit.Near(t, "p of site "+site.ID, site.Permutation.P, upper, 0.01)
	}
}

func TestMoranScatterQuadrantsAndGaps(t *testing.T) {
	got := testkit.Must(acf.MoranScatter(moranRow(9, 8, 0, 7, 0, 0, math.NaN(), 4), moranPath(8), 0, &acf.MoranOptions{AllowMissing: true}))
	var quadrants []string
	var sites, deviations, lags []float64
	for _, p := range got.Points {
		quadrants, sites = append(quadrants, p.Quadrant.String()), append(sites, float64(p.Site))
		deviations, lags = append(deviations, p.Deviation), append(lags, p.Lag)
	}
	if want := []string{"HH", "HH", "LH", "HL", "LL", "LL", "island"}; !slices.Equal(quadrants, want) {
		t.Errorf("quadrants = %v, want %v", quadrants, want)
	}
	testkit.AllNear(t, "sites", sites, []float64{0, 1, 2, 3, 4, 5, 7}, 0)
	testkit.AllNear(t, "deviations", deviations, []float64{5, 4, -4, 3, -4, -4, 0}, 1e-13)
	testkit.AllNear(t, "lags", lags, []float64{4, 0.5, 3.5, -4, -0.5, -4, 0}, 1e-13)
	intercept, slope := stat.LinearRegression(deviations, lags, nil, false)
	testkit.AllNear(t, "line", []float64{got.Intercept, got.Slope}, []float64{intercept, slope}, 1e-13)
}

func TestMoranScatterWarnsOfUndefinedInfluence(t *testing.T) {
	lone := testkit.Must(acf.MoranScatter(moranRow(0, 0, 5, 0, 0, 0), moranPath(6), 0, nil))
	if p := lone.Points[2]; !p.Influential || !math.IsNaN(p.DFFITS) || !testkit.Warns(lone.Warnings, spacetime.Skipped) {
		t.Errorf("a lone case gives\n%v", lone)
	}
	exact := testkit.Must(acf.MoranScatter(moranRow(0, 1, 1, 0), testkit.Must(weights.Grid(2, 2, 1))[1], 0, nil))
	if exact.Points[0].Influential || !testkit.Warns(exact.Warnings, spacetime.Skipped) {
		t.Errorf("a chequerboard gives\n%v", exact)
	}
}
