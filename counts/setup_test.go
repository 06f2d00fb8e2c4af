package counts_test

import (
	"math"
	"slices"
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

// disease returns the weekly cases of "flu" or "measles", and the orders of its map.
func disease(name string, maxOrder int) (*panel.Panel, weights.Set) {
	_, w := fixture.Cases(name, maxOrder)
	return testkit.Must(panel.ReadCSV(dataset.Open(name+".csv"), nil)), w
}

func coefNamed(t *testing.T, fit *counts.Result, name string) spacetime.Coef {
	t.Helper()
	all := slices.Concat(fit.Coefs, fit.SiteCoefs)
	i := slices.IndexFunc(all, func(c spacetime.Coef) bool { return c.Name == name })
	if i < 0 {
		t.Fatalf("no coefficient is named %q in\n%v", name, fit)
	}
	return all[i]
}

// simple is a stationary model on one-way weights with an island.
func simple(sites int) counts.Model {
	return counts.Model{
		W: fixture.OneWay(sites), Lambda: [][]float64{{0.45, 0.25}}, Endemic: counts.Predictor{Intercept: math.Log(2)},
		Size: []float64{3},
	}
}

// unequal returns a row of values that rise from 1 to about 7 across the sites.
func unequal(sites int) *mat.Dense {
	row := mat.NewDense(1, sites, nil)
	row.Apply(func(_, i int, _ float64) float64 { return math.Exp(2 * float64(i) / float64(sites)) }, row)
	return row
}

// logLikelihood is the slow twin of a fit's: it sums textbook densities about the model's means.
func logLikelihood(m counts.Model, y mat.Matrix, start int, opts *counts.ResidualOptions) (sum float64) {
	means := testkit.Must(m.Means(y, opts))
	times, sites := y.Dims()
	lgamma := func(x float64) float64 {
		v, _ := math.Lgamma(x)
		return v
	}
	for t := start; t < times; t++ {
		for i := range sites {
			mu, count := means.Endemic.At(t, i)+means.Own.At(t, i)+means.Neighbor.At(t, i), y.At(t, i)
			switch {
			case math.IsNaN(count) || mu == 0:
			case m.Size == nil:
				sum += count*math.Log(mu) - mu - lgamma(count+1)
			default:
				r := m.Size[i%len(m.Size)]
				sum += lgamma(count+r) - lgamma(r) - lgamma(count+1) + r*math.Log(r/(r+mu)) + count*math.Log(mu/(r+mu))
			}
		}
	}
	return sum
}
