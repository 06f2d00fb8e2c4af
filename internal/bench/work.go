package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/bilinear"
	"github.com/spacetime-go/spacetime/gee"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// inputs holds the data that both sides work on.
type inputs struct {
	small, large weights.Set // grids of 20×20 and 100×100
	field        *mat.Dense  // 500 times on the small grid
	districts    mapped
	single       []float64
	counts       gee.Data
	section      *mat.Dense // one time on the large grid
}

var poissonAR1 = gee.Model{Family: gee.Poisson{}, Correlation: gee.AR1{}}

func noise(rng *rand.Rand, times, sites int) *mat.Dense {
	z := mat.NewDense(times, sites, nil)
	z.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, z)
	return z
}

func newInputs() (*inputs, error) {
	var (
		in   inputs
		errs [6]error
	)
	src := rand.New(rand.NewPCG(1, 1))
	in.districts = districts()
	in.small, errs[0] = weights.Grid(20, 20, 2)
	in.large, errs[1] = weights.Grid(100, 100, 1)
	in.field, errs[2] = firstOrder(in.small).Simulate(500, src, nil)
	in.single, errs[3] = bilinear.Model{Phi: []float64{0.6}, Theta: []float64{0.3}, Sigma2: 1}.Simulate(100_000, src, nil)
	in.section, errs[4] = firstOrder(in.large).Simulate(1, src, nil)
	for i := range 4 {
		in.counts.X = append(in.counts.X, gee.Covariate{Name: fmt.Sprint("x", i+1), Values: noise(src, 10, 10_000)})
	}
	truth := gee.Parameters{Beta: []float64{1, 0.3, -0.2, 0.1, 0.2}, Alpha: []float64{0.5}, Sigma2: 0.09}
	in.counts.Y, errs[5] = gee.Simulate(poissonAR1, in.counts, truth, src)
	return &in, errors.Join(errs[:]...)
}

// files returns the inputs by the names that the scripts read them under.
func (in *inputs) files() map[string]mat.Matrix {
	links := func(w *weights.Matrix) mat.Matrix {
		var triples []float64
		w.DoNonZero(func(i, j int, v float64) { triples = append(triples, float64(i+1), float64(j+1), v) })
		return mat.NewDense(len(triples)/3, 3, triples)
	}
	files := map[string]mat.Matrix{
		"field": in.field, "single": mat.NewVecDense(len(in.single), in.single), "section": in.section, "y": in.counts.Y,
		"small1": links(in.small[1]), "small2": links(in.small[2]), "large1": links(in.large[1]),
		"districts": in.districts.z, "districts1": links(in.districts.w[1]), "districts2": links(in.districts.w[2]),
	}
	for _, x := range in.counts.X {
		files[x.Name] = x.Values
	}
	return files
}

// A task is one row of the comparison. run returns a number from the result that
// the peer computes too, which shows that both did the same work.
type task struct {
	key, title, peer string
	run              func() (float64, error)
}

func (in *inputs) tasks(ctx context.Context) []task {
	correlation := func(t *acf.Table, err error) (float64, error) { return t.At(2, 1), err }
	field := mapped{in.field, in.small}
	fit := func(d mapped, order starma.Order) func() (float64, error) {
		return func() (float64, error) {
			r, err := starma.Fit(ctx, d.z, d.w, order, nil)
			if err != nil {
				return 0, err
			}
			return r.Coefs[1].Estimate, nil
		}
	}
	return []task{
		{"acf", "ACF", "starma::stacf", func() (float64, error) {
			return correlation(acf.SpaceTimeACF(in.field, in.small, 10, nil))
		}},
		{"pacf", "PACF", "starma::stpacf", func() (float64, error) {
			return correlation(acf.SpaceTimePACF(in.field, in.small, 10, nil))
		}},
		{"starma", "STARMA(1₁,1₁) fit", "starma::starma", fit(field, starma.Order{AR: []int{1}, MA: []int{1}})},
		{"star", "STAR(2₁₁) fit", "GNAR::GNARfit", fit(field, starma.Order{AR: []int{1, 1}})},
		{"sparse-acf", "ACF, districts", "SciPy", func() (float64, error) {
			return correlation(acf.SpaceTimeACF(in.districts.z, in.districts.w, 10, nil))
		}},
		{"sparse-star", "STAR(2₁₁) fit, districts", "SciPy", fit(in.districts, starma.Order{AR: []int{1, 1}})},
		{"arma", "ARMA(1,1) fit", "stats::arima", func() (float64, error) {
			r, err := bilinear.Fit(ctx, in.single, bilinear.Order{AR: 1, MA: 1}, nil)
			if err != nil {
				return 0, err
			}
			return r.Model.Theta[0], nil
		}},
		{"gee", "Poisson AR(1) GEE", "geepack::geeglm", func() (float64, error) {
			r, err := gee.FitGEE(ctx, poissonAR1, in.counts, nil)
			if err != nil {
				return 0, err
			}
			return r.Coefs[1].Estimate, nil
		}},
		{"moran", "Moran's I", "spdep::moran.mc", func() (float64, error) {
			r, err := acf.Moran(ctx, in.section, in.large[1], &acf.MoranOptions{Permutations: 999})
			if err != nil {
				return 0, err
			}
			return r.Periods[0].I, nil
		}},
	}
}
