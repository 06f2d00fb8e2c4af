package stplot

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/vg"

	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Series draws the named sites of z against time, or all of them if none is named.
// Up to seven sites get a line each. More are shown by their median at each time,
// within bands for their middle half and their whole range.
//
// The time axis has the labels of a panel, or else row numbers from 0.
func Series(z mat.Matrix, sites ...string) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	d, err := view("z", z)
	if err != nil {
		return nil, err
	}
	columns, names, err := choose(sites, d.IDs, d.Sites, "z")
	if err != nil {
		return nil, err
	}
	ch := &chart{x: counting(0, d.Times-1, d.Labels)}
	if len(columns) > len(lineColors) {
		ch.addSpread(d, columns)
	} else {
		lines := make([][]float64, len(columns))
		for k, i := range columns {
			lines[k] = column(d, i)
			style := pen(lineColors[k], lineWidth(d.Times))
			ch.add(curve(0, lines[k], style))
			if d.Sites > 1 || d.IDs != nil {
				ch.keys = append(ch.keys, lineKey(names[k], pen(style.Color, 1.5)))
			}
		}
		ch.y = covering(lines...)
	}
	return &Figure{XLabel: "Time", YLabel: "Value", natural: wide, chart: ch}, nil
}

// lineWidth suits the width of a line to the number of its times.
func lineWidth(times int) vg.Length { return min(max(500/vg.Length(times), 0.35), 1.1) }

// addSpread draws the quartiles and extremes of some columns at each time.
func (ch *chart) addSpread(d series.Data, columns []int32) {
	row := make([]float64, len(columns))
	q := quantiles(d.Times, []float64{0, 0.25, 0.5, 0.75, 1}, func(t int) []float64 {
		for k, i := range columns {
			row[k] = d.Row(t)[i]
		}
		return row
	})
	outer, inner, median := tint(blue, 0.2), tint(blue, 0.5), pen(mix(blue, ink, 0.5), lineWidth(d.Times))
	ch.y = covering(q[0], q[4])
	ch.add(ribbon(0, q[0], q[4], outer), ribbon(0, q[1], q[3], inner), curve(0, q[2], median))
	ch.keys = []key{lineKey(fmt.Sprintf("Median of %d sites", len(columns)), median), fillKey("Middle half", inner), fillKey("Range", outer)}
}

// quantiles returns a series for each probability, from the values at each time.
func quantiles(times int, probabilities []float64, at func(t int) []float64) [][]float64 {
	q := make([][]float64, len(probabilities))
	for t := range times {
		sorted := present(at(t))
		for k, p := range probabilities {
			v := math.NaN()
			if len(sorted) > 0 {
				v = sample.Quantile(sorted, p)
			}
			q[k] = append(q[k], v)
		}
	}
	return q
}
