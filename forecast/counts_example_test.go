package forecast_test

import (
	"context"
	"fmt"

	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/forecast"
)

func ExampleCounts() {
	cases, w := measles()
	order := counts.Order{AR: []int{1}, Period: 52, Endemic: counts.Part{Harmonics: 1, Sites: counts.Shrunk}}
	options := &forecast.BacktestOptions{First: 65, Refit: 4, Paths: 200}
	scores := must(forecast.Backtest(context.Background(), forecast.Counts{W: w, Order: order}, cases, 2, options))
	fmt.Printf("WIS %.2f, coverage %.2f\n", scores.Overall.WIS, scores.Overall.Coverage)
	// Output: WIS 0.27, coverage 0.99
}
