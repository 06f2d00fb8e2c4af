package main

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// scattered compares a STARMA fit on random points, in random order and with four nearest neighbours each, with
// one on a grid. It takes turns between the two and counts CPU time, so that other load matters little.
func scattered(ctx context.Context, out io.Writer) error {
	const side, times, neighbors, runs = 100, 1000, 4, 15
	rng, coords := rand.New(rand.NewPCG(1, 2)), mat.NewDense(side*side, 2, nil)
	coords.Apply(func(int, int, float64) float64 { return rng.Float64() }, coords)
	nearest := must(weights.Orders(must(weights.Nearest(weights.Points{Coords: coords}, neighbors)), 1))
	maps := []mapped{
		simulated(firstOrder(must(weights.Grid(side, side, 1))), times), simulated(firstOrder(nearest), times),
	}
	seconds, iterations := make([]timings, len(maps)), make([]int, len(maps))
	for range runs {
		for k, d := range maps {
			runtime.GC()
			start := cpuTime()
			fit, err := starma.Fit(ctx, d.z, d.w, starma.Order{AR: []int{1}, MA: []int{1}}, nil)
			if err != nil {
				return err
			}
			seconds[k], iterations[k] = append(seconds[k], (cpuTime()-start).Seconds()), fit.Iterations
		}
	}
	t := table.New("map", "iterations", "least CPU time", "median", "over the grid's")
	for k, name := range []string{"grid", "scattered"} {
		slices.Sort(seconds[k])
		t.Add(name, fmt.Sprint(iterations[k]), duration(seconds[k][0]), duration(seconds[k].median()),
			fmt.Sprintf("%.2f", seconds[k].median()/seconds[0].median()))
	}
	_, err := fmt.Fprintf(out, "\nSTARMA(1₁,1₁) fit, %d sites × %d\n%s", side*side, times, t)
	return err
}
