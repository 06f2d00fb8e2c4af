package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// isCounts reports whether every value is a whole number from 0, or a gap.
func isCounts(z mat.Matrix) bool {
	return !slices.ContainsFunc(mat.DenseCopyOf(z).RawMatrix().Data,
		func(v float64) bool { return v < 0 || v > math.Floor(v) })
}

// countOrder returns the order of the count model. Cases come from the last step, from a short and
// a long memory, and from the whole map. An epidemic's recent growth sets how fast they multiply.
// A series of under 150 times cannot bear all that, and gets the last step alone.
func countOrder(times, highest int) counts.Order {
	order := counts.Order{AR: []int{1}, Scaled: true, Shock: true, Endemic: counts.Part{Sites: counts.Shrunk}}
	if times < 150 {
		return order
	}
	order.AR, order.Memory, order.Decays, order.Total = []int{highest}, []int{highest, highest}, []float64{0.5, 0.9}, true
	order.Period, order.Endemic.Harmonics = 52, 1 // the times are taken to be weeks
	order.Own = counts.Part{Harmonics: 1, Level: true, Growth: 2}
	order.Neighbor = order.Own
	return order
}

// fitCounts fits the endemic-epidemic model to the table itself, if that holds counts.
func (a *analysis) fitCounts(ctx context.Context, progress spacetime.Progress) error {
	if !isCounts(a.table) {
		return nil
	}
	times, _ := a.training.Dims()
	training, err := a.table.Slice(0, times)
	if err != nil {
		return err
	}
	// Epidemics move all sites at once, so the standard errors are clustered by time.
	options := &counts.FitOptions{AllowMissing: true, Clustered: true, Progress: progress}
	if a.countFit, err = counts.Fit(ctx, training, a.w, countOrder(times, len(a.w)-1), options); err != nil {
		fmt.Fprintf(a.out, "\nThe count model is not possible: %v\n", err)
		return ctx.Err()
	}
	fmt.Fprintf(a.out, "\nThe counts themselves\n%v", a.countFit)
	return nil
}

// A contender is a way to forecast the table.
type contender struct {
	name   string
	method forecast.Method
}

// compare fits each model before the held-out times, scores its forecasts of them on the
// scale of the table, and keeps the best. Lower weighted interval scores (WIS) are better.
func (a *analysis) compare(ctx context.Context, progress spacetime.Progress) error {
	contenders := []contender{
		{"STBL", forecast.STBL{W: a.w, Order: a.bilinear.Order, Transforms: a.steps}},
		{"STARMA", forecast.STARMA{W: a.w, Order: a.linear.Order, Transforms: a.steps}},
	}
	if a.countFit != nil {
		contenders = append(contenders, contender{"the count model", forecast.Counts{W: a.w, Order: a.countFit.Order}})
	}
	a.best = contenders[0]
	first, _ := a.training.Dims()
	steps, least := min(horizon, a.heldOut), math.Inf(1)
	options := &forecast.BacktestOptions{First: first, Step: 2, Refit: -1, Paths: 200, Progress: progress}
	t := table.New("model", "WIS", "in 95%", "next total in 95%")
	for _, c := range contenders {
		scores, err := forecast.Backtest(ctx, c.method, a.table, steps, options)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			fmt.Fprintf(a.out, "warning: %s has no score: %v\n", c.name, err)
			continue
		}
		t.Add(c.name, fmt.Sprintf("%.3g", scores.Overall.WIS), fmt.Sprintf("%.2f", scores.Overall.Coverage),
			fmt.Sprintf("%.2f", scores.Totals[0].Coverage))
		if len(scores.Failures) > 0 {
			fmt.Fprintf(a.out, "warning: %s failed at %d origins, so it is not chosen\n", c.name, len(scores.Failures))
		} else if scores.Overall.WIS < least {
			a.best, least = c, scores.Overall.WIS
		}
	}
	fmt.Fprintf(a.out, "\nForecasts of the held-out times, up to %d steps ahead\n%vThe fan figure shows %s.\n",
		steps, t, a.best.name)
	return nil
}
