package stplot_test

import (
	"context"

	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/stplot"
	"github.com/spacetime-go/spacetime/weights"
)

func ExampleParts() {
	cases := must(panel.ReadCSV(dataset.Open("measles.csv"), nil))
	w := must(weights.Orders(must(weights.ReadGAL(dataset.Open("measles.gal"))), 1))
	fit := must(counts.Fit(context.Background(), cases, w, counts.Order{AR: []int{1}}, nil))
	show(must(stplot.Parts(cases, must(fit.Model.Means(cases, nil)), "03457", "03402")))
	// Output: 260 × 92
}
