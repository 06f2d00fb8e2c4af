package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// must returns value, and panics on an error. It is for inputs, which are fixed.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// scatteredMap returns orders 0 to 2 of random points in random order. Each is linked both
// ways to its five nearest, which makes about six neighbours, as districts have.
func scatteredMap(sites int) weights.Set {
	rng, coords := rand.New(rand.NewPCG(1, 2)), mat.NewDense(sites, 2, nil)
	coords.Apply(func(int, int, float64) float64 { return rng.Float64() }, coords)
	return must(weights.Orders(must(weights.Nearest(weights.Points{Coords: coords}, 5)).Symmetrize(), 2))
}

// A mapped series comes with its weights.
type mapped struct {
	z *mat.Dense
	w weights.Set
}

// rows returns the first n.
func (d mapped) rows(n int) mat.Matrix { return d.z.Slice(0, n, 0, d.z.RawMatrix().Cols) }

func firstOrder(w weights.Set) starma.Model {
	return starma.Model{W: w, Phi: [][]float64{{0.4, 0.25}}, Theta: [][]float64{{0.3, 0.15}}, Sigma2: 1}
}

// persistent returns a model whose shocks fade slowly, as those of weekly cases do.
func persistent(w weights.Set) starma.Model {
	return starma.Model{W: w, Phi: [][]float64{{0.7, 0.27}}, Theta: [][]float64{{-0.4, -0.1}}, Sigma2: 0.2}
}

func simulated(m starma.Model, times int) mapped {
	return mapped{must(m.Simulate(times, rand.NewPCG(1, 1), nil)), m.W}
}

// districts returns 936 weeks of log(1+cases) at 411 scattered sites. The cases are
// seasonal, rounded and unequal in level, so that no fitted model is the true one.
func districts() mapped {
	d := simulated(persistent(scatteredMap(411)), 936)
	d.z.Apply(func(week, site int, v float64) float64 {
		level := float64(site%7)/3 + math.Sin(2*math.Pi*float64(week)/52)
		return math.Log1p(math.Floor(math.Exp(level + v)))
	}, d.z)
	return d
}

// flu returns log(1+cases) of the 416 weeks and 140 districts of the influenza data.
func flu() mapped {
	cases := must(panel.ReadCSV(dataset.Open("flu.csv"), nil))
	var z mat.Dense
	z.Apply(func(_, _ int, v float64) float64 { return math.Log1p(v) }, cases)
	return mapped{&z, must(weights.Orders(must(weights.ReadGAL(dataset.Open("flu.gal"))), 2))}
}
