package acf_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestClusteredBandsAndTestEqualDenseAlgebra(t *testing.T) {
	const times, sites, maxLag = 40, 6, 3
	z, w, opts := fixture.Noise(1, times, sites), fixture.OneWay(sites),
		&acf.Options{Clustered: true, Centering: acf.NoCentering, Level: 0.9}
	var spatial mat.Dense
	spatial.Mul(z, w[1].T())
	full, partial := testkit.Must(acf.SpaceTimeACF(z, w, maxLag, opts)), testkit.Must(acf.SpaceTimePACF(z, w, maxLag, opts))
	meanProduct := func(a, b *mat.Dense) float64 { return floats.Dot(fixture.Cells(a), fixture.Cells(b)) / (times * sites) }
	own, cross, nearby := meanProduct(z, z), meanProduct(z, &spatial), meanProduct(&spatial, &spatial)
	want := 0.0
	for s := 1; s <= maxLag; s++ {
		n := float64(times - s)
		q := mat.NewDense(times-s, 2, nil)
		for time := range times - s {
			q.SetRow(time, []float64{mat.Dot(z.RowView(time), z.RowView(time+s)) / sites,
				mat.Dot(spatial.RowView(time), z.RowView(time+s)) / sites})
		}
		var scatter mat.SymDense
		stat.CovarianceMatrix(&scatter, q, nil)
		band := func(a ...float64) float64 {
			v := mat.NewVecDense(2, a)
			return distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.95) * math.Sqrt(mat.Inner(v, &scatter, v)/n)
		}
		left := nearby - cross*cross/own
		testkit.AllNear(t, "ACF bands", full.Bands.RawRowView(s-1),
			[]float64{band(1/own, 0), band(0, 1/math.Sqrt(own*nearby))}, 1e-12)
		testkit.AllNear(t, "PACF bands", partial.Bands.RawRowView(s-1),
			[]float64{band(1/own, 0), band(-cross/own/left, 1/left)}, 1e-12)

		var inverse mat.Dense
		testkit.Must(0, inverse.Inverse(&scatter))
		mean := mat.NewVecDense(2, []float64{mat.Sum(q.ColView(0)) / n, mat.Sum(q.ColView(1)) / n})
		want += (n - 2) * math.Log1p(n*mat.Inner(mean, &inverse, mean)/(n-1))
	}
	// On four degrees of freedom the χ² tail has a closed form.
	for _, scale := range []float64{1, 1e100, 1e-100} {
		got := testkit.Must(acf.Portmanteau(fixture.Map(z, func(v float64) float64 { return scale * v }), w, maxLag, 2,
			opts))
		testkit.AllNear(t, "statistic, df and p", []float64{got.Statistic, got.DF, got.P},
			[]float64{want, 4, math.Exp(-want/2) * (1 + want/2)}, 1e-10)
	}
	testkit.Fails(t, testkit.Err(acf.SpaceTimeACF(z, w, times-3, opts)), spacetime.ErrTooFew, "Clustered", "lag 37")
}
