package stplot

import (
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Calibration draws the PIT histograms of up to seven backtests, over all steps: a row for each, with
// a panel for the sites and one for their total. A calibrated forecast stays at the grey line. Tall
// ends mean intervals that are too narrow, a hump that they are too wide, and a slope means bias.
func Calibration(backtests ...*forecast.Scores) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	if err := checkBacktests(backtests); err != nil {
		return nil, err
	}
	rows := make([]*Figure, len(backtests))
	for k, s := range backtests {
		histograms := []forecast.PIT{s.Overall.PIT}
		if hasTotals(s) {
			histograms = append(histograms, pooledPIT(s.Totals))
		}
		panels := make([]*Figure, len(histograms))
		for j, pit := range histograms {
			if err := checkFinite(fmt.Sprintf("the PIT of backtest %d", k), pit[:]...); err != nil {
				return nil, err
			}
			panels[j] = &Figure{
				Title: []string{"Sites: ", "Total: "}[j] + methodName(s, k), XLabel: "Probability integral transform", YLabel: "Density",
				natural: size{half.width, 1.9}, chart: pitChart(pit, lineColors[k]),
			}
		}
		rows[k] = grid(len(panels), panels)
	}
	return grid(1, rows), nil
}

// pooledPIT returns the histogram of all the values that some scores count.
func pooledPIT(scores []forecast.Score) (pit forecast.PIT) {
	cells := 0.0
	for _, s := range scores {
		floats.AddScaled(pit[:], float64(s.Cells), s.PIT[:])
		cells += float64(s.Cells)
	}
	floats.Scale(1/cells, pit[:])
	return pit
}

func pitChart(pit forecast.PIT, c color.RGBA) *chart {
	const bins = float64(len(pit))
	ch := &chart{x: axis{high: 1}, y: axis{high: max(2, 1.05*bins*slices.Max(pit[:]))}}
	for k, share := range pit {
		ch.add(box(point{float64(k) / bins, 0}, point{float64(k+1) / bins, bins * share}, tint(c, 0.55), pen(white, 0.6)))
	}
	ch.add(level(1, pen(gray, 0.9)))
	return ch
}
