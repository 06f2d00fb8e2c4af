package main

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/example/designs"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

// A size is a grid and a number of times. It has ten times the cells of the size
// at index tenthOf, unless that is its own index.
type size struct{ rows, cols, times, tenthOf int }

var sizes = []size{{25, 40, 1000, 0}, {100, 100, 1000, 0}, {250, 400, 1000, 1}, {25, 40, 10_000, 0}}

// A measurement is the time of one operation, and what it allocates as a multiple of the data.
type measurement struct {
	name    string
	seconds timings
	memory  float64
}

// scale times the main operations at each size.
func scale(ctx context.Context, out io.Writer) error {
	header, results := []string{"work"}, make([][]measurement, len(sizes))
	for i, s := range sizes {
		header = append(header, fmt.Sprintf("%d × %d", s.rows*s.cols, s.times))
		var err error
		if results[i], err = measureSize(ctx, s); err != nil {
			return err
		}
	}
	t := table.New(append(header, "slowest", "memory")...)
	for op, first := range results[0] {
		row := []string{first.name, duration(first.seconds.median())}
		for i := 1; i < len(sizes); i++ {
			seconds := results[i][op].seconds.median()
			row = append(row, fmt.Sprintf("%s (%.1f×)", duration(seconds), seconds/results[sizes[i].tenthOf][op].seconds.median()))
		}
		largest := results[2][op]
		t.Add(append(row, duration(slices.Max(largest.seconds)), fmt.Sprintf("%.2f", largest.memory))...)
	}
	_, err := fmt.Fprintf(out,
		"\nSites × times. In brackets: against a tenth of the data. "+
			"Last, at the largest size: the slowest run, and all that a run allocates over the size of the data.\n%s", t)
	return err
}

func measureSize(ctx context.Context, s size) ([]measurement, error) {
	w, err := weights.Grid(s.rows, s.cols, 2)
	if err != nil {
		return nil, err
	}
	linear := firstOrder(w)
	bilinear, order := designs.LeeKim()
	bilinear.W = w
	z, err := linear.Simulate(s.times, rand.NewPCG(1, 1), nil)
	if err != nil {
		return nil, err
	}
	y, err := bilinear.Simulate(s.times, rand.NewPCG(1, 1), nil)
	if err != nil {
		return nil, err
	}
	var results []measurement
	for _, op := range []struct {
		name string
		run  func() error
	}{
		{"simulate", func() error { return failure(linear.Simulate(s.times, rand.NewPCG(1, 1), nil)) }},
		{"ACF", func() error { return failure(acf.SpaceTimeACF(z, w, 10, nil)) }},
		{"STARMA fit", func() error { return failure(starma.Fit(ctx, z, w, starma.Order{AR: order.AR, MA: order.MA}, nil)) }},
		{"STARMA forecast", func() error { return failure(linear.Forecast(ctx, z, 10, nil)) }},
		{"STBL fit", func() error { return failure(stbl.Fit(ctx, y, w, order, nil)) }},
		{"STBL forecast", func() error { return failure(bilinear.Forecast(ctx, y, 5, &stbl.ForecastOptions{Paths: 200})) }},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		// Collecting first lets every size reuse its memory. The slowest run is then
		// usually one that had to get it from the operating system.
		seconds, err := repeat(time.Second, runtime.GC, op.run)
		if err != nil {
			return nil, err
		}
		runtime.ReadMemStats(&after)
		allocated := float64(after.TotalAlloc-before.TotalAlloc) / float64(len(seconds))
		results = append(results, measurement{op.name, seconds, allocated / float64(8*s.rows*s.cols*s.times)})
	}
	return results, nil
}

func failure[Result any](_ Result, err error) error { return err }
