package backtest

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// Accuracy has the fields of starma.Accuracy, which converts to it.
type Accuracy struct {
	RMSE, MAE, Coverage         []float64
	LastValueRMSE, LastValueMAE []float64
	Level                       float64
	Origins                     []int
	Forecasts                   []*spacetime.Forecast
	Warnings                    []spacetime.Warning
}

// Score compares the forecasts with z, over the cells that are present and have
// an earlier value at their site.
func (a *Accuracy) Score(z series.Data, horizon int) error {
	measures := []*[]float64{&a.RMSE, &a.MAE, &a.Coverage, &a.LastValueRMSE, &a.LastValueMAE}
	for _, measure := range measures {
		*measure = make([]float64, horizon)
	}
	counts, last, seen := make([]float64, horizon), slices.Repeat([]float64{math.NaN()}, z.Sites), 0
	for i, origin := range a.Origins {
		for ; seen < origin; seen++ {
			for site, v := range z.Row(seen) {
				if !math.IsNaN(v) {
					last[site] = v
				}
			}
		}
		for h := range horizon {
			counts[h] += a.add(a.Forecasts[i], h, z.Row(origin+h), last)
		}
	}
	for h, n := range counts {
		if n == 0 {
			return fmt.Errorf("%w: no cell is present to score step %d against", spacetime.ErrTooFew, h+1)
		}
		for _, measure := range measures {
			(*measure)[h] /= n
		}
		a.RMSE[h], a.LastValueRMSE[h] = math.Sqrt(a.RMSE[h]), math.Sqrt(a.LastValueRMSE[h])
	}
	return nil
}

// add sums the errors of one step of a forecast, and returns how many there were.
func (a *Accuracy) add(f *spacetime.Forecast, h int, actual, last []float64) (n float64) {
	for site, v := range actual {
		miss, naive := v-f.Mean.At(h, site), v-last[site]
		if math.IsNaN(naive) {
			continue
		}
		n++
		a.RMSE[h] += miss * miss
		a.MAE[h] += math.Abs(miss)
		a.LastValueRMSE[h] += naive * naive
		a.LastValueMAE[h] += math.Abs(naive)
		if f.Lower.At(h, site) <= v && v <= f.Upper.At(h, site) {
			a.Coverage[h]++
		}
	}
	return n
}

// Table prints a row per step ahead.
func (a *Accuracy) Table() string {
	if a == nil {
		return report.Empty
	}
	t := table.New("step", "RMSE", "last value", "MAE", "last value", fmt.Sprintf("in %.4g%%", 100*a.Level))
	for h := range a.RMSE {
		row := []string{strconv.Itoa(h + 1)}
		for _, measure := range [][]float64{a.RMSE, a.LastValueRMSE, a.MAE, a.LastValueMAE, a.Coverage} {
			if h < len(measure) {
				row = append(row, table.Number(measure[h]))
			}
		}
		t.Add(row...)
	}
	return fmt.Sprintf("Backtest over %d origins\n%s%s", len(a.Origins), t, report.Warnings(a.Warnings))
}
