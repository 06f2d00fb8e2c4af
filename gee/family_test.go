package gee

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

var (
	families = []Family{Gaussian{}, Poisson{}, Binomial{}, Gamma{}, InverseGaussian{}, NegativeBinomial{Size: 3}}
	links    = []Link{Identity{}, Log{}, Inverse{}, Logit{}, Probit{}, CLogLog{}, LogLog{}, ArandaOrdaz{Nu: 0.5},
		BoxCox{Lambda: 0.5}}
	correlations = []Correlation{Independence{}, Exchangeable{}, AR1{}, Banded{Lags: 2}, Banded{PerPeriod: true},
		Unstructured{}}
)

func TestLinks(t *testing.T) {
	const mu = 0.2
	for link, want := range map[Link]float64{
		Identity{}: 0.2, Log{}: -1.6094379124, Inverse{}: 5, Logit{}: -1.3862943611, Probit{}: -0.8416212336,
		CLogLog{}: -1.4999399868, LogLog{}: -0.4758849953, ArandaOrdaz{}: -1.4999399868, ArandaOrdaz{Nu: 1}: -1.3862943611,
		ArandaOrdaz{Nu: 2}: math.Log(0.28125), BoxCox{}: -1.6094379124, BoxCox{Lambda: 2}: -0.48, BoxCox{Lambda: -1}: -4,
	} {
		back, slope := link.invert(want)
		numeric := fd.Derivative(link.apply, mu, &fd.Settings{Formula: fd.Central})
		testkit.AllNear(t, fmt.Sprint(link.name(), link), []float64{link.apply(mu), back, slope * numeric},
			[]float64{want, mu, 1}, 1e-8)
	}
}

func TestDevianceIntegratesTheVariance(t *testing.T) {
	for _, f := range families {
		v := f.traits().variance
		want := 2 * quad.Fixed(func(tau float64) float64 { return (0.7 - tau) / v.at(tau) }, 0.2, 0.7, 50, nil, 0)
		testkit.Near(t, f.traits().name, f.deviance(0.7, 0.2), want, 1e-10)
	}
}

func TestDensitiesHaveTheirMoments(t *testing.T) {
	const mu, precision = 0.3, 20.0
	for _, f := range families {
		traits, step, from := f.traits(), 1e-3, -2.0
		if traits.counts {
			step = 1 / precision
		}
		low, high := traits.support.bounds()
		var moments [3]float64
		for k := math.Round(from / step); k*step < 8; k++ {
			if y := k * step; (y > low && y < high) || (traits.counts && (y == low || y == high)) {
				mass := math.Exp(f.saturated(y, precision) - precision*f.deviance(y, mu)/2)
				if !traits.counts {
					mass *= step
				}
				moments = [3]float64{moments[0] + mass, moments[1] + mass*y, moments[2] + mass*(y-mu)*(y-mu)}
			}
		}
		testkit.AllNear(t, traits.name, moments[:], []float64{1, mu, traits.variance.at(mu) / precision}, 1e-9)
	}
}

func TestDrawsHaveTheirMoments(t *testing.T) {
	rng, draws := rand.New(rand.NewPCG(1, 2)), make([]float64, 30000)
	for _, f := range families {
		for _, c := range [][2]float64{{0.3, 4}, {0.3, 200}, {0.0007, 1000}, {0.999, 500}} {
			mu, precision := c[0], c[1]
			for i := range draws {
				draws[i] = f.draw(mu, precision, rng)
			}
			traits := f.traits()
			mean, variance := stat.MeanVariance(draws, nil)
			want := traits.variance.at(mu) / precision
			testkit.AllNear(t, fmt.Sprint(traits.name, c), []float64{(mean - mu) / math.Sqrt(want), variance / want},
				[]float64{0, 1}, 0.04)
		}
	}
}

func TestEveryFamilyAndLinkRecoversItsSlope(t *testing.T) {
	for i, family := range families {
		for j, link := range links {
			intercept := link.apply(0.3)
			slope := (link.apply(0.33) - intercept) * 0.8
			d := design{model: Model{Family: family, Link: link}, truth: Parameters{Beta: []float64{intercept, slope}},
				periods: 4, sites: 60}
			if !family.traits().counts {
				d.truth.Scale = 0.5
			}
			data := d.draw(0)
			data.PriorWeights = mat.NewDense(1, 1, []float64{400})
			data.Y = testkit.Must(Simulate(d.model, data, d.truth, rand.NewPCG(uint64(i), uint64(j))))
			d.model.Correlation = correlations[(i+j)%len(correlations)]
			got := converged(FitGEE(t.Context(), d.model, data, nil)).Coefs[1]
			testkit.Near(t, family.traits().name+" "+link.name(), got.Estimate, slope,
				min(4*got.StdErr, math.Abs(slope)/2))
		}
	}
}

func TestEveryCorrelationIsRecovered(t *testing.T) {
	skipIfShort(t)
	for correlation, c := range map[Correlation]struct{ alpha, lastRow []float64 }{
		Exchangeable{}:                   {[]float64{-0.2}, []float64{-0.2, -0.2, -0.2, 1}},
		AR1{}:                            {[]float64{-0.6}, []float64{-0.216, 0.36, -0.6, 1}},
		Banded{Lags: 2}:                  {[]float64{0.4, 0.2}, []float64{0, 0.2, 0.4, 1}},
		Banded{Lags: 2, PerPeriod: true}: {[]float64{0.1, 0.2, 0.3, 0.4, 0.5}, []float64{0, 0.4, 0.5, 1}},
		Unstructured{}:                   {[]float64{0.1, 0.2, 0.3, -0.1, 0.4, 0.5}, []float64{-0.1, 0.4, 0.5, 1}},
	} {
		d := design{model: Model{Family: Gaussian{}, Correlation: correlation},
			truth: Parameters{Beta: []float64{1, 1}, Alpha: c.alpha, Sigma2: 2}, periods: 4, sites: 3000}
		data := hide(d.draw(1), scattered)
		for _, r := range []*Result{
			converged(FitGEE(t.Context(), d.model, data, &Options{AllowMissing: true})),
			converged(FitML(t.Context(), d.model, data, &MLOptions{AllowMissing: true})),
		} {
			testkit.AllNear(t, correlation.name(), r.Alpha, c.alpha, 0.06)
			testkit.AllNear(t, correlation.name()+" R", mat.Row(nil, 3, r.Correlation), c.lastRow, 0.06)
			testkit.Near(t, "variance", r.Scale+r.Sigma2, 2, 0.1)
			if testkit.Warns(r.Warnings, spacetime.Repaired) {
				t.Error(r)
			}
		}
	}
}

func TestSimulatedCountsCanBeZeroAboveAMeanOfTen(t *testing.T) {
	const cells, mean = 500_000, 10.01
	y := testkit.Must(Simulate(Model{Family: Poisson{}}, Data{Y: mat.NewDense(1, cells, nil)},
		Parameters{Beta: []float64{math.Log(mean)}}, fixture.Seed(1)))
	want := cells * math.Exp(-mean)
	testkit.Near(t, "zeros", float64(floats.Count(func(v float64) bool { return v == 0 }, y.RawRowView(0))), want,
		3*math.Sqrt(want))
}
