package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/weights"
)

// kernels compares each kernel, on one core, with the two limits of that core:
// its rate of fused multiply-adds, and its bandwidth to main memory.
func kernels(_ context.Context, out io.Writer) error {
	const streamed, cached, repeats = 1 << 26, 400, 2000
	// rate returns billions of units a second.
	rate := func(units float64, times int, run func()) float64 {
		seconds, _ := repeat(300*time.Millisecond, nil, func() error {
			for range times {
				run()
			}
			return nil
		})
		return units * float64(times) / seconds.median() / 1e9
	}
	x, y := slices.Repeat([]float64{1}, streamed), slices.Repeat([]float64{1}, streamed)
	t := table.New("kernel", "rate", "of the limit")
	row := func(name, unit string, value, limit float64) {
		share := "not measured"
		if limit > 0 {
			share = fmt.Sprintf("%.0f%%", 100*value/limit)
		}
		t.Add(name, fmt.Sprintf("%.1f %s", value, unit), share)
	}

	grid, err := weights.Grid(20, 20, 1)
	if err != nil {
		return err
	}
	peak := 0.0
	if kernel.Vectorized() {
		peak = rate(flopsPerRound*1e6, 1, func() { multiplyAdd(1e6) })
		row("limit: AVX2 multiply-adds in registers", "GFLOP/s", peak, peak)
	}
	var vectors [][]float64
	for i := range 11 {
		vectors = append(vectors, x[i*cached:][:cached])
	}
	sums, w := make([]float64, 3*8), (*sparse.Matrix)(grid[1])
	row("3×8 dot products, in cache", "GFLOP/s",
		rate(2*3*8*cached, repeats, func() { kernel.Cross(sums, vectors[:3], vectors[3:], cached) }), peak)
	row("sparse product of 4 vectors, in cache", "GFLOP/s", rate(float64(2*4*w.Links()), repeats, func() {
		w.Packed().MulMany(kernel.Vectors{Data: y, Stride: cached}, kernel.Vectors{Data: x, Stride: cached},
			4, kernel.Rows{Count: cached})
	}), peak)
	row("sparse product of 1 vector, in cache", "GFLOP/s", rate(float64(2*w.Links()), repeats, func() { w.MulVec(y, x) }), peak)
	scattered := (*sparse.Matrix)(scatteredMap(cached)[1])
	for _, n := range []int{kernel.Interleaved, 1} {
		dst, src := kernel.Vectors{Data: y, Stride: cached}, kernel.Vectors{Data: x, Stride: cached}
		flops := rate(float64(2*n*scattered.Links()), repeats, func() {
			scattered.Packed().MulMany(dst, src, n, kernel.Rows{Count: cached})
		})
		row(fmt.Sprintf("sparse product of %d on a scattered map, in cache", n), "GFLOP/s", flops, peak)
	}

	bandwidth := rate(16*streamed, 1, func() { copy(y, x) })
	row("limit: copy of 512 MB, read and written", "GB/s", bandwidth, bandwidth)
	row("dot product, from memory", "GB/s", rate(16*streamed, 1, func() { kernel.Dot(x, y) }), bandwidth)
	row("scaled sum, from memory", "GB/s", rate(24*streamed/2, 1, func() {
		kernel.AddScaled(y[:streamed/2], x, 0.5, x[streamed/2:])
	}), bandwidth)
	row("sparse product of 4 vectors, from memory", "GB/s", rate(16*streamed, 1, func() {
		w.Packed().MulMany(kernel.Vectors{Data: y, Stride: cached}, kernel.Vectors{Data: x, Stride: cached},
			streamed/cached, kernel.Rows{Count: cached})
	}), bandwidth)
	_, err = fmt.Fprintf(out, "\n%s", t)
	return err
}

// flopsPerRound is what multiplyAdd does in a round: twelve instructions of four
// multiplications and four additions.
const flopsPerRound = 12 * 8
